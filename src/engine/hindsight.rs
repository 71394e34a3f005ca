//! Matching with what came later: the backward pass of the Viterbi algorithm.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::passes::prepared;
use super::{Engine, EntityResult, Frame, FrameError};
use crate::entity::EntityName;
use crate::map::{LaneletIndex, LaneletMap};
use crate::matching::robust::belief::Hypothesis;
use crate::matching::{Matcher, Step};
use crate::parameters::Parameters;

/// A frame waits at most this many seconds for later ones: as long as a car waits at a fork for its light.
const MAX_WAIT: f64 = 90.0;

/// No more rows than this are held back, nor more frames.
const MAX_ROWS: usize = 250_000;

/// A frame with the results that later frames have confirmed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MatchedFrame {
    /// The frame as it was given.
    pub frame: Frame,
    /// One for each of its entities. They have no predictions.
    pub results: Vec<EntityResult>,
}

/// Matches a recording with what came later too. A track's lanelets then form a route, and the branch
/// is right from the fork on.
///
/// Frames come back in order, each as soon as no later one can change it. None waits for more than
/// 90 s of frames or 250,000 rows, so memory stays flat. With the profile `simulator` it changes nothing.
///
/// ```
/// use lane_matcher::recording::Hindsight;
/// use lane_matcher::{Engine, Entity, Frame, Kind, LaneletMap, Parameters, Pose};
///
/// let mut engine = Engine::new(Parameters::default());
/// engine.set_map(LaneletMap::load("test/town/town.osm", None)?);
/// let mut hindsight = Hindsight::default();
/// let mut matched = Vec::new();
/// for step in 0..50 {
///     let car = Entity::new("car", Kind::Vehicle, Pose::planar(f64::from(step) - 80.0, 1.75, 0.0));
///     hindsight.match_frame(&mut engine, &Frame::new(f64::from(step) / 10.0, vec![car]))?;
///     matched.extend(hindsight.ready());
/// }
/// matched.extend(hindsight.finish());
/// assert_eq!(matched.len(), 50);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct Hindsight {
    held: Held,
    /// For each entity that has any, its rows that later ones may still change. The oldest comes first.
    open: FxHashMap<EntityName, Vec<Row>>,
    cut_short: u64,
}

/// The frames that have not been handed back.
#[derive(Debug, Default)]
struct Held {
    /// Each with the number of its rows that are open.
    frames: VecDeque<(MatchedFrame, usize)>,
    /// The number of the first, counted over the whole recording.
    first: usize,
    rows: usize,
    /// What the open rows were matched with.
    map: Option<Arc<LaneletMap>>,
    parameters: Parameters,
}

/// One entity in one frame.
#[derive(Debug)]
struct Row {
    frame: usize,
    time: f64,
    index: usize,
    hypotheses: SmallVec<[Hypothesis; 2]>,
}

impl Hindsight {
    /// Lets the engine match a frame, and holds the results back. Give it every frame of that engine.
    pub fn match_frame(&mut self, engine: &mut Engine, frame: &Frame) -> Result<(), FrameError> {
        engine.match_frame(frame)?;
        self.record(engine, frame);
        Ok(())
    }

    /// The frames that no later one can change, in order.
    pub fn ready(&mut self) -> impl Iterator<Item = MatchedFrame> {
        let held = &mut self.held;
        std::iter::from_fn(|| {
            let (frame, _) = held.frames.pop_front_if(|(_, open)| *open == 0)?;
            held.first += 1;
            held.rows -= frame.results.len().max(1);
            Some(frame)
        })
    }

    /// At the end of the recording, all frames that are left.
    pub fn finish(&mut self) -> impl Iterator<Item = MatchedFrame> {
        self.decide_all();
        self.ready()
    }

    /// How many rows had to be decided while they were still in doubt, because they had waited too long.
    pub fn rows_cut_short(&self) -> u64 {
        self.cut_short
    }

    /// Takes the results of the frame that the engine has just matched.
    pub(crate) fn record(&mut self, engine: &Engine, frame: &Frame) {
        let held = &self.held;
        let goes_back = held.frames.back().is_some_and(|(last, _)| last.frame.time > frame.time);
        let has_other_map = held.map.as_ref().map(Arc::as_ptr) != engine.map().map(Arc::as_ptr);
        if goes_back || has_other_map || held.parameters.matching != engine.parameters().matching {
            self.decide_all();
            self.held.map = engine.map().cloned();
            self.held.parameters = engine.parameters().clone();
        }
        let number = self.held.first + self.held.frames.len();
        self.held.rows += frame.entities.len().max(1);
        let results = engine.results().iter().map(EntityResult::without_prediction).collect();
        self.held.frames.push_back((MatchedFrame { frame: frame.clone(), results }, 0));
        for (index, (entity, slot)) in frame.entities.iter().zip(&engine.tracks.slots).enumerate() {
            if let Some(hypotheses) = slot.track.as_ref().and_then(|track| track.matching.hypotheses()) {
                self.add(
                    &entity.name,
                    Row { frame: number, time: frame.time, index, hypotheses: hypotheses.into() },
                );
            }
        }
        let forgotten = frame.time - self.held.parameters.matching.memory_timeout;
        for (_, rows) in self.open.extract_if(|_, rows| rows.last().is_none_or(|last| last.time < forgotten))
        {
            self.held.decide(&rows, rows.len());
        }
        self.limit_the_wait(number, frame.time);
    }

    fn add(&mut self, name: &EntityName, row: Row) {
        let is_certain = row.hypotheses.len() == 1;
        if row.hypotheses[0].parent.is_none()
            && let Some(earlier) = self.open.remove(name)
        {
            self.held.decide(&earlier, earlier.len());
        }
        let open = self.open.get_mut(name);
        if open.is_none() && is_certain {
            return;
        }
        self.held.frames[row.frame - self.held.first].1 += 1;
        match open {
            Some(rows) => rows.push(row),
            None => drop(self.open.insert(name.clone(), vec![row])),
        }
        if is_certain && let Some(rows) = self.open.remove(name) {
            self.held.decide(&rows, rows.len());
        }
    }

    /// Once a frame has waited too long, the older third of all that wait is decided.
    fn limit_the_wait(&mut self, newest: usize, now: f64) {
        let oldest = self.open.values().filter_map(|rows| rows.first()).min_by_key(|row| row.frame);
        let Some(oldest) = oldest.filter(|row| now - row.time > MAX_WAIT || self.held.rows > MAX_ROWS) else {
            return;
        };
        let last = oldest.frame + (newest - oldest.frame) / 3;
        for rows in self.open.values_mut() {
            let count = rows.partition_point(|row| row.frame <= last);
            self.cut_short += self.held.decide(rows, count);
            rows.drain(..count);
        }
    }

    fn decide_all(&mut self) {
        for (_, rows) in self.open.drain() {
            self.held.decide(&rows, rows.len());
        }
    }
}

impl Held {
    /// Follows the cheapest sequence back from the last of an entity's rows, and puts the first `count`
    /// on it. Says for how many of those another sequence that is still in the running differs.
    fn decide(&mut self, rows: &[Row], count: usize) -> u64 {
        let Some(last) = rows.last() else { return 0 };
        let mut chosen = last.hypotheses.iter().position(|hypothesis| hypothesis.cost == 0.0).unwrap_or(0);
        let mut in_the_running = u32::MAX;
        let mut in_doubt = 0;
        for (number, row) in rows.iter().enumerate().rev() {
            let hypothesis = row.hypotheses.get(chosen).unwrap_or(&row.hypotheses[0]);
            chosen = hypothesis.parent.map_or(0, usize::from);
            let running =
                row.hypotheses.iter().enumerate().filter(|(index, _)| in_the_running >> index & 1 == 1);
            let is_in_doubt = running.clone().count() > 1;
            in_the_running = running.fold(0, |parents, (_, it)| parents | 1 << it.parent.unwrap_or(0));
            if number < count {
                in_doubt += u64::from(is_in_doubt);
                let before = rows[..number].last().and_then(|before| before.hypotheses.get(chosen));
                self.revise(row, hypothesis, before.map(|before| before.lanelet));
            }
        }
        in_doubt
    }

    /// `before` is the lanelet of the entity's row before, if that was open too.
    fn revise(&mut self, row: &Row, hypothesis: &Hypothesis, before: Option<LaneletIndex>) {
        let (MatchedFrame { frame, results }, open) = &mut self.frames[row.frame - self.first];
        *open -= 1;
        let result = &mut results[row.index];
        let (Some(map), Ok(found), Some((_, half_bar))) = (&self.map, &mut result.matched, result.probe)
        else {
            return;
        };
        if found.step == Step::LongBar {
            return;
        }
        let is_unchanged = found.pose.index == hypothesis.lanelet;
        let stays = before
            .map_or(is_unchanged && found.step == Step::LastLanelet, |before| before == hypothesis.lanelet);
        found.step = match found.step {
            Step::Route => Step::Route,
            _ if stays => Step::LastLanelet,
            Step::LastLanelet => Step::BoundingBox,
            step => step,
        };
        if !is_unchanged {
            let matcher = Matcher::new(map, &self.parameters);
            let entity = prepared(&frame.entities[row.index], Some(matcher));
            *found = matcher
                .locate_on(&entity, half_bar, hypothesis.lanelet, hypothesis.along, found.step)
                .unwrap_or(*found);
        }
    }
}
