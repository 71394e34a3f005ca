//! What follows, precedes, crosses and governs a lanelet.

use super::check_horizon;
use crate::lanes::{LaneError, Way};
use crate::map::{HEADROOM, Lane, LaneletId, LaneletIndex, Participants, Priority, RuleKind, Side, StopRule};
use crate::matching::Matcher;

/// The simulator takes a crosswalk to be on another level from this many metres above or below.
const SIMULATOR_HEADROOM: f64 = 4.0;

/// What surrounds one lanelet. All lists but the first two are in ascending order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Relations {
    /// The lanelet itself, and those that go straight on from it until they add up to the horizon.
    pub following: Vec<LaneletId>,
    /// The same backwards.
    pub previous: Vec<LaneletId>,
    /// In metres per second. `None` if none is known.
    pub speed_limit: Option<f64>,
    /// The lanes that share some area with it, but for those before, after and beside it.
    pub conflicting_lanes: Vec<LaneletId>,
    /// The lanelets for pedestrians that share some area with it.
    pub conflicting_crosswalks: Vec<LaneletId>,
    /// The lanelets that have the right of way over it.
    pub right_of_way: Vec<LaneletId>,
    /// The ids of the lines of its stop signs.
    pub stop_lines: Vec<i64>,
    /// The ids of the lines that its traffic lights are drawn as.
    pub traffic_lights: Vec<i64>,
}

impl Matcher<'_> {
    /// What follows and precedes a lanelet within `horizon` metres, what crosses it, and what governs it.
    pub fn relations(&self, id: LaneletId, horizon: f64) -> Result<Relations, LaneError> {
        let lanes = self.lanes();
        let index = lanes.find(id)?;
        check_horizon(horizon)?;
        let mut path = Vec::with_capacity(16);
        let mut straight = |way| {
            path.clear();
            path.push(Lane::forward(index));
            lanes.go_straight(&mut path, lanes.users(index), horizon, way)?;
            Ok(path.iter().map(|&lane| lanes.id(lane)).collect())
        };
        let lights = self.map.cited_elements(index).filter(|element| element.kind == RuleKind::TrafficLight);
        Ok(Relations {
            following: straight(Way::On)?,
            previous: straight(Way::Back)?,
            speed_limit: lanes.speed_limit([Lane::forward(index)]),
            conflicting_lanes: self.conflicting_lanes(index).map(|other| self.map[other].id).collect(),
            conflicting_crosswalks: self
                .conflicting_crosswalks(index)
                .map(|other| self.map[other].id)
                .collect(),
            right_of_way: ascending(self.right_of_way(index)),
            stop_lines: ascending(self.stop_sign_lines(index)),
            traffic_lights: ascending(
                lights
                    .flat_map(|light| if self.is_robust() { &light.signs } else { &light.lit })
                    .copied()
                    .collect(),
            ),
        })
    }

    pub(super) fn conflicting_crosswalks(&self, index: LaneletIndex) -> impl Iterator<Item = LaneletIndex> {
        let headroom = if self.is_robust() { HEADROOM } else { SIMULATOR_HEADROOM };
        self.map.overlaps(index).iter().filter_map(move |overlap| {
            let other = &self.map[overlap.other];
            let is_for_walking =
                other.users.intersects(Participants::PEDESTRIAN) && !(self.is_robust() && other.is_drivable);
            (is_for_walking && f64::from(overlap.rise) < headroom).then_some(overlap.other)
        })
    }

    /// The simulator reads the elements that the lanelet refers to, whatever its part in them. The map means
    /// those in which it gives way, and the lanes that cross it after its sign.
    pub(super) fn right_of_way(&self, index: LaneletIndex) -> Vec<LaneletId> {
        let mut ids = Vec::new();
        if self.is_robust() {
            ids.extend(self.map.elements_yielded_to(index).flat_map(|element| &element.preceding));
            let yielded =
                self.map.conflicts(index).iter().filter(|conflict| conflict.priority == Priority::Yields);
            ids.extend(yielded.map(|conflict| self.map[conflict.other].id));
        } else {
            let elements =
                self.map.cited_elements(index).filter(|element| element.kind == RuleKind::RightOfWay);
            ids.extend(elements.flat_map(|element| &element.preceding));
        }
        ids.retain(|id| *id != self.map[index].id);
        ids
    }

    fn conflicting_lanes(&self, index: LaneletIndex) -> impl Iterator<Item = LaneletIndex> {
        let users = if self.is_robust() { Participants::WHEELED } else { Participants::CAR };
        let links = self.map.links(Lane::forward(index));
        let is_linked = move |other: LaneletIndex| {
            let beside = Side::BOTH
                .into_iter()
                .filter_map(|side| links.adjacent(side, users))
                .map(|neighbor| neighbor.link.lane);
            links.next(users).chain(links.previous(users)).chain(beside).any(|lane| lane.lanelet() == other)
        };
        let overlaps = if self.lanes().has_routes(index) { self.map.overlaps(index) } else { &[] };
        let on_this_level =
            overlaps.iter().filter(|overlap| f64::from(overlap.rise) < HEADROOM && !overlap.is_oncoming);
        on_this_level
            .map(|overlap| overlap.other)
            .filter(move |&other| self.map[other].users.intersects(users) && !is_linked(other))
    }

    fn stop_sign_lines(&self, index: LaneletIndex) -> Vec<i64> {
        if self.is_robust() {
            self.map
                .signs(index)
                .filter(|line| line.rule != StopRule::GiveWay)
                .filter_map(|line| line.line_id)
                .collect()
        } else {
            let signs = self.map.cited_elements(index).filter(|element| element.is_named_stop_sign);
            signs.flat_map(|sign| &sign.lines).map(|(id, _)| *id).collect()
        }
    }
}

fn ascending<T: Ord>(mut ids: Vec<T>) -> Vec<T> {
    ids.sort_unstable();
    ids.dedup();
    ids
}
