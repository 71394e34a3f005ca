//! The events `lane_change` and `cut_in`.

use super::event::{Event, EventKind, SAME_TIME};
use super::measure::Leader;
use super::setting::Now;
use super::watch::Sighting;
use crate::entity::EntityName;
use crate::map::{Lane, LaneletMap, Relation, Side};
use crate::traffic::placement::Placement;

/// No vehicle changes lanes faster than this, in m/s sideways. A match that jumps further has not crossed a line.
const FASTEST_CHANGE: f64 = 3.0;

/// The matcher keeps a lanelet until the centre is at most this many metres beyond its bound.
const LAG: f64 = 1.0;

/// While its box is still over the line, a vehicle must stay this many times as long. A judgement.
const STRADDLING: f64 = 3.0;

/// A box gets in the way of the next lane at most this many seconds before its centre crosses the line. A judgement.
const REACHING_IN: f64 = 3.0;

/// Drivers cut across the lines of a curve that is tighter than this radius, in metres. A judgement.
const CORNER_RADIUS: f64 = 30.0;

/// Whether a vehicle is within its own length of a curve whose lines drivers cut across.
pub(super) fn is_in_a_corner(map: &LaneletMap, at: &Placement, length: f64) -> bool {
    let lanelet = &map[at.lane.lanelet()];
    f64::from(lanelet.least_radius) < CORNER_RADIUS
        && lanelet.least_radius_around(map.seen_along(at.lane, at.along), length) < CORNER_RADIUS
}

#[derive(Debug, Default)]
pub(super) struct LaneChanges {
    lane: Option<Lane>,
    /// Since when it has been seen to drive forwards on the lanes.
    followed_since: Option<f64>,
    /// The crossing of a bound that the match has not followed yet.
    crossed: Option<Box<Change>>,
    /// The crossing into `lane`, until the vehicle has stayed.
    pending: Option<Box<Change>>,
    /// The time of the last frame in which it had a pending change.
    last_changing: Option<f64>,
    /// Its leader, and since when it has had that one.
    led_by: Option<(Option<u64>, f64)>,
}

#[derive(Debug)]
struct Change {
    side: Side,
    event: Event,
    cut_in: Option<Event>,
    /// Metres that the centre is beyond the line, and that it takes for the whole box to be.
    depth: f64,
    half_width: f64,
    is_in_a_corner: bool,
}

impl Change {
    fn new(sighting: &Sighting, side: Side) -> Box<Self> {
        let event = sighting.event(EventKind::LaneChange, side.sign());
        let half_width = sighting.subject.body.width / 2.0;
        Box::new(Self { side, event, cut_in: None, depth: 0.0, half_width, is_in_a_corner: false })
    }

    /// Whether the centre is further beyond the line than noise or a cut corner explains.
    fn is_well_over(&self, now: &Now) -> bool {
        self.depth >= now.thresholds.line_tolerance && !self.is_in_a_corner
    }

    fn report(self, events: &mut Vec<Event>) {
        if let Some(cut_in) = self.cut_in {
            Event { end: self.event.end, lanelet: self.event.lanelet, ..cut_in }.report(events);
        }
        self.event.report(events);
    }
}

impl LaneChanges {
    pub fn update(&mut self, sighting: &Sighting, events: &mut Vec<Event>) {
        let Sighting { now, map, subject, .. } = *sighting;
        let Some(place) = subject.place.as_ref().filter(|_| !subject.body.is_reversing) else {
            return *self = Self::default();
        };
        self.followed_since.get_or_insert(now.time);
        let at = &place.placement;
        if let Some(last) = self.lane.replace(at.lane).filter(|last| *last != at.lane) {
            self.enter(sighting, last, at, events);
        }
        let beyond = Side::BOTH.into_iter().find(|&side| at.room_to(side) < 0.0);
        self.crossed.take_if(|crossed| Some(crossed.side) != beyond);
        if let Some(side) = beyond {
            self.crossed.get_or_insert_with(|| Change::new(sighting, side));
        }
        if let Some(change) = &mut self.pending {
            let depth = at.room_to(change.side.opposite());
            // Its centre is back across the line, or was not yet over it in the last frame.
            if depth < 0.0 || change.depth < 0.0 {
                *change = Change::new(sighting, change.side);
            }
            self.last_changing = Some(now.time);
            change.depth = depth;
            change.event.end = now.time;
            change.is_in_a_corner = is_in_a_corner(map, at, subject.body.length);
        }
    }

    /// The match has gone from `last` to another lane.
    fn enter(&mut self, sighting: &Sighting, last: Lane, at: &Placement, events: &mut Vec<Event>) {
        let map = sighting.map;
        let is_at_the_line =
            |side: &Side| at.room_to(side.opposite()) < LAG + FASTEST_CHANGE * sighting.elapsed;
        let crossed = self.crossed.take();
        let Some(side) = map.side_of(at.lane, last).filter(is_at_the_line) else {
            if map.relation(last.lanelet(), at.lane.lanelet()) != Relation::Along {
                self.pending = None;
            }
            return;
        };
        match self.pending.take() {
            // It has gone back.
            Some(change) if change.side != side => return,
            // It has crossed the whole lane.
            Some(change) => change.report(events),
            None => {}
        }
        let mut change =
            crossed.filter(|crossed| crossed.side == side).unwrap_or_else(|| Change::new(sighting, side));
        change.event.lanelet = Some(map[at.lane.lanelet()].id);
        self.pending = Some(change);
    }

    /// Notes the serial number of the vehicle's own leader.
    pub fn note_leader(&mut self, now: &Now, leader: Option<u64>) {
        if self.led_by.is_none_or(|(known, _)| known != leader) {
            // No lane change has made the leader that it has at first sight.
            self.led_by = Some((leader, self.led_by.map_or(f64::NEG_INFINITY, |_| now.time)));
        }
    }

    /// Takes a vehicle that has this one as its leader. One that has just changed lanes itself is not cut in on.
    pub fn note_follower(&mut self, now: &Now, name: &EntityName, follower: &Self, leader: &Leader) {
        let Some(change) = self.pending.as_mut().or(self.crossed.as_mut()) else { return };
        let is_close = leader.headway.is_some_and(|headway| headway < now.thresholds.cut_in_headway);
        // Of one that comes into view later, nobody knows whom it followed before.
        let was_there = follower.followed_since.is_some_and(|since| since < change.event.start);
        let is_new =
            was_there && follower.led_by.is_some_and(|(_, since)| since > change.event.start - REACHING_IN);
        let has_kept_its_lane =
            follower.last_changing.is_none_or(|time| now.time - time > now.thresholds.cut_in_headway);
        let is_in_the_new_lane = leader.side_of_follower == change.side || change.depth > change.half_width;
        if change.cut_in.is_none()
            && is_close
            && is_new
            && is_in_the_new_lane
            && leader.is_alike
            && has_kept_its_lane
        {
            let other = Some(name.clone());
            change.cut_in =
                Some(Event { kind: EventKind::CutIn, other, value: leader.gap, ..change.event.clone() });
        }
    }

    pub fn report_if_it_stays(&mut self, now: &Now, events: &mut Vec<Event>) {
        let stays = |change: &mut Box<Change>| {
            let patience = if change.depth < change.half_width { STRADDLING } else { 1.0 };
            change.is_well_over(now)
                && now.time - change.event.start >= patience * now.thresholds.lane_change_time - SAME_TIME
        };
        if let Some(change) = self.pending.take_if(stays) {
            change.report(events);
        }
    }

    /// A vehicle that is last seen well beyond the line has changed lanes.
    pub fn end(self, now: &Now, events: &mut Vec<Event>) {
        if let Some(change) = self.pending
            && change.is_well_over(now)
        {
            change.report(events);
        }
    }
}
