//! The two polynomials of minimum-jerk motion: a change of speed, and a move sideways (Werling et al.,
//! ICRA 2010). Both start and end without acceleration.

use super::lesser;

/// A change of speed by 1 m/s, after which the speed holds: a quartic in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quartic {
    pub duration: f64,
}

impl Quartic {
    /// The speed gained by time `t`.
    pub const fn speed(self, t: f64) -> f64 {
        let u = lesser(t / self.duration, 1.0);
        u * u * (3.0 - 2.0 * u)
    }
}

/// A move from an offset to rest at zero, which then holds: a quintic in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quintic {
    /// Of the powers 0, 1, 3, 4 and 5 of the share of the duration.
    coefficients: [f64; 5],
    duration: f64,
}

impl Quintic {
    pub fn new(offset: f64, rate: f64, duration: f64) -> Self {
        let coasted = rate * duration;
        let rest = -offset - coasted;
        let coefficients = [
            offset,
            coasted,
            10.0 * rest + 4.0 * coasted,
            -15.0 * rest - 7.0 * coasted,
            6.0 * rest + 3.0 * coasted,
        ];
        Self { coefficients, duration }
    }

    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The offset, and its rate.
    #[inline]
    pub fn at(&self, t: f64) -> (f64, f64) {
        if t >= self.duration {
            return (0.0, 0.0);
        }
        let [c0, c1, c3, c4, c5] = self.coefficients;
        let u = t / self.duration;
        let offset = c0 + u * (c1 + u * u * (c3 + u * (c4 + u * c5)));
        (offset, (c1 + u * u * (3.0 * c3 + u * (4.0 * c4 + u * (5.0 * c5)))) / self.duration)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(function: impl Fn(f64) -> f64, t: f64) -> f64 {
        (function(t + 1e-6) - function(t - 1e-6)) / 2e-6
    }

    #[test]
    fn quintic_starts_with_the_given_motion_and_comes_to_rest_at_its_target() {
        let quintic = Quintic::new(3.0, 0.4, 5.0);
        assert_eq!([0.0, 5.0, 9.0].map(|t| quintic.at(t)), [(3.0, 0.4), (0.0, 0.0), (0.0, 0.0)]);
        for t in [1.0, 2.5, 4.999] {
            assert!((slope(|t| quintic.at(t).0, t) - quintic.at(t).1).abs() < 1e-6);
        }
        assert!(quintic.at(4.999).0.abs() < 1e-8 && quintic.at(4.999).1.abs() < 1e-5);
    }

    #[test]
    fn quartic_changes_the_speed_by_one() {
        let speeds = [0.0, 2.0, 4.0, 7.0].map(|t| Quartic { duration: 4.0 }.speed(t));
        assert!(
            speeds.iter().zip([0.0, 0.5, 1.0, 1.0]).all(|(found, want)| (found - want).abs() < 1e-6),
            "{speeds:?}"
        );
    }
}
