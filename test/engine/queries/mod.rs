//! Questions about lanelet poses.

mod ahead;
mod bad_input;
mod distance;
mod gap;
mod routes;

use lane_matcher::*;

use crate::support::builder::MapBuilder;
use crate::support::{Settings, parameters};

const BODY: BoundingBox = BoundingBox { center: [0.0; 3], size: [4.0, 2.0, 1.5] };

fn ask<T>(map: &MapBuilder, settings: Settings, question: impl FnOnce(Matcher) -> T) -> T {
    question(Matcher::new(&map.build(), &parameters(settings)))
}

fn ids(ids: &[i64]) -> Vec<LaneletId> {
    ids.iter().copied().map(LaneletId).collect()
}

fn facing(lanelet: i64, s: f64, offset: f64, yaw: f64) -> LaneletPose {
    LaneletPose { rpy: [0.0, 0.0, yaw], ..LaneletPose::new(lanelet, s, offset) }
}
