//! Who is about to pass through each junction and crosswalk, and how long others wait for them.

use std::f64::consts::FRAC_1_SQRT_2;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lights;
use crate::geometry::greater;
use crate::lanes::Leg;
use crate::map::{Along, Conflict, ConflictKind, Lane, LaneletIndex, LaneletMap, Priority};
use crate::motion::filter::{Kinematics, Movement};
use crate::prediction::context::MapContext;
use crate::prediction::vehicle::driver_model::{APPROACH_BRAKING, TURN_ANGLE};
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;
use crate::traffic::leader::MAX_LOOKED_AT;

/// Seconds ahead within which it is foreseen when somebody passes. A judgement.
pub(crate) const FORESIGHT: f64 = 10.0;

/// The seconds before the next vehicle that a driver needs to go: the critical gap of the Highway
/// Capacity Manual for a turn off a main road.
const CRITICAL_GAP: f64 = 4.1;

/// The same before a pedestrian, or before a vehicle that has only come first. A judgement.
const LEAST_GAP: f64 = 1.5;

/// Metres that a driver leaves to a pedestrian. A judgement.
const PEDESTRIAN_MARGIN: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
struct Approach {
    /// Its index in the frame.
    index: u32,
    lanelet: LaneletIndex,
    /// Where it is, seen in the lanelet's direction, and how fast it moves in that direction.
    along: Along,
    rate: f64,
    half_length: f64,
}

/// A driver on its way to a conflict.
pub(crate) struct Arrival {
    /// Its index in the frame.
    pub index: u32,
    pub lane: Lane,
    /// What its light at that junction shows, if that is known.
    pub light: Option<Phase>,
    /// The seconds until it would get there.
    pub time: f64,
}

/// The seconds from now between which a driver may not enter.
pub(crate) type Barred = SmallVec<[[f64; 2]; 24]>;

#[derive(Debug, Default)]
pub(crate) struct Approaches {
    /// Sorted by lanelet, and the furthest on first.
    approaches: Vec<Approach>,
    by_lanelet: FxHashMap<LaneletIndex, [u32; 2]>,
}

impl Approaches {
    /// The ego is left out: nobody is expected to give way to it.
    pub fn fill<'a>(&mut self, context: &MapContext, users: impl Iterator<Item = RoadUser<'a>>) {
        self.approaches.clear();
        self.by_lanelet.clear();
        for user in users.filter(|user| !user.body.is_ego) {
            self.enter_on_crosswalks(user);
            self.enter_along_route(context, user);
        }
        self.approaches.sort_unstable_by(|a, b| {
            a.lanelet
                .cmp(&b.lanelet)
                .then_with(|| b.along.total_cmp(&a.along).then(a.rate.total_cmp(&b.rate)))
        });
        for (approach, index) in self.approaches.iter().zip(0..) {
            self.by_lanelet.entry(approach.lanelet).or_insert([index; 2])[1] = index + 1;
        }
    }

    fn enter_on_crosswalks(&mut self, RoadUser { body, vehicle }: RoadUser) {
        for place in &vehicle.crosswalks {
            self.approaches.push(Approach {
                index: vehicle.index,
                lanelet: place.lane.lanelet(),
                along: place.along,
                rate: place.direction.dot(&body.velocity.xy()),
                half_length: PEDESTRIAN_MARGIN,
            });
        }
    }

    fn enter_along_route(&mut self, context: &MapContext, user: RoadUser) {
        let map = context.map;
        let speed = user.vehicle.kinematics.speed;
        let Some(route) = user.vehicle.routes.all().first() else { return };
        // A slower one is waiting itself.
        if user.vehicle.kinematics.movement != Movement::Moving {
            return;
        }
        let red_light = lights::at_lights(context, user, route).stop;
        let reach = red_light.unwrap_or(f64::INFINITY).min(speed * FORESIGHT);
        for Leg { lane, origin } in user.vehicle.routes.lanes(route).within(reach) {
            if !map.conflicts(lane.lanelet()).is_empty() {
                let along = map.seen_along(lane, origin);
                let rate = if lane.is_reversed() { -speed } else { speed };
                self.approaches.push(Approach {
                    index: user.vehicle.index,
                    lanelet: lane.lanelet(),
                    along,
                    rate,
                    half_length: user.body.length / 2.0,
                });
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.approaches.is_empty()
    }

    /// Adds the times at which a driver must keep out of a conflict.
    pub fn bar(&self, map: &LaneletMap, driver: &Arrival, conflict: &Conflict, barred: &mut Barred) {
        let Some(&[start, end]) = self.by_lanelet.get(&conflict.other) else { return };
        let Arrival { lane, light, time: arrival, .. } = *driver;
        let is_signalled = light.is_some();
        let priority = if is_signalled && conflict.is_fallback { Priority::Open } else { conflict.priority };
        let (gap, latest) = match priority {
            _ if conflict.kind == ConflictKind::Crosswalk => (LEAST_GAP, f64::INFINITY),
            Priority::Precedes => return,
            // Autoware's maps make a lane yield to those that are red while it is green, for the planner's sake.
            _ if light == Some(Phase::Green) && is_held_by_a_light(map, lane, conflict.other) => return,
            Priority::Yields => (CRITICAL_GAP, f64::INFINITY),
            Priority::Open if turns_across(map, lane, conflict.other) => (CRITICAL_GAP, f64::INFINITY),
            Priority::Open
                if is_signalled || turns_across(map, Lane::forward(conflict.other), lane.lanelet()) =>
            {
                return;
            }
            // The first to arrive goes first.
            Priority::Open => (LEAST_GAP, arrival),
        };
        let zone = conflict.flipped().zone(map, Lane::forward(conflict.other));
        for approach in self.approaches[start as usize..end as usize].iter().take(MAX_LOOKED_AT) {
            let [enters, leaves] = approach.passage(zone);
            if leaves > 0.0 && enters < latest.min(FORESIGHT) && approach.index != driver.index {
                barred.push([enters - gap, leaves.min(FORESIGHT + CRITICAL_GAP)]);
            }
        }
    }
}

impl Approach {
    /// The seconds from now at which it enters and leaves a zone of its lanelet.
    fn passage(&self, [from, to]: [Along; 2]) -> [f64; 2] {
        let rate = greater(self.rate.abs(), 1e-3).copysign(self.rate);
        let [a, b] = [from - self.half_length, to + self.half_length].map(|edge| (edge - self.along) / rate);
        [a.min(b), a.max(b)]
    }
}

/// Whether another lanelet is entered from the opposite side of a junction.
fn is_oncoming(map: &LaneletMap, lane: Lane, other: LaneletIndex) -> bool {
    map.end_directions(lane)[0].dot(&map.end_directions(Lane::forward(other))[0]) < -FRAC_1_SQRT_2
}

/// Whether another lanelet is of a crossing street, and has a light on it or just before it.
fn is_held_by_a_light(map: &LaneletMap, lane: Lane, other: LaneletIndex) -> bool {
    let before = map.links(Lane::forward(other)).predecessors.iter().map(|link| link.lane.lanelet());
    let is_across =
        map.end_directions(lane)[0].dot(&map.end_directions(Lane::forward(other))[0]).abs() <= FRAC_1_SQRT_2;
    is_across && before.chain([other]).any(|lanelet| map.traffic_light(lanelet).is_some())
}

/// Whether `lane` turns, and the other comes towards it and goes straight on. Every highway code
/// gives that one the right of way.
fn turns_across(map: &LaneletMap, lane: Lane, other: LaneletIndex) -> bool {
    let turns = |lane| {
        let [entering, leaving] = map.end_directions(lane);
        (leaving - entering).norm_squared() > TURN_ANGLE * TURN_ANGLE
    };
    turns(lane) && !turns(Lane::forward(other)) && is_oncoming(map, lane, other)
}

/// The first time from `arrival` on that is not barred.
pub(crate) fn first_gap(barred: &mut Barred, arrival: f64) -> f64 {
    barred.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    barred.iter().fold(arrival, |time, &[from, to]| if from <= time { greater(time, to) } else { time })
}

/// Whether a driver shows that it will not stop in `room` metres: it speeds up, or is late to brake.
pub(crate) fn presses_on(motion: &Kinematics, room: f64) -> bool {
    motion.speed * motion.speed / (2.0 * room) > APPROACH_BRAKING - 2.0 * motion.acceleration
}
