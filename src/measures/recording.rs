//! Measures a whole recording: with hindsight, and along the routes that were really driven.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Observer;
use super::setting::Setting;
use crate::engine::hindsight::{Hindsight, MatchedFrame};
use crate::engine::{Engine, EntityResult, Frame};
use crate::entity::EntityName;
use crate::map::LaneletIndex;

pub(crate) use super::event::{SAME_TIME, put_in_order};

/// A frame waits this many seconds for where its entities go: about the longest red light. A judgement.
pub(crate) const FORESIGHT: f64 = 60.0;

/// No more rows than this wait, nor more frames.
const MAX_ROWS: usize = 100_000;

/// The lanelets of one entity in the frames that wait, in order.
#[derive(Debug, Default)]
struct Driven {
    lanelets: VecDeque<LaneletIndex>,
    /// For each, the number of those frames that it has.
    frames: VecDeque<usize>,
}

/// Holds frames back until later ones have shown what they can, and then observes them in order.
#[derive(Debug, Default)]
pub(crate) struct Review {
    /// `None` gives the answers of the node.
    hindsight: Option<Hindsight>,
    /// One for each frame that hindsight or `waiting` holds.
    settings: VecDeque<Setting>,
    waiting: VecDeque<MatchedFrame>,
    rows: usize,
    driven: FxHashMap<EntityName, Driven>,
    observer: Observer,
    /// The run and the time of the last frame that was taken.
    last: Option<(u32, f64)>,
    /// How many frames came before a scenario's start, and how many repeated the last one's time.
    pub left_out: [u64; 2],
}

/// A frame, with the observer that has just taken it.
pub(crate) struct Reviewed<'a> {
    pub run: u32,
    pub frame: &'a Frame,
    pub results: &'a [EntityResult],
    pub observer: &'a Observer,
}

impl Review {
    pub fn new(is_causal: bool) -> Self {
        Self { hindsight: (!is_causal).then(Hindsight::default), ..Self::default() }
    }

    /// Takes the frame that the engine has just matched, and visits those that are ready.
    pub fn take<E>(
        &mut self,
        engine: &Engine,
        frame: &Frame,
        visit: &mut impl FnMut(Reviewed) -> Result<(), E>,
    ) -> Result<(), E> {
        let setting = Setting::of(engine);
        let Some(hindsight) = &mut self.hindsight else {
            return self.observe(setting, frame, engine.results(), visit);
        };
        hindsight.record(engine, frame);
        self.settings.push_back(setting);
        let ready: Vec<_> = hindsight.ready().collect();
        ready.into_iter().try_for_each(|matched| self.hold(matched, visit))
    }

    /// Visits the frames that are left, and gives the observer, whose run has not ended yet.
    pub fn finish<E>(
        &mut self,
        visit: &mut impl FnMut(Reviewed) -> Result<(), E>,
    ) -> Result<&mut Observer, E> {
        let rest: Vec<_> = self.hindsight.iter_mut().flat_map(Hindsight::finish).collect();
        rest.into_iter().try_for_each(|matched| self.hold(matched, visit))?;
        while !self.waiting.is_empty() {
            self.release(visit)?;
        }
        Ok(&mut self.observer)
    }

    pub fn rows_cut_short(&self) -> u64 {
        self.hindsight.as_ref().map_or(0, Hindsight::rows_cut_short)
    }

    fn hold<E>(
        &mut self,
        matched: MatchedFrame,
        visit: &mut impl FnMut(Reviewed) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(oldest) = self.waiting.front()
            && (matched.frame.time - oldest.frame.time > FORESIGHT
                || self.rows > MAX_ROWS
                || !self.settings[self.waiting.len()].continues(&self.settings[0]))
        {
            self.release(visit)?;
        }
        for (name, lanelet) in lanelets_of(&matched) {
            if !self.driven.contains_key(name) {
                self.driven.insert(name.clone(), Driven::default());
            }
            self.driven.get_mut(name).into_iter().for_each(|driven| driven.push(lanelet));
        }
        self.rows += matched.results.len().max(1);
        self.waiting.push_back(matched);
        Ok(())
    }

    fn release<E>(&mut self, visit: &mut impl FnMut(Reviewed) -> Result<(), E>) -> Result<(), E> {
        let Some((matched, setting)) = self.waiting.pop_front().zip(self.settings.pop_front()) else {
            return Ok(());
        };
        self.observe(setting, &matched.frame, &matched.results, visit)?;
        self.rows -= matched.results.len().max(1);
        for (name, _) in lanelets_of(&matched) {
            if self.driven.get_mut(name).is_some_and(Driven::pop_to_empty) {
                self.driven.remove(name);
            }
        }
        Ok(())
    }

    fn observe<E>(
        &mut self,
        setting: Setting,
        frame: &Frame,
        results: &[EntityResult],
        visit: &mut impl FnMut(Reviewed) -> Result<(), E>,
    ) -> Result<(), E> {
        let run = setting.run;
        if frame.is_before_start || self.last.replace((run, frame.time)) == Some((run, frame.time)) {
            self.left_out[usize::from(!frame.is_before_start)] += u64::from(!frame.entities.is_empty());
            return Ok(());
        }
        let driven = |index: usize| {
            self.driven
                .get(&frame.entities[index].name)
                .map_or(&[][..], |driven| driven.lanelets.as_slices().0)
        };
        self.observer.take(setting, frame, results, driven);
        visit(Reviewed { run, frame, results, observer: &self.observer })
    }
}

impl Driven {
    fn push(&mut self, lanelet: LaneletIndex) {
        match self.frames.back_mut() {
            Some(frames) if self.lanelets.back() == Some(&lanelet) => *frames += 1,
            _ => {
                self.lanelets.push_back(lanelet);
                self.lanelets.make_contiguous();
                self.frames.push_back(1);
            }
        }
    }

    /// Takes the oldest frame off, and says whether that was the last.
    fn pop_to_empty(&mut self) -> bool {
        self.frames[0] -= 1;
        if self.frames.pop_front_if(|frames| *frames == 0).is_some() {
            self.lanelets.pop_front();
        }
        self.frames.is_empty()
    }
}

fn lanelets_of(matched: &MatchedFrame) -> impl Iterator<Item = (&EntityName, LaneletIndex)> {
    let each = matched.frame.entities.iter().zip(&matched.results);
    each.filter_map(|(entity, result)| Some((&entity.name, result.matched.as_ref().ok()?.pose.index)))
}
