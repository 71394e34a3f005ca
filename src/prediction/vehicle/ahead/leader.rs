//! Who is in which lane, and what that puts in a vehicle's way.

use rustc_hash::FxHashMap;

use super::passing::{Encounter, Occupant, Passing, encounter, fits_past};
use crate::entity::Class;
use crate::lanes::Route;
use crate::map::{Lane, LaneletMap, Participants, Side};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;

/// The ego is wholly in a lane while it is no further over a bound than its pose is uncertain, in metres.
const POSE_TOLERANCE: f64 = 0.05;

/// The most vehicles in one lane that are looked past. It keeps a pile-up from costing quadratic time.
const MAX_PASSED: usize = 8;

/// The first lanes of each vehicle's likeliest route that are kept, to tell when it leaves another's.
const KEPT_LANES: usize = 6;

/// Metres after a fork, and seconds into a lane change, at which a vehicle is out of the way.
const PARTING_LENGTH: f64 = 10.0;
const PARTING_TIME: f64 = 2.0;

/// An object that follows no lane is in the way only while it is slower than this, in m/s.
const STANDING_SPEED: f64 = 0.5;

/// A vehicle shows the speed of its street if it is faster than this, in m/s, and its acceleration
/// is below this, in m/s2.
const CRUISING_SPEED: f64 = 4.0;
const CRUISING_ACCELERATION: f64 = 0.5;

/// A vehicle that cannot be passed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leader {
    /// Its index in the frame.
    pub index: u32,
    /// Metres between the bumpers.
    pub gap: f64,
    pub speed: f64,
    /// Metres that it goes before it has turned off the route.
    pub stays_for: f64,
}

/// What is in the way along one route.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Obstacles {
    pub leader: Option<Leader>,
    /// The ego, if it is wholly in the route's lanes and leaves no room to pass.
    pub ego: Option<Leader>,
    pub passing: Option<Passing>,
}

#[derive(Debug, Default)]
pub(crate) struct Occupancy {
    /// Sorted by lane, and along it.
    occupants: Vec<Occupant>,
    /// Where each lane's occupants begin and end.
    by_lane: FxHashMap<Lane, [u32; 2]>,
    /// The ego's, which are among the others too.
    ego: Vec<Occupant>,
    /// For each object of the frame, the start of its likeliest route.
    routes: Vec<[Option<Lane>; KEPT_LANES]>,
}

impl Occupancy {
    pub fn fill<'a>(&mut self, map: &LaneletMap, users: impl Iterator<Item = Option<RoadUser<'a>>>) {
        self.occupants.clear();
        self.by_lane.clear();
        self.routes.clear();
        for (user, index) in users.zip(0..) {
            let routes = user.map(|user| &user.vehicle.routes);
            let first = routes.and_then(|routes| Some(routes.lanes(routes.all().first()?)));
            let legs = first.map_or(&[][..], |route| route.legs);
            self.routes.push(std::array::from_fn(|depth| legs.get(depth).map(|leg| leg.lane)));
            user.into_iter().for_each(|user| self.enter(map, user, index));
        }
        self.occupants.sort_unstable_by(|a, b| {
            let ties = || a.offset.total_cmp(&b.offset).then(a.speed.total_cmp(&b.speed));
            a.lane.cmp(&b.lane).then_with(|| a.along.total_cmp(&b.along).then_with(ties))
        });
        for (occupant, index) in self.occupants.iter().zip(0..) {
            self.by_lane.entry(occupant.lane).or_insert([index; 2])[1] = index + 1;
        }
        self.ego.clear();
        self.ego.extend(self.occupants.iter().filter(|occupant| occupant.is_ego).take(MAX_PASSED));
    }

    fn enter(&mut self, map: &LaneletMap, RoadUser { body, vehicle }: RoadUser, index: u32) {
        let obstructs = vehicle.under.iter().filter(|_| body.speed < STANDING_SPEED);
        let motion = &vehicle.kinematics;
        let speed = if vehicle.placements.is_empty() { 0.0 } else { motion.speed };
        for placement in vehicle.placements.iter().chain(obstructs) {
            let room = placement.room(body);
            // Nobody is expected to give way to an ego that noses into the lane.
            if !body.is_ego || (placement.is_inside && room[0].min(room[1]) >= -POSE_TOLERANCE) {
                self.occupants.push(Occupant {
                    lane: placement.lane,
                    along: placement.along,
                    offset: placement.offset,
                    half_extent: placement.half_extent(body),
                    room,
                    speed,
                    at_kerb: if speed == 0.0 && !body.is_ego { placement.at_kerb(map) } else { 0.0 },
                    is_cruising: speed > CRUISING_SPEED && motion.acceleration.abs() < CRUISING_ACCELERATION,
                    is_bicycle: body.class == Class::Bicycle,
                    is_ego: body.is_ego,
                    index,
                });
            }
        }
    }

    /// The mean speed of the motor vehicles that cruise in and beside a route's first lane, or in its second.
    pub fn flow_speed(&self, map: &LaneletMap, route: Route) -> Option<f64> {
        let beside = Side::BOTH
            .into_iter()
            .filter_map(|side| map.links(route.legs[0].lane).alongside(side, Participants::CAR));
        let around = route.lanes().take(2).chain(beside.map(|neighbor| neighbor.link.lane));
        let occupants = around.flat_map(|lane| self.in_lane(lane).iter().take(MAX_PASSED));
        let cruising = occupants.filter(|other| other.is_cruising && !other.is_bicycle);
        let (sum, count) = cruising.fold((0.0, 0.0), |(sum, count), other| (sum + other.speed, count + 1.0));
        (count >= 2.0).then(|| sum / count)
    }

    fn in_lane(&self, lane: Lane) -> &[Occupant] {
        self.by_lane.get(&lane).map_or(&[], |&[start, end]| &self.occupants[start as usize..end as usize])
    }

    /// For a vehicle that keeps `offset` from the route's centre lines.
    pub fn obstacles(&self, user: RoadUser, route: &WeightedRoute, offset: f64) -> Obstacles {
        let RoadUser { body, vehicle } = user;
        let route = vehicle.routes.lanes(route);
        let mut found = Obstacles::default();
        for (depth, leg) in route.legs.iter().enumerate() {
            let lane = leg.lane;
            // One that is abreast is being passed or passing, and is not in the way.
            let is_behind = |other: &Occupant| leg.to(other.along) <= body.length / 2.0 + 1e-6;
            let gap = |other: &Occupant| leg.to(other.along) - other.half_extent[0] - body.length / 2.0;
            let leader = |other: &Occupant| Leader {
                index: other.index,
                gap: gap(other),
                speed: other.speed,
                stays_for: self.shared_length(other, route.from(depth)),
            };
            let ego =
                self.ego.iter().find(|ego| ego.lane == lane && !is_behind(ego) && !fits_past(body, ego));
            found.ego = found.ego.or(ego.map(leader));
            if found.leader.is_some() {
                if self.ego.is_empty() {
                    break;
                }
                continue;
            }
            let occupants = self.in_lane(lane);
            for other in occupants[occupants.partition_point(is_behind)..].iter().take(MAX_PASSED) {
                match encounter(user, offset, other, gap(other)) {
                    Encounter::Clear => {}
                    Encounter::Pass(mut next) => {
                        if other.speed > 0.0 {
                            next.end = next.end.min(gap(other) + leader(other).stays_for);
                        }
                        if next.start > next.end {
                            continue;
                        }
                        found.passing = Some(found.passing.map_or(next, |first| first.joined(next)))
                    }
                    Encounter::Blocked => {
                        found.leader = Some(leader(other));
                        break;
                    }
                }
            }
        }
        found
    }

    /// How far an occupant of a route's first lane goes before its own likeliest route has left that route.
    fn shared_length(&self, other: &Occupant, route: Route) -> f64 {
        let first = route.legs[0];
        match route.parting_from(self.routes[other.index as usize].iter().flatten().copied()) {
            None => f64::INFINITY,
            Some(leg) if leg.origin == first.origin => PARTING_LENGTH.max(PARTING_TIME * other.speed),
            Some(leg) => leg.entry() - first.to(other.along) + PARTING_LENGTH,
        }
    }
}
