//! The states of traffic lights, and what they mean to drivers and pedestrians.

use rustc_hash::FxHashMap;

use crate::map::Turn;

/// One lit element of a traffic light.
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
    Unknown,
}

/// What one traffic light shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignalGroup {
    /// The id of its regulatory element in the map.
    pub id: i64,
    /// Its lit elements.
    pub lights: Vec<Light>,
}

/// The latest state of each light, with the time at which it was seen.
#[derive(Debug, Default)]
pub(crate) struct Signals {
    groups: FxHashMap<i64, (Vec<Light>, f64)>,
}

impl Signals {
    pub fn update(&mut self, groups: Vec<SignalGroup>, time: f64) {
        self.groups.extend(groups.into_iter().map(|group| (group.id, (group.lights, time))));
    }

    /// Forgets the states that are too old, or from before a jump back in time.
    pub fn expire(&mut self, now: f64, timeout: f64) {
        self.groups.retain(|_, (_, time)| (0.0..=timeout).contains(&(now - *time)));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    fn lights(&self, group: i64) -> &[Light] {
        self.groups.get(&group).map_or(&[], |(lights, _)| lights)
    }

    /// Red or amber, if that is what a driver who turns this way is shown.
    pub(super) fn stopping(&self, group: i64, turn: Turn) -> Option<Light> {
        let arrow = match turn {
            Turn::Left => Light::GreenLeftArrow,
            Turn::Right => Light::GreenRightArrow,
            Turn::Straight | Turn::Untagged => Light::GreenStraightArrow,
        };
        let lights = self.lights(group);
        let may_go = lights.contains(&Light::Green) || lights.contains(&arrow);
        [Light::Red, Light::Amber].into_iter().find(|light| !may_go && lights.contains(light))
    }

    /// A pedestrian signal has one element; with any other number its state is unknown.
    pub(super) fn for_pedestrians(&self, group: i64) -> Light {
        if let [only] = self.lights(group) { *only } else { Light::Unknown }
    }
}
