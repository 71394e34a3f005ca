//! Keeps each entity's memory with it from frame to frame, and lets go of those that left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{EntityResult, Frame};
use crate::entity::{Entity, EntityName, Kind};
use crate::geometry::{turn_between, wrap_angle};
use crate::map::LaneletId;
use crate::matching::{self, Match, Matcher, Reason};
use crate::motion::MotionMemory;
use crate::motion::guard::{Continuity, Seen, TELEPORT_DISTANCE};
use crate::parameters::{Parameters, Profile};
use crate::prediction::{ObjectHistory, Observation, Prediction};

/// The most absent entities that are remembered. Time that stands still would expire none.
const MAX_ABSENT: usize = 20_000;

/// The absent are looked through at most once in this many seconds, however many frames those hold.
const SWEEP_INTERVAL: f64 = 0.005;

/// The most new crosswalk users per frame for which a vanished one is sought.
const MAX_NEW_USERS: usize = 64;

/// All that is remembered of one entity.
#[derive(Debug, Default)]
pub(super) struct Track {
    name: EntityName,
    pub matching: matching::Memory,
    pub motion: MotionMemory,
    pub history: ObjectHistory,
    last: Option<Seen>,
    /// This frame's entity with a doubtful value put right, if it has one.
    pub steadied: Option<Box<Entity>>,
    pub is_crosswalk_user: bool,
    /// What is published for a crosswalk user after it vanished, if that is asked for.
    pub last_published: Option<Box<(Entity, Prediction)>>,
}

impl Track {
    /// Matches the entity, and reads its motion. `route` is empty for all but the ego.
    pub fn advance(
        &mut self,
        parameters: &Parameters,
        matcher: Option<Matcher>,
        time: f64,
        entity: &Entity,
        route: &[LaneletId],
    ) -> Result<Match, Reason> {
        let elapsed = self.note(entity, time, parameters);
        let steady = self.steadied.as_deref().unwrap_or(entity);
        let Some(matcher) = matcher else {
            self.motion.update(parameters, time, steady, None);
            return Err(Reason::NoMap);
        };
        if !matcher.is_robust() {
            self.motion.update(parameters, time, steady, None);
            return self.matching.advance(&matcher, entity, &self.motion, route, elapsed);
        }
        let mut matched = self.matching.advance(&matcher, steady, &self.motion, route, elapsed);
        let place = |found: &'_ Match| self.matching.place_of(matcher.map, &found.pose);
        self.motion.update(
            parameters,
            time,
            steady,
            matched.as_ref().ok().map(|found| (matcher.map, &found.pose, place(found))),
        );
        if self.steadied.is_some()
            && let Ok(found) = &mut matched
        {
            // The lanelet is chosen by the steady yaw, and the pose is that which was given.
            let yaw = &mut found.pose.pose.rpy[2];
            *yaw = wrap_angle(*yaw + turn_between(steady.pose.heading(), entity.pose.heading()));
        }
        matched
    }

    /// Notes where it is seen, forgets what that makes obsolete, and gives the seconds since the last frame.
    fn note(&mut self, entity: &Entity, time: f64, parameters: &Parameters) -> f64 {
        self.steadied = None;
        let Some(last) = &mut self.last else {
            self.last = Some(Seen::first(entity, time));
            return 0.0;
        };
        let elapsed = time - last.time;
        let is_another = match last.advance(entity, time) {
            Continuity::Plain => false,
            Continuity::Steadied(steadied) => {
                self.steadied = (elapsed <= parameters.prediction.buffer_time).then_some(steadied);
                false
            }
            Continuity::Another => true,
        };
        let is_robust = parameters.matching.profile == Profile::Robust;
        if (is_another && is_robust) || elapsed > parameters.matching.memory_timeout {
            self.matching = matching::Memory::default();
        }
        if is_another || elapsed > parameters.prediction.buffer_time {
            self.motion = MotionMemory::default();
            self.history = ObjectHistory::default();
        }
        elapsed
    }

    fn absence(&self, time: f64) -> f64 {
        self.last.map_or(f64::INFINITY, |last| time - last.time)
    }
}

/// The working state of one place in the frame. Its buffers serve whichever entity comes there.
#[derive(Debug)]
pub(super) struct Slot {
    /// `None` for bad input.
    pub track: Option<Box<Track>>,
    pub observation: Observation,
}

#[derive(Debug, Default)]
pub(super) struct Tracks {
    /// At least as many as the frame has entities.
    pub slots: Vec<Slot>,
    absent: FxHashMap<EntityName, Box<Track>>,
    last_sweep: f64,
}

impl Tracks {
    pub fn clear(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.track = None);
        self.absent.clear();
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Box<Track>> {
        self.slots.iter_mut().filter_map(|slot| slot.track.as_mut()).chain(self.absent.values_mut())
    }

    /// Gives each entity that `results` has no fault for its track, and marks repeated names.
    pub fn assign(&mut self, frame: &Frame, results: &mut [EntityResult], parameters: &Parameters) {
        let entities = &frame.entities;
        let new = self.slots.len() as u32..entities.len() as u32;
        self.slots.extend(new.map(|index| Slot { track: None, observation: Observation::new(index) }));
        // Entities mostly come in the last frame's order, and then no name is hashed.
        let is_in_place =
            |slot: &Slot, entity: &Entity| slot.track.as_ref().is_some_and(|track| track.name == entity.name);
        let is_same_order = self.slots.iter().zip(entities).all(|(slot, entity)| is_in_place(slot, entity));
        if !is_same_order {
            let mut names = FxHashSet::with_capacity_and_hasher(entities.len(), Default::default());
            for (entity, result) in entities.iter().zip(&mut *results).filter(|(_, result)| result.is_sound())
            {
                if !names.insert(&entity.name) {
                    result.matched = Err(Reason::RepeatedName);
                }
            }
        }
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let stays = entities.get(index).is_some_and(|entity| {
                (is_same_order || is_in_place(slot, entity)) && results[index].is_sound()
            });
            if !stays && let Some(mut track) = slot.track.take() {
                self.absent.insert(std::mem::take(&mut track.name), track);
            }
        }
        for ((slot, entity), result) in self.slots.iter_mut().zip(entities).zip(&*results) {
            if slot.track.is_none() && result.is_sound() {
                let (name, mut track) = self
                    .absent
                    .remove_entry(&entity.name)
                    .unwrap_or_else(|| (entity.name.clone(), Box::default()));
                track.name = name;
                slot.track = Some(track);
            }
        }
        let is_crowded = self.absent.len() > MAX_ABSENT;
        if is_crowded || (!self.absent.is_empty() && (frame.time - self.last_sweep).abs() >= SWEEP_INTERVAL) {
            self.last_sweep = frame.time;
            let timeout = parameters.matching.memory_timeout.max(parameters.prediction.buffer_time);
            self.absent.retain(|_, track| !is_crowded && track.absence(frame.time) <= timeout);
        }
        if parameters.crosswalk.match_lost && !self.absent.is_empty() {
            self.pass_on_intentions(entities);
        }
    }

    /// The crosswalk users that vanished within the last `timeout` seconds, as they were last seen.
    pub fn vanished(&self, time: f64, timeout: f64) -> Vec<&(Entity, Prediction)> {
        let recent = self.absent.values().filter(|track| track.absence(time) <= timeout);
        let mut last_published: Vec<_> = recent.filter_map(|track| track.last_published.as_deref()).collect();
        last_published.sort_by_key(|(entity, _)| &entity.name);
        last_published
    }

    fn pass_on_intentions(&mut self, entities: &[Entity]) {
        let present = self
            .slots
            .iter_mut()
            .zip(entities)
            .filter_map(|(slot, entity)| Some((slot.track.as_mut()?, entity)));
        let new_users = present.filter(|(track, entity)| {
            track.last.is_none() && (entity.kind == Kind::Pedestrian || entity.class.is_ridden())
        });
        for (new_user, entity) in new_users.take(MAX_NEW_USERS) {
            let distance = |track: &Track| {
                track.last.map_or(f64::INFINITY, |last| (last.position - entity.pose.position).norm())
            };
            let users = self
                .absent
                .iter()
                .filter(|(_, track)| track.is_crosswalk_user && distance(track) <= TELEPORT_DISTANCE);
            let nearest = users
                .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)).then(a.0.cmp(b.0)))
                .map(|(name, _)| name.clone());
            if let Some(vanished) = nearest.and_then(|name| self.absent.remove(&name)) {
                new_user.history.inherit(&vanished.history);
            }
        }
    }
}
