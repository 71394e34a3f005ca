//! What a driver wants, read from how it accelerates.
//!
//! Each constraint ahead implies a braking, and a free road implies none. One likelihood weighs these
//! reasons against the acceleration that is seen. A driver brakes evenly for a constraint as far as that
//! is the reason, and what is left of its acceleration goes on and fades. No step here has a threshold, so a
//! small change of the input moves a path a little.

use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::map::LaneletMap;
use crate::motion::filter::{ACCELERATION_NOISE, Kinematics};
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::vehicle::ahead::constraint::{Constraint, Zones};
use crate::prediction::vehicle::driver_model::MOVING_OFF_TIME;
use crate::prediction::vehicle::driver_model::{
    APPROACH_BRAKING, FIRM_BRAKING, JUNCTION_LENGTH, SIGHT_TIME, TOWN_SPEED,
};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;

/// A cyclist's free speed in m/s: 18 km/h, as in the design of cycle tracks.
const CYCLING_SPEED: f64 = 5.0;

/// A curve that is driven at less than this share of the street's speed is a turn, after which a driver speeds up. A judgement.
const TURN_SPEED_SHARE: f64 = 0.8;

/// Drivers brake for a place by this share more or less than it needs. A judgement.
const BRAKING_SPREAD: f64 = 0.3;

/// In a vehicle that already cruises, an acceleration is a correction that lasts this share as long as usual. A judgement.
const CORRECTION: f64 = 0.25;

/// What a driver does where nothing holds it back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Intent {
    /// The part of its acceleration that no turn explains.
    pub acceleration: f64,
    /// The share of that which is left after each step.
    pub decay: f64,
    /// From this many metres on, from this many seconds on, and after a stop, it heads for the street's speed.
    pub resume_at: f64,
    pub resume_time: f64,
    /// The probability that it brakes for a leader that stands.
    pub joins_queue: f64,
    /// Whether a junction is near, so that it may as well stop as go.
    pub is_at_junction: bool,
}

/// The constraints that a driver may be braking for.
pub(crate) struct Reasons<'a> {
    pub zones: &'a mut Zones,
    pub stop: Option<&'a mut Constraint>,
    /// The place behind a leader that stands.
    pub queue: Option<Constraint>,
}

impl Intent {
    /// It also makes the driver brake at once for the constraints that are its reason.
    pub fn read(
        context: &MapContext,
        user: RoadUser,
        route: &WeightedRoute,
        street: f64,
        reasons: Reasons,
    ) -> Self {
        let motion = &user.vehicle.kinematics;
        let sight = greater(motion.speed * SIGHT_TIME, JUNCTION_LENGTH);
        let turn = next_turn(reasons.zones, motion.speed, street, sight)
            .filter(|_| context.parameters.prediction.check_curves);
        let fork = route.start.position().next_fork(context.map, sight);
        let is_at_junction = fork.is_some() || turn.is_some();
        // A slight change of speed is mostly noise, but not if its reason can be seen.
        let has_reason =
            if motion.acceleration < 0.0 { is_at_junction } else { motion.time_since_stop < MOVING_OFF_TIME };
        let belief = if has_reason { 1.0 } else { motion.certainty() };
        let middle =
            |index: usize| f64::midpoint(reasons.zones.all()[index].start, reasons.zones.all()[index].end);
        let mut intent = Self {
            acceleration: motion.acceleration * belief,
            decay: context.acceleration_decay,
            resume_at: turn.map_or(f64::INFINITY, middle),
            resume_time: f64::INFINITY,
            joins_queue: 0.0,
            is_at_junction,
        };
        if intent.acceleration < 0.0 {
            let junction =
                fork.map(|fork| Constraint::stop(fork.distance - user.body.length / 2.0, f64::INFINITY));
            intent.explain_braking(motion, reasons, turn, junction);
        } else if !motion.may_speed_up(user.body) {
            intent.acceleration = 0.0;
        } else if intent.acceleration > 0.0 {
            // A slow vehicle goes on to the speed of the street. In one that cruises, the acceleration just fades.
            // Before a junction, it is less sure to.
            let resolve = if is_at_junction { belief * belief } else { belief };
            let gain = resolve * greater(street - motion.speed, 0.0);
            let lasting =
                greater(gain / intent.acceleration, CORRECTION * STEP * intent.decay / (1.0 - intent.decay));
            intent.decay = lasting / (lasting + STEP);
        }
        intent
    }

    fn explain_braking(
        &mut self,
        motion: &Kinematics,
        reasons: Reasons,
        turn: Option<usize>,
        junction: Option<Constraint>,
    ) {
        let Reasons { zones, stop, queue } = reasons;
        let (speed, braking) = (motion.speed, -motion.acceleration);
        let needs = |constraint: &Constraint| greater(constraint.needs(speed), 0.0);
        let weight = |least: f64, most: f64| likelihood(motion, braking.clamp(least, most)) * due(most);
        let for_stop = |stop: Option<&Constraint>| stop.map_or(0.0, |stop| weight(needs(stop), needs(stop)));
        // Drivers take a turn at anything from its comfortable speed down to half of that.
        let for_turn = turn
            .map(|index| zones.all()[index])
            .map_or(0.0, |turn| weight(needs(&turn), needs(&Constraint { speed: turn.speed / 2.0, ..turn })));
        let free = density(braking, APPROACH_BRAKING);
        let weights = [free, for_turn, for_stop(stop.as_deref()), for_stop(queue.as_ref())];
        let total: f64 = weights.iter().sum();
        let [_, for_turn, for_stop, for_queue] = weights.map(|weight| weight / total);

        let sooner = |constraint: &Constraint, probability: f64| {
            let at_once = lesser(greater(needs(constraint), ACCELERATION_NOISE), constraint.braking);
            constraint.braking + probability * (at_once - constraint.braking)
        };
        if let Some(index) = turn {
            // One who brakes harder than the turn needs gets to its speed before it.
            let turn = zones.all()[index];
            let early = turn.start * greater(1.0 - needs(&turn) / braking, 0.0) * for_turn;
            let turn = Constraint { start: turn.start - greater(early, 0.0), ..turn };
            zones.replace(index, Constraint { braking: sooner(&turn, for_turn), ..turn });
        }
        if let Some(stop) = stop {
            stop.braking = sooner(stop, for_stop + for_queue + for_turn);
        }
        self.joins_queue = for_queue;
        // Braking for a stop lasts anyway. Braking for a turn ends at its speed.
        self.acceleration *= 1.0 - for_turn;

        // Braking that is firm, or that suffices for a stop before the junction, is meant to end in one.
        let enough =
            junction.map_or(FIRM_BRAKING, |junction| needs(&junction).clamp(APPROACH_BRAKING, FIRM_BRAKING));
        let firmness = (0.5 + (-self.acceleration / enough - 1.0) / BRAKING_SPREAD).clamp(0.0, 1.0);
        self.decay += (1.0 - self.decay) * firmness;
        if self.is_at_junction {
            // It gives way to somebody whom we cannot see, and then goes on.
            self.resume_time = SIGHT_TIME + firmness * speed / braking;
        }
    }
}

/// How likely the acceleration that is seen is, for a driver who means to brake by this much.
fn likelihood(motion: &Kinematics, braking: f64) -> f64 {
    let variance =
        motion.acceleration_variance + ACCELERATION_NOISE.powi(2) + (BRAKING_SPREAD * braking).powi(2);
    density(motion.acceleration + braking, variance.sqrt())
}

/// Student's density with three degrees of freedom, up to a factor. Its tails forgive a wrong value.
fn density(error: f64, scale: f64) -> f64 {
    (1.0 + (error / scale).powi(2)).powi(-2) / scale
}

/// The share of drivers who have begun to brake for a place that needs this much.
fn due(braking: f64) -> f64 {
    lesser(braking / APPROACH_BRAKING, 1.0).powi(2)
}

/// Of the zones in sight that are turns, the index of the one that takes the most braking.
fn next_turn(zones: &Zones, speed: f64, street: f64, sight: f64) -> Option<usize> {
    let near = zones.all().iter().enumerate().take_while(|(_, zone)| zone.start < sight);
    let turns =
        near.filter(|(_, zone)| zone.speed < TURN_SPEED_SHARE * street && zone.braking < FIRM_BRAKING);
    let urgency = |zone: &Constraint| {
        zone.speed * zone.speed + 2.0 * zone.braking * greater(zone.start - speed * STEP, 0.0)
    };
    turns.min_by(|a, b| urgency(a.1).total_cmp(&urgency(b.1))).map(|(index, _)| index)
}

/// What the traffic around does, or else the limit. It is no less than the driver has been seen to do.
pub(crate) fn street_speed(
    map: &LaneletMap,
    user: RoadUser,
    route: &WeightedRoute,
    flow: Option<f64>,
) -> f64 {
    // Nobody reverses at the speed of the street.
    if user.body.is_reversing {
        return user.vehicle.kinematics.speed;
    }
    let limit = map[route.start.lane.lanelet()].tags.speed_limit;
    let usual = flow.or(limit).unwrap_or(TOWN_SPEED);
    let own = if user.body.class == Class::Bicycle { usual.min(CYCLING_SPEED) } else { usual };
    own.max(user.vehicle.kinematics.peak_speed)
}
