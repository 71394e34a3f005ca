//! Events, and how one that lasts begins and ends.

use super::setting::Now;
use super::survey::Subject;
use crate::entity::EntityName;
use crate::map::LaneletId;

/// Durations that differ by less than this many seconds are equal. Stamps since 1970 round by a quarter of it.
pub(crate) const SAME_TIME: f64 = 1e-6;

/// What happened. Each description ends with the event's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// Its centre passes into the lane beside, and stays. 1 to the left, and -1 to the right.
    LaneChange,
    /// A lane change makes it the other's leader, with a short headway. The gap.
    CutIn,
    /// Its front crosses the line of a light or a stop sign. Its speed.
    StopLine,
    /// It crosses a stop line while the light forbids its direction. Its speed.
    RedLight,
    /// It crosses the line of a stop sign without having stood. Its least speed.
    MissedStop,
    /// It drives forwards against a one-way lane. The metres that it goes so.
    WrongWay,
    /// A motor vehicle's centre leaves the lanelets. The farthest that it gets from them, in metres.
    OffRoad,
    /// It is well over the speed limit. Its top speed.
    Speeding,
    /// Its time to collision with the other is short. The least.
    CloseCall,
    /// Its box overlaps the other's on one level. Their relative speed when they meet.
    Collision,
}

impl EventKind {
    pub(crate) const ALL: [Self; 10] = [
        Self::LaneChange,
        Self::CutIn,
        Self::StopLine,
        Self::RedLight,
        Self::MissedStop,
        Self::WrongWay,
        Self::OffRoad,
        Self::Speeding,
        Self::CloseCall,
        Self::Collision,
    ];

    /// The word used in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::LaneChange => "lane_change",
            Self::CutIn => "cut_in",
            Self::StopLine => "stop_line",
            Self::RedLight => "red_light",
            Self::MissedStop => "missed_stop",
            Self::WrongWay => "wrong_way",
            Self::OffRoad => "off_road",
            Self::Speeding => "speeding",
            Self::CloseCall => "close_call",
            Self::Collision => "collision",
        }
    }

    /// The value of a lasting event after one more frame.
    fn merge(self, so_far: f64, next: f64) -> f64 {
        match self {
            Self::WrongWay => so_far + next,
            Self::OffRoad | Self::Speeding => so_far.max(next),
            Self::CloseCall => so_far.min(next),
            _ => so_far,
        }
    }
}

/// One thing that happened to one entity, or to two.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// To whom.
    pub name: EntityName,
    /// With whom, for a cut-in, a close call or a collision.
    pub other: Option<EntityName>,
    /// Counts from 1, and goes up when the frames' time jumps back.
    pub run: u32,
    /// The time of its first frame.
    pub start: f64,
    /// The time of its last frame so far.
    pub end: f64,
    /// Whether it is over. Until then, `end` and `value` may still change.
    pub has_ended: bool,
    /// The entity's lanelet at the start.
    pub lanelet: Option<LaneletId>,
    /// The centre of the entity's box at the start, as `[x, y, z]`.
    pub position: [f64; 3],
    /// See [`EventKind`].
    pub value: f64,
}

impl Event {
    pub(super) fn new(kind: EventKind, now: &Now, subject: &Subject, name: &EntityName, value: f64) -> Self {
        Self {
            kind,
            name: name.clone(),
            other: None,
            run: now.run,
            start: now.time,
            end: now.time,
            has_ended: false,
            lanelet: subject.place.map(|place| place.pose.lanelet_id),
            position: subject.position_on_the_ground().into(),
            value,
        }
    }

    /// Reports an event that is over by the time that it is certain.
    pub(super) fn report(self, events: &mut Vec<Self>) {
        events.push(self.clone());
        events.push(Self { has_ended: true, ..self });
    }

    pub(super) fn lasts_over(&self, seconds: f64) -> bool {
        self.end - self.start > seconds + SAME_TIME
    }

    /// Whether both are reports of one event.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (self.kind, self.start, &self.name, &self.other)
            == (other.kind, other.start, &other.name, &other.other)
    }

    /// Whether an entity has a part in it.
    pub(crate) fn involves(&self, name: &str) -> bool {
        self.name.0 == name || self.other.as_ref().is_some_and(|other| other.0 == name)
    }
}

/// By their starts, in an order that does not depend on that of the entities.
pub(crate) fn put_in_order(events: &mut [Event]) {
    events.sort_by(|a, b| {
        let by_time = a.run.cmp(&b.run).then(a.start.total_cmp(&b.start));
        by_time.then_with(|| {
            (&a.name, a.kind, &a.other, a.has_ended).cmp(&(&b.name, b.kind, &b.other, b.has_ended))
        })
    });
}

/// An event that lasts, from its first sign until it has ceased for a while.
#[derive(Debug, Default)]
pub(super) struct Spell(Option<Box<Open>>);

#[derive(Debug)]
struct Open {
    event: Event,
    is_certain: bool,
    /// The last time at which it held, or nearly did.
    last_near: f64,
}

impl Spell {
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Takes a frame in which it holds. `begin` makes the event from the first one's value.
    pub fn holds(
        &mut self,
        now: &Now,
        value: f64,
        begin: impl FnOnce() -> Event,
        is_certain: impl FnOnce(&Event) -> bool,
        events: &mut Vec<Event>,
    ) {
        if let Some(open) = &mut self.0 {
            open.event.value = open.event.kind.merge(open.event.value, value);
        }
        let open = self
            .0
            .get_or_insert_with(|| Box::new(Open { event: begin(), is_certain: false, last_near: 0.0 }));
        open.event.end = now.time;
        open.last_near = now.time;
        if !open.is_certain && is_certain(&open.event) {
            open.is_certain = true;
            events.push(open.event.clone());
        }
    }

    /// Takes a frame in which it does not hold. While it `is_near` to holding, an event that is certain stays open.
    #[inline]
    pub fn ceases(&mut self, now: &Now, is_near: bool, events: &mut Vec<Event>) {
        let Some(open) = &mut self.0 else { return };
        if is_near {
            open.last_near = now.time;
        }
        if !open.is_certain || now.time - open.last_near > now.thresholds.pause + SAME_TIME {
            self.end(events);
        }
    }

    pub fn end(&mut self, events: &mut Vec<Event>) {
        if let Some(open) = self.0.take_if(|open| open.is_certain) {
            events.push(Event { has_ended: true, ..open.event });
        }
        self.0 = None;
    }
}
