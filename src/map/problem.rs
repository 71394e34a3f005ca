//! What is wrong with a map that loads all the same. One cause gives one message.

use std::collections::BTreeMap;
use std::fmt;

/// A message names this many of the elements that share its cause.
const NAMED: usize = 5;

/// This many flaws of one kind are no coincidence.
const MANY: usize = 3;

/// A flaw that did not keep the rest of the map from loading. Its text names the element.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// Orders the list: the map as a whole first, then by id.
    id: Option<i64>,
    text: String,
}

impl Problem {
    pub(super) fn of(element: &str, id: i64, text: impl fmt::Display) -> Self {
        Self { id: Some(id), text: format!("{element} {id}: {text}") }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Why a lanelet is skipped.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum LaneletFlaw {
    #[error("an earlier, different lanelet has its id")]
    RepeatedId,
    #[error("it has no {0} bound")]
    NoBound(&'static str),
    #[error("it has more than one {0} bound, and they do not join")]
    SeveralBounds(&'static str),
    #[error("way {way} is missing")]
    MissingWay { way: i64 },
    #[error("way {way} is defined twice, with different nodes")]
    RepeatedWay { way: i64 },
    #[error("way {way} uses the missing node {node}")]
    MissingNode { way: i64, node: i64 },
    #[error("node {node} of way {way} has no valid {needed} and ele")]
    UnplacedNode { way: i64, node: i64, needed: &'static str },
    #[error("way {way} has a coordinate that is not finite, or beyond {limit:e} m")]
    OutOfRange { way: i64, limit: f64 },
    #[error("way {way} has fewer than two distinct points")]
    TooFewPoints { way: i64 },
    #[error("way {way} is longer than the limit of {limit} m")]
    TooLong { way: i64, limit: f64 },
    #[error("its length is zero")]
    NoLength,
}

/// The problems found so far.
#[derive(Default)]
pub(crate) struct Problems {
    of_map: Vec<String>,
    /// The kind of element, its id, and what is wrong with it.
    of_elements: Vec<(&'static str, i64, String)>,
    /// Whether the projection tears the map, so that overlong ways need no message of their own.
    pub is_torn: bool,
}

impl Problems {
    pub fn of_map(&mut self, text: String) {
        self.of_map.push(text);
    }

    pub fn of(&mut self, element: &'static str, id: i64, text: impl fmt::Display) {
        self.of_elements.push((element, id, text.to_string()));
    }

    pub fn skip_lanelet(&mut self, id: i64, flaw: LaneletFlaw) {
        if !(self.is_torn && matches!(flaw, LaneletFlaw::TooLong { .. })) {
            self.of("lanelet", id, format_args!("skipped, because {flaw}"));
        }
    }

    /// Equal texts have one cause, and so have many that differ only in their numbers.
    pub fn summarize(mut self) -> Vec<Problem> {
        self.of_elements.sort();
        let pattern = |text: &str| text.replace(|c: char| c.is_ascii_digit() || c == '-', "");
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        self.of_elements.iter().for_each(|(.., text)| *counts.entry(pattern(text)).or_default() += 1);
        let mut by_cause: BTreeMap<_, (&str, Vec<i64>)> = BTreeMap::new();
        for (element, id, text) in &self.of_elements {
            let cause =
                Some(pattern(text)).filter(|pattern| counts[pattern] >= MANY).unwrap_or_else(|| text.clone());
            by_cause.entry((*element, cause)).or_insert((text, Vec::new())).1.push(*id);
        }
        let of_elements = by_cause.into_iter().map(|((element, _), (text, ids))| match &ids[1..] {
            [] => Problem::of(element, ids[0], text),
            others => {
                let named: Vec<_> = others.iter().take(NAMED).map(i64::to_string).collect();
                let rest = if others.len() > NAMED {
                    format!(" and {} more", others.len() - NAMED)
                } else {
                    String::new()
                };
                Problem::of(element, ids[0], format_args!("{text}; likewise {}{rest}", named.join(", ")))
            }
        });
        let mut problems: Vec<_> =
            self.of_map.into_iter().map(|text| Problem { id: None, text }).chain(of_elements).collect();
        problems.sort();
        problems
    }
}
