//! What the node does with each event.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use r2r::std_msgs::msg::Header;
use r2r::tf2_msgs::msg::TFMessage;

use super::context_inputs::{self, transformed};
use super::convert;
use super::health::Health;
use super::inbox::Event;
use super::interfaces::PlannedPath;
use super::map_loader::{MapLoader, MapSource};
use super::outputs::Outputs;
use super::source::autoware::EgoHistory;
use super::source::{self, Input, deserialize};
use super::subscription::Topic;
use super::transforms::Transforms;
use crate::engine::{Engine, Frame};
use crate::map::{LaneletId, LaneletMap};
use crate::matching::Matcher;
use crate::parameters::{Parameters, Source};
use crate::text::quoted;

/// How long a frame waits for its transform, as in Autoware.
const TRANSFORM_WAIT: Duration = Duration::from_millis(100);

/// A frame whose stamp is further than this behind the node's clock, in seconds, is on another clock.
const MAX_DELAY: f64 = 1.0;

pub(super) struct Node {
    engine: Engine,
    outputs: Outputs,
    clock: Arc<Mutex<r2r::Clock>>,
    transforms: Transforms,
    ego: EgoHistory,
    /// A frame that lacks its transform, with when it arrived.
    waiting: Option<(Input, Instant)>,
    last_time: f64,
    pub maps: MapLoader,
    pub health: Health,
    /// What the last frame took.
    pub frame_cost: Duration,
}

impl Node {
    pub fn new(node: &mut r2r::Node, parameters: Parameters) -> r2r::Result<Self> {
        Ok(Self {
            engine: Engine::new(parameters),
            outputs: Outputs::new(node)?,
            clock: node.get_ros_clock(),
            transforms: Transforms::default(),
            ego: EgoHistory::default(),
            waiting: None,
            last_time: 0.0,
            maps: MapLoader::default(),
            health: Health::default(),
            frame_cost: Duration::ZERO,
        })
    }

    pub fn set_parameters(&mut self, parameters: Parameters) {
        if parameters.map != self.engine.parameters().map && !parameters.map.path.is_empty() {
            self.maps.request(MapSource::File(parameters.map.clone()));
        }
        self.engine.set_parameters(parameters);
    }

    pub fn set_map(&mut self, loaded: Result<LaneletMap, String>) {
        match loaded {
            Ok(map) => {
                map.report();
                let (map, old) = (Arc::new(map), self.engine.map().cloned());
                self.outputs.undrawn_map = Some(map.clone());
                self.engine.set_map(map);
                (self.health.has_map, self.health.map_error) = (true, None);
                // Freeing a large map takes longer than a frame.
                tokio::task::spawn_blocking(|| drop(old));
            }
            Err(cause) => {
                let text = format!(
                    "the map was refused{}: {cause}",
                    if self.health.has_map { ", and the last one stays in use" } else { "" }
                );
                if self.health.map_error.as_ref() != Some(&text) {
                    tracing::error!("{text}");
                }
                self.health.map_error = Some(text);
            }
        }
        self.tick();
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Call(call) => {
                let (map, parameters) = (self.engine.map().cloned(), self.engine.parameters().clone());
                tokio::task::spawn_blocking(move || {
                    call(map.as_deref().map(|map| Matcher::new(map, &parameters)))
                });
            }
            Event::Message(topic, bytes) => {
                if let Err(cause) = self.receive(topic, bytes) {
                    self.refuse(topic, &cause);
                }
            }
        }
    }

    /// When the frame that waits for its transform is given up.
    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.as_ref().map(|(_, arrival)| *arrival + TRANSFORM_WAIT)
    }

    /// Processes the waiting frame if its transform is known. If not, and `gives_up`, it is dropped.
    pub fn resume(&mut self, gives_up: bool) {
        let Some((mut input, arrival)) = self.waiting.take() else { return };
        let parameters = &self.engine.parameters().node;
        let topic = Topic::Frames(parameters.source);
        let outcome = match self.transforms.lookup(
            &input.header.frame_id,
            &parameters.map_frame,
            convert::stamped(&input.header.stamp),
        ) {
            Err(_) if !gives_up => return self.waiting = Some((input, arrival)),
            Err(cause) => Err(cause),
            Ok(transform) => {
                input
                    .entities
                    .iter_mut()
                    .for_each(|entity| entity.pose = transformed(entity.pose, transform.as_ref()));
                self.process(input, arrival)
            }
        };
        outcome.unwrap_or_else(|cause| self.refuse(topic, &cause));
    }

    /// The work that is due even when nothing arrives.
    pub fn tick(&mut self) {
        let parameters = self.engine.parameters();
        self.health.lacks_odometry =
            parameters.node.source == Source::Autoware && self.ego.at(self.last_time, parameters).is_none();
        let status = self.health.inputs(&parameters.node, Topic::Frames(parameters.node.source).name());
        let published = self.outputs.diagnostics(convert::time(self.now()), vec![status]);
        if let Err(error) =
            published.and_then(|()| self.outputs.draw_map_if_watched(&parameters.node.map_frame))
        {
            self.health.complain("publish", format_args!("publishing failed: {error}"));
        }
    }

    fn refuse(&mut self, topic: Topic, cause: &str) {
        self.health.dropped_frames += u64::from(matches!(topic, Topic::Frames(_)));
        self.health
            .complain(topic.name(), format_args!("a message on {} was refused: {cause}", topic.name()));
    }

    fn receive(&mut self, topic: Topic, bytes: Vec<u8>) -> Result<(), String> {
        match topic {
            Topic::Map if self.engine.parameters().map.path.is_empty() => {
                self.maps.request(MapSource::Message(bytes))
            }
            Topic::Map => tracing::info!("the map on {} is not used, as map_path is set", topic.name()),
            Topic::Transforms | Topic::StaticTransforms => {
                let message: TFMessage = deserialize(&bytes)?;
                let inserted = message
                    .transforms
                    .iter()
                    .map(|transform| self.transforms.insert(transform, topic == Topic::StaticTransforms));
                let first_error = inserted.filter_map(Result::err).reduce(|first, _| first);
                self.resume(false);
                first_error.map_or(Ok(()), Err)?;
            }
            Topic::Path => self.receive_path(deserialize(&bytes)?)?,
            Topic::Signals => {
                #[cfg(has_signals)]
                {
                    let message = deserialize(&bytes)?;
                    self.engine
                        .set_signals(context_inputs::signals(&message), self.on_frame_clock(&message.stamp));
                }
            }
            Topic::Odometry => self.ego.record(deserialize(&bytes)?),
            Topic::Frames(source) if source == self.engine.parameters().node.source => {
                self.resume(true);
                self.health.frame_arrived();
                let arrival = Instant::now();
                self.waiting = Some((source::decode(source, &bytes, self.last_time)?, arrival));
                self.resume(false);
            }
            Topic::Frames(_) => {}
        }
        Ok(())
    }

    /// The simulator's frames are in scenario time, against which other stamps mean nothing.
    fn on_frame_clock(&self, stamp: &r2r::builtin_interfaces::msg::Time) -> Option<f64> {
        convert::stamped(stamp).filter(|_| self.engine.parameters().node.source != Source::Simulator)
    }

    fn receive_path(&mut self, message: PlannedPath) -> Result<(), String> {
        let (header, map_frame) = (&message.header, &self.engine.parameters().node.map_frame);
        let (transform, time) = (
            self.transforms.lookup(&header.frame_id, map_frame, convert::stamped(&header.stamp))?,
            self.on_frame_clock(&header.stamp),
        );
        let path = context_inputs::path(message, transform.as_ref())?;
        let mut ids = path.iter().flat_map(|path| path.points()).flat_map(|point| &point.lane_ids);
        let unknown = self.engine.map().and_then(|map| ids.find(|&&id| map.find(LaneletId(id)).is_none()));
        if let Some(id) = unknown {
            self.health.complain(
                "path lanelets",
                format_args!("the planner's path names lanelet {id}, which is not in the map"),
            );
        }
        self.health.path = if path.is_some() { "in use" } else { "empty" };
        self.engine.set_path(path, time);
        Ok(())
    }

    fn process(
        &mut self,
        Input { header, mut entities, tracked }: Input,
        arrival: Instant,
    ) -> Result<(), String> {
        let (time, parameters) = (convert::seconds(&header.stamp), self.engine.parameters());
        if parameters.node.source == Source::Autoware {
            let ego = self.ego.at(time, parameters).and_then(|(odometry, mut ego)| {
                let transform = self
                    .transforms
                    .lookup(&odometry.header.frame_id, &parameters.node.map_frame, None)
                    .ok()?;
                ego.pose = transformed(ego.pose, transform.as_ref());
                Some(ego)
            });
            self.health.lacks_odometry = ego.is_none();
            entities.extend(ego);
        }
        let delay = self
            .on_frame_clock(&header.stamp)
            .map(|stamp| self.now() - stamp)
            .filter(|delay| (0.0..=MAX_DELAY).contains(delay));
        let frame = Frame { time, delay: delay.unwrap_or(0.0), entities };
        self.engine.process(&frame).map_err(|error| error.to_string())?;
        self.last_time = time;

        let header = Header { frame_id: self.engine.parameters().node.map_frame.clone(), ..header };
        let published = self.outputs.frame(&header, &self.engine, &frame.entities, &tracked);
        self.review(&frame, tracked.iter().map(|object| object.classification.is_empty()));
        drop((frame, tracked));
        self.frame_cost = arrival.elapsed();
        published.and_then(|()| self.report(&header)).map_err(|error| format!("publishing failed: {error}"))
    }

    /// Counts the frame and its bad entities.
    fn review(&mut self, frame: &Frame, unclassified: impl Iterator<Item = bool>) {
        self.health.frames += 1;
        if self.health.path == "in use" && self.engine.path().is_none() {
            self.health.path = "stale";
        }
        let flags = unclassified.chain(std::iter::repeat(false));
        for ((entity, result), is_unclassified) in frame.entities.iter().zip(self.engine.results()).zip(flags)
        {
            let name = || quoted(&entity.name.0);
            match result.matched {
                Err(reason) if reason.is_bad_input() => self
                    .health
                    .complain(reason.name(), format_args!("entity {} is bad input: {reason}", name())),
                _ if is_unclassified => self.health.complain(
                    "unclassified",
                    format_args!("object {} has no classification, and counts as unknown", name()),
                ),
                _ => continue,
            }
            self.health.bad_entities += 1;
        }
    }

    fn report(&mut self, header: &Header) -> r2r::Result<()> {
        let parameters = &self.engine.parameters().node;
        if parameters.publish_processing_time {
            self.outputs.processing_time(&header.stamp, self.frame_cost.as_secs_f64() * 1e3)?;
        }
        let timing = self.health.timing(parameters, self.last_time, self.frame_cost);
        self.outputs.diagnostics(
            header.stamp.clone(),
            vec![timing, self.health.inputs(parameters, Topic::Frames(parameters.source).name())],
        )
    }

    fn now(&self) -> f64 {
        self.clock.lock().ok().and_then(|mut clock| clock.get_now().ok()).map_or(0.0, |now| now.as_secs_f64())
    }
}
