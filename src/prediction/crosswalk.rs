//! The paths of pedestrians, and of riders who are not in a lane.

use arrayvec::ArrayVec;
use nalgebra::Rotation2;

use super::body::Body;
use super::intention::Intentions;
use super::signals::Light;
use super::{Context, Maneuver, PathPose, Prediction};
use crate::geometry::{Point2, Vector2, direction_of, polyline, turn_between};
use crate::map::{Lanelet, LaneletIndex, LaneletMap, Side, Spans, Subtype};

/// Below this speed, in m/s, a user stands and may set off in any direction.
const STANDING_SPEED: f64 = 0.14;

/// Crosswalks and fences are sought no further than this, in metres.
const MAX_RANGE: f64 = 150.0;

/// The nearest crosswalks that are considered.
const MAX_CROSSWALKS: usize = 8;

/// A way that runs this many metres on the road, outside crosswalks, crosses it.
const ROAD_WIDTH: usize = 3;

/// The weights against 1 for going straight on.
const CROSSING_WEIGHT: f64 = 0.9;
const VARIATION_WEIGHT: f64 = 0.15;

/// How a walk may differ from going straight on: by a turn in radians, and a factor on the speed.
/// People turn or slow by about this much within a few seconds, and seldom speed up much.
const VARIATIONS: [(f64, f64); 5] = [(0.25, 1.0), (-0.25, 1.0), (0.0, 0.7), (0.0, 1.2), (0.0, 0.25)];

pub(super) struct Walker<'a> {
    pub context: &'a Context<'a>,
    pub map: &'a LaneletMap,
    pub body: &'a Body,
}

/// A crosswalk or walkway near the user.
struct Crosswalk<'a> {
    index: LaneletIndex,
    lanelet: &'a Lanelet,
    distance: f64,
    /// The two corners of each end.
    ends: [[Point2; 2]; 2],
}

impl Crosswalk<'_> {
    fn center(&self, end: usize) -> Point2 {
        nalgebra::center(&self.ends[end][0], &self.ends[end][1])
    }

    /// How far a point is beside the strip that continues the crosswalk.
    fn distance_aside(&self, point: Point2) -> f64 {
        let axis = direction_of(self.center(1) - self.center(0));
        let [a, b] = self.ends[0].map(|corner| axis.perp(&(point - corner)));
        if a * b <= 0.0 { 0.0 } else { a.abs().min(b.abs()) }
    }
}

impl Walker<'_> {
    pub fn predict(&self, intentions: &mut Intentions, prediction: &mut Prediction) {
        let (context, position) = (self.context, self.body.position());
        let (parameters, horizon) =
            (&context.parameters.crosswalk, context.parameters.prediction.pedestrian_horizon);
        self.add_straight(self.body.velocity.xy(), 1.0, prediction);

        let crosswalks = self.crosswalks();
        let is_crossing = crosswalks.first().is_some_and(|nearest| nearest.distance == 0.0);
        let is_on_road = !is_crossing && !crosswalks.is_empty() && self.is_road(position);
        intentions.begin(is_crossing);
        for (rank, crosswalk) in crosswalks.iter().enumerate() {
            let is_beside = crosswalk.distance_aside(position) <= parameters.on_road_distance;
            let is_in_use = rank == 0 && (is_crossing || (is_on_road && is_beside));
            let time_limit = match () {
                () if !is_in_use => horizon,
                () if is_crossing => f64::INFINITY,
                () => 2.0 * horizon,
            };
            let intended = [0, 1].map(|end| {
                intentions.weigh(context, (crosswalk.index, end), self.heads_for(crosswalk, end, time_limit))
            });
            if is_in_use {
                for end in (0..2).filter(|&end| intended[end]) {
                    self.add_walk(crosswalk.center(end), None, prediction);
                }
            } else if let Some(end) = intended.iter().position(|&intended| intended)
                && (!is_on_road || is_beside)
                && self.signal_allows(crosswalk, end, intentions)
                && let Some(entry) = self.entry(crosswalk)
            {
                self.add_walk(crosswalk.center(entry), Some(crosswalk.center(1 - entry)), prediction);
            }
        }

        if context.follows_traffic() && self.body.speed >= STANDING_SPEED {
            let room = context.parameters.prediction.max_paths.saturating_sub(prediction.paths().len());
            for (turn, factor) in VARIATIONS.into_iter().take(room) {
                self.add_straight(
                    Rotation2::new(turn) * self.body.velocity.xy() * factor,
                    VARIATION_WEIGHT,
                    prediction,
                );
            }
        }
    }

    fn walking_speed(&self) -> f64 {
        self.body.speed.max(self.context.parameters.crosswalk.min_velocity)
    }

    /// Those within the user's range, the nearest first.
    fn crosswalks(&self) -> ArrayVec<Crosswalk<'_>, MAX_CROSSWALKS> {
        let position = self.body.position();
        let range =
            (self.walking_speed() * self.context.parameters.prediction.pedestrian_horizon).min(MAX_RANGE);
        let mut found = ArrayVec::<Crosswalk, MAX_CROSSWALKS>::new();
        for index in self.map.crosswalks_near(position, range, &mut Spans::new()) {
            let lanelet = self.map.lanelet(index);
            let distance = polyline::distance_to_polygon(&lanelet.outline, position);
            let place = found.partition_point(|nearer| nearer.distance <= distance);
            if distance <= range
                && place < MAX_CROSSWALKS
                && lanelet.center.knots().any(|knot| self.body.ground.contains(&knot.z))
            {
                let (left, right) = (lanelet.bound(Side::Left), lanelet.bound(Side::Right));
                let ends = [[left[0], right[right.len() - 1]], [left[left.len() - 1], right[0]]];
                found.truncate(MAX_CROSSWALKS - 1);
                found.insert(
                    place,
                    Crosswalk {
                        index,
                        lanelet,
                        distance,
                        ends: ends.map(|end| end.map(|corner| corner.xy())),
                    },
                );
            }
        }
        found
    }

    /// Whether the end is within reach, and the user stands or walks towards it.
    fn heads_for(&self, crosswalk: &Crosswalk, end: usize, time_limit: f64) -> bool {
        let position = self.body.position();
        if (crosswalk.center(end) - position).norm() >= self.walking_speed() * time_limit {
            return false;
        }
        if self.body.speed < STANDING_SPEED {
            return true;
        }
        let [a, b] =
            crosswalk.ends[end].map(|corner| turn_between(self.body.velocity.xy(), corner - position));
        let is_between = a * b <= 0.0 && (a - b).abs() <= std::f64::consts::PI;
        is_between || a.abs().min(b.abs()) <= self.context.parameters.crosswalk.max_yaw
    }

    /// Nobody sets off at red, and one who keeps standing at green does not mean to cross.
    fn signal_allows(&self, crosswalk: &Crosswalk, end: usize, intentions: &mut Intentions) -> bool {
        let parameters = &self.context.parameters.crosswalk;
        let signal = crosswalk.lanelet.signal.filter(|_| parameters.use_signal);
        let light =
            signal.map_or(Light::Unknown, |signal| self.context.signals.for_pedestrians(signal.group));
        let is_waiting = light == Light::Green && self.body.speed < parameters.stopping_speed;
        let waited = intentions.waited(self.context, (crosswalk.index, end), is_waiting);
        let table =
            parameters.waiting_distances.iter().copied().zip(parameters.waiting_timeouts.iter().copied());
        light != Light::Red && waited.is_none_or(|waited| waited < look_up(table, crosswalk.distance))
    }

    /// The nearer end that can be reached without crossing a road, unless a fence is in the way.
    fn entry(&self, crosswalk: &Crosswalk) -> Option<usize> {
        let way = |end: usize| crosswalk.center(end) - self.body.position();
        let ends = if way(0).norm_squared() <= way(1).norm_squared() { [0, 1] } else { [1, 0] };
        ends.into_iter()
            .find(|&end| !self.crosses_road(way(end)))
            .filter(|&end| self.share_before_fence(way(end)).is_none())
    }

    fn crosses_road(&self, way: Vector2) -> bool {
        let (metres, step) = (way.norm().min(MAX_RANGE) as usize, direction_of(way));
        let on_road = (0..metres).map(|metre| self.is_road(self.body.position() + step * metre as f64));
        // Leaving the road that the user is on does not count.
        let mut run = 0;
        on_road.skip_while(|&is_road| is_road).any(|is_road| {
            run = if is_road { run + 1 } else { 0 };
            run >= ROAD_WIDTH
        })
    }

    /// Whether the point is on a road, and on no crosswalk.
    fn is_road(&self, point: Point2) -> bool {
        let (mut on_road, mut on_crosswalk) = (false, false);
        self.map.for_each_near(point, 0.0, |_, lanelet, pieces| {
            let is_road = lanelet.is_drivable && lanelet.tags.subtype != Subtype::Shoulder;
            let matters = (is_road && !on_road) || lanelet.tags.subtype.is_for_walking();
            if matters
                && lanelet.contains(point)
                && lanelet.foot(point, pieces, |z| self.body.ground.contains(&z)).is_some()
            {
                *(if is_road { &mut on_road } else { &mut on_crosswalk }) = true;
            }
        });
        on_road && !on_crosswalk
    }

    /// How much of `way` from the user lies before the first fence.
    fn share_before_fence(&self, way: Vector2) -> Option<f64> {
        let (from, length) = (self.body.position(), way.norm());
        let radius = length.min(MAX_RANGE) / 2.0;
        let spans = &mut Spans::new();
        let fences = self.map.fences_near(from + direction_of(way) * radius, radius, spans);
        fences.filter_map(|fence| polyline::intersection([from, from + way], fence)).min_by(f64::total_cmp)
    }

    /// A path at constant velocity that ends before the first fence.
    fn add_straight(&self, velocity: Vector2, weight: f64, prediction: &mut Prediction) {
        let (steps, time_step) =
            (self.context.pedestrian_steps, self.context.parameters.prediction.time_step);
        let stride = velocity * time_step;
        let free = self
            .share_before_fence(stride * steps as f64)
            .map_or(steps, |share| ((share * steps as f64).ceil() as usize).saturating_sub(1));
        let heading = if weight < 1.0 { direction_of(velocity) } else { self.body.heading };
        // A user right at a fence stays there: every path has two poses.
        let poses = (free.min(1)..=free)
            .map(|step| PathPose::new(self.body.pose.position + (stride * step as f64).push(0.0), heading));
        prediction.add(Maneuver::Straight, weight, self.body.start(), poses);
    }

    /// A path to `goal`. It ends there, or goes on towards `beyond` until the horizon.
    fn add_walk(&self, goal: Point2, beyond: Option<Point2>, prediction: &mut Prediction) {
        let (context, start) = (self.context, self.body.pose.position);
        let (way, stride) =
            (goal - start.xy(), self.walking_speed() * context.parameters.prediction.time_step);
        let (length, direction) = (way.norm(), direction_of(way));
        let onward = beyond.map(|beyond| direction_of(beyond - goal));
        let steps = if beyond.is_some() {
            context.pedestrian_steps
        } else {
            ((length / stride).ceil() as usize).clamp(1, 2 * context.pedestrian_steps)
        };
        let poses = (1..=steps).map(|step| {
            let walked = stride * step as f64;
            let (position, heading) = match onward {
                Some(onward) if walked > length => (goal + onward * (walked - length), onward),
                _ => (start.xy() + direction * walked.min(length), direction),
            };
            PathPose::new(position.coords.push(start.z).into(), heading)
        });
        let weight = if context.follows_traffic() { CROSSING_WEIGHT } else { 1.0 };
        prediction.add(Maneuver::Crosswalk, weight, self.body.start(), poses);
    }
}

/// Interpolates a table whose keys ascend, and holds its ends.
fn look_up(mut table: impl Iterator<Item = (f64, f64)>, key: f64) -> f64 {
    let mut below = table.next().unwrap_or_default();
    for above in table {
        if key > below.0 && key < above.0 {
            return below.1 + (above.1 - below.1) * (key - below.0) / (above.0 - below.0);
        } else if key >= above.0 {
            below = above;
        }
    }
    below.1
}
