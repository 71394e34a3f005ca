//! The lanelets that a vehicle may be on, with the evidence against each.
//!
//! This is the forward pass of the Viterbi algorithm with a fading memory. Evidence passes freely
//! along the lane graph and at a price across it. So a crossing lane that fits better for a moment
//! cannot take the vehicle, while both branches of a fork stay in the running until they part.

use arrayvec::ArrayVec;

use super::probe::Fit;
use crate::map::{Lane, LaneletIndex, LaneletMap, Relation};
use crate::motion::filter::Steering;

/// Seconds over which evidence fades.
const MEMORY: f64 = 0.5;

/// Seconds over which a vehicle's usual place in its lane is learnt.
const HABIT_MEMORY: f64 = 1.0;

/// The price, in units of misfit, of a move to a side neighbour and to any unrelated lanelet.
const LANE_CHANGE: f64 = 2.0;
const JUMP: f64 = 30.0;

/// The lanelet that was chosen or expected stays until another has this much less doubt. So noise does
/// not move a vehicle to and fro between the branches of a fork before they have parted.
const HYSTERESIS: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
struct Hypothesis {
    lanelet: LaneletIndex,
    /// Where on the centre line the vehicle was.
    piece: usize,
    /// How much worse than the best it has fitted.
    doubt: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Belief {
    hypotheses: ArrayVec<Hypothesis, 8>,
    chosen: Option<LaneletIndex>,
    /// Where it keeps in its lane, learnt while that is beyond doubt, and the weight of the next offset in it.
    pub usual_offset: f64,
    gain: f64,
    /// The branch of the next fork that the vehicle's motion points to.
    pub expected: Option<LaneletIndex>,
    /// As of the last frame.
    pub steering: Option<Steering>,
}

impl Belief {
    pub fn fade(&mut self, seconds: f64) {
        self.gain = seconds / (HABIT_MEMORY + seconds);
        for hypothesis in &mut self.hypotheses {
            hypothesis.doubt *= MEMORY / (MEMORY + seconds);
        }
    }

    pub fn is_blank(&self) -> bool {
        self.hypotheses.is_empty()
    }

    /// The lanelet and piece, if only one is left in the running.
    pub fn certainty(&self) -> Option<(LaneletIndex, usize)> {
        if let [only] = self.hypotheses[..] { Some((only.lanelet, only.piece)) } else { None }
    }

    /// Notes that the one lanelet still fits.
    pub fn confirm(&mut self, fit: &Fit) {
        self.hypotheses[0].piece = fit.point.piece;
        self.usual_offset += self.gain * (fit.offset - self.usual_offset);
    }

    /// Takes in one frame's fits, each with its misfit, and gives the most credible.
    pub fn update<'f>(
        &mut self,
        map: &LaneletMap,
        fits: impl Iterator<Item = (&'f Fit, f64)>,
    ) -> Option<&'f Fit> {
        let earlier = self.hypotheses.take();
        let mut best: Option<(&Fit, f64)> = None;
        let mut least = f64::INFINITY;
        for (fit, misfit) in fits {
            let inherited =
                earlier.iter().map(|from| from.doubt + price(map.relation(from.lanelet, fit.lanelet)));
            let doubt = misfit + inherited.fold(JUMP, f64::min);
            let score = if self.continues(map, fit.lanelet) { doubt - HYSTERESIS } else { doubt };
            if best.is_none_or(|(_, best)| score < best) {
                best = Some((fit, score));
            }
            least = least.min(doubt);
            let hypothesis = Hypothesis { lanelet: fit.lanelet, piece: fit.point.piece, doubt };
            if self.hypotheses.try_push(hypothesis).is_err()
                && let Some(worst) = self.hypotheses.iter_mut().max_by(|a, b| a.doubt.total_cmp(&b.doubt))
                && worst.doubt > doubt
            {
                *worst = hypothesis;
            }
        }
        let (fit, _) = best?;
        self.chosen = Some(fit.lanelet);
        self.hypotheses.retain(|hypothesis| {
            hypothesis.doubt -= least;
            hypothesis.doubt < JUMP
        });
        if self.hypotheses.len() == 1 {
            self.confirm(fit);
        }
        Some(fit)
    }

    /// Whether choosing this lanelet is no change of mind.
    fn continues(&self, map: &LaneletMap, lanelet: LaneletIndex) -> bool {
        let is_only_way_on = |chosen| matches!(map.links(Lane::forward(chosen)).successors[..], [next] if next.lane.lanelet() == lanelet);
        Some(lanelet) == self.expected
            || self.chosen.is_some_and(|chosen| chosen == lanelet || is_only_way_on(chosen))
    }
}

fn price(relation: Relation) -> f64 {
    match relation {
        Relation::Along => 0.0,
        Relation::Beside => LANE_CHANGE,
        Relation::Unrelated => JUMP,
    }
}
