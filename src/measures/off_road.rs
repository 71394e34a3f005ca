//! The event `off_road`.

use std::ops::RangeInclusive;

use super::event::{Event, EventKind, Spell};
use super::watch::Sighting;
use crate::entity::Class;
use crate::geometry::{Point2, turn_between};
use crate::map::{
    Along, ConflictKind, DeadEnd, HEADROOM, Lane, LaneletId, LaneletIndex, LaneletMap, NearestPoint,
    STEEPEST_ROAD, Subtype,
};
use crate::traffic::junction::TURN_ANGLE;
use crate::traffic::placement::Placement;

/// The lanelets are sought no further than this many metres, so no event has a greater value.
const FARTHEST: f64 = 50.0;

/// A corner is cut within this many metres of where the lane turns. A judgement.
const CORNER_REACH: f64 = 8.0;

#[derive(Debug, Default)]
pub(super) struct OffRoad {
    /// Where its centre was last on a lane. `None` before that, and after it has left the map.
    last_on_road: Option<(Placement, LaneletId)>,
    /// Metres from the lanelets in the last frame.
    distance: f64,
    spell: Spell,
}

impl OffRoad {
    pub fn update(&mut self, sighting: &Sighting, events: &mut Vec<Event>) {
        let Sighting { now, map, subject, .. } = *sighting;
        if let Some(place) = subject.place.filter(|place| place.placement.is_inside) {
            self.last_on_road = Some((place.placement, place.pose.lanelet_id));
            self.distance = 0.0;
            return self.spell.ceases(now, false, events);
        }
        // A cyclist may ride where no lanelet is drawn.
        let Some((last, lanelet)) = self.last_on_road.filter(|_| subject.body.class != Class::Bicycle) else {
            return;
        };
        let position = subject.body.position();
        if !self.spell.is_open() && has_left_the_map(map, &last, position) {
            return self.last_on_road = None;
        }
        let reach = (self.distance + sighting.moved).min(FARTHEST);
        let climb = HEADROOM + STEEPEST_ROAD * (position - map.point_on(last.lane, last.along).0.xy()).norm();
        let has_no_height = *subject.body.ground.end() == f64::INFINITY;
        let heights = if has_no_height {
            last.height - climb..=last.height + climb
        } else {
            subject.body.ground.start() - reach..=subject.body.ground.end() + reach
        };
        let (distance, is_at_a_corner) = distance_from_the_road(map, position, reach, heights);
        self.distance = distance;
        if distance == 0.0 {
            return self.spell.ceases(now, false, events);
        }
        let tolerance = if is_at_a_corner { now.thresholds.corner_tolerance } else { 0.0 };
        let begin = || Event { lanelet: Some(lanelet), ..sighting.event(EventKind::OffRoad, distance) };
        // One frame alone may be a jump of the track.
        let is_certain =
            |event: &Event| distance > tolerance.max(now.thresholds.line_tolerance) && event.lasts_over(0.0);
        self.spell.holds(now, distance, begin, is_certain, events);
    }

    pub fn end(&mut self, events: &mut Vec<Event>) {
        self.spell.end(events);
    }
}

/// Whether a point lies beyond an end of the lane at which the map just stops, as the road may well go on.
fn has_left_the_map(map: &LaneletMap, last: &Placement, position: Point2) -> bool {
    [last.lane, last.lane.reversed_if(true)].into_iter().any(|lane| {
        let (end, direction) = map.point_on(lane, Along::END);
        let is_near = map[lane.lanelet()].end()
            - if lane == last.lane { last.along } else { map.mirrored(lane, last.along) }
            < FARTHEST;
        is_near
            && direction.dot(&(position - end.xy())) > 0.0
            && map.onward(lane, last.users).next().is_none()
            && !matches!(map.links(lane).dead_end, DeadEnd::Drop(_))
    })
}

/// The metres to the nearest lanelet that is no walkway, up to `reach`, and whether the point is at a corner.
fn distance_from_the_road(
    map: &LaneletMap,
    point: Point2,
    reach: f64,
    heights: RangeInclusive<f64>,
) -> (f64, bool) {
    let mut least = reach;
    let mut is_at_a_corner = false;
    map.for_each_near(point, reach.max(CORNER_REACH) + CORNER_REACH / 2.0, |index, lanelet, pieces| {
        if lanelet.tags.subtype != Subtype::Walkway
            && let Some(nearest) = lanelet.nearest(point, pieces, |height| heights.contains(&height))
        {
            let beside = (nearest.offset.abs() - nearest.half_width()).max(0.0);
            let beyond = (Along::START - nearest.along).max(nearest.along - lanelet.end()).max(0.0);
            let distance = beside.hypot(beyond);
            least = least.min(distance);
            is_at_a_corner |=
                distance < CORNER_REACH && lanelet.is_drivable && is_corner(map, index, &nearest);
        }
    });
    (least, is_at_a_corner)
}

/// Whether a lanelet turns towards the point, or turns within a junction, which is paved all over.
fn is_corner(map: &LaneletMap, index: LaneletIndex, nearest: &NearestPoint) -> bool {
    let [before, after] = [-CORNER_REACH, CORNER_REACH]
        .map(|metres| map.point_on(Lane::forward(index), nearest.along + metres).1);
    let turn = turn_between(before, after);
    let is_in_a_junction =
        || map.conflicts(index).iter().any(|conflict| conflict.kind != ConflictKind::Crosswalk);
    turn.abs() > TURN_ANGLE / 2.0 && (turn * nearest.offset > 0.0 || is_in_a_junction())
}
