//! The stop lines ahead of a vehicle, and the events `stop_line`, `red_light` and `missed_stop`.

use smallvec::SmallVec;

use super::event::{Event, EventKind};
use super::measure::LightState;
use super::place::Place;
use super::survey::SIGHT;
use super::watch::Sighting;
use crate::geometry::{Point2, Vector2};
use crate::lanes::{LanePosition, Route};
use crate::map::{Lane, LaneletIndex, LaneletMap, StopLine, StopRule};
use crate::motion::body::Body;
use crate::signals::Signals;
use crate::traffic::junction::{JUNCTION_LENGTH, turn_after};

/// Lines within this many metres of each other are one to a driver, as those of a light and of its fallback sign.
const SAME_LINE: f64 = 1.0;

/// A front that passes further than this many metres beside a line's middle is on another road.
const HALF_A_ROAD: f64 = 5.0;

/// This many metres after its line, a vehicle is on the branch that it takes. A judgement.
const BRANCH_SHOWS: f64 = 15.0;

/// A line of a light or a stop sign on a route.
#[derive(Clone, Copy)]
struct LineAhead<'m> {
    /// Metres from the vehicle's centre.
    distance: f64,
    line: &'m StopLine,
    lane: Lane,
    /// The number of the route's legs before the one on which it is met.
    depth: usize,
}

/// Every line of a route, with those of the lanelets before it that lie beyond their own ends.
fn lines_on<'m>(map: &'m LaneletMap, route: Route<'m>, from_s: f64) -> impl Iterator<Item = LineAhead<'m>> {
    let entry = route.legs.first().filter(|first| !first.lane.is_reversed());
    let before = entry.into_iter().flat_map(|first| &map.links(first.lane).predecessors);
    let behind = before.filter(|link| !link.lane.is_reversed()).flat_map(move |link| {
        let length = map[link.lane.lanelet()].center.length();
        let lines = map.stop_lines(link.lane.lanelet()).iter();
        lines.map(move |line| LineAhead {
            distance: line.s - length - from_s,
            line,
            lane: link.lane,
            depth: 0,
        })
    });
    let own = route.stop_lines(map).map(move |(depth, _, line)| LineAhead {
        distance: route.s_between(map, from_s, depth, line.s),
        line,
        lane: route.legs[depth].lane,
        depth,
    });
    behind.chain(own).filter(|ahead| ahead.line.rule != StopRule::GiveWay)
}

/// What the light at the line that is `distance` metres along a route shows to one who takes that route.
fn light_at(
    map: &LaneletMap,
    signals: &Signals,
    route: Route,
    from_s: f64,
    distance: f64,
) -> Option<LightState> {
    let lights = lines_on(map, route, from_s)
        .filter(|it| !it.line.is_sign() && (it.distance - distance).abs() <= SAME_LINE);
    let phases = lights.map(|LineAhead { line, depth, .. }| {
        let is_dark = signals.lights(line.element_id).is_empty();
        if is_dark {
            None
        } else {
            signals.for_drivers(line.element_id, turn_after(map, route.from(depth), distance))
        }
    });
    phases.reduce(|first, second| first.into_iter().chain(second).min()).map(LightState::of)
}

/// The metres from a vehicle's front to the next line, and that line's light.
pub(super) fn next(
    map: &LaneletMap,
    signals: &Signals,
    route: Route,
    place: &Place,
    body: &Body,
) -> Option<(f64, Option<LightState>)> {
    let front = front_of(place, body);
    let distances = lines_on(map, route, place.s).map(|ahead| ahead.distance);
    let distance =
        distances.filter(|distance| (front..=front + SIGHT).contains(distance)).reduce(f64::min)?;
    Some((distance - front, light_at(map, signals, route, place.s, distance)))
}

/// Metres along the lane from the centre to the middle of the front.
fn front_of(place: &Place, body: &Body) -> f64 {
    body.length / 2.0 * place.placement.direction.dot(&body.heading)
}

/// A line that a vehicle is about to cross, or has just crossed.
#[derive(Debug)]
struct Approach {
    point: Point2,
    direction: Vector2,
    is_stop_sign: bool,
    /// Where the vehicle last was before the line, with the `s` there and the metres from its centre and its front.
    from: (LanePosition, f64),
    distance: f64,
    room: f64,
    /// Its least speed near the line. `None` if it was first seen there, and may have stood before.
    least_speed: Option<f64>,
    /// The event of the frame in which its front went over, with the lights of that frame.
    crossing: Option<(Event, Signals)>,
    is_ahead: bool,
}

/// A crossing at a light that is red for some branches and not for others.
#[derive(Debug)]
struct Verdict {
    event: Event,
    point: Point2,
    /// Each branch, and whether the light forbade it.
    branches: SmallVec<[(LaneletIndex, bool); 4]>,
    is_red: bool,
}

#[derive(Debug, Default)]
pub(super) struct Crossings {
    approaches: Vec<Approach>,
    verdict: Option<Box<Verdict>>,
    /// The line last crossed. It counts again only once the vehicle has backed well behind it.
    crossed: Option<Point2>,
}

impl Crossings {
    pub fn update(&mut self, sighting: &Sighting, route: Route, events: &mut Vec<Event>) {
        self.approaches.iter_mut().for_each(|approach| approach.is_ahead = false);
        if let Some(place) = &sighting.subject.place {
            self.look_ahead(sighting, route, place);
        }
        let mut approaches = std::mem::take(&mut self.approaches);
        approaches.retain_mut(|approach| self.follow(sighting, approach, events));
        self.approaches = approaches;
        self.await_the_branch(sighting, events);
    }

    /// Notes each line that the front is about to cross.
    fn look_ahead(&mut self, sighting: &Sighting, route: Route, place: &Place) {
        let Sighting { map, subject, now, .. } = *sighting;
        let front = front_of(place, &subject.body);
        // It must be seen before the line even where frames are seconds apart.
        let range = JUNCTION_LENGTH.max(subject.speed * now.timeout);
        let near = Route { legs: &route.legs[..route.within(front + range).count()] };
        for LineAhead { distance, line, lane, .. } in lines_on(map, near, place.s) {
            let room = distance - front;
            if room <= 0.0 || room > range {
                continue;
            }
            let (point, direction) = map.point_beyond(lane, line.along);
            let point = point.xy();
            let is_same = |other: Point2| (other - point).norm() <= SAME_LINE;
            if room < now.thresholds.line_tolerance && self.crossed.is_some_and(is_same) {
                continue;
            }
            let from = (place.placement.position(), place.s);
            let is_stop_sign = line.is_sign() && !line.is_fallback;
            if let Some(known) = self.approaches.iter_mut().find(|known| is_same(known.point)) {
                known.is_stop_sign |= is_stop_sign;
                if !std::mem::replace(&mut known.is_ahead, true) {
                    (known.from, known.distance, known.room, known.crossing) = (from, distance, room, None);
                }
                continue;
            }
            // After a change of lanes it is the same line, with the speeds that were seen before it.
            let is_abreast = |known: &&Approach| direction.dot(&(known.point - point)).abs() <= SAME_LINE;
            let was_seen_before = sighting.elapsed > 0.0 || room > now.thresholds.stop_distance;
            let least_speed = match self.approaches.iter().find(is_abreast) {
                Some(known) => known.least_speed,
                None => was_seen_before.then_some(f64::INFINITY),
            };
            let crossing = None;
            self.approaches.push(Approach {
                point,
                direction,
                is_stop_sign,
                from,
                distance,
                room,
                least_speed,
                crossing,
                is_ahead: true,
            });
        }
    }

    /// Takes a frame for one line, and says whether the line still matters.
    fn follow(&mut self, sighting: &Sighting, approach: &mut Approach, events: &mut Vec<Event>) -> bool {
        let Sighting { now, subject, .. } = *sighting;
        if !approach.is_ahead || approach.room <= now.thresholds.stop_distance {
            approach.least_speed = approach.least_speed.map(|least| least.min(subject.speed.abs()));
        }
        if approach.is_ahead {
            return true;
        }
        let body = &subject.body;
        let past = body.position() + body.heading * (body.length / 2.0) - approach.point;
        let beyond = approach.direction.dot(&past);
        let has_got_there = approach.crossing.is_some() || sighting.moved + SAME_LINE >= approach.room;
        if !has_got_there || beyond < -SAME_LINE || approach.direction.perp(&past).abs() > HALF_A_ROAD {
            return false;
        }
        approach.crossing.get_or_insert_with(|| {
            (sighting.event(EventKind::StopLine, subject.speed.abs()), now.signals.clone())
        });
        if beyond < now.thresholds.line_tolerance {
            return true;
        }
        let is_known = self.crossed.replace(approach.point).is_some_and(|last| {
            last != approach.point
                && approach.direction.dot(&(last - approach.point)).abs() <= SAME_LINE
                && (last - approach.point).norm() <= HALF_A_ROAD
        });
        if !is_known && let Some((event, signals)) = approach.crossing.take() {
            self.judge(sighting, approach, event, &signals, events);
        }
        false
    }

    /// A light must be red both when the front went over and now that this is certain. So one who
    /// waits a little over the line and leaves at green has run no light.
    fn judge(
        &mut self,
        sighting: &Sighting,
        approach: &Approach,
        event: Event,
        then: &Signals,
        events: &mut Vec<Event>,
    ) {
        let Sighting { now, map, .. } = *sighting;
        if let Some(least) =
            approach.least_speed.filter(|least| approach.is_stop_sign && *least > now.thresholds.stop_speed)
        {
            Event { kind: EventKind::MissedStop, value: least, ..event.clone() }.report(events);
        }
        let (from, from_s) = approach.from;
        let range = approach.distance + JUNCTION_LENGTH;
        let is_red_for = |branch: Option<Lane>| {
            let mut legs = Vec::new();
            from.extend_route(map, range, |lane| Some(lane) != branch, &mut legs);
            let light = |signals| light_at(map, signals, Route { legs: &legs }, from_s, approach.distance);
            [then, now.signals].into_iter().all(|signals| light(signals) == Some(LightState::Red))
        };
        let fork = from.next_fork(map, approach.distance + BRANCH_SHOWS);
        let branches = fork.into_iter().flat_map(|fork| map.onward(fork.approach, from.users));
        let branches: SmallVec<_> = branches.map(|lane| (lane.lanelet(), is_red_for(Some(lane)))).collect();
        let is_red =
            if fork.is_some() { branches.iter().all(|(_, is_red)| *is_red) } else { is_red_for(None) };
        let is_in_doubt = !is_red && branches.iter().any(|(_, is_red)| *is_red);
        self.end(events);
        let red_light = Event { kind: EventKind::RedLight, ..event.clone() };
        self.verdict = Some(Box::new(Verdict { event: red_light, point: approach.point, branches, is_red }));
        if !is_in_doubt {
            self.end(events);
        }
        event.report(events);
    }

    fn await_the_branch(&mut self, Sighting { subject, .. }: &Sighting, events: &mut Vec<Event>) {
        let Some(verdict) = &mut self.verdict else { return };
        let lanelet = subject.place.map(|place| place.placement.lane.lanelet());
        if let Some(&(_, is_red)) = verdict.branches.iter().find(|(branch, _)| Some(*branch) == lanelet) {
            verdict.is_red = is_red;
        }
        if (subject.body.position() - verdict.point).norm() > BRANCH_SHOWS {
            self.end(events);
        }
    }

    /// Settles the verdict that is open, by the branch on which the vehicle was last seen.
    pub fn end(&mut self, events: &mut Vec<Event>) {
        if let Some(verdict) = self.verdict.take().filter(|verdict| verdict.is_red) {
            verdict.event.report(events);
        }
    }
}
