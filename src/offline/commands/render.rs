//! The command `render`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::engine::{Engine, Frame, Work};
use crate::entity::{Entity, EntityName, Kind};
use crate::geometry::{Point2, Point3, Vector2};
use crate::map::LaneletMap;
use crate::measures::recording::{FORESIGHT, Review, Reviewed};
use crate::measures::{Event, Measure};
use crate::offline::arguments::View;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::summary::Summary;
use crate::offline::output::{Output, svg};
use crate::offline::playback::{Playback, Played};
use crate::scene::{EventMarks, Scene};
use crate::text::quoted;

/// Metres shown around all entities, and across a picture with one in its middle.
const SURROUNDINGS: f64 = 40.0;
const USUAL_EXTENT: f64 = 100.0;

/// The frame shown must be at most this many seconds before the time asked for.
const MAX_AGE: f64 = 1.0;

/// Times that are this close, in seconds, are one.
const SAME_TIME: f64 = 1e-6;

/// One frame, and where the centre of each of its entities was from then on.
struct Moment {
    run: u32,
    time: f64,
    scene: Scene,
    traces: BTreeMap<EntityName, Vec<Point3>>,
}

pub(crate) fn run(
    map: &LaneletMap,
    playback: Option<Playback>,
    view: &View,
    output: &mut Output,
) -> Result<()> {
    let mut scene = Scene::default();
    let mut title = format!("{} lanelets", map.lanelets().len());
    let mut traces = BTreeMap::new();
    if let Some(playback) = playback {
        let moment = moment(&playback, view)?;
        title = format!("t = {} s, {} entities", (moment.time * 100.0).round() / 100.0, moment.traces.len());
        scene = moment.scene;
        traces = moment.traces;
        traces.values().for_each(|trace| scene.add_future(trace));
    }
    scene.add_map(map);
    let all = around(traces.values().map(|trace| trace[0].xy()), map.extent().map(|corner| corner.xy()));
    let center = view.center.as_deref().map(|text| find_center(text, &traces)).transpose()?;
    let corners = match view.extent.or(center.map(|_| USUAL_EXTENT)) {
        Some(extent) => [-0.5, 0.5].map(|share| {
            center.unwrap_or(nalgebra::center(&all[0], &all[1])) + Vector2::repeat(share * extent)
        }),
        None => all,
    };
    Ok(svg::write(output, &title, &scene, corners, center)?)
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
    fn at(&self) -> f64 {
        self.view.at.map_or(f64::INFINITY, |at| at + SAME_TIME)
    }

    /// Whether the recording is this many seconds past the time asked for.
    fn is_past(&self, seconds: f64) -> bool {
        self.run.is_some_and(|run| self.now > (run, self.at() + seconds))
    }

    fn take(&mut self, map: &'a LaneletMap, frame: &Frame, engine: &Engine) {
        self.now = (engine.run_number(), frame.time);
        if self.run.is_some_and(|run| run != self.now.0) {
            return;
        }
        self.first_time.get_or_insert(frame.time);
        if frame.time <= self.at() && self.view.at.is_none_or(|at| at - frame.time <= MAX_AGE) {
            let mut scene = Scene::default();
            scene.add_frame(engine, &frame.entities);
            let traces = centers(frame, engine).map(|(name, center)| (name, vec![center])).collect();
            let mut summary = Summary::new(map);
            summary.count_frame(frame, engine.results());
            self.shown = Some((Moment { run: self.now.0, time: frame.time, scene, traces }, summary));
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

fn moment<'a>(playback: &Playback<'a>, view: &'a View) -> Result<Moment> {
    let run = view.run.or(view.at.map(|_| 1));
    let mut search =
        Search { view, run, now: (0, 0.0), first_time: None, shown: None, future: BTreeMap::new() };
    let at = search.at();
    let mut findings = Findings::default();
    let mut review = Review::new(view.causal);
    let mut note = |reviewed: Reviewed| -> Result<()> {
        if run.is_none_or(|run| run == reviewed.run) && reviewed.frame.time <= at {
            findings.entities.clone_from(&reviewed.frame.entities);
            findings.measures = reviewed.observer.measures().to_vec();
            findings.events.retain(|event| {
                event.run == reviewed.run && EventMarks::is_shown(event, reviewed.frame.time)
            });
        }
        findings.events.extend(
            reviewed.observer.events().iter().filter(|event| event.has_ended && event.start <= at).cloned(),
        );
        Ok(())
    };
    playback.play(Work::MatchAndPredict, |played| {
        let Played::Frame(frame, engine) = played else { return Ok(ControlFlow::Continue(())) };
        search.take(playback.map, frame, engine);
        review.take(engine, frame, &mut note)?;
        Ok(if search.is_past(FORESIGHT) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let last_events = review.finish(&mut note)?.finish();
    findings.events.extend_from_slice(last_events);
    let (mut moment, summary) = search.shown.ok_or_else(|| {
        let run = view.run.map_or(String::new(), |run| format!(" in run {run}"));
        let when = view.at.map_or(String::new(), |at| format!(" in the second up to t = {at}"));
        let start = search.first_time.map_or(String::new(), |time| format!("; it starts at t = {time}"));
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

/// An entity by its name or the start of it, or else two coordinates.
fn find_center(text: &str, traces: &BTreeMap<EntityName, Vec<Point3>>) -> Result<Point2> {
    let mut begun = traces.iter().filter(|(name, _)| name.0.starts_with(text)).map(|(_, trace)| trace);
    let only_begun = begun.next().filter(|_| begun.next().is_none());
    let entity = traces.get(&EntityName(text.into())).or(only_begun).map(|trace| trace[0].xy());
    let coordinate = |text: &str| {
        text.trim().parse().ok().filter(|metres: &f64| metres.abs() <= crate::map::MAX_COORDINATE)
    };
    let place = || text.split_once(',').and_then(|(x, y)| Some(Point2::new(coordinate(x)?, coordinate(y)?)));
    entity.or_else(place).ok_or_else(|| {
        let names: Vec<_> = traces.keys().take(10).map(|name| quoted(&name.0)).collect();
        let known =
            if names.is_empty() { String::new() } else { format!("; the frame has {}", names.join(", ")) };
        Failure::Usage(format!(
            "--center is {}, which is neither X,Y nor one entity of the frame{known}",
            quoted(text)
        ))
    })
}

/// The box that holds all points, and as much of their surroundings as the map has.
fn around(mut points: impl Iterator<Item = Point2>, [map_low, map_high]: [Point2; 2]) -> [Point2; 2] {
    let Some(first) = points.next() else { return [map_low, map_high] };
    let [low, high] = points.fold([first; 2], |[low, high], point| [low.inf(&point), high.sup(&point)]);
    let margin = Vector2::repeat(SURROUNDINGS);
    [(low - margin).sup(&map_low).inf(&low), (high + margin).inf(&map_high).sup(&high)]
}
