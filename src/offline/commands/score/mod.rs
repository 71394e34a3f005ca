//! The command `score`: predictions against what the objects then did.

mod measures;
mod recorded;
mod report;
mod tally;
mod windows;

use std::ops::ControlFlow;

use crate::engine::Work;
use crate::offline::arguments::{Common, ScoreOptions};
use crate::offline::failure::{Failure, Result};
use crate::offline::output::Output;
use crate::offline::output::render_command::RenderCommand;
use crate::offline::output::summary::Summary;
use crate::offline::playback::{Playback, Played};
use recorded::Recorded;
use report::Report;
use tally::Tally;
use windows::Windows;

pub(crate) fn run(
    playback: &Playback,
    common: &Common,
    options: &ScoreOptions,
    output: &mut Output,
) -> Result<()> {
    let mut windows = Windows::default();
    let mut tally = Tally { max_worst: options.worst.into(), ..Tally::default() };
    let mut summary = Summary::new(playback.map);
    let mut recorded = Recorded::default();
    playback.play(Work::MatchAndPredict, |played| {
        match played {
            Played::Frame(frame, engine) => {
                summary.count_frame(frame, engine.results());
                windows.advance(frame, engine, |name, window| tally.add(name, &window));
                recorded.catch_up(&mut windows);
            }
            Played::Predictions(message) => recorded.receive(message, &mut windows),
        }
        Ok(ControlFlow::Continue(()))
    })?;
    windows.finish(|name, window| tally.add(name, &window));
    summary.report();
    if windows.gaps > 0 {
        tracing::warn!(
            "objects are missing from a frame or a few {} times; that cut {} windows short, and no window opens in \
             the second after a gap",
            windows.gaps,
            windows.cut_short
        );
    }
    if recorded.refused > 0 {
        tracing::warn!("{} messages of recorded predictions do not fit their type", recorded.refused);
    }
    let [all, shared] =
        [&tally.all, &tally.with_recorded].map(|cells| cells.values().map(|cell| cell.windows).sum::<u64>());
    if recorded.messages > 0 && shared == 0 {
        tracing::warn!(
            "the recorded predictions are not scored: none has the stamp and the id of a tracked object"
        );
    } else if (1..all).contains(&shared) {
        tracing::info!(
            "all predictors are scored on the {shared} of {all} windows that have a recorded prediction"
        );
    }
    if tally.all.is_empty() {
        return Err(Failure::Input(format!(
            "{} has nothing to score: no vehicle or moving person but the ego is tracked for 4 s on end",
            playback.recording.tracks.display()
        )));
    }
    let report = Report { tally: &tally, render: RenderCommand::new(common, playback.recording) };
    Ok(if options.json { report.write_json(output) } else { report.write_text(output) }?)
}
