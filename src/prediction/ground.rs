//! Lays paths that follow no lane on the ground, as far as the map knows it.

use super::path::{PathPose, Prediction};
use crate::geometry::Point2;
use crate::map::{LaneletMap, STEEPEST_ROAD};
use crate::motion::body::Body;

/// The ground is looked up after this many metres of a path.
const STEP: f64 = 4.0;

/// A lanelet tells the height of the ground this many metres beside it.
const BESIDE: f64 = 3.0;

/// Beside its slope, the ground changes by no more than this many metres, as at a kerb. A judgement.
const KERB: f64 = 0.5;

pub(super) fn drape(map: &LaneletMap, body: &Body, prediction: &mut Prediction) {
    if map.is_flat() || body.speed == 0.0 && prediction.entries.len() == 1 {
        return;
    }
    let Some(ground) = height(map, body.position(), |z| body.ground.contains(&z)) else { return };
    for entry in &prediction.entries {
        drape_path(map, ground, &mut prediction.poses[entry.poses.clone()]);
    }
}

/// `ground` is the height under the first pose. Where the map ends, the path stays level.
fn drape_path(map: &LaneletMap, mut ground: f64, poses: &mut [PathPose]) {
    let lift = poses[0].position.z - ground;
    let mut known = 0;
    for index in 1..poses.len() {
        let from = poses[known].position;
        let distance = (poses[index].position - from).xy().norm();
        if distance < STEP && index + 1 < poses.len() {
            continue;
        }
        let is_reached = |z: f64| (z - ground).abs() <= KERB + STEEPEST_ROAD * distance;
        ground = height(map, poses[index].position.xy(), is_reached).unwrap_or(ground);
        for pose in &mut poses[known + 1..=index] {
            let share = (pose.position - from).xy().norm() / distance.max(1e-9);
            pose.position.z = from.z + share.min(1.0) * (ground + lift - from.z);
        }
        known = index;
    }
}

/// The height of the nearest lanelet of those whose height passes the test.
fn height(map: &LaneletMap, point: Point2, admits: impl Fn(f64) -> bool) -> Option<f64> {
    let mut least = BESIDE;
    let mut height = None;
    map.for_each_near(point, 2.0 * BESIDE, |_, lanelet, pieces| {
        if let Some(nearest) = lanelet.nearest(point, pieces, &admits)
            && let outside = nearest.distance - nearest.half_width()
            && outside < least
        {
            least = outside;
            height = Some(nearest.height + lanelet.section(nearest.along).rise_at(nearest.offset));
        }
    });
    height
}
