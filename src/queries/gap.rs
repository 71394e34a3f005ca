//! Free space, relative speed, headway and time to collision between two entities.

use super::check_box;
use super::distance::RouteSearch;
use crate::entity::{BoundingBox, MAX_MAGNITUDE};
use crate::geometry::{Pose, Quadrilateral, Vector2};
use crate::lanes::{LaneError, Slope};
use crate::map::{HEADROOM, LaneletPose, STEEPEST_ROAD};
use crate::matching::Matcher;

/// A box at a lanelet pose that moves along its own heading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mover {
    /// Where its origin is.
    pub pose: LaneletPose,
    /// A box of no size is a plain position.
    pub bounding_box: BoundingBox,
    /// Metres per second; negative when it reverses.
    pub speed: f64,
}

impl Mover {
    /// Puts the three together.
    pub fn new(pose: LaneletPose, bounding_box: BoundingBox, speed: f64) -> Self {
        Self { pose, bounding_box, speed }
    }
}

/// How a second entity stands to a first. A time is infinite if it never comes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// Between their origins along the lanes, as [`Matcher::distance`] gives it. `None` without a route.
    pub longitudinal: Option<f64>,
    /// The same across the lanes; positive if the second is to the left.
    pub lateral: Option<f64>,
    /// The free space between the boxes along the lanes; negative if the second is behind.
    pub gap_longitudinal: Option<f64>,
    /// The free space across the lanes; negative if the second is to the right.
    pub gap_lateral: Option<f64>,
    /// The length of the shortest line between the boxes, seen from above.
    pub gap_distance: Option<f64>,
    /// How far that line goes along the first one's heading, without a sign.
    pub gap_x: Option<f64>,
    /// How far it goes across that heading, without a sign.
    pub gap_y: Option<f64>,
    /// The first one's velocity minus the second's, forward and to the left in the second's frame.
    pub relative_speed: [f64; 2],
    /// Seconds until the first gets to where the second is now. `None` unless the second is ahead.
    pub time_headway: Option<f64>,
    /// Seconds until the gap along the lanes has closed. `None` unless the second is ahead.
    pub ttc_lane: Option<f64>,
    /// Seconds until the boxes meet, without regard to the lanes.
    pub ttc_euclidean: Option<f64>,
}

impl Matcher<'_> {
    /// The free space and the times between two entities, at their present speeds.
    ///
    /// ```
    /// # use lane_matcher::*;
    /// # let map = LaneletMap::load("test/town/town.osm", None)?;
    /// # let parameters = Parameters::default();
    /// let body = BoundingBox { center: [0.0; 3], size: [4.0, 1.8, 1.5] };
    /// let follower = queries::Mover::new(LaneletPose::new(101, 10.0, 0.0), body, 10.0);
    /// let leader = queries::Mover::new(LaneletPose::new(101, 34.0, 0.0), body, 6.0);
    /// let gap = Matcher::new(&map, &parameters).gap(&follower, &leader, false)?;
    /// assert_eq!((gap.gap_longitudinal, gap.time_headway, gap.ttc_lane), (Some(20.0), Some(2.0), Some(5.0)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn gap(&self, from: &Mover, to: &Mover, allow_lane_change: bool) -> Result<Gap, LaneError> {
        let lanes = self.lanes();
        for mover in [from, to] {
            check_box(&mover.bounding_box)?;
            (mover.speed.abs() <= MAX_MAGNITUDE).then_some(()).ok_or(LaneError::BadBox)?;
        }
        let [first, second] = [lanes.canonicalize(&from.pose, &[])?, lanes.canonicalize(&to.pose, &[])?];
        let search = RouteSearch {
            matcher: self,
            users: lanes.shared_users(first.index, second.index),
            may_change_lanes: allow_lane_change,
        };
        let second = search.nearest_alternative(&first, &to.pose)?;
        let poses = [&first, &second].map(|pose| lanes.place(pose, Slope::Ignore));
        let mut gap = Gap::default();
        let measured = search.either_way(&first, &second);
        gap.longitudinal = measured.as_ref().map(|measured| measured.distance.longitudinal);
        self.measure_in_the_plane([from, to], poses, &mut gap);
        match measured {
            Some(measured) if self.is_robust() => {
                gap.lateral = measured.distance.lateral;
                gap.measure_along_the_lanes([from, to], measured.poses());
            }
            Some(_) => {
                gap.lateral = search.simulator_lateral(&first, &second);
                gap.measure_as_the_simulator([from, to]);
            }
            None => {}
        }
        Ok(gap)
    }

    fn measure_in_the_plane(&self, [from, to]: [&Mover; 2], [first, second]: [Pose; 2], gap: &mut Gap) {
        let shape = |mover: &Mover, pose| {
            Quadrilateral::of_box(pose, mover.bounding_box.center, mover.bounding_box.size)
        };
        let [own, other] = [shape(from, &first), shape(to, &second)];
        let [heading, others_heading] = [first.heading(), second.heading()];
        let velocity = heading * from.speed - others_heading * to.speed;
        gap.relative_speed = [others_heading.dot(&velocity), others_heading.perp(&velocity)];
        let apart = second.position - first.position;
        let mut way = own.way_to_other(&other);
        if self.is_robust() {
            let free = *way.get_or_insert(Vector2::zeros());
            let is_on_another_level = apart.z.abs() > HEADROOM + STEEPEST_ROAD * apart.xy().norm();
            gap.gap_distance =
                Some(if is_on_another_level { free.norm().hypot(apart.z) } else { free.norm() });
            let time = own.time_to_touch(&other, velocity);
            gap.ttc_euclidean = Some(if is_on_another_level { f64::INFINITY } else { time });
        } else {
            gap.gap_distance = way.map(|way| way.norm());
            let recedes = |way: Vector2| way.dot(&velocity) < -1e-9 * way.norm() * velocity.norm();
            gap.ttc_euclidean = way
                .map(|way| if recedes(way) { f64::INFINITY } else { time_for(way.norm(), velocity.norm()) });
            // The simulator's headway knows neither lanes nor boxes.
            let behind = others_heading.dot(&apart.xy());
            gap.time_headway = (behind >= 0.0 && from.speed >= 0.0).then(|| time_for(behind, from.speed));
        }
        gap.gap_x = way.map(|way| heading.dot(&way).abs());
        gap.gap_y = way.map(|way| heading.perp(&way).abs());
    }
}

impl Gap {
    /// Each box counts with what it covers along and across the lanes. `poses` are seen along the route.
    fn measure_along_the_lanes(&mut self, movers: [&Mover; 2], poses: [LaneletPose; 2]) {
        let (Some(longitudinal), Some(lateral)) = (self.longitudinal, self.lateral) else { return };
        let headings = poses.map(|pose| Vector2::new(pose.rpy[2].cos(), pose.rpy[2].sin()));
        let [own, other] = [0, 1].map(|which| {
            let BoundingBox { center, size } = movers[which].bounding_box;
            let heading = headings[which];
            let turned =
                |[x, y]: [f64; 2]| Vector2::new(heading.x * x - heading.y * y, heading.y * x + heading.x * y);
            (
                turned([center[0], center[1]]),
                turned([size[0] / 2.0, 0.0]).abs() + turned([0.0, size[1] / 2.0]).abs(),
            )
        });
        let apart = Vector2::new(longitudinal, lateral) + other.0 - own.0;
        let free = apart.zip_map(&(own.1 + other.1), |apart, reach| apart - apart.clamp(-reach, reach));
        self.gap_longitudinal = Some(free.x);
        self.gap_lateral = Some(free.y);

        // Ahead is the way that the first one faces, be it against the lane.
        let facing = headings[0].x.signum();
        let is_alongside = free.x == 0.0 && free.y != 0.0;
        if apart.x * facing >= 0.0 && !is_alongside {
            let [own_speed, others_speed] =
                [0, 1].map(|which| facing * headings[which].x * movers[which].speed);
            self.time_headway = (own_speed >= 0.0).then(|| time_for(free.x.abs(), own_speed));
            self.ttc_lane =
                Some(if free.x == 0.0 { 0.0 } else { time_for(free.x.abs(), own_speed - others_speed) });
        }
    }

    /// The simulator takes each box to face along the lanes, and lets a gap change its sign where the boxes overlap.
    fn measure_as_the_simulator(&mut self, [from, to]: [&Mover; 2]) {
        let free = |distance: f64, axis: usize| {
            let reach = |mover: &Mover, towards: f64| {
                (mover.bounding_box.size[axis] / 2.0 + towards * mover.bounding_box.center[axis]).abs()
            };
            let sign = distance.signum();
            if distance == 0.0 { 0.0 } else { distance - sign * (reach(from, sign) + reach(to, -sign)) }
        };
        self.gap_longitudinal = self.longitudinal.map(|distance| free(distance, 0));
        self.gap_lateral = self.lateral.map(|distance| free(distance, 1));
        if self.longitudinal > Some(0.0) && self.gap_longitudinal >= Some(0.0) {
            self.ttc_lane = self.gap_longitudinal.map(|metres| time_for(metres, self.relative_speed[0]));
        }
    }
}

fn time_for(metres: f64, speed: f64) -> f64 {
    if speed > 0.0 { metres / speed } else { f64::INFINITY }
}
