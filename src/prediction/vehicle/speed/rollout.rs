//! All vehicles at once: who follows whom, and how that plays out.
//!
//! Each vehicle is rolled forward along its likeliest route behind its own leader. So
//! a wave of braking or moving off travels down a queue, and the order of the input plays no part.

use super::driver::{Driver, Situation, Start};
use super::following::Ahead;
use crate::motion::limits::BRISK_ACCELERATION;
use crate::parameters::SpeedModel;
use crate::prediction::context::{Context, MapContext, STEP};
use crate::prediction::vehicle::ahead::give_way::Approaches;
use crate::prediction::vehicle::ahead::leader::{Leader, Lookout};
use crate::prediction::vehicle::progress::{Progress, safe_speed};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;

/// A leader that has been under way for longer than this, in seconds, did not leave from the queue.
const LEAVING_TIME: f64 = 8.0;

/// Metres that a leader may have been into its start when it was just ahead.
const LEAVING_SLACK: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Open,
    InChain,
    Rolled,
}

#[derive(Debug, Default)]
pub(crate) struct Traffic {
    lookout: Lookout,
    approaches: Approaches,
    /// For each object of the frame, its situation on its likeliest route.
    situations: Vec<Option<Situation>>,
    /// And the index of its leader, or its own.
    leaders: Vec<u32>,
    /// And the seconds for which it has been under way.
    times_under_way: Vec<f64>,
    /// For each object in turn, its progress at the start and after each step: `samples` of them.
    /// One more row holds that of something that stands.
    progress: Vec<Progress>,
    samples: usize,
    /// Buffers of [`Traffic::roll_forward`].
    marks: Vec<Mark>,
    chain: Vec<u32>,
    rolled: Vec<Progress>,
}

impl Traffic {
    pub fn simulate<'a>(
        &mut self,
        context: &Context,
        users: impl Iterator<Item = Option<RoadUser<'a>>> + Clone,
    ) {
        self.situations.clear();
        self.leaders.clear();
        self.times_under_way.clear();
        self.samples = context.simulation_steps + 1;
        let (Some(context), SpeedModel::Traffic) =
            (&context.with_map(), context.parameters.prediction.speed_model)
        else {
            return;
        };
        self.lookout.fill(context.map, users.clone());
        self.approaches.fill(context, users.clone().flatten());
        self.times_under_way.extend(
            users.clone().map(|user| user.map_or(0.0, |user| user.vehicle.kinematics.time_under_way)),
        );
        for (user, index) in users.zip(0..) {
            let situation =
                user.and_then(|user| Some(self.situation(context, user, user.vehicle.routes.all().first()?)));
            let leader = situation.as_ref().and_then(|situation| situation.obstacles.leader);
            self.leaders
                .push(leader.filter(|leader| !leader.is_opposed).map_or(index, |leader| leader.index));
            self.situations.push(situation);
        }
        self.roll_forward(context);
    }

    pub(crate) fn situation(&self, context: &MapContext, user: RoadUser, route: &WeightedRoute) -> Situation {
        let mut situation = Situation::of(context, &self.lookout, &self.approaches, user, route);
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

    pub(crate) fn first_situation(&self, user: RoadUser) -> Option<&Situation> {
        self.situations.get(user.vehicle.index as usize)?.as_ref()
    }

    pub(crate) fn progress_of(&self, index: u32) -> &[Progress] {
        &self.progress[index as usize * self.samples..][..self.samples]
    }

    #[inline]
    pub(crate) fn track(&self, leader: &Leader) -> LeaderTrack<'_> {
        if leader.is_opposed {
            let standing = self.progress_of(self.leaders.len() as u32);
            return LeaderTrack { leader: *leader, progress: standing, beyond: standing };
        }
        LeaderTrack {
            leader: *leader,
            progress: self.progress_of(leader.index),
            beyond: self.progress_of(self.leaders[leader.index as usize]),
        }
    }

    /// Each leader goes before those that follow it.
    fn roll_forward(&mut self, context: &Context) {
        let count = self.leaders.len();
        self.progress.resize((count + 1) * self.samples, Progress::default());
        self.progress[count * self.samples..].fill(Progress::default());
        self.marks.clear();
        self.marks.resize(count, Mark::Open);
        let mut chain = std::mem::take(&mut self.chain);
        for mut index in 0..count as u32 {
            while self.marks[index as usize] == Mark::Open {
                self.marks[index as usize] = Mark::InChain;
                chain.push(index);
                index = self.leaders[index as usize];
            }
            let start = chain.iter().rposition(|member| *member == index).unwrap_or(chain.len());
            let has_leader = |index: &u32| {
                self.situations[*index as usize].as_ref().is_some_and(|situation| {
                    situation.obstacles.leader.is_some_and(|leader| !leader.is_opposed)
                })
            };
            if chain.get(start).is_some_and(has_leader) {
                self.roll_ring(context, &chain[start..]);
                chain.drain(start..).for_each(|index| self.marks[index as usize] = Mark::Rolled);
            }
            while let Some(index) = chain.pop() {
                self.roll(context, index);
                self.marks[index as usize] = Mark::Rolled;
            }
        }
        self.chain = chain;
    }

    /// `None` for one that stays where it is.
    fn begin(&mut self, index: u32) -> Option<Driver> {
        let situation = self.situations[index as usize].as_ref();
        let driver = situation.filter(|situation| situation.start != Start::Stays).map(Driver::new);
        let progress = &mut self.progress[index as usize * self.samples..][..self.samples];
        match &driver {
            Some(driver) => progress[0] = driver.at,
            None => progress.fill(Progress::default()),
        }
        driver
    }

    fn roll(&mut self, context: &Context, index: u32) {
        let mut rolled = std::mem::take(&mut self.rolled);
        let progress = index as usize * self.samples..(index as usize + 1) * self.samples;
        match self.situations[index as usize].as_ref().filter(|situation| situation.start != Start::Stays) {
            Some(situation) => {
                self.roll_behind_leader(context, situation, &mut rolled);
                self.progress[progress].copy_from_slice(&rolled);
            }
            None => self.progress[progress].fill(Progress::default()),
        }
        self.rolled = rolled;
    }

    /// The progress of a driver whose leader has been rolled forward.
    pub(crate) fn roll_behind_leader(
        &self,
        context: &Context,
        situation: &Situation,
        out: &mut Vec<Progress>,
    ) {
        if situation.is_plain() {
            self.drive(context, situation, out, |driver, step, kept, ahead| {
                let mut in_full = *driver;
                driver.cruise(situation, kept, ahead);
                debug_assert!({
                    advance(&mut in_full, situation, f64::from(step) * STEP, kept, ahead);
                    in_full.at == driver.at
                });
            });
        } else {
            self.drive(context, situation, out, |driver, step, kept, ahead| {
                advance(driver, situation, f64::from(step) * STEP, kept, ahead)
            });
        }
    }

    /// Notes a driver's progress at the start and after each step. `step` is given the number of
    /// steps taken, the share of the present acceleration that is left, and the leader.
    #[inline(always)]
    pub(crate) fn drive(
        &self,
        context: &Context,
        situation: &Situation,
        out: &mut Vec<Progress>,
        mut step: impl FnMut(&mut Driver, u32, f64, Option<Ahead>),
    ) {
        let mut driver = Driver::new(situation);
        let leader = situation.obstacles.leader.as_ref().map(|leader| self.track(leader));
        let mut kept = context.acceleration_decay.sqrt();
        out.resize(self.samples, driver.at);
        out[0] = driver.at;
        for (taken, place) in out[1..].iter_mut().enumerate() {
            step(&mut driver, taken as u32, kept, leader.and_then(|leader| leader.at(taken)));
            kept *= context.acceleration_decay;
            *place = driver.at;
        }
    }

    /// Vehicles that follow each other round a ring have no first one, and go all in step.
    fn roll_ring(&mut self, context: &Context, members: &[u32]) {
        let mut drivers: Vec<_> =
            members.iter().filter_map(|&index| Some((index as usize, self.begin(index)?))).collect();
        let mut kept = context.acceleration_decay.sqrt();
        for step in 0..context.simulation_steps {
            for (index, driver) in &mut drivers {
                let Some(situation) = &self.situations[*index] else { continue };
                let ahead =
                    situation.obstacles.leader.as_ref().and_then(|leader| self.track(leader).at(step));
                advance(driver, situation, step as f64 * STEP, kept, ahead);
                self.progress[*index * self.samples + step + 1] = driver.at;
            }
            kept *= context.acceleration_decay;
        }
    }
}

/// Of the road it heeds only the driver's next turn, which needs no reference path.
#[inline(always)]
fn advance(driver: &mut Driver, situation: &Situation, time: f64, kept: f64, ahead: Option<Ahead>) {
    let at = driver.at;
    driver.advance(situation, time, kept, ahead, |s, speed| match situation.desired.turn {
        Some(turn) if s < turn.end => {
            let curve = Progress { s: turn.start.max(at.s + turn.speed * STEP), speed: turn.speed };
            safe_speed(at, speed, curve)
        }
        _ => speed,
    });
}

/// What a leader, and its own leader, do from step to step.
#[derive(Clone, Copy)]
pub(crate) struct LeaderTrack<'a> {
    leader: Leader,
    progress: &'a [Progress],
    beyond: &'a [Progress],
}

impl LeaderTrack<'_> {
    /// `None` once it has turned off.
    #[inline]
    pub fn at(&self, step: usize) -> Option<Ahead> {
        let Progress { s, speed } = self.progress[step];
        let speed_beyond = self.beyond[step].speed;
        (s < self.leader.stays_for).then_some(Ahead { s: self.leader.gap + s, speed, speed_beyond })
    }
}
