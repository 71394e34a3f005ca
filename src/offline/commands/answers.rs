//! Answers a table row by row, with a status in the first column.

use std::collections::BTreeMap;
use std::io;

use crate::lanes::LaneError;
use crate::map::LaneletId;
use crate::offline::failure::Result;
use crate::offline::output::sheet::{Heading, Sheet};
use crate::offline::table::Table;

/// This many rows are named with their cause when they are bad input.
pub(super) const MAX_WARNINGS: u64 = 10;

pub(super) enum Cell {
    Number(Option<f64>),
    Integer(Option<i64>),
    Ids(Vec<i64>),
}

impl Cell {
    pub fn number(value: f64) -> Self {
        Self::Number(Some(value))
    }

    pub fn whole(value: impl Into<i64>) -> Self {
        Self::Integer(Some(value.into()))
    }

    pub fn lanelets(ids: impl IntoIterator<Item = LaneletId>) -> Self {
        Self::Ids(ids.into_iter().map(|id| id.0).collect())
    }

    fn write(&self, sheet: &mut Sheet) -> io::Result<()> {
        match self {
            Self::Number(number) => sheet.number::<9>(*number),
            Self::Integer(value) => sheet.integer(*value),
            Self::Ids(ids) => sheet.ids(ids),
        }
    }
}

/// A row's status and its cells, of which the last may be left out.
pub(super) type Answer = std::result::Result<(&'static str, Vec<Cell>), LaneError>;

/// `answer` fails only for a row that cannot be read, which ends the command.
pub(super) fn answer_rows(
    mut table: Table,
    columns: &[Heading],
    keep: &[String],
    sheet: &mut Sheet,
    answer: impl Fn(&Table) -> Result<Answer>,
) -> Result<()> {
    let kept = table.kept(keep)?;
    let mut counts = BTreeMap::new();
    let mut warnings = 0;
    sheet.header(&[&[Heading::Text("status")], columns].concat(), keep)?;
    while table.next_row()? {
        let (status, cells) = answer(&table)?.unwrap_or_else(|error| {
            let is_an_answer = matches!(error, LaneError::NoRoute(..) | LaneError::NoLane(_));
            if !is_an_answer && warnings < MAX_WARNINGS {
                warnings += 1;
                tracing::warn!("{}", table.error(error));
            }
            (error.name(), Vec::new())
        });
        *counts.entry(status).or_insert(0_u64) += 1;
        sheet.text(status)?;
        cells.iter().try_for_each(|cell| cell.write(sheet))?;
        sheet.end_row(&kept.note(&table)?)?;
    }
    sheet.flush()?;
    drop(table);
    let by_status: String = counts.iter().map(|(status, count)| format!(", {count} {status}")).collect();
    tracing::info!("{} rows{by_status}", counts.values().sum::<u64>());
    Ok(())
}
