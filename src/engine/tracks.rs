//! Keeps each entity's memory with it from frame to frame, and lets go of those that left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{EntityResult, Frame};
use crate::entity::{Entity, EntityName, Kind};
use crate::geometry::{Point3, Vector3};
use crate::map::LaneletId;
use crate::matching::{self, Match, Matcher, Reason};
use crate::motion::MotionMemory;
use crate::parameters::{Parameters, Profile};
use crate::prediction::{ObjectHistory, Observation, Prediction};

/// The most absent entities that are remembered. Time that stands still would expire none.
const MAX_ABSENT: usize = 20_000;

/// An entity that moves this many metres more than twice what its speed explains was teleported.
const TELEPORT_DISTANCE: f64 = 5.0;

/// The most new crosswalk users per frame for which a vanished one is sought.
const MAX_NEW_USERS: usize = 64;

/// Whether an entity at this speed cannot have made such a move in these seconds.
pub(crate) fn is_teleport(moved: Vector3, speed: f64, elapsed: f64) -> bool {
    moved.norm_squared() > (TELEPORT_DISTANCE + 2.0 * speed * elapsed).powi(2)
}

/// All that is remembered of one entity.
#[derive(Debug, Default)]
pub(super) struct Track {
    name: EntityName,
    pub matching: matching::Memory,
    pub motion: MotionMemory,
    pub history: ObjectHistory,
    last: Option<LastSeen>,
    pub is_crosswalk_user: bool,
    /// What is published for a crosswalk user after it vanished, if that is asked for.
    pub last_published: Option<Box<(Entity, Prediction)>>,
}

#[derive(Clone, Copy, Debug)]
struct LastSeen {
    time: f64,
    kind: Kind,
    position: Point3,
    speed: f64,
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
        let Some(matcher) = matcher else {
            self.motion.update(parameters, time, entity, None);
            return Err(Reason::NoMap);
        };
        let matched = self.matching.advance(&matcher, entity, &self.motion, route, elapsed);
        let binding = if matcher.is_robust() { matched.as_ref().ok() } else { None };
        self.motion.update(
            parameters,
            time,
            entity,
            binding.map(|found| (matcher.map, &found.pose, self.matching.place_of(matcher.map, &found.pose))),
        );
        matched
    }

    /// Notes where it is seen, forgets what it makes obsolete, and gives the seconds since the last one.
    fn note(&mut self, entity: &Entity, time: f64, parameters: &Parameters) -> f64 {
        let now = LastSeen { time, kind: entity.kind, position: entity.pose.position, speed: entity.speed() };
        let Some(last) = self.last.replace(now) else { return 0.0 };
        let elapsed = time - last.time;
        let is_another = now.kind != last.kind
            || is_teleport(now.position - last.position, now.speed.max(last.speed), elapsed);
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
        if !self.slots.iter().zip(entities).all(|(slot, entity)| is_in_place(slot, entity)) {
            let mut names = FxHashSet::with_capacity_and_hasher(entities.len(), Default::default());
            for (entity, result) in entities.iter().zip(&mut *results).filter(|(_, result)| result.is_sound())
            {
                if !names.insert(&entity.name) {
                    result.matched = Err(Reason::RepeatedName);
                }
            }
        }
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let stays = entities
                .get(index)
                .is_some_and(|entity| is_in_place(slot, entity) && results[index].is_sound());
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
        if !self.absent.is_empty() {
            let timeout = parameters.matching.memory_timeout.max(parameters.prediction.buffer_time);
            let is_crowded = self.absent.len() > MAX_ABSENT;
            self.absent.retain(|_, track| !is_crowded && track.absence(frame.time) <= timeout);
            if parameters.crosswalk.match_lost {
                self.pass_on_intentions(entities);
            }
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
