//! The speed that a guaranteed path must keep, worked out from its own points. They are half a second apart.

use crate::support::angle_between;
use crate::support::roads::{Point, distance, heading};

/// What tyres hold in a curve or when braking, and how briskly a driver regains speed, in m/s2.
const GRIP: f64 = 7.0;
const REGAINING: f64 = 3.0;

/// Points half a second apart show only about this fraction of the curvature of a short, sharp bend.
const SEEN_CURVATURE: f64 = 0.5;

/// The curvature of a path at one of its points. It is zero at the ends, and where the path hardly moves.
pub fn curvature_at(points: &[Point], index: usize) -> f64 {
    let Some(&[before, at, after]) = index.checked_sub(1).and_then(|first| points.get(first..first + 3))
    else {
        return 0.0;
    };
    if distance(before, at).min(distance(at, after)) <= 0.3 {
        return 0.0;
    }
    2.0 * angle_between(heading(before, at), heading(at, after)) / distance(before, after).max(0.1)
}

/// Whether a path is never slower than `speed`, but as far as tyres make it slow for a curve.
pub fn never_slows(points: &[Point], speed: f64) -> bool {
    let strides: Vec<_> = points.windows(2).map(|ends| distance(ends[0], ends[1])).collect();
    let allowed = |step: usize, bend: usize| {
        // The speed changes over the whole steps between the two, but for those next to the bend.
        let (between, rate) =
            if bend > step { (step + 1..bend - 1, GRIP) } else { (bend + 1..step, REGAINING) };
        let room: f64 = strides.get(between).unwrap_or_default().iter().sum();
        (GRIP * SEEN_CURVATURE / curvature_at(points, bend) + 2.0 * rate * room).sqrt()
    };
    // A path that ends while it brakes cannot show the curve that it brakes for.
    let last_braking = strides.windows(2).rev().take_while(|pair| pair[1] < pair[0] - 0.1).count();
    (0..strides.len() - last_braking).all(|step| {
        let least = (0..points.len()).map(|bend| allowed(step, bend)).fold(speed, f64::min);
        2.0 * strides[step] >= 0.95 * least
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
    assert!(!never_slows(&path(25.0, &|step| if step < 6 { 10.0 } else { 8.5 }), 10.0));
    assert!(never_slows(&path(8.0, &|step| if step < 6 { 10.0 } else { 7.4 }), 10.0));
}
