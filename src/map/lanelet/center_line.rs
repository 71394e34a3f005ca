//! The points of a lanelet's centre line, and the repair of lines that were drawn badly.

use crate::geometry::{Point3, Spline, direction_of, polyline};
use crate::map::read::raw::CENTER_STEP;

/// Metres between the points of a line that is evened out.
const EVEN_STEP: f64 = 1.0;

/// A line that turns by more than 120 degrees in one point has a hook there. This is the cosine.
const HOOK: f64 = -0.5;

/// The middle between two bounds, as the simulator generates it.
pub(super) fn generated(left: &[Point3], right: &[Point3]) -> Vec<Point3> {
    halfway(left, right, steps(left, right, CENTER_STEP))
}

/// How many steps of at most `step` metres the longer bound takes.
pub(super) fn steps(left: &[Point3], right: &[Point3], step: f64) -> usize {
    (polyline::length_3d(left).max(polyline::length_3d(right)) / step).ceil().max(1.0) as usize
}

/// Halfway between the points at equal fractions of two bounds.
pub(super) fn halfway(left: &[Point3], right: &[Point3], steps: usize) -> Vec<Point3> {
    let pairs = polyline::resample(left, steps).zip(polyline::resample(right, steps));
    pairs.map(|(left, right)| nalgebra::center(&left, &right)).collect()
}

/// Halfway between the points of two bounds that face each other. Unlike equal fractions, those stay
/// abreast where one bound gains on the other in a bend.
pub(super) fn between_facing_points(left: &[Point3], right: &[Point3], steps: usize) -> Vec<Point3> {
    let [left, right] = [left, right].map(|bound| polyline::resample(bound, 4 * steps).collect::<Vec<_>>());
    let rung = |on_left: usize, on_right: usize| match (left.get(on_left), right.get(on_right)) {
        (Some(from), Some(to)) => (to - from).norm_squared(),
        _ => f64::INFINITY,
    };
    let [mut on_left, mut on_right] = [0, 0];
    let mut middle = vec![nalgebra::center(&left[0], &right[0])];
    for _ in 0..8 * steps {
        if rung(on_left + 1, on_right) <= rung(on_left, on_right + 1) {
            on_left += 1;
        } else {
            on_right += 1;
        }
        middle.push(nalgebra::center(&left[on_left], &right[on_right]));
    }
    polyline::resample(&middle, steps).collect()
}

/// The middle of the start and of the end of two bounds.
pub(super) fn ends(left: &[Point3], right: &[Point3]) -> [Point3; 2] {
    [nalgebra::center(&left[0], &right[0]), nalgebra::center(&left[left.len() - 1], &right[right.len() - 1])]
}

/// Reverses a centre line that was drawn against its lanelet.
pub(super) fn running_along(mut center: Vec<Point3>, [start, end]: [Point3; 2]) -> Vec<Point3> {
    let first = center[0];
    let last = center[center.len() - 1];
    if (first - end).norm() + (last - start).norm() < (first - start).norm() + (last - end).norm() {
        center.reverse();
    }
    center
}

/// A spline through evenly spaced points of the same polyline, if this one doubles back.
pub(super) fn evened(spline: &Spline) -> Option<Spline> {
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

pub(super) fn has_hook(line: &[Point3]) -> bool {
    line.windows(3).any(|points| is_hook(&points[0], &points[1], &points[2]))
}

/// The bound without a detour at either end: points that it first runs back to, against the way of
/// the bound beside it. `None` if it has no such.
pub(super) fn without_detours(bound: &[Point3], beside: &[Point3]) -> Option<Vec<Point3>> {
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
pub(super) fn unhooked(line: &[Point3]) -> Vec<Point3> {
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
