//! The columns that `--keep` copies from a table to the output, so that answers can be joined to their rows.

use super::{Column, Origin, Table, column_name};
use crate::engine::Note;
use crate::offline::failure::Result;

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
    /// The kept cells of the table's present row, which may end before them.
    #[inline]
    pub fn note(&self, table: &Table) -> Result<Note> {
        let (row, length) = match &table.origin {
            Origin::File(records) => (None, records.len()),
            Origin::Memory(cursor) => (cursor.row, cursor.len()),
        };
        let mut cells = Vec::new();
        for &column in &self.0 {
            cells.push(if column.index < Some(length) { table.text(column)?.into() } else { String::new() });
        }
        Ok(Note { row, cells })
    }
}
