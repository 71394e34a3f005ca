//! How far a vehicle has got along its route, and how it brakes for what is ahead.

use super::driver_model::FIRM_BRAKING;
use crate::geometry::{greater, lesser};
use crate::motion::limits::HARDEST_BRAKING;
use crate::prediction::context::STEP;

/// Metres travelled, and the speed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Progress {
    pub s: f64,
    pub speed: f64,
}

impl Progress {
    /// One step later, having changed evenly to `speed`.
    #[inline]
    pub fn reaching(self, speed: f64) -> Self {
        let speed = greater(speed, self.speed - HARDEST_BRAKING * STEP);
        if speed >= 0.0 {
            return Self { s: self.s + (self.speed + speed) * (STEP / 2.0), speed };
        }
        std::hint::cold_path();
        Self { s: self.s + self.speed * self.speed / (self.speed - speed) * (STEP / 2.0), speed: 0.0 }
    }
}

/// `wanted`, or the highest speed at the next step from which the driver can still slow to the speed
/// of `limit` before passing it. `limit` is where an obstacle is at that step, and how it moves.
///
/// It brakes at `FIRM_BRAKING` once that is due, and evenly if it is late for that.
#[inline]
pub(crate) fn safe_speed(at: Progress, wanted: f64, limit: Progress) -> f64 {
    let closing = greater(wanted - limit.speed, 0.0);
    let room = limit.s - at.s - (at.speed + wanted) * (STEP / 2.0);
    if closing * closing <= 2.0 * FIRM_BRAKING * room {
        return wanted;
    }
    let closing = at.speed - limit.speed;
    let gap = limit.s - limit.speed * STEP - at.s;
    if closing > 0.0 && closing * closing > 2.0 * FIRM_BRAKING * gap {
        let braked = at.speed - closing * closing / (2.0 * greater(gap, 1e-3)) * STEP;
        // Behind a moving leader it brakes no further than to that one's speed.
        return lesser(wanted, if limit.speed > 0.0 { greater(braked, limit.speed) } else { braked });
    }
    let half_step = FIRM_BRAKING * STEP / 2.0;
    let spare = greater(gap - closing * (STEP / 2.0), 0.0);
    lesser(wanted, limit.speed + (half_step * half_step + 2.0 * FIRM_BRAKING * spare).sqrt() - half_step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn safe_speed_leaves_a_driver_alone_until_braking_is_due() {
        let at = Progress { s: 0.0, speed: 10.0 };
        // A stop from 10 m/s takes 25 m, and the step itself 5 m.
        assert_eq!(safe_speed(at, 10.0, Progress { s: 30.0, speed: 0.0 }), 10.0);
        assert!((9.0..10.0).contains(&safe_speed(at, 10.0, Progress { s: 29.0, speed: 0.0 })));
        // One who is late brakes evenly: at 5 m/s2, for a stop in 10 m.
        assert_eq!(safe_speed(at, 10.0, Progress { s: 10.0, speed: 0.0 }), 7.5);
        assert_eq!(safe_speed(at, 10.0, Progress { s: 4.1, speed: 8.0 }), 8.0);
    }
}
