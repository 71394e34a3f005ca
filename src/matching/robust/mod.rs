//! The profile `robust`: a hidden Markov model over the lane graph.
//!
//! | step | file |
//! |---|---|
//! | the lanelets that an entity may be on | `candidates` |
//! | what one frame says against each | `evidence`, `steering` |
//! | the cheapest sequence of lanelets that ends on each | `belief` |
//! | s and the offset on the lanelet that is chosen | `projection` |

pub(crate) mod belief;
mod candidates;
mod evidence;
mod projection;
mod steering;

use super::probe::{Fit, Probe};
use super::{Cascade, Step};
use crate::map::{Along, LaneletIndex, LaneletMap};
use crate::motion::MotionMemory;
use crate::parameters::CenterProjection;
use belief::Belief;
use candidates::{Candidate, Candidates};

/// One entity in one frame, held against the map.
pub(crate) struct Search<'a> {
    pub map: &'a LaneletMap,
    pub probe: &'a Probe<'a>,
    pub cascade: Cascade<'a>,
    pub projection: CenterProjection,
}

impl Search<'_> {
    /// The best lanelet by this pose alone.
    pub fn at_first_sight(&self) -> Option<(Fit, Step)> {
        let mut candidates = Candidates::new();
        self.gather(&mut candidates);
        let best = match &candidates[..] {
            [only] => only,
            all => &all[self.best_at_first_sight(all)?],
        };
        self.answer(best, true)
    }

    /// The best lanelet by the whole track so far. `belief` takes in this frame, which comes
    /// `elapsed` seconds after the last.
    pub fn follow(&self, belief: &mut Belief, motion: &MotionMemory, elapsed: f64) -> Option<(Fit, Step)> {
        let mut candidates = Candidates::new();
        let chosen = self.update(belief, motion, elapsed, &mut candidates)?;
        self.answer(&candidates[chosen], belief.hypotheses()[0].parent.is_none())
    }

    /// Only lets `belief` take in this frame, and says whether the entity is on a lanelet.
    pub fn observe(&self, belief: &mut Belief, motion: &MotionMemory, elapsed: f64) -> bool {
        self.update(belief, motion, elapsed, &mut Candidates::new()).is_some()
    }

    /// The pose on a lanelet that was chosen by other means, near a place on it.
    pub fn on(&self, lanelet: LaneletIndex, place: Along) -> Option<Fit> {
        self.project(&self.candidate_around(lanelet, place, 1.0)?)
    }

    /// Gives the index of the chosen candidate.
    #[inline(always)]
    fn update(
        &self,
        belief: &mut Belief,
        motion: &MotionMemory,
        elapsed: f64,
        candidates: &mut Candidates,
    ) -> Option<usize> {
        let interval = belief.advance(self.probe.entity, elapsed);
        if let Some(only) = self.undoubted(belief, interval.travel) {
            belief.confirm(&only, &interval);
            candidates.push(only);
            return Some(0);
        }
        self.gather_followed(belief, interval.travel, candidates);
        if !self.goes_on_as_it_was(candidates) {
            self.gather(candidates);
        }
        let chosen = if belief.hypotheses().is_empty() {
            let chosen = self.best_at_first_sight(candidates)?;
            belief.begin(candidates, chosen, |candidate| self.first_cost(candidate));
            chosen
        } else {
            let habit = belief.usual_offset;
            // Steering only tells lanelets apart.
            let steering = if candidates.len() > 1 { motion.kinematics.steering } else { None };
            let evidence = |candidate: &Candidate| self.evidence(candidate, habit, steering);
            belief.update(self, &motion.fork, &interval, candidates, evidence)?
        };
        // A lanelet is followed beyond reach only so that no other takes the entity too soon.
        let is_on_a_lanelet = candidates.iter().any(|candidate| !candidate.is_out_of_reach);
        is_on_a_lanelet.then_some(chosen)
    }

    fn answer(&self, chosen: &Candidate, is_first_sight: bool) -> Option<(Fit, Step)> {
        let mut fit = self.project(chosen)?;
        if is_first_sight {
            fit = self.over_the_joint(chosen, &fit).unwrap_or(fit);
        }
        let (tried_first, first_step) = self.cascade.tried_first();
        let step = if tried_first.contains(&self.map[fit.lanelet].id) {
            first_step
        } else if chosen.is_usable && fit.offset.abs() <= self.probe.reach && fit.is_aligned() {
            Step::BoundingBox
        } else {
            Step::Nearby
        };
        Some((fit, step))
    }
}
