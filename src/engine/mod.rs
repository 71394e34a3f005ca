//! One frame in, one frame out.

mod frame;
mod planner;
mod tracks;
mod workers;

use std::borrow::Cow;
use std::sync::Arc;

use crate::entity::{Entity, Kind, Motion};
use crate::geometry::{Path, Point3};
use crate::lanes::Slope;
use crate::map::{LaneletId, LaneletMap};
use crate::matching::{Matcher, Reason};
use crate::parameters::{Parameters, Profile};
use crate::prediction::{Context, Prediction, Traffic};
use crate::signals::{SignalGroup, Signals};
pub(crate) use frame::MAX_ENTITIES;
pub use frame::{EntityResult, Frame, FrameError};
use planner::{EgoOnPath, PlannedPath};
use tracks::Tracks;
pub(crate) use workers::Workers;

/// The most signal messages that wait for the next frame.
const MAX_PENDING_SIGNALS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Work {
    Match,
    MatchAndPredict,
}

/// Matches and predicts frame after frame. It reads no clock and does no I/O, so equal input gives
/// equal output.
///
/// ```
/// use lane_matcher::{Engine, Entity, Frame, Kind, LaneletMap, Maneuver, Parameters, Pose};
///
/// let mut engine = Engine::new(Parameters::default());
/// engine.set_map(LaneletMap::load("test/town/town.osm", None)?);
/// let mut car = Entity::new("car", Kind::Vehicle, Pose::planar(-80.0, 1.75, 0.0));
/// car.velocity = [10.0, 0.0];
/// let results = engine.process(&Frame::new(0.0, vec![car]))?;
/// let likeliest = results[0].prediction.paths().next().unwrap();
/// assert_eq!(likeliest.maneuver, Maneuver::LaneFollow);
/// assert_eq!(likeliest.poses[2].position()[0].round(), -70.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Engine {
    parameters: Parameters,
    map: Option<Arc<LaneletMap>>,
    path: Option<PlannedPath>,
    pending_signals: Vec<(Vec<SignalGroup>, Option<f64>)>,
    signals: Signals,
    time: f64,
    tracks: Tracks,
    route: Vec<LaneletId>,
    traffic: Traffic,
    workers: Workers,
    /// Those of the last frame come first. The rest keep their buffers for a larger one.
    results: Vec<EntityResult>,
    entity_count: usize,
}

impl Engine {
    /// Until it has a map, nothing matches and all paths are straight.
    pub fn new(parameters: Parameters) -> Self {
        Self {
            workers: Workers::new(parameters.node.threads),
            parameters,
            map: None,
            path: None,
            pending_signals: Vec::new(),
            signals: Signals::default(),
            time: f64::NEG_INFINITY,
            tracks: Tracks::default(),
            route: Vec::new(),
            traffic: Traffic::default(),
            results: Vec::new(),
            entity_count: 0,
        }
    }

    /// Replaces the map, and forgets all entities.
    pub fn set_map(&mut self, map: impl Into<Arc<LaneletMap>>) {
        self.map = Some(map.into());
        self.tracks.clear();
        self.entity_count = 0;
    }

    /// Takes effect from the next frame. What is remembered of entities stays.
    pub fn set_parameters(&mut self, parameters: Parameters) {
        if parameters.node.threads != self.parameters.node.threads {
            self.workers = Workers::new(parameters.node.threads);
        }
        if parameters.matching != self.parameters.matching {
            self.tracks.iter_mut().for_each(|track| track.matching.invalidate_kept_match());
        }
        self.parameters = parameters;
    }

    /// Replaces the planner's path. It ages from `time`, or from the next frame if that is earlier
    /// or there is no `time`.
    pub fn set_path(&mut self, path: Option<Path>, time: Option<f64>) {
        self.path = path.map(|path| PlannedPath::new(path, time));
    }

    /// Updates these traffic lights. They age as the path does.
    pub fn set_signals(&mut self, groups: Vec<SignalGroup>, time: Option<f64>) {
        if self.pending_signals.len() == MAX_PENDING_SIGNALS {
            self.pending_signals.remove(0);
        }
        self.pending_signals.push((groups, time));
    }

    /// Matches and predicts every entity. A bad entity affects only its own result.
    pub fn process(&mut self, frame: &Frame) -> Result<&[EntityResult], FrameError> {
        self.run(frame, Work::MatchAndPredict)
    }

    /// The same without predictions.
    pub fn match_frame(&mut self, frame: &Frame) -> Result<&[EntityResult], FrameError> {
        self.run(frame, Work::Match)
    }

    pub(crate) fn map(&self) -> Option<&Arc<LaneletMap>> {
        self.map.as_ref()
    }

    pub(crate) fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    pub(crate) fn workers(&self) -> &Workers {
        &self.workers
    }

    /// The planner's path, unless it was stale at the last frame.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_ref().map(|planned| &planned.path)
    }

    /// Those of the last frame.
    pub(crate) fn results(&self) -> &[EntityResult] {
        &self.results[..self.entity_count]
    }

    /// With `use_crosswalk_user_history.remember_lost_users`, those users as they were last seen.
    pub fn vanished(&self) -> impl Iterator<Item = (&Entity, &Prediction)> {
        let remembered = self
            .parameters
            .crosswalk
            .remember_lost
            .then(|| self.tracks.vanished(self.time, self.parameters.prediction.buffer_time));
        remembered.into_iter().flatten().map(|(entity, prediction)| (entity, prediction))
    }

    pub(crate) fn run(&mut self, frame: &Frame, work: Work) -> Result<&[EntityResult], FrameError> {
        self.admit(frame)?;
        let Self { parameters, tracks, traffic, workers, route, .. } = self;
        let entities = &frame.entities[..];
        let results = &mut self.results[..entities.len()];
        let slots = &mut tracks.slots[..entities.len()];
        let matcher = self.map.as_deref().map(|map| Matcher::new(map, parameters));
        let context = Context::new(self.map.as_deref(), parameters, &self.signals, frame.time, frame.delay);

        let ego = entities
            .iter()
            .zip(&*results)
            .find(|(entity, result)| entity.kind == Kind::Ego && result.is_sound())
            .map(|(ego, _)| ego);
        let on_path = self.path.as_ref().zip(ego).map(|(planned, ego)| {
            EgoOnPath::find(&planned.path, &prepared(ego, matcher).pose, &parameters.matching)
        });
        route.clear();
        on_path.iter().for_each(|on_path| on_path.route(route));

        workers.for_each(entities, slots, results, |given, slot, result, _| {
            let Some(track) = &mut slot.track else {
                result.probe = None;
                return slot.observation.clear();
            };
            let entity = prepared(given, matcher);
            let elapsed = track.update(&entity, frame.time, parameters);
            let is_ego = ego.is_some_and(|ego| std::ptr::eq(ego, given));
            let route = if is_ego { &route[..] } else { &[] };
            track.matching.expect(track.motion.expected_branch(), track.motion.kinematics.steering);
            result.matched = matcher.map_or(Err(Reason::NoMap), |matcher| {
                track.matching.advance(&matcher, &entity, route, elapsed)
            });
            result.probe = Some((entity.pose, track.matching.half_bar));
            result.path_distance =
                on_path.as_ref().map(|on_path| if is_ego { 0.0 } else { on_path.distance_to(&entity.pose) });
            let published =
                result.matched.as_ref().ok().filter(|_| parameters.matching.profile == Profile::Robust);
            track.motion.update(
                parameters,
                frame.time,
                &entity,
                matcher.zip(published).map(|(matcher, found)| (matcher.map, &found.pose)),
            );
            if work == Work::MatchAndPredict {
                slot.observation.observe(&context, &entity, &mut track.motion, &mut track.history);
            }
        });
        if work == Work::MatchAndPredict {
            traffic.simulate(&context, slots.iter().map(|slot| slot.observation.road_user()));
            workers.for_each(entities, slots, results, |entity, slot, result, scratch| {
                let Some(track) = slot.track.as_mut().filter(|_| entity.kind != Kind::Ego) else { return };
                slot.observation.predict(
                    &context,
                    traffic,
                    &mut track.history,
                    scratch,
                    &mut result.prediction,
                );
                track.is_crosswalk_user = slot.observation.is_crosswalk_user();
                let is_remembered = track.is_crosswalk_user && parameters.crosswalk.remember_lost;
                track.last_published =
                    is_remembered.then(|| Box::new((entity.clone(), result.prediction.clone())));
            });
        }
        Ok(self.results())
    }

    /// Checks the frame, moves the time on, and gives each entity a slot and a blank result.
    fn admit(&mut self, frame: &Frame) -> Result<(), FrameError> {
        if !(frame.time.abs() <= 1e12 && (0.0..=3600.0).contains(&frame.delay)) {
            return Err(FrameError::BadTime);
        }
        if frame.entities.len() > MAX_ENTITIES {
            return Err(FrameError::TooManyEntities(frame.entities.len()));
        }
        if frame.time < std::mem::replace(&mut self.time, frame.time) {
            self.tracks.clear();
        }
        self.age_inputs();

        self.entity_count = frame.entities.len();
        let blank = || EntityResult {
            matched: Err(Reason::NoMap),
            path_distance: None,
            prediction: Prediction::default(),
            probe: None,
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

    fn age_inputs(&mut self) {
        let now = self.time;
        self.path.take_if(|planned| planned.is_stale(now, self.parameters.matching.path_timeout));
        for (groups, time) in self.pending_signals.drain(..) {
            self.signals.update(groups, time.map_or(now, |time| time.min(now)));
        }
        self.signals.expire(now, self.parameters.prediction.signal_timeout);
    }
}

/// The entity facing the way it moves, and with a map pose even if it gave only a lanelet pose.
fn prepared<'e>(entity: &'e Entity, matcher: Option<Matcher>) -> Cow<'e, Entity> {
    if let Motion::Lane(lanelet_pose) = &entity.motion
        && entity.pose.position == Point3::origin()
        && let Some(pose) = matcher.and_then(|matcher| matcher.to_map_pose(lanelet_pose, Slope::Follow).ok())
    {
        return Cow::Owned(Entity { name: Default::default(), pose, ..*entity });
    }
    entity.oriented()
}
