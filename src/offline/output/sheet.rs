//! Takes a command's rows cell by cell, and writes them as CSV or keeps them in memory.

use std::io::{self, Write};

use super::{Output, rounded, write_cell, write_number};
use crate::engine::Note;
use crate::offline::columns::{Cells, Rows};
use crate::offline::table::column_name;

/// A column's name, and what it holds.
#[derive(Clone, Copy)]
pub(crate) enum Heading {
    Number(&'static str),
    Integer(&'static str),
    Flag(&'static str),
    Text(&'static str),
}

impl Heading {
    fn column(self) -> (String, Cells) {
        match self {
            Self::Number(name) => (name.into(), Cells::Numbers(Vec::new())),
            Self::Integer(name) => (name.into(), Cells::Integers(Vec::new())),
            Self::Flag(name) => (name.into(), Cells::Flags(Vec::new())),
            Self::Text(name) => (name.into(), Cells::Texts(Vec::new())),
        }
    }
}

pub(crate) struct Sheet<'a, 'o> {
    /// `None` if the rows stay in memory.
    pub file: Option<&'a mut Output<'o>>,
    pub rows: Rows,
    /// The number of the command's own columns, and of the cells that the present row has so far.
    width: usize,
    place: usize,
}

impl<'a, 'o> Sheet<'a, 'o> {
    pub fn new(file: Option<&'a mut Output<'o>>) -> Self {
        Self { file, rows: Rows::default(), width: 0, place: 0 }
    }

    /// The columns of `--keep` come last. One that has the name of an answer gets `in_` before it.
    pub fn header(&mut self, headings: &[Heading], kept: &[String]) -> io::Result<()> {
        let mut columns: Vec<_> = headings.iter().map(|heading| heading.column()).collect();
        self.width = columns.len();
        for name in kept.iter().map(|name| name.trim()) {
            let is_taken = columns[..self.width].iter().any(|(own, _)| *own == column_name(name.as_bytes()));
            columns
                .push((if is_taken { format!("in_{name}") } else { name.into() }, Cells::Texts(Vec::new())));
        }
        if self.file.is_some() {
            columns.iter().try_for_each(|(name, _)| self.text(name))?;
            self.end_row(Note::NONE)?;
        }
        self.rows.columns = columns;
        Ok(())
    }

    /// In memory too it is rounded, so that both forms give the same answers.
    #[inline(always)]
    pub fn number<const DECIMALS: u32>(&mut self, value: Option<f64>) -> io::Result<()> {
        let Some(value) = value else { return self.empty() };
        match self.next_cell()? {
            Target::Csv(output) => write_number::<DECIMALS>(output, value)?,
            Target::Memory(Cells::Numbers(cells)) => cells.push(rounded::<DECIMALS>(value)),
            Target::Memory(_) => return Err(misfit()),
        }
        Ok(())
    }

    /// With all its digits, as it is a key.
    pub fn time(&mut self, seconds: f64) -> io::Result<()> {
        match self.next_cell()? {
            Target::Csv(output) => write!(output, "{seconds:?}")?,
            Target::Memory(Cells::Numbers(cells)) => cells.push(seconds),
            Target::Memory(_) => return Err(misfit()),
        }
        Ok(())
    }

    /// A flag is 0 or 1.
    #[inline(always)]
    pub fn integer(&mut self, value: Option<i64>) -> io::Result<()> {
        let Some(value) = value else { return self.empty() };
        match self.next_cell()? {
            Target::Csv(output) => output.write_all(itoa::Buffer::new().format(value).as_bytes())?,
            Target::Memory(Cells::Integers(cells)) => cells.push(Some(value)),
            Target::Memory(Cells::Flags(cells)) => cells.push(Some(value != 0)),
            Target::Memory(_) => return Err(misfit()),
        }
        Ok(())
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        self.put_text(text, write_cell)
    }

    /// Joined by `;`.
    pub fn ids(&mut self, ids: &[i64]) -> io::Result<()> {
        let words: Vec<_> = ids.iter().map(i64::to_string).collect();
        self.put_text(&words.join(";"), |output, text| output.write_all(text.as_bytes()))
    }

    /// Leaves the cells empty up to the last `columns` of the command's own.
    #[inline]
    pub fn skip_to_last(&mut self, columns: usize) -> io::Result<()> {
        (self.place + columns..self.width).try_for_each(|_| self.empty())
    }

    /// The cells that the row still lacks are empty.
    #[inline]
    pub fn end_row(&mut self, note: &Note) -> io::Result<()> {
        self.skip_to_last(0)?;
        note.cells.iter().try_for_each(|cell| self.text(cell))?;
        self.place = 0;
        match &mut self.file {
            Some(output) => output.write_all(b"\n")?,
            None => self.rows.origins.extend(note.row),
        }
        Ok(())
    }

    /// Comes before a summary, so that a terminal shows that last.
    pub fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), |output| output.flush())
    }

    fn put_text(&mut self, text: &str, write: fn(&mut Output<'o>, &str) -> io::Result<()>) -> io::Result<()> {
        match self.next_cell()? {
            Target::Csv(output) => write(output, text)?,
            Target::Memory(Cells::Texts(cells)) => cells.push((!text.is_empty()).then(|| text.into())),
            Target::Memory(_) => return Err(misfit()),
        }
        Ok(())
    }

    fn empty(&mut self) -> io::Result<()> {
        if let Target::Memory(cells) = self.next_cell()? {
            cells.push_empty();
        }
        Ok(())
    }

    #[inline(always)]
    fn next_cell(&mut self) -> io::Result<Target<'_, 'o>> {
        let place = self.place;
        self.place += 1;
        match &mut self.file {
            Some(output) => {
                if place > 0 {
                    output.write_all(b",")?;
                }
                Ok(Target::Csv(output))
            }
            None => {
                self.rows.columns.get_mut(place).map(|(_, cells)| Target::Memory(cells)).ok_or_else(misfit)
            }
        }
    }
}

enum Target<'s, 'o> {
    Csv(&'s mut Output<'o>),
    Memory(&'s mut Cells),
}

#[cold]
fn misfit() -> io::Error {
    io::Error::other("a cell does not fit its heading, which is a fault of lane_matcher")
}
