//! Finds the topics of a bag: by the user's word, else by Autoware's names, else by type.

use super::{Channel, Counts};
use crate::messages::Layout;
use crate::offline::arguments::TopicNames;
use crate::offline::failure::{Failure, Result};
use crate::parameters::Source;
use crate::pipeline::Topic;
use crate::text::quoted;

pub(crate) const AUTOWARE_OBJECTS: &str = "/perception/object_recognition/objects";

/// In the order in which they are preferred.
const SOURCES: [Source; 3] = [Source::Autoware, Source::Simulator, Source::Entities];

/// The most topics that a message lists.
const MAX_LISTED: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Input(Topic),
    /// Those of the predictor that ran when the bag was recorded.
    Predictions,
}

impl Role {
    fn usual_name(self) -> &'static str {
        if let Self::Input(topic) = self { topic.usual_name() } else { AUTOWARE_OBJECTS }
    }

    fn layouts(self) -> &'static [Layout] {
        if let Self::Input(topic) = self { topic.layouts() } else { &[Layout::Predicted] }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub role: Role,
    pub layout: Layout,
    pub channel: Channel,
}

/// What is looked for, and the option that names it.
struct Search<'a> {
    what: &'a str,
    roles: &'a [Role],
    option: &'a str,
    named: Option<&'a str>,
}

enum Found {
    /// Empty if there is none. One topic may have several types in a bag of several files.
    Topic(Vec<Choice>),
    /// The text says which they are.
    Several(String),
}

pub(crate) struct Finder<'a> {
    pub counts: &'a Counts,
    pub names: &'a TopicNames,
}

impl Finder<'_> {
    /// `advice` tells what to do about a bag that has none.
    pub fn map(&self, advice: &str) -> Result<Vec<Choice>> {
        let named = self.names.map_topic.as_deref();
        let search =
            Search { what: "a map", roles: &[Role::Input(Topic::Map)], option: "--map-topic", named };
        match self.find(&search)? {
            Found::Topic(map) if map.is_empty() => {
                Err(Failure::Usage(format!("the bag has no map; {advice}. {}", self.contents())))
            }
            Found::Topic(map) => Ok(map),
            Found::Several(text) => Err(Failure::Usage(text)),
        }
    }

    /// The topics of frames and all that goes with them, and the source that they are.
    pub fn inputs(&self, source: Option<Source>) -> Result<(Vec<Choice>, Source)> {
        let names = self.names;
        let sources = SOURCES.into_iter().filter(|known| source.is_none_or(|source| source == *known));
        let roles: Vec<_> = sources.map(|source| Role::Input(Topic::Frames(source))).collect();
        let objects = Search {
            what: "objects",
            roles: &roles,
            option: "--objects-topic",
            named: names.objects_topic.as_deref(),
        };
        let odometry = Search {
            what: "odometry",
            roles: &[Role::Input(Topic::Odometry)],
            option: "--odometry-topic",
            named: names.odometry_topic.as_deref(),
        };
        let mut choices = self.required(&objects)?;
        if choices.is_empty() && source.is_none_or(|source| source == Source::Autoware) {
            choices = self.required(&odometry)?;
            choices.iter_mut().for_each(|choice| choice.role = Role::Input(Topic::Frames(Source::Autoware)));
        } else if choices
            .first()
            .is_some_and(|choice| choice.role == Role::Input(Topic::Frames(Source::Autoware)))
        {
            choices.extend(self.optional(&odometry)?);
        }
        let Some(Role::Input(Topic::Frames(source))) = choices.first().map(|choice| choice.role) else {
            let asked = if source.is_some() { " for the source that is set" } else { "" };
            return Err(Failure::Input(format!(
                "the bag has no tracked objects, simulator status, entities or odometry{asked}. {}",
                self.contents()
            )));
        };
        for (what, topic, option, named) in [
            ("the planner's path", Topic::Path, "--path-topic", &names.path_topic),
            ("traffic lights", Topic::Signals, "--signals-topic", &names.signals_topic),
        ] {
            choices.extend(self.optional(&Search {
                what,
                roles: &[Role::Input(topic)],
                option,
                named: named.as_deref(),
            })?);
        }
        for role in [Topic::Transforms, Topic::StaticTransforms].map(Role::Input) {
            choices.extend(self.transforms(role));
        }
        Ok((choices, source))
    }

    /// The topic of the usual name, or else the only one of that name in a namespace.
    fn transforms(&self, role: Role) -> Vec<Choice> {
        let name = role.usual_name();
        let mut found = self.fitting(&[role]);
        found.retain(|tf| tf.channel.topic.ends_with(name));
        if found.iter().any(|tf| tf.channel.topic == name) {
            found.retain(|tf| tf.channel.topic == name);
        } else if found.len() > 1 {
            let list = self.list(found.iter().map(|tf| &tf.channel));
            tracing::warn!("the bag has no {name}, but several in namespaces: {list}. None of them is used");
            found.clear();
        }
        found
    }

    pub fn predictions(&self) -> Result<Vec<Choice>> {
        let named = self.names.predictions_topic.as_deref();
        self.optional(&Search {
            what: "predictions",
            roles: &[Role::Predictions],
            option: "--predictions-topic",
            named,
        })
    }

    fn required(&self, search: &Search) -> Result<Vec<Choice>> {
        match self.find(search)? {
            Found::Topic(choices) => Ok(choices),
            Found::Several(text) => Err(Failure::Usage(text)),
        }
    }

    fn optional(&self, search: &Search) -> Result<Vec<Choice>> {
        Ok(match self.find(search)? {
            Found::Topic(choices) => choices,
            Found::Several(text) => {
                tracing::warn!("{text}. None of them is used");
                Vec::new()
            }
        })
    }

    fn find(&self, &Search { what, roles, option, named }: &Search) -> Result<Found> {
        let mut fitting = self.fitting(roles);
        let is_wanted = |choice: &&Choice| {
            let name = named.unwrap_or(choice.role.usual_name());
            choice.channel.topic.trim_start_matches('/') == name.trim_start_matches('/')
        };
        if let Some(first) = fitting.iter().find(is_wanted).cloned() {
            fitting.retain(|choice| choice.role == first.role && choice.channel.topic == first.channel.topic);
        } else if let Some(name) = named {
            return Err(Failure::Usage(format!(
                "{option} is {}, which does not hold {what}. {}",
                quoted(name),
                self.contents()
            )));
        }
        if fitting
            .iter()
            .all(|choice| choice.role == fitting[0].role && choice.channel.topic == fitting[0].channel.topic)
        {
            return Ok(Found::Topic(fitting));
        }
        let list = self.list(fitting.iter().map(|choice| &choice.channel));
        Ok(Found::Several(format!("several topics hold {what}; choose one with {option}: {list}")))
    }

    /// A bag may list topics that have no messages.
    fn filled(&self) -> impl Iterator<Item = &Channel> {
        self.counts.iter().filter(|(_, count)| **count > 0).map(|(channel, _)| channel)
    }

    fn fitting(&self, roles: &[Role]) -> Vec<Choice> {
        let of_role = |&role: &Role| {
            self.filled().filter_map(move |channel| {
                let layout =
                    Layout::of(&channel.type_name).filter(|layout| role.layouts().contains(layout))?;
                Some(Choice { role, layout, channel: channel.clone() })
            })
        };
        roles.iter().flat_map(of_role).collect()
    }

    fn contents(&self) -> String {
        let mut filled: Vec<_> = self.filled().collect();
        filled.sort_by_key(|channel| Layout::of(&channel.type_name).is_none());
        if filled.is_empty() {
            "It holds no messages".into()
        } else {
            format!("It holds {}", self.list(filled.into_iter()))
        }
    }

    fn list<'c>(&self, mut channels: impl Iterator<Item = &'c Channel>) -> String {
        let describe = |channel: &Channel| {
            format!("{:.200} ({} of {:.200})", channel.topic, self.counts[channel], channel.type_name)
        };
        let listed: Vec<_> = channels.by_ref().take(MAX_LISTED).map(describe).collect();
        match channels.count() {
            0 => listed.join(", "),
            more => format!("{}, and {more} more", listed.join(", ")),
        }
    }
}
