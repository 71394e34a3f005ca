//! Reads the small YAML files of ROS and Autoware as a list of dotted keys.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::Chars;

use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::Marker;

use crate::text;

const MAX_BYTES: u64 = 4 << 20;
const MAX_DEPTH: usize = 32;

/// One value, with the keys that lead to it.
#[derive(Debug)]
pub(crate) struct Entry {
    pub keys: Vec<String>,
    /// A scalar as written. A list is joined as `[a, b]`.
    pub value: String,
    pub line: usize,
}

/// The error says what is wrong and on which line, but does not name the file.
pub(crate) fn read(path: &Path) -> Result<Vec<Entry>, String> {
    flatten(&read_text(path)?)
}

/// The plain values of the first list under this key, in a file of any shape.
pub(crate) fn read_list(path: &Path, key: &str) -> Result<Vec<String>, String> {
    let content = read_text(path)?;
    let mut parser = Parser::new_from_str(&content);
    let mut list = None;
    loop {
        match (next_event(&mut parser)?.0, &mut list) {
            (Event::Scalar(scalar, ..), None) if scalar == key => list = Some(Vec::new()),
            (Event::Scalar(item, ..), Some(items)) => items.push(item),
            (Event::SequenceStart(..), _) => {}
            (Event::StreamEnd, _) | (_, Some(_)) => return Ok(list.unwrap_or_default()),
            _ => {}
        }
    }
}

fn next_event(parser: &mut Parser<Chars>) -> Result<(Event, Marker), String> {
    parser.next_token().map_err(|error| format!("line {}: {}", error.marker().line(), error.info()))
}

fn read_text(path: &Path) -> Result<String, String> {
    let mut content = String::new();
    File::open(path)
        .and_then(text::decode)
        .and_then(|text| text.utf8.take(MAX_BYTES + 1).read_to_string(&mut content))
        .map_err(|error| error.to_string())?;
    if content.len() as u64 > MAX_BYTES {
        return Err(format!("the file is larger than the limit of {MAX_BYTES} bytes"));
    }
    Ok(content)
}

fn flatten(content: &str) -> Result<Vec<Entry>, String> {
    let mut parser = Parser::new_from_str(content);
    let mut entries = Vec::new();
    // One for each open mapping: the key whose value comes next, if it has been read.
    let mut keys: Vec<Option<String>> = Vec::new();
    let mut list: Option<Vec<String>> = None;
    loop {
        let (event, mark) = next_event(&mut parser)?;
        let refuse = |cause: &str| Err(format!("line {}: {cause}", mark.line()));
        let value = match (event, &mut list) {
            (Event::StreamEnd, _) => return Ok(entries),
            (Event::Alias(_), _) => return refuse("aliases are not read; write the value out"),
            (Event::Scalar(item, ..), Some(items)) => {
                items.push(item);
                continue;
            }
            (Event::SequenceStart(..) | Event::MappingStart(..), Some(_)) => {
                return refuse("a list may hold plain values only");
            }
            (Event::SequenceStart(..), None) => {
                list = Some(Vec::new());
                continue;
            }
            (Event::MappingStart(..), None) if keys.len() == MAX_DEPTH => {
                return refuse(&format!("keys are nested deeper than the limit of {MAX_DEPTH}"));
            }
            (Event::MappingStart(..), None) => {
                keys.push(None);
                continue;
            }
            (Event::MappingEnd, _) => {
                keys.pop();
                keys.last_mut().map(Option::take);
                continue;
            }
            (Event::SequenceEnd, _) => format!("[{}]", list.take().unwrap_or_default().join(", ")),
            (Event::Scalar(scalar, ..), None) => scalar,
            _ => continue,
        };
        match keys.last_mut() {
            None if value.is_empty() => {}
            None => return refuse("expected `key: value`"),
            Some(key @ None) if value.len() <= 256 => *key = Some(value),
            Some(None) => return refuse("a key is longer than the limit of 256 bytes"),
            Some(Some(_)) => {
                entries.push(Entry {
                    keys: keys.iter().flatten().cloned().collect(),
                    value,
                    line: mark.line(),
                });
                keys.last_mut().map(Option::take);
            }
        }
    }
}
