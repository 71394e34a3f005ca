//! The bytes of each output of a pipeline's last frame.

use super::Pipeline;
use super::view::View;
use crate::measures::Observer;
use crate::messages::markers::FrameMarkers;
use crate::messages::predicted::{self, Object};
use crate::messages::tf::Transform;
use crate::messages::{Header, Writer, matched, measures, pose};
use crate::scene::{EventMarks, Scene};

pub(crate) struct Encoder {
    writer: Writer,
    objects_type: predicted::Type,
    scene: Scene,
    markers: FrameMarkers,
    view: View,
    observer: Observer,
    marks: EventMarks,
}

impl Encoder {
    pub fn new(objects_type: predicted::Type) -> Self {
        Self {
            writer: Writer::default(),
            objects_type,
            scene: Scene::default(),
            markers: FrameMarkers::default(),
            view: View::default(),
            observer: Observer::default(),
            marks: EventMarks::default(),
        }
    }

    pub fn lanelet_poses(&mut self, pipeline: &Pipeline) -> &[u8] {
        matched::encode(
            &mut self.writer,
            &pipeline.header,
            &pipeline.frame.entities,
            pipeline.engine.results(),
        )
    }

    pub fn objects(&mut self, Pipeline { engine, frame, input, header, .. }: &Pipeline) -> &[u8] {
        let present =
            frame.entities.iter().zip(engine.results()).enumerate().map(|(index, (entity, result))| Object {
                entity,
                prediction: &result.prediction,
                tracked: input.tracked.get(index),
            });
        let vanished =
            engine.vanished().map(|(entity, prediction)| Object { entity, prediction, tracked: None });
        let objects = present.chain(vanished).filter(|object| object.prediction.paths().len() > 0);
        predicted::encode(&mut self.writer, self.objects_type, header, objects, engine.workers())
    }

    /// Measures the last frame. The measures, the events and the markers all need this first.
    pub fn observe(&mut self, Pipeline { engine, frame, .. }: &Pipeline) {
        self.observer.observe(engine, frame);
        self.marks.advance(engine.run_number(), frame.time, self.observer.events());
    }

    /// Ends the events that are open. [`Encoder::events`] then gives them.
    pub fn end_the_run(&mut self) {
        self.observer.finish();
        self.marks = EventMarks::default();
    }

    pub fn measures(&mut self, Pipeline { frame, header, .. }: &Pipeline) -> &[u8] {
        measures::encode(&mut self.writer, header, &frame.entities, self.observer.measures())
    }

    /// `None` if no event has begun or ended.
    pub fn events(&mut self, pipeline: &Pipeline) -> Option<&[u8]> {
        let events = self.observer.events();
        (!events.is_empty()).then(|| measures::encode_events(&mut self.writer, &pipeline.header, events))
    }

    /// When they are switched off, one last message deletes what is on show.
    pub fn markers(&mut self, Pipeline { engine, frame, header, .. }: &Pipeline) -> Option<&[u8]> {
        self.scene.clear();
        if engine.parameters().node.publish_markers {
            self.scene.add_frame(engine, &frame.entities);
            self.scene.add_gap(&frame.entities, self.observer.measures());
            self.scene.add_events(&self.marks, frame.time);
        } else if self.markers.is_blank() {
            return None;
        }
        Some(self.markers.encode(&mut self.writer, header, &self.scene))
    }

    /// The next frame's markers will clear whatever their subscriber has on show.
    #[cfg(feature = "ros")]
    pub fn reset_markers(&mut self) {
        self.markers = FrameMarkers::default();
    }

    /// A new map may lie anywhere.
    pub fn reset_view(&mut self) {
        self.view = View::default();
    }

    /// The static transform of the frame that RViz looks at, if it has moved.
    pub fn view_frame(&mut self, Pipeline { engine, frame, .. }: &Pipeline) -> Option<Transform> {
        let center = self.view.follow(engine, &frame.entities)?;
        Some(Transform {
            header: Header { frame_id: engine.parameters().node.map_frame.clone(), ..Header::default() },
            child: View::FRAME.into(),
            pose: pose::to_numbers(&crate::geometry::Pose::new(center.into(), [0.0; 3])),
        })
    }
}
