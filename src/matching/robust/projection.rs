//! The point of a lanelet's centre line that gives a pose its s and its offset.

use std::ops::Range;

use super::Search;
use super::candidates::Candidate;
use crate::geometry::SplinePoint;
use crate::map::{Along, HEADROOM, LaneletIndex};
use crate::matching::probe::Fit;
use crate::parameters::CenterProjection;

/// The bar of an entity this many metres outside a bound still reaches the centre line. It bridges
/// the gap that maps leave between lanes, or between a lane and its shoulder. A judgement.
pub(super) const BOUND_SLACK: f64 = 0.3;

/// A pose this few metres beyond the end of a centre line is abreast of it, as far as rounding can tell.
const ROUNDING: f64 = 5e-4;

impl Search<'_> {
    /// Where the bar crosses the centre line, however long it must be for that. Where it cannot, the nearest point.
    #[inline(always)]
    pub(super) fn project(&self, candidate: &Candidate) -> Option<Fit> {
        let index = candidate.lanelet;
        let distance = candidate.nearest.distance;
        let pieces = candidate.pieces.clone();
        let pieces = pieces.unwrap_or_else(|| {
            self.map[index].center_pieces_around(candidate.nearest.along, 2.0 * distance + 0.1)
        });
        // At 45 degrees to the lane, the bar is 1.41 times as long as the distance.
        self.crossing(index, pieces.clone(), 1.5 * distance)
            .or_else(|| self.nearest_on_center(index, pieces, candidate.nearest.height))
    }

    /// Where an end is askew, a lanelet holds poses that only the next centre line is abreast of. This gives
    /// such a pose its coordinates on that line, if it is just over the joint.
    pub(super) fn over_the_joint(&self, candidate: &Candidate, fit: &Fit) -> Option<Fit> {
        let beyond = (self.probe.origin() - fit.point.position.xy()).dot(&fit.point.direction());
        if !self.is_at_an_end(fit) || beyond.abs() <= ROUNDING {
            return None;
        }
        // Whoever asks for the nearest point asks for a pose that leads back to the same place.
        let slack = if self.projection == CenterProjection::Nearest { f64::INFINITY } else { BOUND_SLACK };
        let (route, _) = self.cascade.tried_first();
        let end = if fit.point.s > 0.0 { self.map[fit.lanelet].end() } else { Along::START };
        let mut best: Option<(bool, Fit)> = None;
        self.map.for_each_joined(fit.lanelet, end, 1e-4, 1, &mut |lane, entry, _| {
            let range = candidate.nearest.distance;
            if let Some(joined) =
                self.candidate_around(lane.lanelet(), self.map.seen_along(lane, entry), range)
                && joined.outside <= slack
                && let Some(fit) = self.project(&joined).filter(|fit| !self.is_at_an_end(fit))
                && let is_on_route = route.contains(&self.map[fit.lanelet].id)
                && best.is_none_or(|(was_on_route, _)| is_on_route && !was_on_route)
            {
                best = Some((is_on_route, fit));
            }
        });
        best.map(|(_, fit)| fit)
    }

    fn is_at_an_end(&self, fit: &Fit) -> bool {
        fit.point.s <= 0.0 || fit.point.s >= self.map[fit.lanelet].center.length()
    }

    /// The point that gives s, if the entity faces along the lanelet there, forwards or backwards. It is within
    /// `reach` metres, or within the bar, or the entity is on the lanelet.
    #[inline]
    pub(super) fn crossing(&self, index: LaneletIndex, pieces: Range<usize>, reach: f64) -> Option<Fit> {
        let probe = self.probe;
        let lanelet = &self.map[index];
        let reach = reach.max(probe.reach);
        if self.projection == CenterProjection::Nearest {
            let fits = lanelet
                .center
                .feet(probe.origin(), pieces)
                .filter_map(|point| self.gate(index, &point, reach));
            return fits.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()));
        }
        // A crossing on the bar is the simulator's, so it goes before one on the bar's extension.
        let mut extended = None;
        let on_bar = lanelet.center.find_crossing(
            &probe.bar,
            reach.max(lanelet.reach + BOUND_SLACK),
            pieces,
            |crossing| {
                let fit = self.gate(index, crossing, reach)?;
                if fit.offset.abs() > probe.reach {
                    extended.get_or_insert(fit);
                    return None;
                }
                Some(fit)
            },
        );
        on_bar.or(extended)
    }

    #[inline(always)]
    fn gate(&self, index: LaneletIndex, point: &SplinePoint, reach: f64) -> Option<Fit> {
        let away = self.probe.origin() - point.position.xy();
        if away.norm_squared() > reach * reach {
            let across = point.direction().perp(&away);
            let half_width = |knot: usize| {
                f64::from(self.map[index].sections[knot].half_widths[usize::from(across < 0.0)])
            };
            if across.abs() > half_width(point.piece).max(half_width(point.piece + 1)) + BOUND_SLACK {
                return None;
            }
        }
        self.at_height(index, point).filter(|fit| self.probe.passes_heading(fit))
    }

    /// The altitude gate passes the height of the centre line, and that of the surface under the pose.
    #[inline(always)]
    fn at_height(&self, index: LaneletIndex, point: &SplinePoint) -> Option<Fit> {
        let fit = self.probe.fit(index, point);
        let surface = || point.position.z + self.map[index].sections[point.piece].rise_at(fit.offset);
        (self.probe.passes_height(point.position.z) || self.probe.passes_height(surface())).then_some(fit)
    }

    /// The nearest point of these pieces on one level, their ends included. The offset is taken square to the line.
    fn nearest_on_center(&self, index: LaneletIndex, pieces: Range<usize>, level: f64) -> Option<Fit> {
        let center = &self.map[index].center;
        let origin = self.probe.origin();
        let ends = [pieces.start, pieces.end].map(|knot| center.at_knot(knot));
        let remoteness = |point: &SplinePoint| {
            let is_on_another_level = (point.position.z - level).abs() > HEADROOM;
            (is_on_another_level, (origin - point.position.xy()).norm_squared().to_bits())
        };
        let point = center.feet(origin, pieces).chain(ends).min_by_key(remoteness)?;
        let offset = point.direction().perp(&(origin - point.position.xy()));
        Some(Fit { offset, ..self.at_height(index, &point)? })
    }
}
