//! The states of traffic lights, and what they mean to drivers and pedestrians.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::map::Turn;

/// One lit element of a traffic light. Those without an arrow speak for all directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Light {
    Red,
    Amber,
    Green,
    GreenLeftArrow,
    GreenStraightArrow,
    GreenRightArrow,
    /// It neither stops nor releases anybody.
    Unknown,
    RedLeftArrow,
    RedStraightArrow,
    RedRightArrow,
    AmberLeftArrow,
    AmberStraightArrow,
    AmberRightArrow,
}

/// What a light tells a driver. Where two of equal standing disagree, the earlier one holds: to
/// expect another vehicle to go is the cautious choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Green,
    Red,
    Amber,
}

impl Light {
    const MEANINGS: [(Self, Phase, Option<Turn>); 12] = [
        (Self::Red, Phase::Red, None),
        (Self::Amber, Phase::Amber, None),
        (Self::Green, Phase::Green, None),
        (Self::GreenLeftArrow, Phase::Green, Some(Turn::Left)),
        (Self::GreenStraightArrow, Phase::Green, Some(Turn::Straight)),
        (Self::GreenRightArrow, Phase::Green, Some(Turn::Right)),
        (Self::RedLeftArrow, Phase::Red, Some(Turn::Left)),
        (Self::RedStraightArrow, Phase::Red, Some(Turn::Straight)),
        (Self::RedRightArrow, Phase::Red, Some(Turn::Right)),
        (Self::AmberLeftArrow, Phase::Amber, Some(Turn::Left)),
        (Self::AmberStraightArrow, Phase::Amber, Some(Turn::Straight)),
        (Self::AmberRightArrow, Phase::Amber, Some(Turn::Right)),
    ];

    /// Its phase, if its arrow is exactly this one or none.
    fn phase(self, arrow: Option<Turn>) -> Option<Phase> {
        Self::MEANINGS.iter().find(|meaning| meaning.0 == self && meaning.2 == arrow).map(|meaning| meaning.1)
    }
}

/// One element as it is reported, in the numbers of Autoware's `TrafficLightElement`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lamp {
    pub color: u8,
    pub shape: u8,
    pub status: u8,
    pub confidence: f32,
}

impl Lamp {
    /// The names of the numbers, from 0.
    pub const COLORS: [&str; 5] = ["unknown", "red", "amber", "green", "white"];
    pub const STATUSES: [&str; 4] = ["unknown", "solid_off", "solid_on", "flashing"];
    pub const SHAPES: [&str; 11] = [
        "unknown",
        "circle",
        "left_arrow",
        "right_arrow",
        "up_arrow",
        "up_left_arrow",
        "up_right_arrow",
        "down_arrow",
        "down_left_arrow",
        "down_right_arrow",
        "cross",
    ];

    /// `None` if it is off, or was not really seen.
    pub fn light(self) -> Option<Light> {
        let name = |names: &[&'static str], number: u8| *names.get(usize::from(number)).unwrap_or(&names[0]);
        let status = name(&Self::STATUSES, self.status);
        if status == "solid_off" || self.confidence <= 0.0 || self.confidence.is_nan() {
            return None;
        }
        let phase = match name(&Self::COLORS, self.color) {
            "red" => Phase::Red,
            "amber" if status != "flashing" => Phase::Amber,
            "green" => Phase::Green,
            _ => return Some(Light::Unknown),
        };
        let arrow = match name(&Self::SHAPES, self.shape) {
            "unknown" | "circle" => None,
            "cross" if phase == Phase::Red => None,
            "left_arrow" | "up_left_arrow" => Some(Turn::Left),
            "right_arrow" | "up_right_arrow" => Some(Turn::Right),
            "up_arrow" => Some(Turn::Straight),
            _ => return Some(Light::Unknown),
        };
        Light::MEANINGS
            .iter()
            .find(|meaning| meaning.1 == phase && meaning.2 == arrow)
            .map(|meaning| meaning.0)
    }
}

/// What one traffic light shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignalGroup {
    /// The id of its regulatory element in the map.
    pub id: i64,
    /// Its lit elements.
    pub lights: Vec<Light>,
}

/// What each light shows. A copy costs next to nothing, and does not change with the original.
#[derive(Clone, Debug, Default)]
pub(crate) struct Signals {
    groups: Arc<FxHashMap<i64, Vec<Light>>>,
}

impl Signals {
    pub fn set(&mut self, SignalGroup { id, lights }: SignalGroup) {
        if self.groups.get(&id) != Some(&lights) {
            Arc::make_mut(&mut self.groups).insert(id, lights);
        }
    }

    pub fn forget(&mut self, group: i64) {
        Arc::make_mut(&mut self.groups).remove(&group);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// The ids of the lights that are known, in no order.
    pub(crate) fn groups(&self) -> impl Iterator<Item = i64> {
        self.groups.keys().copied()
    }

    pub(crate) fn lights(&self, group: i64) -> &[Light] {
        self.groups.get(&group).map_or(&[], Vec::as_slice)
    }

    /// What a driver who goes this way is shown. An arrow for that way overrides the circles.
    pub(crate) fn for_drivers(&self, group: i64, turn: Turn) -> Option<Phase> {
        let shown = |arrow| self.lights(group).iter().filter_map(|light| light.phase(arrow)).min();
        shown(Some(turn)).or_else(|| shown(None))
    }

    /// A pedestrian signal has one element; with any other number its state is unknown.
    pub(crate) fn for_pedestrians(&self, group: i64) -> Light {
        if let [only] = self.lights(group) { *only } else { Light::Unknown }
    }
}
