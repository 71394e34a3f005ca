//! The line that traffic follows along a lanelet. It is the centre line, unless that is drawn off the
//! middle or the bounds have a flaw.

use super::cross_section::CrossSection;
use super::{MIN_LENGTH, center_line};
use crate::geometry::{Point3, Vector2, polyline};
use crate::map::{Along, Lane, LaneletMap};

/// A drawn centre line that stays within this many metres of the middle serves as the driving line.
const OFF_MIDDLE: f32 = 0.2;

/// In metres: a lanelet that is wider than any lane has a bay or a parking strip.
const WIDEST_LANE: f32 = 4.6;
const HALF_A_CAR: f32 = 0.9;

/// A line that turns by this many radians more than another, to and fro, swerves.
const SWERVE: f64 = 0.1;

/// A knot is left out while the line stays this near, in metres and radians, to the way it was going.
const STRAY: f64 = 0.08;
const TURN: f64 = 0.02;

/// Per metre. A curvature that changes by less, and by less than a tenth, changes no speed below 100 km/h.
const CURVATURE: f32 = 2e-3;

/// The middle between a lanelet's bounds, as its driving line.
#[derive(Debug)]
pub(super) struct Middle {
    pub knots: Vec<Point3>,
    pub sections: Box<[CrossSection]>,
}

impl Middle {
    /// `None` if the line has no length.
    pub fn through(mut knots: Vec<Point3>, left: &[Point3], right: &[Point3]) -> Option<Box<Self>> {
        knots.dedup();
        if let [first, last] = knots[..] {
            knots.insert(1, nalgebra::center(&first, &last));
        }
        (polyline::length_2d(&knots) >= MIN_LENGTH)
            .then(|| Box::new(Self { sections: CrossSection::along(&knots, left, right), knots }))
    }
}

/// Whether a drawn centre line leaves the middle between the bounds, or does not run from end to end.
pub(super) fn strays(
    knots: &[Point3],
    sections: &[CrossSection],
    [start, end]: [Point3; 2],
    reach: f64,
) -> bool {
    let misses = |knot: &Point3, end: Point3| (knot - end).xy().norm() > OFF_MIDDLE.into();
    let widest =
        sections.iter().map(|section| section.half_widths[0].max(section.half_widths[1])).fold(0.0, f32::max);
    sections.iter().any(|section| (section.half_widths[0] - section.half_widths[1]).abs() > 2.0 * OFF_MIDDLE)
        // The bounds bend where the line has no point.
        || reach > f64::from(widest + 2.0 * OFF_MIDDLE)
        || misses(&knots[0], start)
        || misses(&knots[knots.len() - 1], end)
        || center_line::has_hook(knots)
}

/// Whether it is the middle that swerves, as at a bus bay, while the drawn line keeps to the lane.
pub(super) fn leads_past_a_bay(drawn: &[CrossSection], middle: &[CrossSection]) -> bool {
    let turning = |sections: &[CrossSection]| -> f64 {
        sections.windows(2).map(|pair| (pair[1].direction() - pair[0].direction()).norm()).sum()
    };
    let is_wide = drawn.iter().any(|section| section.half_widths[0] + section.half_widths[1] > WIDEST_LANE);
    let has_room = drawn.iter().flat_map(|section| section.half_widths).all(|half| half > HALF_A_CAR);
    has_room && turning(middle) - turning(drawn) > if is_wide { -0.2 * SWERVE } else { SWERVE }
}

/// One of the points that the line is thinned to. A straight lanelet keeps only its ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrivingPoint {
    pub along: Along,
    pub position: Point3,
    direction: [f32; 2],
    /// Of the curve here; infinite on a straight.
    pub radius: f32,
}

impl DrivingPoint {
    pub(crate) fn thin(knots: &[Point3], sections: &[CrossSection]) -> Box<[Self]> {
        let last = knots.len() - 1;
        let mut from = 0;
        let mut is_needed = |index: usize| {
            let way = knots[from + 1] - knots[from];
            let next = knots[index + 1] - knots[from];
            let differs = |other: &CrossSection| {
                let curvature = sections[from].curvature;
                (other.direction() - sections[from].direction()).norm_squared() > TURN * TURN
                    || (other.curvature - curvature).abs() > 0.1 * curvature.abs() + CURVATURE
            };
            let strays = way.cross(&next).norm_squared() > STRAY * STRAY * way.norm_squared();
            (strays || differs(&sections[index]) || differs(&sections[index + 1]))
                .then(|| from = index)
                .is_some()
        };
        let point = |index: usize| {
            let section = &sections[index];
            Self {
                along: Along(section.along),
                position: knots[index],
                direction: section.direction().cast().into(),
                radius: section.curvature.abs().recip(),
            }
        };
        (0..=last).filter(|&index| index == 0 || index == last || is_needed(index)).map(point).collect()
    }

    /// The 2D unit vector of travel.
    pub fn direction(&self) -> Vector2 {
        Vector2::new(self.direction[0].into(), self.direction[1].into())
    }
}

impl LaneletMap {
    /// Per metre, positive to the left of the direction of travel.
    pub(crate) fn curvature(&self, lane: Lane, along: Along) -> f64 {
        let curvature = f64::from(self[lane.lanelet()].section(self.seen_along(lane, along)).curvature);
        if lane.is_reversed() { -curvature } else { curvature }
    }

    /// The position and direction at a place on a lane, or at its nearer end.
    pub(crate) fn point_on(&self, lane: Lane, along: Along) -> (Point3, Vector2) {
        let lanelet = &self[lane.lanelet()];
        let along = self.seen_along(lane, along);
        let points = &lanelet.driving_line;
        let index = points[1..points.len() - 1].partition_point(|point| point.along < along);
        let [from, to] = [&points[index], &points[index + 1]];
        let share = ((along - from.along) / (to.along - from.along).max(1e-9)).clamp(0.0, 1.0);
        let direction = from.direction().lerp(&to.direction(), share);
        (from.position.lerp(&to.position, share), if lane.is_reversed() { -direction } else { direction })
    }

    /// The position and direction at a place on a lane. Beyond its ends, the line goes straight on.
    pub(crate) fn point_beyond(&self, lane: Lane, along: Along) -> (Point3, Vector2) {
        let (nearest, direction) = self.point_on(lane, along);
        let beyond = (along - Along::START).min(0.0) + (along - self[lane.lanelet()].end()).max(0.0);
        (nearest + (direction * beyond).push(0.0), direction)
    }

    /// The directions in which a lane is entered and left.
    pub(crate) fn end_directions(&self, lane: Lane) -> [Vector2; 2] {
        let points = &self[lane.lanelet()].driving_line;
        let [first, last] = [points[0].direction(), points[points.len() - 1].direction()];
        if lane.is_reversed() { [-last, -first] } else { [first, last] }
    }

    /// The points of a lane's driving line, in the order and direction of travel.
    #[inline]
    pub(crate) fn driving_line(&self, lane: Lane) -> impl DoubleEndedIterator<Item = DrivingPoint> + Clone {
        let points = &*self[lane.lanelet()].driving_line;
        let last = points.len() - 1;
        (0..points.len()).map(move |index| {
            if !lane.is_reversed() {
                return points[index];
            }
            let point = points[last - index];
            DrivingPoint {
                along: Along(points[last].along - point.along),
                direction: point.direction.map(|value| -value),
                ..point
            }
        })
    }
}
