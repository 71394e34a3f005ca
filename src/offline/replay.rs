//! The commands `track` and `predict`, which play a table of tracks through the engine.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::failure::{Failure, Result};
use super::locate::{MATCH_HEADER, write_match};
use super::output::{Output, write_cell, write_number};
use super::summary::Summary;
use super::tracks::{self, Velocity};
use crate::engine::{Engine, EntityResult, FrameError};
use crate::map::LaneletMap;
use crate::matching::Entity;
use crate::parameters::Parameters;

impl From<FrameError> for Failure {
    fn from(error: FrameError) -> Self {
        Self::Input(error.to_string())
    }
}

pub(super) fn engine(map: &Arc<LaneletMap>, parameters: &Parameters) -> Engine {
    let mut engine = Engine::new(parameters.clone());
    engine.set_map(map.clone());
    engine
}

pub(super) fn track(
    map: &Arc<LaneletMap>,
    parameters: &Parameters,
    tracks: &Path,
    output: &mut Output,
) -> Result<()> {
    writeln!(output, "t,id,{MATCH_HEADER}")?;
    replay(map, parameters, tracks, Velocity::Optional, output, |output, time, entity, result| {
        write!(output, "{time:?},")?;
        write_cell(output, &entity.name.0)?;
        output.write_all(b",")?;
        write_match(output, result.matched.as_ref().ok())
    })
}

pub(super) fn predict(
    map: &Arc<LaneletMap>,
    parameters: &Parameters,
    tracks: &Path,
    output: &mut Output,
) -> Result<()> {
    replay(map, parameters, tracks, Velocity::Required, output, write_prediction)
}

/// Predicts too if the velocity is required.
fn replay(
    map: &Arc<LaneletMap>,
    parameters: &Parameters,
    tracks: &Path,
    velocity: Velocity,
    output: &mut Output,
    write_row: impl Fn(&mut Output, f64, &Entity, &EntityResult) -> io::Result<()>,
) -> Result<()> {
    let (mut engine, mut summary) = (engine(map, parameters), Summary::new(map));
    tracks::for_each_frame(tracks, velocity, |frame| {
        let results =
            if velocity == Velocity::Required { engine.process(frame) } else { engine.match_frame(frame) }?;
        for (entity, result) in frame.entities.iter().zip(results) {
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
        let (comma, maneuver, time_step) =
            (if index > 0 { "," } else { "" }, path.maneuver.name(), result.prediction.time_step());
        write!(
            output,
            r#"{comma}{{"confidence":{:.6},"maneuver":"{maneuver}","time_step":{time_step:?},"poses":["#,
            path.confidence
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
