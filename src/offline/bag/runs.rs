//! Tells whether a file holds several runs whose times overlap.
//!
//! A recorder on a simulation's clock starts each run at the same time. In order of time those would be
//! shuffled into each other, so such a file is read in the order in which it was written.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// A recorder writes a topic's messages out of order by less than these nanoseconds.
const DISORDER: i64 = 1_000_000_000;

#[derive(Default)]
pub(super) struct Runs<C> {
    /// The latest time of each channel in the present run.
    latest: FxHashMap<C, i64>,
    /// How many times a new run has begun.
    pub restarts: u64,
}

impl<C: Hash + Eq> Runs<C> {
    /// Takes the next message in the order of the file. Only one channel's own times are compared, as
    /// a converter may write one topic after another.
    pub fn note(&mut self, channel: C, time: i64) {
        if self.latest.get(&channel).is_some_and(|latest| latest.saturating_sub(time) > DISORDER) {
            self.restarts += 1;
            self.latest.clear();
        }
        self.latest.entry(channel).and_modify(|latest| *latest = time.max(*latest)).or_insert(time);
    }
}
