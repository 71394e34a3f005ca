//! Finds the frame that `render` shows, with its gaps, its events and what came after it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::engine::{Engine, Frame, Work};
use crate::entity::{Entity, EntityName, Kind};
use crate::geometry::Point3;
use crate::map::LaneletMap;
use crate::measures::recording::{FORESIGHT, Review, Reviewed, SAME_TIME};
use crate::measures::{Event, Measure};
use crate::offline::arguments::View;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::summary::Summary;
use crate::offline::playback::{Playback, Played};
use crate::scene::{EventMarks, Scene};

/// The frame shown must be at most this many seconds before the time asked for.
const MAX_AGE: f64 = 1.0;

/// One frame, and where the centre of each of its entities was from then on.
pub(super) struct Moment {
    run: u32,
    pub time: f64,
    /// The time of its run's first frame.
    pub start: f64,
    pub scene: Scene,
    pub traces: BTreeMap<EntityName, Vec<Point3>>,
}

/// Finds the last frame at or before the time asked for, or the last of all.
struct Search<'a> {
    view: &'a View,
    /// `None` for the last.
    run: Option<u32>,
    /// The run and the time of the frame that the engine took last.
    now: (u32, f64),
    first_time: Option<f64>,
    shown: Option<(Moment, Summary<'a>)>,
    future: BTreeMap<EntityName, Vec<Point3>>,
}

impl<'a> Search<'a> {
    /// `None` for the last frame, and until the run that `--after` counts from has begun.
    fn asked(&self) -> Option<f64> {
        self.view.at.or_else(|| Some(self.first_time? + self.view.after?))
    }

    fn at(&self) -> f64 {
        self.asked().map_or(f64::INFINITY, |at| at + SAME_TIME)
    }

    /// Whether the recording is this many seconds past the time asked for.
    fn is_past(&self, seconds: f64) -> bool {
        self.run.is_some_and(|run| self.now > (run, self.at() + seconds))
    }

    fn take(&mut self, map: &'a LaneletMap, frame: &Frame, engine: &Engine) {
        let last_run = std::mem::replace(&mut self.now, (engine.run_number(), frame.time)).0;
        if self.run.is_some_and(|run| run != self.now.0) {
            return;
        }
        if last_run != self.now.0 {
            self.first_time = Some(frame.time);
        }
        let start = self.first_time.unwrap_or(frame.time);
        if frame.time <= self.at() && self.asked().is_none_or(|at| at - frame.time <= MAX_AGE) {
            let mut scene = Scene::default();
            scene.add_frame(engine, &frame.entities);
            let traces = centers(frame, engine).map(|(name, center)| (name, vec![center])).collect();
            let mut summary = Summary::new(map);
            summary.count_frame(frame, engine.results());
            self.shown = Some((Moment { run: self.now.0, time: frame.time, start, scene, traces }, summary));
        } else if frame.time > self.at() && !self.is_past(self.view.future.unwrap_or(0.0)) {
            centers(frame, engine)
                .for_each(|(name, center)| self.future.entry(name).or_default().push(center));
        }
    }
}

/// The measures of the frame that is shown, and the events that may be on show in it.
#[derive(Default)]
struct Findings {
    entities: Vec<Entity>,
    measures: Vec<Option<Measure>>,
    events: Vec<Event>,
}

pub(super) fn find<'a>(playback: &Playback<'a>, view: &'a View) -> Result<Moment> {
    let run = view.run.or(view.at.or(view.after).map(|_| 1));
    let mut search =
        Search { view, run, now: (0, 0.0), first_time: None, shown: None, future: BTreeMap::new() };
    let mut findings = Findings::default();
    let mut review = Review::new(view.causal);
    let mut note = |at: f64, reviewed: Reviewed| -> Result<()> {
        if run.is_none_or(|run| run == reviewed.run) && reviewed.frame.time <= at {
            findings.entities.clone_from(&reviewed.frame.entities);
            findings.measures = reviewed.observer.measures().to_vec();
            findings.events.retain(|event| {
                event.run == reviewed.run && EventMarks::is_shown(event, reviewed.frame.time)
            });
        }
        let events = reviewed.observer.events().iter().filter(|event| run.is_none_or(|run| run == event.run));
        findings.events.extend(events.filter(|event| event.has_ended && event.start <= at).cloned());
        Ok(())
    };
    playback.play(Work::MatchAndPredict, |played| {
        let Played::Frame(frame, engine) = played else { return Ok(ControlFlow::Continue(())) };
        search.take(playback.map, frame, engine);
        review.take(engine, frame, &mut |reviewed| note(search.at(), reviewed))?;
        Ok(if search.is_past(FORESIGHT) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let last_events = review.finish(&mut |reviewed| note(search.at(), reviewed))?.finish();
    findings.events.extend_from_slice(last_events);
    let asked = search.asked();
    let (mut moment, summary) = search.shown.ok_or_else(|| {
        let run = view.run.map_or(String::new(), |run| format!(" in run {run}"));
        let when = asked.map_or(String::new(), |at| format!(" in the second up to t = {at}"));
        let start = search.first_time.map_or(String::new(), |time| {
            format!("; it starts at t = {time}, and --after counts from there")
        });
        Failure::Input(format!("{} has no rows{run}{when}{start}", playback.recording.tracks.display()))
    })?;
    summary.report();
    for (name, trace) in &mut moment.traces {
        trace.extend(search.future.remove(name).unwrap_or_default());
    }
    findings.draw(&mut moment, view.center.as_deref());
    Ok(moment)
}

impl Findings {
    /// Beside the ego's gap, it draws that of the entity in the middle of the picture.
    fn draw(&self, Moment { run, time, scene, .. }: &mut Moment, center: Option<&str>) {
        let centered = self.entities.iter().position(|entity| Some(entity.name.0.as_str()) == center);
        if let Some(index) = centered.filter(|&index| self.entities[index].kind != Kind::Ego) {
            scene.add_gap_of(index, &self.measures);
        }
        scene.add_gap(&self.entities, &self.measures);
        let shown =
            self.events.iter().filter(|event| event.run == *run && EventMarks::is_shown(event, *time));
        scene.add_events(&EventMarks::of_a_recording(shown), *time);
    }
}

fn centers<'a>(frame: &'a Frame, engine: &'a Engine) -> impl Iterator<Item = (EntityName, Point3)> + 'a {
    frame.entities.iter().zip(engine.results()).filter_map(|(entity, result)| {
        Some((entity.name.clone(), result.probe?.0.place(entity.bounding_box.center.into())))
    })
}
