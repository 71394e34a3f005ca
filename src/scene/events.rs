//! The ego's gap to its leader, and a fading mark wherever an event happens.

use std::f64::consts::TAU;

use super::{Scene, style};
use crate::entity::{Entity, Kind};
use crate::geometry::{Point3, Vector3};
use crate::measures::{Event, EventKind, Measure};
use crate::text::push_number;

/// Seconds in which the mark of an event that is over fades.
const FADING_TIME: f64 = 4.0;

/// More marks would hide the traffic. The oldest gives way.
const MAX_MARKS: usize = 200;

/// The ring's radius in metres, which clears a car, and its corners.
const RING: f64 = 3.2;
const RING_CORNERS: u32 = 20;

/// The events that are on show.
#[derive(Debug, Default)]
pub(crate) struct EventMarks {
    /// Each with the time from which it fades, which is infinite while it lasts.
    marks: Vec<(Event, f64)>,
}

impl EventMarks {
    /// Takes the events that a frame began or ended.
    pub fn advance(&mut self, run: u32, time: f64, events: &[Event]) {
        for event in events {
            self.marks.retain(|(shown, _)| !shown.is_same(event));
            self.add(event, if event.has_ended { time } else { f64::INFINITY });
        }
        self.marks.retain(|(event, fades_from)| event.run == run && time - fades_from < FADING_TIME);
    }

    /// Whether an event that has ended is on show at a time of a recording.
    pub fn is_shown(event: &Event, time: f64) -> bool {
        (event.start..event.end + FADING_TIME).contains(&time)
    }

    /// Each of these fades from its own end.
    pub fn of_a_recording<'a>(events: impl Iterator<Item = &'a Event>) -> Self {
        let mut marks = Self::default();
        events.for_each(|event| marks.add(event, event.end));
        marks
    }

    fn add(&mut self, event: &Event, fades_from: f64) {
        if self.marks.len() == MAX_MARKS {
            self.marks.remove(0);
        }
        self.marks.push((event.clone(), fades_from));
    }
}

impl Scene {
    pub fn add_events(&mut self, EventMarks { marks }: &EventMarks, time: f64) {
        for (index, (event, fades_from)) in marks.iter().enumerate() {
            let [ring, word] = style::of_event(event.kind, (time - fades_from).max(0.0) / FADING_TIME);
            let center = Point3::from(event.position);
            // Events on one spot, as a red light and its stop line, get a ring and a line each.
            let is_near =
                |(other, _): &&(Event, f64)| (Point3::from(other.position) - center).norm() < RING / 2.0;
            let near = marks[..index].iter().filter(is_near);
            let rank = EventKind::ALL
                .iter()
                .filter(|&&kind| kind != event.kind && near.clone().any(|(other, _)| other.kind == kind));
            let rank = rank.count() as f64;
            let radius = RING + 2.0 * ring.size * rank;
            let corner = |step: u32| {
                let (sin, cos) = (TAU * f64::from(step) / f64::from(RING_CORNERS)).sin_cos();
                center + Vector3::new(cos, sin, 0.0) * radius
            };
            self.line(ring, (0..=RING_CORNERS).map(corner));
            let top = center + Vector3::y() * radius;
            let at = word.lifted(top + Vector3::new(0.0, 0.7 + rank, rank) * word.size);
            self.label(word, at, top, |text| text.push_str(event.kind.name()));
        }
    }

    /// The gap of the ego, if there is one.
    pub fn add_gap(&mut self, entities: &[Entity], measures: &[Option<Measure>]) {
        if let Some(ego) = entities.iter().position(|entity| entity.kind == Kind::Ego) {
            self.add_gap_of(ego, measures);
        }
    }

    /// A line from the front of the entity at an index towards its leader, with the gap and the time to collision.
    pub fn add_gap_of(&mut self, index: usize, measures: &[Option<Measure>]) {
        let Some(Some(own)) = measures.get(index) else { return };
        let Some((leader, other)) =
            own.leader.and_then(|leader| Some((leader, measures[leader.index].as_ref()?)))
        else {
            return;
        };
        let nearer_end = |of: &Measure, towards: &Measure| {
            let half = Vector3::new(of.yaw.cos(), of.yaw.sin(), 0.0) * of.size[0] / 2.0;
            let way = Point3::from(towards.position) - Point3::from(of.position);
            Point3::from(of.position) + half * half.dot(&way).signum()
        };
        let ends = [nearer_end(own, other), nearer_end(other, own)];
        self.line(&style::GAP, ends);
        // Near the vehicle, so that it is in view even if the leader is not.
        let subject = ends[0] + (ends[1] - ends[0]).cap_magnitude(2.0 * RING) / 2.0;
        let at = style::GAP_LABEL.lifted(subject - Vector3::y() * RING);
        self.label(&style::GAP_LABEL, at, subject, |text| {
            push_number::<1>(text, leader.gap);
            text.push_str(" m");
            if let Some(ttc) = leader.ttc.filter(|ttc| *ttc < 100.0) {
                text.push_str(", ttc ");
                push_number::<1>(text, ttc);
                text.push_str(" s");
            }
        });
    }
}
