//! A cheap first test of whether a stretch of a lanelet is near a point.

use std::ops::Range;

use super::Lanelet;
use crate::geometry::{Point2, Vector2, direction_of};

/// Covers the rounding to `f32`, in metres.
const ROUNDING: f64 = 0.01;

/// The rectangle around some pieces of a centre line, laid along their chord. It is counted from a
/// nearby origin, so `f32` is enough.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strip {
    axis: [f32; 2],
    /// Along the axis and across it.
    middle: [f32; 2],
    half_size: [f32; 2],
    /// Within this of the rectangle, a point may be on the lanelet.
    reach: f32,
}

impl Strip {
    pub fn around(lanelet: &Lanelet, pieces: Range<usize>, origin: Point2, reach: f64) -> Self {
        let knot = |index| lanelet.center.knot(index).xy() - origin;
        let axis = direction_of(knot(pieces.end) - knot(pieces.start));
        let turned =
            (pieces.start..=pieces.end).map(knot).map(|at| Vector2::new(axis.dot(&at), axis.perp(&at)));
        let unbounded = Vector2::repeat(f64::INFINITY);
        let (low, high) =
            turned.fold((unbounded, -unbounded), |(low, high), at| (low.inf(&at), high.sup(&at)));
        let half_size = ((high - low) / 2.0).add_scalar(lanelet.bulge() + ROUNDING);
        Self {
            axis: axis.cast().into(),
            middle: ((low + high) / 2.0).cast().into(),
            half_size: half_size.cast().into(),
            reach: reach as f32,
        }
    }

    /// `[x, y]` is counted from the origin.
    #[inline]
    pub fn is_near(&self, [x, y]: [f32; 2], radius: f32) -> bool {
        let [cos, sin] = self.axis;
        let radius = if radius > self.reach { radius } else { self.reach };
        (cos * y - sin * x - self.middle[1]).abs() <= self.half_size[1] + radius
            && (cos * x + sin * y - self.middle[0]).abs() <= self.half_size[0] + radius
    }
}
