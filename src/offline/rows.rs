//! The commands `track` and `predict`, which write a row for each entity of each frame.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::failure::Result;
use super::locate::{MATCH_HEADER, write_match};
use super::output::{Output, write_cell, write_number};
use super::playback::{Playback, Played};
use super::pose_text;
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
    let mut buffer = Vec::new();
    write_rows(playback, Work::MatchAndPredict, output, |output, time, entity, result| {
        write_prediction(output, &mut buffer, time, entity, result)
    })
}

fn write_rows(
    playback: &Playback,
    work: Work,
    output: &mut Output,
    mut write_row: impl FnMut(&mut Output, f64, &Entity, &EntityResult) -> io::Result<()>,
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

/// One line of JSON.
fn write_prediction(
    output: &mut Output,
    buffer: &mut Vec<u8>,
    time: f64,
    entity: &Entity,
    result: &EntityResult,
) -> io::Result<()> {
    write!(output, r#"{{"t":{time:?},"id":{},"paths":["#, serde_json::to_string(&entity.name.0)?)?;
    let time_step = format!("{:?}", result.prediction.time_step());
    for (index, path) in result.prediction.paths().enumerate() {
        output.write_all(if index > 0 { br#",{"confidence":"# } else { br#"{"confidence":"# })?;
        write_number::<6>(output, path.confidence)?;
        output.write_all(br#","probability":"#)?;
        write_number::<6>(output, path.probability)?;
        for part in
            [r#","maneuver":""#, path.maneuver.name(), r#"","time_step":"#, &time_step, r#","poses":["#]
        {
            output.write_all(part.as_bytes())?;
        }
        output.write_all(pose_text::poses(buffer, path.poses))?;
        output.write_all(b"]}")?;
    }
    output.write_all(b"]}\n")
}
