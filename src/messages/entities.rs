//! Reads this package's `EntityStateArray`.

use super::cdr::reader::{Reader, Result};
use super::header::Header;
use super::input::{Input, Mender};
use super::{labels, pose};
use crate::engine::MAX_ENTITIES;
use crate::entity::{BoundingBox, Entity, Flaw, Motion};

/// The numbers of one `EntityState` take this many bytes.
const LEAST_BYTES: usize = 33 * 8;

pub(crate) fn decode(message: &[u8], input: &mut Input) -> Result<()> {
    let reader = &mut Reader::new(message)?;
    let header = Header::read(reader)?;
    let count = reader.length_up_to(LEAST_BYTES, MAX_ENTITIES, "entities")?;
    input.begin(header, count, 0);
    for index in 0..count {
        let name = reader.text()?;
        let mut mender = Mender::default();
        let entity = read_state(reader, &mut mender)?;
        input.put(index, entity, mender).push_str(&name);
    }
    Ok(())
}

fn read_state(reader: &mut Reader, mender: &mut Mender) -> Result<Entity> {
    let kind = labels::kind(reader.u8()?);
    let label = reader.u8()?;
    let motion = reader.u8()?;
    let entity = mender.moving(reader.doubles()?, &mut reader.doubles()?, &mut reader.doubles()?);
    let bounding_box = read_box(reader, mender)?;
    let mut treads = reader.doubles::<2>()?;
    mender.sizes(&mut treads, "tread");
    let motions =
        [Motion::Map, Motion::Lane(pose::read_lanelet_pose(reader)?), Motion::Polyline, Motion::None];
    let motion = motions.get(usize::from(motion)).copied().ok_or(Flaw::OutOfRange);
    Ok(Entity {
        kind: kind.unwrap_or_default(),
        class: labels::class(label),
        nature: labels::nature(label),
        motion: motion.unwrap_or_default(),
        bounding_box,
        tread: Some(treads[0].max(treads[1])).filter(|tread| *tread > 0.0),
        flaw: entity.flaw.or(kind.err()).or(motion.err()),
        ..entity
    })
}

/// The simulator's has the same fields.
pub(super) fn read_box(reader: &mut Reader, mender: &mut Mender) -> Result<BoundingBox> {
    let mut center = reader.doubles::<3>()?;
    let mut size = reader.doubles::<3>()?;
    mender.rates(&mut center[2..], "box's centre");
    mender.sizes(&mut size, "size");
    Ok(BoundingBox { center, size })
}
