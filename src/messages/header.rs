//! Times and headers.

use super::cdr::reader::{Reader, Result};
use super::cdr::writer::Writer;

const NANOSECONDS: i64 = 1_000_000_000;

/// A time or a duration, exactly as it is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub sec: i32,
    pub nanosec: u32,
}

impl Stamp {
    pub fn from_nanoseconds(nanoseconds: i64) -> Self {
        Self {
            sec: nanoseconds.div_euclid(NANOSECONDS) as i32,
            nanosec: nanoseconds.rem_euclid(NANOSECONDS) as u32,
        }
    }

    pub fn from_seconds(seconds: f64) -> Self {
        Self::from_nanoseconds((seconds * 1e9).round() as i64)
    }

    pub fn nanoseconds(self) -> i64 {
        i64::from(self.sec) * NANOSECONDS + i64::from(self.nanosec)
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.sec) + f64::from(self.nanosec) / 1e9
    }

    /// `None` for the zero stamp, which means that the publisher set none.
    pub fn if_set(self) -> Option<f64> {
        (self != Self::default()).then(|| self.seconds())
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Self> {
        Ok(Self { sec: reader.i32()?, nanosec: reader.u32()? })
    }

    pub(super) fn write(self, writer: &mut Writer) {
        writer.scalar(self.sec.to_le_bytes());
        writer.scalar(self.nanosec.to_le_bytes());
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    pub stamp: Stamp,
    pub frame_id: String,
}

impl Header {
    pub(super) fn read(reader: &mut Reader) -> Result<Self> {
        Ok(Self { stamp: Stamp::read(reader)?, frame_id: reader.text()?.into_owned() })
    }

    pub(super) fn write(&self, writer: &mut Writer) {
        self.stamp.write(writer);
        writer.text(&self.frame_id);
    }
}
