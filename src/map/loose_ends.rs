//! Finds lanelets that look joined but are not.

use super::{Lane, LaneletMap, Problem};

/// Ends whose corners are this near were meant to share their nodes.
const TOUCHING: f64 = 0.1;

impl LaneletMap {
    /// The ends of drivable lanelets that touch the start of another without sharing its nodes.
    pub(crate) fn loose_ends(&self) -> Vec<Problem> {
        use super::Side::{Left, Right};
        let mut problems = Vec::new();
        for (index, lanelet) in self.lanelets().filter(|(_, lanelet)| lanelet.is_drivable) {
            let end = [lanelet.bound(Left)[lanelet.bound(Left).len() - 1], lanelet.bound(Right)[0]];
            let successors = &self.links(Lane::forward(index)).successors;
            self.for_each_near(end[0].xy(), 0.0, |other_index, other, _| {
                let start = [other.outline[0], other.outline[other.outline.len() - 1]];
                let touches = start.iter().zip(&end).all(|(a, b)| (a - b).norm() <= TOUCHING);
                if touches && other.is_drivable && !successors.contains(&Lane::forward(other_index)) {
                    let text =
                        format!("its end touches the start of lanelet {}, but they share no nodes", other.id);
                    problems.push(Problem::of("lanelet", lanelet.id.0, text));
                }
            });
        }
        problems
    }
}
