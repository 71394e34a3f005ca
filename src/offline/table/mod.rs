//! Streams a table as spreadsheets and people save it, and refuses what could be misread.

mod header;
pub(super) mod kept;
pub(super) mod lane_columns;
pub(super) mod memory;
mod records;
pub(super) mod signals;
pub(super) mod tracks;
mod units;

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::Path;

use super::failure::{Failure, Result};
use super::host::{Source, Stop};
use super::output::progress;
use crate::text::{self, quoted};
use header::Header;
pub(crate) use header::column_name;
use memory::Cursor;
use records::Records;

/// A column by its name, and its place if the table has it.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    name: &'static str,
    index: Option<usize>,
}

impl Column {
    pub fn is_present(self) -> bool {
        self.index.is_some()
    }
}

enum Origin {
    File(Records<'static>),
    Memory(Cursor),
}

pub(crate) struct Table {
    name: String,
    origin: Origin,
    stop: Stop,
    delimiter: u8,
    header: Vec<String>,
    /// One past the last column that was asked for.
    used_columns: Cell<usize>,
    /// The first decimal mark met. The other one could only be a thousands separator.
    decimal_mark: Cell<Option<u8>>,
    guessed_encoding: Cell<Option<&'static str>>,
}

impl Table {
    /// `-` is standard input. The header is the first line that names all `required` columns.
    pub fn open(Source { path, host }: Source, required: &[&str]) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let (origin, header, guessed) = if let Some(table) = host.table(path) {
            let header = Header::of_memory(table, required).map_err(|cause| failure(&name, cause))?;
            let mut cursor = Cursor::new(table.clone());
            cursor.required = required.iter().filter_map(|name| header.place_of(name)).collect();
            (Origin::Memory(cursor), header, None)
        } else {
            let open = || {
                text::decode(if is_stdin {
                    Box::new(io::stdin())
                } else {
                    progress::of_file(File::open(path)?)?
                })
            };
            let text = open().map_err(|error| failure(&name, error))?;
            let guessed = text.guessed;
            let mut records = Records::new(text);
            let header = Header::find(&mut records, required).map_err(|cause| failure(&name, cause))?;
            (Origin::File(records), header, guessed)
        };
        Ok(Self {
            name,
            origin,
            stop: host.stop.clone(),
            delimiter: header.delimiter,
            header: header.names,
            used_columns: Cell::new(0),
            decimal_mark: Cell::new(None),
            guessed_encoding: Cell::new(guessed),
        })
    }

    pub fn columns<const N: usize>(&self, names: [&'static str; N]) -> Result<[Column; N]> {
        if let Some(name) =
            names.iter().find(|name| self.header.iter().filter(|found| found == name).count() > 1)
        {
            return Err(self.error(format!("the header has two columns named {name}")));
        }
        // A column in another unit would be passed over, and its values silently taken as absent.
        if let Some(found) = self.header.iter().find(|found| {
            names.iter().any(|name| {
                found
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.trim_start_matches('_').starts_with(['(', '[']))
            })
        }) {
            return Err(
                self.error(format!("the column {} is not in metres, seconds or radians", quoted(found)))
            );
        }
        let columns =
            names.map(|name| Column { name, index: self.header.iter().position(|found| found == name) });
        self.used_columns.set(
            columns
                .iter()
                .filter_map(|column| column.index)
                .map(|index| index + 1)
                .fold(self.used_columns.get(), usize::max),
        );
        Ok(columns)
    }

    /// Moves to the next row that is not empty. `false` at the end.
    pub fn next_row(&mut self) -> Result<bool> {
        self.stop.check()?;
        match &mut self.origin {
            Origin::File(records) => records
                .next_row(self.delimiter, self.used_columns.get(), self.header.len())
                .map_err(|cause| self.error(cause)),
            Origin::Memory(cursor) => Ok(cursor.next_row()),
        }
    }

    /// A failure at the present row.
    pub fn error(&self, cause: impl Display) -> Failure {
        match &self.origin {
            Origin::File(records) => failure(&self.name, format!("line {}: {cause}", records.line)),
            Origin::Memory(Cursor { row: Some(row), .. }) => {
                failure(&self.name, format!("row {row}: {cause}"))
            }
            Origin::Memory(_) => failure(&self.name, cause),
        }
    }

    pub fn refuse(&self, column: Column, expected: &str) -> Failure {
        let found = String::from_utf8_lossy(self.bytes(column));
        self.error(format!(
            "{} is {}, not {expected}",
            column.name,
            if found.is_empty() { "empty".into() } else { quoted(&found) }
        ))
    }

    pub fn text(&self, column: Column) -> Result<&str> {
        let text = str::from_utf8(self.bytes(column))
            .ok()
            .filter(|text| !text.contains(char::REPLACEMENT_CHARACTER));
        let text = text.ok_or_else(|| self.refuse(column, "valid text; save the file as UTF-8"))?.trim();
        if !text.is_ascii()
            && let Some(encoding) = self.guessed_encoding.take()
        {
            tracing::warn!(
                "{}",
                self.error(format!("the file is not UTF-8; {} was read as {encoding}", quoted(text)))
            );
        }
        Ok(text)
    }

    /// `None` for an empty cell or an absent column.
    #[inline(always)]
    pub fn optional_number(&self, column: Column) -> Result<Option<f64>> {
        let Some(index) = column.index else { return Ok(None) };
        let bytes = match &self.origin {
            Origin::File(records) => records.cell(index),
            Origin::Memory(cursor) if let Some(number) = cursor.number(index) => return Ok(Some(number)),
            Origin::Memory(cursor) => cursor.cell(index),
        };
        if bytes.is_empty() {
            return Ok(None);
        }
        if self.decimal_mark.get() == Some(b'.')
            && let Ok(number) = fast_float2::parse(bytes)
        {
            return Ok(Some(number));
        }
        self.unusual_number(column).map(Some)
    }

    #[inline(always)]
    pub fn number(&self, column: Column) -> Result<f64> {
        self.optional_number(column)?.ok_or_else(|| self.refuse(column, "a number"))
    }

    /// True for an absent column too.
    #[inline]
    pub fn is_empty(&self, column: Column) -> bool {
        column.index.is_none_or(|index| match &self.origin {
            Origin::File(records) => records.cell(index).is_empty(),
            Origin::Memory(cursor) => cursor.is_empty(index),
        })
    }

    pub fn time(&self, column: Column) -> Result<f64> {
        let time = self.number(column)?;
        if time.abs() <= 1e12 { Ok(time) } else { Err(self.refuse(column, "a time in seconds")) }
    }

    /// Zero for an empty cell or an absent column.
    #[inline(always)]
    pub fn number_or_zero(&self, column: Column) -> Result<f64> {
        Ok(self.optional_number(column)?.unwrap_or(0.0))
    }

    /// False for an empty cell or an absent column.
    pub fn flag(&self, column: Column) -> Result<bool> {
        let is_any = |words: &[&str]| {
            words.iter().any(|word| self.bytes(column).eq_ignore_ascii_case(word.as_bytes()))
        };
        match self.bytes(column) {
            [] | b"0" => Ok(false),
            b"1" => Ok(true),
            _ if is_any(&["false", "no", "0.0", "0,0"]) => Ok(false),
            _ if is_any(&["true", "yes", "1.0", "1,0"]) => Ok(true),
            _ => Err(self.refuse(column, "0 or 1")),
        }
    }

    /// Ids, joined by `;` or spaces.
    pub fn ids(&self, column: Column) -> Result<impl Iterator<Item = Result<i64>>> {
        let words = self.text(column)?.split([';', ' ']).filter(|word| !word.is_empty());
        // Through a float, an id above 2^53 would silently become another.
        Ok(words.map(move |word| {
            let digits = word.strip_suffix(".0").or(word.strip_suffix(",0")).unwrap_or(word);
            digits.parse().map_err(|_| self.refuse(column, "an id with all its digits"))
        }))
    }

    pub fn id(&self, column: Column) -> Result<i64> {
        let mut ids = self.ids(column)?;
        ids.next().filter(|_| ids.next().is_none()).unwrap_or_else(|| Err(self.refuse(column, "one id")))
    }

    #[inline]
    fn bytes(&self, column: Column) -> &[u8] {
        column.index.map_or(&[], |index| match &self.origin {
            Origin::File(records) => records.cell(index),
            Origin::Memory(cursor) => cursor.cell(index),
        })
    }

    #[cold]
    fn unusual_number(&self, column: Column) -> Result<f64> {
        let text = self.text(column)?.replace('\u{2212}', "-");
        let number = text.replace(',', ".").parse().map_err(|_| self.refuse(column, "a number"))?;
        let Some((at, mark)) = text.bytes().enumerate().find(|(_, byte)| b".,".contains(byte)) else {
            return Ok(number);
        };
        // Where commas separate the cells, "1,234" is as likely to mean a thousand as one.
        let may_be_thousands = self.delimiter == b','
            && mark == b','
            && text.len() == at + 4
            && self.decimal_mark.get().is_none();
        if may_be_thousands || self.decimal_mark.replace(Some(mark)).is_some_and(|earlier| earlier != mark) {
            return Err(self.refuse(
                column,
                "a clear number: use one decimal mark throughout, and no thousands separator",
            ));
        }
        Ok(number)
    }
}

fn failure(table: &str, cause: impl Display) -> Failure {
    Failure::Input(format!("{table}: {cause}"))
}
