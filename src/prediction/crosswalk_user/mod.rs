//! The paths of pedestrians, and of riders who are not in a lane: along a walkway, straight on, over each crosswalk
//! that they head for, and variants of going straight on.

mod crosswalks;
mod intention;
mod surroundings;
mod walkway;

use nalgebra::Rotation2;

use super::context::Context;
use super::path::{Maneuver, Need, PathPose, Prediction, Proposal};
use crate::geometry::{Point2, Vector2, direction_of, lesser};
use crate::map::LaneletMap;
use crate::motion::body::Body;
use crate::parameters::SpeedModel;
use crate::signals::Light;
use crosswalks::Crosswalk;
pub(super) use intention::Intentions;
use surroundings::{MAX_RANGE, Surroundings};
use walkway::Walk;

/// Below this speed, in m/s, a user stands and may set off in any direction.
const STANDING_SPEED: f64 = 0.14;

/// With which a pedestrian and a rider stop at a kerb, in m/s2: the values of Autoware's predictor for pedestrians and bicycles.
const WALKERS_BRAKING: f64 = 0.5;
const RIDERS_BRAKING: f64 = 1.0;

const STRAIGHT: Proposal =
    Proposal { maneuver: Maneuver::Straight, probability: 1.0, need: Need::Guaranteed };
const WALKWAY: Proposal = Proposal { maneuver: Maneuver::LaneFollow, probability: 3.0, need: Need::Optional };
const CROSSING: Proposal =
    Proposal { maneuver: Maneuver::Crosswalk, probability: 0.9, need: Need::Guaranteed };
const VARIANT: Proposal = Proposal { maneuver: Maneuver::Straight, probability: 0.15, need: Need::Optional };

/// How a walk may differ from going straight on: by a turn in radians, and a factor on the speed.
/// People turn or slow by about this much within a few seconds, and seldom speed up much.
const VARIANTS: [(f64, f64); 5] = [(0.25, 1.0), (-0.25, 1.0), (0.0, 0.7), (0.0, 1.2), (0.0, 0.25)];

pub(super) struct CrosswalkUser<'a> {
    pub context: &'a Context<'a>,
    pub map: &'a LaneletMap,
    pub body: &'a Body,
}

impl CrosswalkUser<'_> {
    pub fn propose(&self, intentions: &mut Intentions, prediction: &mut Prediction) {
        let parameters = &self.context.parameters.prediction;
        let way = self.body.velocity.xy() * parameters.time_step * self.context.pedestrian_steps as f64;
        let is_guessed = parameters.speed_model == SpeedModel::Traffic && self.body.speed >= STANDING_SPEED;
        if let Some(walk) = is_guessed.then(|| Walk::find(self.map, self.body, way.norm())).flatten() {
            let poses = walk.poses(self.surroundings(), self.body.speed * parameters.time_step);
            prediction.propose(WALKWAY, PathPose::of(self.body), poses.take(self.context.pedestrian_steps));
        }
        let ends = [self.surroundings().share_before_barrier(way), self.share_before_its_stop(way)];
        let straight = self.add_straight(
            STRAIGHT,
            way,
            ends.into_iter().flatten().reduce(f64::min),
            self.body.heading,
            prediction,
        );
        self.add_crossings(intentions, prediction);
        if is_guessed {
            self.add_variants(way, straight, prediction);
        }
    }

    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { map: self.map, body: self.body }
    }

    /// With `crosswalk_user.stop_at_kerb`, how much of `way` lies before a kerb at which the user can stop.
    fn share_before_its_stop(&self, way: Vector2) -> Option<f64> {
        if !self.context.parameters.crosswalk.stops_at_kerb {
            return None;
        }
        let surroundings = self.surroundings();
        let share = surroundings.kerbs(Vector2::zeros(), [way].into_iter()).share_before(way)?;
        let braking = if self.body.is_on_foot { WALKERS_BRAKING } else { RIDERS_BRAKING };
        let can_stop = self.body.speed.powi(2) <= 2.0 * braking * share * way.norm();
        let is_at_a_crosswalk =
            surroundings.is_for_walking(self.body.position() + way * share + direction_of(way) * 0.5);
        (can_stop && !is_at_a_crosswalk).then_some(share)
    }

    fn walking_speed(&self) -> f64 {
        self.body.speed.max(self.context.parameters.crosswalk.min_velocity)
    }

    fn add_crossings(&self, intentions: &mut Intentions, prediction: &mut Prediction) {
        let context = self.context;
        let position = self.body.position();
        let horizon = context.parameters.prediction.pedestrian_horizon;
        let crosswalks =
            Crosswalk::near(self.map, self.body, (self.walking_speed() * horizon).min(MAX_RANGE));
        let is_crossing = crosswalks.first().is_some_and(|nearest| nearest.distance == 0.0);
        let is_on_road = !is_crossing && !crosswalks.is_empty() && self.surroundings().is_open_road(position);
        intentions.begin(is_crossing);
        for (rank, crosswalk) in crosswalks.iter().enumerate() {
            let is_beside =
                crosswalk.distance_aside(position) <= context.parameters.crosswalk.on_road_distance;
            let is_in_use = rank == 0 && (is_crossing || (is_on_road && is_beside));
            let time_limit = match (is_in_use, is_crossing) {
                (false, _) => horizon,
                (true, false) => 2.0 * horizon,
                (true, true) => f64::INFINITY,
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
                && let Some(entry) =
                    intentions.entry((crosswalk.index, end), position, || self.entry(crosswalk))
            {
                self.add_walk(crosswalk.center(entry), Some(crosswalk.center(1 - entry)), prediction);
            }
        }
    }

    /// A variant is a guess, and a guess must not make the ego brake: it ends at the kerb unless
    /// `straight`, the part of `way` that the first path walks, goes over it.
    fn add_variants(&self, way: Vector2, straight: Vector2, prediction: &mut Prediction) {
        let room = self.context.parameters.prediction.max_paths.saturating_sub(prediction.paths().len());
        let ways = VARIANTS.iter().take(room).map(|&(turn, factor)| Rotation2::new(turn) * way * factor);
        let kerbs = self.surroundings().kerbs(straight, ways.clone().chain([straight]));
        for way in ways {
            let ends = [self.surroundings().share_before_barrier(way), kerbs.share_before(way)];
            let share = ends.into_iter().flatten().min_by(f64::total_cmp);
            self.add_straight(VARIANT, way, share, direction_of(way), prediction);
        }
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
        let velocity = self.body.velocity.xy();
        let [a, b] = crosswalk.ends[end].map(|corner| direction_of(corner.xy() - position));
        let is_between = velocity.perp(&a) * velocity.perp(&b) <= 0.0 && velocity.dot(&(a + b)) >= 0.0;
        is_between || velocity.dot(&a).max(velocity.dot(&b)) >= velocity.norm() * self.context.crossing_cosine
    }

    /// Nobody sets off at red, and one who keeps standing at green does not mean to cross.
    fn signal_allows(&self, crosswalk: &Crosswalk, end: usize, intentions: &mut Intentions) -> bool {
        let parameters = &self.context.parameters.crosswalk;
        let signal = if parameters.use_signal { self.map.traffic_light(crosswalk.index) } else { None };
        let light = signal.map_or(Light::Unknown, |group| self.context.signals.for_pedestrians(group));
        let is_waiting = light == Light::Green && self.body.speed < parameters.stopping_speed;
        let waited = intentions.waited(self.context, (crosswalk.index, end), is_waiting);
        let table =
            parameters.waiting_distances.iter().copied().zip(parameters.waiting_timeouts.iter().copied());
        light != Light::Red && waited.is_none_or(|waited| waited < look_up(table, crosswalk.distance))
    }

    /// The nearer end that can be reached without crossing a road, unless a barrier is in the way.
    fn entry(&self, crosswalk: &Crosswalk) -> Option<usize> {
        let way = |end: usize| crosswalk.center(end) - self.body.position();
        let ends = if way(0).norm_squared() <= way(1).norm_squared() { [0, 1] } else { [1, 0] };
        ends.into_iter()
            .find(|&end| !self.surroundings().crosses_road(way(end)))
            .filter(|&end| self.surroundings().share_before_barrier(way(end)).is_none())
    }

    /// A path at constant velocity along `way`, which ends before `share` of it. Gives the part walked.
    fn add_straight(
        &self,
        proposal: Proposal,
        way: Vector2,
        share: Option<f64>,
        heading: Vector2,
        prediction: &mut Prediction,
    ) -> Vector2 {
        let steps = self.context.pedestrian_steps;
        let start = self.body.pose.position;
        let stride = way / steps as f64;
        let free = share.map_or(steps, |share| ((share * steps as f64).ceil() as usize).saturating_sub(1));
        let poses = counted(free).map(move |step| PathPose::new(start + (stride * step).push(0.0), heading));
        prediction.propose(proposal, PathPose::of(self.body), poses);
        stride * free as f64
    }

    /// A path to `goal`. It ends there, or goes on towards `beyond` until the horizon.
    fn add_walk(&self, goal: Point2, beyond: Option<Point2>, prediction: &mut Prediction) {
        let context = self.context;
        let start = self.body.pose.position;
        let stride = self.walking_speed() * context.parameters.prediction.time_step;
        let length = (goal - start.xy()).norm();
        let direction = direction_of(goal - start.xy());
        let onward = beyond.map(|beyond| direction_of(beyond - goal));
        let steps = if beyond.is_some() {
            context.pedestrian_steps
        } else {
            ((length / stride).ceil() as usize).clamp(1, 2 * context.pedestrian_steps)
        };
        let poses = counted(steps).map(move |step| {
            let walked = stride * step;
            let (position, heading) = match onward {
                Some(onward) if walked > length => (goal + onward * (walked - length), onward),
                _ => (start.xy() + direction * lesser(walked, length), direction),
            };
            PathPose::new(position.coords.push(start.z).into(), heading)
        });
        prediction.propose(CROSSING, PathPose::of(self.body), poses);
    }
}

/// 1, 2, and so on up to `last`.
fn counted(last: usize) -> impl Iterator<Item = f64> {
    (1..last as i32 + 1).map(f64::from)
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
