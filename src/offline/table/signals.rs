//! Reads a table of traffic lights: a row for each lit element at each change.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Column, Table};
use crate::offline::failure::Result;
use crate::signals::{Lamp, Light, SignalGroup};

/// The table is sorted in memory, up to this many rows.
const MAX_ROWS: usize = 2_000_000;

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
}

impl SignalTable {
    pub fn read(path: &Path) -> Result<Self> {
        let mut table = Table::open(path, &["t", "group_id", "color"])?;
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
        Ok(Self { rows, shown: BTreeMap::new() })
    }

    /// What all lights show at `time`, which never goes back.
    pub fn at(&mut self, time: f64) -> Vec<SignalGroup> {
        while let Some(row) = self.rows.pop_if(|row| row.time <= time) {
            let (since, lights) = self.shown.entry(row.group).or_insert((row.time, Vec::new()));
            if std::mem::replace(since, row.time) != row.time {
                lights.clear();
            }
            lights.extend(row.light.filter(|light| !lights.contains(light)));
        }
        self.shown.iter().map(|(&id, (_, lights))| SignalGroup { id, lights: lights.clone() }).collect()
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
