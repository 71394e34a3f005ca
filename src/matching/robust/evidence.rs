//! What one frame says against a lanelet, as a cost: the negative logarithm of a likelihood.
//!
//! All constants here are judgements.

use super::Search;
use super::candidates::Candidate;
use super::projection::BOUND_SLACK;
use crate::entity::Kind;
use crate::geometry::angle_of;
use crate::map::Subtype;
use crate::motion::filter::Steering;

/// How far a vehicle usually is from its driving line, in metres and radians.
const USUAL_OFFSET: f64 = 0.5;
const USUAL_YAW: f64 = 0.1;

/// Riders, pedestrians and objects use the whole lane, and are usually this many metres from its middle.
const FREE_OFFSET: f64 = 1.5;

/// Within a lanelet, however wide, no place counts as further from the line than this many metres.
const HALF_A_WIDE_LANE: f64 = 2.25;

/// The cost of being outside a lanelet's outline. It sets in over [`BOUND_SLACK`].
const NOT_HELD: f64 = 3.0;

/// The cost of a lanelet that the entity has plainly left.
const OUT_OF_REACH: f64 = 30.0;

/// The cost of facing across a lanelet, or against its rules.
const WRONG_DIRECTION: f64 = 6.0;

/// The cost of a lanelet that is not meant for a car, and of one that is not meant for a rider.
const CLOSED_TO_CARS: f64 = 12.0;
const CLOSED_TO_RIDERS: f64 = 2.0;

/// A pedestrian on a crosswalk is taken to use it, and not the road that it crosses, by this much.
const CROSSWALK: f64 = 30.0;

/// At first sight, a rider on a turn of less than this radius, in metres, is half as likely as one who goes straight on.
const TURN_RADIUS: f32 = 30.0;

/// What one frame says against a lanelet.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    /// Against being on it at all. It counts for as long as it lasts.
    pub place: f64,
    /// Against moving along it. An entity that stands shows nothing new in this.
    pub fit: f64,
    /// Against going on along it. Later frames tell that better, so it counts only for this frame's answer.
    pub steering: f64,
}

/// What a lanelet is to an entity at first sight. An earlier one wins, however much better a later one fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    CrosswalkUnderfoot,
    Proper,
    /// A vehicle's own lane, with its origin just over the bound.
    OnTheBound,
    /// It holds the entity, which faces across it or against it, or is not meant to use it.
    Underfoot,
    UnderTheBar,
}

impl Search<'_> {
    /// The index of the best candidate for an entity without a track.
    pub(super) fn best_at_first_sight(&self, candidates: &[Candidate]) -> Option<usize> {
        let rank = candidates.iter().map(|candidate| self.rank(candidate)).min()?;
        let rivals = candidates.iter().enumerate().filter(|(_, candidate)| self.rank(candidate) == rank);
        let costs = rivals.map(|(index, candidate)| (index, self.first_cost(candidate)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    pub(super) fn first_cost(&self, candidate: &Candidate) -> f64 {
        // A rider's place in the lane says little, so the odds of going straight on count too.
        let turns =
            self.probe.entity.class.is_ridden() && self.map[candidate.lanelet].least_radius < TURN_RADIUS;
        let prior = if turns { std::f64::consts::LN_2 } else { 0.0 };
        prior + self.cost_of_the_place(candidate) + self.cost_of_the_fit(candidate, 0.0)
    }

    /// `habit` is the offset at which the entity usually keeps.
    pub(super) fn evidence(&self, candidate: &Candidate, habit: f64, steering: Option<Steering>) -> Evidence {
        let steering = steering.map_or(0.0, |steering| {
            let [soon, at_all] = steering.errors(self.map, candidate, self.probe.bar.ahead());
            surprise((soon * soon + at_all * at_all) / USUAL_YAW.powi(2))
        });
        Evidence {
            place: self.cost_of_the_place(candidate),
            fit: self.cost_of_the_fit(candidate, habit),
            steering,
        }
    }

    pub(super) fn is_crosswalk_underfoot(&self, candidate: &Candidate) -> bool {
        self.probe.entity.kind == Kind::Pedestrian
            && candidate.holds()
            && self.map[candidate.lanelet].tags.subtype == Subtype::Crosswalk
    }

    fn rank(&self, candidate: &Candidate) -> Rank {
        match (candidate.holds(), self.is_proper(candidate)) {
            (true, true) if self.is_crosswalk_underfoot(candidate) => Rank::CrosswalkUnderfoot,
            (true, true) => Rank::Proper,
            (false, true) if candidate.outside <= BOUND_SLACK => Rank::OnTheBound,
            (true, false) => Rank::Underfoot,
            (false, _) => Rank::UnderTheBar,
        }
    }

    fn cost_of_the_place(&self, candidate: &Candidate) -> f64 {
        let entity = self.probe.entity;
        let mut cost = NOT_HELD * (candidate.outside / BOUND_SLACK).min(1.0);
        if candidate.is_out_of_reach {
            cost += OUT_OF_REACH;
        }
        if entity.kind.is_vehicle() && !candidate.runs_its_way() {
            cost += WRONG_DIRECTION;
        }
        if !candidate.is_usable {
            cost += if entity.class.is_ridden() { CLOSED_TO_RIDERS } else { CLOSED_TO_CARS };
        }
        if self.is_crosswalk_underfoot(candidate) {
            cost -= CROSSWALK;
        }
        cost
    }

    fn cost_of_the_fit(&self, candidate: &Candidate, habit: f64) -> f64 {
        let entity = self.probe.entity;
        let nearest = &candidate.nearest;
        // One who keeps to a side of the lane is not turning off because a branch sweeps under it.
        let explained = (nearest.offset.powi(2) - (nearest.offset - habit).powi(2)).max(0.0);
        let most = if candidate.holds() { HALF_A_WIDE_LANE.powi(2) } else { f64::INFINITY };
        let distance_squared = (nearest.distance.powi(2) - explained).min(most);
        if !entity.kind.is_vehicle() {
            return surprise(distance_squared / FREE_OFFSET.powi(2));
        }
        let usual_offset = if entity.class.is_ridden() { FREE_OFFSET } else { USUAL_OFFSET };
        let yaw = angle_of(candidate.facing[1], candidate.facing[0]);
        surprise(distance_squared / usual_offset.powi(2)) + surprise(yaw * yaw / USUAL_YAW.powi(2))
    }
}

/// The cost of an error, given as its square in units of its usual size. Drivers and trackers make
/// large errors far more often than a normal distribution has them, so this is Student's, with four
/// degrees of freedom.
fn surprise(squared: f64) -> f64 {
    2.5 * f64::from((1.0 + squared as f32 / 4.0).ln())
}
