//! Places a frame's entities on the lanes, and measures each against what lies ahead of it.

use std::ops::Range;

use super::measure::{Leader, Measure};
use super::place::{Place, Way};
use super::setting::Now;
use super::stop_lines;
use super::watch::Watches;
use crate::engine::{EntityResult, Frame, prepared};
use crate::entity::Kind;
use crate::geometry::{Point3, Quadrilateral, Vector2, angle_of, direction_of};
use crate::lanes::{Leg, Route};
use crate::map::{LaneletIndex, LaneletMap, Side};
use crate::matching::{Cascade, Reason};
use crate::motion::body::Body;
use crate::traffic::footprint;
use crate::traffic::leader::{Follower, Obstacle};
use crate::traffic::occupancy::{Occupancy, Occupant};
use crate::traffic::placement::Placement;

/// Metres within which a leader and a stop line are sought.
pub(super) const SIGHT: f64 = 200.0;

/// A speed below this, in m/s, is the rounding of a table or a message, and gives no time.
const LEAST_SPEED: f64 = 0.005;

/// A lane runs a body's way if the angle between them has at least this cosine: 45 degrees.
const ITS_WAY: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// One entity of the frame.
#[derive(Debug)]
pub(super) struct Subject {
    pub body: Body,
    pub is_vehicle: bool,
    /// Along its heading.
    pub speed: f64,
    pub place: Option<Place>,
    /// Whether its centre is in a lane that it may travel in the direction in which it faces.
    pub has_lane_its_way: bool,
    /// The lanes ahead of it, and those of the lane beside if its box reaches into that.
    legs: [Range<usize>; 2],
    /// Its offset from the lane beside.
    offset_beside: f64,
}

impl Subject {
    /// A track may have no height, or that of its box's middle.
    pub fn position_on_the_ground(&self) -> Point3 {
        let position = self.body.pose.position;
        Point3::new(position.x, position.y, self.place.map_or(position.z, |place| place.placement.height))
    }
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    /// One for each entity, and `None` for bad input.
    pub subjects: Vec<Option<Subject>>,
    occupancy: Occupancy,
    legs: Vec<Leg>,
}

impl Survey {
    pub fn locate<'d>(
        &mut self,
        now: &Now,
        frame: &Frame,
        results: &[EntityResult],
        watches: &Watches,
        driven: impl Fn(usize) -> &'d [LaneletIndex],
    ) {
        self.subjects.clear();
        self.legs.clear();
        for (index, (given, result)) in frame.entities.iter().zip(results).enumerate() {
            let Some(watch) = watches.at(index) else {
                self.subjects.push(None);
                continue;
            };
            let entity = prepared(given, now.matcher);
            let body = Body::of(&entity);
            let planned = if entity.kind == Kind::Ego { now.planned } else { &[] };
            let way = Way { planned, driven: driven(index), expected: result.expected_branch };
            let place = now.matcher.and_then(|matcher| {
                let found = match result.matched {
                    // The simulator matches none that follows a polyline, but cut-ins are scripted so.
                    Err(Reason::NotComputed) => {
                        matcher.locate(&entity, watch.lanelet().map_or(Cascade::Spawn, Cascade::LastLanelet))
                    }
                    matched => matched,
                };
                Place::of(&matcher, &entity, &body, &found.ok()?, way)
            });
            let mut subject = Subject {
                body,
                is_vehicle: entity.kind.is_vehicle(),
                speed: entity.velocity[0],
                place,
                has_lane_its_way: false,
                legs: [0..0, 0..0],
                offset_beside: 0.0,
            };
            if let Some(map) = now.map() {
                self.find_routes(map, &mut subject, way);
            }
            self.subjects.push(Some(subject));
        }
        self.occupancy.fill(|occupants| {
            let Some(map) = now.map() else { return };
            for (subject, index) in self.subjects.iter_mut().zip(0..) {
                subject.iter_mut().for_each(|subject| enter(map, index, subject, occupants));
            }
        });
    }

    fn find_routes(&mut self, map: &LaneletMap, subject: &mut Subject, way: Way) {
        let Some(Place { placement, .. }) = &subject.place else { return };
        let body = &subject.body;
        let range = body.length / 2.0 + if subject.is_vehicle { SIGHT } else { 0.0 };
        let mut route_from = |start: &Placement| {
            let first = self.legs.len();
            start.position().extend_route(map, range, |branch| way.rank(map, branch), &mut self.legs);
            first..self.legs.len()
        };
        subject.legs[0] = route_from(placement);
        let room = placement.room(body);
        if subject.is_vehicle
            && let Some(side) = Side::BOTH.into_iter().find(|&side| room[side as usize] < 0.0)
            && let Some(beside) = placement.beside(map, body, side)
        {
            subject.legs[1] = route_from(&beside);
            subject.offset_beside = beside.offset;
        }
    }

    /// The lanes ahead of a subject that has a place.
    pub fn route(&self, subject: &Subject) -> Route<'_> {
        Route { legs: &self.legs[subject.legs[0].clone()] }
    }

    pub fn measure(&self, now: &Now, measures: &mut Vec<Option<Measure>>) {
        let each = self.subjects.iter().zip(0..);
        measures.extend(each.map(|(subject, index)| Some(self.measure_one(now, index, subject.as_ref()?))));
    }

    fn measure_one(&self, now: &Now, index: u32, subject: &Subject) -> Measure {
        let body = &subject.body;
        let mut measure = Measure {
            position: subject.position_on_the_ground().into(),
            yaw: angle_of(body.heading.y, body.heading.x),
            size: [body.length, body.width],
            speed: subject.speed,
            pose: None,
            margins: None,
            leader: None,
            stop_line: None,
            light: None,
        };
        let (Some(map), Some(place)) = (now.map(), &subject.place) else { return measure };
        let route = self.route(subject);
        measure.pose = Some(place.pose);
        measure.margins = Some(place.margins(map, body, route));
        if subject.is_vehicle {
            measure.leader = self.leader(map, index, subject, place);
            if let Some((metres, light)) = stop_lines::next(map, now.signals, route, place, body) {
                (measure.stop_line, measure.light) = (Some(metres), light);
            }
        }
        measure
    }

    fn leader(&self, map: &LaneletMap, index: u32, subject: &Subject, place: &Place) -> Option<Leader> {
        let own = Follower {
            index,
            offset: place.placement.offset,
            half_extent: place.placement.half_extent(&subject.body),
            room_needed: subject.body.width,
            margin: 0.0,
        };
        // In the lane beside, only what it would touch is in its way.
        let beside = Follower { offset: subject.offset_beside, room_needed: f64::NEG_INFINITY, ..own };
        let [in_lane, aside] = [(own, 0), (beside, 1)].map(|(follower, which)| {
            let route = Route { legs: &self.legs[subject.legs[which].clone()] };
            Some((follower, route, self.occupancy.obstacles(map, route, follower).next()?))
        });
        let (follower, route, obstacle) = match (in_lane, aside) {
            (Some(in_lane), Some(aside))
                if aside.2.gap < in_lane.2.gap && aside.2.occupant.index != in_lane.2.occupant.index =>
            {
                aside
            }
            _ => in_lane.or(aside)?,
        };
        let other = self.subjects[obstacle.occupant.index as usize].as_ref()?;
        Some(relate(map, [subject, other], &follower, route, &obstacle)).filter(|leader| leader.gap <= SIGHT)
    }
}

/// Adds a subject to each lane that its box reaches into.
fn enter(map: &LaneletMap, index: u32, subject: &mut Subject, occupants: &mut Vec<Occupant>) {
    let Subject { body, place, has_lane_its_way, .. } = subject;
    if body.is_passable {
        return;
    }
    let mut add = |placement: Placement| {
        let speed = placement.direction.dot(&body.velocity.xy());
        occupants.push(Occupant::new(map, index, body, &placement, [speed, 0.0]));
        *has_lane_its_way |=
            placement.is_inside && !placement.is_against && placement.direction.dot(&body.heading) > ITS_WAY;
    };
    let own = place.as_ref().map(|place| &place.placement);
    // One that stands beside the road may be matched to a lane that it does not reach.
    let reaches =
        |own: &&Placement| Side::BOTH.iter().all(|&side| own.room_to(side) > -own.half_extent(body)[1]);
    own.filter(reaches).into_iter().for_each(|own| add(*own));
    footprint::for_each_other_lane(map, body, own, add);
}

/// A body as it would lie and move if its lane ran straight along the x axis.
struct Straightened {
    shape: Quadrilateral,
    velocity: Vector2,
}

impl Straightened {
    fn new(body: &Body, lane: Vector2, center: [f64; 2]) -> Self {
        let turned = |vector: Vector2| Vector2::new(lane.dot(&vector), lane.perp(&vector));
        // A speed counts in full on a slope, as the gap does.
        let velocity = direction_of(turned(body.velocity.xy())) * body.speed;
        Self {
            shape: Quadrilateral::level(center.into(), turned(body.heading), [body.length, body.width]),
            velocity,
        }
    }
}

fn relate(
    map: &LaneletMap,
    [subject, other]: [&Subject; 2],
    follower: &Follower,
    route: Route,
    Obstacle { occupant, depth, .. }: &Obstacle,
) -> Leader {
    let s_of = |who: &Subject, leg: Leg, along| match who.place {
        Some(place) if place.placement.lane.lanelet() == leg.lane.lanelet() => place.s,
        _ => map[leg.lane.lanelet()].rough_s_at(map.seen_along(leg.lane, along)),
    };
    let [first, leg] = [route.legs[0], route.legs[*depth]];
    let centers =
        route.s_between(map, s_of(subject, first, first.origin), *depth, s_of(other, leg, occupant.along));
    let gap = (centers - follower.half_extent[0] - occupant.half_extent[0]).max(0.0);

    let own_direction = subject.place.map_or(subject.body.heading, |place| place.placement.direction);
    let own = Straightened::new(&subject.body, own_direction, [0.0, follower.offset]);
    let ahead =
        Straightened::new(&other.body, map.point_on(leg.lane, occupant.along).1, [centers, occupant.offset]);
    let closing = own.velocity - ahead.velocity;
    let ttc = (closing.x > LEAST_SPEED).then(|| gap / closing.x);
    Leader {
        index: occupant.index as usize,
        gap,
        headway: (subject.speed > LEAST_SPEED).then(|| gap / subject.speed),
        ttc,
        closing_speed: closing.x,
        will_touch: ttc.is_some() && own.shape.time_to_touch(&ahead.shape, closing).is_finite(),
        is_alike: !occupant.is_opposed,
        side_of_follower: if follower.offset > occupant.offset { Side::Left } else { Side::Right },
    }
}
