//! Gives a node without a height that of its neighbours.

use std::collections::BTreeSet;

use super::raw::{LineRef, RawMap};
use crate::geometry::Point3;
use crate::map::STEEPEST_ROAD;

/// No stair is steeper than this. A judgement.
const STEEPEST_STAIR: f64 = 1.0;

/// A height that is off by fewer metres than this is left as it is. A judgement.
const NEGLIGIBLE: f64 = 0.1;

/// How a reader knows which points have no height.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// They have no `ele` tag.
    Untagged,
    /// They are at height zero, which they may also truly be.
    AtZero,
}

/// `suspects` holds the indices of those points. Many maps leave the height out wherever it is zero,
/// so one is filled in only where the road could not be at zero.
pub(super) fn fill_in(map: &mut RawMap, mut suspects: BTreeSet<u32>, evidence: Evidence) {
    if suspects.is_empty() || suspects.len() == map.points.len() {
        return;
    }
    let lines: BTreeSet<_> =
        map.lanelets.iter().flat_map(|it| it.bounds.into_iter().chain(it.center)).map(|it| it.line).collect();
    // A line whose nodes all lack a height gets those of its ends from its neighbours in the first round.
    for &line in lines.iter().chain(&lines) {
        let indices = map.indices(LineRef { line, inverted: false }).to_vec();
        let mut start: usize = 0;
        for (count, is_suspect) in runs(&indices, &suspects) {
            if is_suspect {
                let [before, after] =
                    [start.checked_sub(1), Some(start + count)].map(|at| indices.get(at?).copied());
                fill_run(map, &mut suspects, &indices[start..start + count], [before, after], evidence);
            }
            start += count;
        }
    }
    for index in 0..map.lanelets.len() {
        let [left, right] = map.lanelets[index].bounds;
        fill_from_across(map, &mut suspects, left, right);
        fill_from_across(map, &mut suspects, right, left);
    }
}

/// The length of each run of points that are all suspect, or all not.
fn runs(indices: &[u32], suspects: &BTreeSet<u32>) -> Vec<(usize, bool)> {
    let runs = indices.chunk_by(|a, b| suspects.contains(a) == suspects.contains(b));
    runs.map(|run| (run.len(), suspects.contains(&run[0]))).collect()
}

/// `around` holds the points before and after the run, as far as the line has such.
fn fill_run(
    map: &mut RawMap,
    suspects: &mut BTreeSet<u32>,
    run: &[u32],
    around: [Option<u32>; 2],
    evidence: Evidence,
) {
    let point = |index: u32| map.points[index as usize];
    let [before, after] = around.map(|index| index.map(point));
    let limit = if evidence == Evidence::Untagged { STEEPEST_ROAD } else { STEEPEST_STAIR };
    let steps = [before.zip(run.first()), after.zip(run.last())].into_iter().flatten();
    let is_a_cliff = steps.clone().all(|(known, &index)| is_steeper(known, point(index), limit));
    let is_a_hole = evidence == Evidence::Untagged && run.len() == 1 && steps.count() == 2;
    let Some([from, to]) = before.or(after).map(|from| [from, after.unwrap_or(from)]) else { return };
    if !is_a_cliff && !is_a_hole {
        return;
    }
    let mut last = from;
    let mut length = 0.0;
    let mut advance = |to: Point3| {
        length += (to - std::mem::replace(&mut last, to)).xy().norm();
        length
    };
    let distances: Vec<_> = run.iter().map(|&index| advance(point(index))).collect();
    let length = advance(to).max(1e-9);
    for (&index, distance) in run.iter().zip(distances) {
        set_height(map, suspects, index, from.z + (to.z - from.z) * distance / length);
    }
}

/// A bound without any height takes those of the other bound.
fn fill_from_across(map: &mut RawMap, suspects: &mut BTreeSet<u32>, bound: LineRef, other: LineRef) {
    let mut indices = map.indices(bound).to_vec();
    if !indices.iter().all(|index| suspects.contains(index))
        || map.indices(other).iter().any(|index| suspects.contains(index))
    {
        return;
    }
    if bound.inverted {
        indices.reverse();
    }
    let own: Vec<_> = indices.iter().map(|&index| map.points[index as usize]).collect();
    let Ok(across) = map.checked_positions(other) else { return };
    let abreast: Vec<_> = crate::geometry::polyline::alongside(&own, &across).collect();
    if own.iter().zip(&abreast).all(|(point, (width, z))| (z - point.z).abs() > STEEPEST_ROAD * width) {
        indices.into_iter().zip(abreast).for_each(|(index, (_, z))| set_height(map, suspects, index, z));
    }
}

fn is_steeper(from: Point3, to: Point3, slope: f64) -> bool {
    (to.z - from.z).abs() > slope * (to - from).xy().norm()
}

fn set_height(map: &mut RawMap, suspects: &mut BTreeSet<u32>, index: u32, height: f64) {
    let z = &mut map.points[index as usize].z;
    if (*z - height).abs() > NEGLIGIBLE && suspects.remove(&index) {
        map.drawn_heights.insert(index, std::mem::replace(z, height));
    }
}
