//! Poses as messages hold them: x, y and z, and then a quaternion's x, y, z and w.

use nalgebra::{Quaternion, UnitQuaternion};

use super::cdr::reader::{Reader, Result as Read};
use crate::entity::Flaw;
use crate::geometry::Pose;
use crate::map::{LaneletId, LaneletPose};

/// Normalizes it.
pub(crate) fn rotation([x, y, z, w]: [f64; 4]) -> Result<UnitQuaternion<f64>, Flaw> {
    let quaternion = Quaternion::new(w, x, y, z);
    if !quaternion.norm_squared().is_finite() {
        return Err(Flaw::NotFinite);
    }
    UnitQuaternion::try_new(quaternion, 1e-9).ok_or(Flaw::ZeroQuaternion)
}

pub(crate) fn from_numbers([x, y, z, quaternion @ ..]: [f64; 7]) -> Result<Pose, Flaw> {
    Ok(Pose { position: [x, y, z].into(), rotation: rotation(quaternion)?.into() })
}

pub(crate) fn to_numbers(pose: &Pose) -> [f64; 7] {
    let [x, y, z] = pose.position();
    let [i, j, k, w] = UnitQuaternion::from(pose.rotation).coords.into();
    [x, y, z, i, j, k, w]
}

/// Ours and the simulator's have the same fields.
pub(super) fn read_lanelet_pose(reader: &mut Reader) -> Read<LaneletPose> {
    let lanelet_id = LaneletId(reader.i64()?);
    let [s, offset, rpy @ ..] = reader.doubles::<5>()?;
    Ok(LaneletPose { lanelet_id, s, offset, rpy })
}
