//! The places on a route where the rules make a vehicle stop.

use smallvec::SmallVec;

use super::constraint::Constraint;
use super::give_way::{self, Approaches, Arrival, Barred, FORESIGHT, presses_on};
use super::lights::at_lights;
use crate::lanes::Leg;
use crate::map::{Along, ConflictKind, Priority, StopRule};
use crate::motion::filter::WALKING_PACE;
use crate::prediction::context::MapContext;
use crate::prediction::vehicle::driver_model::{AT_THE_LINE, JUNCTION_LENGTH, SIGHT_TIME};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;

/// Seconds that a driver stands at a stop sign. A judgement.
const STOP_SIGN_WAIT: f64 = 1.0;

/// Metres that a waiting vehicle keeps from a conflict that has no line. A judgement.
const WAITING_MARGIN: f64 = 1.0;

/// What the rules ask of a vehicle on one route.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stops {
    /// The nearest first.
    pub stops: SmallVec<[Constraint; 4]>,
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
        let speed = user.vehicle.kinematics.speed;
        // One that cannot stop before a dead end knows of a way on that the map lacks.
        let can_stop = |end: &f64| speed * speed <= 2.0 * context.parameters.traffic.signal_braking * end;
        let end = user.vehicle.routes.lanes(route).dead_end(map).filter(can_stop);
        let mut found = Self { light: lights.next, end, ..Self::default() };
        found.give_way(context, approaches, user, route);
        // Further off, its paths just end there.
        let dead_end = end.filter(|end| *end < user.vehicle.range / context.horizon() * SIGHT_TIME);
        if let Some(last) = lights.stop.into_iter().chain(dead_end).min_by(f64::total_cmp) {
            found.stops.retain(|stop| stop.start < last - AT_THE_LINE);
            found.add(Constraint::stop(last, f64::INFINITY));
        }
        found
    }

    /// Keeps the stops in order.
    pub fn add(&mut self, stop: Constraint) {
        self.stops.insert(self.stops.partition_point(|nearer| nearer.start <= stop.start), stop);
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
        // One who moves off takes about as long to get anywhere nearby as at a walking pace.
        let speed = motion.speed.max(WALKING_PACE);
        let can_stop = |room: f64| {
            room > -AT_THE_LINE
                && motion.speed.powi(2) <= 2.0 * context.parameters.traffic.signal_braking * room.max(0.1)
        };
        let mut junction: Option<Junction> = None;
        if motion.stands() {
            self.line = line_behind(context, user, route);
        }
        for leg in vehicle.routes.lanes(route).within(speed * FORESIGHT) {
            let lane = leg.lane;
            let from_front = |place| leg.entry() - body.length / 2.0 + (place - Along::START);
            let light = self.light;
            let light_at = |room: f64| {
                light.filter(|(_, line)| (room - line).abs() < JUNCTION_LENGTH).map(|(phase, _)| phase)
            };
            for sign in leg.stop_lines(map).iter().filter(|line| line.is_sign()) {
                let room = from_front(sign.along);
                let is_known = junction.as_ref().is_some_and(|known| room <= known.room + AT_THE_LINE);
                if is_known || !can_stop(room) || (sign.is_fallback && light_at(room).is_some()) {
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
                    let driver =
                        Arrival { index: vehicle.index, lane, light: light_at(room), time: room / speed };
                    approaches.bar(map, &driver, conflict, &mut barred);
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
                    junction.barred.extend(barred.into_iter().map(|times| times.map(|time| time - lead)));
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
        if gap > arrival || wait > 0.0 {
            self.add(Constraint { wait, ..Constraint::stop(at, if gap > arrival { gap } else { 0.0 }) });
        }
    }
}

/// The metres, which are negative, from a vehicle's front to a sign's line that it has just rolled over.
fn line_behind(context: &MapContext, RoadUser { body, .. }: RoadUser, route: &WeightedRoute) -> Option<f64> {
    let map = context.map;
    let own = route.start.position().leg();
    let before = map
        .links(own.lane)
        .predecessors
        .iter()
        .map(|link| Leg { lane: link.lane, origin: own.origin + map.stride(link.lane) });
    let signs = before.chain([own]).flat_map(|leg| {
        leg.stop_lines(map).iter().filter(|line| line.is_sign()).map(move |line| leg.to(line.along))
    });
    signs
        .map(|metres| metres - body.length / 2.0)
        .find(|room| (-AT_THE_LINE - body.length..0.0).contains(room))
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
