//! The commands `route`, `along`, `relations`, `ahead`, `bounds` and `gap`: their columns in and out.

use std::path::Path;

use super::answers::{Cell, answer_rows};
use crate::lanes::{LaneError, Slope};
use crate::map::LaneletId;
use crate::matching::Matcher;
use crate::offline::failure::Result;
use crate::offline::output::Output;
use crate::offline::table::Table;
use crate::offline::table::lane_columns::{BOX, LANELET_POSE, PAIR, POSE};
use crate::queries::Mover;

/// The horizon of a row that gives none, in metres. The simulator's default.
const USUAL_HORIZON: f64 = 100.0;

pub(crate) struct Queries<'a> {
    pub matcher: Matcher<'a>,
    pub keep: &'a [String],
}

impl Queries<'_> {
    pub fn route(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["from_lanelet_id", "to_lanelet_id"])?;
        let [from, to, change] = table.columns(["from_lanelet_id", "to_lanelet_id", "allow_lane_change"])?;
        answer_rows(
            table,
            &["route", "left_changes", "right_changes", "speed_limit"],
            self.keep,
            output,
            |row| {
                let found =
                    self.matcher.route(LaneletId(row.id(from)?), LaneletId(row.id(to)?), row.flag(change)?);
                Ok(found.map(|route| {
                    let cells = [
                        Cell::lanelets(route.lanelets),
                        Cell::whole(route.left_changes),
                        Cell::whole(route.right_changes),
                        Cell::Number(route.speed_limit),
                    ];
                    ("ok", cells.into())
                }))
            },
        )
    }

    pub fn along(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id", "s", "distance"])?;
        let pose = table.columns(LANELET_POSE)?;
        let [distance, route, shift] = table.columns(["distance", "route", "lane_shift"])?;
        let columns = ["out_lanelet_id", "out_s", "out_offset", "out_rel_yaw", "x", "y", "z", "yaw"];
        answer_rows(table, &columns, self.keep, output, |row| {
            let lanes = row.number_or_zero(shift)?;
            if lanes.fract() != 0.0 {
                return Err(row.refuse(shift, "a whole number"));
            }
            Ok(
                match self.matcher.along(
                    &row.lanelet_pose(pose)?,
                    row.number(distance)?,
                    &row.lanelets(route)?,
                    lanes as i32,
                ) {
                    Ok(moved) => {
                        let pose = moved.pose;
                        let place = self.matcher.lanes().place(&pose, Slope::Ignore);
                        let [x, y, z] = place.position();
                        let numbers =
                            [pose.s, pose.offset, pose.rpy[2], x, y, z, place.yaw()].map(Cell::number);
                        Ok((
                            moved.status(),
                            [Cell::lanelets([pose.lanelet_id])].into_iter().chain(numbers).collect(),
                        ))
                    }
                    Err(error @ LaneError::NoCrossing(id)) => Ok((error.name(), vec![Cell::lanelets([id])])),
                    Err(error) => Err(error),
                },
            )
        })
    }

    pub fn relations(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id"])?;
        let [id, horizon] = table.columns(["lanelet_id", "horizon"])?;
        let columns = [
            "following_lanelets",
            "previous_lanelets",
            "speed_limit",
            "conflicting_lanes",
            "conflicting_crosswalks",
            "right_of_way",
            "stop_lines",
            "traffic_lights",
        ];
        answer_rows(table, &columns, self.keep, output, |row| {
            let found = self
                .matcher
                .relations(LaneletId(row.id(id)?), row.optional_number(horizon)?.unwrap_or(USUAL_HORIZON));
            Ok(found.map(|found| {
                let cells = [
                    Cell::lanelets(found.following),
                    Cell::lanelets(found.previous),
                    Cell::Number(found.speed_limit),
                    Cell::lanelets(found.conflicting_lanes),
                    Cell::lanelets(found.conflicting_crosswalks),
                    Cell::lanelets(found.right_of_way),
                    Cell::Ids(found.stop_lines),
                    Cell::Ids(found.traffic_lights),
                ];
                ("ok", cells.into())
            }))
        })
    }

    pub fn ahead(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id", "s"])?;
        let pose = table.columns(LANELET_POSE)?;
        let [horizon, route, occupied] = table.columns(["horizon", "route", "occupied"])?;
        let columns = [
            "lanelets",
            "speed_limit",
            "stop_line",
            "traffic_light_stop_line",
            "crosswalk",
            "crosswalk_id",
            "yield_stop",
            "must_yield",
            "traffic_light_group",
        ];
        answer_rows(table, &columns, self.keep, output, |row| {
            let horizon = row.optional_number(horizon)?.unwrap_or(USUAL_HORIZON);
            let found = self.matcher.ahead(
                &row.lanelet_pose(pose)?,
                horizon,
                &row.lanelets(route)?,
                &row.lanelets(occupied)?,
            );
            Ok(found.map(|found| {
                let cells = [
                    Cell::lanelets(found.lanelets),
                    Cell::Number(found.speed_limit),
                    Cell::Number(found.stop_line),
                    Cell::Number(found.traffic_light_stop_line),
                    Cell::Number(found.crosswalk),
                    Cell::lanelets(found.crosswalk_id),
                    Cell::Number(found.yield_stop),
                    Cell::whole(found.must_yield),
                    Cell::Ids(found.traffic_light_group.into_iter().collect()),
                ];
                ("ok", cells.into())
            }))
        })
    }

    pub fn bounds(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["x", "y", "yaw"])?;
        let pose = table.columns(POSE)?;
        let bounding_box = table.columns(BOX)?;
        let [route] = table.columns(["route"])?;
        answer_rows(table, &["left", "right"], self.keep, output, |row| {
            let found = self.matcher.bounds(
                &row.pose(pose)?,
                &row.bounding_box(bounding_box)?,
                &row.lanelets(route)?,
            );
            Ok(found.map(|margins| ("ok", [margins.left, margins.right].map(Cell::number).into())))
        })
    }

    pub fn gap(&self, rows: &Path, output: &mut Output) -> Result<()> {
        let table = Table::open(rows, &["from_lanelet_id", "from_s", "to_lanelet_id", "to_s"])?;
        let poses = [table.columns(PAIR[0])?, table.columns(PAIR[1])?];
        let boxes = [
            table.columns([
                "from_bbox_length",
                "from_bbox_width",
                "from_bbox_center_x",
                "from_bbox_center_y",
            ])?,
            table.columns(["to_bbox_length", "to_bbox_width", "to_bbox_center_x", "to_bbox_center_y"])?,
        ];
        let [speeds @ .., change] = table.columns(["from_speed", "to_speed", "allow_lane_change"])?;
        let columns = [
            "longitudinal",
            "lateral",
            "gap_longitudinal",
            "gap_lateral",
            "gap_x",
            "gap_y",
            "gap_distance",
            "relative_speed_x",
            "relative_speed_y",
            "time_headway",
            "ttc_lane",
            "ttc_euclidean",
        ];
        answer_rows(table, &columns, self.keep, output, |row| {
            let mover = |end: usize| -> Result<_> {
                Ok(Mover::new(
                    row.lanelet_pose(poses[end])?,
                    row.bounding_box(boxes[end])?,
                    row.number_or_zero(speeds[end])?,
                ))
            };
            Ok(self.matcher.gap(&mover(0)?, &mover(1)?, row.flag(change)?).map(|gap| {
                let [ahead, left] = gap.relative_speed.map(Some);
                let numbers = [
                    gap.longitudinal,
                    gap.lateral,
                    gap.gap_longitudinal,
                    gap.gap_lateral,
                    gap.gap_x,
                    gap.gap_y,
                    gap.gap_distance,
                    ahead,
                    left,
                    gap.time_headway,
                    gap.ttc_lane,
                    gap.ttc_euclidean,
                ];
                ("ok", numbers.map(Cell::Number).into())
            }))
        })
    }
}
