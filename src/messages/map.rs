//! Reads `LaneletMapBin` and `HADMapBin`.

use super::cdr::reader::{Malformed, Reader};
use super::header::Header;
use super::layout::Layout;
use crate::map::{LaneletMap, MapError, Payload};

#[derive(Debug, thiserror::Error)]
pub(crate) enum BadMap {
    #[error(transparent)]
    Message(#[from] Malformed),
    #[error(transparent)]
    Map(#[from] MapError),
}

/// A message that is owned is freed before the map is built, which lowers the peak of memory.
pub(crate) fn decode(message: impl AsRef<[u8]>, layout: Layout) -> Result<LaneletMap, BadMap> {
    let read = Payload::read(payload(message.as_ref(), layout)?)?;
    drop(message);
    Ok(read.build()?)
}

pub(crate) fn payload(message: &[u8], layout: Layout) -> Result<&[u8], Malformed> {
    let mut reader = Reader::new(message)?;
    Header::read(&mut reader)?;
    if layout == Layout::AutoMap {
        reader.u8()?;
    } else {
        reader.text()?;
    }
    reader.text()?;
    reader.text()?;
    let length = reader.length(1)?;
    reader.octets(length)
}

/// Tells a map that is sent again from a new one. `None` for a malformed message.
pub(crate) fn fingerprint(message: &[u8], layout: Layout) -> Option<u64> {
    use std::hash::BuildHasher;
    payload(message, layout).ok().map(|payload| rustc_hash::FxBuildHasher.hash_one(payload))
}
