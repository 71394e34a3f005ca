//! One frame in, one frame out.

mod frame;
pub(crate) mod hindsight;
mod inputs;
mod passes;
mod tracks;
mod workers;

use std::sync::Arc;

use crate::entity::Entity;
use crate::geometry::{Path, PathPoint};
use crate::map::{LaneletId, LaneletMap};
use crate::matching::Matcher;
use crate::parameters::Parameters;
use crate::prediction::{Prediction, Traffic};
use crate::signals::{SignalGroup, Signals};
pub use frame::{EntityResult, Frame, FrameError};
pub(crate) use frame::{MAX_ENTITIES, Note};
use inputs::Inputs;
pub(crate) use passes::prepared;
use tracks::Tracks;
pub(crate) use workers::Workers;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Work {
    Match,
    /// The same work, on frames that must have velocities.
    MatchToMeasure,
    MatchAndPredict,
}

/// Matches and predicts frame after frame. It reads no clock and does no I/O, so equal input gives
/// equal output. For a frame of several hundred entities it starts threads of its own, unless the
/// parameter `threads` is 1.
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
    inputs: Inputs,
    time: f64,
    /// Counts from 1, and goes up when the time jumps back.
    run: u32,
    /// The segment of the planner's path that the ego was on in the last frame.
    ego_segment: Option<usize>,
    tracks: Tracks,
    /// The lanelets that the ego is tried on first. It is kept for its buffer.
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
            inputs: Inputs::default(),
            time: f64::NEG_INFINITY,
            run: 1,
            ego_segment: None,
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
        self.inputs.set_path(path, time);
    }

    /// Updates these traffic lights. They age as the path does.
    pub fn set_signals(&mut self, groups: Vec<SignalGroup>, time: Option<f64>) {
        self.inputs.add_signals(groups, time);
    }

    /// Changes a light whose source reports only changes. It does not age.
    pub(crate) fn hold_signal(&mut self, group: SignalGroup) {
        self.inputs.signals.set(group);
    }

    /// Matches and predicts every entity. A bad entity affects only its own result.
    pub fn process(&mut self, frame: &Frame) -> Result<&[EntityResult], FrameError> {
        self.run(frame, Work::MatchAndPredict)
    }

    /// The same without predictions.
    pub fn match_frame(&mut self, frame: &Frame) -> Result<&[EntityResult], FrameError> {
        self.run(frame, Work::Match)
    }

    /// The map that it matches against.
    pub fn map(&self) -> Option<&Arc<LaneletMap>> {
        self.map.as_ref()
    }

    /// Answers single questions with its map and parameters. `None` until it has a map.
    pub fn matcher(&self) -> Option<Matcher<'_>> {
        Some(Matcher::new(self.map.as_deref()?, &self.parameters))
    }

    /// The parameters in force.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    pub(crate) fn workers(&self) -> &Workers {
        &self.workers
    }

    /// The planner's path, unless it was stale at the last frame.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.inputs.path()
    }

    /// The points of the planner's path from the ego on.
    pub(crate) fn path_ahead(&self) -> &[PathPoint] {
        let ahead = self.path().zip(self.ego_segment).and_then(|(path, from)| path.points().get(from..));
        ahead.unwrap_or_default()
    }

    /// What the lights showed in the last frame.
    pub(crate) fn signals(&self) -> &Signals {
        &self.inputs.signals
    }

    /// The number of the run that the last frame belongs to.
    pub(crate) fn run_number(&self) -> u32 {
        self.run
    }

    /// The results of the last frame.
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
}
