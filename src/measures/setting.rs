//! What a frame is measured against.

use std::sync::Arc;

use crate::engine::Engine;
use crate::map::{LaneletId, LaneletIndex, LaneletMap};
use crate::matching::Matcher;
use crate::parameters::{EventParameters, MatchingParameters};
use crate::signals::Signals;

/// All that the engine knew at one frame, beside its entities. It outlives the frame, so that
/// hindsight can take its time.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub run: u32,
    map: Option<Arc<LaneletMap>>,
    signals: Signals,
    /// The lanelets of the planner's path, from the ego on.
    planned: Vec<LaneletIndex>,
    matching: MatchingParameters,
    thresholds: EventParameters,
}

/// A setting at the time of its frame.
#[derive(Clone, Copy)]
pub(super) struct Now<'a> {
    pub run: u32,
    pub time: f64,
    pub matcher: Option<Matcher<'a>>,
    pub signals: &'a Signals,
    pub planned: &'a [LaneletIndex],
    pub thresholds: &'a EventParameters,
    /// Seconds of absence after which an entity has vanished.
    pub timeout: f64,
}

impl Setting {
    pub fn of(engine: &Engine) -> Self {
        let mut ids: Vec<_> = engine.path_ahead().iter().flat_map(|point| &point.lane_ids).collect();
        ids.dedup();
        Self {
            run: engine.run_number(),
            map: engine.map().cloned(),
            signals: engine.signals().clone(),
            planned: ids.into_iter().filter_map(|&id| engine.map()?.find(LaneletId(id))).collect(),
            matching: engine.parameters().matching.clone(),
            thresholds: engine.parameters().events.clone(),
        }
    }

    /// Whether it is of the same run, on the same map.
    pub fn continues(&self, last: &Self) -> bool {
        self.run == last.run && self.map.as_ref().map(Arc::as_ptr) == last.map.as_ref().map(Arc::as_ptr)
    }

    pub fn at(&self, time: f64) -> Now<'_> {
        Now {
            run: self.run,
            time,
            matcher: self.map.as_deref().map(|map| Matcher { map, parameters: &self.matching, hurry: None }),
            signals: &self.signals,
            planned: &self.planned,
            thresholds: &self.thresholds,
            timeout: self.matching.memory_timeout,
        }
    }
}

impl<'a> Now<'a> {
    pub fn map(&self) -> Option<&'a LaneletMap> {
        self.matcher.map(|matcher| matcher.map)
    }
}
