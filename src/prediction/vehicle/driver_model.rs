//! The constants of driver behaviour that several steps share.

/// Drivers slow for a curve at about this rate, in m/s2: the figure of road design's speed profiles.
pub(crate) const APPROACH_BRAKING: f64 = 0.85;

/// Braking is for a place if it is at least this share of what it takes to stop there, and at most its inverse.
pub(crate) const EXPLAINS: f64 = 0.5;

/// The way that a route takes through a junction shows within this many metres of the stop line.
pub(crate) const JUNCTION_LENGTH: f64 = 30.0;

/// By this many radians a driver's heading lags a curve that is being followed.
pub(crate) const STEERING_LAG: f64 = 0.1;

/// A lane turns if its direction changes by this many radians. A judgement.
pub(crate) const TURN_ANGLE: f64 = 0.6;

/// A turn at a junction is made within this many metres. A judgement.
pub(crate) const TURN_LENGTH: f64 = 25.0;
