//! The profile `robust`: every lanelet that fits is ranked by rules, and then by evidence.

use std::ops::Range;

use smallvec::SmallVec;

use super::belief::Belief;
use super::probe::{Fit, Probe};
use super::simulator::NEARBY;
use super::{Cascade, Step};
use crate::entity::Kind;
use crate::geometry::{SplinePoint, polyline};
use crate::map::{Lane, Lanelet, LaneletIndex, LaneletMap, Subtype};
use crate::parameters::CenterProjection;

/// How far a vehicle usually is from its centre line, in metres and radians.
const USUAL_OFFSET: f64 = 0.5;
const USUAL_YAW: f64 = 0.1;

/// The same for a rider, who uses the whole lane.
const RIDER_OFFSET: f64 = 1.5;

/// A lanelet with a tighter radius, in metres, is a turn. The misfit is that of being half as likely.
const TURN_RADIUS: f32 = 30.0;
const TURNING: f64 = 1.4;

/// A vehicle with this misfit or less, on the only lanelet that it is believed to be on, stays
/// there without a search. It is 1 m aside, or less with a heading error.
const UNDOUBTED: f64 = 4.0;

/// An entity whose origin is this far outside a bound is still on the lanelet. It bridges the gap
/// that maps leave between lanes, or between a lane and its shoulder.
const BOUND_SLACK: f64 = 0.3;

/// A pose this little beyond the end of a centre line is at that end, as far as rounding can tell.
const END_SLACK: f64 = 5e-4;

/// The misfit added to such a pose, so that the lanelet that really holds it wins at a joint.
const END_PENALTY: f64 = 0.01;

/// The misfit added where a lanelet does not hold the pose, so that a sliver with a nearer centre line
/// does not take it from one that does. For a tracked vehicle it sets in gradually.
const NOT_HELD: f64 = 12.0;

/// Metres outside an outline within which a pose is on its edge, as at a joint or a pointed end.
const ON_THE_EDGE: f64 = 0.02;

/// What a lanelet is to an entity. An earlier one wins, however much better a later one fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    CrosswalkUnderfoot,
    TriedFirst,
    Proper,
    /// The entity is within the outline, but off the end of the centre line or of the bar.
    Underfoot,
    Oncoming,
    NotForVehicles,
}

struct Candidate {
    fit: Fit,
    rank: Rank,
    misfit: f64,
}

pub(super) struct Search<'a> {
    pub map: &'a LaneletMap,
    pub probe: &'a Probe<'a>,
    pub cascade: Cascade<'a>,
    pub projection: CenterProjection,
}

impl Search<'_> {
    /// `belief` holds the earlier frames' evidence, and takes in this one's.
    pub fn choose(&self, mut belief: Option<&mut Belief>) -> Option<(Fit, Step)> {
        if let Some(fit) = belief.as_deref_mut().and_then(|belief| self.undoubted(belief)) {
            return Some((fit, Step::LastLanelet));
        }
        let mut candidates = SmallVec::<[Candidate; 8]>::new();
        self.collect(&mut candidates, Self::on_center_line);
        if candidates.iter().all(|candidate| candidate.rank > Rank::Proper) {
            self.collect(&mut candidates, Self::within_outline);
        }
        let rank = candidates.iter().map(|candidate| candidate.rank).min()?;
        candidates.retain(|candidate| candidate.rank == rank);
        let best = match belief {
            Some(belief) => {
                self.weigh_rivals(&mut candidates, belief);
                belief.update(self.map, candidates.iter().map(|candidate| (&candidate.fit, candidate.misfit)))
            }
            None => self.best_at_first_sight(&mut candidates),
        }?;
        let (tried_first, first_step) = self.cascade.tried_first();
        let step = match rank {
            _ if tried_first.contains(&self.map[best.lanelet].id) => first_step,
            Rank::Underfoot | Rank::NotForVehicles => Step::Nearby,
            _ if best.offset.abs() > self.probe.reach => Step::Nearby,
            _ => Step::BoundingBox,
        };
        Some((*best, step))
    }

    /// Adds to each misfit what only tells lanelets apart.
    fn weigh_rivals(&self, candidates: &mut [Candidate], belief: &Belief) {
        if candidates.len() < 2 {
            return;
        }
        for candidate in candidates {
            // One who keeps to a side of the lane is not turning off because a branch sweeps under it.
            let offset = candidate.fit.offset;
            let habit = offset.powi(2) - (offset - belief.usual_offset).powi(2);
            candidate.misfit -= habit.max(0.0) / self.usual_offset().powi(2);
            if let Some(steering) = belief.steering {
                let [soon, at_all] = steering.errors(self.map, &candidate.fit);
                candidate.misfit += (soon * soon + at_all * at_all) / USUAL_YAW.powi(2);
            }
            let outside = self.outside(&candidate.fit);
            let share = if belief.is_blank() { f64::from(outside > 0.0) } else { outside / BOUND_SLACK };
            candidate.misfit += NOT_HELD * share.min(1.0);
        }
    }

    /// The choice that a blank belief would make, with no look at the outlines of those that cannot win.
    fn best_at_first_sight<'c>(&self, candidates: &'c mut [Candidate]) -> Option<&'c Fit> {
        candidates.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        let closest = candidates.first()?;
        let rivals = candidates.partition_point(|other| other.misfit < closest.misfit + NOT_HELD);
        if rivals < 2 {
            return Some(&closest.fit);
        }
        let held = candidates[..rivals].iter().find(|rival| self.outside(&rival.fit) == 0.0);
        Some(&held.unwrap_or(closest).fit)
    }

    fn undoubted(&self, belief: &mut Belief) -> Option<Fit> {
        let (index, piece) = belief.certainty().filter(|_| !matches!(self.cascade, Cascade::Route(_)))?;
        let lanelet = &self.map[index];
        let pieces = piece.saturating_sub(1)..lanelet.center.pieces().end.min(piece + 3);
        let found = self.on_center_line(index, lanelet, pieces)?;
        (found.rank == Rank::Proper
            && found.misfit <= UNDOUBTED
            && found.fit.offset.abs() <= 2.0 * USUAL_OFFSET)
            .then(|| {
                belief.confirm(&found.fit);
                found.fit
            })
    }

    #[inline]
    fn collect(
        &self,
        candidates: &mut SmallVec<[Candidate; 8]>,
        try_lanelet: impl Fn(&Self, LaneletIndex, &Lanelet, Range<usize>) -> Option<Candidate>,
    ) {
        self.map.for_each_near(self.probe.origin(), self.probe.reach, |index, lanelet, pieces| {
            if let Some(candidate) = try_lanelet(self, index, lanelet, pieces) {
                candidates.push(candidate);
            }
        });
    }

    #[inline]
    fn on_center_line(
        &self,
        index: LaneletIndex,
        lanelet: &Lanelet,
        pieces: Range<usize>,
    ) -> Option<Candidate> {
        let kind = self.probe.entity.kind;
        if !self.may_use(lanelet) {
            return None;
        }
        let fit = self.fit(index, lanelet, pieces.clone());
        if kind == Kind::Pedestrian
            && lanelet.tags.subtype == Subtype::Crosswalk
            && lanelet.contains(self.probe.origin())
        {
            let fit = fit.or_else(|| self.nearest(index, lanelet, pieces))?;
            return Some(Candidate { fit, rank: Rank::CrosswalkUnderfoot, misfit: self.misfit(&fit) });
        }
        let (fit, penalty) = match fit {
            Some(fit) => (fit, 0.0),
            None => (self.at_an_end(index, lanelet, pieces)?, END_PENALTY),
        };
        let rank = match self.cascade {
            _ if self.is_oncoming(lanelet, &fit) => Rank::Oncoming,
            // A vehicle's last lanelet counts through its belief, which can be outweighed.
            Cascade::LastLanelet(id) if id == lanelet.id && !kind.is_vehicle() => Rank::TriedFirst,
            Cascade::Route(ids) if ids.contains(&lanelet.id) => Rank::TriedFirst,
            _ => Rank::Proper,
        };
        Some(Candidate { fit, rank, misfit: self.misfit(&fit) + penalty })
    }

    fn within_outline(
        &self,
        index: LaneletIndex,
        lanelet: &Lanelet,
        pieces: Range<usize>,
    ) -> Option<Candidate> {
        let is_vehicle = self.probe.entity.kind.is_vehicle();
        let nearest = lanelet
            .nearest_on_center(self.probe.origin(), pieces.clone(), |z| self.probe.admits_height(z))?;
        if (is_vehicle && lanelet.tags.subtype == Subtype::Crosswalk && !lanelet.is_drivable)
            || nearest.distance > lanelet.reach + NEARBY
            || polyline::distance_to_polygon(&lanelet.outline, self.probe.origin()) > NEARBY
        {
            return None;
        }
        // No centre line is abreast outside a kink at a joint, or where the author's line stops short.
        let links = self.map.links(Lane::forward(index));
        let leads_on =
            |fit: &Fit| !if fit.point.s > 0.0 { &links.successors } else { &links.predecessors }.is_empty();
        let is_in_a_gap = |fit: &Fit| {
            leads_on(fit)
                || (self.projection == CenterProjection::Bar && lanelet.contains(self.probe.origin()))
        };
        let fit = self
            .fit(index, lanelet, pieces.clone())
            .or_else(|| self.nearest(index, lanelet, pieces).filter(is_in_a_gap));
        let fit = fit.filter(|fit| self.probe.is_aligned(fit))?;
        let rank = if !self.may_use(lanelet) {
            Rank::NotForVehicles
        } else if self.is_oncoming(lanelet, &fit) {
            Rank::Oncoming
        } else {
            Rank::Underfoot
        };
        Some(Candidate { fit, rank, misfit: self.misfit(&fit) })
    }

    /// The point of the centre line that gives s, if it passes the gates.
    #[inline]
    fn fit(&self, index: LaneletIndex, lanelet: &Lanelet, pieces: Range<usize>) -> Option<Fit> {
        let probe = self.probe;
        if self.projection == CenterProjection::Nearest {
            let fits = lanelet
                .center
                .feet(probe.origin(), pieces)
                .filter_map(|nearest| self.gate(index, lanelet, &nearest));
            return fits.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()));
        }
        // A crossing on the bar is the simulator's, so it goes before one on the bar's extension.
        let reach = probe.reach.max(lanelet.reach + BOUND_SLACK);
        let mut extended = None;
        let on_bar = lanelet.center.find_crossing(&probe.bar, reach, pieces, |crossing| {
            let fit = self.gate(index, lanelet, crossing)?;
            if fit.offset.abs() > probe.reach {
                extended.get_or_insert(fit);
                return None;
            }
            Some(fit)
        });
        on_bar.or(extended)
    }

    /// The bar is as long as it takes to reach the centre of a lanelet that the entity is on.
    #[inline]
    fn gate(&self, index: LaneletIndex, lanelet: &Lanelet, point: &SplinePoint) -> Option<Fit> {
        let away = self.probe.origin() - point.position.xy();
        if away.norm_squared() > self.probe.reach.powi(2) {
            let across = point.direction().perp(&away);
            let half_width =
                |knot: usize| f64::from(lanelet.sections[knot].half_widths[usize::from(across < 0.0)]);
            let is_on_it =
                across.abs() <= half_width(point.piece).max(half_width(point.piece + 1)) + BOUND_SLACK;
            if !is_on_it {
                return None;
            }
        }
        self.probe.at_height(index, point).filter(|fit| self.probe.is_aligned(fit))
    }

    fn at_an_end(&self, index: LaneletIndex, lanelet: &Lanelet, pieces: Range<usize>) -> Option<Fit> {
        let last = lanelet.center.pieces().end;
        let ends = [(pieces.start == 0, 0, 0.0), (pieces.end == last, last, lanelet.center.length())];
        let is_abreast = |knot| self.probe.bar.lead(&lanelet.center.knot(knot)).abs() <= END_SLACK;
        let (.., s) = ends.into_iter().find(|&(is_near, knot, _)| is_near && is_abreast(knot))?;
        let end = lanelet.center.at(s);
        let is_foot = (self.probe.origin() - end.position.xy()).dot(&end.direction()).abs() <= END_SLACK;
        self.gate(index, lanelet, &end).filter(|_| is_foot || self.projection == CenterProjection::Bar)
    }

    /// The nearest point of the centre line, ends included, with no gate but that of altitude.
    fn nearest(&self, index: LaneletIndex, lanelet: &Lanelet, pieces: Range<usize>) -> Option<Fit> {
        let center = &lanelet.center;
        let origin = self.probe.origin();
        let ends = [(0.0, -1.0), (center.length(), 1.0)].map(|(s, outwards)| (center.at(s), outwards));
        let passed = ends
            .into_iter()
            .filter(|(end, outwards)| (origin - end.position.xy()).dot(&end.direction()) * outwards > 0.0);
        let points = center.feet(origin, pieces).chain(passed.map(|(end, _)| end));
        let fits = points.filter_map(|point| self.probe.at_height(index, &point));
        let fit = fits.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()))?;
        Some(Fit { offset: fit.point.direction().perp(&(origin - fit.point.position.xy())), ..fit })
    }

    fn may_use(&self, lanelet: &Lanelet) -> bool {
        let entity = self.probe.entity;
        lanelet.is_drivable || !entity.kind.is_vehicle() || lanelet.users.intersects(entity.class.users())
    }

    /// Roughly how many metres the pose is outside the lanelet's bounds; zero if it is within them.
    fn outside(&self, fit: &Fit) -> f64 {
        let lanelet = &self.map[fit.lanelet];
        let [from, to] = [0, 1].map(|next| {
            f64::from(lanelet.sections[fit.point.piece + next].half_widths[usize::from(fit.offset < 0.0)])
        });
        let offset = fit.offset.abs();
        // The edge at an end may be askew.
        let is_near_an_end =
            fit.point.s.min(lanelet.center.length() - fit.point.s) < offset + 2.0 * BOUND_SLACK;
        if offset < 0.7 * from.min(to) && !is_near_an_end {
            0.0
        } else if offset > 1.1 * from.max(to) {
            offset - from.max(to)
        } else {
            (polyline::distance_to_polygon(&lanelet.outline, self.probe.origin()) - ON_THE_EDGE).max(0.0)
        }
    }

    fn is_oncoming(&self, lanelet: &Lanelet, fit: &Fit) -> bool {
        let entity = self.probe.entity;
        fit.facing[0] < 0.0
            && entity.kind.is_vehicle()
            && !lanelet.two_way
            && !lanelet.reverse_users.intersects(entity.class.users())
            && !entity.may_face_backwards()
    }

    /// The squared errors of position and heading, each in units of its usual size.
    fn misfit(&self, fit: &Fit) -> f64 {
        let entity = self.probe.entity;
        let heading = if entity.kind.is_vehicle() { fit.facing[1] / USUAL_YAW } else { 0.0 };
        let lanelet = &self.map[fit.lanelet];
        // A rider's place in the lane says little, so the odds of going straight on count too.
        let prior =
            if entity.class.is_ridden() && lanelet.least_radius < TURN_RADIUS { TURNING } else { 0.0 };
        (self.probe.origin() - fit.point.position.xy()).norm_squared() / self.usual_offset().powi(2)
            + heading * heading
            + prior
    }

    fn usual_offset(&self) -> f64 {
        if self.probe.entity.class.is_ridden() { RIDER_OFFSET } else { USUAL_OFFSET }
    }
}
