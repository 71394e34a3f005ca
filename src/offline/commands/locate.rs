//! The command `locate`: each row on its own.

use std::io;

use crate::entity::{Altitude, Entity, Kind};
use crate::map::LaneletMap;
use crate::matching::{Cascade, Match, Matcher};
use crate::offline::failure::Result;
use crate::offline::host::Source;
use crate::offline::output::sheet::Heading::{self, Flag, Integer, Number};
use crate::offline::output::sheet::Sheet;
use crate::offline::output::summary::Summary;
use crate::offline::table::Table;
use crate::offline::table::lane_columns::{BOX, POSE};
use crate::parameters::Parameters;

pub(super) const MATCH_COLUMNS: [Heading; 7] = [
    Flag("matched"),
    Integer("lanelet_id"),
    Number("s"),
    Number("offset"),
    Number("rel_roll"),
    Number("rel_pitch"),
    Number("rel_yaw"),
];

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    poses: Source,
    keep: &[String],
    sheet: &mut Sheet,
) -> Result<()> {
    let mut table = Table::open(poses, &["x", "y", "yaw"])?;
    let pose = table.columns(POSE)?;
    let bounding_box = table.columns(BOX)?;
    let kept = table.kept(keep)?;
    let [half_bar, crosswalks, route] = table.columns(["matching_distance", "include_crosswalk", "route"])?;
    let matcher = Matcher::new(map, parameters);
    let mut summary = Summary::new(map);
    let mut entity = Entity::default();
    sheet.header(&MATCH_COLUMNS, keep)?;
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
        write_match(sheet, result.as_ref().ok())?;
        sheet.end_row(&kept.note(&table)?)?;
    }
    sheet.flush()?;
    drop(table);
    summary.report();
    Ok(())
}

/// The cells under [`MATCH_COLUMNS`].
pub(super) fn write_match(sheet: &mut Sheet, found: Option<&Match>) -> io::Result<()> {
    sheet.integer(Some(found.is_some().into()))?;
    sheet.integer(found.map(|found| found.pose.lanelet_id.0))?;
    let numbers = found.map_or([None; 5], |Match { pose, .. }| {
        [pose.s, pose.offset, pose.rpy[0], pose.rpy[1], pose.rpy[2]].map(Some)
    });
    numbers.iter().try_for_each(|value| sheet.number::<9>(*value))
}
