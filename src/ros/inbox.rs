//! Spins the r2r node on a thread of its own, and queues what arrives.
//!
//! r2r drops the newest message when its small queues are full. Emptying them at once leaves the
//! choice of what to skip to [`Inbox::next`].

use std::collections::VecDeque;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use futures::{FutureExt, StreamExt};
use r2r::Node;
use tokio::sync::{mpsc, watch};

use super::graph::Graph;
use super::interfaces::Interfaces;
use super::services::{self, Call};
use super::subscription::Subscription;
use crate::messages::Layout;
use crate::parameters::{Parameters, Source};
use crate::pipeline::Topic;

/// A message ends the wait at once. This only bounds how long stopping takes.
const SPIN_TIMEOUT: Duration = Duration::from_millis(200);

/// How often the other publishers of the node's topics are looked at.
const GRAPH_INTERVAL: Duration = Duration::from_millis(500);

const CAPACITY: usize = 256;

/// Waiting frames are all processed if that takes less than this; else only the newest is. So a
/// simulator that sends bursts loses nothing, and an overloaded node does not fall behind.
const MAX_BACKLOG: Duration = Duration::from_millis(25);

pub(super) enum Event {
    Message(Topic, Layout, Vec<u8>),
    Call(Call),
    /// All that is wrong with those publishers, whenever that changes.
    Graph(Vec<String>),
}

impl Event {
    fn is_frame(&self) -> bool {
        matches!(self, Self::Message(Topic::Frames(_), ..))
    }
}

pub(super) struct Inbox {
    events: mpsc::Receiver<Event>,
    waiting: VecDeque<Event>,
    thread: JoinHandle<r2r::Result<()>>,
}

impl Inbox {
    pub fn open(
        mut node: Node,
        interfaces: Interfaces,
        graph: Graph,
        parameters: watch::Receiver<Parameters>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let mut calls = services::offer(&mut node)?;
        let (sender, events) = mpsc::channel(CAPACITY);
        let spin = move || {
            let mut subscriptions = Vec::new();
            let mut subscribed_for = None;
            let mut last_look = Instant::now();
            let mut errors = Vec::new();
            while !sender.is_closed() {
                let (source, has_map_file) = {
                    let parameters = parameters.borrow();
                    (parameters.node.source, !parameters.map.path.is_empty())
                };
                let before = subscribed_for.replace((source, has_map_file));
                if before.is_some_and(|(_, had_map_file)| had_map_file && !has_map_file) {
                    // A new subscription is sent the topic's map again.
                    subscriptions.retain(|subscription: &Subscription| subscription.topic != Topic::Map);
                }
                if before != subscribed_for || last_look.elapsed() >= GRAPH_INTERVAL {
                    last_look = Instant::now();
                    subscriptions = subscribe(&mut node, interfaces, &graph, source, subscriptions)?;
                    let found = graph.errors(&node, &subscriptions);
                    if found != errors {
                        errors.clone_from(&found);
                        let _ = sender.blocking_send(Event::Graph(found));
                    }
                }
                node.spin_once(SPIN_TIMEOUT);
                // Sending fails only once the inbox is closed, which ends this loop.
                for subscription in &mut subscriptions {
                    if let Some(message) = subscription.take(&mut node)? {
                        let _ = sender.blocking_send(Event::Message(
                            subscription.topic,
                            subscription.layout,
                            message,
                        ));
                    }
                }
                while let Some(Some(call)) = calls.next().now_or_never() {
                    let _ = sender.blocking_send(Event::Call(call));
                }
            }
            Ok(())
        };
        Ok(Self {
            events,
            waiting: VecDeque::new(),
            thread: std::thread::Builder::new().name("spin".into()).spawn(spin)?,
        })
    }

    /// The next event and the number of frames skipped before it; `None` if spinning failed.
    /// `frame_cost` is what the last frame took. Dropping the future loses nothing.
    pub async fn next(&mut self, frame_cost: Duration) -> Option<(Event, u64)> {
        if self.waiting.is_empty() {
            let event = self.events.recv().await?;
            self.waiting.push_back(event);
        } else {
            // Under load, signals, timers and parameter calls get their turn here.
            tokio::task::yield_now().await;
        }
        while self.waiting.len() < CAPACITY
            && let Ok(event) = self.events.try_recv()
        {
            self.waiting.push_back(event);
        }
        let older_frames =
            self.waiting.iter().filter(|event| event.is_frame()).count().saturating_sub(1) as u32;
        let skipped = if frame_cost * older_frames > MAX_BACKLOG { older_frames } else { 0 };
        let mut frames_seen = 0;
        self.waiting.retain(|event| {
            frames_seen += u32::from(event.is_frame());
            !event.is_frame() || frames_seen > skipped
        });
        Some((self.waiting.pop_front()?, skipped.into()))
    }

    /// Stops the thread, which destroys the r2r node.
    pub fn close(self) -> Result<(), Box<dyn std::error::Error>> {
        drop(self.events);
        Ok(self.thread.join().map_err(|_| "the thread that spins the node panicked")??)
    }
}

/// Keeps those of `existing` that the source needs too, so that the map is not received again.
fn subscribe(
    node: &mut Node,
    interfaces: Interfaces,
    graph: &Graph,
    source: Source,
    mut existing: Vec<Subscription>,
) -> r2r::Result<Vec<Subscription>> {
    let subscription = |topic| match existing.iter().position(|kept| kept.topic == topic) {
        Some(index) => Some(Ok(existing.swap_remove(index))),
        None => interfaces
            .type_to_read(topic, &graph.types_on(node, topic))
            .map(|message_type| Subscription::new(node, topic, message_type)),
    };
    Topic::all_for(source).into_iter().filter_map(subscription).collect()
}
