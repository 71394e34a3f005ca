//! What holds a driver back on a route, and the one law by which it brakes for that.
//!
//! Curves, speed limits, narrow gaps, stop lines, conflicts, crossing people and dead ends all become a
//! [`Constraint`]. A new reason to slow down is a new constraint, and needs no new law.

use crate::geometry::{greater, lesser};
use crate::prediction::context::STEP;
use crate::prediction::vehicle::driver_model::FIRM_BRAKING;
use crate::prediction::vehicle::progress::Progress;

/// A stretch of a route with a highest speed. A stop has no length, and the speed zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Constraint {
    /// The metres that the vehicle goes until it holds, and until it is over.
    pub start: f64,
    pub end: f64,
    pub speed: f64,
    /// A driver starts to brake for it once that takes this much, in m/s2.
    pub braking: f64,
    /// Seconds from now at which a stop is lifted.
    pub until: f64,
    /// Seconds for which a driver stands at a stop in any case.
    pub wait: f64,
}

impl Constraint {
    pub fn zone(start: f64, end: f64, speed: f64, braking: f64) -> Self {
        Self { start, end, speed, braking, until: f64::INFINITY, wait: 0.0 }
    }

    pub fn stop(at: f64, until: f64) -> Self {
        Self { until, ..Self::zone(at, at, 0.0, FIRM_BRAKING) }
    }

    /// The even braking that meets it from the route's start, in m/s2. It is negative if that is slow enough.
    pub fn needs(&self, speed: f64) -> f64 {
        (speed * speed - self.speed * self.speed) / (2.0 * greater(self.start, greater(speed * STEP, STEP)))
    }

    /// `wanted`, or the highest speed at the next step from which it can be met. A driver brakes at
    /// its own rate once that is due, and evenly if it is late for that.
    #[inline(always)]
    pub fn allows(&self, at: Progress, wanted: f64) -> f64 {
        let room = self.start - at.s;
        let squared = self.speed * self.speed;
        let room_after = room - (at.speed + wanted) * (STEP / 2.0);
        if wanted <= self.speed || wanted * wanted - squared <= 2.0 * self.braking * room_after {
            return wanted;
        }
        let excess = at.speed * at.speed - squared;
        let braked = if excess > 2.0 * self.braking * room {
            at.speed - excess / (2.0 * greater(room, 1e-3)) * STEP
        } else {
            let half_step = self.braking * (STEP / 2.0);
            let spare = greater(room - at.speed * (STEP / 2.0), 0.0);
            (half_step * half_step + squared + 2.0 * self.braking * spare).sqrt() - half_step
        };
        // At a stop, a speed below zero tells how early in the step the vehicle stands.
        lesser(wanted, if self.speed > 0.0 { greater(braked, self.speed) } else { braked })
    }

    /// One step on at the speed that a stop allows, and never past it.
    #[inline(always)]
    pub fn stopping(&self, at: Progress, wanted: f64) -> Progress {
        let next = at.reaching(self.allows(at, wanted));
        if next.s >= self.start { Progress { s: greater(self.start, at.s), speed: 0.0 } } else { next }
    }
}

/// The constraints of a route that have a speed above zero.
#[derive(Debug)]
pub(crate) struct Zones {
    /// In order of their starts.
    zones: Vec<Constraint>,
    /// The highest speed anywhere on the route, and the lowest.
    top: f64,
    lowest: f64,
    least_braking: f64,
}

impl Default for Zones {
    /// With room for a winding route, so that later frames allocate nothing.
    fn default() -> Self {
        Self { zones: Vec::with_capacity(24), top: 0.0, lowest: 0.0, least_braking: 0.0 }
    }
}

impl Zones {
    /// Starts afresh. No zone that allows more than `top` needs to be added.
    pub fn reset(&mut self, top: f64) {
        self.zones.clear();
        (self.top, self.lowest, self.least_braking) = (top, top, f64::INFINITY);
    }

    #[inline]
    pub fn add(&mut self, zone: Constraint) {
        if zone.speed < self.top && zone.end > 0.0 {
            let later = self.zones.iter().rev().take_while(|other| other.start > zone.start).count();
            self.zones.insert(self.zones.len() - later, zone);
            self.lowest = lesser(self.lowest, zone.speed);
            self.least_braking = lesser(self.least_braking, zone.braking);
        }
    }

    pub fn all(&self) -> &[Constraint] {
        &self.zones
    }

    /// Puts another zone in the place of the one at an index.
    pub fn replace(&mut self, index: usize, zone: Constraint) {
        self.zones.remove(index);
        self.add(zone);
    }

    #[inline]
    pub fn ahead(&self) -> ZonesAhead<'_> {
        ZonesAhead { zones: &self.zones, top: self.top, lowest: self.lowest, sight: 0.5 / self.least_braking }
    }
}

/// Reads the zones at places that never go back.
pub(crate) struct ZonesAhead<'a> {
    zones: &'a [Constraint],
    top: f64,
    lowest: f64,
    /// Times the square of a speed, it is the metres beyond which no zone matters.
    sight: f64,
}

impl ZonesAhead<'_> {
    /// `wanted`, or the highest speed at the next step that all zones allow.
    #[inline(always)]
    pub fn allow(&mut self, at: Progress, wanted: f64) -> f64 {
        if wanted <= self.lowest {
            return wanted;
        }
        while let [passed, later @ ..] = self.zones
            && passed.end <= at.s
        {
            self.zones = later;
        }
        let mut allowed = lesser(wanted, self.top);
        let next = at.s + at.speed * STEP;
        let horizon = next + allowed * (STEP + allowed * self.sight);
        for zone in self.zones {
            if zone.start > horizon {
                break;
            }
            // A zone that is shorter than a step still holds for the step that enters it.
            if zone.end > next || zone.start > at.s {
                allowed = zone.allows(at, allowed);
            }
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn driver_stops_at_the_line_from_any_speed_that_allows_it() {
        for speed in 1..=25 {
            let start = Progress { s: 0.0, speed: speed.into() };
            let end =
                (0..200).fold(start, |at, _| Constraint::stop(50.0, f64::INFINITY).stopping(at, at.speed));
            assert!((49.5..=50.0).contains(&end.s) && end.speed == 0.0, "{speed}: {end:?}");
        }
    }

    #[test]
    fn driver_brakes_for_a_zone_once_that_is_due_and_enters_it_at_its_speed() {
        let zone = Constraint::zone(60.0, 80.0, 4.0, 1.0);
        let mut at = Progress { s: 0.0, speed: 10.0 };
        while at.s < zone.start {
            let next = at.reaching(zone.allows(at, at.speed));
            // From 10 m/s to 4 m/s takes 42 m.
            assert!(at.speed - next.speed <= if next.s <= 18.0 { 0.0 } else { 1.0 * STEP + 1e-9 }, "{at:?}");
            at = next;
        }
        assert_eq!(at.speed, 4.0);
    }
}
