//! Turns the paths that a model proposed into what planners read.
//!
//! No planner of Autoware weighs paths. Each selects some by their confidence, and takes those as
//! certain. So the confidence says who is to read a path, and only the probability how likely it is.

use super::path::{Entry, Maneuver, Need, PathPose, Prediction};
use crate::geometry::Point2;

/// Some planners ignore paths below 0.1. This stays above it as an `f32`, and in six decimals.
const LEAST_TOP_CONFIDENCE: f64 = 0.105;

/// No more paths can share that confidence.
const MAX_TIED: usize = 9;

/// The top confidence is at least this multiple of any other, so that rounding makes no new tie.
const LEAD: f64 = 1.05;

/// Two paths that are never further apart than this, in metres, are one path to a planner.
const SAME_PLACE: f64 = 0.5;

/// The first path that was proposed is the best guess, and the guaranteed ones came in order of urgency.
pub(super) fn rank(prediction: &mut Prediction, max_paths: usize) {
    let Prediction { entries, poses, .. } = prediction;
    merge_duplicates(entries, poses);
    entries[1..].sort_by(|a, b| {
        let by_probability = match a.need {
            Need::Guaranteed => std::cmp::Ordering::Equal,
            Need::Optional => b.probability.total_cmp(&a.probability),
        };
        a.need.cmp(&b.need).then(by_probability)
    });
    let tied = make_room(entries, max_paths);
    let total: f64 = entries.iter().map(|entry| entry.probability).sum();
    entries.iter_mut().for_each(|entry| entry.probability /= total);
    assign_confidences(entries, tied);
}

/// The earlier of two equal paths stays, with both probabilities, the poses that were guaranteed,
/// and the maneuver that says more.
fn merge_duplicates(entries: &mut Vec<Entry>, poses: &[PathPose]) {
    let end = |entry: &Entry| poses[entry.poses.end - 1].position.xy();
    let mut index = 1;
    while index < entries.len() {
        let later = &poses[entries[index].poses.clone()];
        // Paths mostly differ at their ends, so those are compared first.
        let later_end = end(&entries[index]);
        let is_twin = |it: &Entry| are_near(end(it), later_end) && are_same(&poses[it.poses.clone()], later);
        let Some(twin) = entries[..index].iter().position(is_twin) else {
            index += 1;
            continue;
        };
        let mut duplicate = entries.remove(index);
        if duplicate.need < entries[twin].need {
            std::mem::swap(&mut duplicate, &mut entries[twin]);
        }
        entries[twin].need = entries[twin].need.min(duplicate.need);
        entries[twin].probability += duplicate.probability;
        if entries[twin].maneuver == Maneuver::Straight {
            entries[twin].maneuver = duplicate.maneuver;
        }
    }
}

/// A path that ends sooner holds its last pose.
fn are_same(first: &[PathPose], second: &[PathPose]) -> bool {
    let at = |poses: &[PathPose], step: usize| poses[step.min(poses.len() - 1)].position.xy();
    (0..first.len().max(second.len())).all(|step| are_near(at(first, step), at(second, step)))
}

fn are_near(first: Point2, second: Point2) -> bool {
    (first - second).norm_squared() <= SAME_PLACE * SAME_PLACE
}

/// Keeps at most `max_paths`, and says how many of the first ones tie.
fn make_room(entries: &mut Vec<Entry>, max_paths: usize) -> usize {
    let room = max_paths.min(MAX_TIED);
    let mut tied = 1 + entries[1..].iter().filter(|entry| entry.need == Need::Guaranteed).count();
    // A guess never takes the place of a path that a planner needs.
    if tied > room && entries[0].need == Need::Optional {
        let guess = entries.remove(0);
        entries[0].probability += guess.probability;
        tied -= 1;
    }
    entries.truncate(if tied > room { room } else { max_paths });
    tied.min(room)
}

/// The others keep their probability as far as that leaves the tied paths their lead.
fn assign_confidences(entries: &mut [Entry], tied: usize) {
    let (top, others) = entries.split_at_mut(tied);
    let count = tied as f64;
    let total = others.iter().fold(0.0, |total, entry| total + entry.probability);
    let likeliest = others.first().map_or(0.0, |entry| entry.probability);
    let scale =
        f64::min((1.0 - count * LEAST_TOP_CONFIDENCE) / total, (total + LEAD * count * likeliest).recip());
    let scale = scale.min(1.0);
    others.iter_mut().for_each(|entry| entry.confidence = scale * entry.probability);
    top.iter_mut().for_each(|entry| entry.confidence = (1.0 - scale * total) / count);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Point3, Vector2};
    use crate::prediction::path::Proposal;
    use Need::{Guaranteed, Optional};

    /// Each path is given by where it ends, its probability and its need. Gives each end with its confidence.
    fn ranked(paths: &[(f64, f64, Need)], max_paths: usize) -> Vec<(f64, f64)> {
        let pose = |x| PathPose::new(Point3::new(x, 0.0, 0.0), Vector2::x());
        let mut prediction = Prediction::default();
        for &(end, probability, need) in paths {
            let proposal = Proposal { maneuver: Maneuver::LaneFollow, probability, need };
            prediction.propose(proposal, pose(0.0), [pose(end)].into_iter());
        }
        rank(&mut prediction, max_paths);
        prediction.paths().map(|path| (path.poses[1].position.x, path.confidence)).collect()
    }

    #[test]
    fn guaranteed_path_ties_with_the_best_guess_however_unlikely_it_is() {
        let paths = ranked(&[(1.0, 0.5, Optional), (2.0, 0.499, Optional), (3.0, 0.001, Guaranteed)], 6);
        assert_eq!(paths.iter().map(|path| path.0).collect::<Vec<_>>(), [1.0, 3.0, 2.0]);
        assert!(paths[0].1 == paths[1].1 && paths[1].1 > paths[2].1);
    }

    #[test]
    fn guess_gives_its_place_to_a_guaranteed_path_and_twins_are_one() {
        assert_eq!(ranked(&[(1.0, 0.9, Optional), (3.0, 0.1, Guaranteed)], 1), [(3.0, 1.0)]);
        assert_eq!(ranked(&[(1.0, 0.9, Optional), (1.2, 0.1, Guaranteed)], 6), [(1.2, 1.0)]);
    }
}
