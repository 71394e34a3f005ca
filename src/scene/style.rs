//! The colour, size and namespace of everything that is drawn, for a dark background.
//!
//! No two meanings share a colour. Red, amber and green are kept for the traffic lights.

use crate::geometry::{Point3, Vector3};
use crate::measures::EventKind;
use crate::prediction::Maneuver;
use crate::signals::Phase;

/// Red, green and blue.
pub(crate) type Color = [u8; 3];

#[derive(Debug, PartialEq)]
pub(crate) struct Style {
    /// The marker namespace.
    pub layer: &'static str,
    /// What a legend calls it. Empty if it needs no entry.
    pub meaning: &'static str,
    pub color: Color,
    pub opacity: f32,
    /// The width of a line, the diameter of a dot or the height of a text, in metres.
    pub size: f64,
    /// Metres above the ground. What is higher is drawn on top.
    pub lift: f64,
}

impl Style {
    pub(super) fn lifted(&self, point: Point3) -> Point3 {
        point + Vector3::z() * self.lift
    }

    /// Whether a label names an entity, and not a gap or an event.
    pub fn is_of_an_entity(&self) -> bool {
        !matches!(self.layer, "gap" | "events" | "lanelet_ids")
    }

    pub fn is_lanelet_id(&self) -> bool {
        self.layer == LANELET_ID.layer
    }

    /// Whether a picture of all traffic must hold it: entities, their best guesses, futures and events.
    pub(super) fn is_essential(&self) -> bool {
        let is_best_guess = self.layer.starts_with("paths/") && self.opacity == 1.0;
        is_best_guess || matches!(self.layer, "boxes" | "unmatched" | "future" | "events")
    }

    /// Whether it is drawn only on request, or where there is room.
    pub fn is_detail(&self) -> bool {
        self.layer == DETAILS.layer
    }
}

const fn style(
    layer: &'static str,
    meaning: &'static str,
    color: Color,
    opacity: f32,
    size: f64,
    lift: f64,
) -> Style {
    Style { layer, meaning, color, opacity, size, lift }
}

const WHITE: Color = [255, 255, 255];
const GREY: Color = [120, 132, 150];
const SKY: Color = [125, 211, 252];
const ORANGE: Color = [255, 122, 61];
const YELLOW: Color = [250, 240, 70];
const MINT: Color = [190, 255, 235];
const LIME: Color = [217, 249, 157];
const PINK: Color = [255, 140, 200];

pub(super) static ROAD: Style = style("lanes/road", "road", GREY, 0.9, 0.18, 0.0);
pub(super) static SHOULDER: Style = style("lanes/shoulder", "shoulder", [150, 120, 90], 0.9, 0.18, 0.0);
pub(super) static CROSSWALK: Style = style("lanes/crosswalk", "crosswalk", [200, 195, 150], 0.9, 0.18, 0.0);
pub(super) static WALKWAY: Style = style("lanes/walkway", "walkway", [105, 145, 115], 0.9, 0.18, 0.0);
pub(super) static BICYCLE_LANE: Style =
    style("lanes/bicycle_lane", "bicycle lane", [80, 150, 160], 0.9, 0.18, 0.0);
pub(super) static BUS_LANE: Style = style("lanes/bus_lane", "bus lane", [170, 105, 105], 0.9, 0.18, 0.0);
pub(super) static OTHER_LANE: Style = style("lanes/other", "other lanelet", [140, 105, 155], 0.9, 0.18, 0.0);
pub(super) static DIRECTION: Style = style("lanes/direction", "", GREY, 0.6, 0.15, 0.0);
pub(super) static STOP_LINE: Style = style("lanes/stop_line", "stop line", [190, 185, 185], 1.0, 0.45, 0.03);
pub(super) static GIVE_WAY_LINE: Style =
    style("lanes/give_way_line", "give-way line", [210, 165, 185], 1.0, 0.3, 0.03);
pub(super) static BARRIER: Style = style("lanes/barrier", "barrier", [150, 85, 35], 1.0, 0.35, 0.03);

pub(super) static CENTER_LINE: Style =
    style("lanelet_ids", "centre line, lanelet id", [165, 175, 80], 0.7, 0.08, 0.01);
pub(super) static LANELET_ID: Style = style("lanelet_ids", "", [205, 215, 120], 1.0, 1.0, 0.01);

pub(super) static MATCHED_LANELET: Style =
    style("matched_lanelets", "matched lanelet", [165, 195, 235], 0.45, 0.2, 0.02);
pub(super) static PLANNER_LANELET: Style =
    style("planner_lanelets", "planner's lanelets", [70, 110, 255], 1.0, 0.45, 0.05);
pub(super) static FUTURE: Style = style("future", "what happened", [255, 205, 160], 1.0, 0.15, 0.45);
pub(super) static SECONDS: Style = style("paths/seconds", "best guess, each second", MINT, 1.0, 0.65, 0.3);
pub(super) static WALKED_SECONDS: Style = style("paths/seconds", "", MINT, 1.0, 0.3, 0.3);

pub(super) static BOX: Style = style("boxes", "", SKY, 1.0, 0.2, 0.4);
pub(super) static EGO_BOX: Style = style("boxes", "", WHITE, 1.0, 0.2, 0.4);
pub(super) static PERSON_BOX: Style = style("boxes", "", PINK, 1.0, 0.2, 0.4);
pub(super) static UNMATCHED_BOX: Style = style("unmatched", "unmatched entity", ORANGE, 1.0, 0.25, 0.4);
pub(super) static BODY: Style = style("bodies", "vehicle or object", [70, 160, 220], 0.9, 0.0, 0.5);
pub(super) static EGO_BODY: Style = style("bodies", "ego", WHITE, 0.9, 0.0, 0.5);
pub(super) static PERSON_BODY: Style = style("bodies", "pedestrian or rider", PINK, 1.0, 0.0, 0.5);
pub(super) static BAR: Style = style("bars", "bar", YELLOW, 0.8, 0.1, 0.55);
pub(super) static MATCHED_POINT: Style =
    style("matched_points", "matched point", [255, 225, 130], 1.0, 0.5, 0.55);

pub(super) static LABEL: Style = style("labels", "", [235, 240, 248], 1.0, 1.8, 1.0);
/// For a label that finds no free place. The RViz layout hides it.
pub(super) static CROWDED_LABEL: Style = style("crowded_labels", "", [235, 240, 248], 1.0, 1.8, 1.0);
pub(super) static UNMATCHED_LABEL: Style = style("unmatched_labels", "", [255, 170, 130], 1.0, 1.8, 1.0);
pub(super) static DETAILS: Style = style("details", "", [200, 210, 225], 1.0, 1.0, 1.0);

pub(super) static GAP: Style = style("gap", "gap to the leader", LIME, 1.0, 0.3, 0.6);
pub(super) static GAP_LABEL: Style = style("gap", "", LIME, 1.0, 1.4, 1.0);

/// It lies over the stop line and the paths, and is wider than both.
pub(super) fn of_light(phase: Phase) -> &'static Style {
    static GREEN: Style = style("lights", "light: green", [30, 210, 50], 1.0, 0.8, 0.35);
    static AMBER: Style = style("lights", "light: amber", [255, 180, 0], 1.0, 0.8, 0.35);
    static RED: Style = style("lights", "light: red", [255, 30, 30], 1.0, 0.8, 0.35);
    match phase {
        Phase::Green => &GREEN,
        Phase::Amber => &AMBER,
        Phase::Red => &RED,
    }
}

/// The ring and the word of an event. `age` runs from 0, while it lasts, to 1, when it has faded.
pub(super) fn of_event(kind: EventKind, age: f64) -> &'static [Style; 2] {
    const fn fading(meaning: &'static str, color: Color) -> [[Style; 2]; 4] {
        const fn pair(meaning: &'static str, color: Color, opacity: f32) -> [Style; 2] {
            [
                style("events", meaning, color, opacity, 0.25, 0.65),
                style("events", "", color, opacity, 1.8, 2.5),
            ]
        }
        [
            pair(meaning, color, 1.0),
            pair(meaning, color, 0.75),
            pair(meaning, color, 0.5),
            pair(meaning, color, 0.25),
        ]
    }
    static STYLES: [[[Style; 2]; 4]; 2] =
        [fading("event: maneuver", [120, 140, 235]), fading("event: fault or hazard", [255, 64, 129])];
    let is_ordinary = matches!(kind, EventKind::LaneChange | EventKind::StopLine);
    &STYLES[usize::from(!is_ordinary)][((4.0 * age) as usize).min(3)]
}

/// The ways in which a path is drawn.
#[derive(Clone, Copy)]
pub(super) enum Emphasis {
    /// The first seconds of the best guess.
    Best,
    /// The same of a walker, who would vanish under a wide line.
    Walked,
    /// The first seconds of a path that ties with it.
    Tied,
    Faint,
}

pub(super) fn of_path(maneuver: Maneuver, emphasis: Emphasis) -> &'static Style {
    const fn all(layer: &'static str, meaning: &'static str, color: Color) -> [Style; 4] {
        [
            style(layer, meaning, color, 1.0, 0.45, 0.25),
            style(layer, meaning, color, 1.0, 0.2, 0.25),
            style(layer, meaning, color, 0.65, 0.18, 0.15),
            style(layer, meaning, color, 0.16, 0.14, 0.1),
        ]
    }
    static STYLES: [[Style; 4]; 5] = [
        all("paths/lane_follow", "path: lane follow", [40, 220, 190]),
        all("paths/left_lane_change", "path: change left", [165, 100, 255]),
        all("paths/right_lane_change", "path: change right", [240, 90, 240]),
        all("paths/crosswalk", "path: crosswalk", [20, 215, 255]),
        all("paths/straight", "path: straight", [205, 180, 255]),
    ];
    &STYLES[maneuver as usize][emphasis as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// CIELAB, in which a distance of about 2 is just noticed.
    fn perceived(color: Color) -> Vector3 {
        let linear = Vector3::from(color.map(|channel| (f64::from(channel) / 255.0).powf(2.2)));
        let rows = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]];
        let [x, y, z] = rows.map(|row| linear.dot(&Vector3::from(row)).cbrt());
        Vector3::new(116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z))
    }

    #[test]
    fn no_two_meanings_look_alike() {
        let map = [
            &ROAD,
            &SHOULDER,
            &CROSSWALK,
            &WALKWAY,
            &BICYCLE_LANE,
            &BUS_LANE,
            &OTHER_LANE,
            &STOP_LINE,
            &GIVE_WAY_LINE,
            &BARRIER,
            &CENTER_LINE,
        ];
        let frame = [
            &MATCHED_LANELET,
            &PLANNER_LANELET,
            &FUTURE,
            &SECONDS,
            &UNMATCHED_BOX,
            &BODY,
            &EGO_BODY,
            &PERSON_BODY,
            &BAR,
            &MATCHED_POINT,
            &GAP,
        ];
        let lights = [Phase::Green, Phase::Amber, Phase::Red].map(of_light);
        let events = [EventKind::LaneChange, EventKind::Collision].map(|kind| &of_event(kind, 0.0)[0]);
        let paths = [
            Maneuver::LaneFollow,
            Maneuver::LeftLaneChange,
            Maneuver::RightLaneChange,
            Maneuver::Crosswalk,
            Maneuver::Straight,
        ];
        let paths = paths.map(|maneuver| of_path(maneuver, Emphasis::Best));
        let all = [&map[..], &frame, &lights, &events, &paths].concat();
        for (index, first) in all.iter().enumerate() {
            for second in &all[..index] {
                let distance = (perceived(first.color) - perceived(second.color)).norm();
                assert!(distance > 18.0, "{} and {}: {distance}", first.meaning, second.meaning);
            }
        }
    }
}
