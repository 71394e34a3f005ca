//! Measures of polylines and polygons. All are in 2D unless they say otherwise.

use super::{Point2, Point3, direction_of, greater, lesser};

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
    let passes_to_the_right = |[from, to]: &[Point2; 2]| {
        (from.y > point.y) != (to.y > point.y) && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
    };
    edges(polygon).filter(passes_to_the_right).count() % 2 == 1
}

/// Zero inside the polygon.
pub(crate) fn distance_to_polygon(polygon: &[Point3], point: Point2) -> f64 {
    if contains(polygon, point) {
        return 0.0;
    }
    edges(polygon).map(|[from, to]| project(point, from, to).1).fold(f64::INFINITY, lesser).sqrt()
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
