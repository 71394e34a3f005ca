//! A read buffer that counts lines for error messages, and stops a parser that asks for too much.

use std::io::{self, BufRead, Read};
use std::ops::Range;

/// Of one tag, text or comment, which is what the parser holds in memory at a time.
const MAX_EVENT_BYTES: usize = 16 << 20;

pub(super) struct Metered<R> {
    text: R,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// Before the buffer. They are counted a buffer at a time, which is faster than as they are read.
    lines: u64,
    /// Bytes fetched since the parser last finished an event.
    pub event_bytes: usize,
}

impl<R: Read> Metered<R> {
    pub fn new(text: R) -> Self {
        Self { text, buffer: vec![0; 1 << 16], unread: 0..0, lines: 0, event_bytes: 0 }
    }

    /// Counted from 1.
    pub fn line(&self) -> u64 {
        1 + self.lines + memchr::memchr_iter(b'\n', &self.buffer[..self.unread.start]).count() as u64
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        if self.event_bytes > MAX_EVENT_BYTES {
            return Err(io::Error::other(format!(
                "a tag or text is longer than the limit of {MAX_EVENT_BYTES} bytes"
            )));
        }
        (self.lines, self.unread) = (self.line() - 1, 0..0);
        self.unread.end = self.text.read(&mut self.buffer)?;
        self.event_bytes += self.unread.end;
        Ok(())
    }
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Metered<R> {
    #[inline(always)]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.refill()?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    #[inline(always)]
    fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }
}
