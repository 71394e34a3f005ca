//! Which branch of a fork a vehicle can take, and which it will.

use std::f64::consts::FRAC_PI_2;

use arrayvec::ArrayVec;

use super::filter::Kinematics;
use super::limits::GRIP;
use crate::entity::Class;
use crate::geometry::{greater, lesser};
use crate::lanes::{Fork, LanePosition, Lookout};
use crate::map::{BranchShape, Lane, Lanelet, LaneletIndex, LaneletMap, Participants, Subtype};
use crate::parameters::Parameters;

/// The most branches of one fork that are considered.
pub(crate) const MAX_BRANCHES: usize = 8;

/// A driver shows nothing of a choice that lies more than this many seconds ahead. A judgement.
const EVIDENCE_TIME: f64 = 6.0;

/// Seconds over which evidence fades. A judgement.
const MEMORY: f64 = 0.5;

/// Another branch or maneuver becomes the favourite once it is this many times as likely. A judgement.
pub(crate) const HYSTERESIS: f64 = 1.3;

/// The differences that halve a branch's weight: the braking (m/s2) that is lacking for it, the speed
/// (m/s) that is given up needlessly, and the heading (rad) after `STEERING_TIME` seconds.
const BRAKING_TOLERANCE: f64 = 1.0;
const SLOWING_TOLERANCE: f64 = 2.5;
const STEERING_TOLERANCE: f64 = 0.1;
pub(crate) const STEERING_TIME: f64 = 1.0;

/// The share of slowing drivers who do so for something else than their branch: a queue, or a light.
const OTHER_REASONS: f64 = 0.2;

/// Any branch is taken once in this many times, as a logarithm, whatever was seen before the fork. A judgement.
const MOST_SURPRISE: f64 = 2.5;

/// A driver gains about this many metres for braking by using the width of the lane.
const CORNER_CUT: f64 = 2.0;

/// Whose lanes a vehicle of this class goes on along from a lanelet: those of its own kind, and those
/// of the lanelet's kind if it is in another's.
pub(crate) fn users_on(lanelet: &Lanelet, class: Class) -> Participants {
    let rider = if class.is_ridden() && lanelet.tags.subtype == Subtype::Shoulder {
        Participants::BICYCLE
    } else {
        Participants::empty()
    };
    class.users() | rider | lanelet.users.first()
}

/// Whether tyres can take a vehicle round `lane`, which begins in `distance` metres.
pub(crate) fn can_be_driven(
    parameters: &Parameters,
    map: &LaneletMap,
    lane: Lane,
    distance: f64,
    speed: f64,
) -> bool {
    let shape = map.links(lane).shape;
    let room = greater(distance + f64::from(shape.curve_start), 0.0) + CORNER_CUT;
    !parameters.prediction.check_curves || speed * speed <= GRIP * (f64::from(shape.radius) + 2.0 * room)
}

/// A branch's weight before any evidence. Going straight on is twice as common as either turn, and
/// twenty times as common as turning round. A judgement.
pub(crate) fn prior(map: &LaneletMap, lane: Lane) -> f64 {
    let right_angles = f64::from(map.links(lane).shape.turn).abs() / FRAC_PI_2;
    if right_angles > 1.5 { 0.05 } else { 1.0 - 0.5 * lesser(right_angles * right_angles, 1.0) }
}

/// The evidence for each branch of a vehicle's next fork, gathered over frames.
#[derive(Clone, Debug, Default)]
pub(crate) struct ForkBelief {
    lookout: Lookout,
    /// The lane that ends in the fork; `None` while no fork is near.
    approach: Option<Lane>,
    /// Each branch with its weight.
    branches: ArrayVec<(Lane, f64), MAX_BRANCHES>,
    favourite: usize,
    time: f64,
}

impl ForkBelief {
    pub fn favourite(&self) -> Option<Lane> {
        self.approach.map(|_| self.branches[self.favourite].0)
    }

    /// The weight of a branch after `approach`, if that is the fork in question. The favourite's is
    /// the greatest, even while another is slightly likelier.
    pub fn weight(&self, approach: Lane, branch: Lane) -> Option<f64> {
        if self.approach != Some(approach) {
            return None;
        }
        let (_, weight) = *self.branches.iter().find(|(lane, _)| *lane == branch)?;
        let (favourite, greatest) = self.branches[self.favourite];
        Some(if branch == favourite { weight } else { lesser(weight, 0.99 * greatest) })
    }

    /// The logarithm of how much less likely than the favourite a branch is. It is zero for any other lanelet.
    pub fn surprise_at(&self, lanelet: LaneletIndex) -> f64 {
        let Some(approach) = self.approach else { return 0.0 };
        let branch = self.branches.iter().find(|(lane, _)| lane.lanelet() == lanelet);
        let weight = branch.and_then(|(lane, _)| self.weight(approach, *lane));
        weight.map_or(0.0, |weight| (self.branches[self.favourite].1 / weight).ln().min(MOST_SURPRISE))
    }

    /// Takes in a frame in which the vehicle heads `yaw` off its lane.
    pub fn update(
        &mut self,
        parameters: &Parameters,
        map: &LaneletMap,
        time: f64,
        motion: &Kinematics,
        position: LanePosition,
        yaw: f64,
    ) {
        let elapsed = time - std::mem::replace(&mut self.time, time);
        let Some(Fork { approach, distance }) =
            self.lookout.next_fork(map, position, greater(motion.speed, 3.0) * EVIDENCE_TIME)
        else {
            self.approach = None;
            return;
        };
        let is_new = self.approach.replace(approach) != Some(approach);
        if is_new {
            self.branches = map
                .onward(approach, position.users)
                .take(MAX_BRANCHES)
                .map(|lane| (lane, prior(map, lane)))
                .collect();
            self.favourite = self.likeliest();
        }
        // With no earlier frame, this one is all that there is to go by.
        let gain = if is_new && motion.time_under_way == 0.0 { 1.0 } else { elapsed / (MEMORY + elapsed) };
        let reach = motion.speed * STEERING_TIME + 2.0 * CORNER_CUT - distance;
        let steering = (reach > 0.0).then(|| {
            yaw + (motion.yaw_rate - motion.speed * map.curvature(position.lane, position.along))
                * STEERING_TIME
        });
        for (lane, weight) in &mut self.branches {
            let shape = &map.links(*lane).shape;
            let likelihood = by_speed(parameters, motion, shape, distance)
                * steering.map_or(1.0, |turn| by_steering(shape, turn));
            *weight += gain * (prior(map, *lane) * likelihood - *weight);
            if !can_be_driven(parameters, map, *lane, distance, motion.speed) {
                *weight *= 1e-3;
            }
        }
        let likeliest = self.likeliest();
        if self.branches[likeliest].1 > HYSTERESIS * self.branches[self.favourite].1 {
            self.favourite = likeliest;
        }
    }

    /// Of equals, the one that the map prefers.
    fn likeliest(&self) -> usize {
        (0..self.branches.len())
            .rev()
            .max_by(|&a, &b| self.branches[a].1.total_cmp(&self.branches[b].1))
            .unwrap_or(0)
    }
}

fn agreement(difference: f64, tolerance: f64) -> f64 {
    tolerance * tolerance / (tolerance * tolerance + difference * difference)
}

/// How well the speed at which the vehicle is going to arrive suits the branch.
fn by_speed(parameters: &Parameters, motion: &Kinematics, shape: &BranchShape, distance: f64) -> f64 {
    let room = greater(distance + f64::from(shape.curve_start), greater(motion.speed / 2.0, 1.0));
    let arriving = greater(motion.speed * motion.speed + 2.0 * lesser(motion.acceleration, 0.0) * room, 0.0);
    let in_curve = parameters.prediction.max_lateral_acceleration * f64::from(shape.radius);
    if arriving > in_curve {
        return agreement((arriving - in_curve) / (2.0 * room), BRAKING_TOLERANCE);
    }
    let wanted = lesser(in_curve, motion.peak_speed * motion.peak_speed);
    OTHER_REASONS + (1.0 - OTHER_REASONS) * agreement(wanted.sqrt() - arriving.sqrt(), SLOWING_TOLERANCE)
}

/// Steering towards a branch speaks for it. Not steering yet speaks against none.
fn by_steering(shape: &BranchShape, steering: f64) -> f64 {
    let turn = f64::from(shape.turn);
    agreement(steering - steering.clamp(lesser(turn, 0.0), greater(turn, 0.0)), STEERING_TOLERANCE)
}
