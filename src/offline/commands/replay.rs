//! The command `replay`: a bag of the node's outputs from a bag of its inputs, or from a table.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use crate::entity::Kind;
use crate::messages::tf::{self, Transform};
use crate::messages::{Layout, Writer, markers, matched, measures, pose, predicted};
use crate::offline::arguments::ReplayOptions;
use crate::offline::bag::input::Event;
use crate::offline::bag::topics::{AUTOWARE_OBJECTS, Role};
use crate::offline::bag::{BagWriter, Durability};
use crate::offline::failure::Result;
use crate::offline::output::summary::Summary;
use crate::offline::playback::Playback;
use crate::parameters::Generation;
use crate::pipeline::{Encoder, Pipeline, Topic};

type Output = (&'static str, &'static str, Durability);

const LANELET_POSES: Output = ("/lane_matcher/output/lanelet_poses", matched::TYPE, Durability::Volatile);
const MEASURES: Output = ("/lane_matcher/output/measures", measures::MEASURES_TYPE, Durability::Volatile);
const EVENTS: Output = ("/lane_matcher/output/events", measures::EVENTS_TYPE, Durability::Volatile);
const MARKERS: Output = ("/lane_matcher/output/markers", markers::TYPE, Durability::Volatile);
const MAP_MARKERS: Output = ("/lane_matcher/output/map_markers", markers::TYPE, Durability::Latched);
const TRANSFORMS: Output = ("/tf", tf::TYPE, Durability::Volatile);
const STATIC_TRANSFORMS: Output = ("/tf_static", tf::TYPE, Durability::Latched);

const EGO_FRAME: &str = "base_link";

/// No vehicle has more frames that are fixed to it.
const MAX_STATIC: usize = 2_000;

/// The map's markers come once more after this many nanoseconds. Foxglove Studio opens a bag at 0.1 s. A 3D
/// panel that loads later than that may clear itself when the playing starts, and then lacks what came before.
const MAP_REPEAT: i64 = 200_000_000;

struct Replay<'a> {
    bag: BagWriter,
    options: &'a ReplayOptions,
    encoder: Encoder,
    writer: Writer,
    objects: Output,
    /// Without `/tf` in the input, the ego's frame is written from its pose.
    writes_ego_frame: bool,
    /// By their children. Each message has all of them, as a late subscriber hears only the last.
    static_transforms: BTreeMap<String, Transform>,
    /// When the map is due again. `None` once it has been repeated.
    map_repeat: Option<i64>,
}

pub(crate) fn run(playback: &Playback, options: &ReplayOptions, folder: &Path) -> Result<()> {
    let layout_of = |topic| playback.bag?.layout_of(Role::Input(topic));
    let node = &playback.parameters.node;
    let is_auto = match node.generation {
        Generation::Auto => layout_of(Topic::Frames(node.source)) == Some(Layout::AutoTracked),
        chosen => chosen != Generation::Autoware,
    };
    let objects_type = if is_auto { predicted::Type::Auto } else { predicted::Type::Autoware };
    let objects_topic =
        if node.replaces_prediction { AUTOWARE_OBJECTS } else { "/lane_matcher/output/objects" };
    let mut replay = Replay {
        bag: BagWriter::create(folder, options.compress.then_some(mcap::Compression::Zstd))?,
        options,
        encoder: Encoder::new(objects_type),
        writer: Writer::default(),
        objects: (objects_topic, objects_type.name(), Durability::Volatile),
        writes_ego_frame: layout_of(Topic::Transforms).is_none(),
        static_transforms: BTreeMap::new(),
        map_repeat: None,
    };
    let mut summary = Summary::new(playback.map);
    playback.play_as_the_node(|event, time, pipeline| {
        match event {
            Event::Map => {
                replay.map_repeat = Some(time.saturating_add(MAP_REPEAT));
                replay.write_map(time, pipeline)?;
            }
            Event::Frame => {
                summary.count_frame(pipeline.frame(), pipeline.engine().results());
                replay.write_frame(time, pipeline)?;
            }
            Event::Message(Role::Input(Topic::Transforms), message) if tf::decode(message).is_ok() => {
                replay.bag.write(TRANSFORMS, time, message)?;
            }
            Event::Message(Role::Input(Topic::StaticTransforms), message) => {
                replay.add_static(time, tf::decode(message).unwrap_or_default())?;
            }
            Event::Message(..) => {}
            Event::End => {
                replay.encoder.end_the_run();
                replay.write_events(time, pipeline)?;
            }
        }
        Ok(())
    })?;
    replay.bag.finish()?;
    summary.report();
    Ok(())
}

impl Replay<'_> {
    fn write_map(&mut self, time: i64, pipeline: &Pipeline) -> io::Result<()> {
        let engine = pipeline.engine();
        if let Some(map) = engine.map() {
            let message = markers::encode_map(&mut self.writer, &engine.parameters().node.map_frame, map);
            self.bag.write(MAP_MARKERS, time, message)?;
        }
        self.encoder.reset_view();
        self.write_view(time, pipeline)
    }

    fn write_frame(&mut self, time: i64, pipeline: &Pipeline) -> io::Result<()> {
        if self.map_repeat.take_if(|due| *due <= time).is_some() {
            self.write_map(time, pipeline)?;
        }
        self.write_view(time, pipeline)?;
        let mut entities = pipeline.frame().entities.iter().zip(pipeline.engine().results());
        if self.writes_ego_frame
            && !self.static_transforms.contains_key(EGO_FRAME)
            && let Some((pose, _)) =
                entities.find_map(|(entity, result)| result.probe.filter(|_| entity.kind == Kind::Ego))
        {
            let ego = Transform {
                header: pipeline.header().clone(),
                child: EGO_FRAME.into(),
                pose: pose::to_numbers(&pose),
            };
            self.bag.write(TRANSFORMS, time, tf::encode(&mut self.writer, [&ego]))?;
        }
        self.bag.write(LANELET_POSES, time, self.encoder.lanelet_poses(pipeline))?;
        self.bag.write(self.objects, time, self.encoder.objects(pipeline))?;
        self.encoder.observe(pipeline);
        self.bag.write(MEASURES, time, self.encoder.measures(pipeline))?;
        self.write_events(time, pipeline)?;
        if self.options.markers
            && let Some(message) = self.encoder.markers(pipeline)
        {
            self.bag.write(MARKERS, time, message)?;
        }
        Ok(())
    }

    fn write_events(&mut self, time: i64, pipeline: &Pipeline) -> io::Result<()> {
        self.encoder.events(pipeline).map_or(Ok(()), |message| self.bag.write(EVENTS, time, message))
    }

    fn write_view(&mut self, time: i64, pipeline: &Pipeline) -> io::Result<()> {
        self.encoder.view_frame(pipeline).map_or(Ok(()), |view| self.add_static(time, vec![view]))
    }

    fn add_static(&mut self, time: i64, transforms: Vec<Transform>) -> io::Result<()> {
        for transform in transforms {
            if self.static_transforms.len() < MAX_STATIC
                || self.static_transforms.contains_key(&transform.child)
            {
                self.static_transforms.insert(transform.child.clone(), transform);
            }
        }
        self.bag.write(STATIC_TRANSFORMS, time, tf::encode(&mut self.writer, self.static_transforms.values()))
    }
}
