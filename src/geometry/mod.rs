//! Curves, poses and searches along a path. Nothing here knows a map.
//!
//! Lengths are metres and angles radians. "Plan" means seen from above: z is ignored.

mod bar;
mod cubic;
mod nearest_index;
pub(crate) mod polyline;
mod pose;
mod spline;

pub(crate) use bar::Bar;
pub use nearest_index::{Path, PathError, PathPoint, Thresholds};
pub use pose::Pose;
pub(crate) use spline::{Spline, SplinePoint};

pub(crate) type Point2 = nalgebra::Point2<f64>;
pub(crate) type Point3 = nalgebra::Point3<f64>;
pub(crate) type Vector2 = nalgebra::Vector2<f64>;
pub(crate) type Vector3 = nalgebra::Vector3<f64>;

/// The same angle within -pi to pi.
pub(crate) fn wrap_angle(angle: f64) -> f64 {
    use std::f64::consts::{PI, TAU};
    if angle.abs() <= PI { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

/// `direction` turned a quarter to the left.
pub(crate) fn left_of(direction: Vector2) -> Vector2 {
    Vector2::new(-direction.y, direction.x)
}

/// The angle that turns `from` into the direction of `to`, positive to the left.
pub(crate) fn turn_between(from: Vector2, to: Vector2) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}

/// The unit vector along `vector`, or along x if it is too short to have a direction.
pub(crate) fn direction_of(vector: Vector2) -> Vector2 {
    let length = vector.norm();
    if length > 1e-12 { vector * length.recip() } else { Vector2::x() }
}

/// `f64::min` without its care for NaN, which is three more instructions in the innermost loops.
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The same for `f64::max`.
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
