//! A table in memory, as a program lends it to a command or gets it back.

/// The cells of one column, from the first row to the last.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Ids and counts.
    Integers(Vec<Option<i64>>),
    /// What a file holds as 0 or 1.
    Flags(Vec<Option<bool>>),
    /// Names, words, and lists of ids that are joined by `;`.
    Texts(Vec<Option<String>>),
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Numbers(cells) => cells.len(),
            Self::Integers(cells) => cells.len(),
            Self::Flags(cells) => cells.len(),
            Self::Texts(cells) => cells.len(),
        }
    }

    pub(super) fn push_empty(&mut self) {
        match self {
            Self::Numbers(cells) => cells.push(f64::NAN),
            Self::Integers(cells) => cells.push(None),
            Self::Flags(cells) => cells.push(None),
            Self::Texts(cells) => cells.push(None),
        }
    }
}

/// Columns with their names. All have the same number of rows.
pub type Columns = Vec<(String, Cells)>;

/// The table that a command gives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rows {
    /// The columns that the command line writes.
    pub columns: Columns,
    /// For each row, the row of the input that it answers, counted from 0. It is empty unless the
    /// command answers a table in memory row by row.
    pub origins: Vec<usize>,
}
