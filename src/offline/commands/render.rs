//! The command `render`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::engine::{Engine, Frame, Work};
use crate::entity::EntityName;
use crate::geometry::{Point2, Point3, Vector2};
use crate::map::LaneletMap;
use crate::offline::arguments::View;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::summary::Summary;
use crate::offline::output::{Output, svg};
use crate::offline::playback::{Playback, Played};
use crate::scene::Scene;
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

/// The last frame at or before the time asked for, or the last of all.
fn moment(playback: &Playback, view: &View) -> Result<Moment> {
    let at = view.at.map_or(f64::INFINITY, |at| at + SAME_TIME);
    let mut shown = None;
    let mut first_time = None;
    let mut future: BTreeMap<_, Vec<_>> = BTreeMap::new();
    playback.play(Work::MatchAndPredict, |played| {
        let Played::Frame(frame, engine) = played else { return Ok(ControlFlow::Continue(())) };
        first_time.get_or_insert(frame.time);
        if frame.time > at + view.future.unwrap_or(0.0) {
            return Ok(ControlFlow::Break(()));
        }
        if frame.time > at {
            centers(frame, engine).for_each(|(name, center)| future.entry(name).or_default().push(center));
        } else if view.at.is_none_or(|at| at - frame.time <= MAX_AGE) {
            let mut scene = Scene::default();
            scene.add_frame(engine, &frame.entities);
            let moment = Moment {
                time: frame.time,
                scene,
                traces: centers(frame, engine).map(|(name, center)| (name, vec![center])).collect(),
            };
            let mut summary = Summary::new(playback.map);
            summary.count_frame(frame, engine.results());
            shown = Some((moment, summary));
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let (mut moment, summary) = shown.ok_or_else(|| {
        let when = view.at.map_or(String::new(), |at| format!(" in the second up to t = {at}"));
        let start = first_time.map_or(String::new(), |time| format!("; it starts at t = {time}"));
        Failure::Input(format!("{} has no rows{when}{start}", playback.recording.tracks.display()))
    })?;
    summary.report();
    for (name, trace) in &mut moment.traces {
        trace.extend(future.remove(name).unwrap_or_default());
    }
    Ok(moment)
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
