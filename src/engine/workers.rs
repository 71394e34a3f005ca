//! Spreads the per-entity work of a large frame over threads.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::EntityResult;
use super::roster::Slot;
use crate::matching::Entity;
use crate::prediction::Scratch;

/// With fewer entities than this for each, waking the threads costs more than they save.
const MIN_ENTITIES_PER_THREAD: usize = 128;

#[derive(Debug)]
pub(super) struct Workers {
    pool: Option<ThreadPool>,
    /// One for each thread.
    scratch: Vec<Scratch>,
}

impl Workers {
    /// If the system refuses the threads, all work is done by the caller's.
    pub fn new(threads: usize) -> Self {
        let pool =
            (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok()).flatten();
        Self { pool, scratch: (0..threads).map(|_| Scratch::default()).collect() }
    }

    pub fn for_each(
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
        let threads = self.scratch.len().min(entities.len() / MIN_ENTITIES_PER_THREAD);
        match &self.pool {
            Some(pool) if threads > 1 => {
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
            _ => run(entities, slots, results, &mut self.scratch[0]),
        }
    }
}
