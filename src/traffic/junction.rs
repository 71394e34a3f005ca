//! Which way a route takes through a junction.

use crate::geometry::turn_between;
use crate::lanes::Route;
use crate::map::{LaneletMap, Turn};

/// The way that a route takes through a junction shows within this many metres of the stop line. A judgement.
pub(crate) const JUNCTION_LENGTH: f64 = 30.0;

/// A lane turns if its direction changes by this many radians. A judgement.
pub(crate) const TURN_ANGLE: f64 = 0.6;

/// Which way a route goes on after a stop line. The light may belong to the lanelet before the fork,
/// whose own tag then says nothing about that.
pub(crate) fn turn_after(map: &LaneletMap, route: Route, line: f64) -> Turn {
    let mut turned = 0.0;
    let mut direction = None;
    for leg in route.within(line + JUNCTION_LENGTH) {
        let lanelet = &map[leg.lane.lanelet()];
        let is_beyond = leg.entry() + lanelet.length_2d() / 2.0 > line;
        if is_beyond && lanelet.tags.turn != Turn::Untagged {
            return lanelet.tags.turn;
        }
        for point in map
            .driving_line(leg.lane)
            .filter(|point| (line - 1.0..line + JUNCTION_LENGTH).contains(&leg.to(point.along)))
        {
            turned += direction
                .replace(point.direction())
                .map_or(0.0, |before| turn_between(before, point.direction()));
        }
    }
    if turned > TURN_ANGLE {
        Turn::Left
    } else if turned < -TURN_ANGLE {
        Turn::Right
    } else {
        Turn::Straight
    }
}
