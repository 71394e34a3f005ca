//! Hands each event to the pipeline, and publishes what comes of it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::arguments::Arguments;
use super::inbox::Event;
use super::interfaces::Interfaces;
use super::map_loader::{Loaded, MapLoader, MapSource};
use super::outputs::Outputs;
use super::services::Dispatcher;
use crate::engine::Work;
use crate::messages::Stamp;
use crate::parameters::{Parameters, Source};
use crate::pipeline::{Now, Outcome, Pipeline, Topic};

pub(super) struct Node {
    pub pipeline: Pipeline,
    pub maps: MapLoader,
    /// What the last frame took.
    pub frame_cost: Duration,
    outputs: Outputs,
    services: Dispatcher,
    clock: Arc<Mutex<r2r::Clock>>,
    start: Instant,
    /// When the last frame arrived.
    arrival: Instant,
}

impl Node {
    pub fn new(
        node: &mut r2r::Node,
        arguments: &Arguments,
        interfaces: Interfaces,
        parameters: Parameters,
    ) -> r2r::Result<Self> {
        let outputs = Outputs::new(node, interfaces, parameters.node.publish_view_frame)?;
        parameters.advise(None);
        let mut pipeline = Pipeline::new(parameters, Work::MatchAndPredict);
        let topics =
            [Source::Autoware, Source::Simulator, Source::Entities].into_iter().flat_map(Topic::all_for);
        pipeline.health.names = topics.map(|topic| (topic, arguments.remapped(topic.name()))).collect();
        Ok(Self {
            pipeline,
            maps: MapLoader::default(),
            frame_cost: Duration::ZERO,
            outputs,
            services: Dispatcher::new(),
            clock: node.get_ros_clock(),
            start: Instant::now(),
            arrival: Instant::now(),
        })
    }

    pub fn set_parameters(&mut self, parameters: Parameters) {
        if parameters.map != self.parameters().map && !parameters.map.path.is_empty() {
            self.maps.request(MapSource::File(parameters.map.clone()));
        }
        parameters.advise(Some(self.parameters()));
        self.pipeline.set_parameters(parameters);
    }

    pub fn set_map(&mut self, loaded: Loaded) {
        match loaded {
            Ok(map) => {
                map.report();
                let map = Arc::new(map);
                let old = self.pipeline.engine().map().cloned();
                self.outputs.set_map(map.clone());
                self.pipeline.set_map(map);
                // Freeing a large map takes longer than a frame.
                tokio::task::spawn_blocking(|| drop(old));
            }
            Err(cause) => self.pipeline.refuse_map(&*cause),
        }
        self.tick();
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Call(call) => {
                self.services.answer(call, self.pipeline.engine().map().cloned(), self.parameters().clone())
            }
            Event::Graph(errors) => {
                let known = &mut self.pipeline.health.graph_errors;
                errors
                    .iter()
                    .filter(|error| !known.contains(error))
                    .for_each(|error| tracing::error!("{error}"));
                *known = errors;
            }
            Event::Message(Topic::Map, layout, bytes) if self.parameters().map.path.is_empty() => {
                self.maps.request(MapSource::Message(bytes, layout));
            }
            Event::Message(Topic::Map, ..) => {
                tracing::info!(
                    "the map on {} is not used, as map_path is set",
                    self.pipeline.health.name(Topic::Map)
                );
            }
            Event::Message(topic, layout, bytes) => {
                if matches!(topic, Topic::Frames(_)) {
                    self.arrival = Instant::now();
                }
                let outcome = self.pipeline.receive(topic, layout, &bytes, self.now());
                self.publish_ready_frames(outcome);
            }
        }
    }

    fn publish_ready_frames(&mut self, mut outcome: Outcome) {
        while outcome == Outcome::Frame {
            let published = self.publish_frame();
            self.check(published);
            outcome = self.pipeline.resume(self.now());
        }
    }

    /// When the frame that waits for its transform is given up.
    pub fn deadline(&self) -> Option<Instant> {
        self.pipeline.deadline().map(|seconds| self.start + Duration::from_secs_f64(seconds))
    }

    pub fn give_up(&mut self) {
        self.pipeline.give_up(self.now());
        let outcome = self.pipeline.resume(self.now());
        self.publish_ready_frames(outcome);
    }

    /// The work that is due even when nothing arrives.
    pub fn tick(&mut self) {
        let now = self.now();
        let published = self.outputs.diagnostics(now.clock, &[self.pipeline.inputs_status(now)]);
        let published = published.and_then(|()| self.outputs.keep_rviz_up_to_date(&self.pipeline));
        self.check(published);
        if self.pipeline.has_fallen_silent(now) {
            self.end_the_run();
        }
    }

    /// Tells the subscribers of the events that those which are open have ended.
    pub fn end_the_run(&mut self) {
        let published = self.outputs.end_the_run(&self.pipeline);
        self.check(published);
    }

    fn publish_frame(&mut self) -> r2r::Result<()> {
        self.outputs.frame(&self.pipeline)?;
        self.frame_cost = self.arrival.elapsed();
        let seconds = self.frame_cost.as_secs_f64();
        let now = self.now();
        let stamp = self.pipeline.report_stamp(now);
        if self.parameters().node.publish_processing_time {
            self.outputs.processing_time(stamp, seconds * 1e3)?;
        }
        self.outputs
            .diagnostics(stamp, &[self.pipeline.timing_status(seconds), self.pipeline.inputs_status(now)])
    }

    fn check(&mut self, published: r2r::Result<()>) {
        if let Err(error) = published {
            let now = self.now();
            self.pipeline.health.complain("publish", now, format_args!("publishing failed: {error}"));
        }
    }

    fn parameters(&self) -> &Parameters {
        self.pipeline.engine().parameters()
    }

    fn now(&self) -> Now {
        let clock = self.clock.lock().ok().and_then(|mut clock| clock.get_now().ok()).unwrap_or_default();
        Now {
            steady: self.start.elapsed().as_secs_f64(),
            clock: Stamp::from_nanoseconds(clock.as_nanos() as i64),
            tells_delay: true,
        }
    }
}
