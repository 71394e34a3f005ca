//! Spreads the per-entity work of a large frame over threads.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::EntityResult;
use super::tracks::Slot;
use crate::entity::Entity;
use crate::prediction::Scratch;

/// With fewer entities than this for each, waking the threads costs more than they save.
const MIN_ENTITIES_PER_THREAD: usize = 128;

#[derive(Debug)]
pub(crate) struct Workers {
    /// Started by the first large frame. `None` if the system refused the threads.
    pool: OnceLock<Option<Arc<ThreadPool>>>,
    /// One for each thread.
    scratch: Vec<Scratch>,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self { pool: OnceLock::new(), scratch: (0..threads).map(|_| Scratch::default()).collect() }
    }

    /// Does the work on each item. Together they belong to this many entities.
    pub fn spread<T: Send>(&self, entities: usize, items: &mut [T], work: impl Fn(&mut T) + Sync + Send) {
        match self.pool_for(entities) {
            Some((pool, _)) => pool.install(|| items.par_iter_mut().for_each(work)),
            None => items.iter_mut().for_each(work),
        }
    }

    /// The pool and how many of its threads are worth waking, if more than one is.
    fn pool_for(&self, entities: usize) -> Option<(Arc<ThreadPool>, usize)> {
        let threads = self.scratch.len().min(entities / MIN_ENTITIES_PER_THREAD);
        if threads <= 1 {
            return None;
        }
        let start = || ThreadPoolBuilder::new().num_threads(self.scratch.len()).build().ok().map(Arc::new);
        Some((self.pool.get_or_init(start).clone()?, threads))
    }

    /// Does the work on each entity, with its slot and result. There may be more of those than entities.
    pub(super) fn for_each(
        &mut self,
        entities: &[Entity],
        slots: &mut [Slot],
        results: &mut [EntityResult],
        work: impl Fn(&Entity, &mut Slot, &mut EntityResult, &mut Scratch) + Sync,
    ) {
        let run =
            |entities: &[Entity], slots: &mut [Slot], results: &mut [EntityResult], scratch: &mut Scratch| {
                for ((entity, slot), result) in entities.iter().zip(slots).zip(results) {
                    work(entity, slot, result, scratch);
                }
            };
        match self.pool_for(entities.len()) {
            Some((pool, threads)) => {
                let share = entities.len().div_ceil(threads);
                let shares = entities
                    .par_chunks(share)
                    .zip(slots.par_chunks_mut(share))
                    .zip(results.par_chunks_mut(share));
                let shares = shares.zip(&mut self.scratch);
                pool.install(|| {
                    shares.for_each(|(((entities, slots), results), scratch)| {
                        run(entities, slots, results, scratch)
                    })
                });
            }
            None => run(entities, slots, results, &mut self.scratch[0]),
        }
    }
}
