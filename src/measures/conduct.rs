//! The events `wrong_way` and `speeding`.

use super::event::{Event, EventKind, Spell};
use super::lane_changes::is_in_a_corner;
use super::watch::Sighting;
use crate::map::Side;
use crate::motion::body::REVERSING_SPEED;

/// A vehicle drives along a lane, and not across it, within this angle: 20 degrees, as its cosine. A judgement.
const ALONG_THE_LANE: f64 = 0.94;

#[derive(Debug, Default)]
pub(super) struct Conduct {
    wrong_way: Spell,
    speeding: Spell,
}

impl Conduct {
    pub fn update(&mut self, sighting: &Sighting, events: &mut Vec<Event>) {
        self.check_direction(sighting, events);
        self.check_speed(sighting, events);
    }

    fn check_direction(&mut self, sighting: &Sighting, events: &mut Vec<Event>) {
        let Sighting { now, map, subject, .. } = *sighting;
        let against = subject.place.as_ref().map(|place| &place.placement).filter(|at| at.is_against);
        let Some(at) = against.filter(|_| !subject.has_lane_its_way) else {
            // In a junction, some lane runs every way.
            return self.wrong_way.ceases(now, against.is_some(), events);
        };
        let is_plain = subject.speed > REVERSING_SPEED
            && Side::BOTH.iter().all(|&side| at.room_to(side) >= now.thresholds.line_tolerance)
            && at.direction.dot(&subject.body.heading) >= ALONG_THE_LANE;
        if !is_plain {
            return self.wrong_way.ceases(now, at.is_inside, events);
        }
        let is_certain = |event: &Event| {
            event.lasts_over(now.thresholds.wrong_way_time) && !is_in_a_corner(map, at, subject.body.length)
        };
        self.wrong_way.holds(
            now,
            sighting.moved,
            || sighting.event(EventKind::WrongWay, 0.0),
            is_certain,
            events,
        );
    }

    fn check_speed(&mut self, sighting: &Sighting, events: &mut Vec<Event>) {
        let Sighting { now, map, subject, .. } = *sighting;
        let speed = subject.speed.abs();
        let limit = subject.place.and_then(|place| map[place.placement.lane.lanelet()].tags.speed_limit);
        let limit = limit.unwrap_or(f64::INFINITY);
        if speed > limit * now.thresholds.speeding_ratio {
            let is_certain = |event: &Event| event.lasts_over(now.thresholds.speeding_time);
            self.speeding.holds(
                now,
                speed,
                || sighting.event(EventKind::Speeding, speed),
                is_certain,
                events,
            );
        } else {
            self.speeding.ceases(now, speed > limit, events);
        }
    }

    pub fn end(&mut self, events: &mut Vec<Event>) {
        self.wrong_way.end(events);
        self.speeding.end(events);
    }
}
