//! All vehicles at once: who follows whom, and how that plays out.
//!
//! Each vehicle is rolled forward along its likeliest route behind its own leader, all in step. So
//! a wave of braking or moving off travels down a queue, and the order of the input plays no part.

use super::driver::{Driver, Situation, Start};
use super::following::{self, Ahead, Progress};
use super::give_way::Approaches;
use super::occupancy::{Leader, Occupancy};
use super::physics::BRISK_ACCELERATION;
use super::routes::Route;
use super::state::RoadUser;
use crate::map::LaneletMap;
use crate::parameters::SpeedModel;
use crate::prediction::context::{Context, STEP};

/// A leader that has been under way for longer than this, in seconds, did not leave from the queue.
const LEAVING_TIME: f64 = 8.0;

/// Metres that a leader may have been into its start when it was just ahead.
const LEAVING_SLACK: f64 = 3.0;

#[derive(Debug, Default)]
pub(crate) struct Traffic {
    occupancy: Occupancy,
    approaches: Approaches,
    /// Those that may move: each one's index in the frame, and its situation on its likeliest route.
    drivers: Vec<(u32, Situation, Driver)>,
    /// For each object of the frame: the index of its leader, or its own.
    leaders: Vec<u32>,
    /// And the seconds for which it has been under way.
    times_under_way: Vec<f64>,
    /// For each step, every object's progress as two `f32`, which halves the memory that is walked.
    progress: Vec<[f32; 2]>,
}

impl Traffic {
    pub fn simulate<'a>(
        &mut self,
        context: &Context,
        users: impl Iterator<Item = Option<RoadUser<'a>>> + Clone,
    ) {
        self.drivers.clear();
        self.leaders.clear();
        self.times_under_way.clear();
        self.progress.clear();
        let (Some(map), SpeedModel::Traffic) = (context.map, context.parameters.prediction.speed_model)
        else {
            return;
        };
        self.occupancy.fill(map, users.clone());
        self.approaches.fill(context, map, users.clone().flatten());
        self.times_under_way.extend(
            users.clone().map(|user| user.map_or(0.0, |user| user.vehicle.kinematics.time_under_way)),
        );
        for (user, index) in users.zip(0..) {
            let situation = user.and_then(|user| {
                Some(self.situation(context, map, user, user.vehicle.routes.all().first()?))
            });
            let leader = situation.as_ref().and_then(|situation| situation.obstacles.leader);
            self.leaders.push(leader.map_or(index, |leader| leader.index));
            self.progress.push([0.0, situation.as_ref().map_or(0.0, |situation| situation.speed as f32)]);
            if let Some(situation) = situation.filter(|situation| situation.start != Start::Stays) {
                let driver = Driver::new(&situation);
                self.drivers.push((index, situation, driver));
            }
        }
        self.roll_forward(context);
    }

    pub(super) fn situation(
        &self,
        context: &Context,
        map: &LaneletMap,
        user: RoadUser,
        route: &Route,
    ) -> Situation {
        let mut situation = Situation::of(context, map, &self.occupancy, &self.approaches, user, route);
        if situation.start == Start::BehindLeader
            && situation.obstacles.leader.is_some_and(|leader| self.only_drove_past(&leader))
        {
            situation.start = Start::Stays;
        }
        situation
    }

    /// Whether a leader is too fast, or has been under way for too long, to have stood just ahead.
    fn only_drove_past(&self, leader: &Leader) -> bool {
        leader.speed * leader.speed > 2.0 * BRISK_ACCELERATION * (leader.gap + LEAVING_SLACK)
            || self.times_under_way[leader.index as usize] > LEAVING_TIME
    }

    /// A leader at `step`, unless it has turned off by then.
    #[inline]
    pub(super) fn ahead(&self, leader: &Leader, step: usize) -> Option<Ahead> {
        let of = |index: u32| self.progress[step * self.leaders.len() + index as usize].map(f64::from);
        let [s, speed] = of(leader.index);
        let [_, speed_beyond] = of(self.leaders[leader.index as usize]);
        (s < leader.stays_for).then_some(Ahead { s: leader.gap + s, speed, speed_beyond })
    }

    /// Of the road it heeds only each driver's next turn, which needs no reference path.
    fn roll_forward(&mut self, context: &Context) {
        let count = self.leaders.len();
        self.progress.resize(count * (context.simulation_steps + 1), [0.0; 2]);
        let mut drivers = std::mem::take(&mut self.drivers);
        let mut kept = context.acceleration_decay.sqrt();
        for step in 0..context.simulation_steps {
            for (index, situation, driver) in &mut drivers {
                let ahead = situation.obstacles.leader.as_ref().and_then(|leader| self.ahead(leader, step));
                let at = driver.at;
                driver.advance(situation, step as f64 * STEP, kept, ahead, |s, speed| {
                    match situation.desired.turn {
                        Some(turn) if s < turn.end => following::safe_speed(
                            at,
                            speed,
                            Progress { s: turn.start.max(at.s + turn.speed * STEP), speed: turn.speed },
                        ),
                        _ => speed,
                    }
                });
                self.progress[(step + 1) * count + *index as usize] =
                    [driver.at.s as f32, driver.at.speed as f32];
            }
            kept *= context.acceleration_decay;
        }
        self.drivers = drivers;
    }
}
