//! The constants of driver behaviour that several steps share.

pub(crate) use crate::traffic::junction::{JUNCTION_LENGTH, TURN_ANGLE};

/// Drivers slow for a curve at about this rate, in m/s2: the figure of road design's speed profiles.
pub(crate) const APPROACH_BRAKING: f64 = 0.85;

/// Braking is for a place if it is at least this share of what it takes to stop there, and at most its inverse.
pub(crate) const EXPLAINS: f64 = 0.5;

/// By this many radians a driver's heading lags a curve that is being followed.
pub(crate) const STEERING_LAG: f64 = 0.1;

/// A turn at a junction is made within this many metres. A judgement.
pub(crate) const TURN_LENGTH: f64 = 25.0;
