//! The commands `route`, `along`, `relations`, `ahead`, `bounds` and `gap`: their columns in and out.

use super::answers::{Cell, answer_rows};
use crate::lanes::{LaneError, Slope};
use crate::map::LaneletId;
use crate::matching::Matcher;
use crate::offline::failure::Result;
use crate::offline::host::Source;
use crate::offline::output::sheet::Heading::{Flag, Integer, Number, Text};
use crate::offline::output::sheet::Sheet;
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
    pub fn route(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
        let table = Table::open(rows, &["from_lanelet_id", "to_lanelet_id"])?;
        let [from, to, change] = table.columns(["from_lanelet_id", "to_lanelet_id", "allow_lane_change"])?;
        answer_rows(
            table,
            &[Text("route"), Integer("left_changes"), Integer("right_changes"), Number("speed_limit")],
            self.keep,
            sheet,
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

    pub fn along(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id", "s", "distance"])?;
        let pose = table.columns(LANELET_POSE)?;
        let [distance, route, shift] = table.columns(["distance", "route", "lane_shift"])?;
        let columns = [
            Integer("out_lanelet_id"),
            Number("out_s"),
            Number("out_offset"),
            Number("out_rel_yaw"),
            Number("x"),
            Number("y"),
            Number("z"),
            Number("yaw"),
        ];
        answer_rows(table, &columns, self.keep, sheet, |row| {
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
                            [Cell::whole(pose.lanelet_id.0)].into_iter().chain(numbers).collect(),
                        ))
                    }
                    Err(error @ LaneError::NoCrossing(id)) => Ok((error.name(), vec![Cell::whole(id.0)])),
                    Err(error) => Err(error),
                },
            )
        })
    }

    pub fn relations(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id"])?;
        let [id, horizon] = table.columns(["lanelet_id", "horizon"])?;
        let columns = [
            Text("following_lanelets"),
            Text("previous_lanelets"),
            Number("speed_limit"),
            Text("conflicting_lanes"),
            Text("conflicting_crosswalks"),
            Text("right_of_way"),
            Text("stop_lines"),
            Text("traffic_lights"),
        ];
        answer_rows(table, &columns, self.keep, sheet, |row| {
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

    pub fn ahead(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
        let table = Table::open(rows, &["lanelet_id", "s"])?;
        let pose = table.columns(LANELET_POSE)?;
        let [horizon, route, occupied] = table.columns(["horizon", "route", "occupied"])?;
        let columns = [
            Text("lanelets"),
            Number("speed_limit"),
            Number("stop_line"),
            Number("traffic_light_stop_line"),
            Number("crosswalk"),
            Integer("crosswalk_id"),
            Number("yield_stop"),
            Flag("must_yield"),
            Integer("traffic_light_group"),
        ];
        answer_rows(table, &columns, self.keep, sheet, |row| {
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
                    Cell::Integer(found.crosswalk_id.map(|id| id.0)),
                    Cell::Number(found.yield_stop),
                    Cell::whole(found.must_yield),
                    Cell::Integer(found.traffic_light_group),
                ];
                ("ok", cells.into())
            }))
        })
    }

    pub fn bounds(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
        let table = Table::open(rows, &["x", "y", "yaw"])?;
        let pose = table.columns(POSE)?;
        let bounding_box = table.columns(BOX)?;
        let [route] = table.columns(["route"])?;
        answer_rows(table, &[Number("left"), Number("right")], self.keep, sheet, |row| {
            let found = self.matcher.bounds(
                &row.pose(pose)?,
                &row.bounding_box(bounding_box)?,
                &row.lanelets(route)?,
            );
            Ok(found.map(|margins| ("ok", [margins.left, margins.right].map(Cell::number).into())))
        })
    }

    pub fn gap(&self, rows: Source, sheet: &mut Sheet) -> Result<()> {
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
            Number("longitudinal"),
            Number("lateral"),
            Number("gap_longitudinal"),
            Number("gap_lateral"),
            Number("gap_x"),
            Number("gap_y"),
            Number("gap_distance"),
            Number("relative_speed_x"),
            Number("relative_speed_y"),
            Number("time_headway"),
            Number("ttc_lane"),
            Number("ttc_euclidean"),
        ];
        answer_rows(table, &columns, self.keep, sheet, |row| {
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
