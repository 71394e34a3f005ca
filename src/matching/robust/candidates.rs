//! The lanelets that an entity may be on: those that hold it, those that its bar reaches, and those
//! that its track leads along.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use smallvec::SmallVec;

use super::Search;
use super::belief::Belief;
use super::projection::BOUND_SLACK;
use crate::geometry::polyline;
use crate::map::{Along, ConflictKind, Lane, Lanelet, LaneletIndex, NearestPoint};
use crate::matching::Cascade;
use crate::motion::body::REVERSING_SPEED;

/// Metres outside an outline within which a pose is on its edge, as at a joint or a pointed end.
const ON_THE_EDGE: f64 = 0.02;

/// A pose this many metres outside a lanelet is in the crack between it and the next. The simulator's figure.
const CRACK: f64 = crate::matching::simulator::NEARBY;

/// Drivers cut a tight corner by up to this many metres more than their bar reaches: a lane's width.
const CORNER_CUT: f64 = 3.5;

/// A bend is cut in full below the first of these radii, in metres, and not at all above the second.
/// In a junction, which has no kerbs or markings to keep to, both are twice as large. A judgement.
const CUT_RADII: [f64; 2] = [15.0, 30.0];

/// A junction reaches this many metres around where lanes cross or merge. A judgement.
const JUNCTION_REACH: f64 = 15.0;

/// A lanelet is followed until the entity is this many metres beyond the reach of its bar. A judgement.
const GIVEN_UP: f64 = 4.0;

/// The place on a lanelet is sought this many metres around where the entity's own travel may have taken it.
const SEARCH_SLACK: f64 = 3.0;

/// No more lanelets than this are passed between two frames.
const MAX_PASSED: usize = 4;

/// No junction has more lanelets around one pose. It bounds the work.
const MAX_FOLLOWED: usize = 24;

/// A vehicle this near the middle, as a fraction of the way to the bound, and at no more than this
/// angle to its only lanelet, as a sine, is on that lanelet without a search.
const UNDOUBTED_OFFSET: f64 = 0.6;
const UNDOUBTED_ANGLE: f64 = 0.2;

pub(super) type Candidates = SmallVec<[Candidate; 8]>;

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub lanelet: LaneletIndex,
    /// On the driving line, seen in the lanelet's own direction.
    pub nearest: NearestPoint,
    /// The pieces of the centre line that are near, if the map's index told them.
    pub pieces: Option<Range<usize>>,
    /// Metres from the pose to the outline; zero if the lanelet holds it. Past [`BOUND_SLACK`] it may be infinite.
    pub outside: f64,
    /// The cosine and sine of the entity's yaw against the lanelet. Where the entity may face either
    /// way on it, they are taken against the nearer direction.
    pub facing: [f64; 2],
    /// Whether the lanelet is meant for the entity's kind.
    pub is_usable: bool,
    /// Whether only the entity's track speaks for it.
    pub is_out_of_reach: bool,
    /// One bit for each of the last frame's hypotheses from which the lanes lead here.
    pub followed_from: u8,
    /// Those of them from which the lanes lead here only against the way that the entity faces.
    pub behind: u8,
}

impl Candidate {
    pub fn holds(&self) -> bool {
        self.outside == 0.0
    }

    /// Whether a vehicle faces within 45 degrees of a direction in which the lanelet may be driven.
    pub fn runs_its_way(&self) -> bool {
        self.facing[0] >= FRAC_1_SQRT_2
    }
}

impl Search<'_> {
    /// Whether a lanelet is one that the entity would be expected on, facing as it does.
    pub(super) fn is_proper(&self, candidate: &Candidate) -> bool {
        !self.probe.entity.kind.is_vehicle() || (candidate.is_usable && candidate.runs_its_way())
    }

    /// Whether a vehicle drives along a lanelet that holds it and that goes on from its last one. No other
    /// lanelet could then make up for the price of getting to it.
    pub(super) fn goes_on_as_it_was(&self, followed: &[Candidate]) -> bool {
        let fits = |candidate: &Candidate| {
            candidate.holds() && self.is_proper(candidate) && candidate.facing[1].abs() <= UNDOUBTED_ANGLE
        };
        self.may_trust_its_track()
            && followed.iter().any(|candidate| candidate.followed_from & 1 == 1 && fits(candidate))
    }

    /// A route that is given goes before a track, and so does a crosswalk.
    fn may_trust_its_track(&self) -> bool {
        self.probe.entity.kind.is_vehicle() && !matches!(self.cascade, Cascade::Route([_, ..]))
    }

    /// The only lanelet that a vehicle is believed to be on, if it still drives along the middle of that.
    pub(super) fn undoubted(&self, belief: &Belief, travel: f64) -> Option<Candidate> {
        let [only] = belief.hypotheses() else { return None };
        if !self.may_trust_its_track() {
            return None;
        }
        let lanelet = &self.map[only.lanelet];
        let nearest = self.nearest_around(lanelet, only.along, travel + 0.5)?;
        if !is_well_inside(lanelet, &nearest, UNDOUBTED_OFFSET) {
            return None;
        }
        let candidate = self.candidate(only.lanelet, nearest, 0.0);
        (self.is_proper(&candidate) && candidate.facing[1].abs() <= UNDOUBTED_ANGLE).then_some(candidate)
    }

    /// Adds the last frame's lanelets, and those that the entity can have got to along them.
    pub(super) fn gather_followed(&self, belief: &Belief, travel: f64, candidates: &mut Candidates) {
        // On the inside of a bend, a place on the line moves faster than the entity does.
        let range = 1.5 * travel + SEARCH_SLACK;
        for (hypothesis, bit) in belief.hypotheses().iter().zip((0..).map(|number| 1 << number)) {
            if let Some(own) = self.followed(hypothesis.lanelet, hypothesis.along, range, candidates) {
                own.followed_from |= bit;
                if is_clear_of_the_ends(&self.map[own.lanelet], &own.nearest) {
                    continue;
                }
            }
            self.map.for_each_joined(
                hypothesis.lanelet,
                hypothesis.along,
                range,
                MAX_PASSED,
                &mut |lane, entry, range| {
                    let place = self.map.seen_along(lane, entry);
                    if let Some(joined) = self.followed(lane.lanelet(), place, range, candidates)
                        && joined.followed_from & bit == 0
                    {
                        joined.followed_from |= bit;
                        if (joined.nearest.direction.dot(&self.probe.bar.ahead()) < 0.0) != lane.is_reversed()
                        {
                            joined.behind |= bit;
                        }
                    }
                },
            );
        }
        // Of lanelets that follow each other, those that the entity has not got to or has left are no rivals.
        let is_abreast = |candidate: &Candidate| {
            candidate.outside <= BOUND_SLACK
                || (Along::START..=self.map[candidate.lanelet].end()).contains(&candidate.nearest.along)
        };
        let served = candidates
            .iter()
            .filter(|candidate| is_abreast(candidate))
            .fold(0, |bits, it| bits | it.followed_from);
        candidates.retain(|candidate| is_abreast(candidate) || candidate.followed_from & !served != 0);
    }

    /// The candidate on a lanelet near a place, which is added if it is new and not too far away.
    fn followed<'c>(
        &self,
        index: LaneletIndex,
        place: Along,
        range: f64,
        candidates: &'c mut Candidates,
    ) -> Option<&'c mut Candidate> {
        if let Some(known) = candidates.iter().position(|known| known.lanelet == index) {
            return Some(&mut candidates[known]);
        }
        let mut candidate = self.candidate_around(index, place, range)?;
        let nearest = &candidate.nearest;
        // It is within reach while its bar meets the line, or its body is partly on the lanelet.
        let reach = self
            .probe
            .reach
            .max(nearest.half_width() + CRACK.max(self.probe.entity.bounding_box.size[1] / 2.0));
        let beyond = if candidate.holds() || nearest.distance <= reach {
            0.0
        } else {
            nearest.distance - reach - CORNER_CUT * self.freedom(&candidate)
        };
        if beyond > GIVEN_UP || candidates.len() >= MAX_FOLLOWED {
            return None;
        }
        candidate.is_out_of_reach =
            beyond > 0.0 || (!candidate.holds() && self.is_past_a_dead_end(&candidate));
        candidates.push(candidate);
        candidates.last_mut()
    }

    /// Adds the lanelets that hold the pose. Those that the bar reaches are added if no proper one
    /// does. If any is on the given route, only those stay.
    pub(super) fn gather(&self, candidates: &mut Candidates) {
        self.map.for_each_near(self.probe.origin(), 0.0, |index, lanelet, pieces| {
            let known = candidates.iter().position(|known| known.lanelet == index);
            if known.is_some_and(|known| candidates[known].holds()) {
                return;
            }
            let Some(candidate) = self.candidate_on(index, lanelet, pieces) else { return };
            if candidate.holds() {
                // A lanelet that winds may hold the pose far from where it was followed.
                if let Some(known) = known {
                    candidates.remove(known);
                }
                candidates.push(candidate);
            } else if known.is_none() && candidate.outside <= CRACK && !self.is_past_a_dead_end(&candidate) {
                candidates.push(candidate);
            }
        });
        if candidates.iter().any(|candidate| candidate.holds() && self.is_proper(candidate)) {
            candidates.retain(|candidate| candidate.holds() || candidate.followed_from != 0);
        }
        let route = match self.cascade {
            Cascade::Route(ids) => ids,
            _ => &[],
        };
        let is_on_route = |candidate: &Candidate| route.contains(&self.map[candidate.lanelet].id);
        let is_wanted =
            |candidate: &Candidate| self.is_proper(candidate) && (route.is_empty() || is_on_route(candidate));
        let mut is_found = candidates.iter().any(|candidate| candidate.holds() && is_wanted(candidate));
        if !is_found {
            self.gather_under_the_bar(candidates, |candidate| is_found |= is_wanted(candidate));
        }
        if is_found && !route.is_empty() {
            candidates.retain(|candidate| is_wanted(candidate) || self.is_crosswalk_underfoot(candidate));
        }
    }

    /// `note` is told of each, be it a candidate already or not.
    fn gather_under_the_bar(&self, candidates: &mut Candidates, mut note: impl FnMut(&Candidate)) {
        self.map.for_each_near(self.probe.origin(), self.probe.reach, |index, lanelet, pieces| {
            if !self.is_usable(lanelet) || self.crossing(index, pieces.clone(), self.probe.reach).is_none() {
                return;
            }
            if let Some(known) = candidates.iter_mut().find(|known| known.lanelet == index) {
                known.is_out_of_reach = false;
                note(known);
            } else if let Some(nearest) = lanelet.nearest(self.probe.origin(), pieces.clone(), |_| true) {
                let outside = self.outside(lanelet, &nearest).max(ON_THE_EDGE);
                let candidate = Candidate { pieces: Some(pieces), ..self.candidate(index, nearest, outside) };
                note(&candidate);
                candidates.push(candidate);
            }
        });
    }

    /// On the part of a lanelet within `range` metres of a place.
    pub(super) fn candidate_around(
        &self,
        index: LaneletIndex,
        place: Along,
        range: f64,
    ) -> Option<Candidate> {
        let lanelet = &self.map[index];
        let nearest = self.nearest_around(lanelet, place, range)?;
        Some(self.candidate(index, nearest, self.outside(lanelet, &nearest)))
    }

    fn nearest_around(&self, lanelet: &Lanelet, place: Along, range: f64) -> Option<NearestPoint> {
        lanelet.nearest_around(self.probe.origin(), place, range, |z| self.probe.passes_height(z))
    }

    /// `None` unless the pose is near the lanelet's outline.
    #[inline]
    fn candidate_on(
        &self,
        index: LaneletIndex,
        lanelet: &Lanelet,
        pieces: Range<usize>,
    ) -> Option<Candidate> {
        let nearest =
            lanelet.nearest(self.probe.origin(), pieces.clone(), |z| self.probe.passes_height(z))?;
        let outside = self.outside(lanelet, &nearest);
        (outside <= CRACK)
            .then(|| Candidate { pieces: Some(pieces), ..self.candidate(index, nearest, outside) })
    }

    #[inline]
    fn candidate(&self, index: LaneletIndex, nearest: NearestPoint, outside: f64) -> Candidate {
        let lanelet = &self.map[index];
        let entity = self.probe.entity;
        let heading = self.probe.bar.ahead();
        let cosine = nearest.direction.dot(&heading);
        // One who moves backwards either reverses, or has its yaw flipped by the tracker.
        let may_turn_round = || {
            lanelet.two_way
                || lanelet.reverse_users.intersects(entity.class.users())
                || entity.may_face_backwards()
                || entity.velocity[0] < -REVERSING_SPEED
        };
        let sign = if cosine < 0.0 && may_turn_round() { -1.0 } else { 1.0 };
        Candidate {
            lanelet: index,
            nearest,
            pieces: None,
            outside,
            facing: [sign * cosine, sign * nearest.direction.perp(&heading)],
            is_usable: self.is_usable(lanelet),
            is_out_of_reach: false,
            followed_from: 0,
            behind: 0,
        }
    }

    fn is_usable(&self, lanelet: &Lanelet) -> bool {
        let entity = self.probe.entity;
        lanelet.is_drivable || !entity.kind.is_vehicle() || lanelet.users.intersects(entity.class.users())
    }

    /// Metres from the pose to the lanelet's outline, which is read only where it is in doubt.
    #[inline]
    fn outside(&self, lanelet: &Lanelet, nearest: &NearestPoint) -> f64 {
        if is_well_inside(lanelet, nearest, 0.85) {
            0.0
        } else if nearest.distance > lanelet.driving_reach() + CRACK {
            (nearest.distance - nearest.half_width()).max(2.0 * CRACK)
        } else {
            let limit = BOUND_SLACK + ON_THE_EDGE;
            (polyline::distance_to_polygon_within(&lanelet.outline, self.probe.origin(), limit) - ON_THE_EDGE)
                .max(0.0)
        }
    }

    fn is_past_a_dead_end(&self, candidate: &Candidate) -> bool {
        let links = self.map.links(Lane::forward(candidate.lanelet));
        let along = candidate.nearest.along;
        (along < Along::START && links.predecessors.is_empty())
            || (along > self.map[candidate.lanelet].end() && links.successors.is_empty())
    }

    /// From 0 to 1, how freely drivers leave the line where the entity is: in a tight bend, and to some degree in any junction.
    fn freedom(&self, candidate: &Candidate) -> f64 {
        let place = candidate.nearest.along;
        let is_in_a_junction = self.map.conflicts(candidate.lanelet).iter().any(|conflict| {
            let [from, to] = conflict.zone(self.map, Lane::forward(candidate.lanelet));
            conflict.kind != ConflictKind::Crosswalk
                && (from - JUNCTION_REACH..to + JUNCTION_REACH).contains(&place)
        });
        let [tight, wide] = CUT_RADII.map(|radius| if is_in_a_junction { 2.0 * radius } else { radius });
        let radius = self.map[candidate.lanelet].least_radius_around(place, tight);
        ((wide - radius) / (wide - tight)).clamp(if is_in_a_junction { 0.5 } else { 0.0 }, 1.0)
    }
}

/// Whether a point is within this fraction of the way to a bound, and clear of the ends.
#[inline]
fn is_well_inside(lanelet: &Lanelet, nearest: &NearestPoint, fraction: f64) -> bool {
    nearest.distance < fraction * nearest.half_width() && is_clear_of_the_ends(lanelet, nearest)
}

/// Whether a point is abreast of a lanelet, however askew its ends are.
#[inline]
fn is_clear_of_the_ends(lanelet: &Lanelet, nearest: &NearestPoint) -> bool {
    (nearest.along - Along::START).min(lanelet.end() - nearest.along) > nearest.distance + 0.5
}
