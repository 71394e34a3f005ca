//! The result of a prediction.

use std::ops::Range;

use crate::geometry::{Point3, Pose, Vector2};

/// What an object does along a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maneuver {
    /// It follows its lane.
    LaneFollow,
    /// It changes to the lane on its left.
    LeftLaneChange,
    /// It changes to the lane on its right.
    RightLaneChange,
    /// It goes to or over a crosswalk.
    Crosswalk,
    /// It moves without regard to the map.
    Straight,
}

impl Maneuver {
    /// The word used in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::LaneFollow => "lane_follow",
            Self::LeftLaneChange => "left_lane_change",
            Self::RightLaneChange => "right_lane_change",
            Self::Crosswalk => "crosswalk",
            Self::Straight => "straight",
        }
    }
}

/// The centre of an object's box at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathPose {
    pub(crate) position: Point3,
    /// A vector that points along the yaw. Paths are made without trigonometry, and published without.
    pub(crate) heading: [f32; 2],
}

impl PathPose {
    pub(super) fn new(position: Point3, heading: Vector2) -> Self {
        Self { position, heading: [heading.x as f32, heading.y as f32] }
    }

    /// `[x, y, z]`
    pub fn position(&self) -> [f64; 3] {
        self.position.into()
    }

    /// The direction that the object faces.
    pub fn yaw(&self) -> f64 {
        f64::from(self.heading[1]).atan2(self.heading[0].into())
    }
}

/// One way that an object may go.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PredictedPath<'a> {
    /// What it does.
    pub maneuver: Maneuver,
    /// From 0 to 1.
    pub confidence: f64,
    /// At least two, one time step apart. The first is where the object is now.
    pub poses: &'a [PathPose],
}

/// All paths of one object.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prediction {
    /// The pose of the box's centre now.
    pub(crate) start: Pose,
    time_step: f64,
    paths: Vec<(Maneuver, f64, Range<usize>)>,
    poses: Vec<PathPose>,
}

impl Prediction {
    /// The most confident first. Their confidences sum to 1. The ego and bad input have none.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = PredictedPath<'_>> {
        self.paths.iter().map(|(maneuver, confidence, poses)| PredictedPath {
            maneuver: *maneuver,
            confidence: *confidence,
            poses: &self.poses[poses.clone()],
        })
    }

    /// Seconds between two poses.
    pub fn time_step(&self) -> f64 {
        self.time_step
    }

    pub(crate) fn clear(&mut self) {
        self.paths.clear();
        self.poses.clear();
    }

    /// Makes room for the most that will be added, so that later frames allocate nothing.
    pub(super) fn begin(&mut self, start: Pose, time_step: f64, paths: usize, steps: usize) {
        self.clear();
        (self.start, self.time_step) = (start, time_step);
        self.paths.reserve(paths);
        self.poses.reserve(paths * (steps + 1));
    }

    /// Adds a path from the start through `later`, which must not be empty.
    #[inline]
    pub(super) fn add(
        &mut self,
        maneuver: Maneuver,
        weight: f64,
        start: PathPose,
        later: impl Iterator<Item = PathPose>,
    ) {
        let first = self.poses.len();
        self.poses.push(start);
        self.poses.extend(later);
        self.paths.push((maneuver, weight, first..self.poses.len()));
    }

    /// Keeps the heaviest paths, in order, and turns their weights into confidences.
    pub(super) fn finish(&mut self, max_paths: usize) {
        self.paths.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.2.start.cmp(&b.2.start)));
        self.paths.truncate(max_paths);
        let total: f64 = self.paths.iter().map(|path| path.1).sum();
        self.paths.iter_mut().for_each(|path| path.1 /= total);
    }
}
