//! Roots of a cubic between 0 and 1.

use arrayvec::ArrayVec;

/// Roots this far outside 0 to 1 still count, so that rounding cannot lose one between two pieces
/// of a spline. The simulator uses the same value.
const MARGIN: f64 = 1e-7;

/// Newton's method doubles the correct digits each step, so after a step this small it is done.
const LAST_STEP: f64 = 1e-8;

/// Enough for bisection alone to reach the precision of an `f64`.
const MAX_STEPS: usize = 56;

/// `a t^3 + b t^2 + c t + d`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cubic {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub d: f64,
}

impl Cubic {
    fn value(self, t: f64) -> f64 {
        ((self.a * t + self.b) * t + self.c) * t + self.d
    }

    fn slope(self, t: f64) -> f64 {
        (3.0 * self.a * t + 2.0 * self.b) * t + self.c
    }

    /// The roots in 0 to 1, ascending.
    ///
    /// The interval is cut at the extrema and each monotonic part is solved on its own. Unlike the
    /// closed form, this stays accurate when the cubic is nearly a line, which most lanes are. A
    /// root where the cubic only touches zero may be missed.
    #[inline]
    pub fn unit_roots(self) -> ArrayVec<f64, 3> {
        let mut roots = ArrayVec::new();
        let mut from = -MARGIN;
        for to in self.extrema().into_iter().chain([1.0 + MARGIN]) {
            if let Some(root) = bracketed_root(|t| (self.value(t), self.slope(t)), from, to) {
                roots.push(root.clamp(0.0, 1.0));
            }
            from = to;
        }
        roots
    }

    #[inline]
    fn extrema(self) -> ArrayVec<f64, 2> {
        let a = 3.0 * self.a;
        let b = 2.0 * self.b;
        let c = self.c;
        if c.abs() > a.abs() + b.abs() {
            return ArrayVec::new();
        }
        // This form of the quadratic formula does not cancel. NaN and infinity fail the filter.
        let q = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
        let first = q / a;
        let second = c / q;
        let ascending = if second < first { [second, first] } else { [first, second] };
        ascending.into_iter().filter(|t| *t > 0.0 && *t < 1.0).collect()
    }
}

/// A root of a function whose sign differs at `low` and `high`, by Newton steps that bisection
/// keeps inside the bracket. `function` gives the value and the slope.
#[inline]
pub(super) fn bracketed_root(
    function: impl Fn(f64) -> (f64, f64),
    mut low: f64,
    mut high: f64,
) -> Option<f64> {
    let at_low = function(low).0;
    let at_high = function(high).0;
    let brackets = at_low * at_high <= 0.0 && at_low != at_high;
    if !brackets {
        return None;
    }
    let mut t = low + (high - low) * at_low / (at_low - at_high);
    for _ in 0..MAX_STEPS {
        let (value, slope) = function(t);
        let step = value / slope;
        if step.abs() < LAST_STEP {
            return Some(t - step);
        }
        if (value < 0.0) == (at_low < at_high) {
            low = t;
        } else {
            high = t;
        }
        t = if t - step > low && t - step < high { t - step } else { 0.5 * (low + high) };
    }
    Some(t)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_roots(cubic: Cubic, expected: &[f64]) {
        let roots = cubic.unit_roots();
        assert_eq!(roots.len(), expected.len(), "{roots:?}");
        assert!(roots.iter().zip(expected).all(|(root, want)| (root - want).abs() < 1e-12), "{roots:?}");
    }

    #[test]
    fn three_roots_come_in_ascending_order() {
        assert_roots(Cubic { a: 1.0, b: -1.5, c: 0.59, d: -0.045 }, &[0.1, 0.5, 0.9]);
    }

    #[test]
    fn vanishing_leading_terms_do_no_harm() {
        assert_roots(Cubic { a: 1e-17, b: 0.0, c: 2.0, d: -0.5 }, &[0.25]);
        assert_roots(Cubic { a: 0.0, b: 1.0, c: -1.0, d: 0.16 }, &[0.2, 0.8]);
        assert_roots(Cubic { a: 0.0, b: 0.0, c: 0.0, d: 0.0 }, &[]);
    }

    #[test]
    fn root_just_outside_is_clamped_and_one_further_out_is_not_found() {
        assert_roots(Cubic { a: 0.0, b: 0.0, c: 1.0, d: 5e-8 }, &[0.0]);
        assert_roots(Cubic { a: 0.0, b: 0.0, c: 1.0, d: 1e-6 }, &[]);
    }
}
