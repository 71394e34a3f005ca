//! Reads a table of traffic lights: a row for each lit element at each change.

use std::collections::{BTreeMap, BTreeSet};

use super::{Column, Table};
use crate::map::LaneletMap;
use crate::offline::failure::Result;
use crate::offline::host::Source;
use crate::signals::{Lamp, Light, SignalGroup};

/// The table is sorted in memory, up to this many rows.
const MAX_ROWS: usize = 2_000_000;

/// No light shows one colour for this many seconds.
const LONGEST_PHASE: f64 = 600.0;

struct Row {
    time: f64,
    group: i64,
    light: Option<Light>,
}

/// Each light shows what its last rows said, until it has new ones.
#[derive(Default)]
pub(crate) struct SignalTable {
    /// Those still to come, the latest first.
    rows: Vec<Row>,
    /// Each group's lights, and since when it has shown them.
    shown: BTreeMap<i64, (f64, Vec<Light>)>,
    /// The first and the last time of its rows, and of the frames so far.
    span: Option<[f64; 2]>,
    frames: Option<[f64; 2]>,
}

impl SignalTable {
    pub fn read(source: Source, map: &LaneletMap) -> Result<Self> {
        let mut table = Table::open(source, &["t", "group_id", "color"])?;
        let [time, group, color, shape, status, confidence] =
            table.columns(["t", "group_id", "color", "shape", "status", "confidence"])?;
        let mut rows = Vec::new();
        while table.next_row()? {
            if rows.len() == MAX_ROWS {
                return Err(table.error(format!("the table has more than the limit of {MAX_ROWS} rows")));
            }
            let lamp = Lamp {
                color: number_of(&table, color, &Lamp::COLORS)?
                    .ok_or_else(|| table.refuse(color, "a colour"))?,
                shape: number_of(&table, shape, &Lamp::SHAPES)?.unwrap_or(0),
                status: number_of(&table, status, &Lamp::STATUSES)?.unwrap_or(0),
                confidence: table.optional_number(confidence)?.unwrap_or(1.0) as f32,
            };
            if !(0.0..=1.0).contains(&lamp.confidence) {
                return Err(table.refuse(confidence, "a number from 0 to 1"));
            }
            rows.push(Row { time: table.time(time)?, group: table.id(group)?, light: lamp.light() });
        }
        rows.sort_by(|a, b| b.time.total_cmp(&a.time));
        let unknown: BTreeSet<_> =
            rows.iter().map(|row| row.group).filter(|id| !map.has_signal_group(*id)).collect();
        if !unknown.is_empty() {
            let some: Vec<_> = unknown.iter().take(5).map(i64::to_string).collect();
            tracing::warn!(
                "{}: {} traffic lights are not in the map, such as {}; group_id is the id of a regulatory element",
                source.path.display(),
                unknown.len(),
                some.join(", ")
            );
        }
        let span = rows.last().zip(rows.first()).map(|(first, last)| [first.time, last.time]);
        Ok(Self { rows, span, ..Self::default() })
    }

    /// The lights that have changed by `time`, which never goes back.
    pub fn changes(&mut self, time: f64) -> impl Iterator<Item = SignalGroup> {
        self.frames.get_or_insert([time; 2])[1] = time;
        let mut changed = BTreeSet::new();
        while let Some(row) = self.rows.pop_if(|row| row.time <= time) {
            let (since, lights) = self.shown.entry(row.group).or_insert((row.time, Vec::new()));
            if std::mem::replace(since, row.time) != row.time {
                lights.clear();
            }
            lights.extend(row.light.filter(|light| !lights.contains(light)));
            changed.insert(row.group);
        }
        changed.into_iter().map(|id| SignalGroup { id, lights: self.shown[&id].1.clone() })
    }

    /// Warns if its times have nothing to do with those of the frames.
    pub fn check_clock(&self) {
        if let Some(([first, last], [start, end])) = self.span.zip(self.frames)
            && (first > end || last < start - LONGEST_PHASE)
        {
            tracing::warn!(
                "the lights have times from {first} to {last}, and the tracks from {start} to {end}; are they on one clock?"
            );
        }
    }
}

/// The place of a cell's word among `names`. `None` for an empty cell or an absent column.
fn number_of(table: &Table, column: Column, names: &[&str]) -> Result<Option<u8>> {
    let word = table.text(column)?.replace([' ', '-'], "_").to_ascii_lowercase().replace("yellow", "amber");
    if word.is_empty() {
        return Ok(None);
    }
    let number = (0..).zip(names).find(|(_, name)| **name == word).map(|(number, _)| number);
    number.map(Some).ok_or_else(|| table.refuse(column, &format!("one of {}", names.join(", "))))
}
