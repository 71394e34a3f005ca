//! Writes little-endian CDR, the wire format of ROS 2.
//!
//! A typed `publish` would first copy every pose into Rust structs and then into C structs, which
//! costs more than the whole frame.

use std::ops::Range;

/// Names the encoding. Values are aligned to their size, counted from the end of this.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

/// Keeps its buffer from one message to the next.
#[derive(Default)]
pub(crate) struct Writer {
    /// The message so far is the first `length` of these. The rest are left from earlier ones.
    bytes: Vec<u8>,
    length: usize,
}

/// A sequence whose length is known only at its end.
pub(crate) struct OpenSequence {
    at: usize,
}

/// Room in a message, which [`Writer::open`] gives out to be filled.
pub(crate) struct Gap(Range<usize>);

impl Writer {
    pub(crate) fn begin(&mut self) {
        self.length = 0;
        self.octets(&ENCAPSULATION);
    }

    pub(crate) fn finish(&mut self) -> &[u8] {
        self.align(4);
        &self.bytes[..self.length]
    }

    #[inline]
    pub(crate) fn octets(&mut self, octets: &[u8]) {
        self.advance(octets.len()).copy_from_slice(octets);
    }

    /// Any number, as its little-endian bytes.
    #[inline]
    pub(crate) fn scalar<const N: usize>(&mut self, bytes: [u8; N]) {
        self.align(N);
        self.octets(&bytes);
    }

    /// The length of the sequence that follows.
    #[inline]
    pub(crate) fn length(&mut self, length: usize) {
        self.scalar((length as u32).to_le_bytes());
    }

    pub(crate) fn open_sequence(&mut self) -> OpenSequence {
        self.length(0);
        OpenSequence { at: self.length - 4 }
    }

    pub(crate) fn close_sequence(&mut self, OpenSequence { at }: OpenSequence, length: usize) {
        self.bytes[at..at + 4].copy_from_slice(&(length as u32).to_le_bytes());
    }

    #[inline]
    pub(crate) fn doubles<const N: usize>(&mut self, values: &[f64; N]) {
        self.align(8);
        self.octets(values.map(f64::to_le_bytes).as_flattened());
    }

    /// Records of `N` doubles each, which must not be none.
    #[inline]
    pub(crate) fn records<const N: usize>(&mut self, records: impl Iterator<Item = [f64; N]>) {
        self.align(8);
        records.for_each(|record| self.octets(record.map(f64::to_le_bytes).as_flattened()));
    }

    /// Leaves room for this many doubles, which must not be none.
    pub(crate) fn gap(&mut self, doubles: usize) -> Gap {
        self.align(8);
        let start = self.length;
        self.advance(8 * doubles);
        Gap(start..self.length)
    }

    /// The doubles of each gap, in the order in which they were left.
    pub(crate) fn open(&mut self, gaps: Vec<Gap>) -> impl Iterator<Item = &mut [[u8; 8]]> {
        let mut rest = &mut self.bytes[..];
        let mut passed = 0;
        gaps.into_iter().map(move |Gap(range)| {
            let room;
            (room, rest) = std::mem::take(&mut rest)[range.start - passed..].split_at_mut(range.len());
            passed = range.end;
            room.as_chunks_mut().0
        })
    }

    pub(crate) fn text(&mut self, text: &str) {
        self.length(text.len() + 1);
        self.octets(text.as_bytes());
        self.octets(&[0]);
    }

    #[inline]
    fn align(&mut self, size: usize) {
        let body = self.length - ENCAPSULATION.len();
        if !body.is_multiple_of(size) {
            self.advance(body.next_multiple_of(size) - body).fill(0);
        }
    }

    #[inline]
    fn advance(&mut self, count: usize) -> &mut [u8] {
        let start = self.length;
        self.length += count;
        if self.length > self.bytes.len() {
            std::hint::cold_path();
            self.bytes.resize(self.length, 0);
        }
        &mut self.bytes[start..self.length]
    }
}
