//! Reads and writes `TFMessage`.

use super::cdr::reader::{Reader, Result};
use super::cdr::writer::Writer;
use super::header::Header;

pub(crate) const TYPE: &str = "tf2_msgs/msg/TFMessage";

const MAX_TRANSFORMS: usize = 10_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Transform {
    /// It names the parent.
    pub header: Header,
    pub child: String,
    /// The child's pose in the parent's frame.
    pub pose: [f64; 7],
}

pub(crate) fn decode(message: &[u8]) -> Result<Vec<Transform>> {
    let reader = &mut Reader::new(message)?;
    let count = reader.length_up_to(9 * 8, MAX_TRANSFORMS, "transforms")?;
    let mut transform = || {
        Ok(Transform { header: Header::read(reader)?, child: reader.text()?.into(), pose: reader.doubles()? })
    };
    (0..count).map(|_| transform()).collect()
}

pub(crate) fn encode<'a, 'w>(
    writer: &'w mut Writer,
    transforms: impl IntoIterator<Item = &'a Transform, IntoIter: ExactSizeIterator>,
) -> &'w [u8] {
    let transforms = transforms.into_iter();
    writer.begin();
    writer.length(transforms.len());
    for transform in transforms {
        transform.header.write(writer);
        writer.text(&transform.child);
        writer.doubles(&transform.pose);
    }
    writer.finish()
}
