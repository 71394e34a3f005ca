//! The publishers.

use std::sync::Arc;

use r2r::{Node, PublisherUntyped, QosProfile};

use super::graph;
use super::interfaces::Interfaces;
use crate::map::LaneletMap;
use crate::messages::diagnostics::{self, Status};
use crate::messages::{Stamp, Writer, markers, matched, measures, tf};
use crate::pipeline::{Encoder, Pipeline};

pub(super) struct Outputs {
    lanelet_poses: PublisherUntyped,
    objects: PublisherUntyped,
    measures: PublisherUntyped,
    events: PublisherUntyped,
    processing_time: Option<PublisherUntyped>,
    markers: PublisherUntyped,
    map_markers: PublisherUntyped,
    view_frame: Option<PublisherUntyped>,
    diagnostics: PublisherUntyped,
    encoder: Encoder,
    writer: Writer,
    /// The map whose markers wait for a subscriber.
    undrawn_map: Option<Arc<LaneletMap>>,
}

impl Outputs {
    pub fn new(node: &mut Node, interfaces: Interfaces, has_view_frame: bool) -> r2r::Result<Self> {
        let qos = |depth| QosProfile::default().reliable().keep_last(depth);
        let latched = || qos(1).transient_local();
        let mut publisher = |topic, type_name, qos| node.create_publisher_untyped(topic, type_name, qos);
        Ok(Self {
            lanelet_poses: publisher("~/output/lanelet_poses", matched::TYPE, qos(10))?,
            objects: publisher(graph::OBJECTS, interfaces.objects().name(), qos(3))?,
            measures: publisher("~/output/measures", measures::MEASURES_TYPE, qos(10))?,
            // An event is sent only twice, so a slow subscriber must not lose one.
            events: publisher("~/output/events", measures::EVENTS_TYPE, qos(1000))?,
            processing_time: Interfaces::processing_time()
                .map(|type_name| publisher("~/debug/processing_time_ms", type_name, qos(10)))
                .transpose()?,
            markers: publisher("~/output/markers", markers::TYPE, qos(10))?,
            map_markers: publisher("~/output/map_markers", markers::TYPE, latched())?,
            view_frame: has_view_frame.then(|| publisher("/tf_static", tf::TYPE, latched())).transpose()?,
            diagnostics: publisher("/diagnostics", diagnostics::TYPE, qos(10))?,
            encoder: Encoder::new(interfaces.objects()),
            writer: Writer::default(),
            undrawn_map: None,
        })
    }

    pub fn set_map(&mut self, map: Arc<LaneletMap>) {
        self.undrawn_map = Some(map);
        self.encoder.reset_view();
    }

    /// The pipeline's last frame. What the planners wait for goes first, and one output's failure
    /// holds back no other.
    pub fn frame(&mut self, pipeline: &Pipeline) -> r2r::Result<()> {
        let objects = self.objects.publish_raw(self.encoder.objects(pipeline));
        let poses = self.lanelet_poses.publish_raw(self.encoder.lanelet_poses(pipeline));
        objects.and(poses).and(self.on_demand(pipeline))
    }

    /// The outputs that are worked out only while somebody subscribes.
    fn on_demand(&mut self, pipeline: &Pipeline) -> r2r::Result<()> {
        let is_heard = |publisher: &PublisherUntyped| {
            publisher.get_inter_process_subscription_count().is_ok_and(|count| count > 0)
        };
        let [measures, events, markers] = [&self.measures, &self.events, &self.markers].map(is_heard);
        if measures || events || (markers && pipeline.engine().parameters().node.publish_markers) {
            self.encoder.observe(pipeline);
        } else {
            self.encoder.end_the_run();
        }
        let mut outcome = if events { self.publish_events(pipeline) } else { Ok(()) };
        if measures {
            outcome = outcome.and(self.measures.publish_raw(self.encoder.measures(pipeline)));
        }
        if !markers {
            self.encoder.reset_markers();
        } else if let Some(message) = self.encoder.markers(pipeline) {
            outcome = outcome.and(self.markers.publish_raw(message));
        }
        outcome
    }

    /// Ends the events that are open, and publishes that.
    pub fn end_the_run(&mut self, pipeline: &Pipeline) -> r2r::Result<()> {
        self.encoder.end_the_run();
        self.publish_events(pipeline)
    }

    fn publish_events(&mut self, pipeline: &Pipeline) -> r2r::Result<()> {
        self.encoder.events(pipeline).map_or(Ok(()), |message| self.events.publish_raw(message))
    }

    pub fn processing_time(&mut self, stamp: Stamp, milliseconds: f64) -> r2r::Result<()> {
        self.processing_time.as_ref().map_or(Ok(()), |publisher| {
            publisher.publish_raw(diagnostics::encode_number(&mut self.writer, stamp, milliseconds))
        })
    }

    pub fn diagnostics(&mut self, stamp: Stamp, statuses: &[Status]) -> r2r::Result<()> {
        self.diagnostics.publish_raw(diagnostics::encode(&mut self.writer, stamp, statuses))
    }

    /// Moves the view's frame, and publishes the map's markers from another thread once someone subscribes.
    pub fn keep_rviz_up_to_date(&mut self, pipeline: &Pipeline) -> r2r::Result<()> {
        if let Some(publisher) = &self.view_frame
            && let Some(view) = self.encoder.view_frame(pipeline)
        {
            publisher.publish_raw(tf::encode(&mut self.writer, [&view]))?;
        }
        if self.map_markers.get_inter_process_subscription_count()? > 0
            && let Some(map) = self.undrawn_map.take()
        {
            let publisher = self.map_markers.clone();
            let frame_id = pipeline.engine().parameters().node.map_frame.clone();
            tokio::task::spawn_blocking(move || {
                if let Err(error) =
                    publisher.publish_raw(markers::encode_map(&mut Writer::default(), &frame_id, &map))
                {
                    tracing::error!("the map's markers could not be published: {error}");
                }
            });
        }
        Ok(())
    }
}
