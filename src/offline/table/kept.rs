//! The columns that `--keep` copies from a table to the output, so that answers can be joined to their rows.

use std::io::{self, Write};

use super::{Column, Table, column_name};
use crate::offline::failure::Result;
use crate::offline::output::{Output, write_cell};

/// Their places in one table.
#[derive(Default)]
pub(crate) struct Kept(Vec<Column>);

impl Table {
    pub fn kept(&self, names: &[String]) -> Result<Kept> {
        let column = |name: &String| {
            let wanted = column_name(name.as_bytes());
            let mut places = self.header.iter().enumerate().filter(|(_, found)| **found == wanted);
            match (places.next(), places.next()) {
                (Some((index, _)), None) => Ok(Column { name: "a kept column", index: Some(index) }),
                (None, _) => Err(self.error(format!("the header has no column {wanted} to keep"))),
                _ => Err(self.error(format!("the header has two columns named {wanted}"))),
            }
        };
        names.iter().map(column).collect::<Result<_>>().map(Kept)
    }
}

impl Kept {
    /// Those of the table's present row. A row may end before them.
    pub fn cells(&self, table: &Table) -> Result<Vec<String>> {
        let is_there = |column: &Column| column.index < Some(table.records.len());
        self.0
            .iter()
            .map(
                |column| {
                    if is_there(column) { table.text(*column).map(Into::into) } else { Ok(String::new()) }
                },
            )
            .collect()
    }
}

/// Writes a header of CSV. A kept column that has the name of an answer gets `in_` before it.
pub(crate) fn write_header(output: &mut Output, answers: &str, kept: &[String]) -> io::Result<()> {
    let renamed = |name: &String| {
        let name = name.trim();
        if answers.split(',').any(|answer| answer == column_name(name.as_bytes())) {
            format!("in_{name}")
        } else {
            name.into()
        }
    };
    output.write_all(answers.as_bytes())?;
    end_row(output, &kept.iter().map(renamed).collect::<Vec<_>>())
}

/// Writes the kept cells, and the end of the line.
pub(crate) fn end_row(output: &mut Output, cells: &[String]) -> io::Result<()> {
    for cell in cells {
        output.write_all(b",")?;
        write_cell(output, cell)?;
    }
    output.write_all(b"\n")
}
