//! The publishers.

use std::sync::Arc;

use r2r::builtin_interfaces::msg::Time;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus};
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::{Node, Publisher, PublisherUntyped, QosProfile};

use super::cdr::Cdr;
use super::encode::{self, Object};
use super::interfaces::perception::TrackedObject;
use super::interfaces::{FLOAT_STAMPED, PREDICTED_OBJECTS};
use super::markers::{self, FrameMarkers};
use crate::engine::Engine;
use crate::entity::Entity;
use crate::map::LaneletMap;
use crate::scene;

/// Markers for more lanelets would make a message of hundreds of megabytes.
const MAX_DRAWN_SHAPES: usize = 100_000;

pub(super) struct Outputs {
    lanelet_poses: PublisherUntyped,
    objects: PublisherUntyped,
    processing_time: Option<PublisherUntyped>,
    markers: Publisher<MarkerArray>,
    map_markers: Publisher<MarkerArray>,
    diagnostics: Publisher<DiagnosticArray>,
    cdr: Cdr,
    frame_markers: FrameMarkers,
    /// The map whose markers wait for a subscriber.
    pub undrawn_map: Option<Arc<LaneletMap>>,
}

impl Outputs {
    pub fn new(node: &mut Node) -> r2r::Result<Self> {
        let qos = || QosProfile::default().reliable().keep_last(10);
        Ok(Self {
            lanelet_poses: node.create_publisher_untyped(
                "~/output/lanelet_poses",
                "lane_matcher/msg/MatchedEntityArray",
                qos(),
            )?,
            objects: node.create_publisher_untyped(
                "~/output/objects",
                PREDICTED_OBJECTS.0,
                qos().keep_last(3),
            )?,
            processing_time: FLOAT_STAMPED
                .map(|kind| node.create_publisher_untyped("~/debug/processing_time_ms", kind, qos()))
                .transpose()?,
            markers: node.create_publisher("~/output/markers", qos())?,
            map_markers: node
                .create_publisher("~/output/map_markers", qos().keep_last(1).transient_local())?,
            diagnostics: node.create_publisher("/diagnostics", qos())?,
            cdr: Cdr::default(),
            frame_markers: FrameMarkers::default(),
            undrawn_map: None,
        })
    }

    /// The engine's last frame, whose entities these are.
    pub fn frame(
        &mut self,
        header: &Header,
        engine: &Engine,
        entities: &[Entity],
        tracked: &[TrackedObject],
    ) -> r2r::Result<()> {
        let results = engine.results();
        let present = entities.iter().zip(results).enumerate();
        let present = present.map(|(index, (entity, result))| Object {
            entity,
            prediction: &result.prediction,
            tracked: tracked.get(index),
        });
        let vanished =
            engine.vanished().map(|(entity, prediction)| Object { entity, prediction, tracked: None });
        let objects: Vec<_> =
            present.chain(vanished).filter(|object| object.prediction.paths().len() > 0).collect();
        self.lanelet_poses.publish_raw(encode::matched_entities(&mut self.cdr, header, entities, results))?;
        self.objects.publish_raw(encode::predicted_objects(&mut self.cdr, header, &objects))?;
        if self.markers.get_inter_process_subscription_count()? == 0 {
            return Ok(());
        }
        // When they are switched off, one last message deletes what is on show.
        let is_wanted = engine.parameters().node.publish_markers;
        let markers = self
            .frame_markers
            .next(header, if is_wanted { scene::of_frame(engine, entities) } else { Vec::new() });
        if is_wanted || !markers.markers.is_empty() { self.markers.publish(&markers) } else { Ok(()) }
    }

    pub fn processing_time(&mut self, stamp: &Time, milliseconds: f64) -> r2r::Result<()> {
        self.processing_time.as_ref().map_or(Ok(()), |publisher| {
            publisher.publish_raw(encode::float_stamped(&mut self.cdr, stamp, milliseconds))
        })
    }

    pub fn diagnostics(&self, stamp: Time, status: Vec<DiagnosticStatus>) -> r2r::Result<()> {
        self.diagnostics
            .publish(&DiagnosticArray { header: Header { stamp, frame_id: String::new() }, status })
    }

    /// Publishes the map's markers from another thread, once someone subscribes.
    pub fn draw_map_if_watched(&mut self, frame_id: &str) -> r2r::Result<()> {
        if self.map_markers.get_inter_process_subscription_count()? > 0
            && let Some(map) = self.undrawn_map.take()
        {
            let (publisher, header) =
                (self.map_markers.clone(), Header { stamp: Time::default(), frame_id: frame_id.into() });
            tokio::task::spawn_blocking(move || {
                let mut shapes = scene::of_map(&map);
                if let Err(error) =
                    publisher.publish(&markers::of_map(&header, shapes.by_ref().take(MAX_DRAWN_SHAPES)))
                {
                    tracing::error!("the map's markers could not be published: {error}");
                } else if shapes.next().is_some() {
                    tracing::warn!(
                        "the map's markers show only its first {MAX_DRAWN_SHAPES} outlines and arrows"
                    );
                }
            });
        }
        Ok(())
    }
}
