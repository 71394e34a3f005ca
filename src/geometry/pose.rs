//! A position with an orientation.

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

use super::{Point3, Vector2, Vector3, angle_of, direction_of};

/// A position and an orientation. The body's x axis points forward and its y axis to the left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub(crate) position: Point3,
    pub(crate) rotation: Rotation3<f64>,
}

impl Pose {
    /// The pose at `[x, y, z]`, turned by `Rz(yaw) Ry(pitch) Rx(roll)`.
    pub fn new(position: [f64; 3], [roll, pitch, yaw]: [f64; 3]) -> Self {
        Self { position: position.into(), rotation: Rotation3::from_euler_angles(roll, pitch, yaw) }
    }

    /// The pose at `[x, y, z]`, turned by the quaternion `[x, y, z, w]`, which need not be normalized.
    /// `None` if the quaternion is zero or not finite.
    pub fn from_quaternion(position: [f64; 3], quaternion: [f64; 4]) -> Option<Self> {
        Some(Self { position: position.into(), rotation: unit_quaternion(quaternion)?.into() })
    }

    /// The level pose at `x`, `y` and height zero.
    pub fn planar(x: f64, y: f64, yaw: f64) -> Self {
        let (sin, cos) = yaw.sin_cos();
        let matrix = nalgebra::Matrix3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0);
        Self { position: Point3::new(x, y, 0.0), rotation: Rotation3::from_matrix_unchecked(matrix) }
    }

    /// `[x, y, z]`
    pub fn position(&self) -> [f64; 3] {
        self.position.into()
    }

    /// `[roll, pitch, yaw]`
    pub fn rpy(&self) -> [f64; 3] {
        let matrix = self.rotation.matrix();
        [angle_of(matrix.m32, matrix.m33), -matrix.m31.clamp(-1.0, 1.0).asin(), self.yaw()]
    }

    /// The orientation as the unit quaternion `[x, y, z, w]`.
    pub fn quaternion(&self) -> [f64; 4] {
        UnitQuaternion::from(self.rotation).coords.into()
    }

    pub(crate) fn yaw(&self) -> f64 {
        angle_of(self.rotation.matrix().m21, self.rotation.matrix().m11)
    }

    pub(crate) fn forward(&self) -> Vector3 {
        self.rotation.matrix().column(0).into()
    }

    /// The 2D unit vector that the body faces along.
    pub(crate) fn heading(&self) -> Vector2 {
        direction_of(self.forward().xy())
    }

    /// Where a point of the body is.
    pub(crate) fn place(&self, body_point: Vector3) -> Point3 {
        self.position + self.rotation * body_point
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.position.iter().chain(self.rotation.matrix()).all(|value| value.is_finite())
    }
}

/// Normalizes `[x, y, z, w]`. `None` if it is zero or not finite.
pub(crate) fn unit_quaternion([x, y, z, w]: [f64; 4]) -> Option<UnitQuaternion<f64>> {
    let quaternion = Quaternion::new(w, x, y, z);
    quaternion.norm_squared().is_finite().then(|| UnitQuaternion::try_new(quaternion, 1e-9))?
}
