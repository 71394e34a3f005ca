//! The places on a route where the rules make a vehicle stop.

use arrayvec::ArrayVec;

use super::routes::Route;
use super::state::RoadUser;
use crate::geometry::turn_between;
use crate::map::{Lane, LaneletMap, Turn};
use crate::prediction::context::Context;
use crate::prediction::signals::Phase;

/// The way that a route takes through a junction shows within this many metres of the stop line.
const JUNCTION_LENGTH: f64 = 30.0;

/// A route without tags turns if its heading changes by this many radians there.
const TURN_ANGLE: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stop {
    /// Metres until the vehicle's front is at the line.
    pub at: f64,
    /// Seconds from now before which it does not pass.
    pub until: f64,
    /// Seconds that it stands in any case.
    pub wait: f64,
}

impl Stop {
    pub fn for_good(at: f64) -> Self {
        Self { at, until: f64::INFINITY, wait: 0.0 }
    }
}

/// What the rules ask of a vehicle on one route.
#[derive(Clone, Debug, Default)]
pub(super) struct Stops {
    /// The nearest first.
    pub stops: ArrayVec<Stop, 3>,
    /// What the next light shows, and the metres from the vehicle's front to its line.
    pub light: Option<(Phase, f64)>,
}

impl Stops {
    pub fn along(
        context: &Context,
        map: &LaneletMap,
        RoadUser { body, vehicle }: RoadUser,
        route: &Route,
    ) -> Self {
        let mut found = Self::default();
        let mut entries = vehicle.routes.entries(map, route);
        let mut from_here = entries.clone();
        while let Some((lane, entry)) = entries.next() {
            let from_here = std::mem::replace(&mut from_here, entries.clone());
            let signal = map.lanelet(lane.lanelet()).signal.filter(|signal| {
                !lane.is_reversed()
                    && entry + signal.stop > 0.0
                    && !context.signals.lights(signal.group).is_empty()
            });
            let Some(signal) = signal else { continue };
            let line = entry + signal.stop;
            let Some(phase) = context.signals.for_drivers(signal.group, turn_after(map, from_here, line))
            else {
                continue;
            };
            let room = (line - body.length / 2.0).max(0.0);
            found.light.get_or_insert((phase, room));
            let braking = match phase {
                Phase::Green => continue,
                Phase::Amber => context.parameters.traffic.signal_braking / 2.0,
                Phase::Red => context.parameters.traffic.signal_braking,
            };
            if vehicle.kinematics.speed.powi(2) <= 2.0 * braking * room {
                found.stops.push(Stop::for_good(room));
                break;
            }
        }
        found
    }
}

/// Which way a route goes on after a stop line. The light may belong to the lanelet before the fork,
/// whose own tag then says nothing about that.
fn turn_after(map: &LaneletMap, entries: impl Iterator<Item = (Lane, f64)>, line: f64) -> Turn {
    let mut turned = 0.0;
    let mut direction = None;
    for (lane, entry) in entries.take_while(|&(_, entry)| entry < line + JUNCTION_LENGTH) {
        let lanelet = map.lanelet(lane.lanelet());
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
