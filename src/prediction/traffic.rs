//! All vehicles at once: who follows whom, and how that plays out.
//!
//! Each vehicle is rolled forward along its likeliest route behind its own leader, all in step. So
//! a wave of braking or moving off travels down a queue, and the order of the input plays no part.

use rustc_hash::FxHashMap;

use super::body::Body;
use super::driver::Driver;
use super::placement::Placement;
use super::routes::Route;
use super::speed::{self, Ahead, Following, Progress};
use super::{Context, Maneuver, Outlook};
use crate::map::{Lane, LaneletMap};

/// A leader is sought this many seconds, and at least this many metres, ahead.
const SIGHT_TIME: f64 = 8.0;
const MIN_SIGHT: f64 = 60.0;

/// A vehicle with this much room beside another, in metres, can pass it within the lane.
const PASSING_ROOM: f64 = 0.3;

/// The most vehicles in one lane that are looked past. It keeps a pile-up from costing quadratic time.
const MAX_PASSED: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Occupant {
    lane: Lane,
    along: f64,
    offset: f64,
    half_size: [f64; 2],
    speed: f64,
    /// Its index in the frame.
    vehicle: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Leader {
    vehicle: u32,
    /// Metres between the bumpers.
    gap: f64,
    following: Following,
}

/// What holds a vehicle back on one route.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Restraints {
    pub leader: Option<Leader>,
    pub stop: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Follower {
    restraints: Restraints,
    acceleration: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Traffic {
    /// Sorted by lane, and along it.
    occupants: Vec<Occupant>,
    first_in_lane: FxHashMap<Lane, u32>,
    followers: Vec<Follower>,
    /// The index of each entity's leader, or its own.
    leaders: Vec<u32>,
    /// For each step, every entity's progress as two `f32`, which halves the memory that is walked.
    progress: Vec<[f32; 2]>,
}

impl Traffic {
    pub fn simulate<'a>(&mut self, context: &Context, outlooks: impl Iterator<Item = &'a Outlook> + Clone) {
        self.occupants.clear();
        self.first_in_lane.clear();
        self.followers.clear();
        self.leaders.clear();
        self.progress.clear();
        let Some(map) = context.map.filter(|_| context.follows_traffic()) else { return };
        self.enter(outlooks.clone());
        for outlook in outlooks {
            let driver = &outlook.driver;
            let follower =
                outlook.body.as_ref().zip(driver.routes.all().first()).map(|(body, route)| Follower {
                    restraints: self.restraints(context, map, body, driver, route),
                    acceleration: driver.kinematics.acceleration,
                });
            let follower = follower.unwrap_or_default();
            let own_index = self.leaders.len() as u32;
            self.leaders.push(follower.restraints.leader.map_or(own_index, |leader| leader.vehicle));
            self.followers.push(follower);
            self.progress.push([0.0, driver.kinematics.speed as f32]);
        }
        self.roll_forward(context);
    }

    /// The classic rules know none.
    pub(super) fn restraints(
        &self,
        context: &Context,
        map: &LaneletMap,
        body: &Body,
        driver: &Driver,
        route: &Route,
    ) -> Restraints {
        if !context.follows_traffic() {
            return Restraints::default();
        }
        let (lanes, speed) = (driver.routes.lanes(route), driver.kinematics.speed);
        Restraints {
            leader: self.leader(context, map, body, driver, route),
            stop: speed::stop_distance(context, map, &route.start, lanes, speed, body.length),
        }
    }

    /// The nearest vehicle in the way along a route.
    fn leader(
        &self,
        context: &Context,
        map: &LaneletMap,
        body: &Body,
        driver: &Driver,
        route: &Route,
    ) -> Option<Leader> {
        let (start, lanes, speed) = (&route.start, driver.routes.lanes(route), driver.kinematics.speed);
        let (length, width) = (body.length, body.width);
        let offset = if route.maneuver == Maneuver::LaneFollow { start.offset } else { 0.0 };
        let (mut entry, sight) = (-start.along, MIN_SIGHT.max(speed * SIGHT_TIME));
        for lane in lanes {
            if let Some(&first) = self.first_in_lane.get(lane) {
                let from_first = &self.occupants[first as usize..];
                // Gallop to the end of the lane's run, so that the search stays among near entries.
                let bound = std::iter::successors(Some(4), |n| Some(n * 4))
                    .find(|&n| from_first.get(n).is_none_or(|other| other.lane != *lane));
                let near = &from_first[..bound.unwrap_or(0).min(from_first.len())];
                // One that is abreast is being passed or passing, and is no leader.
                let behind = near.partition_point(|other| {
                    other.lane == *lane && entry + other.along <= length / 2.0 + 1e-6
                });
                let mut ahead =
                    near[behind..].iter().take(MAX_PASSED).take_while(|other| other.lane == *lane);
                if let Some(other) = ahead.find(|other| {
                    (other.offset - offset).abs() < other.half_size[1] + width / 2.0 + PASSING_ROOM
                }) {
                    let gap = entry + other.along - other.half_size[0] - length / 2.0;
                    let following = Following::new(&context.parameters.traffic, gap, speed);
                    return (gap < sight).then_some(Leader { vehicle: other.vehicle, gap, following });
                }
            }
            entry += map.lanelet(lane.lanelet()).plan_length();
            if entry > sight {
                break;
            }
        }
        None
    }

    /// The acceleration at `step` of a driver behind `leader`. See [`Following::acceleration`].
    #[inline]
    pub(super) fn follow(&self, leader: &Leader, step: usize, own: f64, kept: f64, at: Progress) -> f64 {
        let of = |vehicle: u32| self.progress[step * self.followers.len() + vehicle as usize].map(f64::from);
        let ([s, speed], [_, speed_beyond]) = (of(leader.vehicle), of(self.leaders[leader.vehicle as usize]));
        leader.following.acceleration(own, kept, at, Ahead { s: leader.gap + s, speed, speed_beyond })
    }

    /// How far the leader gets within the horizon.
    pub(super) fn travel(&self, leader: &Leader) -> f64 {
        self.progress[self.progress.len() - self.followers.len() + leader.vehicle as usize][0].into()
    }

    fn enter<'a>(&mut self, outlooks: impl Iterator<Item = &'a Outlook>) {
        for (outlook, vehicle) in outlooks.zip(0..) {
            let Some(body) = &outlook.body else { continue };
            let (half_size, speed) = ([body.length / 2.0, body.width / 2.0], body.speed);
            let placements = outlook.driver.placements.iter();
            self.occupants.extend(placements.map(|&Placement { lane, along, offset, .. }| Occupant {
                lane,
                along,
                offset,
                half_size,
                speed,
                vehicle,
            }));
        }
        self.occupants.sort_unstable_by(|a, b| {
            let ties = || a.offset.total_cmp(&b.offset).then(a.speed.total_cmp(&b.speed));
            a.lane.cmp(&b.lane).then_with(|| a.along.total_cmp(&b.along).then_with(ties))
        });
        for (occupant, index) in self.occupants.iter().zip(0..) {
            self.first_in_lane.entry(occupant.lane).or_insert(index);
        }
    }

    fn roll_forward(&mut self, context: &Context) {
        let count = self.followers.len();
        let mut kept = context.first_kept_acceleration();
        for step in 0..context.simulation_steps() {
            for index in 0..count {
                let (follower, [s, speed]) = (&self.followers[index], self.progress[step * count + index]);
                let at = Progress { s: s.into(), speed: speed.into() };
                let own = follower.acceleration * kept;
                let acceleration = follower
                    .restraints
                    .leader
                    .as_ref()
                    .map_or(own, |leader| self.follow(leader, step, own, kept, at));
                let next = speed::advance(at, acceleration, follower.restraints.stop, f64::INFINITY);
                self.progress.push([next.s as f32, next.speed as f32]);
            }
            kept *= context.acceleration_decay;
        }
    }
}
