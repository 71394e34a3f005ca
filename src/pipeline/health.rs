//! What has gone well and badly so far, and errors that do not flood the log.

use std::fmt::Display;

use rustc_hash::FxHashMap;

use super::{Now, Topic};

/// An error of one kind is logged at most once in this many seconds.
const LOG_INTERVAL: f64 = 10.0;

/// The latest error's text is renewed at most once in this many seconds.
const RENEWAL_INTERVAL: f64 = 0.2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum PathState {
    #[default]
    Missing,
    Empty,
    Stale,
    InUse,
}

/// What came of the last message of traffic lights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum LightsState {
    #[default]
    Missing,
    NotInTheMap,
    OnAnotherClock,
    Taken,
}

/// Its times are steady ones.
#[derive(Default)]
pub(crate) struct Health {
    pub frames: u64,
    /// Passed over for a newer one.
    #[cfg(feature = "ros")]
    pub skipped_frames: u64,
    /// Refused, or without a transform.
    pub dropped_frames: u64,
    /// Stamped a little before the frame that came before them, or not at all.
    pub late_frames: u64,
    /// How often the stamps jumped back further than that.
    pub restarts: u64,
    /// Those that were mended count too.
    pub bad_entities: u64,
    pub mended_entities: u64,
    /// What the topics are really called, where that is not [`Topic::name`].
    pub names: Vec<(Topic, String)>,
    /// Why the latest map was refused.
    pub(super) map_error: Option<String>,
    pub(super) path: PathState,
    pub(super) lights: LightsState,
    #[cfg(feature = "ros")]
    pub(super) matched: super::matched_share::MatchedShare,
    /// What is wrong with the other publishers of the node's topics.
    #[cfg(feature = "ros")]
    pub graph_errors: Vec<String>,
    pub(super) last_frame: Option<f64>,
    /// The frame time of the first of the present run of late frames.
    #[cfg(feature = "ros")]
    pub(super) late_since: Option<f64>,
    pub(super) last_error: Option<(f64, String)>,
    logged: FxHashMap<&'static str, f64>,
}

impl Health {
    pub fn name(&self, topic: Topic) -> &str {
        self.names.iter().find(|entry| entry.0 == topic).map_or(topic.name(), |entry| &entry.1)
    }

    pub fn complain(&mut self, kind: &'static str, now: Now, text: impl Display) {
        if self.note(kind, now, &text) {
            tracing::error!("{text}");
        }
    }

    /// The same for what the node has made the best of.
    pub fn warn(&mut self, kind: &'static str, now: Now, text: impl Display) {
        if self.note(kind, now, &text) {
            tracing::warn!("{text}");
        }
    }

    /// Keeps the text for the diagnostics, and says whether it is due for the log.
    fn note(&mut self, kind: &'static str, now: Now, text: &impl Display) -> bool {
        if self.last_error.as_ref().is_none_or(|(at, _)| now.steady - at >= RENEWAL_INTERVAL) {
            self.last_error = Some((now.steady, text.to_string()));
        }
        let is_due = self.logged.get(kind).is_none_or(|logged| now.steady - logged >= LOG_INTERVAL);
        if is_due {
            self.logged.insert(kind, now.steady);
        }
        is_due
    }

    #[cfg(any(test, fuzzing))]
    pub fn has_refused(&self, topic: Topic) -> bool {
        self.logged.contains_key(topic.name())
    }

    pub(super) fn age_path(&mut self, is_fresh: bool) {
        if self.path == PathState::InUse && !is_fresh {
            self.path = PathState::Stale;
        }
    }
}
