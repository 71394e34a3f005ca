//! The command `locate`: each row on its own.

use std::io::{self, Write};
use std::path::Path;

use crate::entity::{Altitude, BoundingBox, Entity, Kind};
use crate::geometry::Pose;
use crate::map::{LaneletId, LaneletMap};
use crate::matching::{Cascade, Match, Matcher};
use crate::offline::failure::Result;
use crate::offline::output::summary::Summary;
use crate::offline::output::{Output, write_number};
use crate::offline::table::Table;
use crate::parameters::Parameters;

pub(crate) const MATCH_HEADER: &str = "matched,lanelet_id,s,offset,rel_roll,rel_pitch,rel_yaw";

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    poses: &Path,
    output: &mut Output,
) -> Result<()> {
    let mut table = Table::open(poses, &["x", "y", "yaw"])?;
    let [x, y, z, roll, pitch, yaw] = table.columns(["x", "y", "z", "roll", "pitch", "yaw"])?;
    let [length, width, center_x, center_y] =
        table.columns(["bbox_length", "bbox_width", "bbox_center_x", "bbox_center_y"])?;
    let [half_bar, crosswalks, route] = table.columns(["matching_distance", "include_crosswalk", "route"])?;
    let matcher = Matcher::new(map, parameters);
    let mut summary = Summary::new(map);
    let mut entity = Entity::default();
    writeln!(output, "{MATCH_HEADER}")?;
    while table.next_row()? {
        let or_zero = |column| table.optional_number(column).map(Option::unwrap_or_default);
        let height = table.optional_number(z)?;
        let position = [table.number(x)?, table.number(y)?, height.unwrap_or(0.0)];
        entity.pose = Pose::new(position, [or_zero(roll)?, or_zero(pitch)?, table.number(yaw)?]);
        entity.altitude = if height.is_some() { Altitude::Ground } else { Altitude::Unknown };
        entity.kind = if table.flag(crosswalks)? { Kind::Pedestrian } else { Kind::Vehicle };
        entity.bounding_box = BoundingBox {
            center: [or_zero(center_x)?, or_zero(center_y)?, 0.0],
            size: [or_zero(length)?, or_zero(width)?, 0.0],
        };
        let route_ids: Vec<_>;
        let mut cascade = Cascade::Spawn;
        if route.is_present() {
            route_ids = table.ids(route)?.map(|id| id.map(LaneletId)).collect::<Result<_>>()?;
            cascade = Cascade::Route(&route_ids);
        }
        let result = match table.optional_number(half_bar)? {
            Some(half_bar) => matcher.locate_with_bar(&entity, cascade, half_bar),
            None => matcher.locate(&entity, cascade),
        };
        summary.count(entity.pose.position, &result);
        write_match(output, result.as_ref().ok())?;
        output.write_all(b"\n")?;
    }
    output.flush()?;
    drop(table);
    summary.report();
    Ok(())
}

/// The cells under [`MATCH_HEADER`].
pub(crate) fn write_match(output: &mut Output, found: Option<&Match>) -> io::Result<()> {
    let Some(Match { pose, .. }) = found else { return output.write_all(b"0,,,,,,") };
    output.write_all(b"1,")?;
    output.write_all(itoa::Buffer::new().format(pose.lanelet_id.0).as_bytes())?;
    for value in [pose.s, pose.offset, pose.rpy[0], pose.rpy[1], pose.rpy[2]] {
        output.write_all(b",")?;
        write_number::<9>(output, value)?;
    }
    Ok(())
}
