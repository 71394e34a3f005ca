//! Reads the planner's `PathWithLaneId`. What follows its points has changed, and is not needed.

use super::cdr::reader::{Reader, Result};
use super::header::Header;
use super::pose;
use crate::entity::Flaw;
use crate::geometry::{Path, Pose};

const LEAST_BYTES: usize = 7 * 8 + 17;
const MAX_LANES: usize = 1000;

pub(crate) struct Point {
    pub pose: std::result::Result<Pose, Flaw>,
    pub lane_ids: Vec<i64>,
}

pub(crate) fn decode(message: &[u8]) -> Result<(Header, Vec<Point>)> {
    let reader = &mut Reader::new(message)?;
    let header = Header::read(reader)?;
    let count = reader.length_up_to(LEAST_BYTES, Path::MAX_POINTS, "points")?;
    Ok((header, (0..count).map(|_| read_point(reader)).collect::<Result<_>>()?))
}

fn read_point(reader: &mut Reader) -> Result<Point> {
    let pose = pose::from_numbers(reader.doubles()?);
    // Three speeds, and whether it is the last point.
    reader.octets(3 * 4 + 1)?;
    let count = reader.length_up_to(8, MAX_LANES, "lanelets at one point")?;
    Ok(Point { pose, lane_ids: (0..count).map(|_| reader.i64()).collect::<Result<_>>()? })
}
