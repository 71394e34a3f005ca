//! The line that a vehicle follows along a route.

use crate::geometry::{Point3, Vector2, Vector3, greater, left_of, lesser};
use crate::lanes::Route;
use crate::map::{Along, Lane, LaneletMap};
use crate::traffic::placement::Placement;

/// Points closer than this in 2D are one.
const MIN_STEP: f64 = 0.01;

/// Metres over which a step between two lanes is evened out. A judgement.
const EASING: f64 = 15.0;

/// An offset of up to this many metres keeps the centre well within any lane.
const ALWAYS_FITS: f64 = 0.5;

/// In a bend, an offset is at most this share of the radius, or the line would fold into a corner. A judgement.
const OFFSET_PER_RADIUS: f64 = 0.15;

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
}

#[derive(Debug, Default)]
pub(crate) struct ReferencePath {
    segments: Vec<Segment>,
}

impl ReferencePath {
    /// The line `offset` metres left of a route's driving lines, for at least `range` metres. Where the
    /// lanes get too narrow for that, it closes in, and keeps `half_width` from their bounds.
    pub fn build(
        &mut self,
        map: &LaneletMap,
        route: Route,
        start: &Placement,
        mut offset: f64,
        half_width: f64,
        range: f64,
    ) {
        self.segments.clear();
        let mut exit: Option<(Lane, Point3)> = None;
        for &leg in route.legs {
            let lane = leg.lane;
            let entry = Along::START + exit.map_or(0.0, |(before, _)| f64::from(map.links(before).overlap));
            let step = exit.and_then(|(_, exit)| step_at_joint(map, lane, entry, exit));
            let mut points = map.driving_line(lane);
            exit = points.clone().next_back().map(|point| (lane, point.position));
            // Only the last point behind the vehicle is needed.
            let behind = points.clone().skip(1).take_while(|point| leg.to(point.along) <= 0.0).count();
            if behind > 0 {
                points.nth(behind - 1);
            }
            for point in points.filter(|point| point.along >= entry) {
                let is_ahead = leg.to(point.along) > 0.0;
                if offset.abs() > ALWAYS_FITS && is_ahead {
                    let section = map[lane.lanelet()].section(map.seen_along(lane, point.along + 1e-6));
                    let bound =
                        f64::from(section.half_widths[usize::from((offset < 0.0) != lane.is_reversed())]);
                    let room = lesser(bound - half_width, OFFSET_PER_RADIUS * f64::from(point.radius));
                    offset = lesser(offset.abs(), greater(room, ALWAYS_FITS)).copysign(offset);
                }
                let direction = point.direction();
                let mut position = point.position + (left_of(direction) * offset).push(0.0);
                if let Some(step) = step {
                    position += step * greater(1.0 - (point.along - entry) / EASING, 0.0);
                }
                let s = match self.segments.last() {
                    Some(last) if is_ahead => {
                        last.start + advance((position - last.position).xy(), direction)
                    }
                    _ => leg.to(point.along) - offset * start.direction.perp(&direction),
                };
                self.extend(s, position, direction);
                if s > range {
                    return;
                }
            }
        }
    }

    /// Ends the last segment at a point, from which a new one goes straight on.
    #[inline]
    fn extend(&mut self, s: f64, position: Point3, direction: Vector2) {
        let slope = direction.push(0.0);
        if let Some(last) = self.segments.last_mut() {
            if s < last.start + MIN_STEP {
                // The end of one lanelet and the start of the next: the way on is the second's.
                *last = Segment { direction, slope, ..*last };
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
        });
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { present: &self.segments[0], later: self.segments[1..].iter() }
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
