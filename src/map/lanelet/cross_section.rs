//! The shape of a lanelet at each knot of its centre line.

use crate::geometry::{Point3, Vector2, direction_of, polyline};

/// Curvature is measured between the shortest of these chords, in metres, over which the line bends
/// by more than a driver would just cut across. Else each corner and wiggle of a hand-drawn
/// bound would count as a sharp curve.
const CHORDS: [f64; 3] = [3.5, 9.0, 25.0];
const CUT_ACROSS: f64 = 0.35;

/// A line that bends by less than this even over the longest chords is straight.
const STRAIGHT: f64 = 0.08;

#[derive(Clone, Copy, Debug)]
pub(crate) struct CrossSection {
    /// 2D metres from the lanelet's start, along the polyline of knots.
    pub(super) along: f64,
    direction: [f32; 2],
    /// Per metre, positive to the left.
    pub curvature: f32,
    /// From the knot to the left and right bound.
    pub half_widths: [f32; 2],
    /// Metres that the surface rises for each metre to the left.
    bank: f32,
}

impl CrossSection {
    /// `knots` holds at least three points.
    pub(crate) fn along(knots: &[Point3], left: &[Point3], right: &[Point3]) -> Box<[Self]> {
        let last = knots.len() - 1;
        let chord = |from: usize, to: usize| (knots[to] - knots[from]).xy();
        let widths = polyline::alongside(knots, left).zip(polyline::alongside(knots, right));
        let mut sections = Vec::with_capacity(knots.len());
        let mut along = 0.0;
        for (index, ((left, left_z), (right, right_z))) in widths.enumerate() {
            let before = chord(index.saturating_sub(1), index);
            let after = chord(index, last.min(index + 1));
            along += before.norm();
            // The shorter chord says more about the direction here, so it gets the greater weight.
            let direction = match index {
                0 => after,
                _ if index == last => before,
                _ => before * after.norm_squared() + after * before.norm_squared(),
            };
            let direction = direction_of(direction).cast().into();
            sections.push(Self {
                along,
                direction,
                curvature: 0.0,
                half_widths: [left as f32, right as f32],
                bank: ((left_z - right_z) / (left + right).max(0.1)) as f32,
            });
        }

        let mut ends = [(0, 0); CHORDS.len()];
        for index in 1..last {
            let mut bend = 0.0;
            let mut curvature = 0.0;
            for (length, (from, to)) in CHORDS.into_iter().zip(&mut ends) {
                while sections[index].along - sections[*from + 1].along >= length {
                    *from += 1;
                }
                while *to < last && sections[*to].along - sections[index].along < length {
                    *to += 1;
                }
                // The middle knot's distance from the line between the other two, and their circle.
                let before = chord(*from, index);
                let after = chord(index, *to);
                let across = chord(*from, *to);
                bend = before.perp(&after) / across.norm().max(1e-9);
                curvature = 2.0 * bend / (before.norm_squared() * after.norm_squared()).sqrt().max(1e-9);
                if bend.abs() > CUT_ACROSS {
                    break;
                }
            }
            sections[index].curvature = if bend.abs() > STRAIGHT { curvature as f32 } else { 0.0 };
        }
        sections[0].curvature = sections[1].curvature;
        sections[last].curvature = sections[last - 1].curvature;
        sections.into()
    }

    /// How much higher than the line the surface is at an offset. Beyond the bounds it is level.
    #[inline]
    pub fn rise_at(&self, offset: f64) -> f64 {
        let [left, right] = self.half_widths.map(f64::from);
        f64::from(self.bank) * offset.min(left).max(-right)
    }

    /// The 2D unit vector along the lanelet.
    pub fn direction(&self) -> Vector2 {
        Vector2::new(self.direction[0].into(), self.direction[1].into())
    }
}
