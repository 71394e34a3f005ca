//! The lanes that a box reaches into.

use std::ops::RangeInclusive;

use super::placement::{END_SLACK, Placement};
use crate::map::{LaneletMap, Participants};
use crate::motion::body::Body;

/// Half the width of a usual lane, in metres.
const HALF_A_LANE: f64 = 1.75;

/// A lanelet is on the level of another if it is within this many metres of its height. A judgement.
const ONE_LEVEL: f64 = 2.0;

/// Visits each lane of wheeled traffic that a body reaches into, in the direction in which the body
/// faces. `own` is its place on the lanelet that it is matched to, which is not visited.
pub(crate) fn for_each_other_lane(
    map: &LaneletMap,
    body: &Body,
    own: Option<&Placement>,
    mut visit: impl FnMut(Placement),
) {
    let heights: RangeInclusive<f64> =
        own.map_or(body.ground.clone(), |own| own.height - ONE_LEVEL..=own.height + ONE_LEVEL);
    // Only in a junction, or off the lanes, can a lane lie across the body.
    let reach = match own {
        Some(own) if map.conflicts(own.lane.lanelet()).is_empty() => own.half_extent(body)[1],
        _ => body.length.max(body.width) / 2.0,
    };
    map.for_each_near(body.position(), reach + HALF_A_LANE, |index, lanelet, pieces| {
        if own.is_none_or(|own| own.lane.lanelet() != index)
            && lanelet.users.intersects(Participants::WHEELED)
            && let Some(nearest) =
                lanelet.nearest(body.position(), pieces, |height| heights.contains(&height))
            && nearest.distance <= nearest.offset.abs() + END_SLACK
        {
            let placement = Placement::facing(map, body, index, nearest);
            if nearest.offset.abs() - placement.half_extent(body)[1] < nearest.half_width() {
                visit(placement);
            }
        }
    });
}
