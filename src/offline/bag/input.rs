//! Plays a bag through the node's own pipeline.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::topics::{Choice, Finder, Role};
use super::{Bag, Message};
use crate::engine::Work;
use crate::map::LaneletMap;
use crate::messages::map::fingerprint;
use crate::messages::{self, Layout, Stamp};
use crate::offline::arguments::{Recording, TopicNames};
use crate::offline::failure::{Failure, Result};
use crate::parameters::{Parameters, Source};
use crate::pipeline::{Now, Outcome, Pipeline, Topic};

#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    /// The pipeline has a new map. The first comes before all else.
    Map,
    /// A message, which the pipeline has yet to see.
    Message(Role, &'a [u8]),
    Frame,
    /// The bag has no more messages, or the visitor wants none.
    End,
}

pub(crate) struct BagInput {
    bag: Bag,
    choices: Vec<Choice>,
    pub source: Source,
    /// That of the payload that [`BagInput::read_map`] took.
    first_map: Option<u64>,
}

impl BagInput {
    /// `source` is the one that the user has set.
    pub fn open(recording: &Recording, names: &TopicNames, source: Option<Source>) -> Result<Self> {
        if recording.signals.is_some() {
            return Err(Failure::Usage(
                "--signals goes with a table; a bag has its lights on a topic".into(),
            ));
        }
        let bag = Bag::open(&recording.tracks)?;
        let (choices, source) = Finder { counts: &bag.counts, names }.inputs(source)?;
        Ok(Self { bag, choices, source, first_map: None })
    }

    /// The bag's first map serves from the start, as the recorder may have heard of it late.
    pub fn read_map(&mut self, names: &TopicNames) -> Result<LaneletMap> {
        let (map, choices, fingerprint) = first_map(&self.bag, names, "add --map PATH")?;
        self.first_map = fingerprint;
        self.choices.extend(choices);
        Ok(map)
    }

    pub fn add_predictions(&mut self, names: &TopicNames) -> Result<()> {
        self.choices.extend(Finder { counts: &self.bag.counts, names }.predictions()?);
        Ok(())
    }

    pub fn layout_of(&self, role: Role) -> Option<Layout> {
        self.choices.iter().find(|choice| choice.role == role).map(|choice| choice.layout)
    }

    /// `visit` also gets the time of each event, in nanoseconds.
    pub fn play(
        &self,
        map: &Arc<LaneletMap>,
        parameters: &Parameters,
        work: Work,
        mut visit: impl FnMut(Event, i64, &Pipeline) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let channels: Vec<_> = self.choices.iter().map(|choice| &choice.channel).collect();
        let topics: Vec<_> = channels.iter().map(|channel| channel.topic.as_str()).collect();
        tracing::info!("reading {}", topics.join(", "));
        let mut player = Player::new(map, parameters, work, self);
        let mut flow = ControlFlow::Continue(());
        self.bag.read(&channels, |message| {
            flow = player.take(&self.choices[message.channel], &message, &mut visit)?;
            Ok(flow)
        })?;
        if flow.is_continue() {
            let _ = player.give_up_before(f64::INFINITY, &mut visit)?;
        }
        let _ = visit(Event::End, player.last_time.unwrap_or(0), &player.pipeline)?;
        player.finish()
    }
}

trait Visit: FnMut(Event, i64, &Pipeline) -> Result<ControlFlow<()>> {}
impl<F: FnMut(Event, i64, &Pipeline) -> Result<ControlFlow<()>>> Visit for F {}

struct Player {
    pipeline: Pipeline,
    map: Option<u64>,
    /// When the last message was received, and the clocks at that moment.
    last_time: Option<i64>,
    now: Now,
}

impl Player {
    fn new(map: &Arc<LaneletMap>, parameters: &Parameters, work: Work, input: &BagInput) -> Self {
        let mut pipeline = Pipeline::new(parameters.clone(), work);
        pipeline.set_map(map.clone());
        for choice in &input.choices {
            if let Role::Input(topic) = choice.role {
                pipeline.health.names.push((topic, choice.channel.topic.clone()));
            }
        }
        // A node that hears a bag being played is on the bag's clock only with `use_sim_time`.
        let now = Now { steady: 0.0, clock: Stamp::default(), tells_delay: parameters.node.use_sim_time };
        Self { pipeline, map: input.first_map, last_time: None, now }
    }

    fn take(
        &mut self,
        &Choice { role, layout, .. }: &Choice,
        &Message { time, bytes, .. }: &Message,
        visit: &mut impl Visit,
    ) -> Result<ControlFlow<()>> {
        let last = self.last_time.replace(time);
        let is_first = last.is_none();
        let elapsed = time.saturating_sub(last.unwrap_or(time)).max(0) as f64 * 1e-9;
        self.now =
            Now { steady: self.now.steady + elapsed, clock: Stamp::from_nanoseconds(time), ..self.now };
        if self.give_up_before(self.now.steady, visit)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        let has_new_map = role == Role::Input(Topic::Map) && self.change_map(bytes, layout);
        let events =
            (is_first || has_new_map).then_some(Event::Map).into_iter().chain([Event::Message(role, bytes)]);
        for event in events {
            if visit(event, time, &self.pipeline)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        let Role::Input(topic) = role else { return Ok(ControlFlow::Continue(())) };
        let outcome = self.pipeline.receive(topic, layout, bytes, self.now);
        self.visit_ready_frames(outcome, visit)
    }

    /// Drops the frames whose transforms were due before a steady time.
    fn give_up_before(&mut self, steady: f64, visit: &mut impl Visit) -> Result<ControlFlow<()>> {
        while self.pipeline.deadline().is_some_and(|deadline| deadline < steady) {
            self.pipeline.give_up(self.now);
            let outcome = self.pipeline.resume(self.now);
            if self.visit_ready_frames(outcome, visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn visit_ready_frames(
        &mut self,
        mut outcome: Outcome,
        visit: &mut impl Visit,
    ) -> Result<ControlFlow<()>> {
        while outcome == Outcome::Frame {
            if visit(Event::Frame, self.last_time.unwrap_or(0), &self.pipeline)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            outcome = self.pipeline.resume(self.now);
        }
        Ok(ControlFlow::Continue(()))
    }

    fn change_map(&mut self, message: &[u8], layout: Layout) -> bool {
        let fingerprint = fingerprint(message, layout);
        if fingerprint == self.map {
            return false;
        }
        let loaded =
            messages::map::decode(message, layout).inspect_err(|cause| self.pipeline.refuse_map(cause));
        let Ok(map) = loaded else { return false };
        map.report();
        self.pipeline.set_map(map.into());
        self.map = fingerprint;
        true
    }

    fn finish(self) -> Result<()> {
        let health = &self.pipeline.health;
        if health.frames == 0 {
            return Err(Failure::Input("no frame of the bag could be used".into()));
        }
        if health.dropped_frames > 0 {
            tracing::warn!("{} frames were refused, and {} used", health.dropped_frames, health.frames);
        }
        if health.late_frames > 0 {
            tracing::warn!("{} frames had a late stamp, or none", health.late_frames);
        }
        if health.restarts > 1 {
            tracing::warn!(
                "the stamps jump back {} times, and each time all tracks start again",
                health.restarts
            );
        }
        if health.mended_entities > 0 {
            tracing::warn!("{} rows were mended", health.mended_entities);
        }
        Ok(())
    }
}

/// The first map of a bag that is read for nothing else.
pub(crate) fn read_map(path: &Path, names: &TopicNames) -> Result<LaneletMap> {
    Ok(first_map(&Bag::open(path)?, names, "it cannot serve as --map")?.0)
}

/// A bag's first sound map, with the map's channels and the fingerprint of its payload.
fn first_map(bag: &Bag, names: &TopicNames, advice: &str) -> Result<(LaneletMap, Vec<Choice>, Option<u64>)> {
    let mut taken = None;
    let choices = Finder { counts: &bag.counts, names }.map(advice)?;
    let mut map = Err("it could not be read".to_owned());
    bag.read(&choices.iter().map(|choice| &choice.channel).collect::<Vec<_>>(), |message| {
        let layout = choices[message.channel].layout;
        taken = fingerprint(message.bytes, layout);
        map = messages::map::decode(message.bytes, layout).map_err(|cause| cause.to_string());
        Ok(if map.is_ok() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let topic = &choices[0].channel.topic;
    let map = map.map_err(|cause| Failure::Input(format!("the map on {topic} was refused: {cause}")))?;
    Ok((map, choices, taken))
}
