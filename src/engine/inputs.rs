//! What arrives between frames and then ages: the planner's path and the states of the lights.

use rustc_hash::FxHashMap;

use crate::geometry::{Path, Pose, Thresholds};
use crate::map::LaneletId;
use crate::parameters::{MatchingParameters, Parameters, Profile};
use crate::signals::{Light, SignalGroup, Signals};

/// The path's lanelets within this many metres of the ego, along the path, are those it can be on.
const WINDOW: f64 = 5.0;

/// The most lanelets that are tried first.
const MAX_ROUTE: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Inputs {
    path: Option<PlannedPath>,
    /// For each light that was reported since the last frame, the latest report and its time.
    pending_signals: FxHashMap<i64, (Vec<Light>, Option<f64>)>,
    /// When each light of `signals` was last seen.
    signal_times: FxHashMap<i64, f64>,
    pub signals: Signals,
}

impl Inputs {
    pub fn set_path(&mut self, path: Option<Path>, stamp: Option<f64>) {
        self.path = path.map(|path| PlannedPath { path, stamp, first_used: None });
    }

    pub fn add_signals(&mut self, groups: Vec<SignalGroup>, time: Option<f64>) {
        self.pending_signals.extend(groups.into_iter().map(|group| (group.id, (group.lights, time))));
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_ref().map(|planned| &planned.path)
    }

    /// Takes in what arrived since the last frame, and drops what is too old for the frame at `now`.
    pub fn age(&mut self, now: f64, parameters: &Parameters) {
        self.path.take_if(|planned| planned.is_stale(now, parameters.matching.path_timeout));
        for (id, (lights, time)) in self.pending_signals.drain() {
            self.signal_times.insert(id, time.map_or(now, |time| time.min(now)));
            self.signals.set(SignalGroup { id, lights });
        }
        // One from before a jump back in time is as good as too old.
        let fresh = 0.0..=parameters.prediction.signal_timeout;
        let stale = self.signal_times.extract_if(|_, time| !fresh.contains(&(now - *time)));
        stale.for_each(|(id, _)| self.signals.forget(id));
    }
}

#[derive(Debug)]
struct PlannedPath {
    path: Path,
    stamp: Option<f64>,
    /// The time of the first frame after it.
    first_used: Option<f64>,
}

impl PlannedPath {
    /// Whether it is too old for the frame at `now`, or from before a jump back in time.
    fn is_stale(&mut self, now: f64, timeout: f64) -> bool {
        let first_used = *self.first_used.get_or_insert(now);
        let since = self.stamp.map_or(first_used, |stamp| stamp.min(first_used));
        !(0.0..=timeout).contains(&(now - since))
    }
}

/// The ego's place on the planner's path.
pub(super) struct EgoOnPath<'a> {
    path: &'a Path,
    position: [f64; 2],
    pub segment: usize,
    parameters: &'a MatchingParameters,
}

impl<'a> EgoOnPath<'a> {
    pub fn find(path: &'a Path, ego: &Pose, parameters: &'a MatchingParameters) -> Self {
        let thresholds = Thresholds { distance: parameters.nearest_distance, yaw: parameters.nearest_yaw };
        Self {
            path,
            position: ego.position.xy().into(),
            segment: path.nearest_segment(ego, thresholds),
            parameters,
        }
    }

    /// The lanelets to try first: those around the ego, so that another pass of the path over the
    /// same place cannot claim it. As the simulator tries the whole path, its profile then adds the rest.
    pub fn route(&self, route: &mut Vec<LaneletId>) {
        let points = self.path.points();
        let rest = if self.parameters.profile == Profile::Simulator { points } else { &[] };
        for &id in points[self.path.around(self.segment, WINDOW)]
            .iter()
            .chain(rest)
            .flat_map(|point| &point.lane_ids)
        {
            if route.len() < MAX_ROUTE && !route.contains(&LaneletId(id)) {
                route.push(LaneletId(id));
            }
        }
    }

    /// Metres along the path to an object, whose heading plays no part.
    pub fn distance_to(&self, object: &Pose) -> f64 {
        let segment = self.path.nearest_segment(
            object,
            Thresholds { distance: self.parameters.nearest_distance, yaw: f64::INFINITY },
        );
        self.path.signed_arc_length(self.position, self.segment, object.position.xy().into(), segment)
    }
}
