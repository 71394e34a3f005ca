//! A box seen from above.

use super::{Point2, Pose, Vector2, Vector3, greater, left_of, lesser, polyline};

/// A parallelogram, which is a rectangle unless the box is rolled or pitched. It may have no width or length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quadrilateral {
    pub center: Point2,
    /// From the centre to the middle of the front, and of the left side.
    half_axes: [Vector2; 2],
    /// The unit vectors across those, or along the pose's own axes where a half axis has no length.
    normals: [Vector2; 2],
}

impl Quadrilateral {
    /// The box of this size around `center`, both in the frame of `pose`.
    pub fn of_box(pose: &Pose, [x, y, _]: [f64; 3], [length, width, _]: [f64; 3]) -> Self {
        let axes = [0, 1].map(|axis| pose.rotation.matrix().column(axis).xy());
        Self {
            center: pose.place(Vector3::new(x, y, 0.0)).xy(),
            half_axes: [axes[0] * (length / 2.0), axes[1] * (width / 2.0)],
            normals: axes.map(|axis| left_of(super::direction_of(axis))),
        }
    }

    /// A rectangle whose length lies along the unit vector `heading`.
    pub fn level(center: Point2, heading: Vector2, [length, width]: [f64; 2]) -> Self {
        let left = left_of(heading);
        Self {
            center,
            half_axes: [heading * (length / 2.0), left * (width / 2.0)],
            normals: [left, -heading],
        }
    }

    pub fn corners(&self) -> [Point2; 4] {
        let [ahead, left] = self.half_axes;
        [ahead + left, left - ahead, -ahead - left, ahead - left].map(|corner| self.center + corner)
    }

    /// No point of it is further than this from its centre.
    pub fn radius(&self) -> f64 {
        let [ahead, left] = self.half_axes;
        (ahead + left).norm_squared().max((ahead - left).norm_squared()).sqrt()
    }

    /// How far it reaches from its centre along a unit vector.
    pub fn reach(&self, direction: Vector2) -> f64 {
        self.half_axes[0].dot(&direction).abs() + self.half_axes[1].dot(&direction).abs()
    }

    /// How far a point lies within it. It is negative outside.
    pub fn depth(&self, point: Point2) -> f64 {
        let [first, second] =
            self.normals.map(|normal| self.reach(normal) - (point - self.center).dot(&normal).abs());
        first.min(second)
    }

    /// The distance from the filled shape to a segment.
    pub fn distance_to(&self, [from, to]: [Point2; 2]) -> f64 {
        let is_apart_along = |direction: Vector2| {
            let [a, b] = [from, to].map(|end| (end - self.center).dot(&direction));
            a.min(b).max(-a.max(b)) > self.reach(direction)
        };
        if !self.normals.into_iter().chain([left_of(to - from)]).any(is_apart_along) {
            return 0.0;
        }
        let corners = self.corners().map(|corner| polyline::project(corner, from, to).1);
        let ends = [from, to].map(|end| self.way_to(end).norm_squared());
        corners.into_iter().chain(ends).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// Whether the two touch or overlap.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        let apart = other.center - self.center;
        let is_apart_along =
            |normal: &Vector2| apart.dot(normal).abs() > self.reach(*normal) + other.reach(*normal);
        !self.normals.iter().chain(&other.normals).any(is_apart_along)
    }

    /// The shortest way from this shape to another. `None` if they touch or overlap.
    pub fn way_to_other(&self, other: &Self) -> Option<Vector2> {
        if self.overlaps(other) {
            return None;
        }
        let mut shortest = Vector2::zeros();
        let mut least = f64::INFINITY;
        for (shape, corners, sign) in [(self, other.corners(), 1.0), (other, self.corners(), -1.0)] {
            let reaches = shape.normals.map(|normal| shape.reach(normal));
            for corner in corners {
                // A corner is at least as far away as it lies beyond each pair of edges.
                let beyond =
                    |pair: usize| (corner - shape.center).dot(&shape.normals[pair]).abs() - reaches[pair];
                if beyond(0) < least
                    && beyond(1) < least
                    && let way = shape.way_to(corner)
                    && way.norm() < least
                {
                    (shortest, least) = (way * sign, way.norm());
                }
            }
        }
        Some(shortest)
    }

    /// The seconds until it first touches another while it moves at `velocity` against that. Infinite if it never does.
    pub fn time_to_touch(&self, other: &Self, velocity: Vector2) -> f64 {
        let [mut first, mut last] = [0.0, f64::INFINITY];
        for normal in self.normals.into_iter().chain(other.normals) {
            let distance = (other.center - self.center).dot(&normal);
            let reach = self.reach(normal) + other.reach(normal);
            let speed = velocity.dot(&normal);
            if speed != 0.0 {
                let reach = reach.copysign(speed);
                first = greater((distance - reach) / speed, first);
                last = lesser((distance + reach) / speed, last);
            } else if distance.abs() > reach {
                return f64::INFINITY;
            }
        }
        // Boxes without a width meet only for an instant, which rounding must not lose.
        if first <= last + 1e-9 { first } else { f64::INFINITY }
    }

    /// From its nearest edge to a point outside it.
    #[inline]
    fn way_to(&self, point: Point2) -> Vector2 {
        let away = point - self.center;
        // Only the two edges that face the point can be the nearest.
        let to_edge = |along: usize| {
            let [edge, across] = [self.half_axes[along], self.half_axes[1 - along]];
            let normal = self.normals[along];
            let from_middle =
                if across.dot(&normal) * away.dot(&normal) >= 0.0 { away - across } else { away + across };
            from_middle
                - edge
                    * lesser(
                        greater(
                            from_middle.dot(&edge) / greater(edge.norm_squared(), f64::MIN_POSITIVE),
                            -1.0,
                        ),
                        1.0,
                    )
        };
        let [first, second] = [to_edge(0), to_edge(1)];
        if first.norm_squared() <= second.norm_squared() { first } else { second }
    }
}
