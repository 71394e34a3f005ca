//! The lanelets whose outlines share some area with a lanelet's.

use std::collections::BTreeSet;

use crate::geometry::polyline;
use crate::map::{Lanelet, LaneletIndex, LaneletMap, Side};

/// Outlines that share less than this many square metres only touch.
const LEAST_AREA: f64 = 5e-7;

/// Other lanelets are sought after every so many metres along the centre line.
const SEARCH_STEP: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Overlap {
    pub other: LaneletIndex,
    /// The difference in height between the centre lines, where they are nearest.
    pub rise: f32,
    /// Whether the other is the oncoming lane: it shares a bound, or starts from the same two points the other way.
    pub is_oncoming: bool,
}

impl LaneletMap {
    /// Seen from above, in order of id.
    pub(crate) fn overlaps(&self, index: LaneletIndex) -> &[Overlap] {
        self.rules[index.0 as usize].overlaps.get_or_init(|| self.find_overlaps(index))
    }

    fn find_overlaps(&self, index: LaneletIndex) -> Box<[Overlap]> {
        let lanelet = &self[index];
        let length = lanelet.center.length();
        let steps = (length / SEARCH_STEP).ceil() as usize;
        let mut near = BTreeSet::new();
        for step in 0..=steps {
            let point = lanelet.center.at(length * step as f64 / steps as f64).position.xy();
            self.for_each_near(point, lanelet.reach + 2.0 * SEARCH_STEP, |other, _, _| {
                _ = near.insert(other)
            });
        }
        near.remove(&index);
        let overlapping = near
            .into_iter()
            .filter(|&other| polyline::shared_area(&lanelet.outline, &self[other].outline) >= LEAST_AREA);
        let overlap = |other| Overlap {
            other,
            rise: rise(lanelet, &self[other]) as f32,
            is_oncoming: is_oncoming(lanelet, &self[other]),
        };
        overlapping.map(overlap).collect()
    }
}

fn rise(lanelet: &Lanelet, other: &Lanelet) -> f64 {
    let gaps = lanelet.center.knots().filter_map(|knot| {
        let nearest = other.nearest(knot.xy(), other.center.pieces(), |_| true)?;
        Some((nearest.distance, (nearest.height - knot.z).abs()))
    });
    gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, rise)| rise)
}

fn is_oncoming(lanelet: &Lanelet, other: &Lanelet) -> bool {
    let [left, right] = other.corners()[0];
    lanelet.corners()[0] == [right, left]
        || Side::BOTH.into_iter().any(|side| lanelet.bound(side).iter().eq(other.bound(side).iter().rev()))
}
