//! The shape of the first metres after a fork, which is what a driver chooses a branch by.

use crate::geometry::turn_between;
use crate::map::{Lane, LaneletMap};

/// A turn may start after a short straight lanelet, so this many metres and lanes are looked at.
const LENGTH: f64 = 25.0;
const MAX_LANES: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BranchShape {
    /// Of its tightest curve; infinite on a straight.
    pub radius: f32,
    /// Metres from the fork to where that curve begins.
    pub curve_start: f32,
    /// The change of heading, positive to the left.
    pub turn: f32,
}

impl Default for BranchShape {
    fn default() -> Self {
        Self { radius: f32::INFINITY, curve_start: 0.0, turn: 0.0 }
    }
}

impl BranchShape {
    /// At further forks it goes straight on.
    fn of(map: &LaneletMap, first: Lane) -> Self {
        let mut shape = Self::default();
        let mut entry = 0.0;
        let mut direction = None;
        let lanes = std::iter::successors(Some(first), |&lane| {
            map.links(lane).successors.first().map(|link| link.lane)
        });
        for lane in lanes.take(MAX_LANES) {
            for point in map.driving_line(lane).take_while(|point| entry + point.along.0 <= LENGTH) {
                if point.radius < 0.9 * shape.radius {
                    shape.radius = point.radius;
                    shape.curve_start = (entry + point.along.0) as f32;
                }
                if let Some(before) = direction.replace(point.direction()) {
                    shape.turn += turn_between(before, point.direction()) as f32;
                }
            }
            entry += map[lane.lanelet()].length_2d();
        }
        shape
    }
}

impl LaneletMap {
    pub(crate) fn shape_branches(&mut self) {
        let forks = self.links.iter().filter(|links| links.successors.len() > 1);
        let branches: Vec<Lane> = forks.flat_map(|links| &links.successors).map(|link| link.lane).collect();
        for branch in branches {
            self.links[branch.index()].shape = BranchShape::of(self, branch);
        }
    }
}
