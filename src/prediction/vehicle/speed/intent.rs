//! What a driver wants when nobody is in the way: a speed to head for, and a reason for each braking.

use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::lanes::Fork;
use crate::map::{LaneletMap, Participants};
use crate::motion::filter::{ACCELERATION_NOISE, Kinematics};
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::vehicle::ahead::leader::Leader;
use crate::prediction::vehicle::ahead::stops::Stop;
use crate::prediction::vehicle::driver_model::{APPROACH_BRAKING, EXPLAINS};
use crate::prediction::vehicle::progress::Progress;
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;

/// The free speed in m/s on a town street that has no limit in the map, 40 km/h, and that of a cyclist, 18 km/h.
const TOWN_SPEED: f64 = 11.0;
const CYCLING_SPEED: f64 = 5.0;

/// Braking beyond the first of these, in m/s2, is more than adjusting a speed, and beyond the second
/// it is meant to end in a stop.
const FIRM_BRAKING: [f64; 2] = [1.5, 2.5];

/// Seconds, and at least metres, ahead in which a reason for slowing is sought.
const SIGHT_TIME: f64 = 7.0;
const LEAST_SIGHT: f64 = 20.0;

/// A vehicle this many seconds before a curve is already driving for it.
const TURN_IN_TIME: f64 = 2.0;

/// A curve that is driven at less than this share of the street's speed is a turn, after which a driver speeds up.
const TURN_SPEED_SHARE: f64 = 0.8;

/// One who slows or stops at a junction for no reason that can be seen gives way, and goes on after
/// this many seconds: the usual delay at a stop sign in light traffic.
const GIVE_WAY_TIME: f64 = 7.0;

/// In a vehicle that already cruises, an acceleration is a correction that lasts this share as long as usual.
const CORRECTION: f64 = 0.25;

/// Seconds that it takes to get from a stop to the speed of a street, at 1 m/s2.
const MOVING_OFF_TIME: f64 = 10.0;

/// How a driver's own acceleration goes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DesiredSpeed {
    pub acceleration: f64,
    /// The share of it that is left after each step.
    pub decay: f64,
    /// Braking ends at this speed.
    pub floor: f64,
    /// From this many metres on, and after a stop, the driver heads for the street's speed.
    pub resume_at: f64,
    /// And from this many seconds on.
    pub resume_time: f64,
    pub street: f64,
    /// Where the driver is seen to be stopping, though no known rule asks for it.
    pub chosen_stop: Option<f64>,
    /// Whether the braking is for a leader that stands.
    pub joins_queue: bool,
    pub turn: Option<Curve>,
    /// Whether a junction is near, so that the driver may as well stop as go.
    pub is_at_junction: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    /// Metres to where it is tightest, and to where that ends.
    pub start: f64,
    pub end: f64,
    /// At which it is comfortable.
    pub speed: f64,
}

impl DesiredSpeed {
    /// `stop` is the first that the rules ask for, and `flow` the speed of the traffic around.
    pub fn of(
        context: &MapContext,
        user: RoadUser,
        route: &WeightedRoute,
        stop: Option<&Stop>,
        leader: Option<&Leader>,
        flow: Option<f64>,
    ) -> Self {
        let map = context.map;
        let motion = &user.vehicle.kinematics;
        let street = street_speed(map, user, route, flow);
        let sight = greater(motion.speed * SIGHT_TIME, LEAST_SIGHT);
        let turn = next_turn(context, user, route, sight, TURN_SPEED_SHARE * street);
        let start = &route.start;
        let fork = start.position().next_fork(map, sight);
        let is_at_junction = fork.is_some() || turn.is_some();
        // A slight change of speed is mostly noise, but not if its reason can be seen.
        let has_reason =
            if motion.acceleration < 0.0 { is_at_junction } else { motion.time_since_stop < MOVING_OFF_TIME };
        let mut desired = Self {
            acceleration: motion.acceleration * if has_reason { 1.0 } else { motion.certainty() },
            decay: context.acceleration_decay,
            floor: 0.0,
            resume_at: f64::INFINITY,
            resume_time: f64::INFINITY,
            street,
            chosen_stop: None,
            joins_queue: false,
            turn,
            is_at_junction,
        };
        if let Some(turn) = turn.filter(|turn| turn.start < motion.speed * TURN_IN_TIME) {
            desired.resume_at = (turn.start + turn.end) / 2.0;
        }
        if !motion.may_speed_up(user.body) {
            desired.acceleration = lesser(desired.acceleration, 0.0);
            desired.resume_at = f64::INFINITY;
        } else if desired.acceleration > 0.0 {
            desired.speed_up(motion);
        } else if desired.acceleration < 0.0 {
            let standstill = context.parameters.traffic.standstill_gap;
            let queue = leader.filter(|leader| leader.speed == 0.0).map(|leader| leader.gap - standstill);
            let junction = fork.map(|fork| fork.distance - user.body.length / 2.0);
            let turn = turn.or_else(|| tightest_branch(context, start.users, fork?));
            desired.explain_braking(motion, stop.map(|stop| stop.at), queue, turn, junction);
        }
        desired
    }

    /// `wanted`, or the speed after one step of braking evenly for the turn, once that is due.
    #[inline]
    pub fn before_turn(&self, at: Progress, wanted: f64) -> f64 {
        let Some(turn) = self.turn.filter(|turn| at.s < turn.start && wanted > turn.speed) else {
            return wanted;
        };
        let room = greater(turn.start - at.s, at.speed * STEP);
        let needed = (at.speed * at.speed - turn.speed * turn.speed) / (2.0 * room);
        if needed >= APPROACH_BRAKING {
            lesser(wanted, at.speed - lesser(needed, FIRM_BRAKING[0]) * STEP)
        } else {
            wanted
        }
    }

    /// A slow vehicle goes on to the speed of the street. In one that cruises, the acceleration just fades.
    fn speed_up(&mut self, motion: &Kinematics) {
        // One that has just moved off is sure to.
        let resolve = if motion.time_since_stop < MOVING_OFF_TIME { 1.0 } else { motion.certainty() };
        let gain = resolve * greater(self.street - motion.speed, 0.0);
        let lasting = greater(gain / self.acceleration, CORRECTION * STEP * self.decay / (1.0 - self.decay));
        self.decay = lasting / (lasting + STEP);
    }

    /// Each place is given as the metres to it.
    fn explain_braking(
        &mut self,
        motion: &Kinematics,
        line: Option<f64>,
        queue: Option<f64>,
        turn: Option<Curve>,
        junction: Option<f64>,
    ) {
        let braking = -motion.acceleration;
        let to_reach = |speed: f64, room: f64| {
            (motion.speed * motion.speed - speed * speed) / (2.0 * greater(room, 0.5))
        };
        let explains = |needed: f64| braking >= EXPLAINS * needed && EXPLAINS * braking <= needed;
        let doubt = |needed: f64| {
            (braking - needed).powi(2) / (motion.acceleration_variance + ACCELERATION_NOISE.powi(2))
        };
        let is_sure = motion.certainty() > 0.5;
        let for_turn = turn.map(|turn| (turn, to_reach(turn.speed, turn.start)));
        // Most who brake before a junction go on. So the braking must suffice for a stop as it is, and
        // fit one clearly better than a turn.
        let junction = junction.filter(|&room| {
            let needed = to_reach(0.0, room);
            is_sure
                && room > 0.0
                && braking >= needed
                && explains(needed)
                && doubt(needed) < 4.0
                && for_turn.is_none_or(|(_, for_turn)| doubt(needed) + 4.0 < doubt(for_turn))
        });
        let ruled = line.into_iter().chain(queue).min_by(f64::total_cmp);
        if let Some(room) = ruled.filter(|&room| is_sure && explains(to_reach(0.0, room))).or(junction) {
            self.acceleration = -to_reach(0.0, room);
            self.decay = 1.0;
            self.joins_queue = Some(room) == queue;
            if Some(room) != ruled {
                self.chosen_stop = Some(room);
                self.resume_time = GIVE_WAY_TIME + 2.0 * room / greater(motion.speed, 0.5);
            }
        } else if let Some((turn, _)) = for_turn.filter(|&(turn, needed)| {
            let is_under_way = turn.start < motion.speed * STEP;
            // However near the turn is, nobody sheds its surplus of speed in less than a second.
            let most = lesser(needed, motion.speed - turn.speed) / EXPLAINS;
            (needed > 0.0 || is_under_way) && braking < greater(FIRM_BRAKING[1], most)
        }) {
            self.floor = lesser(turn.speed, motion.speed);
            self.resume_time = GIVE_WAY_TIME;
        } else {
            self.resume_at = f64::INFINITY;
            if self.is_at_junction {
                self.resume_time = GIVE_WAY_TIME;
            }
            let firmness = ((-self.acceleration - FIRM_BRAKING[0]) / (FIRM_BRAKING[1] - FIRM_BRAKING[0]))
                .clamp(0.0, 1.0);
            self.decay += (1.0 - self.decay) * firmness;
        }
    }
}

/// What the traffic around does, or else the limit. It is no less than the driver has been seen to do.
fn street_speed(map: &LaneletMap, user: RoadUser, route: &WeightedRoute, flow: Option<f64>) -> f64 {
    // Nobody reverses at the speed of the street.
    if user.body.is_reversing {
        return user.vehicle.kinematics.speed;
    }
    let limit = map[route.start.lane.lanelet()].tags.speed_limit;
    let usual = flow.or(limit).unwrap_or(TOWN_SPEED);
    let own = if user.body.class == Class::Bicycle { usual.min(CYCLING_SPEED) } else { usual };
    own.max(user.vehicle.kinematics.peak_speed)
}

/// The first curve within `sight` that is driven slower than `speed`.
fn next_turn(
    context: &MapContext,
    user: RoadUser,
    route: &WeightedRoute,
    sight: f64,
    speed: f64,
) -> Option<Curve> {
    let map = context.map;
    let parameters = &context.parameters.prediction;
    let lateral = parameters.check_curves.then_some(parameters.max_lateral_acceleration)?;
    let widest = speed * speed / lateral;
    let mut found: Option<(Curve, f64)> = None;
    let legs = user.vehicle.routes.lanes(route).within(sight);
    'lanes: for leg in legs.filter(|leg| map[leg.lane.lanelet()].least_radius < widest as f32) {
        for point in map.driving_line(leg.lane).filter(|point| leg.to(point.along) > 0.0) {
            let at = leg.to(point.along);
            let radius = f64::from(point.radius);
            match &mut found {
                None if at > sight => break 'lanes,
                Some((curve, _)) if radius >= widest || at > curve.end + LEAST_SIGHT => break 'lanes,
                Some((_, tightest)) if radius >= 1.5 * *tightest => {}
                Some((curve, tightest)) if radius > 0.8 * *tightest => curve.end = at,
                _ if radius < widest => {
                    found = Some((Curve { start: at, end: at, speed: (lateral * radius).sqrt() }, radius))
                }
                _ => {}
            }
        }
    }
    found.map(|(curve, _)| curve)
}

/// A driver who slows before a fork may be doing so for any of its branches.
fn tightest_branch(
    context: &MapContext,
    users: Participants,
    Fork { approach, distance }: Fork,
) -> Option<Curve> {
    let map = context.map;
    let shape = map
        .onward(approach, users)
        .map(|lane| map.links(lane).shape)
        .min_by(|a, b| a.radius.total_cmp(&b.radius))?;
    let speed = (context.parameters.prediction.max_lateral_acceleration * f64::from(shape.radius)).sqrt();
    let start = distance + f64::from(shape.curve_start);
    (speed < TURN_SPEED_SHARE * TOWN_SPEED).then_some(Curve { start, end: start, speed })
}
