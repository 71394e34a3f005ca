//! Cuts a stream of text into records, and records into cells.

use std::io::{BufRead, ErrorKind};
use std::ops::Range;

use crate::text::Text;

const MAX_RECORD_BYTES: usize = 1 << 20;

pub(super) struct Records<'a> {
    text: Box<dyn BufRead + 'a>,
    line_end: u8,
    /// The number of lines read, and the line on which the present record starts.
    lines_read: u64,
    pub line: u64,
    raw: Vec<u8>,
    /// The cells without their quotes, if the record has any.
    unquoted: Option<csv::ByteRecord>,
    cells: Vec<Range<usize>>,
}

impl<'a> Records<'a> {
    pub fn new(Text { utf8: text, line_end, .. }: Text<'a>) -> Self {
        Self { text, line_end, lines_read: 0, line: 0, raw: Vec::new(), unquoted: None, cells: Vec::new() }
    }

    /// Reads one line. `false` at the end.
    pub fn read_line(&mut self) -> Result<bool, String> {
        self.raw.clear();
        self.line = self.lines_read + 1;
        self.append_line()
    }

    /// Moves to the next row that is not empty. `false` at the end. A row needs the `least` cells that
    /// are read, and may have no more than the header's.
    pub fn next_row(&mut self, delimiter: u8, least: usize, header: usize) -> Result<bool, String> {
        while self.read_line()? {
            self.complete(delimiter)?;
            self.split(delimiter);
            let cells = self.len();
            let is_blank = |from: usize| (from..cells).all(|index| self.cell(index).is_empty());
            if is_blank(0) {
                continue;
            }
            if cells < least || !is_blank(header) {
                return Err(format!("the row has {cells} cells, but the header has {header}"));
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Reads on while a quoted cell is open.
    fn complete(&mut self, delimiter: u8) -> Result<(), String> {
        let mut scanned = 0;
        let mut is_open = false;
        loop {
            for at in memchr::memchr_iter(b'"', &self.raw[scanned..]).map(|at| at + scanned) {
                // A quote in the middle of a bare cell, as in 5", opens nothing.
                let opens = || {
                    self.raw[..at]
                        .iter()
                        .rfind(|&&byte| byte != b' ')
                        .is_none_or(|&byte| byte == delimiter || byte == b'"')
                };
                is_open = !is_open && opens();
            }
            scanned = self.raw.len();
            if !is_open {
                return Ok(());
            } else if !self.append_line()? {
                return Err("a quote is never closed".into());
            }
        }
    }

    pub fn split(&mut self, delimiter: u8) {
        self.cells.clear();
        self.unquoted = memchr::memchr(b'"', &self.raw).map(|_| {
            let mut builder = csv::ReaderBuilder::new();
            let mut reader = builder
                .has_headers(false)
                .delimiter(delimiter)
                .buffer_capacity(256)
                .from_reader(&self.raw[..]);
            reader.byte_records().next().and_then(Result::ok).unwrap_or_default()
        });
        match &self.unquoted {
            Some(record) => self.cells.extend((0..record.len()).filter_map(|index| record.range(index))),
            // Most records have no quotes, and cutting them here takes a third of the csv crate's time.
            None => {
                let mut start = 0;
                for_each_position(&self.raw, delimiter, |end| {
                    self.cells.push(std::mem::replace(&mut start, end + 1)..end)
                });
                self.cells.push(start..self.raw.len());
            }
        }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Trimmed. Empty past the last one.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> &[u8] {
        let bytes = self.unquoted.as_ref().map_or(&self.raw[..], csv::ByteRecord::as_slice);
        self.cells.get(index).map_or(&[], |range| bytes[range.clone()].trim_ascii())
    }

    fn append_line(&mut self) -> Result<bool, String> {
        let before = self.raw.len();
        self.lines_read += 1;
        // `read_until` seeks the line's end at a fifth of this speed.
        loop {
            let buffer = match self.text.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                other => other.map_err(|error| error.to_string())?,
            };
            let end = memchr::memchr(self.line_end, buffer);
            let count = end.map_or(buffer.len(), |at| at + 1);
            self.raw.extend_from_slice(&buffer[..count]);
            self.text.consume(count);
            if self.raw.len() > MAX_RECORD_BYTES {
                return Err(format!("the row is longer than the limit of {MAX_RECORD_BYTES} bytes"));
            } else if end.is_some() || count == 0 {
                return Ok(self.raw.len() > before);
            }
        }
    }
}

/// Looks at eight bytes at a time. For hits as dense as a row's delimiters, that beats `memchr`.
#[inline]
fn for_each_position(bytes: &[u8], wanted: u8, mut found: impl FnMut(usize)) {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let (words, rest) = bytes.as_chunks();
    for (index, word) in words.iter().enumerate() {
        let difference = u64::from_le_bytes(*word) ^ u64::from_ne_bytes([wanted; 8]);
        // The top bit of each byte that is zero.
        let mut hits = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        while hits != 0 {
            found(index * 8 + hits.trailing_zeros() as usize / 8);
            hits &= hits - 1;
        }
    }
    (bytes.len() - rest.len()..bytes.len()).filter(|&at| bytes[at] == wanted).for_each(found);
}
