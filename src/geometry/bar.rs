//! The horizontal bar that an entity holds out to both sides.

use super::cubic::Cubic;
use super::spline::Piece;
use super::{Point2, Point3, Pose, Vector2};

/// The line through a pose along its y axis, seen from above.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bar {
    origin: Point2,
    ahead: Vector2,
    /// 2D length of one metre of bar. It is less than 1 when the body is rolled.
    pub foreshortening: f64,
}

impl Bar {
    pub fn through(pose: &Pose) -> Self {
        let left = pose.rotation.matrix().column(1).xy();
        let foreshortening = left.norm();
        Self {
            origin: pose.position.xy(),
            ahead: Vector2::new(left.y, -left.x) / foreshortening,
            foreshortening,
        }
    }

    /// The bar that lies on a segment, and half its length. `None` if the segment has no length.
    pub fn on([from, to]: [Point2; 2]) -> Option<(Self, f64)> {
        let length = (to - from).norm();
        let ahead = Vector2::new(to.y - from.y, from.x - to.x) / length;
        (length > 0.0).then(|| {
            (Self { origin: nalgebra::center(&from, &to), ahead, foreshortening: 1.0 }, length / 2.0)
        })
    }

    /// The unit vector at right angles to the bar, pointing forward.
    pub fn ahead(&self) -> Vector2 {
        self.ahead
    }

    /// How far `point` is ahead of the bar's line.
    pub fn lead(&self, point: &Point3) -> f64 {
        (point.xy() - self.origin).dot(&self.ahead)
    }

    /// How far `point` is to the left of the origin, along the bar.
    pub fn side(&self, point: &Point3) -> f64 {
        self.ahead.perp(&(point.xy() - self.origin))
    }

    /// The lead of a spline piece as a function of its parameter.
    pub(super) fn lead_of(&self, piece: &Piece) -> Cubic {
        let [a, b, c] = [piece.a, piece.b, piece.c].map(|coefficient| coefficient.xy().dot(&self.ahead));
        Cubic { a, b, c, d: self.lead(&piece.d) }
    }
}
