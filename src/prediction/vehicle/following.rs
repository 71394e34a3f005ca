//! How a driver reacts to the vehicle ahead.

use super::motion::Movement;
use super::physics::{BRISK_ACCELERATION, HARDEST_BRAKING};
use super::state::RoadUser;
use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::parameters::TrafficParameters;
use crate::prediction::context::STEP;

/// A driver starts to brake for an obstacle once that takes this much, in m/s2.
const BRAKING_ONSET: f64 = 2.0;

/// Slower drivers look as far ahead as at these speeds, in m/s: for a leader that holds them back, and
/// for one that draws them along. One who lingers far behind the next vehicle has a reason of its own.
const TOWN_SPEED: f64 = 10.0;
const QUEUE_SPEED: f64 = 3.5;

// The next three were fitted to the NGSIM recordings.

/// The share of an unusual gap that is the driver's habit, and will not be mended.
const HABIT: f64 = 0.65;

/// The weight of the vehicle two ahead in the speed that a driver aims for.
const ANTICIPATION: f64 = 0.15;

/// The share of a close follower's present acceleration that is a reaction to the leader.
const EXPLAINED: f64 = 0.8;

/// Metres travelled, and the speed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Progress {
    pub s: f64,
    pub speed: f64,
}

impl Progress {
    /// One step later, having changed evenly to `speed`.
    #[inline]
    pub fn reaching(self, speed: f64) -> Self {
        let speed = greater(speed, self.speed - HARDEST_BRAKING * STEP);
        if speed >= 0.0 {
            return Self { s: self.s + (self.speed + speed) * (STEP / 2.0), speed };
        }
        std::hint::cold_path();
        Self { s: self.s + self.speed * self.speed / (self.speed - speed) * (STEP / 2.0), speed: 0.0 }
    }

    /// The same, but braking in time for a stop at `line`, and never passing it.
    #[inline]
    pub fn stopping_at(self, line: f64, speed: f64) -> Self {
        let next = self.reaching(safe_speed(self, speed, Self { s: line, speed: 0.0 }));
        if next.s >= line { Self { s: greater(line, self.s), speed: 0.0 } } else { next }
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
    /// The most that the leader adds to the acceleration.
    pull: f64,
    /// The gap that this driver wants, apart from what grows with speed.
    base_gap: f64,
}

impl Following {
    pub fn new(parameters: &TrafficParameters, gap: f64, user: RoadUser) -> Self {
        let motion = &user.vehicle.kinematics;
        let speed = motion.speed;
        // A cyclist does not try to keep up, and neither does one who creeps.
        let keeps_up = user.body.class != Class::Bicycle && motion.movement != Movement::Creeping;
        let speed_gain = parameters.response_time.max(STEP).recip();
        let surplus = gap - parameters.standstill_gap - parameters.time_gap * speed;
        Self {
            speed_gain,
            gap_gain: speed_gain / parameters.gap_closing_time,
            time_gap: parameters.time_gap,
            attention_gap: parameters.attention_gap,
            pull: if keeps_up { BRISK_ACCELERATION } else { 0.0 },
            base_gap: parameters.standstill_gap
                + HABIT * surplus.min(speed * parameters.time_gap + parameters.standstill_gap),
        }
    }

    /// The acceleration of a driver who would take `own` on a free road. `kept` is the share of
    /// its present acceleration that is left, during which it has not fully reacted.
    #[inline]
    pub fn acceleration(&self, own: f64, kept: f64, at: Progress, ahead: Ahead) -> f64 {
        let gap = ahead.s - at.s;
        // A vehicle that stands behind another that stands may be parked, and does not close up.
        let eagerness = lesser(at.speed + ahead.speed, 1.0);
        let surplus = (gap - self.base_gap - self.time_gap * at.speed) * eagerness;
        let lag = ahead.speed - at.speed + eagerness * ANTICIPATION * (ahead.speed_beyond - ahead.speed);
        let urge = lag * self.speed_gain + surplus * self.gap_gain;
        let judging_speed = greater(at.speed, if urge > 0.0 { QUEUE_SPEED } else { TOWN_SPEED });
        let attention = (self.attention_gap * judging_speed).powi(2);
        let attention = attention / (attention + gap * gap);
        own * (1.0 - EXPLAINED * attention) + lesser(attention * urge, self.pull) * (1.0 - kept / 2.0)
    }
}

/// `wanted`, or the highest speed at the next step from which the driver can still slow to the speed
/// of `limit` before passing it. `limit` is where an obstacle is at that step, and how it moves.
///
/// It brakes at `BRAKING_ONSET` once that is due, and evenly if it is late for that.
#[inline]
pub(super) fn safe_speed(at: Progress, wanted: f64, limit: Progress) -> f64 {
    let closing = greater(wanted - limit.speed, 0.0);
    let room = limit.s - at.s - (at.speed + wanted) * (STEP / 2.0);
    if closing * closing <= 2.0 * BRAKING_ONSET * room {
        return wanted;
    }
    let closing = at.speed - limit.speed;
    let gap = limit.s - limit.speed * STEP - at.s;
    if closing > 0.0 && closing * closing > 2.0 * BRAKING_ONSET * gap {
        let braked = at.speed - closing * closing / (2.0 * greater(gap, 1e-3)) * STEP;
        // Behind a moving leader it brakes no further than to that one's speed.
        return lesser(wanted, if limit.speed > 0.0 { greater(braked, limit.speed) } else { braked });
    }
    let half_step = BRAKING_ONSET * STEP / 2.0;
    let spare = greater(gap - closing * (STEP / 2.0), 0.0);
    lesser(wanted, limit.speed + (half_step * half_step + 2.0 * BRAKING_ONSET * spare).sqrt() - half_step)
}
