//! The command `track`: a row of CSV for each entity of each frame.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::locate::{MATCH_HEADER, write_match};
use crate::engine::{EntityResult, Frame, Work};
use crate::offline::failure::Result;
use crate::offline::output::summary::{Summary, report_doubt};
use crate::offline::output::{Output, write_cell, write_number};
use crate::offline::playback::{Playback, Played};
use crate::offline::table::kept::{end_row, write_header};
use crate::parameters::Profile;
use crate::recording::{Hindsight, MatchedFrame};

pub(crate) fn run(playback: &Playback, has_hindsight: bool, output: &mut Output) -> Result<()> {
    write_header(output, &format!("t,id,{MATCH_HEADER},step,reason,path_distance"), playback.keep)?;
    if has_hindsight {
        with_hindsight(playback, output)
    } else {
        playback.write_rows(Work::Match, output, write_row)
    }
}

fn with_hindsight(playback: &Playback, output: &mut Output) -> Result<()> {
    if playback.parameters.matching.profile == Profile::Simulator {
        tracing::warn!("--hindsight changes nothing in the profile simulator");
    }
    let mut hindsight = Hindsight::default();
    let mut summary = Summary::new(playback.map);
    let mut write_frame = |MatchedFrame { frame, results }| {
        summary.count_frame(&frame, &results);
        results.iter().enumerate().try_for_each(|(index, result)| write_row(output, &frame, index, result))
    };
    playback.play(Work::Match, |played| {
        if let Played::Frame(frame, engine) = played {
            hindsight.record(engine, frame);
            hindsight.ready().try_for_each(&mut write_frame)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    hindsight.finish().try_for_each(&mut write_frame)?;
    output.flush()?;
    summary.report();
    report_doubt(hindsight.rows_cut_short());
    Ok(())
}

fn write_row(output: &mut Output, frame: &Frame, index: usize, result: &EntityResult) -> io::Result<()> {
    write!(output, "{:?},", frame.stamp())?;
    write_cell(output, &frame.entities[index].name.0)?;
    output.write_all(b",")?;
    write_match(output, result.matched.as_ref().ok())?;
    let (step, reason) =
        result.matched.map_or_else(|reason| ("", reason.name()), |found| (found.step.name(), ""));
    for text in [",", step, ",", reason, ","] {
        output.write_all(text.as_bytes())?;
    }
    if let Some(metres) = result.path_distance {
        write_number::<9>(output, metres)?;
    }
    end_row(output, frame.notes_of(index))
}
