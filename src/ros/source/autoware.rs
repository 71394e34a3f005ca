//! The source `autoware`: tracked objects, and the ego from its odometry.

use std::collections::VecDeque;
use std::time::Instant;

use r2r::nav_msgs::msg::Odometry;

use super::{Input, moving};
use crate::entity::{Altitude, BoundingBox, Class, Entity, Heading, Kind};
use crate::parameters::Parameters;
use crate::ros::convert;
use crate::ros::interfaces::TrackedObjects;
use crate::ros::interfaces::perception::{Shape, TrackedObject};

/// Objects lag behind odometry by some tenths of a second. This holds two seconds at its usual 50 Hz.
const ODOMETRY_KEPT: usize = 100;

/// Metres. It only sets where the ego's label is drawn.
const EGO_HEIGHT: f64 = 1.6;

pub(super) fn input(message: TrackedObjects) -> Input {
    Input {
        header: message.header,
        entities: message.objects.iter().map(entity).collect(),
        tracked: message.objects,
    }
}

fn entity(object: &TrackedObject) -> Entity {
    let kinematics = &object.kinematics;
    let likeliest = object.classification.iter().rev().max_by(|a, b| a.probability.total_cmp(&b.probability));
    let class = likeliest.map_or(Class::Unknown, |classification| convert::class(classification.label));
    Entity {
        kind: class.kind(),
        class,
        altitude: Altitude::BoxCenter,
        heading: match kinematics.orientation_availability {
            0 => Heading::Unknown,
            1 => Heading::SignUnknown,
            _ => Heading::Known,
        },
        bounding_box: BoundingBox { center: [0.0; 3], size: size(&object.shape) },
        ..moving(
            convert::name_of(&object.object_id.uuid),
            &kinematics.pose_with_covariance.pose,
            &kinematics.twist_with_covariance.twist,
            &kinematics.acceleration_with_covariance.accel,
        )
    }
}

fn size(shape: &Shape) -> [f64; 3] {
    let [length, width, height] = convert::vector(&shape.dimensions);
    let span = |coordinate: fn(&r2r::geometry_msgs::msg::Point32) -> f32| {
        let reaches = shape.footprint.points.iter().map(|point| f64::from(coordinate(point).abs()));
        2.0 * reaches.max_by(f64::total_cmp).unwrap_or(0.0)
    };
    match i32::from(shape.type_) {
        kind if kind == Shape::CYLINDER as i32 => [length, length, height],
        kind if kind == Shape::POLYGON as i32 => [span(|point| point.x), span(|point| point.y), height],
        _ => [length, width, height],
    }
}

/// The ego's recent odometry.
#[derive(Default)]
pub(in crate::ros) struct EgoHistory {
    messages: VecDeque<(Odometry, Instant)>,
}

impl EgoHistory {
    pub fn record(&mut self, odometry: Odometry) {
        if self.messages.len() == ODOMETRY_KEPT {
            self.messages.pop_front();
        }
        self.messages.push_back((odometry, Instant::now()));
    }

    /// The message nearest to `time`, and the ego that it describes. A message without a stamp
    /// ages from its arrival.
    pub fn at(&self, time: f64, parameters: &Parameters) -> Option<(&Odometry, Entity)> {
        let age = |(odometry, arrival): &(Odometry, Instant)| {
            convert::stamped(&odometry.header.stamp)
                .map_or_else(|| arrival.elapsed().as_secs_f64(), |stamp| (time - stamp).abs())
        };
        let nearest = self.messages.iter().rev().min_by(|a, b| age(a).total_cmp(&age(b)));
        let (odometry, _) = nearest.filter(|message| age(message) <= parameters.matching.path_timeout)?;
        let node = &parameters.node;
        let ego = Entity {
            kind: Kind::Ego,
            class: Class::Car,
            bounding_box: BoundingBox {
                center: [node.ego_center_offset, 0.0, EGO_HEIGHT / 2.0],
                size: [node.ego_length, node.ego_width, EGO_HEIGHT],
            },
            tread: Some(node.ego_tread).filter(|tread| *tread > 0.0),
            ..moving("ego".into(), &odometry.pose.pose, &odometry.twist.twist, &Default::default())
        };
        Some((odometry, ego))
    }
}
