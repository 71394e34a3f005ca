//! The command `locate`: each row on its own.

use std::io::{self, Write};
use std::path::Path;

use crate::entity::{Altitude, Entity, Kind};
use crate::map::LaneletMap;
use crate::matching::{Cascade, Match, Matcher};
use crate::offline::failure::Result;
use crate::offline::output::summary::Summary;
use crate::offline::output::{Output, write_number};
use crate::offline::table::Table;
use crate::offline::table::kept::{end_row, write_header};
use crate::offline::table::lane_columns::{BOX, POSE};
use crate::parameters::Parameters;

pub(crate) const MATCH_HEADER: &str = "matched,lanelet_id,s,offset,rel_roll,rel_pitch,rel_yaw";

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    poses: &Path,
    keep: &[String],
    output: &mut Output,
) -> Result<()> {
    let mut table = Table::open(poses, &["x", "y", "yaw"])?;
    let pose = table.columns(POSE)?;
    let bounding_box = table.columns(BOX)?;
    let kept = table.kept(keep)?;
    let [half_bar, crosswalks, route] = table.columns(["matching_distance", "include_crosswalk", "route"])?;
    let matcher = Matcher::new(map, parameters);
    let mut summary = Summary::new(map);
    let mut entity = Entity::default();
    write_header(output, MATCH_HEADER, keep)?;
    while table.next_row()? {
        entity.pose = table.pose(pose)?;
        entity.altitude =
            if table.optional_number(pose[2])?.is_some() { Altitude::Ground } else { Altitude::Unknown };
        entity.kind = if table.flag(crosswalks)? { Kind::Pedestrian } else { Kind::Vehicle };
        entity.bounding_box = table.bounding_box(bounding_box)?;
        let route_ids: Vec<_>;
        let mut cascade = Cascade::Spawn;
        if route.is_present() {
            route_ids = table.lanelets(route)?;
            cascade = Cascade::Route(&route_ids);
        }
        let result = match table.optional_number(half_bar)? {
            Some(half_bar) => matcher.locate_with_bar(&entity, cascade, half_bar),
            None => matcher.locate(&entity, cascade),
        };
        summary.count(entity.pose.position, &result);
        write_match(output, result.as_ref().ok())?;
        end_row(output, &kept.cells(&table)?)?;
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
