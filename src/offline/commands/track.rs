//! The command `track`: a row of CSV for each entity of each frame.

use std::io;
use std::ops::ControlFlow;

use super::locate::{MATCH_COLUMNS, write_match};
use crate::engine::{EntityResult, Frame, Work};
use crate::offline::failure::Result;
use crate::offline::output::sheet::Heading::{Number, Text};
use crate::offline::output::sheet::Sheet;
use crate::offline::output::summary::{Summary, report_doubt};
use crate::offline::playback::{Playback, Played};
use crate::parameters::Profile;
use crate::recording::{Hindsight, MatchedFrame};

pub(crate) fn run(playback: &Playback, has_hindsight: bool, sheet: &mut Sheet) -> Result<()> {
    let after = [Text("step"), Text("reason"), Number("path_distance")];
    sheet.header(&[&[Number("t"), Text("id")][..], &MATCH_COLUMNS, &after].concat(), playback.keep)?;
    if has_hindsight {
        with_hindsight(playback, sheet)
    } else {
        playback.write_rows(Work::Match, sheet, write_row)
    }
}

fn with_hindsight(playback: &Playback, sheet: &mut Sheet) -> Result<()> {
    if playback.parameters.matching.profile == Profile::Simulator {
        tracing::warn!("--hindsight changes nothing in the profile simulator");
    }
    let mut hindsight = Hindsight::default();
    let mut summary = Summary::new(playback.map);
    let mut write_frame = |MatchedFrame { frame, results }| {
        summary.count_frame(&frame, &results);
        results.iter().enumerate().try_for_each(|(index, result)| write_row(sheet, &frame, index, result))
    };
    playback.play(Work::Match, |played| {
        if let Played::Frame(frame, engine) = played {
            hindsight.record(engine, frame);
            hindsight.ready().try_for_each(&mut write_frame)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    hindsight.finish().try_for_each(&mut write_frame)?;
    sheet.flush()?;
    summary.report();
    report_doubt(hindsight.rows_cut_short());
    Ok(())
}

fn write_row(sheet: &mut Sheet, frame: &Frame, index: usize, result: &EntityResult) -> io::Result<()> {
    sheet.time(frame.stamp())?;
    sheet.text(&frame.entities[index].name.0)?;
    write_match(sheet, result.matched.as_ref().ok())?;
    sheet.text(result.matched.map_or("", |found| found.step.name()))?;
    sheet.text(result.matched.err().map_or("", |reason| reason.name()))?;
    sheet.number::<9>(result.path_distance)?;
    sheet.end_row(frame.note_of(index))
}
