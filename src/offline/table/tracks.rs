//! Reads a table of tracks as frames: the rows of one time make one frame.

use std::ops::ControlFlow;

use super::kept::Kept;
use super::units::Units;
use super::{Column, Table};
use crate::engine::{Frame, MAX_ENTITIES, Note, Work};
use crate::entity::{Altitude, Class, Entity, Kind};
use crate::geometry::{Pose, Vector3};
use crate::offline::failure::Result;
use crate::offline::host::Source;

/// A file that is not in order of time is sorted in memory, up to this many rows.
const MAX_UNSORTED_ROWS: usize = 2_000_000;

/// A time, an entity, and the cells that are kept.
type Row = (f64, Entity, Note);

struct Rows {
    table: Table,
    time: Column,
    /// Of what an entity is, where it is, and how it moves.
    identity: [Column; 4],
    pose: [Column; 4],
    motion: [Column; 4],
    kept: Kept,
    work: Work,
    units: Units,
}

impl Rows {
    fn open(source: Source, work: Work, keep: &[String]) -> Result<Self> {
        let required: &[&str] = match work {
            Work::Match => &["t", "id", "x", "y", "yaw"],
            Work::MatchToMeasure | Work::MatchAndPredict => &["t", "id", "x", "y", "yaw", "vx", "vy"],
        };
        let table = Table::open(source, required)?;
        Ok(Self {
            time: table.columns(["t"])?[0],
            identity: table.columns(["id", "class", "length", "width"])?,
            pose: table.columns(["x", "y", "z", "yaw"])?,
            motion: table.columns(["vx", "vy", "acceleration", "yaw_rate"])?,
            kept: table.kept(keep)?,
            table,
            work,
            units: Units::default(),
        })
    }

    fn next_time(&mut self) -> Result<Option<f64>> {
        self.table.next_row()?.then(|| self.table.time(self.time)).transpose()
    }

    fn row(&mut self, time: f64) -> Result<Row> {
        Ok((time, self.entity()?, self.kept.note(&self.table)?))
    }

    fn entity(&mut self) -> Result<Entity> {
        let table = &self.table;
        let [id, class, length, width] = self.identity;
        let [x, y, z, yaw] = self.pose;
        let [vx, vy, acceleration, yaw_rate] = self.motion;
        let or_zero = |column| table.number_or_zero(column);
        let speed = |column| if self.work == Work::Match { or_zero(column) } else { table.number(column) };
        let height = table.optional_number(z)?;
        let (position, yaw) =
            ([table.number(x)?, table.number(y)?, height.unwrap_or(0.0)], table.number(yaw)?);
        self.units.note_yaw(yaw);
        let pose = Pose::new(position, [0.0, 0.0, yaw]);
        let (kind, class) = match table.text(class)? {
            _ if !class.is_present() => (Kind::Vehicle, Class::Car),
            word if word.eq_ignore_ascii_case("ego") => (Kind::Ego, Class::Car),
            word => {
                let known = Class::ALL.into_iter().find(|class| class.name().eq_ignore_ascii_case(word));
                let expected = || format!("ego or one of {}", Class::ALL.map(Class::name).join(", "));
                known.map(|class| (class.kind(), class)).ok_or_else(|| table.refuse(class, &expected()))?
            }
        };
        let name = Some(table.text(id)?)
            .filter(|name| !name.is_empty())
            .ok_or_else(|| table.refuse(id, "a name"))?;
        let mut entity = Entity::new(name, kind, pose);
        entity.class = class;
        entity.altitude = if height.is_some() { Altitude::Ground } else { Altitude::Unknown };
        entity.velocity = (pose.rotation.inverse() * Vector3::new(speed(vx)?, speed(vy)?, 0.0)).xy().into();
        entity.acceleration = table.optional_number(acceleration)?;
        entity.yaw_rate = or_zero(yaw_rate)?;
        entity.bounding_box.size = [or_zero(length)?, or_zero(width)?, 0.0];
        Ok(entity)
    }

    /// Reads to the end, and says whether time never went back.
    fn check_order(mut self) -> Result<bool> {
        let mut last = f64::NEG_INFINITY;
        while let Some(time) = self.next_time()? {
            if time < std::mem::replace(&mut last, time) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn sorted(&mut self) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        while let Some(time) = self.next_time()? {
            if rows.len() == MAX_UNSORTED_ROWS {
                return Err(self
                    .table
                    .error(format!("a file of more than {MAX_UNSORTED_ROWS} rows must be sorted by t")));
            }
            rows.push(self.row(time)?);
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(rows)
    }
}

/// Gives `visit` each frame in order of time, until it breaks off.
pub(crate) fn for_each_frame(
    source: Source,
    work: Work,
    keep: &[String],
    mut visit: impl FnMut(&Frame) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let must_sort = source.can_be_read_twice() && !Rows::open(source, work, keep)?.check_order()?;
    let mut rows = Rows::open(source, work, keep)?;
    let mut sorted = must_sort.then(|| rows.sorted()).transpose()?.map(Vec::into_iter);
    let mut frame = Frame::new(f64::NEG_INFINITY, Vec::new());
    loop {
        source.host.stop.check()?;
        let row = match &mut sorted {
            Some(sorted) => sorted.next(),
            None => rows.next_time()?.map(|time| rows.row(time)).transpose()?,
        };
        if !frame.entities.is_empty() && row.as_ref().is_none_or(|(time, ..)| *time > frame.time) {
            if visit(&frame)?.is_break() {
                break;
            }
            frame.entities.clear();
            frame.notes.clear();
        }
        let Some((time, entity, kept)) = row else { break };
        if time < frame.time {
            return Err(rows.table.error(format!(
                "t goes back from {} to {time}; sort the rows by t, or give them as a file",
                frame.time
            )));
        } else if frame.entities.len() == MAX_ENTITIES {
            return Err(rows
                .table
                .error(format!("more than the limit of {MAX_ENTITIES} rows have t = {time}")));
        }
        rows.units.note(time, &entity);
        frame.time = time;
        frame.entities.push(entity);
        frame.notes.push(kept);
    }
    rows.units.doubts().for_each(|doubt| tracing::warn!("{}: {doubt}", source.path.display()));
    Ok(())
}
