//! The leader of a vehicle on a route, and what it passes on its way there.

use super::constraint::Constraint;
use super::passing::{CLEARANCE, Passing, way_past};
use crate::entity::Class;
use crate::lanes::Leg;
use crate::lanes::Route;
use crate::map::{Lane, LaneletMap, Participants, Side};
use crate::motion::body::REVERSING_SPEED;
use crate::motion::filter::{Kinematics, WALKING_PACE};
use crate::prediction::vehicle::driver_model::{
    AT_THE_LINE, DRIFT_RATE, FIRM_BRAKING, SIGHT_TIME, TOWN_SPEED, TURN_ANGLE,
};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::traffic::footprint;
use crate::traffic::leader::{Follower, MAX_LOOKED_AT, Obstacle};
use crate::traffic::occupancy::{Occupancy, Occupant};

/// The ego is wholly in a lane while it is no further over a bound than its pose is uncertain, in metres.
const POSE_TOLERANCE: f64 = 0.05;

/// A box reaches into the next lane once it is this many metres over the bound. Less is the noise of a track.
const REACHING_OVER: f64 = 0.3;

/// The speed of a street is read from this many vehicles to each side in each lane, within `SIGHT_TIME` of travel.
const FLOW_SAMPLE: usize = 4;

/// The first lanes of each vehicle's likeliest route that are kept, to tell when it leaves another's.
const KEPT_LANES: usize = 6;

/// Metres after a fork, and seconds into a lane change, at which a vehicle is out of the way. Judgements.
const PARTING_LENGTH: f64 = 10.0;
const PARTING_TIME: f64 = 2.0;

/// A vehicle shows the speed of its street if it is faster than this, in m/s, and its acceleration
/// is below this, in m/s2. Judgements.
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
    /// Whether it is rolled forward along its own route. Any other keeps its speed.
    pub is_rolled: bool,
}

/// What is in the way along one route.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Obstacles {
    pub leader: Option<Leader>,
    /// The ego, if it is wholly in the route's lanes and leaves no room to pass.
    pub ego: Option<Leader>,
    pub passing: Option<Passing>,
    /// The nearest thing that crosses the lane, and will not be out of the way in time.
    pub crossing: Option<Constraint>,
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

    /// The mean speed of the motor vehicles that cruise nearby: in and beside a route's first lane, or in its second.
    pub fn flow_speed(&self, map: &LaneletMap, route: Route, speed: f64) -> Option<f64> {
        let first = route.legs[0];
        let beside = Side::BOTH
            .into_iter()
            .filter_map(|side| map.links(first.lane).alongside(side, Participants::CAR));
        let legs = route
            .legs
            .iter()
            .take(2)
            .copied()
            .chain(beside.map(|next| Leg { lane: next.link.lane, ..first }));
        let sight = SIGHT_TIME * (speed + TOWN_SPEED);
        let [mut sum, mut count] = [0.0; 2];
        for leg in legs {
            let [all, _] = self.occupancy.on(leg.lane);
            let (behind, ahead) = all.split_at(all.partition_point(|other| other.along < leg.origin));
            let mut sample = |side: &mut dyn Iterator<Item = &Occupant>| {
                let near = side.take(MAX_LOOKED_AT).take_while(|other| leg.to(other.along).abs() < sight);
                near.filter(|other| shows_the_streets_speed(other)).take(FLOW_SAMPLE).for_each(|other| {
                    sum += other.speed;
                    count += 1.0;
                });
            };
            sample(&mut behind.iter().rev());
            sample(&mut ahead.iter());
        }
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
            is_rolled: occupant.follows_the_lane && !occupant.is_opposed,
        };
        let speed = vehicle.kinematics.speed;
        let mut found = Obstacles::default();
        if !self.ego.all().is_empty() {
            let mut egos = self.ego.obstacles(map, route, follower).filter_map(|ego| as_met(ego, speed));
            found.ego = egos.find(|ego| !follower.has_room_beside(&ego.occupant)).as_ref().map(leader);
        }
        for obstacle in self.occupancy.obstacles(map, route, follower).filter_map(|it| as_met(it, speed)) {
            if let Some(stop) = while_it_crosses(&follower, &obstacle) {
                // One that is gone before the driver would brake for it does not count.
                if stop.until * speed >= stop.start - speed * speed / (2.0 * FIRM_BRAKING) {
                    let first = found.crossing.get_or_insert(stop);
                    first.until = first.until.max(stop.until);
                }
                continue;
            }
            let other = &obstacle.occupant;
            // Drivers in neighbouring lanes pass each other closely without a thought.
            if other.only_reaches_in()
                && other.speed > 0.0
                && other.follows_the_lane
                && follower.clearance(other) > 0.0
            {
                continue;
            }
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
        if other.is_opposed || !other.follows_the_lane {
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
    let Kinematics { speed, acceleration, .. } = vehicle.kinematics;
    for placement in &vehicle.placements {
        let occupant = Occupant::new(map, vehicle.index, body, placement, [speed, acceleration]);
        let is_wholly_in = placement.is_inside && occupant.room.iter().all(|room| *room >= -POSE_TOLERANCE);
        // Nobody is expected to give way to an ego that noses into the lane.
        if !body.is_ego || is_wholly_in {
            occupants.push(occupant);
        }
    }
    let own = vehicle.placements.first();
    // Within its own lane, a vehicle is in another's way only where lanes cross, and drivers give way there.
    let is_elsewhere_too = own.is_none_or(|own| {
        own.room(body).iter().any(|room| *room < -REACHING_OVER)
            || (speed < WALKING_PACE && !map.conflicts(own.lane.lanelet()).is_empty())
    });
    if body.is_ego || body.is_passable || !is_elsewhere_too {
        return;
    }
    footprint::for_each_other_lane(map, body, own, |placement| {
        if vehicle.placements.iter().any(|known| known.lane.lanelet() == placement.lane.lanelet()) {
            return;
        }
        let is_standing = if own.is_some() { speed == 0.0 } else { body.speed < REVERSING_SPEED };
        let along = if is_standing { 0.0 } else { placement.direction.dot(&body.velocity.xy()) };
        let mut occupant = Occupant::new(map, vehicle.index, body, &placement, [along, 0.0]);
        occupant.drift *= f64::from(!is_standing);
        occupant.follows_the_lane =
            own.is_some_and(|own| (own.direction - placement.direction).norm() < TURN_ANGLE / 2.0);
        occupants.push(occupant);
    });
}

/// One that comes the other way counts as standing where the two would meet. The ego is never expected to.
fn as_met(mut obstacle: Obstacle, speed: f64) -> Option<Obstacle> {
    let other = &mut obstacle.occupant;
    if other.speed < 0.0 {
        if other.is_ego && -other.speed > WALKING_PACE {
            return None;
        }
        obstacle.gap *= (speed + WALKING_PACE) / (speed + WALKING_PACE - other.speed);
        other.speed = 0.0;
        other.is_opposed = true;
    }
    Some(obstacle)
}

/// The stop before something that moves across the lane, until it is out of the way.
fn while_it_crosses(
    follower: &Follower,
    Obstacle { occupant: other, gap, .. }: &Obstacle,
) -> Option<Constraint> {
    if other.follows_the_lane || other.drift.abs() < DRIFT_RATE {
        return None;
    }
    let passed = other.drift.signum() * (other.offset - follower.offset);
    let left = other.half_extent[1] + follower.half_extent[1] + follower.margin - passed;
    let until = left / other.drift.abs();
    Some(Constraint::stop((gap + other.speed * until - AT_THE_LINE).max(0.0), until))
}

fn shows_the_streets_speed(occupant: &Occupant) -> bool {
    occupant.speed > CRUISING_SPEED
        && occupant.acceleration.abs() < CRUISING_ACCELERATION
        && !occupant.is_slow_traffic
        && occupant.follows_the_lane
}
