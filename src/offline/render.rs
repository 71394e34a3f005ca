//! The command `render`.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::failure::{Failure, Result};
use super::output::Output;
use super::summary::Summary;
use super::tracks::{self, Velocity};
use super::{replay, svg};
use crate::engine::Frame;
use crate::geometry::{Point2, Vector2};
use crate::map::LaneletMap;
use crate::parameters::Parameters;
use crate::scene;

/// Metres shown around the entities.
const SURROUNDINGS: f64 = 40.0;

/// The frame shown must be at most this many seconds before the time asked for.
const MAX_AGE: f64 = 1.0;

/// Draws the last frame at or before `at`, or the last of all.
pub(super) fn run(
    map: &Arc<LaneletMap>,
    parameters: &Parameters,
    tracks: Option<&Path>,
    at: Option<f64>,
    output: &mut Output,
) -> Result<()> {
    let mut view = map.extent().map(|corner| corner.xy());
    let mut shapes: Vec<_> = scene::of_map(map).collect();
    let mut title = format!("{} lanelets", map.lanelets().len());
    if let Some(path) = tracks {
        let (mut engine, mut shown) = (replay::engine(map, parameters), None::<Frame>);
        tracks::for_each_frame(path, Velocity::Required, |frame| {
            if at.is_some_and(|at| frame.time > at + 1e-6) {
                return Ok(ControlFlow::Break(()));
            }
            engine.process(shown.insert(frame.clone()))?;
            Ok(ControlFlow::Continue(()))
        })?;
        let frame =
            shown.filter(|frame| at.is_none_or(|at| at - frame.time <= MAX_AGE)).ok_or_else(|| {
                Failure::Input(format!(
                    "{} has no rows{}",
                    path.display(),
                    at.map_or(String::new(), |at| format!(" in the second up to t = {at}"))
                ))
            })?;
        let mut summary = Summary::new(map);
        frame
            .entities
            .iter()
            .zip(engine.results())
            .for_each(|(entity, result)| summary.count(entity.pose.position, &result.matched));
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
