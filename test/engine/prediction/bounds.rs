//! The speed that a guaranteed path must keep, worked out from its own points. They are half a second apart.

use crate::support::angle_between;
use crate::support::roads::{Point, distance, heading};

/// What tyres hold in a curve or when braking, and how briskly a driver regains speed, in m/s2.
const GRIP: f64 = 7.0;
const REGAINING: f64 = 3.0;

/// Points half a second apart show only about this fraction of the curvature of a short, sharp bend.
const SEEN_CURVATURE: f64 = 0.4;

/// The manual promises the speed to within this many m/s, or a twentieth.
const SPEED_TOLERANCE: f64 = 0.6;

/// A corner of a drawn line is driven as an arc that begins up to this many metres before it.
const CORNER: f64 = 9.0;

/// The angle by which a path turns at one of its points. It is zero at the ends, and where the path hardly moves.
fn turn_at(points: &[Point], index: usize) -> f64 {
    match index.checked_sub(1).and_then(|first| points.get(first..first + 3)) {
        Some(&[before, at, after]) if distance(before, at).min(distance(at, after)) > 0.3 => {
            angle_between(heading(before, at), heading(at, after))
        }
        _ => 0.0,
    }
}

pub fn curvature_at(points: &[Point], index: usize) -> f64 {
    let span = distance(points[index.saturating_sub(1)], points[(index + 1).min(points.len() - 1)]);
    2.0 * turn_at(points, index) / span.max(0.1)
}

/// Whether a path turns so much around a point that the distances between its points are no measure of speed.
pub fn is_in_a_sharp_bend(points: &[Point], index: usize) -> bool {
    turn_at(points, index) + turn_at(points, index - 1).max(turn_at(points, index + 1)) > 0.5
}

/// Whether a path is never slower than `speed`, but as far as tyres make it slow for a curve.
pub fn never_slows(points: &[Point], speed: f64) -> bool {
    let strides: Vec<_> = points.windows(2).map(|ends| distance(ends[0], ends[1])).collect();
    let allowed = |step: usize, bend: usize| {
        // The speed changes over the whole steps between the two, but for those next to the bend.
        let (between, rate) =
            if bend > step { (step + 1..bend - 1, GRIP) } else { (bend + 1..step, REGAINING) };
        let room: f64 = strides.get(between).unwrap_or_default().iter().sum();
        (GRIP * SEEN_CURVATURE / curvature_at(points, bend) + 2.0 * rate * (room - CORNER).max(0.0)).sqrt()
    };
    // A path that ends while it brakes cannot show the curve that it brakes for.
    let last_braking = strides.windows(2).rev().take_while(|pair| pair[1] < pair[0] - 0.01).count();
    (0..strides.len() - last_braking).all(|step| {
        let least = (0..points.len()).map(|bend| allowed(step, bend)).fold(speed, f64::min);
        // Round a bend, the way between two points is longer than their distance.
        // A bend in the first step cannot be seen, and is taken to be one of a radian.
        let before = if step == 0 { 1.0 } else { turn_at(points, step) };
        let chord = ((before + turn_at(points, step + 1)).min(3.0) / 2.0).cos();
        2.0 * strides[step] >= least * chord - SPEED_TOLERANCE.max(0.05 * least)
    })
}

#[test]
fn only_a_curve_that_tyres_cannot_hold_excuses_a_path() {
    // The path runs straight for 30 m, and then round a bend.
    let path = |radius: f64, speed_at: &dyn Fn(usize) -> f64| -> Vec<Point> {
        let mut s = 0.0;
        let point = |step| {
            let angle = f64::max(s - 30.0, 0.0) / radius;
            let point = [s.min(30.0) + radius * angle.sin(), radius * (1.0 - angle.cos()), 0.0];
            s += speed_at(step) / 2.0;
            point
        };
        (0..21).map(point).collect()
    };
    assert!(never_slows(&path(25.0, &|_| 10.0), 10.0));
    assert!(!never_slows(&path(25.0, &|step| if (4..8).contains(&step) { 0.0 } else { 10.0 }), 10.0));
    assert!(!never_slows(&path(25.0, &|step| if step < 6 { 10.0 } else { 7.5 }), 10.0));
    assert!(never_slows(&path(8.0, &|step| if step < 6 { 10.0 } else { 7.4 }), 10.0));
}
