//! One lanelet, with all that is derived from its bounds.
//!
//! It has two lines along it, which are mostly the same. Lane coordinates are measured on the *centre
//! line*. Traffic follows the *course*, which keeps between the bounds wherever the centre line is drawn.

use std::fmt;
use std::ops::Range;

use super::center_line;
use super::foot::Foot;
use super::guide::GuidePoint;
use super::problem::LaneletFlaw;
use super::raw::{RawLanelet, RawMap};
use super::station::Station;
use super::tags::{LaneletTags, Side};
use super::users::Users;
use crate::geometry::{Point2, Point3, Spline, polyline};

/// Shorter lanelets have no direction to speak of.
const MIN_LENGTH: f64 = 1e-3;

/// A wider lanelet, such as a square, is found only this far from its centre line.
const MAX_REACH: f64 = 20.0;

/// A drawn centre line that stays within this many metres of the middle serves as the course.
const OFF_MIDDLE: f32 = 0.2;

/// In metres: a lanelet that is wider than any lane has a bay or a parking strip.
const WIDEST_LANE: f32 = 4.6;
const HALF_A_CAR: f32 = 0.9;

/// A line that turns by this many radians more than another, to and fro, swerves.
const SWERVE: f64 = 0.1;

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
    /// Those who may travel it forwards, and backwards.
    pub users: Users,
    pub reverse_users: Users,
    /// Whether cars may use it.
    pub is_drivable: bool,
    pub two_way: bool,
    pub center: Spline,
    /// One for each knot of `center`.
    pub stations: Box<[Station]>,
    /// The simulator's centre line, if that doubles back and `center` was evened out.
    uneven: Option<Box<Spline>>,
    /// The course, if that is not the centre line.
    middle: Option<Box<Middle>>,
    pub(super) guide: Box<[GuidePoint]>,
    plan_length: f64,
    /// The left bound, then the right bound backwards.
    pub outline: Box<[Point3]>,
    left_points: u32,
    /// No part of the lanelet is further than this from its centre line.
    pub reach: f64,
    /// Of its course's tightest curve; infinite on a straight.
    pub least_radius: f32,
}

#[derive(Debug)]
struct Middle {
    knots: Vec<Point3>,
    stations: Box<[Station]>,
}

impl Middle {
    fn between(left: &[Point3], right: &[Point3]) -> Option<Box<Self>> {
        let [left, right] = [left, right].map(center_line::unhooked);
        let mut knots = center_line::generated(&left, &right);
        knots.dedup();
        if let [first, last] = knots[..] {
            knots.insert(1, nalgebra::center(&first, &last));
        }
        (polyline::plan_length(&knots) >= MIN_LENGTH)
            .then(|| Box::new(Self { stations: Station::along(&knots, &left, &right), knots }))
    }
}

impl Lanelet {
    pub(super) fn build(raw: &RawLanelet, map: &RawMap) -> Result<Self, LaneletFlaw> {
        let left = map.checked_positions(raw.bounds[0])?;
        let right = map.checked_positions(raw.bounds[1])?;
        let ends = center_line::ends(&left, &right);
        let points = match raw.center {
            Some(line) => center_line::running_along(map.checked_positions(line)?, ends),
            None => center_line::generated(&left, &right),
        };
        let center = (polyline::plan_length(&points) >= MIN_LENGTH).then(|| Spline::through(points));
        let mut center = center.flatten().ok_or(LaneletFlaw::NoLength)?;
        let evened = raw.center.and_then(|_| center_line::evened(&center));
        let uneven = evened.map(|evened| Box::new(std::mem::replace(&mut center, evened)));

        let knots: Vec<Point3> = center.knots().collect();
        let stations = Station::along(&knots, &left, &right);
        let to_center =
            [&left, &right].into_iter().flat_map(|bound| polyline::distances_alongside(bound, &knots));
        let to_bounds = stations.iter().flat_map(|station| station.half_widths.map(f64::from));
        let reach = to_center.chain(to_bounds).fold(0.0, f64::max).min(MAX_REACH);

        let is_astray = raw.center.is_some() && strays(&knots, &stations, ends, reach);
        let is_hooked = center_line::has_hook(&left) || center_line::has_hook(&right);
        let direct =
            [center_line::without_detours(&left, &right), center_line::without_detours(&right, &left)];
        let is_mended = is_astray || is_hooked || direct.iter().any(Option::is_some);
        let middle = is_mended
            .then(|| {
                Middle::between(direct[0].as_ref().unwrap_or(&left), direct[1].as_ref().unwrap_or(&right))
            })
            .flatten();
        let middle =
            middle.filter(|middle| raw.center.is_none() || !leads_past_a_bay(&stations, &middle.stations));
        let course_knots = middle.as_ref().map_or(&knots, |middle| &middle.knots);
        let course = middle.as_ref().map_or(&stations, |middle| &middle.stations);
        Ok(Self {
            id: LaneletId(raw.id),
            tags: raw.tags,
            users: raw.tags.users(),
            reverse_users: raw.tags.reverse_users(),
            is_drivable: raw.tags.users().meets(Users::CAR),
            two_way: raw.tags.is_two_way(),
            least_radius: course.iter().map(|station| station.curvature.abs()).fold(0.0, f32::max).recip(),
            guide: GuidePoint::thin(course_knots, course),
            plan_length: course[course.len() - 1].along,
            reach,
            center,
            stations,
            uneven,
            middle,
            left_points: left.len() as u32,
            outline: left.iter().chain(right.iter().rev()).copied().collect(),
        })
    }

    /// That of the course.
    pub fn plan_length(&self) -> f64 {
        self.plan_length
    }

    /// The centre line through the map's own points, even if it doubles back.
    pub fn simulator_center(&self) -> &Spline {
        self.uneven.as_deref().unwrap_or(&self.center)
    }

    pub fn is_evened(&self) -> bool {
        self.uneven.is_some()
    }

    /// The plan length of the polyline through those points.
    pub fn center_plan_length(&self) -> f64 {
        match &self.uneven {
            Some(uneven) => {
                uneven.pieces().map(|piece| (uneven.knot(piece + 1) - uneven.knot(piece)).xy().norm()).sum()
            }
            None => self.stations[self.stations.len() - 1].along,
        }
    }

    /// Neither centre line is further than this from the polyline of `center`'s knots.
    pub(super) fn bulge(&self) -> f64 {
        self.center.bulge().max(self.simulator_center().bulge())
    }

    /// The left bound runs forwards and the right bound backwards, as in `outline`.
    pub fn bound(&self, side: Side) -> &[Point3] {
        let (left, right) = self.outline.split_at(self.left_points as usize);
        if side == Side::Left { left } else { right }
    }

    /// The left and right corner of its start, and of its end.
    pub fn corners(&self) -> [[Point3; 2]; 2] {
        let left = self.bound(Side::Left);
        let right = self.bound(Side::Right);
        [[left[0], right[right.len() - 1]], [left[left.len() - 1], right[0]]]
    }

    pub fn contains(&self, point: Point2) -> bool {
        polyline::contains(&self.outline, point)
    }

    /// A cheap first test. No point of a line is further than half its length from the middle of its ends.
    pub fn may_be_within(&self, distance: f64, point: Point2) -> bool {
        let ends = [0, self.stations.len() - 1].map(|index| self.center.knot(index).xy());
        let radius = self.plan_length / 2.0 + 2.0 * self.reach;
        (point - nalgebra::center(&ends[0], &ends[1])).norm_squared() <= (radius + distance).powi(2)
    }

    /// The foot of `point` on the nearest of the centre line's `pieces` whose height passes the test.
    pub fn center_foot(
        &self,
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<Foot> {
        Foot::find(|index| self.center.knot(index), &self.stations, point, pieces, admits_height)
    }

    /// The same on the course, beside those pieces.
    pub fn foot(
        &self,
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<Foot> {
        let Some(middle) = &self.middle else { return self.center_foot(point, pieces, admits_height) };
        let length = self.stations[self.stations.len() - 1].along;
        let slack = (self.plan_length - length).abs() + 2.0 * self.reach;
        let piece_at = |along: f64| middle.stations[1..].partition_point(|station| station.along < along);
        let last = middle.knots.len() - 2;
        let first = piece_at(self.stations[pieces.start].along - slack).min(last);
        let pieces = first..piece_at(self.stations[pieces.end].along + slack).min(last) + 1;
        Foot::find(|index| middle.knots[index], &middle.stations, point, pieces, admits_height)
    }

    /// The course's shape at the last knot before `along`.
    pub fn station(&self, along: f64) -> &Station {
        let stations = self.middle.as_ref().map_or(&self.stations, |middle| &middle.stations);
        &stations[stations[1..].partition_point(|station| station.along < along)]
    }
}

/// Whether a drawn centre line leaves the middle between the bounds, or does not run from end to end.
fn strays(knots: &[Point3], stations: &[Station], [start, end]: [Point3; 2], reach: f64) -> bool {
    let misses = |knot: &Point3, end: Point3| (knot - end).xy().norm() > OFF_MIDDLE.into();
    let widest =
        stations.iter().map(|station| station.half_widths[0].max(station.half_widths[1])).fold(0.0, f32::max);
    stations.iter().any(|station| (station.half_widths[0] - station.half_widths[1]).abs() > 2.0 * OFF_MIDDLE)
        // The bounds bend where the line has no point.
        || reach > f64::from(widest + 2.0 * OFF_MIDDLE)
        || misses(&knots[0], start)
        || misses(&knots[knots.len() - 1], end)
        || center_line::has_hook(knots)
}

/// Whether it is the middle that swerves, as at a bus bay, while the drawn line keeps to the lane.
fn leads_past_a_bay(drawn: &[Station], middle: &[Station]) -> bool {
    let turning = |stations: &[Station]| -> f64 {
        stations.windows(2).map(|pair| (pair[1].direction() - pair[0].direction()).norm()).sum()
    };
    let is_wide = drawn.iter().any(|station| station.half_widths[0] + station.half_widths[1] > WIDEST_LANE);
    let has_room = drawn.iter().flat_map(|station| station.half_widths).all(|half| half > HALF_A_CAR);
    has_room && turning(middle) - turning(drawn) > if is_wide { -0.2 * SWERVE } else { SWERVE }
}
