//! Who is in which lane, and what that puts in a vehicle's way.

use rustc_hash::FxHashMap;

use super::frenet::Quartic;
use super::routes::Route;
use super::state::RoadUser;
use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::map::{Lane, LaneletMap};
use crate::prediction::body::Body;

/// A vehicle with this much room beside another, in metres, passes it as it is.
const CLEARANCE: f64 = 0.3;

/// A gap that is this many metres wider than a vehicle is passed at full speed, and one that it just
/// fits through not at all.
const AMPLE_ROOM: f64 = 1.0;

/// A motorcycle filters past traffic that is slower than this, in m/s.
const FILTERING_SPEED: f64 = 3.0;

/// Seconds, and at least metres, that a driver takes to move aside for something, and to move back.
const SWERVE_TIME: f64 = 2.0;
const SWERVE_LENGTH: f64 = 8.0;

/// The ego is wholly in a lane while it is no further over a bound than its pose is uncertain, in metres.
const POSE_TOLERANCE: f64 = 0.05;

/// The most vehicles in one lane that are looked past. It keeps a pile-up from costing quadratic time.
const MAX_PASSED: usize = 8;

/// The first lanes of each vehicle's likeliest route that are kept, to tell when it leaves another's.
const KEPT_LANES: usize = 6;

/// Metres after a fork at which a vehicle is clear of the other branch.
const PARTING_LENGTH: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
struct Occupant {
    lane: Lane,
    along: f64,
    offset: f64,
    /// Along the lane and across it.
    half_extent: [f64; 2],
    /// Metres from its left and right side to that bound.
    room: [f64; 2],
    speed: f64,
    is_bicycle: bool,
    is_ego: bool,
    /// Its index in the frame.
    index: u32,
}

/// A vehicle that cannot be passed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leader {
    /// Its index in the frame.
    pub index: u32,
    /// Metres between the bumpers.
    pub gap: f64,
    pub speed: f64,
    /// Metres that it goes before it has turned off the route.
    pub stays_for: f64,
}

/// A stretch on which a vehicle goes round something. Its distances are the vehicle's own travel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passing {
    pub start: f64,
    pub end: f64,
    /// The share of its speed that it keeps there.
    pub ease: f64,
    /// Metres that it moves to the left.
    shift: f64,
    /// Metres over which it does.
    ramp: f64,
}

impl Passing {
    /// The shift at `s`, and its change per metre.
    pub fn swerve(&self, s: f64) -> (f64, f64) {
        let before = greater(lesser(self.ramp, self.start), 0.7 * self.ramp);
        let share = |s: f64| {
            Quartic { duration: before }.speed(greater(s - greater(self.start - before, 0.0), 0.0))
                - Quartic { duration: self.ramp }.speed(greater(s - self.end, 0.0))
        };
        (self.shift * share(s), self.shift * (share(s + 0.5) - share(s - 0.5)))
    }
}

/// What is in the way along one route.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Obstacles {
    pub leader: Option<Leader>,
    /// The ego, if it is wholly in the route's lanes and leaves no room to pass.
    pub ego: Option<Leader>,
    pub passing: Option<Passing>,
}

enum Encounter {
    Clear,
    Pass(Passing),
    Blocked,
}

#[derive(Debug, Default)]
pub(super) struct Occupancy {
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
    pub fn fill<'a>(&mut self, users: impl Iterator<Item = Option<RoadUser<'a>>>) {
        self.occupants.clear();
        self.by_lane.clear();
        self.routes.clear();
        for (user, index) in users.zip(0..) {
            let routes = user.map(|user| &user.vehicle.routes);
            let lanes =
                routes.and_then(|routes| Some(routes.lanes(routes.all().first()?))).unwrap_or_default();
            self.routes.push(std::array::from_fn(|depth| lanes.get(depth).copied()));
            user.into_iter().for_each(|user| self.enter(user, index));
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

    fn enter(&mut self, RoadUser { body, vehicle }: RoadUser, index: u32) {
        for placement in &vehicle.placements {
            let half_extent = placement.half_extent(body);
            let [left, right] = placement.half_widths;
            let room = [left - placement.offset - half_extent[1], right + placement.offset - half_extent[1]];
            // Nobody is expected to give way to an ego that noses into the lane.
            if !body.is_ego || (placement.is_inside && room[0].min(room[1]) >= -POSE_TOLERANCE) {
                self.occupants.push(Occupant {
                    lane: placement.lane,
                    along: placement.along,
                    offset: placement.offset,
                    half_extent,
                    room,
                    speed: vehicle.kinematics.speed,
                    is_bicycle: body.class == Class::Bicycle,
                    is_ego: body.is_ego,
                    index,
                });
            }
        }
    }

    fn in_lane(&self, lane: Lane) -> &[Occupant] {
        self.by_lane.get(&lane).map_or(&[], |&[start, end]| &self.occupants[start as usize..end as usize])
    }

    /// For a vehicle that keeps `offset` from the route's centre lines.
    pub fn obstacles(&self, map: &LaneletMap, user: RoadUser, route: &Route, offset: f64) -> Obstacles {
        let RoadUser { body, vehicle } = user;
        let lanes = vehicle.routes.lanes(route);
        let mut found = Obstacles::default();
        for (depth, (lane, entry)) in vehicle.routes.entries(map, route).enumerate() {
            // One that is abreast is being passed or passing, and is not in the way.
            let is_behind = |other: &Occupant| entry + other.along <= body.length / 2.0 + 1e-6;
            let gap = |other: &Occupant| entry + other.along - other.half_extent[0] - body.length / 2.0;
            let leader = |other: &Occupant| Leader {
                index: other.index,
                gap: gap(other),
                speed: other.speed,
                stays_for: self.shared_length(map, other, &lanes[depth..]),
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
                        found.passing = Some(found.passing.map_or(next, |first| joined(first, next)))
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

    /// How far an occupant of the first of `lanes` goes before its likeliest route has left them.
    fn shared_length(&self, map: &LaneletMap, other: &Occupant, lanes: &[Lane]) -> f64 {
        let own = self.routes[other.index as usize].iter().flatten();
        let mut length = -other.along;
        for (depth, (own, lane)) in own.zip(lanes).enumerate() {
            if own != lane {
                return if depth == 0 {
                    PARTING_LENGTH.max(SWERVE_TIME * other.speed)
                } else {
                    length + PARTING_LENGTH
                };
            }
            length += map.lanelet(lane.lanelet()).plan_length();
        }
        f64::INFINITY
    }
}

/// A cyclist always finds a way past.
fn fits_past(body: &Body, other: &Occupant) -> bool {
    body.class == Class::Bicycle || other.room[0].max(other.room[1]) > body.width
}

fn encounter(RoadUser { body, vehicle }: RoadUser, offset: f64, other: &Occupant, gap: f64) -> Encounter {
    let apart = other.half_extent[1] + body.width / 2.0;
    let clearance = (other.offset - offset).abs() - apart;
    if clearance >= CLEARANCE {
        return Encounter::Clear;
    }
    let speed = vehicle.kinematics.speed;
    let filters =
        body.class == Class::Bicycle || (body.class == Class::Motorcycle && other.speed < FILTERING_SPEED);
    let is_overtaken = other.speed == 0.0 || (other.speed < speed && (filters || other.is_bicycle));
    let room = other.room[0].max(other.room[1]);
    let ease = if filters { 1.0 } else { ((room - body.width) / AMPLE_ROOM).max(clearance / CLEARANCE) };
    if !is_overtaken || ease <= 0.0 {
        return Encounter::Blocked;
    }
    // It passes on the side where it is, if that has room.
    let is_left = if other.room[usize::from(offset < other.offset)] > body.width {
        offset >= other.offset
    } else {
        other.room[0] >= other.room[1]
    };
    let (sign, room) = if is_left { (1.0, other.room[0]) } else { (-1.0, other.room[1]) };
    // A rider who squeezes past stays in the lane.
    let target = other.offset + sign * lesser(apart + CLEARANCE, other.half_extent[1] + room - body.width / 2.0);
    let stretch = if other.speed > 0.0 { speed / (speed - other.speed) } else { 1.0 };
    Encounter::Pass(Passing {
        start: gap.max(0.0) * stretch,
        end: (gap + 2.0 * other.half_extent[0] + body.length) * stretch,
        ease: ease.min(1.0),
        shift: target - offset,
        ramp: SWERVE_LENGTH.max(SWERVE_TIME * speed),
    })
}

/// One stretch past both, if they are passed on the same side. Else the nearer one.
fn joined(first: Passing, next: Passing) -> Passing {
    if first.shift * next.shift < 0.0 {
        return first;
    }
    let shift = if next.shift.abs() > first.shift.abs() { next.shift } else { first.shift };
    Passing {
        start: first.start.min(next.start),
        end: first.end.max(next.end),
        ease: first.ease.min(next.ease),
        shift,
        ..first
    }
}
