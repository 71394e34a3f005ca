//! A subscription that hears reliable and best-effort publishers alike.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt};
use r2r::{Node, QosProfile};

use crate::messages::Layout;
use crate::pipeline::Topic;

/// After this much silence, best-effort publishers are listened for too.
const SILENCE: Duration = Duration::from_millis(1500);

const QUEUE_DEPTH: usize = 100;

fn is_latched(topic: Topic) -> bool {
    matches!(topic, Topic::Map | Topic::StaticTransforms)
}

type Messages = BoxStream<'static, Vec<u8>>;

/// A reliable reader never hears a best-effort publisher, and a best-effort reader loses large
/// messages. So there is always a reliable one, and a best-effort one beside it while it is silent.
pub(super) struct Subscription {
    pub topic: Topic,
    pub layout: Layout,
    pub message_type: &'static str,
    reliable: Messages,
    best_effort: Option<Messages>,
    last_reliable: Instant,
    /// Hashes of what the best-effort reader gave last. The reliable one may bring the same again.
    heard: VecDeque<u64>,
}

impl Subscription {
    pub fn new(
        node: &mut Node,
        topic: Topic,
        (message_type, layout): (&'static str, Layout),
    ) -> r2r::Result<Self> {
        let qos =
            QosProfile::default().reliable().keep_last(if topic == Topic::Map { 1 } else { QUEUE_DEPTH });
        let qos = if is_latched(topic) { qos.transient_local() } else { qos };
        let reliable = node.subscribe_raw(topic.name(), message_type, qos)?.boxed();
        Ok(Self {
            topic,
            layout,
            message_type,
            reliable,
            best_effort: None,
            last_reliable: Instant::now(),
            heard: VecDeque::new(),
        })
    }

    /// The serialized message that the last spin took, if there is one. A spin takes at most one
    /// from each reader, so calling this after each keeps r2r's queues from overflowing.
    pub fn take(&mut self, node: &mut Node) -> r2r::Result<Option<Vec<u8>>> {
        let next = |messages: &mut Messages| messages.next().now_or_never().flatten();
        let hash = |message: &[u8]| rustc_hash::FxBuildHasher.hash_one(message);
        if let Some(message) = next(&mut self.reliable) {
            self.best_effort = None;
            self.last_reliable = Instant::now();
            let repeat = (!self.heard.is_empty())
                .then(|| hash(&message))
                .and_then(|hash| self.heard.iter().position(|heard| *heard == hash));
            self.heard.drain(..repeat.map_or(0, |at| at + 1));
            return Ok(repeat.is_none().then_some(message));
        }
        if self.best_effort.is_none() && !is_latched(self.topic) && self.last_reliable.elapsed() > SILENCE {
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
