//! Reads the rows of a table in memory, so that they pass the same checks as those of a file.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use crate::offline::columns::{Cells, Columns};
use crate::offline::failure::{Failure, Result};

/// Up to here, a float holds every whole number.
const MAX_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

pub(crate) struct MemoryTable {
    pub name: String,
    pub(super) columns: Columns,
    pub rows: usize,
    /// A table may be read twice, and must warn only once.
    has_warned: Cell<bool>,
}

impl MemoryTable {
    pub fn new(name: String, columns: Columns) -> Result<Self> {
        let rows = columns.first().map_or(0, |(_, cells)| cells.len());
        if let Some((column, cells)) = columns.iter().find(|(_, cells)| cells.len() != rows) {
            let count = cells.len();
            return Err(Failure::Input(format!("{name}: the column {column} has {count} rows, not {rows}")));
        }
        Ok(Self { name, columns, rows, has_warned: Cell::new(false) })
    }
}

pub(super) struct Cursor {
    table: Rc<MemoryTable>,
    /// `None` before the first row.
    pub row: Option<usize>,
    /// The columns without which a row has no answer.
    pub required: Vec<usize>,
    /// The present row's numbers as text, for those that are asked for in that form.
    spelled: OnceCell<Vec<OnceCell<String>>>,
    /// How many rows had some of the required cells and not all, and the row and column of the first gap.
    incomplete: Option<(usize, [usize; 2])>,
}

impl Cursor {
    pub fn new(table: Rc<MemoryTable>) -> Self {
        Self { table, row: None, required: Vec::new(), spelled: OnceCell::new(), incomplete: None }
    }

    /// Moves to the next row that has all required cells. A row lacks some where an earlier command had
    /// no answer for it, so that is no error. `false` at the end.
    pub fn next_row(&mut self) -> bool {
        self.spelled.take();
        for row in self.row.map_or(0, |row| row + 1)..self.table.rows {
            self.row = Some(row);
            let Some(&gap) = self.required.iter().find(|&&column| self.is_empty(column)) else { return true };
            if !self.required.iter().all(|&column| self.is_empty(column)) {
                self.incomplete.get_or_insert((0, [row, gap])).0 += 1;
            }
        }
        if let Some((count, [row, column])) = self.incomplete
            && !self.table.has_warned.replace(true)
        {
            let MemoryTable { name, columns, .. } = &*self.table;
            let column = &columns[column].0;
            tracing::warn!(
                "{name}: {count} rows lack a needed value and get no answer; row {row} has no {column}"
            );
        }
        false
    }

    pub fn len(&self) -> usize {
        self.table.columns.len()
    }

    /// `None` unless the cell is held as a number.
    #[inline]
    pub fn number(&self, column: usize) -> Option<f64> {
        match &self.table.columns[column].1 {
            Cells::Numbers(cells) => Some(cells[self.row?]).filter(|number| !number.is_nan()),
            Cells::Integers(cells) => cells[self.row?].map(|number| number as f64),
            Cells::Flags(_) | Cells::Texts(_) => None,
        }
    }

    /// The cell as a file would hold it.
    pub fn cell(&self, column: usize) -> &[u8] {
        let Some(row) = self.row.filter(|_| !self.is_empty(column)) else { return &[] };
        let spelled = &self.spelled.get_or_init(|| vec![OnceCell::new(); self.len()])[column];
        let text = match &self.table.columns[column].1 {
            Cells::Numbers(cells) => spelled.get_or_init(|| spell(cells[row])),
            Cells::Integers(cells) => spelled.get_or_init(|| cells[row].unwrap_or_default().to_string()),
            Cells::Flags(cells) if cells[row] == Some(true) => "1",
            Cells::Flags(_) => "0",
            Cells::Texts(cells) => cells[row].as_deref().unwrap_or_default(),
        };
        text.as_bytes().trim_ascii()
    }

    #[inline]
    pub fn is_empty(&self, column: usize) -> bool {
        self.row.is_none_or(|row| match &self.table.columns[column].1 {
            Cells::Numbers(cells) => cells[row].is_nan(),
            Cells::Integers(cells) => cells[row].is_none(),
            Cells::Flags(cells) => cells[row].is_none(),
            Cells::Texts(cells) => cells[row].as_ref().is_none_or(|text| text.trim_ascii().is_empty()),
        })
    }
}

/// A number that may have been rounded gets an exponent, so that it is refused as an id.
fn spell(number: f64) -> String {
    if number.abs() < MAX_EXACT { number.to_string() } else { format!("{number:e}") }
}
