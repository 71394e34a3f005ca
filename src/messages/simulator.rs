//! Reads scenario_simulator_v2's `EntityStatusWithTrajectoryArray`.

use std::borrow::Cow;

use super::cdr::reader::{Reader, Result};
use super::entities::read_box;
use super::header::{Header, Stamp};
use super::input::{Input, Mender};
use super::{labels, pose};
use crate::engine::MAX_ENTITIES;
use crate::entity::{Class, Entity, Kind, Motion};

const LEAST_BYTES: usize = 34 * 8;

/// The actions that the simulator plans in lane coordinates. It names them up to release 3.5.0.
const LANE_ACTIONS: [&str; 8] = [
    "follow_lane",
    "follow_front_entity",
    "lane_change",
    "move_backward",
    "yield",
    "stop_at_stop_line",
    "stop_at_traffic_light",
    "stop_at_crossing_entity",
];

/// The layouts, by the last field that each gained.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Release {
    First,
    /// March 2022.
    Subtype,
    /// December 2022.
    Jerk,
}

/// The stamp is scenario time. That is NaN until a scenario starts, which counts as zero, and a
/// frame without entities has none, and keeps the last.
pub(crate) fn decode(message: &[u8], input: &mut Input) -> Result<()> {
    let last = input.header.stamp;
    let was_before_start = input.is_before_start;
    Reader::by_layouts(message, &[Release::Jerk, Release::Subtype, Release::First], |reader, release| {
        let count = reader.length_up_to(LEAST_BYTES, MAX_ENTITIES, "entities")?;
        input.begin(Header::default(), count, 0);
        let mut stamp = (count == 0).then_some(last);
        for index in 0..count {
            let time = reader.f64()?;
            stamp = stamp.or((time.abs() < f64::from(i32::MAX)).then(|| Stamp::from_seconds(time)));
            let name = reader.text()?;
            let mut mender = Mender::default();
            let (own_name, entity) = read_status(reader, release, &mut mender)?;
            skip_trajectory(reader)?;
            input.put(index, entity, mender).push_str(if name.is_empty() { &own_name } else { &name });
        }
        input.header.stamp = stamp.unwrap_or_default();
        input.is_before_start = if count == 0 { was_before_start } else { stamp.is_none() };
        Ok(())
    })
}

fn read_status<'a>(
    reader: &mut Reader<'a>,
    release: Release,
    mender: &mut Mender,
) -> Result<(Cow<'a, str>, Entity)> {
    let kind = labels::kind(reader.u8()?);
    let class = if release >= Release::Subtype { labels::class(reader.u8()?) } else { Class::Unknown };
    let _time = reader.f64()?;
    let name = reader.text()?;
    let bounding_box = read_box(reader, mender)?;
    let action = reader.text()?;
    let mut twist = reader.doubles()?;
    let mut accel = reader.doubles()?;
    if release >= Release::Jerk {
        reader.f64()?;
    }
    let entity = mender.moving(reader.doubles()?, &mut twist, &mut accel);
    let lanelet_pose = pose::read_lanelet_pose(reader)?;
    let reported = (reader.u8()? != 0).then_some(lanelet_pose);
    let motion = match (&*action, reported) {
        _ if kind == Ok(Kind::Ego) => Motion::Map,
        ("follow_polyline_trajectory", _) => Motion::Polyline,
        ("do_nothing", _) => Motion::None,
        (name, Some(pose)) if LANE_ACTIONS.contains(&name) => Motion::Lane(pose),
        _ => Motion::Map,
    };
    let flaw = entity.flaw.or(kind.err());
    Ok((
        name,
        Entity { kind: kind.unwrap_or_default(), class, motion, reported, bounding_box, flaw, ..entity },
    ))
}

/// The waypoints, the goals and the obstacle.
fn skip_trajectory(reader: &mut Reader) -> Result<()> {
    reader.skip_records(3)?;
    reader.skip_records(7)?;
    reader.octets(2)?;
    reader.f64().map(drop)
}
