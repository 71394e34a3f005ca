//! Writes little-endian CDR, the wire format of ROS 2.
//!
//! A typed `publish` would first copy every pose into Rust structs and then into C structs, which
//! costs more than the whole frame.

/// Names the encoding. Values are aligned to their size, counted from the end of this.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

/// Keeps its buffer from one message to the next.
#[derive(Default)]
pub(crate) struct Writer {
    bytes: Vec<u8>,
}

/// A sequence whose length is known only at its end.
pub(super) struct OpenSequence {
    at: usize,
}

impl Writer {
    pub(super) fn begin(&mut self) {
        self.bytes.clear();
        self.bytes.extend(ENCAPSULATION);
    }

    pub(super) fn finish(&mut self) -> &[u8] {
        self.align(4);
        &self.bytes
    }

    #[inline]
    pub(super) fn octets(&mut self, octets: &[u8]) {
        self.bytes.extend_from_slice(octets);
    }

    /// Any number, as its little-endian bytes.
    #[inline]
    pub(super) fn scalar<const N: usize>(&mut self, bytes: [u8; N]) {
        self.align(N);
        self.bytes.extend_from_slice(&bytes);
    }

    /// The length of the sequence that follows.
    #[inline]
    pub(super) fn length(&mut self, length: usize) {
        self.scalar((length as u32).to_le_bytes());
    }

    pub(super) fn open_sequence(&mut self) -> OpenSequence {
        self.length(0);
        OpenSequence { at: self.bytes.len() - 4 }
    }

    pub(super) fn close_sequence(&mut self, OpenSequence { at }: OpenSequence, length: usize) {
        self.bytes[at..at + 4].copy_from_slice(&(length as u32).to_le_bytes());
    }

    #[inline]
    pub(super) fn doubles<const N: usize>(&mut self, values: &[f64; N]) {
        self.align(8);
        self.bytes.extend_from_slice(values.map(f64::to_le_bytes).as_flattened());
    }

    /// Records of `N` doubles each, which must not be none.
    #[inline]
    pub(super) fn records<const N: usize>(&mut self, records: impl Iterator<Item = [f64; N]>) {
        self.align(8);
        // Taken out, the buffer's length stays in a register.
        let mut bytes = std::mem::take(&mut self.bytes);
        for record in records {
            bytes.extend_from_slice(record.map(f64::to_le_bytes).as_flattened());
        }
        self.bytes = bytes;
    }

    pub(super) fn text(&mut self, text: &str) {
        self.length(text.len() + 1);
        self.octets(text.as_bytes());
        self.bytes.push(0);
    }

    #[inline]
    fn align(&mut self, size: usize) {
        let body = self.bytes.len() - ENCAPSULATION.len();
        if !body.is_multiple_of(size) {
            self.bytes.resize(ENCAPSULATION.len() + body.next_multiple_of(size), 0);
        }
    }
}
