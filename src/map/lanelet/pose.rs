//! A pose in lane coordinates.

use crate::geometry::wrap_angle;
use crate::map::LaneletId;

/// A pose in the coordinates of one lanelet. Its s may lie beyond that lanelet's ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LaneletPose {
    /// The lanelet.
    pub lanelet_id: LaneletId,
    /// Metres along the centre line from its start.
    pub s: f64,
    /// Metres to the left of the centre line, seen in the lanelet's direction.
    pub offset: f64,
    /// Roll, pitch and yaw against the centre line at s.
    pub rpy: [f64; 3],
}

impl LaneletPose {
    /// The pose that faces along the lanelet.
    pub fn new(lanelet_id: i64, s: f64, offset: f64) -> Self {
        Self::on(LaneletId(lanelet_id), s, offset)
    }

    /// The pose that faces along the lanelet, by an id that the map gave.
    pub fn on(lanelet_id: LaneletId, s: f64, offset: f64) -> Self {
        Self { lanelet_id, s, offset, rpy: [0.0; 3] }
    }

    pub(crate) fn faces_backwards(&self) -> bool {
        wrap_angle(self.rpy[2]).abs() > std::f64::consts::FRAC_PI_2
    }

    /// The same place and attitude on a lanelet of this length that is drawn the other way.
    pub(crate) fn seen_from_the_other_end(self, length: f64) -> Self {
        let [roll, pitch, yaw] = self.rpy;
        let rpy = [roll, pitch, wrap_angle(yaw + std::f64::consts::PI)];
        Self { s: length - self.s, offset: -self.offset, rpy, ..self }
    }
}
