//! Streams the XML of an `.osm` file into an [`OsmReader`]. Entities are never expanded.

use std::io::Read;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::attributes::{attributes, usual_reference, usual_tag};
use super::metered::Metered;
use super::nodes::NodeFields;
use super::{OsmReader, Relation, Role, Way};
use crate::map::MapError;
use crate::map::error::{MAX_LANELETS, MAX_POINTS, check_limit};
use crate::map::read::raw::RuleRole;
use crate::map::tags::{RuleKind, RuleTags};
use crate::text::quoted;

/// A map needs three levels.
const MAX_DEPTH: usize = 32;

/// The child of `<osm>` that is open.
enum Element {
    Ignored,
    Node(NodeFields),
    Way(Way),
    Relation { relation: Relation, is_lanelet: bool, rule: RuleTags },
}

pub(super) fn read(map: &mut OsmReader, text: impl Read) -> Result<(), MapError> {
    let mut reader = Reader::from_reader(Metered::new(text));
    // The white space between elements would otherwise be an event each.
    reader.config_mut().trim_text_start = true;
    let mut buffer = Vec::new();
    let mut depth = 0;
    let mut has_root = false;
    let mut element = Element::Ignored;
    let failure = loop {
        buffer.clear();
        reader.get_mut().event_bytes = 0;
        let (tag, closes) = match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => (Some(tag), false),
            Ok(Event::Empty(tag)) => (Some(tag), true),
            Ok(Event::End(_)) => (None, true),
            Ok(Event::Eof) if depth > 0 => break "the file ends in the middle of the map".into(),
            Ok(Event::Eof) if has_root => return Ok(()),
            Ok(Event::Eof) => break "this is neither an .osm file nor a map payload".into(),
            Ok(_) => continue,
            Err(error) => break error.to_string(),
        };
        if let Some(tag) = tag {
            depth += 1;
            let opened = match depth {
                1 if tag.name().0 != "osm" => {
                    Err(format!("the root element is {}, not `osm`", quoted(tag.name().0)))
                }
                2 => open(&tag, map).map(|opened| element = opened),
                3 => add_child(&tag, &mut element, map),
                1..=MAX_DEPTH => Ok(()),
                _ => Err(format!("elements are nested deeper than the limit of {MAX_DEPTH}")),
            };
            has_root = true;
            if let Err(cause) = opened {
                break cause;
            }
            check_limit(map.way_nodes.len(), MAX_POINTS, "references to nodes")?;
        }
        if closes {
            depth = depth.saturating_sub(1);
            if depth == 1 {
                close(std::mem::replace(&mut element, Element::Ignored), map)?;
            }
        }
    };
    Err(MapError::Osm { line: reader.get_mut().line(), cause: failure })
}

fn open(tag: &BytesStart, map: &OsmReader) -> Result<Element, String> {
    let name = tag.name().0;
    if !matches!(name, "node" | "way" | "relation") {
        return Ok(Element::Ignored);
    }
    let [id, action, visible, latitude, longitude] =
        attributes(tag, ["id", "action", "visible", "lat", "lon"])?;
    if action == "delete" || visible == "false" {
        return Ok(Element::Ignored);
    }
    let id = integer(id, "id")?;
    Ok(match name {
        "node" => Element::Node(NodeFields {
            id,
            latitude: number(latitude),
            longitude: number(longitude),
            ..Default::default()
        }),
        "way" => {
            Element::Way(Way { id, nodes: map.way_nodes.len()..map.way_nodes.len(), ..Default::default() })
        }
        _ => Element::Relation {
            relation: Relation { id, ..Default::default() },
            is_lanelet: false,
            rule: RuleTags::default(),
        },
    })
}

fn add_child(tag: &BytesStart, element: &mut Element, map: &mut OsmReader) -> Result<(), String> {
    match (tag.name().0, element) {
        ("tag", element) => {
            let [key, value] = usual_tag(tag).map_or_else(|| attributes(tag, ["k", "v"]), Ok)?;
            add_tag(element, key.trim_ascii(), value.trim_ascii());
        }
        ("nd", Element::Way(way)) => {
            let read_any = || integer(attributes(tag, ["ref"])?[0], "ref");
            map.way_nodes.push(usual_reference(tag).map_or_else(read_any, Ok)?);
            way.nodes.end += 1;
        }
        ("member", Element::Relation { relation, .. }) => {
            let [role, member] = attributes(tag, ["role", "ref"])?;
            let role = match role.trim_ascii() {
                "left" => Role::Left,
                "right" => Role::Right,
                "centerline" => Role::Centerline,
                "regulatory_element" => Role::RegulatoryElement,
                other => match RuleRole::named(other) {
                    Some(role) => Role::OfRule(role),
                    None => return Ok(()),
                },
            };
            relation.members.push((role, integer(member, "ref")?));
        }
        _ => {}
    }
    Ok(())
}

fn add_tag(element: &mut Element, key: &str, value: &str) {
    match (element, key) {
        (Element::Node(node), "ele") => node.ele = number(value),
        (Element::Node(node), "local_x") => node.local_x = number(value),
        (Element::Node(node), "local_y") => node.local_y = number(value),
        (Element::Way(way), _) => way.tags.read(key, value),
        (Element::Relation { is_lanelet, .. }, "type") => *is_lanelet = value == "lanelet",
        (Element::Relation { relation, rule, .. }, _) => {
            rule.read(key, value);
            relation.tags.read(key, value);
        }
        _ => {}
    }
}

fn close(mut element: Element, map: &mut OsmReader) -> Result<(), MapError> {
    if let Element::Relation { relation, is_lanelet: true, .. } = &mut element {
        relation.members.sort_unstable();
    }
    match element {
        Element::Node(node) => {
            if node.ele.is_none() {
                map.without_height.push(map.positions.len() as u32);
            }
            map.node_ids.push(node.id);
            map.placement.place(&node, &mut map.positions)?;
        }
        Element::Way(way) => map.ways.push(way),
        Element::Relation { relation, is_lanelet: true, .. } => map.lanelets.push(relation),
        Element::Relation { relation, rule, .. } if rule.kind != RuleKind::Other => {
            map.rules.push((rule, relation))
        }
        Element::Relation { .. } | Element::Ignored => {}
    }
    check_limit(map.node_ids.len() + map.ways.len(), MAX_POINTS, "nodes and ways")?;
    check_limit(map.lanelets.len().max(map.rules.len()), MAX_LANELETS, "lanelets or regulatory elements")
}

fn integer(text: &str, name: &str) -> Result<i64, String> {
    text.trim_ascii().parse().map_err(|_| format!("{name} is {}, not a 64-bit integer", quoted(text)))
}

/// `None` if empty. What is no number becomes NaN, which costs the lanelets that use it, by name.
fn number(text: &str) -> Option<f64> {
    let text = text.trim_ascii();
    (!text.is_empty()).then(|| fast_float2::parse(text).unwrap_or(f64::NAN))
}
