//! The command `score`: predictions against what the objects then did.

mod measures;
mod report;
mod tally;
mod windows;

use super::arguments::{Common, ScoreOptions};
use super::failure::{Failure, Result};
use super::output::Output;
use super::playback::Playback;
use super::summary::Summary;
use crate::engine::Work;
use report::{Report, shell_word};
use tally::Tally;
use windows::Windows;

pub(super) fn run(
    playback: &Playback,
    common: &Common,
    options: &ScoreOptions,
    output: &mut Output,
) -> Result<()> {
    let mut windows = Windows::default();
    let mut tally = Tally { max_worst: options.worst.into(), ..Tally::default() };
    let mut summary = Summary::new(playback.map);
    playback.play(Work::MatchAndPredict, f64::INFINITY, |frame, engine| {
        summary.count_frame(frame, engine.results());
        windows.advance(frame, engine.results(), |name, window| tally.add(name, &window));
        Ok(())
    })?;
    windows.finish(|name, window| tally.add(name, &window));
    summary.report();
    if tally.all.is_empty() {
        return Err(Failure::Input(format!(
            "{} has nothing to score: no vehicle or moving person but the ego is tracked for 4 s on end",
            playback.recording.tracks.display()
        )));
    }
    let words = common.words().into_iter().chain(playback.recording.words());
    let render = words.fold("lane-matcher render".to_string(), |line, word| line + " " + &shell_word(&word));
    let report = Report { tally: &tally, render };
    Ok(if options.json { report.write_json(output) } else { report.write_text(output) }?)
}
