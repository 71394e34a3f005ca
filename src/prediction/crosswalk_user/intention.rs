//! What a crosswalk user means to do, steadied against noise.

use arrayvec::ArrayVec;

use crate::geometry::Point2;
use crate::map::LaneletIndex;
use crate::prediction::context::Context;

/// A way is checked for roads at each metre, so it is checked again after half of one.
const RECHECK_DISTANCE: f64 = 0.5;

/// One end of a crosswalk: 0 is where its lanelet starts.
pub(super) type End = (LaneletIndex, usize);

#[derive(Clone, Copy, Debug)]
struct Intention {
    end: End,
    holds: bool,
    /// Since when the evidence has said otherwise.
    contradicted_since: Option<f64>,
    /// Since when the user has stood at a green signal.
    waiting_since: Option<f64>,
    /// Where the user was when its way there was last checked, and the end at which it would enter.
    entry: Option<(Point2, Option<usize>)>,
    is_seen: bool,
}

#[derive(Clone, Debug, Default)]
pub(in crate::prediction) struct Intentions {
    /// Only those that hold or are about to.
    intentions: ArrayVec<Intention, 16>,
    was_crossing: Option<bool>,
    /// Whether this frame's evidence counts at once.
    is_fresh: bool,
}

impl Intentions {
    /// Starts a frame. There are no earlier intentions at first sight, and stepping onto or off a
    /// crosswalk voids them.
    pub(super) fn begin(&mut self, is_crossing: bool) {
        self.is_fresh = self.was_crossing.replace(is_crossing) != Some(is_crossing);
        self.intentions.retain(|intention| std::mem::take(&mut intention.is_seen) && !self.is_fresh);
    }

    /// Takes in this frame's evidence, and says whether the user intends to reach the end.
    pub(super) fn weigh(&mut self, context: &Context, end: End, evidence: bool) -> bool {
        let parameters = &context.parameters.crosswalk;
        if evidence && self.find(end).is_none() && !self.intentions.is_full() {
            self.intentions.push(Intention {
                end,
                holds: self.is_fresh,
                contradicted_since: None,
                waiting_since: None,
                entry: None,
                is_seen: true,
            });
        }
        let Some(intention) = self.find(end) else { return false };
        let patience = if intention.holds { parameters.intention_off } else { parameters.intention_on };
        let since = intention.contradicted_since.unwrap_or(context.time);
        intention.contradicted_since = (evidence != intention.holds).then_some(since);
        if evidence != intention.holds && context.time - since >= patience - 1e-6 {
            intention.holds = evidence;
            intention.contradicted_since = None;
        }
        intention.is_seen = intention.holds || evidence;
        intention.holds
    }

    /// For how many seconds the user has been waiting to go to that end.
    pub(super) fn waited(&mut self, context: &Context, end: End, is_waiting: bool) -> Option<f64> {
        let intention = self.find(end)?;
        intention.waiting_since = is_waiting.then(|| intention.waiting_since.unwrap_or(context.time));
        intention.waiting_since.map(|since| context.time - since)
    }

    /// What `find_entry` says of the crosswalk, which holds until the user has moved on.
    pub(super) fn entry(
        &mut self,
        end: End,
        position: Point2,
        find_entry: impl FnOnce() -> Option<usize>,
    ) -> Option<usize> {
        let known = &mut self.find(end)?.entry;
        known.take_if(|(checked_at, _)| (*checked_at - position).norm_squared() > RECHECK_DISTANCE.powi(2));
        known.get_or_insert_with(|| (position, find_entry())).1
    }

    fn find(&mut self, end: End) -> Option<&mut Intention> {
        self.intentions.iter_mut().find(|intention| intention.end == end)
    }
}
