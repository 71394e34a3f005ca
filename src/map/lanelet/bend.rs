//! The stretches of a lanelet in which it curves.

use super::driving_line::DrivingPoint;
use crate::map::{Along, Lane, LaneletMap};

/// A wider curve, in metres, is comfortable at 130 km/h.
const WIDEST: f32 = 650.0;

/// Where two lanelets meet at an angle, drivers cut the corner by this many metres. A judgement.
const CORNER_CUT: f64 = 0.5;

/// The radii of one bend differ by at most this factor, and so its speeds by a fifth.
const ALIKE: f32 = 1.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bend {
    pub from: Along,
    pub to: Along,
    /// The least.
    pub radius: f32,
}

impl Bend {
    pub(super) fn all_of(points: &[DrivingPoint]) -> Box<[Self]> {
        let mut bends: Vec<Self> = Vec::new();
        let mut widest = 0.0_f32;
        for [from, to] in points.array_windows().filter(|[from, _]| from.radius < WIDEST) {
            match bends.last_mut() {
                Some(last)
                    if last.to == from.along
                        && widest.max(from.radius) <= ALIKE * last.radius.min(from.radius) =>
                {
                    *last = Self { to: to.along, radius: last.radius.min(from.radius), ..*last };
                    widest = widest.max(from.radius);
                }
                _ => {
                    bends.push(Self { from: from.along, to: to.along, radius: from.radius });
                    widest = from.radius;
                }
            }
        }
        bends.into()
    }
}

impl LaneletMap {
    /// The bend at a lane's start that an angle between it and the lane before makes, if it is tighter than a radius.
    #[inline]
    pub(crate) fn corner(&self, before: Lane, lane: Lane, tighter_than: f64) -> Option<Bend> {
        let cosine = self.end_directions(before)[1].dot(&self.end_directions(lane)[0]);
        let radius = 4.0 * CORNER_CUT / (1.0 - cosine).max(1e-9);
        (radius < tighter_than).then_some(Bend {
            from: Along::START,
            to: Along::START,
            radius: radius as f32,
        })
    }

    /// The bends of a lane that are tighter than a radius, in the order and direction of travel.
    #[inline]
    pub(crate) fn bends(&self, lane: Lane, tighter_than: f64) -> impl Iterator<Item = Bend> {
        let lanelet = &self[lane.lanelet()];
        let bends = if f64::from(lanelet.least_radius) < tighter_than { &*lanelet.bends } else { &[] };
        let seen = move |index: usize| {
            if !lane.is_reversed() {
                return bends[index];
            }
            let Bend { from, to, radius } = bends[bends.len() - 1 - index];
            Bend { from: self.mirrored(lane, to), to: self.mirrored(lane, from), radius }
        };
        (0..bends.len()).map(seen).filter(move |bend| f64::from(bend.radius) < tighter_than)
    }
}
