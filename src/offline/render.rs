//! The command `render`.

use super::failure::{Failure, Result};
use super::output::Output;
use super::playback::Playback;
use super::summary::Summary;
use super::svg;
use crate::engine::Work;
use crate::geometry::{Point2, Vector2};
use crate::map::LaneletMap;
use crate::scene;

/// Metres shown around the entities.
const SURROUNDINGS: f64 = 40.0;

/// The frame shown must be at most this many seconds before the time asked for.
const MAX_AGE: f64 = 1.0;

/// Draws the last frame at or before `at`, or the last of all.
pub(super) fn run(
    map: &LaneletMap,
    playback: Option<Playback>,
    at: Option<f64>,
    output: &mut Output,
) -> Result<()> {
    let mut view = map.extent().map(|corner| corner.xy());
    let mut shapes: Vec<_> = scene::of_map(map).collect();
    let mut title = format!("{} lanelets", map.lanelets().len());
    if let Some(playback) = playback {
        let mut shown = None;
        let engine =
            playback.play(Work::MatchAndPredict, at.map_or(f64::INFINITY, |at| at + 1e-6), |frame, _| {
                shown = Some(frame.clone());
                Ok(())
            })?;
        let frame =
            shown.filter(|frame| at.is_none_or(|at| at - frame.time <= MAX_AGE)).ok_or_else(|| {
                Failure::Input(format!(
                    "{} has no rows{}",
                    playback.recording.tracks.display(),
                    at.map_or(String::new(), |at| format!(" in the second up to t = {at}"))
                ))
            })?;
        let mut summary = Summary::new(map);
        summary.count_frame(&frame, engine.results());
        summary.report();
        view = around(engine.results().iter().filter_map(|result| Some(result.probe?.0.position.xy())), view);
        shapes.extend(scene::of_frame(&engine, &frame.entities));
        title = format!("t = {} s, {} entities", frame.time, frame.entities.len());
    }
    Ok(svg::write(output, &title, &shapes, view)?)
}

/// The box that holds all points, and as much of their surroundings as the map has.
fn around(mut points: impl Iterator<Item = Point2>, [map_low, map_high]: [Point2; 2]) -> [Point2; 2] {
    let Some(first) = points.next() else { return [map_low, map_high] };
    let [low, high] = points.fold([first; 2], |[low, high], point| [low.inf(&point), high.sup(&point)]);
    let margin = Vector2::repeat(SURROUNDINGS);
    [(low - margin).sup(&map_low).inf(&low), (high + margin).inf(&map_high).sup(&high)]
}
