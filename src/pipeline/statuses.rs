//! What the node tells about itself on `/diagnostics`.

use super::health::{LightsState, PathState};
use super::{Now, Pipeline, Topic};
use crate::messages::Stamp;
use crate::messages::diagnostics::{Level, Status};
use crate::parameters::Source;

/// Frames count as missing after this many seconds, and an error colours the status for as long.
const RECENT: f64 = 2.0;

impl Pipeline {
    /// That of the last frame's processing time and diagnostics. Autoware's monitors take it for
    /// the end of the work.
    pub fn report_stamp(&self, now: Now) -> Stamp {
        if self.parameters().node.replaces_prediction { now.clock } else { self.header.stamp }
    }

    /// The status that Autoware's map_based_prediction publishes, with its keys.
    pub fn timing_status(&mut self, seconds_spent: f64) -> Status {
        let parameters = &self.engine.parameters().node;
        let time = self.frame.time;
        let is_in_time = seconds_spent <= parameters.processing_time_tolerance;
        self.health.late_since = (!is_in_time).then(|| self.health.late_since.unwrap_or(time).min(time));
        let excess = self.health.late_since.map_or(0.0, |since| time - since);
        let is_tolerable = excess <= parameters.excess_tolerance;
        let (level, message) = match (is_in_time, is_tolerable) {
            (true, _) => (Level::Ok, "OK"),
            (false, true) => (Level::Warn, "the frame took longer than processing_time_tolerance"),
            (false, false) => (Level::Error, "frames keep taking longer than processing_time_tolerance"),
        };
        let flag = |value: bool| String::from(if value { "True" } else { "False" });
        let name = &parameters.diagnostics_name;
        Status {
            level,
            name: if parameters.replaces_prediction { format!("{name}: {name}") } else { name.clone() },
            message: message.into(),
            hardware_id: self.hardware_id(),
            values: vec![
                ("timestamp", time.to_string()),
                ("processing_time_ms", (seconds_spent * 1e3).to_string()),
                ("is_processing_in_time", flag(is_in_time)),
                ("consecutive_excess_duration_ms", (excess * 1e3).to_string()),
                ("is_consecutive_excess_duration_ok", flag(is_tolerable)),
            ],
        }
    }

    pub fn inputs_status(&self, now: Now) -> Status {
        let health = &self.health;
        let missing = self.missing_inputs(now);
        let recent_error = health.last_error.as_ref().filter(|(at, _)| now.steady - at < RECENT);
        let unmatched = self.engine.map().filter(|_| health.matched.is_alarming()).map(|map| {
            format!(
                "hardly any vehicle is on a lanelet; is this the right map, and is {} its projection?",
                map.projection()
            )
        });
        let troubles = [
            unmatched,
            health.map_error.clone(),
            (!missing.is_empty()).then(|| format!("missing input: {missing}")),
            recent_error.map(|(_, text)| text.clone()),
        ];
        let troubles: Vec<_> =
            health.graph_errors.iter().cloned().chain(troubles.into_iter().flatten()).collect();
        let level = if troubles.is_empty() {
            Level::Ok
        } else if !health.graph_errors.is_empty()
            || (health.map_error.is_some() && self.engine.map().is_none())
        {
            Level::Error
        } else {
            Level::Warn
        };
        let path = match health.path {
            PathState::Missing => "missing",
            PathState::Empty => "empty",
            PathState::Stale => "stale",
            PathState::InUse => "in use",
        };
        let lights = match health.lights {
            LightsState::Missing => "missing",
            LightsState::NotInTheMap => "not in the map",
            LightsState::OnAnotherClock => "on another clock",
            LightsState::Taken if self.engine.signals().is_empty() => "stale",
            LightsState::Taken => "in use",
        };
        Status {
            level,
            name: format!("{}: inputs", self.parameters().node.diagnostics_name),
            message: if level == Level::Ok { "OK".into() } else { troubles.join("; ") },
            hardware_id: self.hardware_id(),
            values: vec![
                ("missing_inputs", missing),
                ("frames", health.frames.to_string()),
                ("skipped_frames", health.skipped_frames.to_string()),
                ("dropped_frames", health.dropped_frames.to_string()),
                ("bad_entities", health.bad_entities.to_string()),
                ("mended_entities", health.mended_entities.to_string()),
                ("path", path.into()),
                ("lights", lights.into()),
                (
                    "matched_share",
                    health.matched.share().map_or(String::new(), |share| format!("{share:.2}")),
                ),
                ("late_frames", health.late_frames.to_string()),
                ("restarts", health.restarts.to_string()),
            ],
        }
    }

    fn missing_inputs(&self, now: Now) -> String {
        let has_frames = self.health.last_frame.is_some_and(|at| now.steady - at < RECENT);
        let topics = [
            (self.engine.map().is_none(), Topic::Map),
            (!has_frames, Topic::Frames(self.source())),
            (self.source() == Source::Autoware && self.ego_at(now).is_none(), Topic::Odometry),
        ];
        let missing = topics.into_iter().filter(|(is_missing, _)| *is_missing);
        missing.map(|(_, topic)| self.health.name(topic)).collect::<Vec<_>>().join(", ")
    }

    fn hardware_id(&self) -> String {
        let node = &self.parameters().node;
        if node.replaces_prediction { node.diagnostics_name.clone() } else { "lane_matcher".into() }
    }
}
