//! The lanelets, with their directions, stop lines and barriers.

use super::{Scene, Style, style};
use crate::geometry::left_of;
use crate::map::{Along, Lane, Lanelet, LaneletIndex, LaneletMap, StopRule, Subtype};

/// Metres between the arrows that show a lane's direction, and their half size.
const ARROW_SPACING: f64 = 12.0;
const ARROW_SIZE: f64 = 0.55;

impl Scene {
    pub fn add_map(&mut self, map: &LaneletMap) {
        for (index, lanelet) in map.lanelets() {
            self.add_lanelet(map, index, lanelet);
        }
        self.add_barriers(map);
    }

    pub fn add_barriers(&mut self, map: &LaneletMap) {
        for barrier in map.barriers().all() {
            self.line(&style::BARRIER, barrier.points.iter().copied());
        }
    }

    pub fn add_lanelet(&mut self, map: &LaneletMap, index: LaneletIndex, lanelet: &Lanelet) {
        let style = match lanelet.tags.subtype {
            Subtype::Road | Subtype::Untagged => &style::ROAD,
            Subtype::Shoulder => &style::SHOULDER,
            Subtype::Crosswalk => &style::CROSSWALK,
            Subtype::Walkway => &style::WALKWAY,
            Subtype::BicycleLane => &style::BICYCLE_LANE,
            Subtype::BusLane => &style::BUS_LANE,
            Subtype::Other => &style::OTHER_LANE,
        };
        self.area(style, &lanelet.outline);
        if lanelet.tags.subtype.is_for_walking() {
            return;
        }
        // Within a junction, arrows would lie on top of each other.
        if map.conflicts(index).len() < 2 || lanelet.length_2d() > 3.0 * ARROW_SPACING {
            self.add_arrows(lanelet);
        }
        for line in map.stop_lines(index) {
            let style =
                if line.rule == StopRule::GiveWay { &style::GIVE_WAY_LINE } else { &style::STOP_LINE };
            self.add_line_across(map, index, line.along, style);
        }
    }

    fn add_arrows(&mut self, lanelet: &Lanelet) {
        let length = lanelet.center.length();
        let count = (length / ARROW_SPACING).round().max(1.0) as usize;
        for point in (0..count).map(|index| lanelet.center.at(length * (index as f64 + 0.5) / count as f64)) {
            for sign in if lanelet.two_way { &[1.0, -1.0][..] } else { &[1.0] } {
                let ahead = point.direction() * (ARROW_SIZE * sign);
                let corners = [ahead + left_of(ahead), ahead * 2.2, ahead - left_of(ahead)];
                self.line(&style::DIRECTION, corners.map(|corner| point.position + corner.push(0.0)));
            }
        }
    }

    /// `along` may lie beyond either end.
    fn add_line_across(
        &mut self,
        map: &LaneletMap,
        index: LaneletIndex,
        along: Along,
        style: &'static Style,
    ) {
        let lanelet = &map[index];
        let (middle, direction) = map.point_beyond(Lane::forward(index), along);
        let [left, right] = lanelet.section(along).half_widths.map(f64::from);
        self.line(style, [left, -right].map(|aside| middle + (left_of(direction) * aside).push(0.0)));
    }
}
