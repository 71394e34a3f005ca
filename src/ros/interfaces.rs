//! Chooses among the generations of Autoware's messages that the node was built with.

use r2r::WrappedNativeMsgUntyped;

use crate::messages::{Layout, predicted};
use crate::parameters::Generation;
use crate::pipeline::Topic;

const AUTO_PREFIX: &str = "autoware_auto_";

fn is_built_in(type_name: &str) -> bool {
    WrappedNativeMsgUntyped::new_from(type_name).is_ok()
}

/// The types of a layout that the node was built with, the newest first.
fn built_in(layouts: &[Layout]) -> impl Iterator<Item = (&'static str, Layout)> + Clone {
    Layout::NAMES.into_iter().filter(|(name, layout)| layouts.contains(layout) && is_built_in(name))
}

#[derive(Clone, Copy)]
pub(super) struct Interfaces {
    /// Never `Auto`.
    generation: Generation,
}

impl Interfaces {
    /// A workspace held the newer map and objects long before Autoware published them. It began to
    /// do so on the day that the planner's path left `autoware_auto`, so that tells the generation.
    pub fn choose(generation: Generation) -> Self {
        let has_newer_path = built_in(&[Layout::Path]).any(|(name, _)| !name.starts_with(AUTO_PREFIX));
        let generation = match generation {
            Generation::Auto if has_newer_path => Generation::Autoware,
            Generation::Auto => Generation::AutowareAuto,
            chosen => chosen,
        };
        Self { generation }
    }

    /// That of the generation, or else any that there is.
    pub fn type_of(self, topic: Topic) -> Option<(&'static str, Layout)> {
        let mut known = built_in(topic.layouts());
        let of_generation = known.clone().find(|(name, layout)| match self.generation {
            // The lights left `autoware_auto` nine months before the rest.
            Generation::AutowareAuto if topic == Topic::Signals => {
                *layout == Layout::AutoLights || name.ends_with("TrafficSignalArray")
            }
            Generation::AutowareAuto | Generation::EarlyAutowareAuto => name.starts_with(AUTO_PREFIX),
            _ => true,
        });
        of_generation.or_else(|| known.next())
    }

    /// The type to subscribe with, given those that are published on the topic. `None` if there is none, or none yet.
    ///
    /// Some releases of Autoware hold a newer path than their planner publishes. A subscription cannot
    /// change its type, so where several are built in, the path waits for its publisher.
    pub fn type_to_read(self, topic: Topic, published: &[String]) -> Option<(&'static str, Layout)> {
        let mut known = built_in(topic.layouts());
        if topic != Topic::Path || known.clone().count() < 2 {
            return self.type_of(topic);
        }
        let usual = self.type_of(topic).filter(|_| !published.is_empty());
        known.find(|(name, _)| published.iter().any(|it| it == name)).or(usual)
    }

    /// Whether the map and the objects are of the generation.
    pub fn is_complete(self) -> bool {
        let is_auto = self.generation != Generation::Autoware;
        let map = self.type_of(Topic::Map).is_some_and(|(_, layout)| layout == Layout::AutoMap);
        map == is_auto && (self.objects() == predicted::Type::Auto) == is_auto
    }

    pub fn objects(self) -> predicted::Type {
        match self.type_of(Topic::Frames(crate::parameters::Source::Autoware)) {
            Some((_, Layout::AutoTracked)) => predicted::Type::Auto,
            _ => predicted::Type::Autoware,
        }
    }

    pub fn processing_time() -> Option<&'static str> {
        ["autoware_internal_debug_msgs/msg/Float64Stamped", "tier4_debug_msgs/msg/Float64Stamped"]
            .into_iter()
            .find(|name| is_built_in(name))
    }

    pub fn has_simulator() -> bool {
        built_in(&[Layout::Simulator]).next().is_some()
    }
}
