//! One lanelet, with all that is derived from its bounds.

use std::fmt;
use std::ops::Range;

use super::guide::GuidePoint;
use super::raw::{LineRef, RawLanelet, RawMap};
use super::station::Station;
use super::tags::{LaneletTags, Side};
use crate::geometry::{Point2, Point3, Spline, Vector2, direction_of, polyline};

/// The greatest step of a generated centre line. It is the simulator's; Autoware's is 5 m.
pub(super) const CENTER_STEP: f64 = 2.0;

pub(super) const MAX_LENGTH: f64 = 20_000.0;

/// Coordinates are within this of the origin, where an `f64` still resolves 0.1 micrometres.
pub(crate) const MAX_COORDINATE: f64 = 1e8;

/// Shorter lanelets have no direction to speak of.
const MIN_LENGTH: f64 = 1e-3;

/// A wider lanelet, such as a square, is found only this far from its centre line.
const MAX_REACH: f64 = 20.0;

/// The id that a lanelet has in the map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LaneletId(pub i64);

impl fmt::Display for LaneletId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The place of a lanelet in one map's list, which is sorted by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LaneletIndex(pub u32);

#[derive(Debug)]
pub(crate) struct Lanelet {
    pub id: LaneletId,
    pub tags: LaneletTags,
    pub is_drivable: bool,
    pub center: Spline,
    /// One for each knot of `center`.
    pub stations: Box<[Station]>,
    pub(super) guide: Box<[GuidePoint]>,
    plan_length: f64,
    /// The left bound, then the right bound backwards.
    pub outline: Box<[Point3]>,
    left_points: usize,
    /// No part of the lanelet is further than this from its centre line.
    pub reach: f64,
    /// Of its tightest curve; infinite on a straight.
    pub least_radius: f64,
    pub signal: Option<Signal>,
}

/// The traffic light that rules a lanelet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Signal {
    /// The id of the regulatory element, which Autoware uses as the group id.
    pub group: i64,
    /// Plan metres from the lanelet's start to the stop line; negative if that lies before it.
    pub stop: f64,
}

/// Where a point lies against the polyline of a lanelet's knots, in plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot {
    /// Plan metres from the start. Beyond the ends, the end segments are extended.
    pub along: f64,
    /// Positive to the left.
    pub offset: f64,
    /// To the polyline itself, not to its extension.
    pub distance: f64,
    pub height: f64,
    pub direction: Vector2,
    /// From the centre to the left and right bound.
    pub half_widths: [f64; 2],
}

impl Lanelet {
    /// The error completes "skipped, because".
    pub(super) fn build(raw: &RawLanelet, map: &RawMap) -> Result<Self, String> {
        let (left, right) = (checked_line(raw.bounds[0], map)?, checked_line(raw.bounds[1], map)?);
        let points = match raw.center {
            Some(line) => running_along(checked_line(line, map)?, &left, &right),
            None => generated_center(&left, &right),
        };
        let center = (polyline::plan_length(&points) >= MIN_LENGTH).then(|| Spline::through(points));
        let center = center.flatten().ok_or("its length is zero")?;
        let knots: Vec<Point3> = center.knots().collect();
        let stations = Station::along(&knots, &left, &right);
        let to_center =
            [&left, &right].into_iter().flat_map(|bound| polyline::distances_alongside(bound, &knots));
        let to_bounds = stations.iter().flat_map(|station| station.half_widths.map(f64::from));
        let mut lanelet = Self {
            id: LaneletId(raw.id),
            tags: raw.tags,
            is_drivable: raw.tags.is_drivable(),
            reach: to_center.chain(to_bounds).fold(0.0, f64::max).min(MAX_REACH),
            least_radius: f64::from(stations.iter().map(|it| it.curvature.abs()).fold(0.0, f32::max)).recip(),
            guide: GuidePoint::thin(&knots, &stations),
            plan_length: stations[stations.len() - 1].along,
            center,
            stations,
            left_points: left.len(),
            outline: left.iter().chain(right.iter().rev()).copied().collect(),
            signal: None,
        };
        lanelet.signal = map.signal_of(raw).map(|(group, stop_line)| Signal {
            group,
            stop: stop_line.and_then(|line| lanelet.passes(&map.positions(line))).unwrap_or(0.0),
        });
        Ok(lanelet)
    }

    /// The plan length of the polyline of knots.
    pub fn plan_length(&self) -> f64 {
        self.plan_length
    }

    /// The left bound runs forwards and the right bound backwards, as in `outline`.
    pub fn bound(&self, side: Side) -> &[Point3] {
        let (left, right) = self.outline.split_at(self.left_points);
        if side == Side::Left { left } else { right }
    }

    pub fn contains(&self, point: Point2) -> bool {
        polyline::contains(&self.outline, point)
    }

    /// The foot of `point` on the nearest of `pieces` whose height passes the test.
    pub fn foot(
        &self,
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<Foot> {
        let mut nearest = (f64::INFINITY, None);
        for piece in pieces {
            let (from, to) = (self.center.knot(piece), self.center.knot(piece + 1));
            let (share, squared) = polyline::project(point, from.xy(), to.xy());
            let height = from.z + (to.z - from.z) * share;
            if squared < nearest.0 && admits_height(height) {
                nearest = (squared, Some((piece, share, height)));
            }
        }
        let (piece, share, height) = nearest.1?;
        let (from, to) = (&self.stations[piece], &self.stations[piece + 1]);
        let away = point - self.center.knot(piece).xy().lerp(&self.center.knot(piece + 1).xy(), share);
        let direction = direction_of(from.direction().lerp(&to.direction(), share));
        Some(Foot {
            along: from.along + (to.along - from.along) * share + away.dot(&direction),
            offset: direction.perp(&away),
            distance: nearest.0.sqrt(),
            height,
            direction,
            half_widths: [0, 1].map(|side| {
                f64::from(from.half_widths[side]) * (1.0 - share) + f64::from(to.half_widths[side]) * share
            }),
        })
    }

    /// Plan metres from the start to where the centre line meets `line`, or else passes its middle.
    fn passes(&self, line: &[Point3]) -> Option<f64> {
        let ends = [line.first()?.xy(), line.last()?.xy()];
        let meeting = self.center.pieces().find_map(|piece| {
            let segment = [piece, piece + 1].map(|knot| self.center.knot(knot).xy());
            polyline::intersection(segment, ends).map(|share| segment[0].lerp(&segment[1], share))
        });
        let point = meeting.unwrap_or_else(|| nalgebra::center(&ends[0], &ends[1]));
        self.foot(point, self.center.pieces(), |_| true)
            .map(|foot| foot.along)
            .filter(|along| along.is_finite())
    }
}

/// The error says what is wrong with the line.
pub(super) fn checked_line(line: LineRef, map: &RawMap) -> Result<Vec<Point3>, String> {
    let (id, points) = (map.line(line).id, map.positions(line));
    if !points.iter().flat_map(|point| point.iter()).all(|value| value.abs() <= MAX_COORDINATE) {
        Err(format!("way {id} has a coordinate that is not finite, or beyond {MAX_COORDINATE:e} m"))
    } else if points.len() < 2 {
        Err(format!("way {id} has fewer than two distinct points"))
    } else if polyline::length_3d(&points) > MAX_LENGTH {
        Err(format!("way {id} is longer than the limit of {MAX_LENGTH} m"))
    } else {
        Ok(points)
    }
}

fn generated_center(left: &[Point3], right: &[Point3]) -> Vec<Point3> {
    let steps =
        (polyline::length_3d(left).max(polyline::length_3d(right)) / CENTER_STEP).ceil().max(1.0) as usize;
    let pairs = polyline::resample(left, steps).zip(polyline::resample(right, steps));
    pairs.map(|(left, right)| nalgebra::center(&left, &right)).collect()
}

/// Reverses a centre line that was drawn against its lanelet.
fn running_along(mut center: Vec<Point3>, left: &[Point3], right: &[Point3]) -> Vec<Point3> {
    let ends = |line: &[Point3]| [line[0], line[line.len() - 1]];
    let [start, end] = [0, 1].map(|at| nalgebra::center(&ends(left)[at], &ends(right)[at]));
    let [first, last] = ends(&center);
    if (first - end).norm() + (last - start).norm() < (first - start).norm() + (last - end).norm() {
        center.reverse();
    }
    center
}
