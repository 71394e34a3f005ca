//! The traffic lights on a route, and whether a driver stops for them.

use crate::geometry::turn_between;
use crate::map::{Lane, LaneletMap, Turn};
use crate::prediction::context::Context;
use crate::prediction::vehicle::driver_model::{JUNCTION_LENGTH, TURN_ANGLE};
use crate::prediction::vehicle::route::search::Route;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;

/// The traffic lights on a route. Distances are from the vehicle's front to a line.
#[derive(Default)]
pub(crate) struct Lights {
    pub next: Option<(Phase, f64)>,
    /// To the first at which it stops.
    pub stop: Option<f64>,
}

pub(crate) fn at_lights(
    context: &Context,
    map: &LaneletMap,
    RoadUser { body, vehicle }: RoadUser,
    route: &Route,
) -> Lights {
    let mut found = Lights::default();
    if context.signals.is_empty() {
        return found;
    }
    let entries = vehicle.routes.entries(map, route);
    for (depth, (lane, entry)) in entries.clone().enumerate().filter(|(_, (lane, _))| !lane.is_reversed()) {
        let Some(signal) = map.rules(lane.lanelet()).signal else { continue };
        let line = entry + signal.stop;
        if line <= 0.0 || context.signals.lights(signal.group).is_empty() {
            continue;
        }
        let turn = turn_after(map, entries.clone().skip(depth), line);
        let Some(phase) = context.signals.for_drivers(signal.group, turn) else { continue };
        let room = (line - body.length / 2.0).max(0.0);
        found.next.get_or_insert((phase, room));
        let braking = match phase {
            Phase::Green => continue,
            Phase::Amber => context.parameters.traffic.signal_braking / 2.0,
            Phase::Red => context.parameters.traffic.signal_braking,
        };
        if vehicle.kinematics.speed.powi(2) <= 2.0 * braking * room {
            found.stop = Some(room);
            break;
        }
    }
    found
}

/// Which way a route goes on after a stop line. The light may belong to the lanelet before the fork,
/// whose own tag then says nothing about that.
fn turn_after(map: &LaneletMap, entries: impl Iterator<Item = (Lane, f64)>, line: f64) -> Turn {
    let mut turned = 0.0;
    let mut direction = None;
    for (lane, entry) in entries.take_while(|&(_, entry)| entry < line + JUNCTION_LENGTH) {
        let lanelet = &map[lane.lanelet()];
        let is_beyond = entry + lanelet.plan_length() / 2.0 > line;
        if is_beyond && lanelet.tags.turn != Turn::Untagged {
            return lanelet.tags.turn;
        }
        for point in map
            .guide(lane)
            .filter(|point| (line - 1.0..line + JUNCTION_LENGTH).contains(&(entry + point.along)))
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
