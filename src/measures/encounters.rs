//! The events of a pair: `close_call` and `collision`.

use rustc_hash::FxHashMap;

use super::event::{Event, EventKind, Spell};
use super::measure::Measure;
use super::setting::Now;
use super::survey::{Subject, Survey};
use super::watch::{Watch, Watches};
use crate::entity::Class;
use crate::geometry::Quadrilateral;
use crate::map::HEADROOM;

/// A gap that closes more slowly than this, in m/s, is a queue that closes up, or a tracker's noise. A judgement.
const LEAST_CLOSING: f64 = 0.5;

/// A close call goes on while the time to collision is under this multiple of its threshold.
const STILL_CLOSE: f64 = 2.0;

/// Boxes are sorted into rows of this many metres, and compared with those near them in a row.
const ROW: f64 = 8.0;

/// A box is compared with no more than this many in a row, and collides with no more than the second.
/// Only a frame of nonsense comes near either.
const MAX_COMPARED: usize = 256;
const MAX_COLLISIONS: usize = 16;

type Party<'a> = (&'a Subject, &'a Watch);

/// The part of a box that lies in one row.
#[derive(Clone, Copy, Debug)]
struct Span {
    row: i32,
    first_row: i32,
    /// Its least and greatest x.
    from: f64,
    to: f64,
    index: usize,
}

#[derive(Debug, Default)]
pub(super) struct Encounters {
    /// By the serial numbers of the two, the lower first. Each has the time of the frame that last fed it.
    spells: FxHashMap<(EventKind, [u64; 2]), (Spell, f64)>,
    spans: Vec<Span>,
    has_warned: bool,
}

impl Encounters {
    pub fn update(
        &mut self,
        now: &Now,
        survey: &Survey,
        measures: &[Option<Measure>],
        watches: &Watches,
        events: &mut Vec<Event>,
    ) {
        let party = |index: usize| survey.subjects[index].as_ref().zip(watches.at(index));
        for (index, measure) in measures.iter().enumerate() {
            let Some(leader) = measure.as_ref().and_then(|measure| measure.leader) else { continue };
            let threshold = now.thresholds.close_call_ttc;
            let Some(ttc) = leader.ttc.filter(|ttc| *ttc < STILL_CLOSE * threshold) else { continue };
            let Some(pair) = party(index).zip(party(leader.index)) else { continue };
            let holds = ttc < threshold && leader.closing_speed > LEAST_CLOSING && leader.will_touch;
            let others_leader = measures[leader.index].as_ref().and_then(|measure| measure.leader);
            let is_head_on = others_leader.is_some_and(|others| others.index == index);
            let pair = if is_head_on { owner_first(pair) } else { pair.into() };
            self.feed(now, EventKind::CloseCall, pair, holds.then_some(ttc), events);
        }
        for [first, second] in self.overlaps(&survey.subjects) {
            let Some(pair) = party(first).zip(party(second)) else { continue };
            let speed = (pair.0.0.body.velocity - pair.1.0.body.velocity).norm();
            self.feed(now, EventKind::Collision, owner_first(pair), Some(speed), events);
        }
        self.spells.retain(|_, (spell, fed)| {
            if *fed != now.time {
                spell.ceases(now, false, events);
            }
            spell.is_open()
        });
    }

    /// Without a value, the event nearly holds.
    fn feed(
        &mut self,
        now: &Now,
        kind: EventKind,
        [(subject, watch), (_, other)]: [Party; 2],
        value: Option<f64>,
        events: &mut Vec<Event>,
    ) {
        let serials = [watch.serial.min(other.serial), watch.serial.max(other.serial)];
        let (spell, fed) = self.spells.entry((kind, serials)).or_default();
        *fed = now.time;
        let Some(value) = value else { return spell.ceases(now, true, events) };
        let begin = || Event {
            other: Some(other.name.clone()),
            ..Event::new(kind, now, subject, &watch.name, value)
        };
        spell.holds(now, value, begin, |_| true, events);
    }

    /// The indices of each pair that collides: a sweep along x within each row.
    fn overlaps(&mut self, subjects: &[Option<Subject>]) -> Vec<[usize; 2]> {
        self.spans.clear();
        for (index, subject) in subjects.iter().enumerate() {
            let Some(Subject { body, .. }) = subject else { continue };
            let [cos, sin] = [body.heading.x.abs(), body.heading.y.abs()];
            let half_x = (body.length * cos + body.width * sin) / 2.0;
            let half_y = (body.length * sin + body.width * cos) / 2.0;
            let center = body.position();
            let [first_row, last_row] =
                [center.y - half_y, center.y + half_y].map(|y| (y / ROW).floor() as i32);
            let span = |row| Span { row, first_row, from: center.x - half_x, to: center.x + half_x, index };
            self.spans.extend((first_row..=last_row).map(span));
        }
        self.spans.sort_unstable_by(|a, b| a.row.cmp(&b.row).then_with(|| a.from.total_cmp(&b.from)));
        let mut pairs = Vec::new();
        let mut is_cut_short = false;
        for (place, span) in self.spans.iter().enumerate() {
            let mut near =
                self.spans[place + 1..].iter().take_while(|next| next.row == span.row && next.from < span.to);
            // Two that share several rows are compared in the first.
            let hit = near.by_ref().take(MAX_COMPARED).filter(|next| {
                span.first_row.max(next.first_row) == span.row
                    && subjects[span.index].as_ref().zip(subjects[next.index].as_ref()).is_some_and(collide)
            });
            pairs.extend(hit.take(MAX_COLLISIONS).map(|next| [span.index, next.index]));
            is_cut_short |= near.next().is_some();
        }
        if is_cut_short && !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!("so many boxes lie on one spot that only some of their collisions are reported");
        }
        pairs
    }

    pub fn end_all(&mut self, events: &mut Vec<Event>) {
        self.spells.drain().for_each(|(_, (mut spell, _))| spell.end(events));
    }
}

/// An event that two share alike is the ego's, or else the faster vehicle's.
fn owner_first<'a>((first, second): (Party<'a>, Party<'a>)) -> [Party<'a>; 2] {
    let rank = |(subject, watch): Party<'a>| {
        (subject.body.is_ego, subject.is_vehicle, subject.body.speed, &watch.name)
    };
    if rank(first) > rank(second) { [first, second] } else { [second, first] }
}

/// People who walk close together do not collide, nor do cones, nor a trailer with what pulls it.
fn collide((first, second): (&Subject, &Subject)) -> bool {
    let shape = |Subject { body, .. }: &Subject| {
        Quadrilateral::level(body.position(), body.heading, [body.length, body.width])
    };
    let pulls = |tractor: &Subject, trailer: &Subject| {
        trailer.body.class == Class::Trailer
            && matches!(tractor.body.class, Class::Truck | Class::Trailer)
            && trailer.body.heading.dot(&(tractor.body.position() - trailer.body.position())) > 0.0
    };
    let has_height = |it: &Subject| it.place.is_some() || it.body.ground.end().is_finite();
    (first.is_vehicle || second.is_vehicle)
        && !(first.body.is_passable || second.body.is_passable)
        && shape(first).overlaps(&shape(second))
        && !(pulls(first, second) || pulls(second, first))
        && !(has_height(first) && has_height(second) && differ_in_level(first, second))
}

/// Whether one passes over the other, rather than both being on one slope.
fn differ_in_level(first: &Subject, second: &Subject) -> bool {
    let apart = first.position_on_the_ground() - second.position_on_the_ground();
    let slope = |it: &Subject| it.body.pose.forward().z.abs();
    apart.z.abs() > HEADROOM + slope(first).max(slope(second)) * apart.xy().norm()
}
