//! The centre line of a route, from the vehicle onwards, with the speed that the road allows.

use super::Context;
use super::placement::Placement;
use super::speed::Kinematics;
use crate::geometry::{Point3, Vector2};
use crate::map::{Lane, LaneletMap};

/// Knots closer than this in plan are one.
const MIN_STEP: f64 = 0.01;

/// Beyond the route's end the reference goes straight on, further than any path.
const EXTENSION: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
struct Knot {
    /// Plan metres from the vehicle.
    s: f64,
    position: Point3,
    direction: Vector2,
    /// The square of the highest speed here from which all that follows can be met by braking.
    ceiling_squared: f64,
}

#[derive(Debug, Default)]
pub(super) struct ReferencePath {
    knots: Vec<Knot>,
    /// No ceiling is lower than this.
    lowest_ceiling: f64,
}

impl ReferencePath {
    pub fn build(
        &mut self,
        context: &Context,
        map: &LaneletMap,
        start: &Placement,
        lanes: &[Lane],
        motion: &Kinematics,
    ) {
        let parameters = &context.parameters.prediction;
        let range = motion.range(context);
        // A driver who already corners harder than usual goes on doing so.
        let lateral = parameters.max_lateral_acceleration.max((motion.speed * motion.yaw_rate).abs());
        let lateral = if parameters.check_curves { lateral } else { f64::INFINITY };
        let limit_on = |lane: Lane| {
            let limit = map.lanelet(lane.lanelet()).tags.speed_limit;
            limit.map_or(f64::INFINITY, |limit| f64::from(limit) * parameters.speed_limit_multiplier)
        };
        // A driver who ignores this limit will not slow down for the next, but gets no faster.
        let is_speeding = motion.speed > limit_on(start.lane);
        self.knots.clear();
        let (mut entry, mut last_s) = (-start.along, f64::NEG_INFINITY);
        for &lane in lanes {
            let lanelet = map.lanelet(lane.lanelet());
            let (count, length, reversed) =
                (lanelet.stations.len(), lanelet.plan_length(), lane.is_reversed());
            let limit = if is_speeding { limit_on(lane).max(motion.speed) } else { limit_on(lane) };
            let passed = match reversed {
                false => lanelet.stations.partition_point(|station| entry + station.along <= 0.0),
                true => {
                    count - lanelet.stations.partition_point(|station| entry + length - station.along > 0.0)
                }
            };
            for step in passed.saturating_sub(1)..count {
                let index = if reversed { count - 1 - step } else { step };
                let station = &lanelet.stations[index];
                let s = entry + if reversed { length - station.along } else { station.along };
                if s > last_s + MIN_STEP && last_s < range {
                    let ceiling_squared = (lateral / f64::from(station.curvature.abs())).min(limit * limit);
                    let direction = if reversed { -station.direction() } else { station.direction() };
                    self.knots.push(Knot {
                        s,
                        position: lanelet.center.knot(index),
                        direction,
                        ceiling_squared,
                    });
                    last_s = s;
                } else if last_s >= range {
                    break;
                }
            }
            entry += length;
        }
        let last = self.knots[self.knots.len() - 1];
        self.knots.push(Knot {
            s: last.s + EXTENSION,
            position: last.position + (last.direction * EXTENSION).push(0.0),
            ..last
        });

        let (mut ahead, mut lowest) = ((f64::INFINITY, 0.0), f64::INFINITY);
        for knot in self.knots.iter_mut().rev() {
            lowest = lowest.min(knot.ceiling_squared);
            knot.ceiling_squared =
                knot.ceiling_squared.min(ahead.0 - 2.0 * parameters.curve_braking * (ahead.1 - knot.s));
            ahead = (knot.ceiling_squared, knot.s);
        }
        self.lowest_ceiling = lowest.sqrt();
    }

    pub fn lowest_ceiling(&self) -> f64 {
        self.lowest_ceiling
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { knots: &self.knots }
    }
}

/// Reads a reference path at distances that never decrease.
pub(super) struct Cursor<'a> {
    /// The first two are the ends of the present segment.
    knots: &'a [Knot],
}

impl<'a> Cursor<'a> {
    #[inline]
    fn seek(&mut self, s: f64) -> (&'a Knot, &'a Knot) {
        while let [_, next, _, ..] = self.knots
            && next.s <= s
        {
            self.knots = &self.knots[1..];
        }
        (&self.knots[0], &self.knots[1])
    }

    /// The position and the direction, which is a unit vector to within the bend of one segment.
    #[inline]
    pub fn at(&mut self, s: f64) -> (Point3, Vector2) {
        let (from, to) = self.seek(s);
        let share = (s - from.s) / (to.s - from.s);
        (
            from.position + (to.position - from.position) * share,
            from.direction + (to.direction - from.direction) * share.max(0.0),
        )
    }

    #[inline]
    pub fn ceiling(&mut self, s: f64) -> f64 {
        let (from, to) = self.seek(s);
        let share = ((s - from.s) / (to.s - from.s)).max(0.0);
        let squared = from.ceiling_squared + (to.ceiling_squared - from.ceiling_squared) * share;
        // An infinite ceiling at either end gives NaN or infinity, and `min` then takes the other.
        (if squared.is_finite() { squared } else { from.ceiling_squared.min(to.ceiling_squared) }).sqrt()
    }
}
