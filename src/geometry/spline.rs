//! The centre line of a lanelet, as scenario_simulator_v2 defines it.

use std::ops::{Range, RangeInclusive};

use nalgebra::{Matrix3, Rotation3};

use super::cubic::bracketed_root;
use super::{Bar, Point2, Point3, Vector2, Vector3, direction_of, left_of};

/// A piece's length is the mean of its speed at this many parameters. The sum is part of the
/// definition of s: a more exact length would move every s away from the simulator's.
const LENGTH_SAMPLES: usize = 100;

/// A uniform Catmull-Rom spline whose first and last pieces are parabolas.
///
/// Within a piece, s grows linearly with the parameter, so it is close to arc length but not equal.
#[derive(Debug)]
pub(crate) struct Spline {
    knots: Box<[Knot]>,
    /// No piece is further than this from its chord, in 2D.
    bulge: f64,
}

#[derive(Clone, Copy, Debug)]
struct Knot {
    position: Point3,
    s: f64,
}

/// `a t^3 + b t^2 + c t + d` for t from 0 to 1.
pub(super) struct Piece {
    pub a: Vector3,
    pub b: Vector3,
    pub c: Vector3,
    pub d: Point3,
}

/// A place on a spline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SplinePoint {
    /// The index of the piece, which is that of the knot it starts at.
    pub piece: usize,
    pub s: f64,
    pub position: Point3,
    /// Not normalized.
    pub tangent: Vector3,
}

impl Spline {
    /// `None` if the points are all the same.
    pub fn through(mut points: Vec<Point3>) -> Option<Self> {
        points.dedup();
        match points[..] {
            [] | [_] => return None,
            [first, last] => points.insert(1, nalgebra::center(&first, &last)),
            _ => {}
        }
        let knots = points.iter().map(|&position| Knot { position, s: 0.0 }).collect();
        let mut spline = Self { knots, bulge: 0.0 };
        for index in spline.pieces() {
            let piece = spline.piece(index);
            spline.knots[index + 1].s = spline.knots[index].s + piece.length();
            spline.bulge = spline.bulge.max(piece.bulge());
        }
        Some(spline)
    }

    pub fn length(&self) -> f64 {
        self.knots[self.knots.len() - 1].s
    }

    pub fn bulge(&self) -> f64 {
        self.bulge
    }

    /// Whether a piece runs against its own chord, as happens beside one that is several times as long.
    pub fn doubles_back(&self) -> bool {
        // The speed along the chord is a parabola in t, and least at an end or at its vertex.
        let runs_back = |index: usize| {
            let piece = self.piece(index);
            let chord = self.knot(index + 1) - self.knot(index);
            let vertex = -piece.b.dot(&chord) / (3.0 * piece.a.dot(&chord));
            [0.0, 1.0, vertex.clamp(0.0, 1.0)].into_iter().any(|t| piece.tangent(t).dot(&chord) < 0.0)
        };
        self.pieces().any(runs_back)
    }

    pub fn pieces(&self) -> Range<usize> {
        0..self.knots.len() - 1
    }

    pub fn knot(&self, index: usize) -> Point3 {
        self.knots[index].position
    }

    pub fn knots(&self) -> impl DoubleEndedIterator<Item = Point3> + ExactSizeIterator {
        self.knots.iter().map(|knot| knot.position)
    }

    /// The point at `s`. Beyond the ends, the end pieces are extended.
    pub fn at(&self, s: f64) -> SplinePoint {
        let index = self.knots[1..self.knots.len() - 1].partition_point(|knot| knot.s <= s);
        let from = self.knots[index].s;
        let to = self.knots[index + 1].s;
        let t = if to > from { (s - from) / (to - from) } else { 0.0 };
        SplinePoint { s, ..self.point(index, &self.piece(index), t) }
    }

    pub fn at_knot(&self, index: usize) -> SplinePoint {
        let piece = index.min(self.knots.len() - 2);
        SplinePoint {
            s: self.knots[index].s,
            ..self.point(piece, &self.piece(piece), (index - piece) as f64)
        }
    }

    /// Offers `choose` each point where `pieces` cross the bar's line, in order, until it takes one.
    /// Crossings further than `reach` from the bar's origin may be left out.
    #[inline]
    pub fn find_crossing<T>(
        &self,
        bar: &Bar,
        reach: f64,
        pieces: Range<usize>,
        mut choose: impl FnMut(&SplinePoint) -> Option<T>,
    ) -> Option<T> {
        // The constant covers the roots that the solver accepts just outside a piece.
        let slack = self.bulge + 1e-4;
        let apart = |a: f64, b: f64, limit: f64| (a > limit && b > limit) || (a < -limit && b < -limit);
        let knots = &self.knots[pieces.start..=pieces.end];
        let mut lead = bar.lead(&knots[0].position);
        for (pair, index) in knots.windows(2).zip(pieces) {
            let from = &pair[0].position;
            let to = &pair[1].position;
            let earlier_lead = std::mem::replace(&mut lead, bar.lead(to));
            if apart(earlier_lead, lead, slack) || apart(bar.side(from), bar.side(to), reach + slack) {
                continue;
            }
            let piece = self.piece(index);
            for t in bar.lead_of(&piece).unit_roots() {
                if let Some(chosen) = choose(&self.point(index, &piece, t)) {
                    return Some(chosen);
                }
            }
        }
        None
    }

    /// The pieces that hold a range of s.
    pub fn pieces_between(&self, from: f64, to: f64) -> Range<usize> {
        let inner = &self.knots[1..self.knots.len() - 1];
        let first = inner.partition_point(|knot| knot.s < from);
        first..first.max(inner.partition_point(|knot| knot.s <= to)) + 1
    }

    /// The least s within a range at which it crosses a segment, seen from above.
    pub fn first_crossing(&self, segment: [Point2; 2], range: RangeInclusive<f64>) -> Option<f64> {
        let (bar, reach) = Bar::on(segment)?;
        let on_it = |point: &SplinePoint| {
            (bar.side(&point.position).abs() <= reach && range.contains(&point.s)).then_some(point.s)
        };
        self.find_crossing(&bar, reach, self.pieces_between(*range.start(), *range.end()), on_it)
    }

    /// The points of `pieces` where the 2D distance to `target` has a local minimum.
    pub fn feet(&self, target: Point2, pieces: Range<usize>) -> impl Iterator<Item = SplinePoint> {
        pieces.filter_map(move |index| {
            let piece = self.piece(index);
            let recession = |t: f64| {
                let away = piece.position(t).xy() - target;
                let tangent = piece.tangent(t).xy();
                let bend = (piece.a * (6.0 * t) + piece.b * 2.0).xy();
                (away.dot(&tangent), tangent.norm_squared() + away.dot(&bend))
            };
            // The pieces overlap a little, so that a foot on a knot is found despite rounding.
            let from = -1e-7;
            let to = 1.0 + 1e-7;
            let t = (recession(from).0 <= 0.0).then(|| bracketed_root(recession, from, to))??;
            Some(self.point(index, &piece, t.clamp(0.0, 1.0)))
        })
    }

    /// The point that is nearest in 2D, ends included. One within `headroom` of the target's height goes first.
    pub fn nearest(&self, target: Point3, headroom: f64) -> SplinePoint {
        let remoteness = |point: Point3| {
            ((point.z - target.z).abs() > headroom, (point - target).xy().norm_squared().to_bits())
        };
        let knot = match self.nearest_knot(target.xy()) {
            knot if !remoteness(self.knot(knot)).0 => knot,
            _ => (0..self.knots.len()).min_by_key(|&knot| remoteness(self.knot(knot))).unwrap_or(0),
        };
        let around = knot.saturating_sub(1)..self.pieces().end.min(knot + 1);
        self.feet(target.xy(), around)
            .min_by_key(|point| remoteness(point.position))
            .unwrap_or_else(|| self.at_knot(knot))
    }

    /// Starts from a guess, and passes over the knots that are too few metres on from a far one to be nearer.
    fn nearest_knot(&self, target: Point2) -> usize {
        let last = self.knots.len() - 1;
        let distance = |index: usize| (self.knot(index).xy() - target).norm();
        let (share, _) = super::polyline::project(target, self.knot(0).xy(), self.knot(last).xy());
        let mut nearest = (share * last as f64) as usize;
        let mut least = distance(nearest);
        let mut resume = 0.0;
        for (index, knot) in self.knots.iter().enumerate() {
            if knot.s >= resume {
                let metres = (knot.position.xy() - target).norm();
                if metres < least {
                    (nearest, least) = (index, metres);
                }
                resume = knot.s + metres - least;
            }
        }
        nearest
    }

    #[inline]
    fn point(&self, index: usize, piece: &Piece, t: f64) -> SplinePoint {
        let from = self.knots[index].s;
        let to = self.knots[index + 1].s;
        let s = (from + t * (to - from)).min(to);
        SplinePoint { piece: index, s, position: piece.position(t), tangent: piece.tangent(t) }
    }

    #[inline(always)]
    fn piece(&self, index: usize) -> Piece {
        // Differences keep the precision that map coordinates of 100 km would cost.
        let step = |from: usize| self.knots[from + 1].position - self.knots[from].position;
        let chord = step(index);
        let (before, after) = match index {
            0 => (chord * 2.0 - step(1), step(1)),
            _ if index + 2 == self.knots.len() => (step(index - 1), chord * 2.0 - step(index - 1)),
            _ => (step(index - 1), step(index + 1)),
        };
        let a = (before + after) * 0.5 - chord;
        let c = (before + chord) * 0.5;
        Piece { a, b: chord - a - c, c, d: self.knots[index].position }
    }
}

impl Piece {
    fn position(&self, t: f64) -> Point3 {
        self.d + ((self.a * t + self.b) * t + self.c) * t
    }

    fn tangent(&self, t: f64) -> Vector3 {
        (self.a * (3.0 * t) + self.b * 2.0) * t + self.c
    }

    fn length(&self) -> f64 {
        const LANES: usize = 4;
        // The squared speed is a quartic in t. Separate sums let the compiler vectorize the roots.
        let a = self.a * 3.0;
        let b = self.b * 2.0;
        let c = self.c;
        let quartic = [a.dot(&a), 2.0 * a.dot(&b), b.dot(&b) + 2.0 * a.dot(&c), 2.0 * b.dot(&c), c.dot(&c)];
        let [k4, k3, k2, k1, k0] = quartic;
        if k4 + k3.abs() < 4e-3 * k0 && k2.abs() + k1.abs() < 0.05 * k0 {
            return even_length(quartic);
        }
        let mut sums = [0.0; LANES];
        let mut ts: [f64; LANES] = std::array::from_fn(|lane| lane as f64 / LENGTH_SAMPLES as f64);
        for _ in 0..LENGTH_SAMPLES / LANES {
            for (sum, t) in sums.iter_mut().zip(&mut ts) {
                let squared =
                    (((quartic[0] * *t + quartic[1]) * *t + quartic[2]) * *t + quartic[3]) * *t + quartic[4];
                *sum += squared.abs().sqrt();
                *t += LANES as f64 / LENGTH_SAMPLES as f64;
            }
        }
        sums.iter().sum::<f64>() / LENGTH_SAMPLES as f64
    }

    /// The piece minus its chord is `t (t - 1) (a t + a + b)`, and `|t (t - 1)|` is at most 1/4.
    fn bulge(&self) -> f64 {
        (self.a + self.b).xy().norm_squared().max((self.a * 2.0 + self.b).xy().norm_squared()).sqrt() / 4.0
    }
}

/// The same sum for a piece whose speed hardly varies, from six roots in place of a hundred: Gauss's
/// four-point integral, with Euler and Maclaurin's terms for what the sum differs from it by.
fn even_length([k4, k3, k2, k1, k0]: [f64; 5]) -> f64 {
    const GAUSS: [(f64, f64); 2] = [
        (0.169_990_521_792_428_13, 0.326_072_577_431_273_07),
        (0.430_568_155_797_026_3, 0.173_927_422_568_726_93),
    ];
    let speed = |t: f64| ((((k4 * t + k3) * t + k2) * t + k1) * t + k0).sqrt();
    let integral: f64 =
        GAUSS.iter().map(|(apart, weight)| weight * (speed(0.5 - apart) + speed(0.5 + apart))).sum();
    let start = speed(0.0);
    let end = speed(1.0);
    let step = 1.0 / LENGTH_SAMPLES as f64;
    let slope_change = (4.0 * k4 + 3.0 * k3 + 2.0 * k2 + k1) / (2.0 * end) - k1 / (2.0 * start);
    integral - step / 2.0 * (end - start) + step * step / 12.0 * slope_change
}

impl SplinePoint {
    /// The 2D unit vector along the spline.
    pub fn direction(&self) -> Vector2 {
        direction_of(self.tangent.xy())
    }

    /// The orientation along the spline, with its pitch and without roll.
    pub fn frame(&self) -> Rotation3<f64> {
        let forward = self.tangent.try_normalize(1e-12).unwrap_or_else(Vector3::x);
        let left = left_of(self.direction()).push(0.0);
        Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[forward, left, forward.cross(&left)]))
    }

    /// The same with neither pitch nor roll.
    pub fn level_frame(&self) -> Rotation3<f64> {
        Self { tangent: self.direction().push(0.0), ..*self }.frame()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn length_is_the_simulators_sum_however_uneven_the_piece() {
        for step in 0..400 {
            let scale = f64::from(step * step) * 1e-5;
            let a = Vector3::new(0.1, -0.7, 0.2) * scale;
            let b = Vector3::new(-0.3, 1.0, 0.1) * scale;
            let piece = Piece { a, b, c: Vector3::new(2.0, 0.1, 0.0), d: Point3::origin() };
            let sum: f64 =
                (0..100).map(|sample| piece.tangent(f64::from(sample) / 100.0).norm() / 100.0).sum();
            assert!((piece.length() - sum).abs() < 1e-10, "{step}");
        }
    }
}
