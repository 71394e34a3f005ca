//! Writes little-endian CDR, the wire format of ROS 2.

use r2r::builtin_interfaces::msg::Time;

/// Names the encoding. Values are aligned to their size, counted from the end of this.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

/// Keeps its buffer from one message to the next.
#[derive(Default)]
pub(super) struct Cdr {
    bytes: Vec<u8>,
}

impl Cdr {
    pub fn begin(&mut self) {
        self.bytes.clear();
        self.bytes.extend(ENCAPSULATION);
    }

    pub fn finish(&mut self) -> &[u8] {
        self.align(4);
        &self.bytes
    }

    pub fn octets(&mut self, octets: &[u8]) {
        self.bytes.extend_from_slice(octets);
    }

    /// Any number, as its little-endian bytes.
    #[inline]
    pub fn scalar<const N: usize>(&mut self, bytes: [u8; N]) {
        self.align(N);
        self.bytes.extend_from_slice(&bytes);
    }

    /// The length of the sequence that follows.
    pub fn length(&mut self, length: usize) {
        self.scalar((length as u32).to_le_bytes());
    }

    /// `values` must not be empty, or the alignment would be wrong.
    #[inline]
    pub fn doubles(&mut self, values: &[f64]) {
        self.align(8);
        let start = self.bytes.len();
        self.bytes.resize(start + 8 * values.len(), 0);
        for (bytes, value) in self.bytes[start..].as_chunks_mut().0.iter_mut().zip(values) {
            *bytes = value.to_le_bytes();
        }
    }

    /// Records of `N` doubles each, which must not be none.
    #[inline]
    pub fn records<const N: usize>(&mut self, records: impl ExactSizeIterator<Item = [f64; N]>) {
        self.align(8);
        self.bytes.reserve(records.len() * N * 8);
        for record in records {
            self.bytes.extend_from_slice(record.map(f64::to_le_bytes).as_flattened());
        }
    }

    pub fn string(&mut self, text: &str) {
        self.length(text.len() + 1);
        self.octets(text.as_bytes());
        self.bytes.push(0);
    }

    pub fn time(&mut self, time: &Time) {
        self.scalar(time.sec.to_le_bytes());
        self.scalar(time.nanosec.to_le_bytes());
    }

    #[inline]
    fn align(&mut self, size: usize) {
        while !(self.bytes.len() - ENCAPSULATION.len()).is_multiple_of(size) {
            self.bytes.push(0);
        }
    }
}
