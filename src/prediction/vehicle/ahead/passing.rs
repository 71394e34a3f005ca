//! Whether a vehicle gets past something in its lane, and how.

use crate::entity::Class;
use crate::geometry::minimum_jerk::Quartic;
use crate::geometry::{greater, lesser};
use crate::prediction::vehicle::route::state::RoadUser;
use crate::traffic::leader::{Follower, Obstacle};

/// A vehicle with this much room beside another, in metres, passes it as it is. This and the next four are judgements.
pub(super) const CLEARANCE: f64 = 0.3;

/// A gap that is this many metres wider than a vehicle is passed at full speed.
const AMPLE_ROOM: f64 = 1.0;

/// Seconds that it costs to inch through a gap that just fits.
const TIGHTEST_DELAY: f64 = 12.0;

/// A motorcycle filters past traffic that is slower than this, in m/s.
const FILTERING_SPEED: f64 = 3.0;

/// Seconds, and at least metres, that a driver takes to move aside for something, and to move back.
const SWERVE_TIME: f64 = 2.0;
const SWERVE_LENGTH: f64 = 8.0;

/// A stretch on which a vehicle goes round something. Its distances are the vehicle's own travel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passing {
    pub start: f64,
    pub end: f64,
    /// Seconds that it loses on each metre there.
    pub delay: f64,
    /// Metres that it moves to the left.
    shift: f64,
    /// Metres over which it does.
    ramp: f64,
}

impl Passing {
    /// The shift at `s`, and its change per metre.
    pub fn swerve(&self, s: f64) -> (f64, f64) {
        let before = greater(lesser(self.ramp, self.start), 0.7 * self.ramp);
        let share = |s: f64| {
            Quartic { duration: before }.speed(greater(s - greater(self.start - before, 0.0), 0.0))
                - Quartic { duration: self.ramp }.speed(greater(s - self.end, 0.0))
        };
        (self.shift * share(s), self.shift * (share(s + 0.5) - share(s - 0.5)))
    }

    /// The metres after which the swerve is over.
    pub fn back_in_line(&self) -> f64 {
        self.end + self.ramp
    }

    /// One stretch past both, if they are passed on the same side. Else this one.
    pub fn joined(self, next: Self) -> Self {
        if self.shift * next.shift < 0.0 {
            return self;
        }
        Self {
            start: self.start.min(next.start),
            end: self.end.max(next.end),
            delay: self.delay.max(next.delay),
            shift: if next.shift.abs() > self.shift.abs() { next.shift } else { self.shift },
            ..self
        }
    }
}

/// How a vehicle gets past an obstacle. `None` if it must stay behind.
pub(crate) fn way_past(
    RoadUser { body, vehicle }: RoadUser,
    follower: &Follower,
    &Obstacle { occupant: ref other, gap, .. }: &Obstacle,
) -> Option<Passing> {
    let offset = follower.offset;
    let apart = other.half_extent[1] + body.width / 2.0;
    let clearance = follower.clearance(other).min(CLEARANCE);
    let speed = vehicle.kinematics.speed;
    let filters =
        body.class == Class::Bicycle || (body.class == Class::Motorcycle && other.speed < FILTERING_SPEED);
    let is_overtaken = other.speed == 0.0 || (other.speed < speed && (filters || other.is_slow_traffic));
    let in_lane = (other.room[0].max(other.room[1]) - body.width) / AMPLE_ROOM;
    let ease = if filters { 1.0 } else { in_lane.max(other.at_kerb).min(1.0) };
    if !is_overtaken || (ease <= 0.0 && clearance <= 0.0) {
        return None;
    }
    // It passes on the side where it is, if that has room.
    let is_left = if other.room[usize::from(offset < other.offset)] > body.width {
        offset >= other.offset
    } else {
        other.room[0] >= other.room[1]
    };
    let sign = if is_left { 1.0 } else { -1.0 };
    let to_bound = other.half_extent[1] + other.room[usize::from(!is_left)] - body.width / 2.0;
    // A rider who squeezes past stays in the lane.
    let target =
        other.offset + sign * if filters { lesser(apart + CLEARANCE, to_bound) } else { apart + CLEARANCE };
    let stretch = if other.speed > 0.0 { speed / (speed - other.speed) } else { 1.0 };
    let length = (2.0 * other.half_extent[0] + body.length) * stretch;
    Some(Passing {
        start: gap.max(0.0) * stretch,
        end: gap * stretch + length,
        delay: TIGHTEST_DELAY * (1.0 - ease.max(clearance / CLEARANCE)).powi(2) / length,
        shift: target - offset,
        ramp: SWERVE_LENGTH.max(SWERVE_TIME * speed),
    })
}
