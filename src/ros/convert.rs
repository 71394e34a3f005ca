//! Between the plain ROS types and the engine's.

use nalgebra::{Quaternion, UnitQuaternion};
use r2r::builtin_interfaces::msg::Time;
use r2r::geometry_msgs::msg as geometry;
use r2r::lane_matcher::msg as own;

use crate::entity::{Class, Flaw, Kind};
use crate::geometry::{Point3, Pose};
use crate::map::{LaneletId, LaneletPose};

pub(super) fn seconds(time: &Time) -> f64 {
    f64::from(time.sec) + f64::from(time.nanosec) * 1e-9
}

/// `None` for the zero stamp, which means that the publisher set none.
pub(super) fn stamped(time: &Time) -> Option<f64> {
    Some(seconds(time)).filter(|seconds| *seconds != 0.0)
}

pub(super) fn time(seconds: f64) -> Time {
    let nanoseconds = (seconds * 1e9).round() as i64;
    Time {
        sec: nanoseconds.div_euclid(1_000_000_000) as i32,
        nanosec: nanoseconds.rem_euclid(1_000_000_000) as u32,
    }
}

pub(super) fn point(point: &geometry::Point) -> [f64; 3] {
    [point.x, point.y, point.z]
}

pub(super) fn vector(vector: &geometry::Vector3) -> [f64; 3] {
    [vector.x, vector.y, vector.z]
}

/// Normalizes it.
pub(super) fn rotation(quaternion: &geometry::Quaternion) -> Result<UnitQuaternion<f64>, Flaw> {
    let quaternion = Quaternion::new(quaternion.w, quaternion.x, quaternion.y, quaternion.z);
    if !quaternion.norm_squared().is_finite() {
        return Err(Flaw::NotFinite);
    }
    UnitQuaternion::try_new(quaternion, 1e-9).ok_or(Flaw::ZeroQuaternion)
}

pub(super) fn pose(pose: &geometry::Pose) -> Result<Pose, Flaw> {
    Ok(Pose { position: point(&pose.position).into(), rotation: rotation(&pose.orientation)?.into() })
}

pub(super) fn point_message(point: &Point3) -> geometry::Point {
    geometry::Point { x: point.x, y: point.y, z: point.z }
}

pub(super) fn pose_message(pose: &Pose) -> geometry::Pose {
    let [x, y, z, w] = UnitQuaternion::from(pose.rotation).coords.into();
    geometry::Pose {
        position: point_message(&pose.position),
        orientation: geometry::Quaternion { x, y, z, w },
    }
}

pub(super) fn lanelet_pose(pose: &own::LaneletPose) -> LaneletPose {
    LaneletPose {
        lanelet_id: LaneletId(pose.lanelet_id),
        s: pose.s,
        offset: pose.offset,
        rpy: vector(&pose.rpy),
    }
}

pub(super) fn lanelet_pose_message(
    &LaneletPose { lanelet_id, s, offset, rpy: [x, y, z] }: &LaneletPose,
) -> own::LaneletPose {
    own::LaneletPose { lanelet_id: lanelet_id.0, s, offset, rpy: geometry::Vector3 { x, y, z } }
}

/// The simulator's numbers, which are ours too.
pub(super) fn kind(number: u8) -> Result<Kind, Flaw> {
    [Kind::Ego, Kind::Vehicle, Kind::Pedestrian, Kind::MiscObject]
        .get(usize::from(number))
        .copied()
        .ok_or(Flaw::OutOfRange)
}

/// Labels that prediction has no rules for count as unknown.
pub(super) fn class(label: u8) -> Class {
    use Class::{Bicycle, Bus, Car, Motorcycle, Pedestrian, Trailer, Truck, Unknown};
    [Car, Truck, Bus, Trailer, Motorcycle, Bicycle, Pedestrian]
        .into_iter()
        .find(|class| *class as u8 == label)
        .unwrap_or(Unknown)
}

/// The name of a tracked object: its id in hexadecimal, as Autoware prints it.
pub(super) fn name_of(uuid: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let mut name = String::with_capacity(2 * uuid.len());
    name.extend(uuid.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
    name
}

/// The inverse for such names, and the 128-bit FNV-1a hash of any other.
pub(super) fn uuid_of(name: &str) -> [u8; 16] {
    let is_id = name.len() == 32 && name.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    let hash = || {
        let step = |hash: u128, byte| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
        name.bytes().fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, step)
    };
    is_id.then(|| u128::from_str_radix(name, 16).ok()).flatten().unwrap_or_else(hash).to_be_bytes()
}
