//! The profile `simulator`: how scenario_simulator_v2 chooses a lanelet.

use std::ops::Range;

use super::probe::{Fit, Probe};
use super::{Cascade, Step};
use crate::geometry::{Point2, Vector2, left_of, polyline};
use crate::map::{Lanelet, LaneletId, LaneletIndex, LaneletMap, Subtype};

/// The box is shrunk to this share before lanelets are sought around it.
const BOX_SHARE: f64 = 0.8;

/// A lanelet is "nearby" if its outline is this close to the entity's origin.
pub(super) const NEARBY: f64 = 0.1;

pub(super) fn choose(map: &LaneletMap, probe: &Probe, cascade: Cascade) -> Option<(Fit, Step)> {
    let (tried_first, first_step) = cascade.tried_first();
    let by = |step| move |fit| (fit, step);
    (first_of(map, probe, tried_first).map(by(first_step)))
        .or_else(|| around_box(map, probe).map(by(Step::BoundingBox)))
        .or_else(|| nearby(map, probe).map(by(Step::Nearby)))
}

/// `pieces` are those of the repaired centre line, which are not the simulator's if there is one.
#[inline]
fn crossing(probe: &Probe, index: LaneletIndex, lanelet: &Lanelet, pieces: Range<usize>) -> Option<Fit> {
    let center = lanelet.simulator_center();
    probe.first_crossing(index, center, if lanelet.has_repaired_center() { center.pieces() } else { pieces })
}

/// The first lanelet that fits, not the best.
fn first_of(map: &LaneletMap, probe: &Probe, ids: &[LaneletId]) -> Option<Fit> {
    ids.iter().filter_map(|&id| map.find(id)).find_map(|index| {
        let lanelet = &map[index];
        crossing(probe, index, lanelet, lanelet.center.pieces())
    })
}

/// The smallest offset among the lanelets near the box; of equals, the lowest id.
fn around_box(map: &LaneletMap, probe: &Probe) -> Option<Fit> {
    let mut best: Option<Fit> = None;
    map.for_each_near(probe.origin(), probe.reach, |index, lanelet, pieces| {
        if (lanelet.is_drivable || !probe.entity.kind.is_vehicle())
            && let Some(fit) = crossing(probe, index, lanelet, pieces)
            && best.is_none_or(|best| fit.offset.abs() < best.offset.abs())
            && is_near_box(probe, lanelet, fit.point.position.xy())
        {
            best = Some(fit);
        }
    });
    best
}

/// Whether the outline is within half a bar of the shrunken box's diagonal, which is all that the
/// simulator uses of the box. The bar's crossing is a point of the lanelet, and mostly settles it.
fn is_near_box(probe: &Probe, lanelet: &Lanelet, crossing: Point2) -> bool {
    let bounding_box = probe.entity.bounding_box;
    let heading = probe.entity.pose.heading();
    let turned = |[x, y, _]: [f64; 3]| -> Vector2 { heading * x + left_of(heading) * y };
    let center = probe.origin() + turned(bounding_box.center);
    let half = turned(bounding_box.size) * (BOX_SHARE / 2.0);
    let half_bar = probe.reach / probe.bar.foreshortening;
    polyline::project(crossing, center + half, center - half).1 <= half_bar * half_bar
        || polyline::polygon_is_near_segment(&lanelet.outline, [center + half, center - half], half_bar)
}

/// The nearest outline that fits. Traffic rules play no part here.
pub(super) fn nearby(map: &LaneletMap, probe: &Probe) -> Option<Fit> {
    let mut best: Option<(f64, Fit)> = None;
    map.for_each_near(probe.origin(), probe.reach, |index, lanelet, pieces| {
        let barred = probe.entity.kind.is_vehicle()
            && matches!(lanelet.tags.subtype, Subtype::Crosswalk | Subtype::Untagged);
        if !barred && let Some(fit) = crossing(probe, index, lanelet, pieces) {
            let distance = polyline::distance_to_polygon(&lanelet.outline, probe.origin());
            if distance <= NEARBY && best.is_none_or(|(least, _)| distance < least) {
                best = Some((distance, fit));
            }
        }
    });
    best.map(|(_, fit)| fit)
}
