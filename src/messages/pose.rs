//! Poses as messages hold them: x, y and z, and then a quaternion's x, y, z and w.

use nalgebra::UnitQuaternion;

use super::cdr::reader::{Reader, Result as Read};
use crate::entity::Flaw;
use crate::geometry::{Pose, unit_quaternion};
use crate::map::{LaneletId, LaneletPose};

/// Normalizes a quaternion.
pub(crate) fn rotation(quaternion: [f64; 4]) -> Result<UnitQuaternion<f64>, Flaw> {
    let is_finite = || quaternion.iter().map(|value| value * value).sum::<f64>().is_finite();
    unit_quaternion(quaternion)
        .ok_or_else(|| if is_finite() { Flaw::ZeroQuaternion } else { Flaw::NotFinite })
}

pub(crate) fn from_numbers([x, y, z, quaternion @ ..]: [f64; 7]) -> Result<Pose, Flaw> {
    Ok(Pose { position: [x, y, z].into(), rotation: rotation(quaternion)?.into() })
}

pub(crate) fn to_numbers(pose: &Pose) -> [f64; 7] {
    let [x, y, z] = pose.position();
    let [i, j, k, w] = pose.quaternion();
    [x, y, z, i, j, k, w]
}

/// Ours and the simulator's have the same fields.
pub(super) fn read_lanelet_pose(reader: &mut Reader) -> Read<LaneletPose> {
    let lanelet_id = LaneletId(reader.i64()?);
    let [s, offset, rpy @ ..] = reader.doubles::<5>()?;
    Ok(LaneletPose { lanelet_id, s, offset, rpy })
}
