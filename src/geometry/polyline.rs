//! Measures of polylines and polygons. All are in 2D unless they say otherwise.

use super::{Point2, Point3, Vector2, direction_of, greater, lesser, widened};
use std::ops::Range;

pub(crate) fn length_2d(points: &[Point3]) -> f64 {
    points.windows(2).map(|pair| (pair[1] - pair[0]).xy().norm()).sum()
}

pub(crate) fn length_3d(points: &[Point3]) -> f64 {
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

/// `steps + 1` points at equal shares of the 3D length. `points` holds at least two.
pub(crate) fn resample(points: &[Point3], steps: usize) -> impl Iterator<Item = Point3> {
    let length = length_3d(points);
    let mut segment = 0;
    let mut start = 0.0;
    let mut span = (points[1] - points[0]).norm();
    (0..=steps).map(move |step| {
        let target = length * step as f64 / steps as f64;
        while start + span < target && segment + 2 < points.len() {
            segment += 1;
            start += span;
            span = (points[segment + 1] - points[segment]).norm();
        }
        let share = if span > 0.0 { (target - start) / span } else { 0.0 };
        points[segment] + (points[segment + 1] - points[segment]) * share
    })
}

/// Where the point nearest to `point` lies on the segment, from 0 to 1, and its squared distance.
pub(crate) fn project(point: Point2, from: Point2, to: Point2) -> (f64, f64) {
    let along = to - from;
    let away = point - from;
    let share =
        lesser(greater(away.dot(&along) / greater(along.norm_squared(), f64::MIN_POSITIVE), 0.0), 1.0);
    (share, (away - along * share).norm_squared())
}

/// Where the first segment crosses the second, from 0 to 1 along the first.
pub(crate) fn intersection([from, to]: [Point2; 2], [other_from, other_to]: [Point2; 2]) -> Option<f64> {
    let along = to - from;
    let other = other_to - other_from;
    let apart = other_from - from;
    let determinant = along.perp(&other);
    let share = apart.perp(&other) / determinant;
    let other_share = apart.perp(&along) / determinant;
    ((0.0..=1.0).contains(&share) && (0.0..=1.0).contains(&other_share)).then_some(share)
}

/// Whether `point` is to the left of the polyline where that is nearest to it.
pub(crate) fn is_left_of(point: Point2, points: &[Point3]) -> bool {
    let mut nearest = f64::INFINITY;
    let mut side = 0.0;
    for pair in points.windows(2) {
        let from = pair[0].xy();
        let to = pair[1].xy();
        let (_, distance) = project(point, from, to);
        if distance < nearest + 1e-9 {
            // Outside a corner both segments are equally near, and only their sum is sure to be right.
            let shared = if distance > nearest - 1e-9 { side } else { 0.0 };
            (nearest, side) = (distance, shared + direction_of(to - from).perp(&(point - from)));
        }
    }
    side > 0.0
}

/// The distance from each of `points` to `line`, and the line's height there. Both run the same way side by side.
pub(crate) fn alongside(points: &[Point3], line: &[Point3]) -> impl Iterator<Item = (f64, f64)> {
    let mut segment = 0;
    points.iter().map(move |point| {
        let to_segment = |index: usize| project(point.xy(), line[index].xy(), line[index + 1].xy());
        let mut nearest = to_segment(segment);
        while segment + 2 < line.len() {
            let next = to_segment(segment + 1);
            if next.1 > nearest.1 + 1e-9 {
                break;
            }
            (segment, nearest) = (segment + 1, next);
        }
        (nearest.1.sqrt(), line[segment].z + nearest.0 * (line[segment + 1].z - line[segment].z))
    })
}

/// The distance in 3D from a point to a polyline, so that another turn of a ramp above it is far.
pub(crate) fn distance_3d(line: &[Point3], point: Point3) -> f64 {
    let to_segment = |[from, to]: &[Point3; 2]| {
        (from.lerp(to, project(point.xy(), from.xy(), to.xy()).0) - point).norm_squared()
    };
    line.array_windows().map(to_segment).fold(f64::INFINITY, f64::min).sqrt()
}

/// The edges of a polygon, the closing one included.
pub(crate) fn edges(polygon: &[Point3]) -> impl Iterator<Item = [Point2; 2]> {
    let mut previous = polygon.last().map_or(Point2::origin(), Point3::xy);
    polygon.iter().map(move |corner| [std::mem::replace(&mut previous, corner.xy()), corner.xy()])
}

pub(crate) fn contains(polygon: &[Point3], point: Point2) -> bool {
    edges(polygon).filter(|&edge| passes_to_the_right(edge, point)).count() % 2 == 1
}

fn passes_to_the_right([from, to]: [Point2; 2], point: Point2) -> bool {
    (from.y > point.y) != (to.y > point.y) && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
}

/// Zero inside the polygon.
pub(crate) fn distance_to_polygon(polygon: &[Point3], point: Point2) -> f64 {
    if contains(polygon, point) {
        return 0.0;
    }
    edges(polygon).map(|[from, to]| project(point, from, to).1).fold(f64::INFINITY, lesser).sqrt()
}

/// The same, but infinite beyond `limit`, which spares most edges.
pub(crate) fn distance_to_polygon_within(polygon: &[Point3], point: Point2, limit: f64) -> f64 {
    let band = [point.y - limit, point.y + limit];
    let mut is_inside = false;
    let mut least = f64::INFINITY;
    for edge @ [from, to] in edges(polygon) {
        if greater(from.y, to.y) >= band[0] && lesser(from.y, to.y) <= band[1] {
            is_inside ^= passes_to_the_right(edge, point);
            least = lesser(project(point, from, to).1, least);
        }
    }
    match least {
        _ if is_inside => 0.0,
        squared if squared <= limit * limit => squared.sqrt(),
        _ => f64::INFINITY,
    }
}

/// Whether any point of the segment is within `distance` of the polygon.
pub(crate) fn polygon_is_near_segment(polygon: &[Point3], [from, to]: [Point2; 2], distance: f64) -> bool {
    let near = |point, [a, b]: [Point2; 2]| project(point, a, b).1 <= distance * distance;
    let touches = |edge: [Point2; 2]| {
        near(from, edge)
            || near(to, edge)
            || near(edge[0], [from, to])
            || intersection(edge, [from, to]).is_some()
    };
    contains(polygon, from) || edges(polygon).any(touches)
}

/// The area that two polygons share.
///
/// A polygon is the signed sum of the trapezoids under its edges, so this is the signed sum of what each
/// pair of trapezoids shares. Edges that coincide need no care.
pub(crate) fn shared_area(first: &[Point3], second: &[Point3]) -> f64 {
    let corners = |polygon: &[Point3]| polygon.iter().map(Point3::xy).fold([polygon[0].xy(); 2], widened);
    let [[low, high], [other_low, other_high]] = [first, second].map(corners);
    let origin = low.sup(&other_low);
    let size = high.inf(&other_high) - origin;
    if size.min() <= 0.0 {
        return 0.0;
    }
    // Fewer edges lie over each other along the longer side of the box that both share.
    let local = |point: Point2| if size.x >= size.y { point - origin } else { (point - origin).yx() };
    let over_the_box = |polygon| -> Vec<_> {
        let all = edges(polygon).map(|edge| edge.map(local));
        all.filter(|[from, to]| from.x != to.x && from.x.max(to.x) > 0.0 && from.x.min(to.x) < size.max())
            .collect()
    };
    let others = over_the_box(second);
    let mut area = 0.0;
    for edge in over_the_box(first) {
        area += others.iter().map(|other| under_both(edge, *other)).sum::<f64>();
    }
    area.abs()
}

/// The integral of the lower of two edges where both are, signed by whether they run the same way.
fn under_both(first: [Vector2; 2], second: [Vector2; 2]) -> f64 {
    let from = first[0].x.min(first[1].x).max(second[0].x.min(second[1].x));
    let to = first[0].x.max(first[1].x).min(second[0].x.max(second[1].x));
    if from >= to {
        return 0.0;
    }
    let heights = |[a, b]: [Vector2; 2]| [from, to].map(|x| a.y + (b.y - a.y) * ((x - a.x) / (b.x - a.x)));
    let [[a0, a1], [b0, b1]] = [first, second].map(heights);
    // The lower of two values is their mean less half their distance.
    let [start, end] = [a0 - b0, a1 - b1];
    let mean_distance = if start * end < 0.0 {
        (start * start + end * end) / (2.0 * (start - end).abs())
    } else {
        (start + end).abs() / 2.0
    };
    let sign = ((first[1].x - first[0].x) * (second[1].x - second[0].x)).signum();
    sign * (to - from) * ((a0 + a1 + b0 + b1) / 4.0 - mean_distance / 2.0)
}

/// Of these pieces of a line, the nearest that `admits` takes: its index, the fraction along it, and the
/// square of the distance. `admits` is given the first two.
#[inline(always)]
pub(crate) fn nearest_piece(
    knot: impl Fn(usize) -> Point2,
    pieces: Range<usize>,
    point: Point2,
    admits: impl Fn(usize, f64) -> bool,
) -> Option<(usize, f64, f64)> {
    let last = pieces.clone().next_back()?;
    let mut nearest = (last, 0.0, f64::INFINITY);
    let mut to = knot(pieces.start) - point;
    for piece in pieces.clone() {
        let from = std::mem::replace(&mut to, knot(piece + 1) - point);
        let chord = to - from;
        // Beyond the end of a piece, the next one is at least as near.
        if to.dot(&chord) < 0.0 && piece < last {
            continue;
        }
        let ahead = -from.dot(&chord);
        let share = if ahead > 0.0 { (ahead / chord.norm_squared()).min(1.0) } else { 0.0 };
        let squared = (from + chord * share).norm_squared();
        if squared < nearest.2 {
            nearest = (piece, share, squared);
        }
    }
    if nearest.2.is_finite() && admits(nearest.0, nearest.1) {
        return Some(nearest);
    }
    let all = pieces.map(|piece| (piece, project(point, knot(piece), knot(piece + 1))));
    let admitted = all.filter(|&(piece, (share, squared))| squared.is_finite() && admits(piece, share));
    admitted.map(|(piece, (share, squared))| (piece, share, squared)).min_by(|a, b| a.2.total_cmp(&b.2))
}
