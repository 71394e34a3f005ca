//! What is remembered of each entity between frames, to tell its events.

use rustc_hash::FxHashMap;

use super::conduct::Conduct;
use super::event::{Event, EventKind};
use super::lane_changes::LaneChanges;
use super::measure::Measure;
use super::off_road::OffRoad;
use super::setting::Now;
use super::stop_lines::Crossings;
use super::survey::{Subject, Survey};
use crate::engine::{EntityResult, Frame};
use crate::entity::EntityName;
use crate::geometry::Point3;
use crate::map::{LaneletId, LaneletMap};
use crate::motion::guard::is_teleport;

/// The absent are checked for having vanished once in this many seconds, or when they are this many.
const SWEEP_INTERVAL: f64 = 0.25;
const MAX_ABSENT: usize = 20_000;

/// One vehicle in one frame.
#[derive(Clone, Copy)]
pub(super) struct Sighting<'a> {
    pub now: &'a Now<'a>,
    pub map: &'a LaneletMap,
    pub name: &'a EntityName,
    pub subject: &'a Subject,
    /// The seconds and the metres since its last frame, and zero in its first.
    pub elapsed: f64,
    pub moved: f64,
}

impl Sighting<'_> {
    pub fn event(&self, kind: EventKind, value: f64) -> Event {
        Event::new(kind, self.now, self.subject, self.name, value)
    }
}

#[derive(Clone, Copy, Debug)]
struct LastSeen {
    time: f64,
    position: Point3,
    speed: f64,
    lanelet: Option<LaneletId>,
}

#[derive(Debug, Default)]
pub(super) struct Watch {
    pub name: EntityName,
    /// No other entity of the run has this number.
    pub serial: u64,
    last: Option<LastSeen>,
    pub lane_changes: LaneChanges,
    crossings: Crossings,
    conduct: Conduct,
    off_road: OffRoad,
}

impl Watch {
    /// The lanelet that its centre was on in its last frame.
    pub fn lanelet(&self) -> Option<LaneletId> {
        self.last?.lanelet
    }

    fn update(&mut self, now: &Now, survey: &Survey, subject: &Subject, events: &mut Vec<Event>) {
        let Subject { body, place, .. } = subject;
        let lanelet = place.map(|place| place.pose.lanelet_id);
        let seen = LastSeen { time: now.time, position: body.pose.position, speed: body.speed, lanelet };
        let mut last = self.last.replace(seen).unwrap_or(seen);
        let elapsed = now.time - last.time;
        if elapsed > now.timeout
            || is_teleport(seen.position - last.position, seen.speed.max(last.speed), elapsed)
        {
            self.end(now, events);
            last = seen;
        }
        let Some(map) = now.map().filter(|_| subject.is_vehicle) else { return self.end(now, events) };
        let moved = (seen.position - last.position).xy().norm();
        let sighting =
            &Sighting { now, map, name: &self.name, subject, elapsed: now.time - last.time, moved };
        self.lane_changes.update(sighting, events);
        self.crossings.update(sighting, survey.route(subject), events);
        self.conduct.update(sighting, events);
        self.off_road.update(sighting, events);
    }

    /// Ends its open events, and starts afresh.
    fn end(&mut self, now: &Now, events: &mut Vec<Event>) {
        std::mem::take(&mut self.lane_changes).end(now, events);
        std::mem::take(&mut self.crossings).end(events);
        std::mem::take(&mut self.conduct).end(events);
        std::mem::take(&mut self.off_road).end(events);
    }
}

#[derive(Debug, Default)]
pub(super) struct Watches {
    /// One for each entity of the frame, and `None` for bad input.
    present: Vec<Option<Box<Watch>>>,
    absent: FxHashMap<EntityName, Box<Watch>>,
    last_serial: u64,
    last_sweep: f64,
}

impl Watches {
    pub fn at(&self, index: usize) -> Option<&Watch> {
        self.present.get(index)?.as_deref()
    }

    /// Gives each sound entity of the frame its watch, and ends the events of those that have vanished.
    pub fn assign(&mut self, now: &Now, frame: &Frame, results: &[EntityResult], events: &mut Vec<Event>) {
        let name_at =
            |index: usize| results.get(index)?.probe.and(frame.entities.get(index)).map(|it| &it.name);
        for (index, place) in self.present.iter_mut().enumerate() {
            if let Some(mut watch) = place.take_if(|watch| name_at(index) != Some(&watch.name)) {
                self.absent.insert(std::mem::take(&mut watch.name), watch);
            }
        }
        self.present.resize_with(frame.entities.len(), || None);
        for (index, place) in self.present.iter_mut().enumerate().filter(|(_, place)| place.is_none()) {
            let Some(name) = name_at(index) else { continue };
            let (name, mut watch) = self.absent.remove_entry(name).unwrap_or_else(|| {
                self.last_serial += 1;
                (name.clone(), Box::new(Watch { serial: self.last_serial, ..Watch::default() }))
            });
            watch.name = name;
            *place = Some(watch);
        }
        let is_crowded = self.absent.len() > MAX_ABSENT;
        if is_crowded || (now.time - self.last_sweep).abs() >= SWEEP_INTERVAL {
            self.last_sweep = now.time;
            let has_vanished =
                |watch: &Watch| watch.last.is_none_or(|last| now.time - last.time > now.timeout);
            let vanished = self.absent.extract_if(|_, watch| is_crowded || has_vanished(watch));
            vanished.for_each(|(_, mut watch)| watch.end(now, events));
        }
    }

    pub fn update(
        &mut self,
        now: &Now,
        survey: &Survey,
        measures: &[Option<Measure>],
        events: &mut Vec<Event>,
    ) {
        for (watch, subject) in self.present.iter_mut().zip(&survey.subjects) {
            if let (Some(watch), Some(subject)) = (watch, subject) {
                watch.update(now, survey, subject, events);
            }
        }
        for (index, measure) in measures.iter().enumerate() {
            let leader = measure.as_ref().and_then(|measure| measure.leader);
            let serial = leader.and_then(|leader| Some(self.at(leader.index)?.serial));
            self.present[index].iter_mut().for_each(|watch| watch.lane_changes.note_leader(now, serial));
            if let Some(leader) = leader
                && let Ok([Some(follower), Some(ahead)]) =
                    self.present.get_disjoint_mut([index, leader.index])
            {
                ahead.lane_changes.note_follower(now, &follower.name, &follower.lane_changes, &leader);
            }
        }
        for watch in self.present.iter_mut().flatten() {
            watch.lane_changes.report_if_it_stays(now, events);
        }
    }

    pub fn end_all(&mut self, now: &Now, events: &mut Vec<Event>) {
        let absent = self.absent.drain().map(|(_, watch)| watch);
        self.present.drain(..).flatten().chain(absent).for_each(|mut watch| watch.end(now, events));
    }
}
