//! The input topics, and a subscription that hears reliable and best-effort publishers alike.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt};
use r2r::{Node, QosProfile};

use super::interfaces;
use crate::parameters::Source;

/// After this much silence, best-effort publishers are listened for too.
const SILENCE: Duration = Duration::from_millis(1500);

const QUEUE_DEPTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Map,
    StaticTransforms,
    Transforms,
    Path,
    Signals,
    Odometry,
    Frames(Source),
}

impl Topic {
    /// Those that a source needs. Frames come last, so that they see what arrived with them.
    pub fn all_for(source: Source) -> Vec<Self> {
        let mut topics = vec![Self::Map, Self::StaticTransforms, Self::Transforms, Self::Path, Self::Signals];
        topics.extend((source == Source::Autoware).then_some(Self::Odometry));
        topics.push(Self::Frames(source));
        topics
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Map => "~/input/vector_map",
            Self::StaticTransforms => "/tf_static",
            Self::Transforms => "/tf",
            Self::Path => "~/input/path",
            Self::Signals => "~/input/traffic_signals",
            Self::Odometry => "~/input/odometry",
            Self::Frames(Source::Entities) => "~/input/entities",
            Self::Frames(Source::Simulator) => "~/input/simulator_status",
            Self::Frames(Source::Autoware) => "~/input/objects",
        }
    }

    /// `None` if the workspace had no such message.
    fn message_type(self) -> Option<&'static str> {
        match self {
            Self::Map => Some(interfaces::MAP_BIN),
            Self::StaticTransforms | Self::Transforms => Some("tf2_msgs/msg/TFMessage"),
            Self::Path => Some(interfaces::PLANNED_PATH),
            #[cfg(has_signals)]
            Self::Signals => Some(interfaces::TRAFFIC_LIGHTS),
            Self::Odometry => Some("nav_msgs/msg/Odometry"),
            Self::Frames(Source::Entities) => Some("lane_matcher/msg/EntityStateArray"),
            #[cfg(has_simulator)]
            Self::Frames(Source::Simulator) => Some(interfaces::SIMULATOR_STATUS),
            Self::Frames(Source::Autoware) => Some(interfaces::TRACKED_OBJECTS),
            #[cfg(not(all(has_signals, has_simulator)))]
            _ => None,
        }
    }

    fn is_latched(self) -> bool {
        matches!(self, Self::Map | Self::StaticTransforms)
    }
}

type Messages = BoxStream<'static, Vec<u8>>;

/// A reliable reader never hears a best-effort publisher, and a best-effort reader loses large
/// messages. So there is always a reliable one, and a best-effort one beside it while it is silent.
pub(super) struct Subscription {
    pub topic: Topic,
    message_type: &'static str,
    reliable: Messages,
    best_effort: Option<Messages>,
    last_reliable: Instant,
    /// Hashes of what the best-effort reader gave last. The reliable one may bring the same again.
    heard: VecDeque<u64>,
}

impl Subscription {
    pub fn new(node: &mut Node, topic: Topic) -> r2r::Result<Option<Self>> {
        let Some(message_type) = topic.message_type() else { return Ok(None) };
        let qos =
            QosProfile::default().reliable().keep_last(if topic == Topic::Map { 1 } else { QUEUE_DEPTH });
        let qos = if topic.is_latched() { qos.transient_local() } else { qos };
        let reliable = node.subscribe_raw(topic.name(), message_type, qos)?.boxed();
        Ok(Some(Self {
            topic,
            message_type,
            reliable,
            best_effort: None,
            last_reliable: Instant::now(),
            heard: VecDeque::new(),
        }))
    }

    /// The serialized message that the last spin took, if there is one. A spin takes at most one
    /// from each reader, so calling this after each keeps r2r's queues from overflowing.
    pub fn take(&mut self, node: &mut Node) -> r2r::Result<Option<Vec<u8>>> {
        let next = |messages: &mut Messages| messages.next().now_or_never().flatten();
        let hash = |message: &[u8]| rustc_hash::FxBuildHasher.hash_one(message);
        if let Some(message) = next(&mut self.reliable) {
            (self.best_effort, self.last_reliable) = (None, Instant::now());
            let repeat = (!self.heard.is_empty())
                .then(|| hash(&message))
                .and_then(|hash| self.heard.iter().position(|heard| *heard == hash));
            self.heard.drain(..repeat.map_or(0, |at| at + 1));
            return Ok(repeat.is_none().then_some(message));
        }
        if self.best_effort.is_none() && !self.topic.is_latched() && self.last_reliable.elapsed() > SILENCE {
            let qos = QosProfile::default().best_effort().keep_last(QUEUE_DEPTH);
            self.best_effort = Some(node.subscribe_raw(self.topic.name(), self.message_type, qos)?.boxed());
            self.heard.clear();
        }
        let message = self.best_effort.as_mut().and_then(next);
        if let Some(message) = &message {
            self.heard.drain(..(self.heard.len() + 1).saturating_sub(QUEUE_DEPTH));
            self.heard.push_back(hash(message));
        }
        Ok(message)
    }
}
