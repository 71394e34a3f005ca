//! Each traffic light's state, drawn over its stop lines and across the ends of its crosswalks.

use super::map::line_across;
use super::{Scene, style};
use crate::map::{Lane, LaneletIndex, LaneletMap, StopLine, Turn};
use crate::signals::{Light, Phase, Signals};

/// The thirds of a line from left to right, as the arrows of a signal head.
const THIRDS: [Turn; 3] = [Turn::Left, Turn::Straight, Turn::Right];

impl Scene {
    /// A light whose state is unknown leaves its line as the map draws it.
    pub(super) fn add_lights(&mut self, map: &LaneletMap, signals: &Signals) {
        let mut groups: Vec<_> = signals.groups().collect();
        groups.sort_unstable();
        for (index, line) in groups.into_iter().flat_map(|group| map.lines_of_group(group)) {
            if !map[index].tags.subtype.is_for_walking() {
                self.add_drivers_light(map, index, line, signals);
                continue;
            }
            let phase = match signals.for_pedestrians(line.element_id) {
                Light::Red => Phase::Red,
                Light::Amber => Phase::Amber,
                Light::Green => Phase::Green,
                _ => continue,
            };
            map[index].corners().into_iter().for_each(|end| self.line(style::of_light(phase), end));
        }
    }

    fn add_drivers_light(
        &mut self,
        map: &LaneletMap,
        index: LaneletIndex,
        line: &StopLine,
        signals: &Signals,
    ) {
        let phases = THIRDS.map(|turn| {
            if is_left_to_a_sibling(map, index, turn) {
                None
            } else {
                signals.for_drivers(line.element_id, turn)
            }
        });
        let [left, right] = line_across(&map[index], line);
        let at = |thirds: usize| left + (right - left) * (thirds as f64 / 3.0);
        let mut start = 0;
        for stretch in phases.chunk_by(|a, b| a == b) {
            if let Some(phase) = stretch[0] {
                self.line(style::of_light(phase), [at(start), at(start + stretch.len())]);
            }
            start += stretch.len();
        }
    }
}

/// The branches of a fork share a line, and each may have a light of its own. So a third is drawn by the
/// branch whose direction is nearest to it.
fn is_left_to_a_sibling(map: &LaneletMap, index: LaneletIndex, third: Turn) -> bool {
    let place = |turn| THIRDS.iter().position(|&it| it == turn).unwrap_or(1);
    let distance = |index: LaneletIndex| place(map[index].tags.turn).abs_diff(place(third));
    let before = map.links(Lane::forward(index)).predecessors.iter();
    let mut siblings =
        before.flat_map(|link| &map.links(link.lane).successors).map(|link| link.lane.lanelet());
    siblings.any(|sibling| distance(sibling) < distance(index) && map.traffic_light(sibling).is_some())
}
