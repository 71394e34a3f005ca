//! The command `locate`: each row on its own.

use std::io;

use crate::engine::{Note, Workers};
use crate::entity::{Altitude, Entity, Kind};
use crate::map::{LaneletId, LaneletMap};
use crate::matching::{Cascade, Match, Matcher, Reason};
use crate::offline::failure::Result;
use crate::offline::host::Source;
use crate::offline::output::sheet::Heading::{self, Flag, Integer, Number};
use crate::offline::output::sheet::Sheet;
use crate::offline::output::summary::Summary;
use crate::offline::table::kept::Kept;
use crate::offline::table::lane_columns::{BOX, POSE};
use crate::offline::table::{Column, Table};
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

/// A table in memory is matched this many rows at a time, on several threads. A file is answered row by row,
/// as reading it takes longer than matching.
const BATCH: usize = 8_192;

/// One row, with its answer.
#[derive(Clone)]
struct Question {
    entity: Entity,
    route: Option<Vec<LaneletId>>,
    half_bar: Option<f64>,
    note: Note,
    answer: std::result::Result<Match, Reason>,
}

struct Questions {
    table: Table,
    pose: [Column; 6],
    bounding_box: [Column; 4],
    options: [Column; 3],
    kept: Kept,
}

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    poses: Source,
    keep: &[String],
    sheet: &mut Sheet,
) -> Result<()> {
    let mut questions = Questions::open(poses, keep)?;
    let matcher = Matcher::new(map, parameters);
    let workers = Workers::new(parameters.node.threads);
    let mut summary = Summary::new(map);
    let size = poses.host.table(poses.path).map_or(1, |table| table.rows.min(BATCH));
    let blank = Question {
        entity: Entity::default(),
        route: None,
        half_bar: None,
        note: Note::NONE.clone(),
        answer: Err(Reason::NoMap),
    };
    let mut batch = vec![blank; size];
    sheet.header(&MATCH_COLUMNS, keep)?;
    while let count @ 1.. = questions.read(&mut batch)? {
        workers.spread(count, &mut batch[..count], |question| question.ask(&matcher));
        for Question { entity, note, answer, .. } in &batch[..count] {
            summary.count(entity.pose.position, answer);
            write_match(sheet, answer.as_ref().ok())?;
            sheet.end_row(note)?;
        }
    }
    sheet.flush()?;
    drop(questions);
    summary.report();
    Ok(())
}

impl Questions {
    fn open(poses: Source, keep: &[String]) -> Result<Self> {
        let table = Table::open(poses, &["x", "y", "yaw"])?;
        Ok(Self {
            pose: table.columns(POSE)?,
            bounding_box: table.columns(BOX)?,
            kept: table.kept(keep)?,
            options: table.columns(["matching_distance", "include_crosswalk", "route"])?,
            table,
        })
    }

    /// Fills the batch from its start, and gives the number of rows that it got.
    #[inline]
    fn read(&mut self, batch: &mut [Question]) -> Result<usize> {
        let Self { table, pose, bounding_box, options: [half_bar, crosswalks, route], kept } = self;
        for (count, question) in batch.iter_mut().enumerate() {
            if !table.next_row()? {
                return Ok(count);
            }
            let entity = &mut question.entity;
            entity.pose = table.pose(*pose)?;
            entity.altitude = if table.is_empty(pose[2]) { Altitude::Unknown } else { Altitude::Ground };
            entity.kind = if table.flag(*crosswalks)? { Kind::Pedestrian } else { Kind::Vehicle };
            entity.bounding_box = table.bounding_box(*bounding_box)?;
            if route.is_present() {
                question.route = Some(table.lanelets(*route)?);
            }
            question.half_bar = table.optional_number(*half_bar)?;
            question.note = kept.note(table)?;
        }
        Ok(batch.len())
    }
}

impl Question {
    #[inline]
    fn ask(&mut self, matcher: &Matcher) {
        let cascade = self.route.as_deref().map_or(Cascade::Spawn, Cascade::Route);
        self.answer = match self.half_bar {
            Some(half_bar) => matcher.locate_with_bar(&self.entity, cascade, half_bar),
            None => matcher.locate(&self.entity, cascade),
        };
    }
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
