//! What a driver's steering says about the lanelet that it follows.

use super::candidates::Candidate;
use crate::geometry::{Vector2, greater, lesser};
use crate::map::{Lane, LaneletMap, NearestPoint};
use crate::motion::filter::Steering;

/// Seconds ahead that a driver steers for.
const PREVIEW_TIME: f64 = 1.0;

/// A yaw rate that is read from a track may still show the curve of this many seconds ago.
const LAG: f64 = 0.5;

/// The metres in which a turn at a junction is made: a right angle, at a radius of 10 m.
const TURN_LENGTH: f64 = 15.0;

impl Steering {
    /// Two errors of the heading that it steers for, in radians: against what the lane does around
    /// here, and beyond all that the lane turns. Only the second allows for turning in before a drawn line does.
    pub(super) fn errors(self, map: &LaneletMap, candidate: &Candidate, heading: Vector2) -> [f64; 2] {
        let lane =
            Lane::forward(candidate.lanelet).reversed_if(candidate.nearest.direction.dot(&heading) < 0.0);
        let NearestPoint { along, direction, .. } = candidate.nearest.seen_along(map, lane);
        let turn_within = |metres: f64| direction.perp(&map.point_on(lane, along + metres).1);

        let steered = direction.perp(&heading) + self.yaw_rate * PREVIEW_TIME;
        let beyond = |turns: [f64; 3]| {
            let least = lesser(lesser(turns[0], turns[1]), turns[2]);
            let greatest = greater(greater(turns[0], turns[1]), turns[2]);
            steered - lesser(greater(steered, least), greatest)
        };
        let before = turn_within(-self.speed * LAG) * (-PREVIEW_TIME / LAG);
        let here = map.curvature(lane, along) * self.speed * PREVIEW_TIME;
        let soon = turn_within(self.speed * PREVIEW_TIME);
        [beyond([before, here, soon]), beyond([before, 0.0, turn_within(TURN_LENGTH)])]
    }
}
