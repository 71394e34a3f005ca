//! The centre line of a route, from the vehicle onwards, with the speed that the road allows.

use super::Context;
use super::placement::Placement;
use super::speed::Kinematics;
use crate::geometry::{Point3, Vector2, Vector3};
use crate::map::{Lane, LaneletMap};

/// Points closer than this in plan are one.
const MIN_STEP: f64 = 0.01;

/// Above any speed, in metres per second, but finite so that it can be interpolated.
const NO_LIMIT: f64 = 1e4;

/// A straight piece. Its values change linearly from its start. The last one never ends.
#[derive(Clone, Copy, Debug)]
struct Segment {
    /// Plan metres from the vehicle.
    start: f64,
    end: f64,
    position: Point3,
    direction: Vector2,
    /// The changes of both per metre.
    slope: Vector3,
    bend: Vector2,
    /// The squares of the highest speed on it, and of that at its end from which all that follows
    /// can be met by braking.
    limit_squared: f64,
    exit_squared: f64,
}

#[derive(Debug, Default)]
pub(super) struct ReferencePath {
    segments: Vec<Segment>,
    /// No ceiling is lower than this.
    lowest_ceiling: f64,
    /// Twice the deceleration before a curve.
    braking: f64,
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
            limit.map_or(NO_LIMIT, |limit| f64::from(limit) * parameters.speed_limit_multiplier)
        };
        // A driver who ignores this limit will not slow down for the next, but gets no faster.
        let least_limit = if motion.speed > limit_on(start.lane) { motion.speed } else { 0.0 };

        self.segments.clear();
        let mut entry = -start.along;
        for &lane in lanes {
            let (limit, mut along) = (limit_on(lane).max(least_limit), 0.0);
            for point in map.guide(lane) {
                along = point.along;
                self.extend(
                    entry + along,
                    point.position,
                    point.direction(),
                    (lateral * f64::from(point.radius)).min(limit * limit),
                );
                if entry + along > range {
                    break;
                }
            }
            entry += along;
        }

        self.braking = -2.0 * parameters.curve_braking;
        let (mut exit, mut lowest) = (f64::INFINITY, f64::INFINITY);
        for segment in self.segments.iter_mut().rev() {
            segment.exit_squared = exit;
            exit = segment.limit_squared.min(exit + self.braking * (segment.end - segment.start));
            lowest = lowest.min(segment.limit_squared);
        }
        self.lowest_ceiling = lowest.sqrt();
    }

    /// Ends the last segment at a point, from which a new one goes straight on.
    #[inline]
    fn extend(&mut self, s: f64, position: Point3, direction: Vector2, limit_squared: f64) {
        if let Some(last) = self.segments.last_mut() {
            if s < last.start + MIN_STEP {
                // The end of one lanelet and the start of the next: the way on is the second's.
                (last.direction, last.slope, last.limit_squared) =
                    (direction, direction.push(0.0), limit_squared);
                return;
            }
            let per_metre = (s - last.start).recip();
            (last.end, last.slope, last.bend) =
                (s, (position - last.position) * per_metre, (direction - last.direction) * per_metre);
            if s <= 0.0 {
                self.segments.clear();
            }
        }
        let (slope, bend) = (direction.push(0.0), Vector2::zeros());
        self.segments.push(Segment {
            start: s,
            end: f64::INFINITY,
            position,
            direction,
            slope,
            bend,
            limit_squared,
            exit_squared: 0.0,
        });
    }

    pub fn lowest_ceiling(&self) -> f64 {
        self.lowest_ceiling
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { segments: &self.segments, braking: self.braking }
    }
}

/// Reads a reference path at distances that never decrease.
pub(super) struct Cursor<'a> {
    /// The first is the present one.
    segments: &'a [Segment],
    braking: f64,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn seek(&mut self, s: f64) -> &'a Segment {
        while self.segments[0].end <= s {
            self.segments = &self.segments[1..];
        }
        &self.segments[0]
    }

    /// The position and the direction, which is a unit vector to within the bend of one segment.
    #[inline]
    pub fn at(&mut self, s: f64) -> (Point3, Vector2) {
        let segment = self.seek(s);
        let along = s - segment.start;
        (segment.position + segment.slope * along, segment.direction + segment.bend * along)
    }

    /// `speed`, or the highest speed that the road allows at `s` if that is lower.
    #[inline]
    pub fn limit(&mut self, s: f64, speed: f64) -> f64 {
        let segment = self.seek(s);
        let before_exit = segment.exit_squared + self.braking * (segment.end - s);
        let squared = if before_exit < segment.limit_squared { before_exit } else { segment.limit_squared };
        if speed * speed.abs() > squared { squared.sqrt() } else { speed }
    }
}
