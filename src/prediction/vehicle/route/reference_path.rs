//! The line that a vehicle follows along a route, with the speed that the road allows on it.

use super::search::WeightedRoute;
use super::state::Vehicle;
use crate::geometry::{Point3, Vector2, Vector3, greater, left_of, lesser};
use crate::map::{Along, Lane, LaneletMap};
use crate::motion::limits::{BOLD_CORNERING, GRIP};
use crate::prediction::context::MapContext;

/// Points closer than this in 2D are one.
const MIN_STEP: f64 = 0.01;

/// Metres over which a step between two lanes is evened out.
const EASING: f64 = 15.0;

/// The seconds before a driver who is not braking yet would be.
const REACTION_TIME: f64 = 0.5;

/// Above any speed, in metres per second, but finite so that it can be interpolated.
const NO_LIMIT: f64 = 1e4;

/// Who sets the highest speed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ceiling {
    /// The driver, by what is comfortable in a curve and by the speed limit.
    Comfort,
    /// The tyres alone.
    Grip,
}

/// A straight piece. Its values change linearly from its start. The last one never ends.
#[derive(Clone, Copy, Debug)]
struct Segment {
    /// 2D metres from the vehicle.
    start: f64,
    end: f64,
    position: Point3,
    direction: Vector2,
    /// The changes of both per metre.
    slope: Vector3,
    bend: Vector2,
    /// For each [`Ceiling`], the square of the highest speed on it.
    limit_squared: [f64; 2],
    /// The same at its end, such that all that follows can be met by braking.
    exit_squared: [f64; 2],
}

#[derive(Debug, Default)]
pub(crate) struct ReferencePath {
    segments: Vec<Segment>,
    /// For each [`Ceiling`], the square of its lowest value, and twice the deceleration before it.
    lowest_squared: [f64; 2],
    braking: [f64; 2],
}

impl ReferencePath {
    /// The line `offset` metres left of the route's centre lines, for at least `range` metres.
    pub fn build(
        &mut self,
        context: &MapContext,
        vehicle: &Vehicle,
        route: &WeightedRoute,
        offset: f64,
        range: f64,
    ) {
        let map = context.map;
        let parameters = &context.parameters.prediction;
        let motion = &vehicle.kinematics;
        // A driver who already corners harder than usual, or has left it too late to slow, means to.
        let reaction = if motion.acceleration < parameters.curve_braking / 2.0 {
            0.0
        } else {
            motion.speed * REACTION_TIME
        };
        let mut usual =
            parameters.max_lateral_acceleration.max((motion.speed * motion.yaw_rate).abs().min(GRIP));
        // Even a driver who is not taken to slow for curves does not speed up into them.
        let kept_squared = if parameters.check_curves { 0.0 } else { motion.speed * motion.speed };
        let grip = GRIP.max(usual);
        let limit_on = |lane: Lane| {
            let limit = map[lane.lanelet()].tags.speed_limit;
            limit.map_or(NO_LIMIT, |limit| limit * parameters.speed_limit_multiplier)
        };
        // A driver who ignores this limit will not slow down for the next, but gets no faster.
        let least_limit = if motion.speed > limit_on(route.start.lane) { motion.speed } else { 0.0 };

        self.segments.clear();
        let mut limit = NO_LIMIT;
        let mut exit: Option<(Lane, Point3)> = None;
        'lanes: for &leg in vehicle.routes.lanes(route).legs {
            let lane = leg.lane;
            limit = limit_on(lane).max(least_limit);
            let start = Along::START + exit.map_or(0.0, |(before, _)| f64::from(map.links(before).overlap));
            let step = exit.and_then(|(_, exit)| step_at_joint(map, lane, start, exit));
            let mut points = map.driving_line(lane);
            exit = points.clone().next_back().map(|point| (lane, point.position));
            // Only the last point behind the vehicle is needed.
            let behind = points.clone().skip(1).take_while(|point| leg.to(point.along) <= 0.0).count();
            if behind > 0 {
                points.nth(behind - 1);
            }
            for point in points.filter(|point| point.along >= start) {
                let direction = point.direction();
                let mut position = point.position + (left_of(direction) * offset).push(0.0);
                if let Some(step) = step {
                    position += step * greater(1.0 - (point.along - start) / EASING, 0.0);
                }
                let s = match self.segments.last() {
                    Some(last) if leg.to(point.along) > 0.0 => {
                        last.start + advance((position - last.position).xy(), direction)
                    }
                    _ => leg.to(point.along) - offset * route.start.direction.perp(&direction),
                };
                let radius = f64::from(point.radius);
                let reached =
                    motion.speed * motion.speed + 2.0 * parameters.curve_braking * greater(s - reaction, 0.0);
                usual = greater(usual, lesser(reached / radius, BOLD_CORNERING));
                let held = lesser(grip * radius, NO_LIMIT * NO_LIMIT);
                let limits =
                    [lesser(greater(usual * radius, kept_squared), lesser(held, limit * limit)), held];
                self.extend(s, position, direction, limits);
                if s > range {
                    break 'lanes;
                }
            }
        }
        // The last curve does not go on beyond the map.
        if let Some(last) = self.segments.last_mut().filter(|last| last.start <= range) {
            last.limit_squared = [limit * limit, NO_LIMIT * NO_LIMIT];
        }
        self.braking = [-2.0 * parameters.curve_braking, 2.0 * GRIP];
        self.plan_braking();
    }

    /// Ends the last segment at a point, from which a new one goes straight on.
    #[inline]
    fn extend(&mut self, s: f64, position: Point3, direction: Vector2, limit_squared: [f64; 2]) {
        let slope = direction.push(0.0);
        if let Some(last) = self.segments.last_mut() {
            if s < last.start + MIN_STEP {
                // The end of one lanelet and the start of the next: the way on is the second's.
                *last = Segment { direction, slope, limit_squared, ..*last };
                return;
            }
            let per_metre = (s - last.start).recip();
            last.end = s;
            last.slope = (position - last.position) * per_metre;
            last.bend = (direction - last.direction) * per_metre;
            if s <= 0.0 {
                self.segments.clear();
            }
        }
        self.segments.push(Segment {
            start: s,
            end: f64::INFINITY,
            position,
            direction,
            slope,
            bend: Vector2::zeros(),
            limit_squared,
            exit_squared: [0.0; 2],
        });
    }

    fn plan_braking(&mut self) {
        let mut exit = [f64::INFINITY; 2];
        self.lowest_squared = exit;
        for segment in self.segments.iter_mut().rev() {
            segment.exit_squared = exit;
            for (ceiling, exit) in exit.iter_mut().enumerate() {
                let limit = segment.limit_squared[ceiling];
                *exit = lesser(limit, *exit + self.braking[ceiling] * (segment.end - segment.start));
                self.lowest_squared[ceiling] = lesser(self.lowest_squared[ceiling], limit);
            }
        }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { present: &self.segments[0], later: self.segments[1..].iter() }
    }

    #[inline]
    pub fn speed_limits(&self, ceiling: Ceiling) -> SpeedLimits<'_> {
        SpeedLimits {
            cursor: self.cursor(),
            ceiling,
            lowest: self.lowest_squared[ceiling as usize].sqrt(),
            braking: self.braking[ceiling as usize],
        }
    }
}

/// The length of `way`, or zero if it leads more sideways or backwards than along, as it may at a kink.
#[inline]
fn advance(way: Vector2, direction: Vector2) -> f64 {
    if way.dot(&direction) > way.perp(&direction).abs() { way.norm() } else { 0.0 }
}

/// Where lanes do not meet exactly, the line eases over from the one to the other by this much.
fn step_at_joint(map: &LaneletMap, lane: Lane, start: Along, exit: Point3) -> Option<Vector3> {
    if start == Along::START
        && map
            .driving_line(lane)
            .next()
            .is_some_and(|first| (first.position - exit).norm_squared() < MIN_STEP * MIN_STEP)
    {
        return None;
    }
    let (entrance, onward) = map.point_on(lane, start);
    let across = left_of(onward);
    Some((across * across.dot(&(exit - entrance).xy())).push(exit.z - entrance.z))
}

/// Reads a reference path at distances that never decrease.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    present: &'a Segment,
    later: std::slice::Iter<'a, Segment>,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn seek(&mut self, s: f64) -> &'a Segment {
        while self.present.end <= s
            && let Some(next) = self.later.next()
        {
            self.present = next;
        }
        self.present
    }

    /// The position and the direction, which is a unit vector to within the bend of one segment.
    #[inline]
    pub fn at(&mut self, s: f64) -> (Point3, Vector2) {
        let segment = self.seek(s);
        let along = s - segment.start;
        (segment.position + segment.slope * along, segment.direction + segment.bend * along)
    }

    /// The way that the path has gone from `s` to the place last read, if it has no corner between them.
    #[inline]
    pub fn straight_since(&self, s: f64) -> Option<Vector2> {
        (s >= self.present.start).then(|| self.present.slope.xy())
    }
}

/// Reads one ceiling in the same way.
pub(crate) struct SpeedLimits<'a> {
    cursor: Cursor<'a>,
    ceiling: Ceiling,
    lowest: f64,
    braking: f64,
}

impl SpeedLimits<'_> {
    /// `speed`, or the highest speed that the road allows at `s` if that is lower.
    #[inline]
    pub fn limit(&mut self, s: f64, speed: f64) -> f64 {
        if speed <= self.lowest {
            return speed;
        }
        let segment = self.cursor.seek(s);
        let before_exit = segment.exit_squared[self.ceiling as usize] + self.braking * (segment.end - s);
        let squared = lesser(before_exit, segment.limit_squared[self.ceiling as usize]);
        if speed * speed > squared { greater(squared, 0.0).sqrt() } else { speed }
    }
}
