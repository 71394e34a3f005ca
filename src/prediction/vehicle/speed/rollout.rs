//! All vehicles at once: who follows whom, and how that plays out.
//!
//! Each vehicle is rolled forward along its likeliest route behind its own leader. So
//! a wave of braking or moving off travels down a queue, and the order of the input plays no part.

use super::driver::Driver;
use super::following::Ahead;
use super::situation::{Others, Situation, Start};
use crate::parameters::SpeedModel;
use crate::prediction::context::{Context, STEP};
use crate::prediction::vehicle::ahead::leader::Leader;
use crate::prediction::vehicle::progress::Progress;
use crate::prediction::vehicle::route::state::RoadUser;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Open,
    InChain,
    Rolled,
}

#[derive(Debug, Default)]
pub(crate) struct Traffic {
    pub others: Others,
    /// For each object of the frame, its situation on its likeliest route. More may be left from a larger frame.
    situations: Vec<Situation>,
    rolled: Rolled,
    /// Buffers of [`Traffic::roll_forward`].
    marks: Vec<Mark>,
    chain: Vec<u32>,
    profile: Vec<Progress>,
}

/// What each object of the frame is expected to do.
#[derive(Debug, Default)]
struct Rolled {
    /// The index of its leader if that is rolled forward too, and else its own.
    leaders: Vec<u32>,
    /// For each in turn, its progress at the start and after each step: `samples` of them.
    progress: Vec<Progress>,
    samples: usize,
}

impl Traffic {
    pub fn simulate<'a>(
        &mut self,
        context: &Context,
        users: impl Iterator<Item = Option<RoadUser<'a>>> + Clone,
    ) {
        let (Some(context), SpeedModel::Traffic) =
            (&context.with_map(), context.parameters.prediction.speed_model)
        else {
            return;
        };
        let Self { others, situations, rolled, .. } = self;
        others.lookout.fill(context.map, users.clone());
        others.approaches.fill(context, users.clone().flatten());
        others.times_under_way.clear();
        others.times_under_way.extend(
            users.clone().map(|user| user.map_or(0.0, |user| user.vehicle.kinematics.time_under_way)),
        );
        situations.resize_with(situations.len().max(others.times_under_way.len()), Situation::default);
        rolled.leaders.clear();
        for ((user, situation), index) in users.zip(situations).zip(0..) {
            match user.and_then(|user| Some((user, user.vehicle.routes.all().first()?))) {
                Some((user, route)) => situation.read(context, others, user, route),
                None => situation.start = Start::Stays,
            }
            let leader = situation
                .obstacles
                .leader
                .filter(|leader| leader.is_rolled && situation.start != Start::Stays);
            rolled.leaders.push(leader.map_or(index, |leader| leader.index));
        }
        self.roll_forward(context);
    }

    pub fn first_situation(&self, user: RoadUser) -> &Situation {
        &self.situations[user.vehicle.index as usize]
    }

    /// What an object does on its likeliest route.
    pub fn progress_of(&self, user: RoadUser) -> &[Progress] {
        self.rolled.of(user.vehicle.index)
    }

    #[inline]
    pub fn track(&self, leader: &Leader) -> LeaderTrack<'_> {
        self.rolled.track(leader)
    }

    /// Notes a driver's progress at the start and after each step. Its leader must have been rolled forward.
    pub fn drive(&self, context: &Context, situation: &Situation, out: &mut Vec<Progress>) {
        out.clear();
        out.resize(self.rolled.samples, Progress::default());
        if situation.start == Start::Stays {
            return;
        }
        let mut driver = Driver::new(situation, context.acceleration_decay);
        out[0] = driver.at;
        let mut places = out[1..].iter_mut();
        if let Some(leader) = &situation.obstacles.leader {
            for (ahead, place) in self.track(leader).steps().zip(&mut places) {
                driver.advance(Some(ahead));
                *place = driver.at;
            }
        }
        for place in places {
            driver.advance(None);
            *place = driver.at;
        }
    }

    /// Each leader goes before those that follow it.
    fn roll_forward(&mut self, context: &Context) {
        let count = self.rolled.leaders.len();
        self.rolled.samples = context.simulation_steps + 1;
        self.rolled.progress.resize(count * self.rolled.samples, Progress::default());
        self.marks.clear();
        self.marks.resize(count, Mark::Open);
        let mut chain = std::mem::take(&mut self.chain);
        let mut profile = std::mem::take(&mut self.profile);
        for mut index in 0..count as u32 {
            while self.marks[index as usize] == Mark::Open {
                self.marks[index as usize] = Mark::InChain;
                chain.push(index);
                index = self.rolled.leaders[index as usize];
            }
            if let Some(start) =
                chain.iter().position(|member| *member == index).filter(|start| start + 1 < chain.len())
            {
                self.roll_ring(context, &chain[start..]);
                chain.drain(start..).for_each(|index| self.marks[index as usize] = Mark::Rolled);
            }
            while let Some(index) = chain.pop() {
                self.drive(context, &self.situations[index as usize], &mut profile);
                self.rolled.progress[index as usize * profile.len()..][..profile.len()]
                    .copy_from_slice(&profile);
                self.marks[index as usize] = Mark::Rolled;
            }
        }
        (self.chain, self.profile) = (chain, profile);
    }

    /// Vehicles that follow each other round a ring have no first one, and go all in step.
    #[cold]
    fn roll_ring(&mut self, context: &Context, members: &[u32]) {
        let Self { situations, rolled, .. } = self;
        let mut drivers: Vec<_> = members
            .iter()
            .map(|&index| Driver::new(&situations[index as usize], context.acceleration_decay))
            .collect();
        for step in 0..rolled.samples {
            for (&index, driver) in members.iter().zip(&drivers) {
                rolled.progress[index as usize * rolled.samples + step] = driver.at;
            }
            for (&index, driver) in members.iter().zip(&mut drivers) {
                let leader = situations[index as usize].obstacles.leader.as_ref();
                driver.advance(leader.and_then(|leader| rolled.track(leader).at(step)));
            }
        }
    }
}

impl Rolled {
    fn of(&self, index: u32) -> &[Progress] {
        &self.progress[index as usize * self.samples..][..self.samples]
    }

    #[inline]
    fn track(&self, leader: &Leader) -> LeaderTrack<'_> {
        let rows = [leader.index, self.leaders[leader.index as usize]];
        let [progress, beyond] =
            if leader.is_rolled { rows.map(|index| self.of(index)) } else { [&[][..]; 2] };
        LeaderTrack { leader: *leader, progress, beyond }
    }
}

/// What a leader, and its own leader, do from step to step.
#[derive(Clone, Copy)]
pub(crate) struct LeaderTrack<'a> {
    leader: Leader,
    /// Both are empty for one that keeps its speed.
    progress: &'a [Progress],
    beyond: &'a [Progress],
}

impl LeaderTrack<'_> {
    /// `None` once it has turned off.
    #[inline(always)]
    pub fn at(&self, step: usize) -> Option<Ahead> {
        let Leader { gap, speed, stays_for, .. } = self.leader;
        let (Some(at), Some(beyond)) = (self.progress.get(step), self.beyond.get(step)) else {
            return Some(Ahead {
                s: gap + speed * STEP * f64::from(step as u32),
                speed,
                speed_beyond: speed,
            });
        };
        (at.s < stays_for).then_some(Ahead { s: gap + at.s, speed: at.speed, speed_beyond: beyond.speed })
    }

    /// From the start until it has turned off.
    #[inline(always)]
    fn steps(self) -> impl Iterator<Item = Ahead> {
        (0..).map_while(move |step| self.at(step))
    }
}
