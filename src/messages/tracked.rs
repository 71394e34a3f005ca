//! Reads Autoware's `TrackedObjects`. Of each object it needs no more than x and y.

use super::cdr::reader::{Reader, Result};
use super::header::Header;
use super::input::{Covariance, Input, Mender, Tracked};
use super::labels;
use super::layout::Layout;
use crate::engine::MAX_ENTITIES;
use crate::entity::{Altitude, BoundingBox, Class, Entity, Flaw, Heading, MAX_MAGNITUDE};
use crate::map::MAX_COORDINATE;

/// The kinematics of one object take this many bytes.
const LEAST_BYTES: usize = 127 * 8;

const MAX_LABELS: usize = 256;
const MAX_CORNERS: usize = 100_000;

/// The values of `Shape.type`.
const CYLINDER: u8 = 1;
const POLYGON: u8 = 2;

pub(crate) fn decode(message: &[u8], layout: Layout, input: &mut Input) -> Result<()> {
    let reader = &mut Reader::new(message)?;
    let header = Header::read(reader)?;
    // The ego takes the last place.
    let count = reader.length_up_to(LEAST_BYTES, MAX_ENTITIES - 1, "objects")?;
    input.begin(header, count, count);
    for index in 0..count {
        let tracked = &mut input.tracked[index];
        let mut mender = Mender::default();
        read_identity(reader, tracked, &mut mender)?;
        let (pose, heading) = read_kinematics(reader, layout, tracked)?;
        read_shape(reader, tracked, &mut mender)?;
        let entity = entity(pose, heading, tracked, &mut mender);
        let uuid = tracked.uuid;
        labels::push_name(input.put(index, entity, mender), &uuid);
    }
    Ok(())
}

fn read_identity(reader: &mut Reader, tracked: &mut Tracked, mender: &mut Mender) -> Result<()> {
    tracked.uuid.copy_from_slice(reader.octets(16)?);
    tracked.existence_probability = reader.f32()?;
    if !tracked.existence_probability.is_finite() {
        tracked.existence_probability = 1.0;
        mender.note("existence probability");
    }
    tracked.classification.clear();
    for _ in 0..reader.length_up_to(5, MAX_LABELS, "labels on one object")? {
        let label = reader.u8()?;
        let probability = Some(reader.f32()?).filter(|probability| probability.is_finite());
        if probability.is_none() {
            mender.note("classification");
        }
        tracked.classification.push((label, probability.unwrap_or(0.0)));
    }
    // Some of Autoware's planners read the first label without looking whether there is one.
    if tracked.classification.is_empty() {
        tracked.classification.push((Class::Unknown as u8, 1.0));
        mender.note("classification");
    }
    Ok(())
}

fn read_kinematics(
    reader: &mut Reader,
    layout: Layout,
    tracked: &mut Tracked,
) -> Result<([f64; 7], Heading)> {
    let pose = reader.doubles()?;
    read_covariance(reader, &mut tracked.covariances[0])?;
    let early = (layout == Layout::AutoTracked).then(|| reader.u8()).transpose()?;
    tracked.twist = reader.doubles()?;
    read_covariance(reader, &mut tracked.covariances[1])?;
    tracked.accel = reader.doubles()?;
    read_covariance(reader, &mut tracked.covariances[2])?;
    let availability = early.map_or_else(|| reader.u8(), Ok)?;
    let _is_stationary = reader.u8()?;
    let heading = match availability {
        0 => Heading::Unknown,
        1 => Heading::SignUnknown,
        _ => Heading::Known,
    };
    Ok((pose, heading))
}

fn read_covariance(reader: &mut Reader, covariance: &mut Covariance) -> Result<()> {
    covariance.as_flattened_mut().copy_from_slice(&reader.doubles::<36>()?);
    Ok(())
}

fn read_shape(reader: &mut Reader, tracked: &mut Tracked, mender: &mut Mender) -> Result<()> {
    tracked.shape = reader.u8()?;
    tracked.footprint.clear();
    for _ in 0..reader.length_up_to(12, MAX_CORNERS, "points in one footprint")? {
        let corner = [reader.f32()?, reader.f32()?, reader.f32()?];
        if corner.iter().all(|metres| f64::from(metres.abs()) <= MAX_MAGNITUDE / 2.0) {
            tracked.footprint.push(corner);
        } else {
            mender.note("footprint");
        }
    }
    tracked.dimensions = reader.doubles()?;
    mender.sizes(&mut tracked.dimensions, "size");
    Ok(())
}

/// One whose heading is in doubt is turned to face the way that it moves, with all that it carries.
fn entity(mut pose: [f64; 7], heading: Heading, tracked: &mut Tracked, mender: &mut Mender) -> Entity {
    let mut altitude = Altitude::BoxCenter;
    if pose[2].is_nan() || pose[2].abs() > MAX_COORDINATE {
        pose[2] = 0.0;
        altitude = Altitude::Unknown;
        mender.note("z");
    }
    mender.rates(&mut tracked.twist[..2], "twist");
    let likeliest = tracked.classification.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
    let label = likeliest.map_or(Class::Unknown as u8, |(label, _)| *label);
    let class = labels::class(label);
    let mut entity = Entity {
        kind: class.kind(),
        class,
        nature: labels::nature(label),
        altitude,
        heading,
        ..mender.moving(pose, &mut tracked.twist, &mut tracked.accel)
    };
    if let Some(Flaw::ZeroQuaternion | Flaw::NotFinite) = entity.flaw.take() {
        entity.pose.position = [pose[0], pose[1], pose[2]].into();
        entity.heading = Heading::Unknown;
        mender.note("orientation");
    }
    if let Some(angle) = entity.turn_to_motion() {
        tracked.turn(angle);
        entity = entity.turned(angle);
        entity.acceleration = Some(tracked.accel[0]).filter(|forward| *forward != 0.0);
    }
    Entity { bounding_box: BoundingBox { center: [0.0; 3], size: size(tracked) }, ..entity }
}

fn size(tracked: &Tracked) -> [f64; 3] {
    let [length, width, height] = tracked.dimensions;
    let span = |axis: usize| {
        2.0 * tracked.footprint.iter().map(|corner| f64::from(corner[axis].abs())).fold(0.0, f64::max)
    };
    match tracked.shape {
        CYLINDER => [length, length, height],
        POLYGON => [span(0), span(1), height],
        _ => [length, width, height],
    }
}
