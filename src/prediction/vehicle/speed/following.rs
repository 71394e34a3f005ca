//! How a driver reacts to the vehicle ahead.

use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::motion::filter::{ACCELERATION_NOISE, Movement};
use crate::motion::limits::BRISK_ACCELERATION;
use crate::parameters::TrafficParameters;
use crate::prediction::context::STEP;
use crate::prediction::vehicle::driver_model::{APPROACH_TIME, MOVING_OFF_TIME, TOWN_SPEED};
use crate::prediction::vehicle::progress::Progress;
use crate::prediction::vehicle::route::state::RoadUser;

/// A slower driver looks as far ahead as at `TOWN_SPEED`. But unless it has just moved off with a queue, it is drawn
/// along only as at this speed, in m/s. One who lingers far behind the next vehicle has a reason of its own. A judgement.
const LINGERING_SPEED: f64 = 3.5;

/// Within this many seconds of its leader, a driver is in a platoon with it: the headway of saturated flow.
const PLATOON_HEADWAY: f64 = 2.0;

// The next three were fitted to the NGSIM recordings.

/// The share of an unusual gap that is the driver's habit, and will not be mended.
const HABIT: f64 = 0.65;

/// The weight of the vehicle two ahead in the speed that a driver aims for.
const ANTICIPATION: f64 = 0.15;

/// The share of a close follower's present acceleration that is a reaction to the leader.
const EXPLAINED: f64 = 0.8;

/// What a driver sees ahead at one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ahead {
    /// How far the driver can have gone, from the start, before touching the leader.
    pub s: f64,
    pub speed: f64,
    /// That of the leader's own leader, or else the leader's.
    pub speed_beyond: f64,
}

/// One driver's law of car following: Helly's linear law with a look past the leader, faded out
/// with the gap.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Following {
    speed_gain: f64,
    gap_gain: f64,
    time_gap: f64,
    attention_gap: f64,
    /// The most that the leader adds to the acceleration.
    pull: f64,
    /// It heeds a leader that draws it along as if it drove at least this fast.
    drawing_speed: f64,
    /// The share of the speed that it lacks to its leader which it makes up in a second, at the most.
    keenness: f64,
    street: f64,
    /// The gap that this driver wants, apart from what grows with speed.
    base_gap: f64,
}

impl Following {
    pub fn new(parameters: &TrafficParameters, gap: f64, street: f64, user: RoadUser) -> Self {
        let motion = &user.vehicle.kinematics;
        let speed = motion.speed;
        // A cyclist does not try to keep up, and neither does one who creeps.
        let keeps_up = user.body.class != Class::Bicycle && motion.movement != Movement::Creeping;
        let speed_gain = parameters.response_time.max(STEP).recip();
        let surplus = gap - parameters.standstill_gap - parameters.time_gap * speed;
        // One who brakes is not trying to keep up. Both of these run from 0 to 1.
        let goes_on = (1.0 + motion.acceleration / (2.0 * ACCELERATION_NOISE)).clamp(0.0, 1.0);
        let is_in_a_platoon =
            (1.0 + (gap / (PLATOON_HEADWAY * speed + parameters.standstill_gap + 1e-3)).powi(4)).recip();
        let is_leaving_a_queue = speed > 0.0 && motion.time_since_stop < MOVING_OFF_TIME;
        Self {
            speed_gain,
            gap_gain: speed_gain / parameters.gap_closing_time,
            time_gap: parameters.time_gap,
            attention_gap: parameters.attention_gap,
            drawing_speed: if is_leaving_a_queue {
                LINGERING_SPEED + (TOWN_SPEED - LINGERING_SPEED) * goes_on
            } else {
                LINGERING_SPEED
            },
            keenness: APPROACH_TIME.recip()
                + (speed_gain - APPROACH_TIME.recip()) * goes_on * is_in_a_platoon,
            street,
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
        let judging_speed = greater(at.speed, if urge > 0.0 { self.drawing_speed } else { TOWN_SPEED });
        let attention = (self.attention_gap * judging_speed).powi(2);
        let attention = attention / (attention + gap * gap);
        let followed =
            own * (1.0 - EXPLAINED * attention) + lesser(attention * urge, self.pull) * (1.0 - kept / 2.0);
        // Nobody races to close a gap: a leader draws a driver up to its own speed or the street's.
        let drawn = greater(
            (self.street - at.speed) * APPROACH_TIME.recip(),
            (ahead.speed - at.speed) * self.keenness,
        );
        lesser(followed, greater(greater(own, 0.0), drawn))
    }
}
