//! A buffer of `/tf` and `/tf_static`, since r2r has none.

use std::collections::VecDeque;

use nalgebra::Isometry3;
use r2r::geometry_msgs::msg::TransformStamped;
use rustc_hash::FxHashMap;

use super::convert;
use crate::text::quoted;

/// Seconds of each moving transform that are kept, as in tf2, and the limits on their number.
const HISTORY: f64 = 10.0;
const MAX_SAMPLES: usize = 2_000;
const MAX_FRAMES: usize = 2_000;

/// The deepest tree. It also ends the walk round a cycle.
const MAX_DEPTH: usize = 64;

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
    pub fn insert(&mut self, message: &TransformStamped, is_static: bool) -> Result<(), String> {
        let (child, parent) = (bare(&message.child_frame_id), bare(&message.header.frame_id));
        let translation = convert::vector(&message.transform.translation);
        let rotation = convert::rotation(&message.transform.rotation)
            .ok()
            .filter(|_| translation.iter().all(|metres| metres.is_finite()));
        let rotation = rotation.ok_or_else(|| {
            format!("the transform to {} is not finite, or has a zero quaternion", quoted(child))
        })?;
        if self.by_child.len() >= MAX_FRAMES && !self.by_child.contains_key(child) {
            return Err(format!("there are more than the limit of {MAX_FRAMES} frames"));
        }
        let (edge, time) =
            (self.by_child.entry(child.into()).or_default(), convert::seconds(&message.header.stamp));
        let jumped_back = edge.samples.back().is_some_and(|newest| time < newest.0 - 1.0);
        if is_static || edge.is_static || jumped_back || edge.parent != parent {
            *edge = Edge { parent: parent.into(), is_static, samples: VecDeque::new() };
        }
        let place = edge.samples.partition_point(|sample| sample.0 <= time);
        edge.samples.insert(place, (time, Isometry3::from_parts(translation.into(), rotation)));
        while edge.samples.len() > MAX_SAMPLES || edge.samples[0].0 < time - HISTORY {
            edge.samples.pop_front();
        }
        Ok(())
    }

    /// What takes a pose in `from` to `to`, or `None` if they are one frame. An empty `from` is
    /// `to`, and no time means the latest. Nothing is extrapolated.
    pub fn lookup(&self, from: &str, to: &str, time: Option<f64>) -> Result<Option<Isometry3<f64>>, String> {
        let (from, to) = (bare(from), bare(to));
        if from.is_empty() || from == to {
            return Ok(None);
        }
        let (up, down) = (self.ancestry(from), self.ancestry(to));
        let common = up.iter().find(|frame| down.contains(frame));
        let common =
            common.ok_or_else(|| format!("no transform leads from {} to {}", quoted(from), quoted(to)))?;
        let into_common = |frames: &[&str]| {
            frames.iter().take_while(|frame| *frame != common).try_fold(
                Isometry3::identity(),
                |below, frame| {
                    let edge = self.by_child[*frame].at(time);
                    edge.map(|edge| edge * below).ok_or_else(|| {
                        format!("the transform to {} is not known at the message's stamp", quoted(frame))
                    })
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
