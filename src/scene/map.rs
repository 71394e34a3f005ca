//! The lanelets, with their directions, stop lines and barriers.

use super::{Scene, style};
use crate::geometry::{Point3, left_of, polyline};
use crate::map::{Lanelet, LaneletIndex, LaneletMap, StopLine, StopRule, Subtype};

/// Metres between the arrows that show a lane's direction, and their half size.
const ARROW_SPACING: f64 = 12.0;
const ARROW_SIZE: f64 = 0.55;

/// Metres between the places that a lanelet offers for its id, and the most of them.
const ID_SPACING: f64 = 2.0;
const MAX_ID_PLACES: f64 = 100.0;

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
            self.line(style, line_across(lanelet, line));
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

    /// Draws a lanelet's centre line, and offers places on it for its id, the middle first.
    pub fn add_lanelet_id(&mut self, lanelet: &Lanelet, is_in_view: impl Fn(&Point3) -> bool) {
        self.line(&style::CENTER_LINE, lanelet.center.knots());
        let length = lanelet.center.length();
        let count = (length / ID_SPACING).clamp(1.0, MAX_ID_PLACES) as usize | 1;
        let places =
            (0..count).map(|index| lanelet.center.at(length * (index as f64 + 0.5) / count as f64).position);
        let mut places: Vec<_> = places.filter(is_in_view).enumerate().collect();
        let middle = places.len() / 2;
        places.sort_by_key(|(index, _)| index.abs_diff(middle));
        for (_, at) in places {
            self.label(&style::LANELET_ID, at, at, |text| {
                text.push_str(itoa::Buffer::new().format(lanelet.id.0))
            });
        }
    }
}

/// The left and the right end of the part of a stop line that lies across a lanelet, or across its extension.
pub(super) fn line_across(lanelet: &Lanelet, line: &StopLine) -> [Point3; 2] {
    let on_lanelet = lanelet.center.at(line.s.clamp(0.0, lanelet.center.length()));
    let [left, right] = lanelet.section(line.along).half_widths.map(f64::from);
    let across =
        [left, -right].map(|aside| on_lanelet.position + (left_of(on_lanelet.direction()) * aside).push(0.0));
    let points: Vec<_> = line.points().map(|point| Point3::from(point).xy()).collect();
    let on_line = across.map(|end| {
        let nearest =
            polyline::nearest_piece(|knot| points[knot], 0..points.len() - 1, end.xy(), |_, _| true);
        nearest.map_or(end, |(piece, share, _)| {
            (points[piece] + (points[piece + 1] - points[piece]) * share).coords.push(end.z).into()
        })
    });
    // A line that is drawn beside the lanelet has no such part.
    if (on_line[0] - on_line[1]).norm() > (left + right) / 4.0 { on_line } else { across }
}
