//! The lanelets that an entity may be on, each with the cheapest sequence of lanelets that leads there.
//!
//! This is the forward pass of the Viterbi algorithm. A sequence goes freely along the lane graph,
//! and at a price across it. So a crossing lane that fits better for a moment cannot take a vehicle,
//! while all branches of a fork stay in the running until they part. The prices are judgements, in
//! the units of `evidence`.

use arrayvec::ArrayVec;
use smallvec::SmallVec;

use super::Search;
use super::candidates::Candidate;
use super::evidence::Evidence;
use crate::entity::Entity;
use crate::geometry::Point2;
use crate::map::{Along, LaneletIndex, Relation};
use crate::motion::next_branch::ForkBelief;

/// Frames within this many seconds say the same about an entity's place, and share one weight.
const SAMPLE_TIME: f64 = 0.2;

/// A driver who is off the line stays so for about this many metres. So the frames within them say the same
/// about the fit, and share one weight.
const SAMPLE_LENGTH: f64 = 3.0;

/// However long after the last frame one comes, it weighs no more than this.
const MAX_WEIGHT: f64 = 1.5;

/// Seconds over which a vehicle's usual place in its lane is learnt.
const HABIT_MEMORY: f64 = 1.0;

/// Seconds without any lanelet after which an entity is seen afresh.
const LOST_TIME: f64 = 1.0;

/// The price of a move to the lane beside or behind, to another branch of the same fork, and to any other lanelet.
const LANE_CHANGE: f64 = 3.0;
const OTHER_BRANCH: f64 = 20.0;
const JUMP: f64 = 40.0;

/// The price of leaving a lanelet that a vehicle faces across or against for one that runs its way, as
/// after overtaking or turning round.
const RETURN: f64 = 10.0;

/// The last answer stays until a sequence that does not go on from it is twice as likely. So
/// noise does not move a vehicle to and fro between the branches of a fork before they have parted.
const HYSTERESIS: f64 = std::f64::consts::LN_2;

pub(crate) const MAX_HYPOTHESES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hypothesis {
    pub lanelet: LaneletIndex,
    /// The place on it, seen in its own direction.
    pub along: Along,
    /// The index of the last frame's hypothesis that it comes from. `None` at first sight.
    pub parent: Option<u8>,
    /// Whether the lanelet holds the vehicle, runs its way, and can be reached along the lanes.
    pub is_plausible: bool,
    /// Whether the entity faces across the lanelet or against its rules.
    is_askew: bool,
    /// How much more its sequence costs than the cheapest.
    pub cost: f32,
}

/// What lies between two frames of one entity.
pub(super) struct Interval {
    seconds: f64,
    /// Metres.
    pub travel: f64,
    /// How many independent samples the frame is worth, by its time and by its travel.
    pub time_weight: f64,
    pub travel_weight: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Belief {
    /// The one that was chosen comes first, and the rest by their cost.
    hypotheses: ArrayVec<Hypothesis, MAX_HYPOTHESES>,
    /// Where the entity was when they were made, and the seconds since then.
    position: Point2,
    age: f64,
    /// Where it is in this frame.
    latest: Point2,
    /// Whether they were made in the last frame that it was shown.
    pub is_current: bool,
    /// Where it keeps in its lane, learnt while that is beyond doubt.
    pub(super) usual_offset: f64,
}

impl Belief {
    pub fn hypotheses(&self) -> &[Hypothesis] {
        &self.hypotheses
    }

    /// Starts a frame.
    pub(super) fn advance(&mut self, entity: &Entity, elapsed: f64) -> Interval {
        if !std::mem::take(&mut self.is_current) && self.age > LOST_TIME {
            self.hypotheses.clear();
        }
        self.age += elapsed;
        self.latest = entity.pose.position.xy();
        let travel = (self.latest - self.position).norm();
        let time_weight = (self.age / SAMPLE_TIME).min(MAX_WEIGHT);
        let travel_weight = (travel / SAMPLE_LENGTH).min(time_weight);
        // Where time stands still, a move is all that there is to go by.
        let weights = if self.age > 0.0 { [time_weight, travel_weight] } else { [travel.min(1.0); 2] };
        Interval { seconds: self.age, travel, time_weight: weights[0], travel_weight: weights[1] }
    }

    /// Notes that the only lanelet still fits.
    pub(super) fn confirm(&mut self, only: &Candidate, interval: &Interval) {
        self.hypotheses[0] = Hypothesis::new(only, Some(0), true, 0.0);
        self.learn_habit(only, interval);
        self.close();
    }

    /// Takes in the first frame.
    pub(super) fn begin(
        &mut self,
        candidates: &[Candidate],
        chosen: usize,
        cost: impl Fn(&Candidate) -> f64,
    ) {
        let least = cost(&candidates[chosen]);
        let all = candidates
            .iter()
            .map(|candidate| Hypothesis::new(candidate, None, true, (cost(candidate) - least).max(0.0)));
        self.keep(all.zip(candidates.iter().map(Candidate::holds)).collect(), chosen);
    }

    /// Takes in a later frame, and gives the index of the candidate to publish.
    pub(super) fn update(
        &mut self,
        search: &Search,
        fork: &ForkBelief,
        interval: &Interval,
        candidates: &[Candidate],
        evidence: impl Fn(&Candidate) -> Evidence,
    ) -> Option<usize> {
        let mut next = SmallVec::<[(Hypothesis, bool); 8]>::new();
        let mut best: Option<(usize, f64)> = None;
        for (index, candidate) in candidates.iter().enumerate() {
            let mut cheapest = (0, f64::INFINITY);
            let mut is_reachable = candidate.followed_from != 0;
            for (parent, from) in (0..).zip(&self.hypotheses) {
                let is_a_move_across = candidate.followed_from & (1 << parent) == 0;
                if is_a_move_across && is_reachable && f64::from(from.cost) + LANE_CHANGE >= cheapest.1 {
                    continue;
                }
                let price = price(search, fork, from, parent, candidate);
                is_reachable |= price < JUMP;
                if f64::from(from.cost) + price < cheapest.1 {
                    cheapest = (parent, f64::from(from.cost) + price);
                }
            }
            let (parent, inherited) = cheapest;
            let Evidence { place, fit, steering } = evidence(candidate);
            let total = inherited + interval.time_weight * place + interval.travel_weight * fit;
            let goes_on = parent == 0 && candidate.followed_from & !candidate.behind & 1 == 1;
            // No later frame is at hand to share the weight of the newest, so for the answer it counts in full.
            let score = total + place + fit + steering - if goes_on { HYSTERESIS } else { 0.0 };
            if best.is_none_or(|(_, best)| score < best) {
                best = Some((index, score));
            }
            // Any other can be had as cheaply in the next frame.
            let is_worth_keeping = candidate.followed_from & !candidate.behind != 0 || candidate.holds();
            next.push((Hypothesis::new(candidate, Some(parent), is_reachable, total), is_worth_keeping));
        }
        let (chosen, _) = best?;
        if candidates[chosen].holds() && candidates[chosen].runs_its_way() {
            next.iter_mut()
                .zip(candidates)
                .for_each(|((_, is_worth_keeping), it)| *is_worth_keeping &= !it.is_out_of_reach);
        }
        let least = next.iter().map(|(hypothesis, _)| hypothesis.cost).fold(f32::INFINITY, f32::min);
        next.iter_mut().for_each(|(hypothesis, _)| hypothesis.cost -= least);
        self.keep(next, chosen);
        if self.hypotheses.len() == 1 {
            self.learn_habit(&candidates[chosen], interval);
        }
        Some(chosen)
    }

    /// Each comes with whether it is worth keeping while it is cheaper than a jump.
    fn keep(&mut self, mut next: SmallVec<[(Hypothesis, bool); 8]>, chosen: usize) {
        self.hypotheses.clear();
        self.hypotheses.push(next.swap_remove(chosen).0);
        next.retain(|(hypothesis, is_worth_it)| {
            hypothesis.is_plausible || (*is_worth_it && f64::from(hypothesis.cost) < JUMP)
        });
        next.sort_unstable_by(|(a, _), (b, _)| {
            let order = |it: &Hypothesis| (it.cost > 0.0 && !it.is_plausible, it.cost.to_bits(), it.lanelet);
            order(a).cmp(&order(b))
        });
        self.hypotheses.extend(next.into_iter().take(MAX_HYPOTHESES - 1).map(|(hypothesis, _)| hypothesis));
        self.close();
    }

    fn close(&mut self) {
        self.position = self.latest;
        self.age = 0.0;
        self.is_current = true;
    }

    fn learn_habit(&mut self, only: &Candidate, interval: &Interval) {
        let gain = interval.seconds / (HABIT_MEMORY + interval.seconds);
        self.usual_offset += gain * (only.nearest.offset - self.usual_offset);
    }
}

impl Hypothesis {
    fn new(candidate: &Candidate, parent: Option<u8>, is_reachable: bool, cost: f64) -> Self {
        Self {
            lanelet: candidate.lanelet,
            along: candidate.nearest.along,
            parent,
            is_plausible: is_reachable && candidate.holds() && candidate.runs_its_way(),
            is_askew: !candidate.runs_its_way(),
            cost: cost as f32,
        }
    }
}

/// The price of getting to a candidate from the last frame's hypothesis with this index.
fn price(search: &Search, fork: &ForkBelief, from: &Hypothesis, index: u8, to: &Candidate) -> f64 {
    if from.lanelet == to.lanelet {
        return 0.0;
    }
    if to.behind & (1 << index) != 0 {
        return LANE_CHANGE;
    }
    if to.followed_from & (1 << index) != 0 {
        return fork.surprise_at(to.lanelet);
    }
    // People on foot do not keep to the lane graph.
    if !search.probe.entity.kind.is_vehicle() {
        return LANE_CHANGE;
    }
    match search.map.relation(from.lanelet, to.lanelet) {
        Relation::Along | Relation::Beside => LANE_CHANGE,
        Relation::Unrelated if from.is_askew && to.runs_its_way() => RETURN,
        Relation::Unrelated if search.map.start_together(from.lanelet, to.lanelet) => OTHER_BRANCH,
        Relation::Unrelated => JUMP,
    }
}
