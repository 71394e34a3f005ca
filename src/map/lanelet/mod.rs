//! One lanelet, with all that is derived from its bounds.
//!
//! It has two lines along it, which are mostly the same. Lane coordinates are measured on the *centre
//! line*. Traffic follows the *driving line*, which keeps between the bounds wherever the centre line is drawn.

pub(super) mod along;
mod bend;
mod center_line;
pub(super) mod cross_section;
pub(super) mod driving_line;
pub(super) mod nearest_point;
pub(super) mod pose;
mod repair;

use std::fmt;
use std::ops::Range;

use super::participants::Participants;
use super::problem::{LaneletFlaw, Problems};
use super::read::raw::{RawLanelet, RawMap};
use super::tags::{LaneletTags, Side};
use crate::geometry::{Point2, Point3, Spline, polyline};
use along::Along;
use bend::Bend;
use cross_section::CrossSection;
use driving_line::{DrivingPoint, Middle};
use nearest_point::NearestPoint;
use repair::{Bounds, CenterLines};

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
    /// Those who may travel it forwards, and backwards.
    pub users: Participants,
    pub reverse_users: Participants,
    /// Whether cars may use it.
    pub is_drivable: bool,
    pub two_way: bool,
    pub center: Spline,
    /// One for each knot of `center`.
    pub sections: Box<[CrossSection]>,
    /// The simulator's centre line, if `center` is a repair of that.
    simulator_center: Option<Box<Spline>>,
    /// The driving line, if that is not the centre line.
    middle: Option<Box<Middle>>,
    pub(super) driving_line: Box<[DrivingPoint]>,
    bends: Box<[Bend]>,
    length_2d: f64,
    /// The left bound, then the right bound backwards.
    pub outline: Box<[Point3]>,
    left_points: u32,
    /// No part of the lanelet is further than this from its centre line.
    pub reach: f64,
    /// Of its driving line's tightest curve; infinite on a straight.
    pub least_radius: f32,
}

impl Lanelet {
    pub(super) fn build(
        raw: &RawLanelet,
        map: &RawMap,
        problems: &mut Problems,
    ) -> Result<Self, LaneletFlaw> {
        let [left, right] = map.checked_bounds(raw)?;
        let outline: Box<[Point3]> = left.iter().chain(right.iter().rev()).copied().collect();
        let bounds = Bounds { left: &left, right: &right, outline: &outline };
        let mut flaws = Vec::new();
        let lines = CenterLines::choose(raw, map, bounds, &mut flaws)?;

        let knots: Vec<Point3> = lines.robust.knots().collect();
        let to_center = [&left, &right]
            .into_iter()
            .flat_map(|bound| polyline::alongside(bound, &knots))
            .map(|(distance, _)| distance);
        let to_bounds = lines.sections.iter().flat_map(|section| section.half_widths.map(f64::from));
        let reach = to_center.chain(to_bounds).fold(0.0, f64::max).min(MAX_REACH);

        let middle = lines.middle(raw.center.is_some(), bounds, reach, &mut flaws);
        flaws.into_iter().for_each(|flaw| problems.of("lanelet", raw.id, flaw));
        let CenterLines { robust: center, simulator: simulator_center, sections } = lines;
        let driven_knots = middle.as_ref().map_or(&knots, |middle| &middle.knots);
        let driven = middle.as_ref().map_or(&sections, |middle| &middle.sections);
        let driving_line = DrivingPoint::thin(driven_knots, driven);
        Ok(Self {
            id: LaneletId(raw.id),
            tags: raw.tags,
            users: raw.tags.users(),
            reverse_users: raw.tags.reverse_users(),
            is_drivable: raw.tags.users().intersects(Participants::CAR),
            two_way: raw.tags.is_two_way(),
            least_radius: driven.iter().map(|section| section.curvature.abs()).fold(0.0, f32::max).recip(),
            bends: Bend::all_of(&driving_line),
            driving_line,
            length_2d: driven[driven.len() - 1].along,
            reach,
            center,
            sections,
            simulator_center,
            middle,
            left_points: left.len() as u32,
            outline,
        })
    }

    /// The length of the driving line.
    pub fn length_2d(&self) -> f64 {
        self.length_2d
    }

    /// The centre line through the map's own points, whatever flaws it has.
    pub fn simulator_center(&self) -> &Spline {
        self.simulator_center.as_deref().unwrap_or(&self.center)
    }

    pub fn has_repaired_center(&self) -> bool {
        self.simulator_center.is_some()
    }

    /// The 2D length of the polyline through those points.
    pub fn center_length_2d(&self) -> f64 {
        match &self.simulator_center {
            Some(simulator_center) => simulator_center
                .pieces()
                .map(|piece| (simulator_center.knot(piece + 1) - simulator_center.knot(piece)).xy().norm())
                .sum(),
            None => self.sections[self.sections.len() - 1].along,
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
        let ends = [0, self.sections.len() - 1].map(|index| self.center.knot(index).xy());
        let radius = self.length_2d / 2.0 + 2.0 * self.reach;
        (point - nalgebra::center(&ends[0], &ends[1])).norm_squared() <= (radius + distance).powi(2)
    }

    /// The nearest point of `point` on the nearest of the centre line's `pieces` whose height passes the test.
    fn nearest_on_center(
        &self,
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<NearestPoint> {
        NearestPoint::find(|index| self.center.knot(index), &self.sections, point, pieces, admits_height)
    }

    /// The same on the driving line, beside those pieces.
    pub fn nearest(
        &self,
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<NearestPoint> {
        let Some(middle) = &self.middle else { return self.nearest_on_center(point, pieces, admits_height) };
        let length = self.sections[self.sections.len() - 1].along;
        let slack = (self.length_2d - length).abs() + 2.0 * self.reach;
        let [from, to] = [pieces.start, pieces.end].map(|knot| self.sections[knot].along);
        let pieces = pieces_around(&middle.sections, f64::midpoint(from, to), (to - from) / 2.0 + slack);
        NearestPoint::find(|index| middle.knots[index], &middle.sections, point, pieces, admits_height)
    }

    /// The nearest point on the part of the driving line within `range` metres of a place.
    #[inline]
    pub fn nearest_around(
        &self,
        point: Point2,
        place: Along,
        range: f64,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<NearestPoint> {
        let Some(middle) = &self.middle else {
            return self.nearest_on_center(
                point,
                pieces_around(&self.sections, place.0, range),
                admits_height,
            );
        };
        let pieces = pieces_around(&middle.sections, place.0, range);
        NearestPoint::find(|index| middle.knots[index], &middle.sections, point, pieces, admits_height)
    }

    /// The pieces of the centre line that are abreast of the driving line within `range` metres of a place.
    #[inline(always)]
    pub fn center_pieces_around(&self, place: Along, range: f64) -> Range<usize> {
        let length = self.sections[self.sections.len() - 1].along;
        let slack =
            if self.middle.is_some() { (self.length_2d - length).abs() + 2.0 * self.reach } else { 0.0 };
        pieces_around(&self.sections, place.0, range + slack)
    }

    /// No part of the lanelet is further than this from its driving line.
    pub fn driving_reach(&self) -> f64 {
        if self.middle.is_some() { 2.0 * self.reach } else { self.reach }
    }

    /// The radius of the driving line's tightest curve within `range` metres of a place.
    pub fn least_radius_around(&self, place: Along, range: f64) -> f64 {
        let sections = self.middle.as_ref().map_or(&self.sections, |middle| &middle.sections);
        let curvatures =
            sections[pieces_around(sections, place.0, range)].iter().map(|section| section.curvature.abs());
        curvatures.fold(0.0, f32::max).recip().into()
    }

    /// The driving line's shape at the last knot before `along`.
    pub fn section(&self, Along(along): Along) -> &CrossSection {
        let sections = self.middle.as_ref().map_or(&self.sections, |middle| &middle.sections);
        &sections[sections[1..].partition_point(|section| section.along < along)]
    }
}

/// The pieces of a line within `range` metres of a place on it. There is at least one.
#[inline]
fn pieces_around(sections: &[CrossSection], along: f64, range: f64) -> Range<usize> {
    let inner = &sections[1..sections.len() - 1];
    let first = inner.partition_point(|section| section.along < along - range);
    first..first + 1 + inner[first..].iter().take_while(|section| section.along < along + range).count()
}
