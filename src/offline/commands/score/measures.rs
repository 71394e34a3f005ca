//! How well the paths of one object at one moment foretold what it did.

use crate::geometry::{Point2, polyline};
use crate::messages::predicted::Forecast;

/// Seconds between the true positions that are compared.
pub(super) const SAMPLE_TIME: f64 = 0.5;

/// The errors count this many of the most confident paths, as the public benchmarks do.
const TOP_PATHS: usize = 6;

/// The intersection module reads paths of this confidence and more.
const VISIBLE: f64 = 0.05;

/// A path covers a place if it gets there up to this many seconds late.
const GRACE: f64 = 1.0;

/// An object is wrongly taken to be gone if its first path is `GONE_DISTANCE` metres further on after `GONE_TIME` seconds.
const GONE_TIME: f64 = 3.0;
const GONE_DISTANCE: f64 = 3.0;

impl Forecast {
    /// A path that has ended holds its last point.
    fn at(&self, seconds: f64) -> Point2 {
        let last = self.points.len() - 1;
        let steps = (seconds / self.time_step).min(last as f64);
        let index = steps as usize;
        self.points[index].lerp(&self.points[(index + 1).min(last)], steps - index as f64)
    }

    fn trace(&self, seconds: f64) -> Vec<Point2> {
        let steps = ((seconds / self.time_step).ceil() as usize).clamp(1, self.points.len());
        (0..=steps).map(|step| self.at((step as f64 * self.time_step).min(seconds))).collect()
    }
}

pub(super) const ERRORS: [&str; 4] = ["ade", "fde", "min_fde", "brier_min_fde"];
pub(super) const HAZARDS: [&str; 4] = ["surprise", "surprise_top", "gone", "claimed"];

/// In the order of [`ERRORS`]. `paths` has the most confident first, and `truth` starts with the present.
pub(super) fn errors(paths: &[Forecast], truth: &[Point2]) -> [f64; 4] {
    let last = truth.len() - 1;
    let miss = |path: &Forecast, sample: usize| (path.at(sample as f64 * SAMPLE_TIME) - truth[sample]).norm();
    let mean = (1..=last).map(|sample| miss(&paths[0], sample)).sum::<f64>() / last as f64;
    let top = paths.iter().take(TOP_PATHS);
    let closest = top.min_by(|a, b| miss(a, last).total_cmp(&miss(b, last))).unwrap_or(&paths[0]);
    let least = miss(closest, last);
    [mean, miss(&paths[0], last), least, least + (1.0 - closest.confidence).powi(2)]
}

/// In the order of [`HAZARDS`]. A path covers what is within `near` metres of it.
pub(super) fn hazards(paths: &[Forecast], truth: &[Point2], near: f64) -> [f64; 4] {
    let visible = &paths[..paths.partition_point(|path| path.confidence >= VISIBLE)];
    let top = &paths[..paths.partition_point(|path| path.confidence == paths[0].confidence)];
    let travelled = (truth[(GONE_TIME / SAMPLE_TIME) as usize] - truth[0]).norm();
    let is_gone = (paths[0].at(GONE_TIME) - truth[0]).norm() - travelled > GONE_DISTANCE;
    let [surprise, surprise_top] = [visible, top].map(|paths| f64::from(surprises(paths, truth, near)));
    [surprise, surprise_top, f64::from(is_gone), claimed(visible, truth, near)]
}

fn covers(line: &[Point2], point: Point2, near: f64) -> bool {
    line.windows(2).any(|ends| polyline::project(point, ends[0], ends[1]).1 <= near * near)
}

fn surprises(paths: &[Forecast], truth: &[Point2], near: f64) -> bool {
    truth.iter().enumerate().skip(1).any(|(sample, &place)| {
        !paths.iter().any(|path| covers(&path.trace(sample as f64 * SAMPLE_TIME + GRACE), place, near))
    })
}

/// The metres of path that the object never came near, each place counted once.
fn claimed(paths: &[Forecast], truth: &[Point2], near: f64) -> f64 {
    let mut counted = vec![truth.to_vec()];
    let mut metres = 0.0;
    for path in paths {
        let line = path.trace((truth.len() - 1) as f64 * SAMPLE_TIME);
        for ends in line.windows(2) {
            if !counted.iter().any(|earlier| covers(earlier, nalgebra::center(&ends[0], &ends[1]), near)) {
                metres += (ends[1] - ends[0]).norm();
            }
        }
        counted.push(line);
    }
    metres
}
