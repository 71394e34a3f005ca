//! The bytes of each output of a pipeline's last frame.

use super::Pipeline;
use super::view::View;
use crate::messages::markers::FrameMarkers;
use crate::messages::predicted::{self, Object};
use crate::messages::tf::Transform;
use crate::messages::{Header, Writer, matched, pose};
use crate::scene::Scene;

pub(crate) struct Encoder {
    writer: Writer,
    objects_type: predicted::Type,
    scene: Scene,
    markers: FrameMarkers,
    view: View,
}

impl Encoder {
    pub fn new(objects_type: predicted::Type) -> Self {
        Self {
            writer: Writer::default(),
            objects_type,
            scene: Scene::default(),
            markers: FrameMarkers::default(),
            view: View::default(),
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

    /// When they are switched off, one last message deletes what is on show.
    pub fn markers(&mut self, Pipeline { engine, frame, header, .. }: &Pipeline) -> Option<&[u8]> {
        self.scene.clear();
        if engine.parameters().node.publish_markers {
            self.scene.add_frame(engine, &frame.entities);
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
