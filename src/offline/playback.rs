//! Plays a recording, be it a table or a bag, through the engine.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::arguments::{Recording, ReviewOptions};
use super::bag::input::{BagInput, Event};
use super::bag::topics::Role;
use super::failure::{Failure, Result};
use super::host::Host;
use super::name_search::NameSearch;
use super::output::sheet::Sheet;
use super::output::summary::{Summary, report_doubt};
use super::table::signals::SignalTable;
use super::table::tracks;
use crate::engine::{Engine, EntityResult, Frame, Work};
use crate::map::LaneletMap;
use crate::measures::{
    self,
    recording::{Review, Reviewed},
};
use crate::messages::Stamp;
use crate::parameters::Parameters;
use crate::pipeline::Pipeline;
use crate::signals::SignalGroup;

pub(crate) struct Playback<'a> {
    pub map: &'a Arc<LaneletMap>,
    pub parameters: &'a Parameters,
    pub recording: &'a Recording,
    /// `None` for a table.
    pub bag: Option<&'a BagInput>,
    /// The columns of a table that each frame carries as its notes.
    pub keep: &'a [String],
    pub host: &'a Host,
}

pub(crate) enum Played<'a> {
    /// With the engine that has just run it.
    Frame(&'a Frame, &'a Engine),
    /// A message of the predictor that ran when a bag was recorded.
    Predictions(&'a [u8]),
}

impl Playback<'_> {
    /// Goes on until `visit` breaks off.
    pub fn play(&self, work: Work, mut visit: impl FnMut(Played) -> Result<ControlFlow<()>>) -> Result<()> {
        if let Some(bag) = self.bag {
            return self.play_bag(bag, work, |event, _, pipeline| match event {
                Event::Frame => visit(Played::Frame(pipeline.frame(), pipeline.engine())),
                Event::Message(Role::Predictions, message) => visit(Played::Predictions(message)),
                _ => Ok(ControlFlow::Continue(())),
            });
        }
        let mut engine = Engine::new(self.parameters.clone());
        engine.set_map(self.map.clone());
        self.play_table(work, |frame, changed_lights| {
            changed_lights.into_iter().for_each(|group| engine.hold_signal(group));
            engine.run(frame, work)?;
            visit(Played::Frame(frame, &engine))
        })
    }

    /// Plays it through the node's pipeline, a table too. `visit` gets the time of each event in nanoseconds.
    pub fn play_as_the_node(&self, mut visit: impl FnMut(Event, i64, &Pipeline) -> Result<()>) -> Result<()> {
        let work = Work::MatchAndPredict;
        if let Some(bag) = self.bag {
            return self.play_bag(bag, work, |event, time, pipeline| {
                visit(event, time, pipeline).map(ControlFlow::Continue)
            });
        }
        let name = self.recording.tracks.display();
        let mut pipeline = Pipeline::new(self.parameters.clone(), work);
        pipeline.set_map(self.map.clone());
        let mut last_time = None;
        self.play_table(work, |frame, changed_lights| {
            if !(0.0..f64::from(i32::MAX)).contains(&frame.time) {
                let cause = "a bag's stamps are seconds from 0 to 2147483647; shift or scale the column t";
                return Err(Failure::Input(format!("{name} has t = {}, but {cause}", frame.time)));
            }
            let time = Stamp::from_seconds(frame.time).nanoseconds();
            if last_time.replace(time).is_none() {
                visit(Event::Map, time, &pipeline)?;
            }
            pipeline.process_decoded(frame, changed_lights)?;
            visit(Event::Frame, time, &pipeline).map(ControlFlow::Continue)
        })?;
        visit(Event::End, last_time.ok_or_else(|| Failure::Input(format!("{name} has no rows")))?, &pipeline)
    }

    fn play_bag(
        &self,
        bag: &BagInput,
        work: Work,
        mut visit: impl FnMut(Event, i64, &Pipeline) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        bag.play(self.map, self.parameters, work, |event, time, pipeline| {
            self.host.stop.check()?;
            visit(event, time, pipeline)
        })
    }

    /// Gives `visit` each frame, with the lights that have changed since the last.
    fn play_table(
        &self,
        work: Work,
        mut visit: impl FnMut(&Frame, Vec<SignalGroup>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let signals = self.recording.signals.as_deref().map(|path| self.host.source(path));
        let mut signals = signals.map(|source| SignalTable::read(source, self.map)).transpose()?;
        let mut flow = ControlFlow::Continue(());
        tracks::for_each_frame(self.host.source(&self.recording.tracks), work, self.keep, |frame| {
            flow = visit(frame, signals.iter_mut().flat_map(|table| table.changes(frame.time)).collect())?;
            Ok(flow)
        })?;
        if flow.is_continue() {
            signals.iter().for_each(SignalTable::check_clock);
        }
        Ok(())
    }

    /// Measures each frame, and gives the events that the end of the recording ends.
    pub fn review(
        &self,
        options: &ReviewOptions,
        mut visit: impl FnMut(Reviewed) -> Result<()>,
    ) -> Result<Vec<measures::Event>> {
        let mut review = Review::new(options.causal);
        let mut summary = Summary::new(self.map);
        let mut names = NameSearch::new(options.id.as_deref());
        let mut runs = 0;
        let mut visit = |reviewed: Reviewed| {
            summary.count_frame(reviewed.frame, reviewed.results);
            names.look_through(&reviewed.frame.entities);
            runs = reviewed.run;
            visit(reviewed)
        };
        self.play(Work::MatchToMeasure, |played| {
            if let Played::Frame(frame, engine) = played {
                review.take(engine, frame, &mut visit)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        let last_events = review.finish(&mut visit)?.finish().to_vec();
        summary.report();
        report_doubt(review.rows_cut_short());
        let [before_start, repeated] = review.left_out;
        if before_start > 0 {
            tracing::info!("{before_start} frames from before the scenario's start are left out");
        }
        if repeated > 0 {
            tracing::warn!("{repeated} frames have the time of the one before, and are left out");
        }
        if runs == 0 {
            return Err(Failure::Input(format!(
                "{} has no frame to measure",
                self.recording.tracks.display()
            )));
        } else if runs > 1 {
            tracing::info!("the time jumps back, so there are {runs} runs; the column run tells them apart");
        }
        names.finish()?;
        Ok(last_events)
    }

    /// Writes a row for each entity of each frame, and then tells how many matched.
    pub fn write_rows(
        &self,
        work: Work,
        sheet: &mut Sheet,
        mut write_row: impl FnMut(&mut Sheet, &Frame, usize, &EntityResult) -> io::Result<()>,
    ) -> Result<()> {
        let mut summary = Summary::new(self.map);
        self.play(work, |played| {
            let Played::Frame(frame, engine) = played else { return Ok(ControlFlow::Continue(())) };
            for (index, result) in engine.results().iter().enumerate() {
                summary.count(frame.entities[index].pose.position, &result.matched);
                write_row(sheet, frame, index, result)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        sheet.flush()?;
        summary.report();
        Ok(())
    }
}
