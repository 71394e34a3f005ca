//! The node's ROS arguments. r2r passes over most keys with wildcards, and cannot tell what a topic
//! is remapped to, so they are read here, after ROS has found them well-formed.

use std::path::Path;

use tracing::Level;

use crate::parameters::{BadSetting, Parameters, Startup};

/// The flags that take a value.
const VALUED: [&str; 10] = [
    "-p",
    "--param",
    "--params-file",
    "-r",
    "--remap",
    "--log-level",
    "-e",
    "--enclave",
    "--log-config-file",
    "--log-file-name",
];

#[derive(Clone)]
pub(super) struct Arguments {
    /// Each flag after `--ros-args`, with its value or an empty text.
    flags: Vec<(String, String)>,
    /// Without a slash at its end, and so empty for the root.
    namespace: String,
    name: String,
}

impl Arguments {
    pub fn new(mut words: impl Iterator<Item = String>, namespace: &str, name: &str) -> Self {
        let mut flags = Vec::new();
        let mut is_for_ros = false;
        while let Some(word) = words.next() {
            match word.as_str() {
                "--ros-args" => is_for_ros = true,
                "--" => is_for_ros = false,
                flag if is_for_ros && VALUED.contains(&flag) => {
                    flags.push((word, words.next().unwrap_or_default()))
                }
                _ if is_for_ros => flags.push((word, String::new())),
                // The form without `--ros-args` is deprecated, but ROS still obeys it.
                rule if rule.contains(":=") => flags.push(("-r".into(), word)),
                _ => {}
            }
        }
        Self { flags, namespace: namespace.trim_end_matches('/').into(), name: name.into() }
    }

    /// A later setting overrides an earlier one.
    pub fn parameters(&self) -> Result<Parameters, BadSetting> {
        let mut settings = Startup::default();
        for (flag, value) in &self.flags {
            match (flag.as_str(), self.own_rule(value)) {
                ("--params-file", _) => {
                    settings.read_file(Path::new(value), |node| self.is_meant_by(node))?
                }
                ("-p" | "--param", Some((name, value))) => settings.set_or_warn(name, unquoted(value), "")?,
                _ => {}
            }
        }
        Ok(settings.finish())
    }

    /// What a topic is remapped to, or else its own name.
    pub fn remapped(&self, topic: &str) -> String {
        let rules = self.flags.iter().filter(|(flag, _)| flag == "-r" || flag == "--remap");
        let mut rules = rules.filter_map(|(_, rule)| {
            self.own_rule(&rule.replace("rostopic://", ""))
                .map(|(from, to)| [from, to].map(|name| self.expanded(name)))
        });
        let full = self.expanded(topic);
        rules.find(|[from, _]| *from == full).map_or_else(|| topic.into(), |[_, to]| to)
    }

    /// A topic's full name in the graph.
    pub fn resolved(&self, topic: &str) -> String {
        self.expanded(&self.remapped(topic))
    }

    /// The least severe level that goes to `/rosout`; `None` if nothing does.
    pub fn rosout_level(&self, logger: &str) -> Option<Level> {
        let mut level = Level::INFO;
        for (flag, value) in &self.flags {
            let (for_logger, name) = value.split_once(":=").unwrap_or((logger, value));
            match flag.as_str() {
                "--disable-rosout-logs" => return None,
                "--log-level" if for_logger == logger => level = name.parse().unwrap_or(Level::ERROR),
                _ => {}
            }
        }
        Some(level)
    }

    /// The two sides of `[node:]left:=right`, unless it is for another node.
    fn own_rule<'a>(&self, rule: &'a str) -> Option<(&'a str, &'a str)> {
        let (left, right) = rule.split_once(":=")?;
        let (node, left) = left.split_once(':').unwrap_or((&self.name, left));
        (node == self.name).then_some((left, right))
    }

    fn expanded(&self, name: &str) -> String {
        let Self { namespace, name: node, .. } = self;
        let name = name.replace("{node}", node).replace("{ns}", namespace).replace("{namespace}", namespace);
        match name.strip_prefix('~') {
            Some(rest) => format!("{namespace}/{node}{rest}"),
            None if name.starts_with('/') => name,
            None => format!("{namespace}/{name}"),
        }
    }

    /// A file written for the node that this one replaces is meant for it too.
    fn is_meant_by(&self, key: &str) -> bool {
        let parts = |name| str::split(name, '/').filter(|part| !part.is_empty());
        let pattern: Vec<_> = parts(key).collect();
        [&self.name, "map_based_prediction"].into_iter().any(|name| {
            key == name || matches(&pattern, &parts(&self.namespace).chain([name]).collect::<Vec<_>>())
        })
    }
}

/// `*` is one part of a name, and `**` any number of parts.
fn matches(pattern: &[&str], name: &[&str]) -> bool {
    // For each number of the name's parts, whether the pattern so far covers just those.
    let mut covers = vec![false; name.len() + 1];
    covers[0] = true;
    for &part in pattern {
        let covered = |count: usize| match part {
            "**" => covers[..=count].contains(&true),
            _ => count > 0 && covers[count - 1] && (part == "*" || part == name[count - 1]),
        };
        covers = (0..=name.len()).map(covered).collect();
    }
    covers[name.len()]
}

fn unquoted(value: &str) -> &str {
    let value = value.trim().trim_start_matches("!!str ");
    ['"', '\''].into_iter().find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(value)
}
