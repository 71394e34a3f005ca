//! The passes of one frame, in order.

use std::borrow::Cow;

use super::frame::MAX_POSES;
use super::inputs::EgoOnPath;
use super::{Engine, EntityResult, Frame, FrameError, MAX_ENTITIES, Work};
use crate::entity::{Entity, Kind, Motion};
use crate::geometry::Point3;
use crate::lanes::Slope;
use crate::matching::{Matcher, Reason};
use crate::motion::role::Role;
use crate::prediction::{Context, Prediction};

impl Engine {
    pub(crate) fn run(&mut self, frame: &Frame, work: Work) -> Result<&[EntityResult], FrameError> {
        self.admit(frame, work)?;
        self.match_each(frame);
        if work == Work::MatchAndPredict {
            self.observe_each(frame);
            self.simulate_traffic(frame);
            self.predict_each(frame);
        }
        Ok(self.results())
    }

    /// Checks the frame, moves the time on, and gives each entity a slot and a blank result.
    fn admit(&mut self, frame: &Frame, work: Work) -> Result<(), FrameError> {
        if !(frame.time.abs() <= 1e12 && (0.0..=3600.0).contains(&frame.delay)) {
            return Err(FrameError::BadTime);
        }
        if frame.entities.len() > MAX_ENTITIES {
            return Err(FrameError::TooManyEntities(frame.entities.len()));
        }
        let poses = frame.entities.len() * self.parameters.most_poses();
        if work == Work::MatchAndPredict && poses > MAX_POSES {
            return Err(FrameError::TooManyPoses(poses));
        }
        if frame.time < std::mem::replace(&mut self.time, frame.time) {
            self.tracks.clear();
            self.run += 1;
        }
        self.inputs.age(frame.time, &self.parameters);

        self.entity_count = frame.entities.len();
        let blank = || EntityResult {
            matched: Err(Reason::NoMap),
            path_distance: None,
            prediction: Prediction::default(),
            probe: None,
            expected_branch: None,
        };
        self.results.resize_with(self.results.len().max(self.entity_count), blank);
        for (entity, result) in frame.entities.iter().zip(&mut self.results) {
            let checked = entity.check();
            result.matched = Err(checked.map_or_else(Reason::from, |()| Reason::NoMap));
            result.path_distance = None;
            result.probe = checked.ok().map(|()| (entity.pose, 0.0));
            result.prediction.clear();
        }
        self.tracks.assign(frame, &mut self.results[..self.entity_count], &self.parameters);
        Ok(())
    }

    /// Finds the ego on the planner's path, then matches each entity and reads its motion.
    fn match_each(&mut self, frame: &Frame) {
        let Self { parameters, tracks, workers, route, results, .. } = self;
        let matcher = self.map.as_deref().map(|map| Matcher::new(map, parameters));
        let mut sound = frame.entities.iter().zip(&*results).filter(|(_, result)| result.is_sound());
        let ego = sound.find_map(|(entity, _)| (entity.kind == Kind::Ego).then_some(entity));
        let on_path = self
            .inputs
            .path()
            .zip(ego)
            .map(|(path, ego)| EgoOnPath::find(path, &prepared(ego, matcher).pose, &parameters.matching));
        self.ego_segment = on_path.as_ref().map(|on_path| on_path.segment);
        route.clear();
        if let Some(on_path) = &on_path {
            on_path.route(route);
        }

        workers.for_each(&frame.entities, &mut tracks.slots, results, |given, slot, result, _| {
            let Some(track) = &mut slot.track else {
                result.probe = None;
                return;
            };
            let entity = prepared(given, matcher);
            let is_ego = ego.is_some_and(|ego| std::ptr::eq(ego, given));
            let route = if is_ego { &route[..] } else { &[] };
            result.matched = track.advance(parameters, matcher, frame.time, &entity, route);
            result.probe = Some((entity.pose, track.matching.half_bar));
            result.expected_branch = track.motion.expected_branch();
            result.path_distance =
                on_path.as_ref().map(|on_path| if is_ego { 0.0 } else { on_path.distance_to(&entity.pose) });
        });
    }

    /// Decides by which rules each entity is predicted, and finds its lanes and routes.
    fn observe_each(&mut self, frame: &Frame) {
        let Self { parameters, tracks, workers, results, inputs, .. } = self;
        let matcher = self.map.as_deref().map(|map| Matcher::new(map, parameters));
        let context = Context::new(self.map.as_deref(), parameters, &inputs.signals, frame.time, frame.delay);
        workers.for_each(&frame.entities, &mut tracks.slots, results, |given, slot, result, _| {
            let Some(track) = &mut slot.track else { return slot.observation.clear() };
            let matched = if result.matched.is_ok() { track.matching.hypotheses() } else { None };
            let entity = prepared(given, matcher);
            let steady = track.steadied.as_deref().unwrap_or(&entity);
            let is_on_foot = Role::by_label(given) == Role::CrosswalkUser;
            slot.observation.observe(
                &context,
                steady,
                is_on_foot,
                matched,
                &mut track.motion,
                &mut track.history,
            );
        });
    }

    /// Indexes who is in which lane, and rolls all vehicles forward together.
    fn simulate_traffic(&mut self, frame: &Frame) {
        let Self { parameters, tracks, inputs, .. } = self;
        let context = Context::new(self.map.as_deref(), parameters, &inputs.signals, frame.time, frame.delay);
        let slots = &tracks.slots[..frame.entities.len()];
        self.traffic.simulate(&context, slots.iter().map(|slot| slot.observation.road_user()));
    }

    fn predict_each(&mut self, frame: &Frame) {
        let Self { parameters, tracks, traffic, workers, results, inputs, .. } = self;
        let context = Context::new(self.map.as_deref(), parameters, &inputs.signals, frame.time, frame.delay);
        workers.for_each(&frame.entities, &mut tracks.slots, results, |entity, slot, result, scratch| {
            let Some(track) = &mut slot.track else { return };
            if entity.kind == Kind::Ego {
                return;
            }
            slot.observation.predict(&context, traffic, &mut track.history, scratch, &mut result.prediction);
            track.is_crosswalk_user = slot.observation.is_crosswalk_user();
            let is_remembered = track.is_crosswalk_user && parameters.crosswalk.remember_lost;
            track.last_published =
                is_remembered.then(|| Box::new((entity.clone(), result.prediction.clone())));
        });
    }
}

/// The entity facing the way it moves, and with a map pose even if it gave only a lanelet pose.
pub(crate) fn prepared<'e>(entity: &'e Entity, matcher: Option<Matcher>) -> Cow<'e, Entity> {
    if let Motion::Lane(lanelet_pose) = &entity.motion
        && entity.pose.position == Point3::origin()
        && let Some(pose) = matcher.and_then(|matcher| matcher.to_map_pose(lanelet_pose, Slope::Follow).ok())
    {
        return Cow::Owned(Entity { name: Default::default(), pose, ..*entity });
    }
    entity.oriented()
}
