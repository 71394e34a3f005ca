//! Metres from a box to the left and right bound.

use smallvec::SmallVec;

use super::check_box;
use crate::entity::{Altitude, BoundingBox, Entity, Kind};
use crate::geometry::{Point2, Point3, Pose, Quadrilateral, polyline};
use crate::lanes::LaneError;
use crate::map::{Lanelet, LaneletId, LaneletIndex, MAX_COORDINATE, Side};
use crate::matching::{Cascade, Matcher};

/// The least distances from a box to the bounds of its lanes, seen from above.
///
/// In the profile `robust`, each is negative when the box is over that bound. The simulator's have no sign.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// Metres to the left bound.
    pub left: f64,
    /// Metres to the right bound.
    pub right: f64,
}

impl Matcher<'_> {
    /// The distances from a box at `pose` to the nearest left and right bound of these lanelets. Without
    /// any, the profile `robust` takes the lanelet that the pose is on.
    pub fn bounds(
        &self,
        pose: &Pose,
        bounding_box: &BoundingBox,
        route: &[LaneletId],
    ) -> Result<Margins, LaneError> {
        check_box(bounding_box)?;
        if !pose.is_finite() || pose.position.coords.amax() > MAX_COORDINATE {
            return Err(LaneError::BadBox);
        }
        let mut lanelets =
            route.iter().map(|&id| self.lanes().find(id)).collect::<Result<SmallVec<[_; 8]>, _>>()?;
        if lanelets.is_empty() {
            lanelets.push(self.lanelet_under(pose).ok_or(LaneError::EmptyRoute)?);
        }
        let shape = Quadrilateral::of_box(pose, bounding_box.center, bounding_box.size);
        let is_turned: SmallVec<[_; 8]> = lanelets
            .iter()
            .map(|&index| self.is_robust() && is_travelled_backwards(&self.map[index], pose))
            .collect();
        let margin = |side: Side| {
            let bounds = lanelets.iter().zip(&is_turned).map(|(&index, &is_turned)| {
                // An outline runs clockwise, so its lanelet is on the right of either bound.
                self.map[index].bound(if is_turned { side.opposite() } else { side })
            });
            if self.is_robust() { signed_distance(&shape, bounds) } else { distance(&shape, bounds) }
        };
        Ok(Margins { left: margin(Side::Left), right: margin(Side::Right) })
    }

    /// The height counts only where it tells two levels apart.
    fn lanelet_under(&self, pose: &Pose) -> Option<LaneletIndex> {
        if !self.is_robust() {
            return None;
        }
        let locate = |altitude| {
            self.locate(&Entity { altitude, ..Entity::new("", Kind::Vehicle, *pose) }, Cascade::Spawn).ok()
        };
        locate(Altitude::Ground).or_else(|| locate(Altitude::Unknown)).map(|found| found.pose.index)
    }
}

fn is_travelled_backwards(lanelet: &Lanelet, pose: &Pose) -> bool {
    let nearest = || lanelet.nearest(pose.position.xy(), lanelet.center.pieces(), |_| true);
    !lanelet.reverse_users.is_empty()
        && nearest().is_some_and(|nearest| nearest.direction.dot(&pose.heading()) < 0.0)
}

fn segments<'m>(bounds: impl Iterator<Item = &'m [Point3]>) -> impl Iterator<Item = [Point2; 2]> {
    bounds.flat_map(|bound| bound.array_windows().map(|[from, to]| [from.xy(), to.xy()]))
}

/// The segments that may be the nearest to some point of the shape, the nearest to its centre first.
fn near<'m>(
    shape: &Quadrilateral,
    bounds: impl Iterator<Item = &'m [Point3]>,
) -> SmallVec<[(f64, [Point2; 2]); 16]> {
    let mut found = SmallVec::<[_; 16]>::new();
    let mut limit = f64::INFINITY;
    let diameter = 2.0 * shape.radius();
    segments(bounds).for_each(|[from, to]| {
        let squared = polyline::project(shape.center, from, to).1;
        if squared <= limit * limit {
            limit = limit.min(squared.sqrt() + diameter);
            found.retain(|&mut (distance, _): &mut (f64, _)| distance <= limit);
            found.push((squared.sqrt(), [from, to]));
        }
    });
    found.sort_unstable_by_key(|(distance, _)| distance.to_bits());
    found
}

fn least_distance(shape: &Quadrilateral, near: &[(f64, [Point2; 2])]) -> f64 {
    let radius = shape.radius();
    let mut least = f64::INFINITY;
    for &(from_center, segment) in near {
        if from_center - radius >= least || least == 0.0 {
            break;
        }
        least = least.min(shape.distance_to(segment));
    }
    least
}

fn distance<'m>(shape: &Quadrilateral, bounds: impl Iterator<Item = &'m [Point3]>) -> f64 {
    least_distance(shape, &near(shape, bounds))
}

/// Over a bound, it is how far the furthest corner lies beyond it, or how far the bound reaches into the box.
fn signed_distance<'m>(shape: &Quadrilateral, bounds: impl Iterator<Item = &'m [Point3]>) -> f64 {
    let near = near(shape, bounds);
    let beyond = |point: Point2| {
        let sides = near.iter().map(|&(_, [from, to])| {
            (
                polyline::project(point, from, to).1,
                (to - from).try_normalize(0.0).map_or(0.0, |along| along.perp(&(point - from))),
            )
        });
        // Outside a corner of the bound, two segments are equally near, and the one that says more is right.
        let nearest =
            sides.reduce(
                |a, b| if b.0 < a.0 - 1e-9 || (b.0 < a.0 + 1e-9 && b.1.abs() > a.1.abs()) { b } else { a },
            );
        nearest.map_or(0.0, |(_, left)| left)
    };
    let free = least_distance(shape, &near);
    if free > 0.0 && beyond(shape.center) <= 0.0 {
        return free;
    }
    let corners = shape.corners().map(beyond);
    let pokes = near.iter().flat_map(|(_, ends)| ends).map(|&end| shape.depth(end));
    -corners.into_iter().chain(pokes).fold(0.0, f64::max)
}
