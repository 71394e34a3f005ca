//! Topics in, topics out. The node and a replayed rosbag pass the same bytes through this code,
//! which reads no clock and does no I/O.

mod context;
mod ego;
mod health;
#[cfg(feature = "ros")]
mod matched_share;
mod outputs;
#[cfg(feature = "ros")]
mod statuses;
mod timing;
mod topic;
mod transforms;
mod view;

use std::collections::VecDeque;
use std::sync::Arc;

use crate::engine::{Engine, Frame, FrameError, Work};
use crate::map::LaneletMap;
use crate::messages::{self, Header, Input, Layout, Malformed, Stamp};
use crate::parameters::{Parameters, Source};
use crate::signals::SignalGroup;
use crate::text::quoted;
use context::BadPath;
use ego::EgoHistory;
use health::Health;
pub(crate) use outputs::Encoder;
pub(crate) use topic::Topic;
use transforms::{TransformError, Transforms, transformed};

/// Seconds that a frame waits for its transform, as in Autoware.
const TRANSFORM_WAIT: f64 = 0.1;

/// The most frames that wait for their transforms. One more drops the oldest.
const MAX_WAITING: usize = 100;

/// When a message arrives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Now {
    /// Seconds on a clock that never jumps.
    pub steady: f64,
    /// The clock that the planners use.
    pub clock: Stamp,
    /// Whether the age of a message can be read from `clock`.
    pub tells_delay: bool,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Transform(#[from] TransformError),
    #[error(transparent)]
    Path(#[from] BadPath),
    #[error(transparent)]
    Frame(#[from] FrameError),
}

/// What came of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Outcome {
    Nothing,
    /// A frame has been processed, and an [`Encoder`] gives its outputs.
    Frame,
}

pub(crate) struct Pipeline {
    engine: Engine,
    work: Work,
    transforms: Transforms,
    ego: EgoHistory,
    input: Input,
    /// The frames that have not been processed, oldest first, and when each arrived.
    waiting: VecDeque<(f64, Input)>,
    /// The last frame that was processed, and the header of its outputs.
    frame: Frame,
    header: Header,
    pub health: Health,
}

impl Pipeline {
    pub fn new(parameters: Parameters, work: Work) -> Self {
        Self {
            engine: Engine::new(parameters),
            work,
            transforms: Transforms::default(),
            ego: EgoHistory::default(),
            input: Input::default(),
            waiting: VecDeque::new(),
            frame: Frame::default(),
            header: Header::default(),
            health: Health::default(),
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// It holds until the next message is received.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// That of the last frame's outputs.
    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn set_map(&mut self, map: Arc<LaneletMap>) {
        self.engine.set_map(map);
        self.health.map_error = None;
        #[cfg(feature = "ros")]
        {
            self.health.matched = Default::default();
        }
    }

    pub fn refuse_map(&mut self, cause: &dyn std::error::Error) {
        let kept = if self.engine.map().is_some() { ", and the last one stays in use" } else { "" };
        let text = format!("the map was refused{kept}: {cause}");
        if self.health.map_error.as_ref() != Some(&text) {
            tracing::error!("{text}");
        }
        self.health.map_error = Some(text);
    }

    #[cfg(feature = "ros")]
    pub fn set_parameters(&mut self, parameters: Parameters) {
        self.engine.set_parameters(parameters);
    }

    /// Takes a message of any topic but the map's, which is slow to read and so is left to the caller.
    /// After a frame, further ones may be ready for [`Pipeline::resume`].
    pub fn receive(&mut self, topic: Topic, layout: Layout, message: &[u8], now: Now) -> Outcome {
        let outcome = match topic {
            Topic::Map => Ok(()),
            Topic::Path => self.receive_path(message, now),
            Topic::Signals => self.receive_signals(layout, message, now),
            Topic::Odometry => self.ego.record(message, now).map(drop).map_err(Refusal::from),
            Topic::Transforms | Topic::StaticTransforms => self.receive_transforms(topic, message),
            Topic::Frames(source) if source == self.source() => self.receive_frame(layout, message, now),
            Topic::Frames(_) => Ok(()),
        };
        outcome.unwrap_or_else(|cause| self.refuse(topic, &cause, now));
        self.resume(now)
    }

    /// Processes a frame that comes from no message, with the lights that have changed since the last.
    pub fn process_decoded(
        &mut self,
        frame: &Frame,
        changed_lights: Vec<SignalGroup>,
    ) -> Result<(), FrameError> {
        changed_lights.into_iter().for_each(|group| self.engine.hold_signal(group));
        self.engine.run(frame, self.work)?;
        self.frame.clone_from(frame);
        self.header.stamp = Stamp::from_seconds(frame.time);
        self.header.frame_id.clone_from(&self.engine.parameters().node.map_frame);
        Ok(())
    }

    /// The steady time at which the oldest frame that waits for its transform is given up.
    pub fn deadline(&self) -> Option<f64> {
        self.waiting.front().map(|(since, _)| since + TRANSFORM_WAIT)
    }

    /// Drops that frame, if there is one. Those behind it may then be ready for [`Pipeline::resume`].
    pub fn give_up(&mut self, now: Now) {
        if let Some((_, input)) = self.waiting.pop_front()
            && let Err(cause) = self.transform_of(&input.header)
        {
            self.refuse(Topic::Frames(self.source()), &cause.into(), now);
        }
    }

    /// Whether no frame has come for as long as it takes an entity to vanish.
    #[cfg(feature = "ros")]
    pub fn has_fallen_silent(&self, now: Now) -> bool {
        self.health.last_frame.is_some_and(|at| now.steady - at > self.parameters().matching.memory_timeout)
    }

    fn parameters(&self) -> &Parameters {
        self.engine.parameters()
    }

    fn source(&self) -> Source {
        self.parameters().node.source
    }

    fn refuse(&mut self, topic: Topic, cause: &Refusal, now: Now) {
        self.health.dropped_frames += u64::from(matches!(topic, Topic::Frames(_)));
        let text = format!("a message on {} was refused: {cause}", self.health.name(topic));
        self.health.complain(topic.name(), now, text);
    }

    fn transform_of(&self, header: &Header) -> Result<Option<nalgebra::Isometry3<f64>>, TransformError> {
        self.transforms.lookup(&header.frame_id, &self.parameters().node.map_frame, header.stamp.if_set())
    }

    /// The simulator's frames are in scenario time, against which other stamps mean nothing.
    fn on_frame_clock(&self, stamp: Stamp) -> Option<f64> {
        stamp.if_set().filter(|_| self.source() != Source::Simulator)
    }

    fn receive_transforms(&mut self, topic: Topic, message: &[u8]) -> Result<(), Refusal> {
        let mut outcome = Ok(());
        for transform in messages::tf::decode(message)? {
            outcome = outcome.and(self.transforms.insert(&transform, topic == Topic::StaticTransforms));
        }
        Ok(outcome?)
    }

    fn receive_frame(&mut self, layout: Layout, message: &[u8], now: Now) -> Result<(), Refusal> {
        if self.waiting.len() == MAX_WAITING {
            self.give_up(now);
        }
        self.health.last_frame = Some(now.steady);
        // The last frame lends its buffers.
        let mut input = std::mem::take(&mut self.input);
        if input.entities.is_empty() {
            std::mem::swap(&mut input.entities, &mut self.frame.entities);
        }
        match layout {
            Layout::Simulator => messages::simulator::decode(message, &mut input)?,
            Layout::Tracked | Layout::AutoTracked => messages::tracked::decode(message, layout, &mut input)?,
            Layout::Odometry => input = Input { header: self.ego.record(message, now)?, ..Input::default() },
            _ => messages::entities::decode(message, &mut input)?,
        }
        self.waiting.push_back((now.steady, input));
        Ok(())
    }

    /// Processes the oldest frame that waits, if its transform is known.
    pub fn resume(&mut self, now: Now) -> Outcome {
        while let Some(Ok(transform)) =
            self.waiting.front().map(|(_, input)| self.transform_of(&input.header))
            && let Some((_, input)) = self.waiting.pop_front()
        {
            self.input = input;
            // Silence is how Autoware notices that it has no prediction.
            if self.parameters().node.replaces_prediction && self.engine.map().is_none() {
                self.health.dropped_frames += 1;
                continue;
            }
            if let Some(transform) = &transform {
                let Input { entities, tracked, .. } = &mut self.input;
                entities.iter_mut().for_each(|entity| entity.pose = transformed(entity.pose, transform));
                tracked.iter_mut().for_each(|tracked| tracked.change_frame(&transform.rotation.into()));
            }
            match self.process(now) {
                Ok(()) => return Outcome::Frame,
                Err(cause) => self.refuse(Topic::Frames(self.source()), &cause.into(), now),
            }
        }
        Outcome::Nothing
    }

    fn process(&mut self, now: Now) -> Result<(), FrameError> {
        let stamp = self.input.header.stamp;
        self.set_frame_time(stamp, now);
        self.frame.is_before_start = self.input.is_before_start;
        self.frame.entities = std::mem::take(&mut self.input.entities);
        self.frame.entities.extend(self.ego_at(now));
        self.engine.run(&self.frame, self.work)?;

        let node = &self.engine.parameters().node;
        let is_for_planners = node.replaces_prediction && node.source == Source::Simulator;
        self.header.stamp = if is_for_planners { now.clock } else { stamp };
        self.header.frame_id.clone_from(&node.map_frame);
        self.review(now);
        Ok(())
    }

    /// With the source `autoware`, the ego at the time of the last frame.
    fn ego_at(&self, now: Now) -> Option<crate::entity::Entity> {
        let parameters = self.parameters();
        let (frame_id, mut ego) =
            self.ego.at(self.frame.time, now, parameters).filter(|_| self.source() == Source::Autoware)?;
        if let Some(transform) = self.transforms.lookup(frame_id, &parameters.node.map_frame, None).ok()? {
            ego.pose = transformed(ego.pose, &transform);
        }
        Some(ego)
    }

    /// Counts the frame, and its bad and mended entities.
    fn review(&mut self, now: Now) {
        let Self { health, engine, frame, input, .. } = self;
        health.frames += 1;
        health.age_path(engine.path().is_some());
        #[cfg(feature = "ros")]
        health.matched.count(&frame.entities, engine.results());
        for (entity, result) in frame.entities.iter().zip(engine.results()) {
            if let Some(reason) = result.matched.err().filter(|reason| reason.is_bad_input()) {
                health.bad_entities += 1;
                let text = format_args!("entity {} is bad input: {reason}", quoted(&entity.name.0));
                health.complain(reason.name(), now, text);
            }
        }
        let is_used =
            |index: usize| !engine.results()[index].matched.is_err_and(|reason| reason.is_bad_input());
        for &(index, field) in input.mended.iter().filter(|(index, _)| is_used(*index)) {
            health.bad_entities += 1;
            health.mended_entities += 1;
            let name = quoted(&frame.entities[index].name.0);
            health.complain(
                field,
                now,
                format_args!("entity {name} has a bad {field}; it is mended and published"),
            );
        }
    }
}
