//! How a driver's speed develops: by its own acceleration, the vehicle ahead, and a stop line.

use super::Context;
use super::placement::Placement;
use super::signals::Light;
use crate::geometry::{greater, lesser};
use crate::map::{Lane, LaneletMap};
use crate::parameters::TrafficParameters;

/// Seconds per step of the simulation. Paths with another time step interpolate it.
pub(super) const STEP: f64 = 0.5;

/// What tyres can do, in m/s2.
pub(super) const HARDEST_BRAKING: f64 = 8.0;

/// A driver starts to brake for a standing obstacle once that takes this much, in m/s2.
const BRAKING_ONSET: f64 = 2.0;

/// Slower drivers look as far ahead as at these speeds, in m/s. One who stands far behind the next
/// vehicle stands for a reason of its own.
const TOWN_SPEED: f64 = 10.0;
const QUEUE_SPEED: f64 = 3.5;

/// The most that a driver takes to keep up, in m/s2.
const BRISK_ACCELERATION: f64 = 3.0;

/// The share of an unusual gap that is the driver's habit, and will not be mended.
const HABIT: f64 = 0.65;

/// The weight of the vehicle two ahead in the speed that a driver aims for.
const ANTICIPATION: f64 = 0.15;

/// The share of a close follower's present acceleration that is a reaction to the leader.
const EXPLAINED: f64 = 0.8;

/// How a vehicle moves now, along its course. All zero if it stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Kinematics {
    pub speed: f64,
    pub acceleration: f64,
    pub yaw_rate: f64,
}

impl Kinematics {
    /// The metres that its routes must cover.
    pub fn range(&self, context: &Context) -> f64 {
        let (parameters, traffic) = (&context.parameters.prediction, &context.parameters.traffic);
        if !context.follows_traffic() {
            return self.speed * parameters.vehicle_horizon;
        }
        let gain = self.acceleration.max(0.0)
            * parameters.acceleration_half_life.min(parameters.vehicle_horizon)
            / std::f64::consts::LN_2;
        (self.speed.max(TOWN_SPEED) + gain + 2.0 * traffic.speed_spread) * parameters.vehicle_horizon
    }
}

/// Metres travelled, and the speed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub s: f64,
    pub speed: f64,
}

impl Progress {
    /// One step later, having changed evenly to `speed`.
    pub fn reaching(self, speed: f64) -> Self {
        let mean = if speed >= 0.0 {
            (self.speed + speed) / 2.0
        } else {
            self.speed * self.speed / (self.speed - speed) / 2.0
        };
        Self { s: self.s + mean * STEP, speed: greater(speed, 0.0) }
    }
}

/// What a driver sees ahead at one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ahead {
    /// How far the driver can have gone, from the start, before touching the leader.
    pub s: f64,
    pub speed: f64,
    /// That of the leader's own leader, or else the leader's.
    pub speed_beyond: f64,
}

/// One driver's law of car following: Helly's linear law with a look past the leader, faded out
/// with the gap.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Following {
    speed_gain: f64,
    gap_gain: f64,
    time_gap: f64,
    attention_gap: f64,
    least_judging_speed: f64,
    /// The gap that this driver wants, apart from what grows with speed.
    base_gap: f64,
    least_gap: f64,
}

impl Following {
    pub fn new(parameters: &TrafficParameters, gap: f64, speed: f64) -> Self {
        let speed_gain = parameters.response_time.max(STEP).recip();
        let surplus = gap - parameters.standstill_gap - parameters.time_gap * speed;
        Self {
            speed_gain,
            gap_gain: speed_gain / parameters.gap_closing_time,
            time_gap: parameters.time_gap,
            attention_gap: parameters.attention_gap,
            least_judging_speed: if speed > 0.0 { TOWN_SPEED } else { QUEUE_SPEED },
            base_gap: parameters.standstill_gap
                + HABIT * surplus.min(speed * parameters.time_gap + parameters.standstill_gap),
            least_gap: parameters.standstill_gap / 2.0,
        }
    }

    /// The acceleration of a driver who would take `own` on a free road. `kept` is the share of
    /// its present acceleration that is left, during which it has not fully reacted.
    #[inline]
    pub fn acceleration(&self, own: f64, kept: f64, at: Progress, ahead: Ahead) -> f64 {
        let gap = ahead.s - at.s;
        let attention = (self.attention_gap * greater(at.speed, self.least_judging_speed)).powi(2);
        let attention = attention / (attention + gap * gap);
        // A vehicle that stands behind another that stands may be parked, and does not close up.
        let eagerness = lesser(at.speed + ahead.speed, 1.0);
        let surplus = (gap - self.base_gap - self.time_gap * at.speed) * eagerness;
        let lag = ahead.speed - at.speed + eagerness * ANTICIPATION * (ahead.speed_beyond - ahead.speed);
        let urge = lesser(attention * (lag * self.speed_gain + surplus * self.gap_gain), BRISK_ACCELERATION);
        let wanted = own * (1.0 - EXPLAINED * attention) + urge * (1.0 - kept / 2.0);
        braking_within(gap - self.least_gap, at.speed - ahead.speed, wanted)
    }
}

/// `wanted`, or the braking that sheds `speed` within `room` once that is due.
#[inline]
pub(super) fn braking_within(room: f64, speed: f64, wanted: f64) -> f64 {
    // Looking a step ahead keeps the simulation from overshooting the onset.
    let is_due = speed * speed > 2.0 * BRAKING_ONSET * (room - speed * STEP) && speed > 0.0;
    if is_due { wanted.min(-speed * speed / (2.0 * room.max(1e-3))).max(-HARDEST_BRAKING) } else { wanted }
}

/// Metres until the front of the vehicle is at the first light that it will stop for.
pub(super) fn stop_distance(
    context: &Context,
    map: &LaneletMap,
    start: &Placement,
    lanes: &[Lane],
    speed: f64,
    length: f64,
) -> Option<f64> {
    if context.signals.is_empty() {
        return None;
    }
    let mut entry = -start.along;
    lanes.iter().find_map(|lane| {
        let lanelet = map.lanelet(lane.lanelet());
        let entered_at = entry;
        entry += lanelet.plan_length();
        let signal = lanelet.signal.filter(|signal| !lane.is_reversed() && entered_at + signal.stop > 0.0)?;
        let braking = context.parameters.traffic.signal_braking;
        let braking = if context.signals.stopping(signal.group, lanelet.tags.turn)? == Light::Red {
            braking
        } else {
            braking / 2.0
        };
        let room = (entered_at + signal.stop - length / 2.0).max(0.0);
        (speed * speed <= 2.0 * braking * room).then_some(room)
    })
}

/// One step with `acceleration`, but no faster than `ceiling` and no further than `stop`.
#[inline]
pub(super) fn advance(at: Progress, acceleration: f64, stop: Option<f64>, ceiling: f64) -> Progress {
    let acceleration = stop.map_or(acceleration, |stop| braking_within(stop - at.s, at.speed, acceleration));
    let next = at.reaching(lesser(
        at.speed + acceleration * STEP,
        greater(ceiling, at.speed - HARDEST_BRAKING * STEP),
    ));
    match stop {
        Some(stop) if next.s >= stop => Progress { s: stop.max(at.s), speed: 0.0 },
        _ => next,
    }
}
