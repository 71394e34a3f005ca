//! What a road vehicle can do.

/// The lateral or braking acceleration that tyres hold on a dry road, 0.7 g, in m/s2.
pub(crate) const GRIP: f64 = 7.0;

/// An emergency stop, in m/s2.
pub(crate) const HARDEST_BRAKING: f64 = 8.0;

/// The most that a driver takes to keep up or to regain speed, in m/s2.
pub(crate) const BRISK_ACCELERATION: f64 = 3.0;

/// No road vehicle sustains more than this, in m/s2.
pub(crate) const HARDEST_ACCELERATION: f64 = 4.0;

/// No car turns on a smaller radius, in metres.
pub(crate) const TURNING_RADIUS: f64 = 4.0;

/// The lateral acceleration that few drivers exceed, in m/s2.
pub(crate) const BOLD_CORNERING: f64 = 4.0;
