//! Where a point lies against a line along a lanelet.

use std::ops::Range;

use super::cross_section::CrossSection;
use crate::geometry::{Point2, Point3, Vector2, direction_of, polyline};
use crate::map::{Along, Lane, LaneletMap};

/// In 2D, against the polyline of the line's knots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NearestPoint {
    /// Beyond the ends, the end segments are extended.
    pub along: Along,
    /// Positive to the left.
    pub offset: f64,
    /// To the polyline itself, not to its extension.
    pub distance: f64,
    /// The height of the line.
    pub height: f64,
    pub direction: Vector2,
    /// From the line to the left and right bound.
    pub half_widths: [f64; 2],
}

impl NearestPoint {
    /// On the nearest of `pieces` whose height passes the test, on the line or under the point.
    #[inline]
    pub(crate) fn find(
        knot: impl Fn(usize) -> Point3,
        sections: &[CrossSection],
        point: Point2,
        pieces: Range<usize>,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<Self> {
        let mut least_squared = f64::INFINITY;
        let mut nearest = None;
        for piece in pieces {
            let [from, to] = [knot(piece), knot(piece + 1)];
            let (share, squared) = polyline::project(point, from.xy(), to.xy());
            let height = from.z + (to.z - from.z) * share;
            let surface =
                || height + sections[piece].rise_at(sections[piece].direction().perp(&(point - from.xy())));
            if squared < least_squared && (admits_height(height) || admits_height(surface())) {
                least_squared = squared;
                nearest = Some((piece, share, height));
            }
        }
        let (piece, share, height) = nearest?;
        let from = &sections[piece];
        let to = &sections[piece + 1];
        let away = point - knot(piece).xy().lerp(&knot(piece + 1).xy(), share);
        let direction = direction_of(from.direction().lerp(&to.direction(), share));
        let half_width = |side: usize| {
            f64::from(from.half_widths[side]) * (1.0 - share) + f64::from(to.half_widths[side]) * share
        };
        Some(Self {
            along: Along(from.along + (to.along - from.along) * share + away.dot(&direction)),
            offset: direction.perp(&away),
            distance: least_squared.sqrt(),
            height,
            direction,
            half_widths: [half_width(0), half_width(1)],
        })
    }

    /// From the line to the bound on the point's side.
    pub fn half_width(&self) -> f64 {
        self.half_widths[usize::from(self.offset < 0.0)]
    }

    /// Whether the point is between the bounds, or at most `slack` metres outside them or beyond an end.
    pub fn is_within(&self, slack: f64) -> bool {
        let [left, right] = self.half_widths;
        (-right - slack..=left + slack).contains(&self.offset)
            && self.distance <= self.offset.abs() + slack.max(0.01)
    }

    /// The same point on a lanelet, seen in the direction of `lane`.
    #[inline]
    pub fn seen_along(self, map: &LaneletMap, lane: Lane) -> Self {
        if !lane.is_reversed() {
            return self;
        }
        let [left, right] = self.half_widths;
        let along = map.mirrored(lane, self.along);
        Self { along, offset: -self.offset, direction: -self.direction, half_widths: [right, left], ..self }
    }
}
