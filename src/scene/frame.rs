//! One frame's entities, with their matches and paths.

use super::style::{self, Emphasis};
use super::{Form, Scene, Shape, Style};
use crate::engine::{Engine, EntityResult};
use crate::entity::{Altitude, BoundingBox, Entity, Kind};
use crate::geometry::{Point3, Pose, Vector2, Vector3};
use crate::map::{LaneletId, LaneletIndex, LaneletMap};
use crate::matching::Matcher;
use crate::prediction::{PathPose, Prediction};
use crate::text::push_number;

/// A smaller entity is drawn this large, in metres.
const LEAST_SIZE: f64 = 0.9;

/// Paths are drawn bold for this many seconds, and faint from then on.
const BOLD_TIME: f64 = 5.0;

/// The most characters of a name in a label, and how many of those come from its end, where it is numbered.
const MAX_NAME: usize = 20;
const NAME_END: usize = 6;

/// The characters of a hexadecimal id in a label, and in the details.
const SHORT_ID: usize = 4;
const LONG_ID: usize = 12;

/// Half the width of a character, and half the height of its ink, as shares of the text's size.
const HALF_CHARACTER: f64 = 0.27;

impl Scene {
    /// The engine's last frame, whose entities these are.
    pub fn add_frame(&mut self, engine: &Engine, entities: &[Entity]) {
        let matcher = engine.map().map(|map| Matcher::new(map, engine.parameters()));
        if let Some(map) = engine.map() {
            let matched =
                engine.results().iter().filter_map(|result| Some(result.matched.as_ref().ok()?.pose.index));
            self.add_outlines(map, &style::MATCHED_LANELET, matched.collect());
            let planned =
                engine.path().into_iter().flat_map(|path| path.points()).flat_map(|point| &point.lane_ids);
            self.add_outlines(
                map,
                &style::PLANNER_LANELET,
                planned.filter_map(|&id| map.find(LaneletId(id))).collect(),
            );
            self.add_lights(map, engine.signals());
        }
        for (entity, result) in entities.iter().zip(engine.results()) {
            let Some((pose, _)) = result.probe else { continue };
            let BoundingBox { center, size } = entity.bounding_box;
            self.room.take_body(pose.place(center.into()).xy(), pose.heading(), size[0]);
        }
        for (entity, result) in entities.iter().zip(engine.results()) {
            let Some((pose, half_bar)) = result.probe else { continue };
            let on_lane = matcher
                .zip(result.matched.as_ref().ok())
                .map(|(matcher, found)| matcher.lanes().center_point(&found.pose).position);
            let ground = match (entity.altitude, on_lane) {
                (Altitude::Ground, _) | (Altitude::Unknown, None) => pose.position.z,
                (_, Some(point)) => point.z,
                (_, None) => pose.position.z - entity.bounding_box.size[2] / 2.0,
            };
            let pose = Pose { position: pose.position.xy().coords.push(ground).into(), ..pose };
            self.add_paths(entity, &result.prediction, ground);
            self.add_body(entity, result, &pose);
            self.dots(&style::MATCHED_POINT, on_lane);
            self.line(&style::BAR, [half_bar, -half_bar].map(|aside| pose.place(Vector3::y() * aside)));
        }
    }

    fn add_outlines(&mut self, map: &LaneletMap, style: &'static Style, mut indices: Vec<LaneletIndex>) {
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().for_each(|index| self.area(style, &map[index].outline));
    }

    fn add_paths(&mut self, entity: &Entity, prediction: &Prediction, ground: f64) {
        let Some(best) = prediction.paths().next() else { return };
        let drop = Vector3::z() * (ground - best.poses[0].position.z);
        let on_ground = |pose: &PathPose| pose.position + drop;
        let is_walker = entity.kind == Kind::Pedestrian;
        let bold_steps = ((BOLD_TIME / prediction.time_step()).round() as usize).max(1);
        for (rank, path) in prediction.paths().enumerate() {
            let (emphasis, bold) = match rank {
                0 if is_walker => (Emphasis::Walked, bold_steps),
                0 => (Emphasis::Best, bold_steps),
                _ if path.confidence == best.confidence => (Emphasis::Tied, bold_steps),
                _ => (Emphasis::Faint, 0),
            };
            let bold = bold.min(path.poses.len() - 1);
            self.line(style::of_path(path.maneuver, emphasis), path.poses[..=bold].iter().map(on_ground));
            // What is faint needs no more than every other pose.
            let rest = path.poses[bold..].iter().step_by(if prediction.time_step() <= 0.5 { 2 } else { 1 });
            self.line(
                style::of_path(path.maneuver, Emphasis::Faint),
                rest.chain(path.poses.last()).map(on_ground),
            );
        }
        let seconds = (1..=BOLD_TIME as u32).filter_map(|second| {
            best.poses.get((f64::from(second) / prediction.time_step()).round() as usize)
        });
        let moved = seconds.filter(|pose| pose.position != best.poses[0].position);
        self.dots(if is_walker { &style::WALKED_SECONDS } else { &style::SECONDS }, moved.map(on_ground));
    }

    /// `pose` is on the ground.
    fn add_body(&mut self, entity: &Entity, result: &EntityResult, pose: &Pose) {
        let (outline, body) = match entity.kind {
            Kind::Ego => (&style::EGO_BOX, &style::EGO_BODY),
            _ if entity.kind == Kind::Pedestrian || entity.class.is_ridden() => {
                (&style::PERSON_BOX, &style::PERSON_BODY)
            }
            _ => (&style::BOX, &style::BODY),
        };
        let size = entity.bounding_box.size.map(|metres| metres.max(LEAST_SIZE));
        let [x, y, _] = entity.bounding_box.center;
        let center = Pose { position: pose.place(Vector3::new(x, y, 0.0)), ..*pose };
        // Seen from above, the outline has a point at its front.
        let nose = 1.0 + size[1] / size[0] / 2.0;
        let corners = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (nose, 0.0), (1.0, 1.0)];
        let corners = corners
            .map(|(ahead, left)| center.place(Vector3::new(ahead * size[0], left * size[1], 0.0) / 2.0));
        self.line(if result.matched.is_ok() { outline } else { &style::UNMATCHED_BOX }, corners);
        let middle = Pose { position: center.place(Vector3::z() * size[2] / 2.0), ..center };
        self.shapes.push(Shape { style: body, form: Form::Solid(middle, size) });
        let reach = corners
            .iter()
            .fold(Vector2::zeros(), |reach, corner| reach.sup(&(corner - center.position).xy().abs()));
        self.add_labels(entity, result, center.position, reach.push(size[2]));
    }

    /// Above the box and beside it, so that they are clear of it from any angle. `reach` leads from
    /// its centre on the ground to the top corner of the upright box around it.
    fn add_labels(&mut self, entity: &Entity, result: &EntityResult, center: Point3, reach: Vector3) {
        let usual = if result.matched.is_ok() { &style::LABEL } else { &style::UNMATCHED_LABEL };
        let count = shown_name(&entity.name.0, SHORT_ID).count();
        let half_size = Vector2::new(HALF_CHARACTER * count as f64, HALF_CHARACTER) * usual.size;
        let [x, y] = (reach.xy() + half_size).add_scalar(0.4 * usual.size).into();
        let mut sides = [[0.0, y], [0.0, -y], [x, 0.0], [-x, 0.0]].map(Vector2::from);
        // Along its longer sides, the next vehicle of a queue is not in the way.
        sides.rotate_left(if reach.y > reach.x { 2 } else { 0 });
        let free = sides.into_iter().find(|aside| self.room.take_if_free(center.xy() + aside, half_size));
        let label = if free.is_some() || result.matched.is_err() { usual } else { &style::CROWDED_LABEL };
        let at = label.lifted(center + free.unwrap_or(sides[0]).push(reach.z));
        if count > 0 {
            self.label(label, at, center, |text| text.extend(shown_name(&entity.name.0, SHORT_ID)));
        }
        let above = at + Vector3::new(0.0, 1.0, 1.0) * label.size;
        self.label(&style::DETAILS, above, center, |text| {
            text.extend(shown_name(&entity.name.0, LONG_ID));
            text.push_str(": ");
            write_match(result, text);
        });
    }
}

/// A name as a label shows it: whole, or with `..` for its middle, or the start of a hexadecimal id.
fn shown_name(name: &str, id_length: usize) -> impl Iterator<Item = char> {
    let is_id = name.len() >= 16 && name.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    let letters = name.chars().filter(|c| !c.is_control());
    let length = if is_id { id_length } else { letters.clone().count() };
    let (start, gap, end) =
        if length <= MAX_NAME { (length, "", 0) } else { (MAX_NAME - NAME_END - 2, "..", NAME_END) };
    letters.clone().take(start).chain(gap.chars()).chain(letters.skip(length - end).take(end))
}

fn write_match(result: &EntityResult, text: &mut String) {
    match &result.matched {
        Ok(found) => {
            text.push_str(itoa::Buffer::new().format(found.pose.lanelet_id.0));
            text.push_str(" s=");
            push_number::<1>(text, found.pose.s);
            text.push_str(if found.pose.offset < 0.0 { " d=-" } else { " d=+" });
            push_number::<2>(text, found.pose.offset.abs());
        }
        Err(reason) => text.push_str(reason.name()),
    }
}
