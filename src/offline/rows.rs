//! The commands `track` and `predict`, which write a row for each entity of each frame.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::failure::Result;
use super::locate::{MATCH_HEADER, write_match};
use super::output::{Output, write_cell, write_number};
use super::playback::{Playback, Played};
use super::summary::Summary;
use crate::engine::{EntityResult, Work};
use crate::entity::Entity;

pub(super) fn track(playback: &Playback, output: &mut Output) -> Result<()> {
    writeln!(output, "t,id,{MATCH_HEADER}")?;
    write_rows(playback, Work::Match, output, |output, time, entity, result| {
        write!(output, "{time:?},")?;
        write_cell(output, &entity.name.0)?;
        output.write_all(b",")?;
        write_match(output, result.matched.as_ref().ok())
    })
}

pub(super) fn predict(playback: &Playback, output: &mut Output) -> Result<()> {
    write_rows(playback, Work::MatchAndPredict, output, write_prediction)
}

fn write_rows(
    playback: &Playback,
    work: Work,
    output: &mut Output,
    write_row: impl Fn(&mut Output, f64, &Entity, &EntityResult) -> io::Result<()>,
) -> Result<()> {
    let mut summary = Summary::new(playback.map);
    playback.play(work, |played| {
        let Played::Frame(frame, engine) = played else { return Ok(ControlFlow::Continue(())) };
        for (entity, result) in frame.entities.iter().zip(engine.results()) {
            summary.count(entity.pose.position, &result.matched);
            write_row(output, frame.time, entity, result)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    output.flush()?;
    summary.report();
    Ok(())
}

/// One line of JSON. Its millions of numbers are written directly, to a tenth of a millimetre.
fn write_prediction(
    output: &mut Output,
    time: f64,
    entity: &Entity,
    result: &EntityResult,
) -> io::Result<()> {
    write!(output, r#"{{"t":{time:?},"id":{},"paths":["#, serde_json::to_string(&entity.name.0)?)?;
    for (index, path) in result.prediction.paths().enumerate() {
        let comma = if index > 0 { "," } else { "" };
        let maneuver = path.maneuver.name();
        let time_step = result.prediction.time_step();
        write!(
            output,
            r#"{comma}{{"confidence":{:.6},"probability":{:.6},"maneuver":"{maneuver}","time_step":{time_step:?},"poses":["#,
            path.confidence, path.probability
        )?;
        for (index, pose) in path.poses.iter().enumerate() {
            output.write_all(if index > 0 { b",[" } else { b"[" })?;
            for coordinate in pose.position() {
                write_number::<4>(output, coordinate)?;
                output.write_all(b",")?;
            }
            write_number::<4>(output, pose.yaw())?;
            output.write_all(b"]")?;
        }
        output.write_all(b"]}")?;
    }
    output.write_all(b"]}\n")
}
