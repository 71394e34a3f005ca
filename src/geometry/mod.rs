//! Curves, poses and searches along a path. Nothing here knows a map.
//!
//! Lengths are metres and angles radians. "2D" means seen from above: z is ignored.

mod bar;
mod cubic;
pub(crate) mod grid;
pub(crate) mod minimum_jerk;
mod path;
pub(crate) mod polyline;
mod pose;
mod quadrilateral;
mod spline;

pub(crate) use bar::Bar;
pub use path::{Path, PathError, PathPoint, Thresholds};
pub use pose::Pose;
pub(crate) use pose::unit_quaternion;
pub(crate) use quadrilateral::Quadrilateral;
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

/// `y.atan2(x)`, at a fifth of its cost for the small angles between a vehicle and its lane.
#[inline]
pub(crate) fn angle_of(y: f64, x: f64) -> f64 {
    // Below this tangent, the eight terms of the series are exact to the last digit.
    const SMALL: f64 = 0.1;
    if y.abs() < SMALL * x {
        let tangent = y / x;
        let square = tangent * tangent;
        let terms = [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0];
        tangent - tangent * terms.iter().fold(0.0, |sum, odd| square * (1.0 / odd - sum))
    } else {
        y.atan2(x)
    }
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
pub(crate) const fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The same for `f64::max`.
pub(crate) const fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The least and the greatest corner of an upright box, widened to hold a point.
#[inline]
pub(crate) fn widened([low, high]: [Point2; 2], point: Point2) -> [Point2; 2] {
    [low.inf(&point), high.sup(&point)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angle_is_that_of_atan2_to_the_last_digit() {
        for step in -3200..=3200 {
            let (y, x) = (f64::from(step) / 1000.0).sin_cos();
            let exact = y.atan2(x);
            assert!((angle_of(y, x) - exact).abs() <= exact.abs() * f64::EPSILON, "at {exact}");
        }
    }
}
