//! The points of a lanelet's centre line, and the mending of lines that were drawn badly.

use crate::geometry::{Point3, Spline, direction_of, polyline};
use crate::map::read::raw::CENTER_STEP;

/// Metres between the points of a line that is evened out.
const EVEN_STEP: f64 = 1.0;

/// A line that turns by more than 120 degrees in one point has a hook there. This is the cosine.
const HOOK: f64 = -0.5;

/// The middle between two bounds, as the simulator generates it.
pub(crate) fn generated(left: &[Point3], right: &[Point3]) -> Vec<Point3> {
    let steps =
        (polyline::length_3d(left).max(polyline::length_3d(right)) / CENTER_STEP).ceil().max(1.0) as usize;
    let pairs = polyline::resample(left, steps).zip(polyline::resample(right, steps));
    pairs.map(|(left, right)| nalgebra::center(&left, &right)).collect()
}

/// The middle of the start and of the end of two bounds.
pub(crate) fn ends(left: &[Point3], right: &[Point3]) -> [Point3; 2] {
    [nalgebra::center(&left[0], &right[0]), nalgebra::center(&left[left.len() - 1], &right[right.len() - 1])]
}

/// Reverses a centre line that was drawn against its lanelet.
pub(crate) fn running_along(mut center: Vec<Point3>, [start, end]: [Point3; 2]) -> Vec<Point3> {
    let first = center[0];
    let last = center[center.len() - 1];
    if (first - end).norm() + (last - start).norm() < (first - start).norm() + (last - end).norm() {
        center.reverse();
    }
    center
}

/// A spline through evenly spaced points of the same polyline, if this one doubles back.
pub(crate) fn evened(spline: &Spline) -> Option<Spline> {
    spline.doubles_back().then(|| {
        let knots: Vec<_> = spline.knots().collect();
        let steps = (polyline::length_3d(&knots) / EVEN_STEP).ceil().max(4.0) as usize;
        Spline::through(polyline::resample(&knots, steps).collect())
    })?
}

fn is_hook(before: &Point3, at: &Point3, after: &Point3) -> bool {
    let into = (at - before).xy();
    let out = (after - at).xy();
    let dot = into.dot(&out);
    dot < 0.0 && dot * dot > HOOK * HOOK * into.norm_squared() * out.norm_squared()
}

pub(crate) fn has_hook(line: &[Point3]) -> bool {
    line.windows(3).any(|points| is_hook(&points[0], &points[1], &points[2]))
}

/// The bound without a detour at either end: points that it first runs back to, against the way of
/// the bound beside it. `None` if it has no such.
pub(crate) fn without_detours(bound: &[Point3], beside: &[Point3]) -> Option<Vec<Point3>> {
    // Of the points after the first, how many lie behind it.
    fn detour<'a>(
        mut bound: impl Iterator<Item = &'a Point3>,
        mut beside: impl Iterator<Item = &'a Point3>,
    ) -> Option<usize> {
        let start = bound.next()?;
        let way = direction_of(-(beside.next()? - beside.next()?).xy());
        let mut ways = bound.map(|point| (point - start).xy()).peekable();
        ways.peek().filter(|first| direction_of(**first).dot(&way) < HOOK)?;
        ways.position(|away| away.dot(&way) > 0.0)
    }
    let first = 1 + detour(bound.iter(), beside.iter()).unwrap_or(0);
    let last = bound.len() - 1 - detour(bound.iter().rev(), beside.iter().rev()).unwrap_or(0);
    let between = bound.get(first..last).filter(|between| between.len() + 2 < bound.len())?;
    Some([&bound[..1], between, &bound[bound.len() - 1..]].concat())
}

/// The line without the points at which it runs past and back. Its ends stay.
pub(crate) fn unhooked(line: &[Point3]) -> Vec<Point3> {
    let mut kept: Vec<Point3> = Vec::with_capacity(line.len());
    for point in line {
        while let [.., before, at] = &kept[..]
            && is_hook(before, at, point)
        {
            kept.pop();
        }
        kept.push(*point);
    }
    kept
}
