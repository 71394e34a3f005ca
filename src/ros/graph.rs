//! Looks at who else publishes on the node's topics.

use r2r::Node;

use super::arguments::Arguments;
use super::subscription::Subscription;
use crate::pipeline::Topic;

pub(super) const OBJECTS: &str = "~/output/objects";

pub(super) struct Graph {
    pub arguments: Arguments,
}

struct Publisher {
    /// The full name of its node.
    node: String,
    topic_type: String,
}

impl Graph {
    /// The types that are published on an input.
    pub fn types_on(&self, node: &Node, topic: Topic) -> Vec<String> {
        self.publishers(node, topic.name()).into_iter().map(|publisher| publisher.topic_type).collect()
    }

    /// A sentence for each second predictor, and for each publisher that cannot be heard.
    pub fn errors(&self, node: &Node, subscriptions: &[Subscription]) -> Vec<String> {
        let mut rivals = self.publishers(node, OBJECTS);
        let own = node.fully_qualified_name().unwrap_or_default();
        if let Some(index) = rivals.iter().position(|publisher| publisher.node == own) {
            rivals.swap_remove(index);
        } else {
            // The graph does not know the names of all nodes yet, and one of them is this one.
            rivals.clear();
        }
        let topic = self.arguments.resolved(OBJECTS);
        let rival = |publisher: &Publisher| {
            format!("{} publishes on {topic} too, so its readers get two predictions in turn", publisher.node)
        };
        let mut errors: Vec<_> = rivals.iter().map(rival).collect();
        for &Subscription { topic, message_type, .. } in subscriptions {
            let publishers = self.publishers(node, topic.name());
            errors.extend(publishers.iter().filter(|it| it.topic_type != message_type).map(|publisher| {
                format!(
                    "{} publishes {} on {}, where {message_type} is read; see message_generation",
                    publisher.node,
                    publisher.topic_type,
                    self.arguments.resolved(topic.name())
                )
            }));
        }
        errors.sort();
        errors.dedup();
        errors
    }

    fn publishers(&self, node: &Node, topic: &str) -> Vec<Publisher> {
        let found =
            node.get_publishers_info_by_topic(&self.arguments.resolved(topic), false).unwrap_or_default();
        let publishers = found.into_iter().map(|info| Publisher {
            node: format!("{}/{}", info.node_namespace.trim_end_matches('/'), info.node_name),
            topic_type: info.topic_type,
        });
        publishers.collect()
    }
}
