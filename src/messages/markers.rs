//! Writes a scene as RViz's `MarkerArray`.
//!
//! RViz slows down with thousands of markers, so all lines of one style are one marker, and so are
//! all its dots.

use std::ops::Range;

use super::cdr::writer::Writer;
use super::header::{Header, Stamp};
use super::pose;
use crate::geometry::Point3;
use crate::map::LaneletMap;
use crate::scene::{Form, Scene, Style};

pub(crate) const TYPE: &str = "visualization_msgs/msg/MarkerArray";

/// A frame's markers expire after this long without another. It outlasts the pauses of a slow source.
const LIFETIME: Stamp = Stamp { sec: 2, nanosec: 0 };

/// More points would make a message of hundreds of megabytes.
const MAX_MAP_POINTS: usize = 1_000_000;

/// RViz takes a text's x scale for the width of a space, which is this share of its height.
const SPACE_WIDTH: f64 = 0.3;

const AT_ORIGIN: [f64; 7] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Cube = 1,
    LineList = 5,
    SphereList = 7,
    Text = 9,
}

#[derive(Clone, Copy)]
enum Action {
    Add = 0,
    Delete = 2,
    DeleteAll = 3,
}

/// The lines, or the dots, of one style.
struct Batch {
    style: &'static Style,
    kind: Type,
    ranges: Vec<Range<usize>>,
}

/// Numbers each frame's markers so that they replace the last frame's in place. Only the first frame
/// clears all, which removes what an earlier run left; in each frame that would flicker.
#[derive(Default)]
pub(crate) struct FrameMarkers {
    /// How many markers each namespace has on show. `None` before the first frame.
    shown: Option<Vec<(&'static str, i32)>>,
}

impl FrameMarkers {
    pub fn is_blank(&self) -> bool {
        self.shown.as_ref().is_none_or(Vec::is_empty)
    }

    pub fn encode<'w>(&mut self, writer: &'w mut Writer, header: &Header, scene: &Scene) -> &'w [u8] {
        let mut array = Array { writer, header, lifetime: LIFETIME, counts: Vec::new(), total: 0 };
        array.write(scene, self.shown.as_deref());
        self.shown = Some(array.counts);
        writer.finish()
    }
}

/// What an earlier map left is cleared first.
pub(crate) fn encode_map<'w>(writer: &'w mut Writer, frame_id: &str, map: &LaneletMap) -> &'w [u8] {
    let mut scene = Scene::default();
    for (index, lanelet) in map.lanelets() {
        if scene.points.len() > MAX_MAP_POINTS {
            tracing::warn!(
                "the map is too large to draw whole; its markers end before lanelet {}",
                lanelet.id.0
            );
            break;
        }
        scene.add_lanelet(map, index, lanelet);
    }
    scene.add_barriers(map);
    let header = &Header { stamp: Stamp::default(), frame_id: frame_id.into() };
    Array { writer, header, lifetime: Stamp::default(), counts: Vec::new(), total: 0 }.write(&scene, None);
    writer.finish()
}

struct Array<'a> {
    writer: &'a mut Writer,
    header: &'a Header,
    lifetime: Stamp,
    counts: Vec<(&'static str, i32)>,
    total: usize,
}

impl Array<'_> {
    fn write(&mut self, scene: &Scene, shown: Option<&[(&'static str, i32)]>) {
        self.writer.begin();
        let sequence = self.writer.open_sequence();
        if shown.is_none() {
            self.remove(Action::DeleteAll, "", 0);
        }
        let mut batches = Vec::new();
        for shape in &scene.shapes {
            let style = shape.style;
            match &shape.form {
                Form::Line(range) | Form::Area(range) => gather(&mut batches, style, Type::LineList, range),
                Form::Dots(range) => gather(&mut batches, style, Type::SphereList, range),
                Form::Solid(center, size) => {
                    self.open(style, Type::Cube, &pose::to_numbers(center), size);
                    self.writer.length(0);
                    self.close("");
                }
                Form::Label { at, text, .. } => {
                    let scale = [SPACE_WIDTH, SPACE_WIDTH, 1.0].map(|share| share * style.size);
                    self.open(style, Type::Text, &[at.x, at.y, at.z, 0.0, 0.0, 0.0, 1.0], &scale);
                    self.writer.length(0);
                    self.close(&scene.text[text.clone()]);
                }
            }
        }
        batches.iter().for_each(|batch| self.add_batch(batch, &scene.points));
        for &(layer, before) in shown.unwrap_or_default() {
            let now = self.counts.iter().find(|entry| entry.0 == layer).map_or(0, |entry| entry.1);
            (now..before).for_each(|id| self.remove(Action::Delete, layer, id));
        }
        self.writer.close_sequence(sequence, self.total);
    }

    fn add_batch(&mut self, Batch { style, kind, ranges }: &Batch, points: &[Point3]) {
        self.open(style, *kind, &AT_ORIGIN, &[style.size; 3]);
        let is_lines = *kind == Type::LineList;
        let count = |range: &Range<usize>| if is_lines { 2 * (range.len() - 1) } else { range.len() };
        self.writer.length(ranges.iter().map(count).sum());
        for points in ranges.iter().map(|range| &points[range.clone()]) {
            if is_lines {
                self.writer.records(points.array_windows().map(|[a, b]| [a.x, a.y, a.z, b.x, b.y, b.z]));
            } else {
                self.writer.records(points.iter().map(|point| [point.x, point.y, point.z]));
            }
        }
        self.close("");
    }

    fn remove(&mut self, action: Action, layer: &str, id: i32) {
        self.identify(layer, id, Type::Cube, action);
        self.appearance(&AT_ORIGIN, &[1.0; 3], [0.0; 4]);
        self.writer.length(0);
        self.close("");
    }

    /// The fields before the points.
    fn open(&mut self, style: &'static Style, kind: Type, pose: &[f64; 7], scale: &[f64; 3]) {
        let known = self.counts.iter().position(|entry| entry.0 == style.layer);
        let place = known.unwrap_or_else(|| {
            self.counts.push((style.layer, 0));
            self.counts.len() - 1
        });
        let id = self.counts[place].1;
        self.counts[place].1 += 1;
        self.identify(style.layer, id, kind, Action::Add);
        let [red, green, blue] = style.color.map(|channel| f32::from(channel) / 255.0);
        self.appearance(pose, scale, [red, green, blue, style.opacity]);
    }

    fn identify(&mut self, layer: &str, id: i32, kind: Type, action: Action) {
        self.total += 1;
        self.header.write(self.writer);
        self.writer.text(layer);
        for number in [id, kind as i32, action as i32] {
            self.writer.scalar(number.to_le_bytes());
        }
    }

    fn appearance(&mut self, pose: &[f64; 7], scale: &[f64; 3], color: [f32; 4]) {
        self.writer.doubles(pose);
        self.writer.doubles(scale);
        self.writer.octets(color.map(f32::to_le_bytes).as_flattened());
        self.lifetime.write(self.writer);
        // RViz 2 builds a marker that is `frame_locked` anew for every picture.
        self.writer.scalar([u8::from(false)]);
    }

    /// The fields after the points.
    fn close(&mut self, text: &str) {
        // No colours, texture resource, texture (stamp, frame, format, data) or texture coordinates.
        const NO_TEXTURE: [u32; 11] = [0, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0];
        // No mesh resource or mesh file (name, data).
        const NO_MESH: [u32; 5] = [1, 0, 1, 0, 0];
        self.writer.octets(NO_TEXTURE.map(u32::to_le_bytes).as_flattened());
        self.writer.text(text);
        NO_MESH.iter().for_each(|word| self.writer.scalar(word.to_le_bytes()));
        self.writer.scalar([0]);
    }
}

fn gather(batches: &mut Vec<Batch>, style: &'static Style, kind: Type, range: &Range<usize>) {
    match batches.iter_mut().find(|batch| std::ptr::eq(batch.style, style) && batch.kind == kind) {
        Some(batch) => batch.ranges.push(range.clone()),
        None => batches.push(Batch { style, kind, ranges: vec![range.clone()] }),
    }
}
