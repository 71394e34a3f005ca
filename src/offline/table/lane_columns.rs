//! The groups of columns that several commands read: poses, boxes and lists of lanelets.

use super::{Column, Table};
use crate::entity::BoundingBox;
use crate::geometry::Pose;
use crate::map::{LaneletId, LaneletPose};
use crate::offline::failure::Result;

pub(crate) const POSE: [&str; 6] = ["x", "y", "z", "roll", "pitch", "yaw"];
pub(crate) const BOX: [&str; 4] = ["bbox_length", "bbox_width", "bbox_center_x", "bbox_center_y"];
pub(crate) const LANELET_POSE: [&str; 4] = ["lanelet_id", "s", "offset", "rel_yaw"];

/// The lanelet poses at both ends of a pair.
pub(crate) const PAIR: [[&str; 4]; 2] = [
    ["from_lanelet_id", "from_s", "from_offset", "from_rel_yaw"],
    ["to_lanelet_id", "to_s", "to_offset", "to_rel_yaw"],
];

impl Table {
    #[inline]
    pub fn pose(&self, [x, y, z, roll, pitch, yaw]: [Column; 6]) -> Result<Pose> {
        let position = [self.number(x)?, self.number(y)?, self.number_or_zero(z)?];
        Ok(Pose::new(position, [self.number_or_zero(roll)?, self.number_or_zero(pitch)?, self.number(yaw)?]))
    }

    #[inline]
    pub fn bounding_box(&self, [length, width, x, y]: [Column; 4]) -> Result<BoundingBox> {
        Ok(BoundingBox {
            center: [self.number_or_zero(x)?, self.number_or_zero(y)?, 0.0],
            size: [self.number_or_zero(length)?, self.number_or_zero(width)?, 0.0],
        })
    }

    pub fn lanelet_pose(&self, [id, s, offset, yaw]: [Column; 4]) -> Result<LaneletPose> {
        let pose = LaneletPose::new(self.id(id)?, self.number(s)?, self.number_or_zero(offset)?);
        Ok(LaneletPose { rpy: [0.0, 0.0, self.number_or_zero(yaw)?], ..pose })
    }

    pub fn lanelets(&self, column: Column) -> Result<Vec<LaneletId>> {
        self.ids(column)?.map(|id| id.map(LaneletId)).collect()
    }
}
