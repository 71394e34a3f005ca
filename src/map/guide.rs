//! A lanelet's course, thinned to the points that prediction needs: a straight lanelet keeps only its ends.

use super::station::Station;
use super::{Lane, LaneletMap};
use crate::geometry::{Point3, Vector2};

/// A knot is left out while the line stays this near, in metres and radians, to the way it was going.
const STRAY: f64 = 0.08;
const TURN: f64 = 0.02;

/// Per metre. A curvature that changes by less, and by less than a tenth, changes no speed below 100 km/h.
const CURVATURE: f32 = 2e-3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct GuidePoint {
    /// Plan metres from where the lane is entered.
    pub along: f64,
    pub position: Point3,
    direction: [f32; 2],
    /// Of the curve here; infinite on a straight.
    pub radius: f32,
}

impl GuidePoint {
    pub(super) fn thin(knots: &[Point3], stations: &[Station]) -> Box<[Self]> {
        let last = knots.len() - 1;
        let mut from = 0;
        let mut is_needed = |index: usize| {
            let way = knots[from + 1] - knots[from];
            let next = knots[index + 1] - knots[from];
            let differs = |other: &Station| {
                let curvature = stations[from].curvature;
                (other.direction() - stations[from].direction()).norm_squared() > TURN * TURN
                    || (other.curvature - curvature).abs() > 0.1 * curvature.abs() + CURVATURE
            };
            let strays = way.cross(&next).norm_squared() > STRAY * STRAY * way.norm_squared();
            (strays || differs(&stations[index]) || differs(&stations[index + 1]))
                .then(|| from = index)
                .is_some()
        };
        let point = |index: usize| {
            let station = &stations[index];
            Self {
                along: station.along,
                position: knots[index],
                direction: station.direction().cast().into(),
                radius: station.curvature.abs().recip(),
            }
        };
        (0..=last).filter(|&index| index == 0 || index == last || is_needed(index)).map(point).collect()
    }

    /// The plan unit vector of travel.
    pub fn direction(&self) -> Vector2 {
        Vector2::new(self.direction[0].into(), self.direction[1].into())
    }
}

impl LaneletMap {
    /// Per metre, positive to the left of the direction of travel.
    pub(crate) fn curvature(&self, lane: Lane, along: f64) -> f64 {
        let lanelet = self.lanelet(lane.lanelet());
        let curvature = |along| f64::from(lanelet.station(along).curvature);
        if lane.is_reversed() { -curvature(lanelet.plan_length() - along) } else { curvature(along) }
    }

    /// The position and direction `along` metres into a lane, or at its nearer end.
    pub(crate) fn point_on(&self, lane: Lane, along: f64) -> (Point3, Vector2) {
        let lanelet = self.lanelet(lane.lanelet());
        let along = if lane.is_reversed() { lanelet.plan_length() - along } else { along };
        let points = &lanelet.guide;
        let index = points[1..points.len() - 1].partition_point(|point| point.along < along);
        let [from, to] = [&points[index], &points[index + 1]];
        let share = ((along - from.along) / (to.along - from.along).max(1e-9)).clamp(0.0, 1.0);
        let direction = from.direction().lerp(&to.direction(), share);
        (from.position.lerp(&to.position, share), if lane.is_reversed() { -direction } else { direction })
    }

    /// The directions in which a lane is entered and left.
    pub(crate) fn end_directions(&self, lane: Lane) -> [Vector2; 2] {
        let points = &self.lanelet(lane.lanelet()).guide;
        let [first, last] = [points[0].direction(), points[points.len() - 1].direction()];
        if lane.is_reversed() { [-last, -first] } else { [first, last] }
    }

    /// A lane's guide points, in the order and direction of travel.
    #[inline]
    pub(crate) fn guide(&self, lane: Lane) -> impl DoubleEndedIterator<Item = GuidePoint> + Clone {
        let points = &*self.lanelet(lane.lanelet()).guide;
        let last = points.len() - 1;
        (0..points.len()).map(move |index| {
            if !lane.is_reversed() {
                return points[index];
            }
            let point = points[last - index];
            GuidePoint {
                along: points[last].along - point.along,
                direction: point.direction.map(|value| -value),
                ..point
            }
        })
    }
}
