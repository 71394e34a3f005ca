//! What there is to see, described once for both RViz markers and SVG.

use crate::engine::Engine;
use crate::entity::{Entity, Kind};
use crate::geometry::{Point3, Pose, Vector3, left_of};
use crate::map::{Lanelet, LaneletId, LaneletMap, Subtype};
use crate::matching::Matcher;
use crate::prediction::{Maneuver, Prediction};

/// Metres between the arrows that show a lane's direction, and their half size.
const ARROW_SPACING: f64 = 12.0;
const ARROW_SIZE: f64 = 0.55;

/// An entity without a size is drawn this large, in metres.
const MIN_BOX: f64 = 0.4;

/// Red, green and blue, chosen for a dark background.
pub(crate) type Color = [u8; 3];

const EGO: Color = [255, 255, 255];
const MATCHED: Color = [125, 211, 252];
const UNMATCHED: Color = [255, 92, 92];
const BAR: Color = [250, 204, 21];
const PLANNER: Color = [99, 102, 241];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// A polyline and its width in metres.
    Line(Vec<Point3>, f64),
    /// A polygon, which SVG fills and RViz outlines.
    Area(Vec<Point3>),
    /// A centre and a diameter.
    Dot(Point3, f64),
    Label(Point3, String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    /// The marker namespace.
    pub layer: &'static str,
    /// What a legend calls it. Empty if it needs no entry.
    pub meaning: &'static str,
    pub color: Color,
    pub opacity: f64,
    pub form: Form,
}

/// The lanelets, by subtype, with their directions.
pub(crate) fn of_map(map: &LaneletMap) -> impl Iterator<Item = Shape> {
    map.lanelets().flat_map(|(_, lanelet)| {
        let (layer, meaning, color) = match lanelet.tags.subtype {
            Subtype::Road | Subtype::Untagged => ("lanes/road", "road", [148, 163, 184]),
            Subtype::Shoulder => ("lanes/shoulder", "shoulder", [180, 140, 100]),
            Subtype::Crosswalk => ("lanes/crosswalk", "crosswalk", [226, 214, 140]),
            Subtype::Walkway => ("lanes/walkway", "walkway", [120, 170, 130]),
            Subtype::BicycleLane => ("lanes/bicycle_lane", "bicycle lane", [90, 170, 180]),
            Subtype::Other => ("lanes/other", "other lanelet", [160, 130, 170]),
        };
        let area = Shape { layer, meaning, color, opacity: 0.8, form: Form::Area(lanelet.outline.to_vec()) };
        let arrow = move |points| Shape {
            layer: "lanes/direction",
            meaning: "",
            color,
            opacity: 0.7,
            form: Form::Line(points, 0.12),
        };
        std::iter::once(area).chain(arrows(lanelet).map(arrow))
    })
}

fn arrows(lanelet: &Lanelet) -> impl Iterator<Item = Vec<Point3>> {
    let count = if lanelet.tags.subtype.is_for_walking() {
        0
    } else {
        (lanelet.center.length() / ARROW_SPACING).round().max(1.0) as usize
    };
    (0..count).flat_map(move |index| {
        let point = lanelet.center.at(lanelet.center.length() * (index as f64 + 0.5) / count as f64);
        let signs = if lanelet.tags.two_way { &[1.0, -1.0][..] } else { &[1.0] };
        signs.iter().map(move |sign| {
            let ahead = point.direction() * (ARROW_SIZE * sign);
            [ahead + left_of(ahead), ahead * 2.2, ahead - left_of(ahead)]
                .map(|step| point.position + step.push(0.0))
                .into()
        })
    })
}

/// The engine's last frame, whose entities these are, from the bottom up.
pub(crate) fn of_frame(engine: &Engine, entities: &[Entity]) -> Vec<Shape> {
    let mut shapes = Vec::new();
    if let Some(map) = engine.map() {
        let matched = engine.results().iter().filter_map(|result| Some(result.matched.ok()?.pose.lanelet_id));
        shapes.extend(outlines(map, matched, "matched_lanelets", "matched lanelet", MATCHED, 0.35));
        let planned =
            engine.path().into_iter().flat_map(|path| path.points()).flat_map(|point| &point.lane_ids);
        shapes.extend(outlines(
            map,
            planned.map(|&id| LaneletId(id)),
            "planner_lanelets",
            "planner's lanelets",
            PLANNER,
            1.0,
        ));
    }
    for result in engine.results() {
        add_paths(&result.prediction, &mut shapes);
    }
    for (entity, result) in entities.iter().zip(engine.results()) {
        let Some((pose, half_bar)) = result.probe else { continue };
        let mut add =
            |layer, meaning, color, form| shapes.push(Shape { layer, meaning, color, opacity: 1.0, form });
        let name: String = entity.name.0.chars().filter(|c| !c.is_control()).take(12).collect();
        let (above, outline) =
            (pose.position + Vector3::z() * (entity.bounding_box.size[2] + 0.8), box_outline(entity, &pose));
        match (result.matched, engine.map()) {
            (Ok(found), Some(map)) => {
                let (meaning, color) =
                    if entity.kind == Kind::Ego { ("ego", EGO) } else { ("matched entity", MATCHED) };
                let text = format!(
                    "{name}: {} s={:.1} d={:+.2}",
                    found.pose.lanelet_id, found.pose.s, found.pose.offset
                );
                let point = Matcher::new(map, engine.parameters()).center_point(&found.pose).position;
                add("boxes", meaning, color, outline);
                add("matched_points", "matched point", BAR, Form::Dot(point, 0.6));
                add("labels", "", color, Form::Label(above, text));
            }
            (other, _) => {
                add("unmatched", "unmatched entity", UNMATCHED, outline);
                add(
                    "unmatched_labels",
                    "",
                    UNMATCHED,
                    Form::Label(
                        above,
                        format!("{name}: {}", other.map_or_else(|reason| reason.name(), |_| "")),
                    ),
                );
            }
        }
        if half_bar > 0.0 {
            add(
                "bars",
                "bar",
                BAR,
                Form::Line([half_bar, -half_bar].map(|y| pose.place(Vector3::y() * y)).into(), 0.1),
            );
        }
    }
    shapes
}

fn outlines(
    map: &LaneletMap,
    ids: impl Iterator<Item = LaneletId>,
    layer: &'static str,
    meaning: &'static str,
    color: Color,
    opacity: f64,
) -> Vec<Shape> {
    let indices: std::collections::BTreeSet<_> = ids.filter_map(|id| map.find(id)).collect();
    let outline = |index| Shape {
        layer,
        meaning,
        color,
        opacity,
        form: Form::Area(map.lanelet(index).outline.to_vec()),
    };
    indices.into_iter().map(outline).collect()
}

/// The box from above, with a point at its front.
fn box_outline(entity: &Entity, pose: &Pose) -> Form {
    let [length, width, _] = entity.bounding_box.size.map(|metres| metres.max(MIN_BOX) / 2.0);
    let [x, y, _] = entity.bounding_box.center;
    let corners = [(0.7, 1.0), (-1.0, 1.0), (-1.0, -1.0), (0.7, -1.0), (1.0, 0.0), (0.7, 1.0)];
    Form::Line(
        corners
            .map(|(ahead, left)| pose.place(Vector3::new(x + ahead * length, y + left * width, 0.0)))
            .into(),
        0.18,
    )
}

fn add_paths(prediction: &Prediction, shapes: &mut Vec<Shape>) {
    for path in prediction.paths() {
        let (layer, meaning, color) = match path.maneuver {
            Maneuver::LaneFollow => ("paths/lane_follow", "path: lane follow", [74, 222, 128]),
            Maneuver::LeftLaneChange => ("paths/left_lane_change", "path: change left", [251, 146, 60]),
            Maneuver::RightLaneChange => ("paths/right_lane_change", "path: change right", [232, 121, 249]),
            Maneuver::Crosswalk => ("paths/crosswalk", "path: crosswalk", [45, 212, 191]),
            Maneuver::Straight => ("paths/straight", "path: straight", [196, 181, 253]),
        };
        let mut points: Vec<_> = path.poses.iter().map(|pose| pose.position).collect();
        points.dedup();
        if points.len() > 1 {
            shapes.push(Shape {
                layer,
                meaning,
                color,
                opacity: 0.15 + 0.85 * path.probability,
                form: Form::Line(points, 0.3),
            });
        }
    }
}
