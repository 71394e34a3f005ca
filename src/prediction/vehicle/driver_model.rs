//! The constants of driver behaviour that several steps share.

pub(crate) use crate::traffic::junction::{JUNCTION_LENGTH, TURN_ANGLE};

/// Drivers slow for a curve at about this rate, in m/s2: the figure of road design's speed profiles.
pub(crate) const APPROACH_BRAKING: f64 = 0.85;

/// Drivers brake for a stop or an obstacle at this rate, in m/s2: the comfortable braking of car-following models.
pub(crate) const FIRM_BRAKING: f64 = 2.0;

/// The free speed on a town street that has no limit in the map, in m/s: 40 km/h. A judgement.
pub(crate) const TOWN_SPEED: f64 = 11.0;

/// A driver acts on what lies this many seconds ahead. A judgement.
pub(crate) const SIGHT_TIME: f64 = 7.0;

/// By this many radians a driver's heading lags a curve that is being followed. A judgement.
pub(crate) const STEERING_LAG: f64 = 0.1;

/// A vehicle that moves sideways faster than this, in m/s, means to. Lane keeping stays below it. A judgement.
pub(crate) const DRIFT_RATE: f64 = 0.3;

/// A vehicle within this many metres of a line is at it. A judgement.
pub(crate) const AT_THE_LINE: f64 = 3.0;

/// Acceleration falls linearly with speed, so the speed that is lacking shrinks by e in this many seconds. A judgement.
pub(crate) const APPROACH_TIME: f64 = 5.0;

/// Seconds that it takes to get from a stop to the speed of a street, at 1 m/s2.
pub(crate) const MOVING_OFF_TIME: f64 = TOWN_SPEED;
