//! Writes the per-frame messages straight to the wire format. r2r's typed `publish` would first
//! copy every pose into Rust structs and then into C structs, which costs more than the whole frame.

use nalgebra::UnitQuaternion;
use r2r::builtin_interfaces::msg::Time;
use r2r::std_msgs::msg::Header;

use super::cdr::Cdr;
use super::convert;
use super::interfaces::PREDICTED_OBJECTS;
use super::interfaces::perception::TrackedObject;
use crate::engine::EntityResult;
use crate::entity::{Class, Entity, Kind};
use crate::geometry::Pose;
use crate::prediction::Prediction;

const NO_COVARIANCE: [f64; 36] = [0.0; 36];

/// One entry of `PredictedObjects`.
pub(super) struct Object<'a> {
    pub entity: &'a Entity,
    pub prediction: &'a Prediction,
    /// What is passed through from Autoware's tracker.
    pub tracked: Option<&'a TrackedObject>,
}

pub(super) fn float_stamped<'c>(cdr: &'c mut Cdr, stamp: &Time, value: f64) -> &'c [u8] {
    cdr.begin();
    cdr.time(stamp);
    cdr.doubles(&[value]);
    cdr.finish()
}

pub(super) fn matched_entities<'c>(
    cdr: &'c mut Cdr,
    header: &Header,
    entities: &[Entity],
    results: &[EntityResult],
) -> &'c [u8] {
    begin(cdr, header, entities.len());
    for (entity, result) in entities.iter().zip(results) {
        let pose = result.matched.map(|found| *found.pose).unwrap_or_default();
        cdr.string(&entity.name.0);
        cdr.scalar([result.matched.is_ok().into()]);
        cdr.scalar(pose.lanelet_id.0.to_le_bytes());
        cdr.doubles(&[pose.s, pose.offset, pose.rpy[0], pose.rpy[1], pose.rpy[2]]);
        cdr.string(result.matched.map_or("", |found| found.step.name()));
        cdr.string(result.matched.err().map_or("", |reason| reason.name()));
        cdr.scalar([result.path_distance.is_some().into()]);
        cdr.doubles(&[result.path_distance.unwrap_or(0.0)]);
    }
    cdr.finish()
}

pub(super) fn predicted_objects<'c>(cdr: &'c mut Cdr, header: &Header, objects: &[Object]) -> &'c [u8] {
    begin(cdr, header, objects.len());
    for object in objects {
        match object.tracked {
            Some(tracked) => tracked_object(cdr, object, tracked),
            None => described_object(cdr, object),
        }
    }
    cdr.finish()
}

fn begin(cdr: &mut Cdr, header: &Header, count: usize) {
    cdr.begin();
    cdr.time(&header.stamp);
    cdr.string(&header.frame_id);
    cdr.length(count);
}

fn tracked_object(cdr: &mut Cdr, object: &Object, tracked: &TrackedObject) {
    cdr.octets(&tracked.object_id.uuid);
    cdr.scalar(tracked.existence_probability.to_le_bytes());
    // Some of Autoware's planners read the first classification without looking whether there is one.
    let unknown = tracked.classification.is_empty().then_some((Class::Unknown as u8, 1.0));
    cdr.length(tracked.classification.len().max(1));
    for (label, probability) in
        tracked.classification.iter().map(|entry| (entry.label, entry.probability)).chain(unknown)
    {
        cdr.scalar([label]);
        cdr.scalar(probability.to_le_bytes());
    }
    let kinematics = &tracked.kinematics;
    let (twist, accel) = (&kinematics.twist_with_covariance, &kinematics.acceleration_with_covariance);
    cdr.doubles(&pose(&object.entity.pose));
    cdr.doubles(&kinematics.pose_with_covariance.covariance);
    cdr.doubles([&twist.twist.linear, &twist.twist.angular].map(convert::vector).as_flattened());
    cdr.doubles(&twist.covariance);
    cdr.doubles([&accel.accel.linear, &accel.accel.angular].map(convert::vector).as_flattened());
    cdr.doubles(&accel.covariance);
    paths(cdr, object.prediction);
    cdr.scalar([tracked.shape.type_]);
    cdr.length(tracked.shape.footprint.points.len());
    for coordinate in tracked.shape.footprint.points.iter().flat_map(|point| [point.x, point.y, point.z]) {
        cdr.scalar(coordinate.to_le_bytes());
    }
    cdr.doubles(&convert::vector(&tracked.shape.dimensions));
}

fn described_object(cdr: &mut Cdr, &Object { entity, prediction, .. }: &Object) {
    let class = match (entity.class, entity.kind) {
        (Class::Unknown, Kind::Vehicle) => Class::Car,
        (Class::Unknown, Kind::Pedestrian) => Class::Pedestrian,
        (class, _) => class,
    };
    cdr.octets(&convert::uuid_of(&entity.name.0));
    cdr.scalar(1.0_f32.to_le_bytes());
    cdr.length(1);
    cdr.scalar([class as u8]);
    cdr.scalar(1.0_f32.to_le_bytes());
    let twist = [entity.velocity[0], entity.velocity[1], 0.0, 0.0, 0.0, entity.yaw_rate];
    let accel = [entity.acceleration.unwrap_or(0.0), 0.0, 0.0, 0.0, 0.0, 0.0];
    for values in [&pose(&prediction.start)[..], &twist, &accel] {
        cdr.doubles(values);
        cdr.doubles(&NO_COVARIANCE);
    }
    paths(cdr, prediction);
    // A bounding box, which has no footprint.
    cdr.scalar([0]);
    cdr.length(0);
    cdr.doubles(&entity.bounding_box.size);
}

fn paths(cdr: &mut Cdr, prediction: &Prediction) {
    let (start, time_step) = (pose(&prediction.start), convert::time(prediction.time_step()));
    cdr.length(prediction.paths().len());
    for path in prediction.paths() {
        let poses = &path.poses[..path.poses.len().min(PREDICTED_OBJECTS.1)];
        cdr.length(poses.len());
        cdr.doubles(&start);
        // On a straight, one pose's orientation serves for the next.
        let mut last = ([f32::NAN; 2], [0.0; 2]);
        cdr.records(poses[1..].iter().map(|pose| {
            if pose.heading != last.0 {
                last = (pose.heading, half_turn(pose.heading));
            }
            [pose.position.x, pose.position.y, pose.position.z, 0.0, 0.0, last.1[0], last.1[1]]
        }));
        cdr.time(&time_step);
        cdr.scalar((path.confidence as f32).to_le_bytes());
    }
}

fn pose(pose: &Pose) -> [f64; 7] {
    let ([x, y, z], [i, j, k, w]) = (pose.position(), UnitQuaternion::from(pose.rotation).coords.into());
    [x, y, z, i, j, k, w]
}

/// The z and w of the quaternion that turns the x axis towards `heading`.
#[inline]
fn half_turn(heading: [f32; 2]) -> [f64; 2] {
    // The half angle's direction is that of (1 + cos, sin), and also of (sin, 1 - cos), which keeps
    // its precision near a half turn.
    let [x, y] = heading.map(f64::from);
    let length = (x * x + y * y).sqrt() + 1e-30;
    let (w, z) = if x >= 0.0 { (length + x, y) } else { (y, length - x) };
    let scale = (w * w + z * z).sqrt().recip();
    [z * scale, w * scale]
}

#[cfg(test)]
mod tests;
