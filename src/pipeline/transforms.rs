//! A buffer of `/tf` and `/tf_static`.

use std::collections::VecDeque;

use nalgebra::Isometry3;
use rustc_hash::FxHashMap;

use crate::geometry::Pose;
use crate::messages::pose;
use crate::messages::tf::Transform;
use crate::text::quoted;

/// Seconds of each moving transform that are kept, as in tf2, and the limits on their number.
const HISTORY: f64 = 10.0;
const MAX_SAMPLES: usize = 2_000;
const MAX_FRAMES: usize = 2_000;

/// The deepest tree. It also ends the walk round a cycle.
const MAX_DEPTH: usize = 64;

#[derive(Debug, thiserror::Error)]
pub(super) enum TransformError {
    #[error("the transform to {} is not finite, or has a zero quaternion", quoted(.0))]
    Bad(String),
    #[error("the transform from {} to {} does not join two frames", quoted(.0), quoted(.1))]
    NotTwoFrames(String, String),
    #[error("there are more than the limit of {MAX_FRAMES} frames")]
    TooManyFrames,
    #[error("no transform leads from {} to {}", quoted(.0), quoted(.1))]
    Unconnected(String, String),
    #[error("the transform to {} is not known at the message's stamp", quoted(.0))]
    NotAtThatTime(String),
}

pub(super) fn transformed(pose: Pose, transform: &Isometry3<f64>) -> Pose {
    Pose {
        position: transform * pose.position,
        rotation: transform.rotation.to_rotation_matrix() * pose.rotation,
    }
}

#[derive(Default)]
struct Edge {
    parent: String,
    is_static: bool,
    /// From the child's frame to the parent's, in order of time.
    samples: VecDeque<(f64, Isometry3<f64>)>,
}

#[derive(Default)]
pub(super) struct Transforms {
    by_child: FxHashMap<String, Edge>,
}

impl Transforms {
    pub fn insert(&mut self, transform: &Transform, is_static: bool) -> Result<(), TransformError> {
        let child = bare(&transform.child);
        let parent = bare(&transform.header.frame_id);
        if child.is_empty() || parent.is_empty() || child == parent {
            return Err(TransformError::NotTwoFrames(parent.into(), child.into()));
        }
        let [x, y, z, quaternion @ ..] = transform.pose;
        let rotation = pose::rotation(quaternion).ok().filter(|_| (x + y + z).is_finite());
        let rotation = rotation.ok_or_else(|| TransformError::Bad(child.into()))?;
        let time = transform.header.stamp.seconds();
        if self.by_child.len() >= MAX_FRAMES && !self.by_child.contains_key(child) {
            let is_recent = |(newest, _): &(f64, _)| is_static || (time - newest).abs() <= HISTORY;
            self.by_child.retain(|_, edge| edge.is_static || edge.samples.back().is_some_and(is_recent));
            if self.by_child.len() >= MAX_FRAMES {
                return Err(TransformError::TooManyFrames);
            }
        }
        let edge = self.by_child.entry(child.into()).or_default();
        let jumped_back = edge.samples.back().is_some_and(|newest| time < newest.0 - 1.0);
        if is_static || edge.is_static || jumped_back || edge.parent != parent {
            *edge = Edge { parent: parent.into(), is_static, samples: VecDeque::new() };
        }
        let place = edge.samples.partition_point(|sample| sample.0 <= time);
        edge.samples.insert(place, (time, Isometry3::from_parts([x, y, z].into(), rotation)));
        while edge.samples.len() > MAX_SAMPLES || edge.samples[0].0 < time - HISTORY {
            edge.samples.pop_front();
        }
        Ok(())
    }

    /// What takes a pose in `from` to `to`, or `None` if they are one frame. An empty `from` is
    /// `to`, and no time means the latest. Nothing is extrapolated.
    pub fn lookup(
        &self,
        from: &str,
        to: &str,
        time: Option<f64>,
    ) -> Result<Option<Isometry3<f64>>, TransformError> {
        let [from, to] = [from, to].map(bare);
        if from.is_empty() || from == to {
            return Ok(None);
        }
        let [up, down] = [from, to].map(|frame| self.ancestry(frame));
        let common = up.iter().find(|frame| down.contains(frame));
        let common = common.ok_or_else(|| TransformError::Unconnected(from.into(), to.into()))?;
        let into_common = |frames: &[&str]| {
            frames.iter().take_while(|frame| *frame != common).try_fold(
                Isometry3::identity(),
                |below, frame| {
                    let edge = self.by_child[*frame].at(time);
                    edge.map(|edge| edge * below)
                        .ok_or_else(|| TransformError::NotAtThatTime(frame.to_string()))
                },
            )
        };
        Ok(Some(into_common(&down)?.inverse() * into_common(&up)?))
    }

    fn ancestry<'a>(&'a self, frame: &'a str) -> Vec<&'a str> {
        std::iter::successors(Some(frame), |frame| Some(self.by_child.get(*frame)?.parent.as_str()))
            .take(MAX_DEPTH)
            .collect()
    }
}

impl Edge {
    fn at(&self, time: Option<f64>) -> Option<Isometry3<f64>> {
        let Some(time) = time.filter(|_| !self.is_static) else {
            return self.samples.back().map(|newest| newest.1);
        };
        let later = self.samples.partition_point(|sample| sample.0 < time);
        let after = self.samples.get(later)?;
        if after.0 == time {
            return Some(after.1);
        }
        let before = self.samples.get(later.checked_sub(1)?)?;
        Some(
            before
                .1
                .try_lerp_slerp(&after.1, (time - before.0) / (after.0 - before.0), 1e-9)
                .unwrap_or(before.1),
        )
    }
}

fn bare(frame: &str) -> &str {
    frame.trim_start_matches('/')
}
