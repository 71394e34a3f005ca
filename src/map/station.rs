//! The shape of a lanelet at each knot of its centre line.

use crate::geometry::{Point3, Vector2, direction_of, polyline};

/// Curvature is measured between chords at least this long. Bounds are drawn as polylines, and
/// shorter chords would take each of their corners for a sharp bend.
const CURVATURE_CHORD: f64 = 3.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Station {
    /// Plan metres from the lanelet's start, along the polyline of knots.
    pub along: f64,
    direction: [f32; 2],
    /// Per metre, positive to the left.
    pub curvature: f32,
    /// From the knot to the left and right bound.
    pub half_widths: [f32; 2],
}

impl Station {
    /// `knots` holds at least three points.
    pub(super) fn along(knots: &[Point3], left: &[Point3], right: &[Point3]) -> Box<[Self]> {
        let last = knots.len() - 1;
        let chord = |from: usize, to: usize| (knots[to] - knots[from]).xy();
        let widths = polyline::distances_alongside(knots, left).zip(polyline::distances_alongside(knots, right));
        let (mut stations, mut along) = (Vec::with_capacity(knots.len()), 0.0);
        for (index, (left, right)) in widths.enumerate() {
            let (before, after) = (chord(index.saturating_sub(1), index), chord(index, last.min(index + 1)));
            along += before.norm();
            // The shorter chord says more about the direction here, so it gets the greater weight.
            let direction = match index {
                0 => after,
                _ if index == last => before,
                _ => before * after.norm_squared() + after * before.norm_squared(),
            };
            let direction = direction_of(direction).cast().into();
            stations.push(Self { along, direction, curvature: 0.0, half_widths: [left as f32, right as f32] });
        }

        let (mut from, mut to) = (0, 0);
        for index in 1..last {
            while stations[index].along - stations[from + 1].along >= CURVATURE_CHORD {
                from += 1;
            }
            while to < last && stations[to].along - stations[index].along < CURVATURE_CHORD {
                to += 1;
            }
            // That of the circle through the three knots.
            let (before, after, across) = (chord(from, index), chord(index, to), chord(from, to));
            let lengths = (before.norm_squared() * after.norm_squared() * across.norm_squared()).sqrt();
            stations[index].curvature = (2.0 * before.perp(&after) / lengths.max(1e-9)) as f32;
        }
        stations[0].curvature = stations[1].curvature;
        stations[last].curvature = stations[last - 1].curvature;
        stations.into()
    }

    /// The plan unit vector along the lanelet.
    pub fn direction(&self) -> Vector2 {
        Vector2::new(self.direction[0].into(), self.direction[1].into())
    }
}
