//! The methods of [`Matcher`] that take lane coordinates.

use super::Matcher;
use crate::geometry::Pose;
use crate::lanes::{CanonicalPose, LaneError, Slope};
use crate::map::{LaneletId, LaneletPose};

impl Matcher<'_> {
    /// Moves a pose whose s lies beyond its lanelet onto the lanelet that holds it.
    ///
    /// At a fork it takes a lanelet of `route`, else the one that goes straight on, else the one
    /// with the lowest id. In the `simulator` profile, a route that is given must be followed
    /// forwards, and is ignored backwards.
    ///
    /// ```
    /// # use lane_matcher::*;
    /// # let map = LaneletMap::load("test/town/town.osm", None)?;
    /// # let parameters = Parameters::default();
    /// let matcher = Matcher::new(&map, &parameters);
    /// // Lanelet 101 is 50 m long, and 102 follows it.
    /// let pose = matcher.canonicalize(&LaneletPose::new(101, 53.0, 0.5), &[])?;
    /// assert_eq!((pose.lanelet_id, pose.s.round()), (LaneletId(102), 3.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn canonicalize(&self, pose: &LaneletPose, route: &[LaneletId]) -> Result<CanonicalPose, LaneError> {
        self.lanes().canonicalize(pose, route)
    }

    /// Where each branch leads the pose, in order of preference. Branches that end too soon are
    /// left out, except in the `simulator` profile, where they give their last lanelet.
    pub fn alternatives(&self, pose: &LaneletPose) -> Result<Vec<LaneletPose>, LaneError> {
        self.lanes().alternatives(pose)
    }

    /// Canonicalizes a pose, and places it in the map frame.
    pub fn to_map_pose(&self, pose: &LaneletPose, slope: Slope) -> Result<Pose, LaneError> {
        Ok(self.lanes().place(&self.canonicalize(pose, &[])?, slope))
    }
}
