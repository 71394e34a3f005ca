//! The places on a route where the rules make a vehicle stop.

use arrayvec::ArrayVec;

use super::give_way::{self, Approaches, Barred, FORESIGHT, presses_on};
use super::lights::at_lights;
use crate::map::{Along, ConflictKind, Priority, StopRule};
use crate::prediction::context::MapContext;
use crate::prediction::vehicle::driver_model::JUNCTION_LENGTH;
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;

/// Seconds that a driver stands at a stop sign.
const STOP_SIGN_WAIT: f64 = 1.0;

/// A vehicle that speeds up within this many metres of a stop sign has made its stop.
const AT_THE_LINE: f64 = 3.0;

/// A driver who moves off takes about as long to get anywhere nearby as at this speed, in m/s.
const LEAST_APPROACH_SPEED: f64 = 2.0;

/// Metres that a waiting vehicle keeps from a conflict that has no line.
const WAITING_MARGIN: f64 = 1.0;

/// A vehicle stops at a dead end that it can reach within this many seconds. Further off, its paths just end there.
const DEAD_END_TIME: f64 = 5.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop {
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
pub(crate) struct Stops {
    /// The nearest first.
    pub stops: ArrayVec<Stop, 4>,
    /// What the next light shows, and the metres from the vehicle's front to its line.
    pub light: Option<(Phase, f64)>,
    /// The metres from its front to the next line of a stop sign or right of way.
    pub line: Option<f64>,
    /// The metres after which its paths end.
    pub end: Option<f64>,
}

impl Stops {
    pub fn along(
        context: &MapContext,
        approaches: &Approaches,
        user: RoadUser,
        route: &WeightedRoute,
    ) -> Self {
        let map = context.map;
        let lights = at_lights(context, user, route);
        let end = user.vehicle.routes.lanes(route).dead_end(map);
        let mut found = Self { light: lights.next, end, ..Self::default() };
        found.give_way(context, approaches, user, route);
        let dead_end = end.filter(|end| *end < user.vehicle.range / context.horizon() * DEAD_END_TIME);
        if let Some(last) = lights.stop.into_iter().chain(dead_end).min_by(f64::total_cmp) {
            found.stops.retain(|stop| stop.at < last - AT_THE_LINE);
            found.stops.truncate(found.stops.capacity() - 1);
            found.stops.push(Stop::for_good(last));
        }
        found
    }

    /// Adds a stop for each junction at which the driver must stop, or wait for a gap.
    fn give_way(
        &mut self,
        context: &MapContext,
        approaches: &Approaches,
        user: RoadUser,
        route: &WeightedRoute,
    ) {
        let map = context.map;
        let RoadUser { body, vehicle } = user;
        let motion = &vehicle.kinematics;
        let speed = motion.speed.max(LEAST_APPROACH_SPEED);
        let can_stop = |room: f64| {
            room > -AT_THE_LINE
                && motion.speed.powi(2) <= 2.0 * context.parameters.traffic.signal_braking * room.max(0.1)
        };
        let mut junction: Option<Junction> = None;
        for leg in vehicle.routes.lanes(route).within(speed * FORESIGHT) {
            let lane = leg.lane;
            let from_front = |place| leg.entry() - body.length / 2.0 + (place - Along::START);
            let light = self.light;
            let is_signalled =
                |room: f64| light.is_some_and(|(_, line)| (room - line).abs() < JUNCTION_LENGTH);
            for sign in leg.stop_lines(map).iter().filter(|line| line.is_sign()) {
                let room = from_front(sign.along);
                let is_known = junction.as_ref().is_some_and(|known| room <= known.room + AT_THE_LINE);
                if is_known || !can_stop(room) || (sign.is_fallback && is_signalled(room)) {
                    continue;
                }
                self.line.get_or_insert(room);
                let has_stopped = room < AT_THE_LINE
                    && (motion.stands() || (motion.acceleration > 0.0 && motion.time_under_way < 1.0));
                let wait = if sign.rule == StopRule::GiveWay || has_stopped { 0.0 } else { STOP_SIGN_WAIT };
                self.close(junction.replace(Junction::new(room, wait)), speed);
            }
            if approaches.is_empty() {
                continue;
            }
            for conflict in map.conflicts(lane.lanelet()) {
                let room = from_front(conflict.zone(map, lane)[0]);
                let mut barred = Barred::new();
                // Where the map gives no rule, what the driver does outranks a guess of who goes first.
                let is_guessed =
                    conflict.priority == Priority::Open && conflict.kind != ConflictKind::Crosswalk;
                if room > 0.0 && !(is_guessed && presses_on(motion, room)) {
                    approaches.bar(map, lane, conflict, is_signalled(room), room / speed, &mut barred);
                }
                if barred.is_empty() {
                    continue;
                }
                let line = (room - WAITING_MARGIN).max(0.0);
                if junction.as_ref().is_none_or(|known| room > known.room + JUNCTION_LENGTH) && can_stop(line)
                {
                    self.close(junction.replace(Junction::new(line, 0.0)), speed);
                }
                if let Some(junction) = junction.as_mut().filter(|known| room <= known.room + JUNCTION_LENGTH)
                {
                    // It may set off this much before the conflict is clear.
                    let lead = ((room - junction.room) / speed).min(1.0);
                    let free = junction.barred.remaining_capacity();
                    junction
                        .barred
                        .extend(barred.into_iter().take(free).map(|times| times.map(|time| time - lead)));
                }
            }
        }
        self.close(junction, speed);
    }

    fn close(&mut self, junction: Option<Junction>, speed: f64) {
        let Some(Junction { room, wait, mut barred }) = junction else { return };
        let at = room.max(0.0);
        // Braking evenly to a stop takes twice as long as driving on.
        let arrival = if wait > 0.0 { 2.0 * at / speed + wait } else { at / speed };
        let gap = give_way::first_gap(&mut barred, arrival);
        if (gap > arrival || wait > 0.0) && !self.stops.is_full() {
            self.stops.push(Stop { at, until: if gap > arrival { gap } else { 0.0 }, wait });
        }
    }
}

/// A place where a driver may have to wait.
struct Junction {
    /// Metres from the vehicle's front.
    room: f64,
    wait: f64,
    barred: Barred,
}

impl Junction {
    fn new(room: f64, wait: f64) -> Self {
        Self { room, wait, barred: Barred::new() }
    }
}
