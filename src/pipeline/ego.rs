//! The ego's recent odometry.

use std::collections::VecDeque;

use super::Now;
use crate::entity::{BoundingBox, Entity};
use crate::messages::{self, Header, Malformed};
use crate::parameters::Parameters;

/// Objects lag behind odometry by some tenths of a second. This holds two seconds at its usual 50 Hz.
const KEPT: usize = 100;

/// Metres. It only sets how the ego is drawn.
const HEIGHT: f64 = 1.6;

struct Sample {
    header: Header,
    ego: Entity,
    arrival: f64,
}

#[derive(Default)]
pub(super) struct EgoHistory {
    samples: VecDeque<Sample>,
}

impl EgoHistory {
    pub fn record(&mut self, message: &[u8], now: Now) -> Result<Header, Malformed> {
        let (header, ego) = messages::odometry::decode(message)?;
        if self.samples.len() == KEPT {
            self.samples.pop_front();
        }
        self.samples.push_back(Sample { header: header.clone(), ego, arrival: now.steady });
        Ok(header)
    }

    /// The ego nearest to `time`, and the tf frame of its pose. A message without a stamp ages from its arrival.
    pub fn at(&self, time: f64, now: Now, parameters: &Parameters) -> Option<(&str, Entity)> {
        let age = |sample: &Sample| {
            sample.header.stamp.if_set().map_or(now.steady - sample.arrival, |stamp| (time - stamp).abs())
        };
        let nearest = self.samples.iter().rev().min_by(|a, b| age(a).total_cmp(&age(b)));
        let sample = nearest.filter(|sample| age(sample) <= parameters.matching.path_timeout)?;
        let node = &parameters.node;
        let ego = Entity {
            bounding_box: BoundingBox {
                center: [node.ego_center_offset, 0.0, HEIGHT / 2.0],
                size: [node.ego_length, node.ego_width, HEIGHT],
            },
            tread: Some(node.ego_tread).filter(|tread| *tread > 0.0),
            ..sample.ego.clone()
        };
        Some((&sample.header.frame_id, ego))
    }
}
