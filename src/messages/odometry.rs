//! Reads `Odometry`.

use super::cdr::reader::{Reader, Result};
use super::header::Header;
use super::input::Mender;
use crate::entity::{Class, Entity, EntityName, Kind};

/// The ego, without its size.
pub(crate) fn decode(message: &[u8]) -> Result<(Header, Entity)> {
    let reader = &mut Reader::new(message)?;
    let header = Header::read(reader)?;
    let _child_frame = reader.text()?;
    let pose = reader.doubles()?;
    reader.doubles::<36>()?;
    let ego = Mender::default().moving(pose, &mut reader.doubles()?, &mut [0.0; 6]);
    reader.doubles::<36>()?;
    Ok((header, Entity { name: EntityName("ego".into()), kind: Kind::Ego, class: Class::Car, ..ego }))
}
