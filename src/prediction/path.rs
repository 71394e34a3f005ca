//! The result of a prediction.

use std::ops::Range;

use crate::geometry::{Point3, Pose, Vector2};
use crate::map::Side;
use crate::motion::body::Body;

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
    pub(crate) fn change_to(side: Side) -> Self {
        if side == Side::Left { Self::LeftLaneChange } else { Self::RightLaneChange }
    }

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
    pub(crate) fn new(position: Point3, heading: Vector2) -> Self {
        Self { position, heading: [heading.x as f32, heading.y as f32] }
    }

    /// Where a body is now.
    pub(crate) fn of(body: &Body) -> Self {
        Self::new(body.pose.position, body.heading)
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
    /// From 0 to 1. It selects the planners that read the path: those that they must all read tie
    /// with the best guess.
    pub confidence: f64,
    /// How likely the model finds it, from 0 to 1.
    pub probability: f64,
    /// At least two, one time step apart. The first is where the object is now.
    pub poses: &'a [PathPose],
    time_step: f64,
}

impl PredictedPath<'_> {
    /// The mean speed from each pose to the next, seen from above.
    pub fn speeds(&self) -> impl ExactSizeIterator<Item = f64> {
        self.poses
            .array_windows()
            .map(|[from, to]| (to.position - from.position).xy().norm() / self.time_step)
    }
}

/// Whether planners must see a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Guaranteed,
    Optional,
}

/// What a model says about a path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    pub maneuver: Maneuver,
    /// On any scale that an object's paths share. It must be positive.
    pub probability: f64,
    pub need: Need,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub maneuver: Maneuver,
    pub probability: f64,
    pub need: Need,
    pub confidence: f64,
    pub poses: Range<usize>,
}

/// All paths of one object.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prediction {
    /// The pose of the box's centre now.
    pub(crate) start: Pose,
    time_step: f64,
    pub(crate) entries: Vec<Entry>,
    pub(crate) poses: Vec<PathPose>,
}

impl Prediction {
    /// The best guess first, then by confidence. The confidences sum to 1, and so do the
    /// probabilities. The ego and bad input have none.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = PredictedPath<'_>> {
        self.entries.iter().map(|entry| PredictedPath {
            maneuver: entry.maneuver,
            confidence: entry.confidence,
            probability: entry.probability,
            poses: &self.poses[entry.poses.clone()],
            time_step: self.time_step,
        })
    }

    /// Seconds between two poses.
    pub fn time_step(&self) -> f64 {
        self.time_step
    }

    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.poses.clear();
    }

    /// Makes room for as much as is usually proposed, so that later frames allocate nothing.
    pub(crate) fn begin(&mut self, start: Pose, time_step: f64, paths: usize, steps: usize) {
        self.clear();
        self.start = start;
        self.time_step = time_step;
        self.entries.reserve(paths);
        self.poses.reserve(paths * (steps + 1));
    }

    /// Turns all poses as the first must be turned to become `start`.
    pub(crate) fn turn_to(&mut self, start: Pose) {
        let from = std::mem::replace(&mut self.start, start).heading();
        let [cos, sin] = [from.dot(&start.heading()) as f32, from.perp(&start.heading()) as f32];
        for pose in &mut self.poses {
            let [x, y] = pose.heading;
            pose.heading = [cos * x - sin * y, sin * x + cos * y];
        }
    }

    /// Adds a path from `start` through `later`. If that is empty, the object stays where it is.
    #[inline]
    pub(crate) fn propose(
        &mut self,
        proposal: Proposal,
        start: PathPose,
        later: impl Iterator<Item = PathPose>,
    ) {
        self.propose_with(proposal, start, |poses| poses.extend(later));
    }

    /// The same, with a function that appends the later poses.
    #[inline]
    pub(crate) fn propose_with(
        &mut self,
        Proposal { maneuver, probability, need }: Proposal,
        start: PathPose,
        append: impl FnOnce(&mut Vec<PathPose>),
    ) {
        let first = self.poses.len();
        self.poses.push(start);
        append(&mut self.poses);
        if self.poses.len() == first + 1 {
            self.poses.push(start);
        }
        self.entries.push(Entry {
            maneuver,
            probability,
            need,
            confidence: 0.0,
            poses: first..self.poses.len(),
        });
    }
}
