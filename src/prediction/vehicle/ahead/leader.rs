//! The leader of a vehicle on a route, and what it passes on its way there.

use super::passing::{CLEARANCE, Passing, way_past};
use crate::entity::Class;
use crate::lanes::Route;
use crate::map::{Lane, LaneletMap, Participants, Side};
use crate::motion::filter::Kinematics;
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::traffic::leader::{Follower, Obstacle};
use crate::traffic::occupancy::{Occupancy, Occupant};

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
    /// Whether it would go the other way. It is then taken to stay where it is.
    pub is_opposed: bool,
}

/// What is in the way along one route.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Obstacles {
    pub leader: Option<Leader>,
    /// The ego, if it is wholly in the route's lanes and leaves no room to pass.
    pub ego: Option<Leader>,
    pub passing: Option<Passing>,
}

/// Finds what is in a vehicle's way among one frame's traffic.
#[derive(Debug, Default)]
pub(crate) struct Lookout {
    occupancy: Occupancy,
    /// The ego's places, which are in `occupancy` too.
    ego: Occupancy,
    /// For each object of the frame, the start of its likeliest route.
    routes: Vec<[Option<Lane>; KEPT_LANES]>,
}

impl Lookout {
    pub fn fill<'a>(&mut self, map: &LaneletMap, users: impl Iterator<Item = Option<RoadUser<'a>>>) {
        self.routes.clear();
        self.occupancy.fill(|occupants| {
            for user in users {
                let routes = user.map(|user| &user.vehicle.routes);
                let first = routes.and_then(|routes| Some(routes.lanes(routes.all().first()?)));
                let legs = first.map_or(&[][..], |route| route.legs);
                self.routes.push(std::array::from_fn(|depth| legs.get(depth).map(|leg| leg.lane)));
                if let Some(user) = user {
                    enter(map, user, occupants);
                }
            }
        });
        self.ego.fill(|places| places.extend(self.occupancy.all().iter().filter(|occupant| occupant.is_ego)));
    }

    /// The mean speed of the motor vehicles that cruise in and beside a route's first lane, or in its second.
    pub fn flow_speed(&self, map: &LaneletMap, route: Route) -> Option<f64> {
        let beside = Side::BOTH
            .into_iter()
            .filter_map(|side| map.links(route.legs[0].lane).alongside(side, Participants::CAR));
        let around = route.lanes().take(2).chain(beside.map(|neighbor| neighbor.link.lane));
        let occupants = around.flat_map(|lane| self.occupancy.on(lane)[0].iter().take(MAX_PASSED));
        let cruising = occupants.filter(|other| shows_the_streets_speed(other));
        let (sum, count) = cruising.fold((0.0, 0.0), |(sum, count), other| (sum + other.speed, count + 1.0));
        (count >= 2.0).then(|| sum / count)
    }

    /// For a vehicle that keeps `offset` from the route's centre lines.
    pub fn obstacles(
        &self,
        map: &LaneletMap,
        user: RoadUser,
        route: &WeightedRoute,
        offset: f64,
    ) -> Obstacles {
        let RoadUser { body, vehicle } = user;
        let route = vehicle.routes.lanes(route);
        let follower = Follower {
            index: vehicle.index,
            offset,
            half_extent: [body.length / 2.0, body.width / 2.0],
            room_needed: if body.class == Class::Bicycle { f64::NEG_INFINITY } else { body.width },
            margin: CLEARANCE,
        };
        let leader = |Obstacle { occupant, depth, gap }: &Obstacle| Leader {
            index: occupant.index,
            gap: *gap,
            speed: occupant.speed,
            stays_for: self.shared_length(occupant, route.from(*depth)),
            is_opposed: occupant.is_opposed,
        };
        let mut found = Obstacles::default();
        if !self.ego.all().is_empty() {
            let mut egos = self.ego.obstacles(map, route, follower).filter_map(in_the_way);
            found.ego = egos.find(|ego| !follower.has_room_beside(&ego.occupant)).as_ref().map(leader);
        }
        for obstacle in self.occupancy.obstacles(map, route, follower).filter_map(in_the_way) {
            let Some(mut next) = way_past(user, &follower, &obstacle) else {
                found.leader = Some(leader(&obstacle));
                break;
            };
            if obstacle.occupant.speed > 0.0 {
                next.end = next.end.min(obstacle.gap + leader(&obstacle).stays_for);
            }
            if next.start <= next.end {
                found.passing = Some(found.passing.map_or(next, |first| first.joined(next)))
            }
        }
        found
    }

    /// How far an occupant of a route's first lane goes before its own likeliest route has left that route.
    fn shared_length(&self, other: &Occupant, route: Route) -> f64 {
        if other.is_opposed {
            return f64::INFINITY;
        }
        let first = route.legs[0];
        match route.parting_from(self.routes[other.index as usize].iter().flatten().copied()) {
            None => f64::INFINITY,
            Some(leg) if leg.origin == first.origin => PARTING_LENGTH.max(PARTING_TIME * other.speed),
            Some(leg) => leg.entry() - first.to(other.along) + PARTING_LENGTH,
        }
    }
}

/// Adds an object to each lane in which it may be in somebody's way.
fn enter(map: &LaneletMap, RoadUser { body, vehicle }: RoadUser, occupants: &mut Vec<Occupant>) {
    let obstructed = if body.speed < STANDING_SPEED { &vehicle.under[..] } else { &[] };
    let Kinematics { speed, acceleration, .. } = vehicle.kinematics;
    let motion = if vehicle.placements.is_empty() { [0.0; 2] } else { [speed, acceleration] };
    for placement in vehicle.placements.iter().chain(obstructed) {
        let occupant = Occupant::new(map, vehicle.index, body, placement, motion);
        let is_wholly_in = placement.is_inside && occupant.room.iter().all(|room| *room >= -POSE_TOLERANCE);
        // Nobody is expected to give way to an ego that noses into the lane.
        if !body.is_ego || is_wholly_in {
            occupants.push(occupant);
        }
    }
}

/// One who comes the other way is expected to pass or to make room. One who stands or reverses will
/// not, and counts as standing.
fn in_the_way(mut obstacle: Obstacle) -> Option<Obstacle> {
    let other = &mut obstacle.occupant;
    if !other.is_opposed {
        return Some(obstacle);
    }
    let stays = std::mem::take(&mut other.speed) == 0.0 || other.is_reversing;
    stays.then_some(obstacle)
}

fn shows_the_streets_speed(occupant: &Occupant) -> bool {
    occupant.speed > CRUISING_SPEED
        && occupant.acceleration.abs() < CRUISING_ACCELERATION
        && occupant.class != Class::Bicycle
}
