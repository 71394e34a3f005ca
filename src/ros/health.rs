//! What the node tells about itself: diagnostics, and errors that do not flood the log.

use std::fmt::Display;
use std::time::{Duration, Instant};

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};
use rustc_hash::FxHashMap;

use crate::parameters::NodeParameters;

/// An error of one kind is logged at most this often.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Frames count as missing after this long, and an error colours the status for as long.
const RECENT: Duration = Duration::from_secs(2);

const OK: u8 = DiagnosticStatus::OK as u8;
const WARN: u8 = DiagnosticStatus::WARN as u8;
const ERROR: u8 = DiagnosticStatus::ERROR as u8;

#[derive(Default)]
pub(super) struct Health {
    pub frames: u64,
    /// Passed over for a newer one.
    pub skipped_frames: u64,
    /// Refused, or without a transform.
    pub dropped_frames: u64,
    pub bad_entities: u64,
    pub has_map: bool,
    /// Why the latest map was refused.
    pub map_error: Option<String>,
    pub lacks_odometry: bool,
    pub path: &'static str,
    last_frame: Option<Instant>,
    /// The message time of the first of the present run of late frames.
    late_since: Option<f64>,
    last_error: Option<(Instant, String)>,
    logged: FxHashMap<&'static str, Instant>,
}

impl Health {
    pub fn complain(&mut self, kind: &'static str, text: impl Display) {
        let now = Instant::now();
        if self.logged.get(kind).is_none_or(|logged| now - *logged >= LOG_INTERVAL) {
            self.logged.insert(kind, now);
            tracing::error!("{text}");
        }
        if self.last_error.as_ref().is_none_or(|(at, _)| now - *at >= RECENT / 10) {
            self.last_error = Some((now, text.to_string()));
        }
    }

    pub fn frame_arrived(&mut self) {
        self.last_frame = Some(Instant::now());
    }

    /// The status that Autoware's map_based_prediction publishes, with its keys.
    pub fn timing(&mut self, parameters: &NodeParameters, time: f64, spent: Duration) -> DiagnosticStatus {
        let is_in_time = spent.as_secs_f64() <= parameters.processing_time_tolerance;
        self.late_since = (!is_in_time).then(|| self.late_since.unwrap_or(time).min(time));
        let excess = self.late_since.map_or(0.0, |since| time - since);
        let is_tolerable = excess <= parameters.excess_tolerance;
        let (level, message) = match (is_in_time, is_tolerable) {
            (true, _) => (OK, "OK"),
            (false, true) => (WARN, "the frame took longer than processing_time_tolerance"),
            (false, false) => (ERROR, "frames keep taking longer than processing_time_tolerance"),
        };
        let flag = |value: bool| if value { "True" } else { "False" };
        let values: [(_, &dyn Display); 5] = [
            ("timestamp", &time),
            ("processing_time_ms", &(spent.as_secs_f64() * 1e3)),
            ("is_processing_in_time", &flag(is_in_time)),
            ("consecutive_excess_duration_ms", &(excess * 1e3)),
            ("is_consecutive_excess_duration_ok", &flag(is_tolerable)),
        ];
        status(parameters.diagnostics_name.clone(), level, message.into(), &values)
    }

    /// `frame_topic` is the one that frames are expected on.
    pub fn inputs(&self, parameters: &NodeParameters, frame_topic: &str) -> DiagnosticStatus {
        let has_frames = self.last_frame.is_some_and(|at| at.elapsed() < RECENT);
        let topics = [
            (!self.has_map, "~/input/vector_map"),
            (!has_frames, frame_topic),
            (self.lacks_odometry, "~/input/odometry"),
        ];
        let missing = topics
            .iter()
            .filter(|(is_missing, _)| *is_missing)
            .map(|(_, topic)| *topic)
            .collect::<Vec<_>>()
            .join(", ");
        let recent_error =
            self.last_error.as_ref().filter(|(at, _)| at.elapsed() < RECENT).map(|(_, text)| text.clone());
        let troubles: Vec<_> = [
            self.map_error.clone(),
            (!missing.is_empty()).then(|| format!("missing input: {missing}")),
            recent_error,
        ]
        .into_iter()
        .flatten()
        .collect();
        let (level, message) = match () {
            () if troubles.is_empty() => (OK, "OK".into()),
            () if self.map_error.is_some() && !self.has_map => (ERROR, troubles.join("; ")),
            () => (WARN, troubles.join("; ")),
        };
        let values: [(_, &dyn Display); 6] = [
            ("missing_inputs", &missing),
            ("frames", &self.frames),
            ("skipped_frames", &self.skipped_frames),
            ("dropped_frames", &self.dropped_frames),
            ("bad_entities", &self.bad_entities),
            ("path", &if self.path.is_empty() { "missing" } else { self.path }),
        ];
        status(format!("{}: inputs", parameters.diagnostics_name), level, message, &values)
    }
}

fn status(name: String, level: u8, message: String, values: &[(&str, &dyn Display)]) -> DiagnosticStatus {
    let values =
        values.iter().map(|(key, value)| KeyValue { key: (*key).into(), value: value.to_string() }).collect();
    DiagnosticStatus {
        level,
        name,
        message: message.replace('\0', "?"),
        hardware_id: "lane_matcher".into(),
        values,
    }
}
