//! Shares a vehicle's few paths out among its routes, and the speeds along each.

use arrayvec::ArrayVec;

use super::driver::{Situation, Start};
use super::frenet::Quintic;
use super::motion::Movement;
use super::reference_path::ReferencePath;
use super::routes::{MAX_ROUTES, Route};
use super::sampling::{self, Course};
use super::speed_profile::{Profile, Profiler};
use super::state::RoadUser;
use super::traffic::Traffic;
use crate::map::LaneletMap;
use crate::prediction::context::{Context, STEP};
use crate::prediction::path::{Maneuver, Need, Prediction, Proposal};

/// A route's speed hypotheses: the change of speed in spreads, and its share of the route's probability.
const VARIANTS: [(f64, f64); 4] = [(-1.0, 0.2), (1.0, 0.2), (-2.2, 0.1), (2.2, 0.1)];

/// The share of a route's probability that goes to the path that never slows, where the expected one does.
const NEVER_SLOWER_SHARE: f64 = 0.05;

/// The probability that a standing vehicle with a reason to move off does so.
const MOVES_OFF: f64 = 0.45;

/// Hypotheses are told apart by where they are after this many seconds.
const DECIDING_TIME: f64 = 5.0;

/// Profiles whose speeds differ by less than about this, in m/s, are one.
const SAME_SPEED: f64 = 0.15;

/// A move across the lane overshoots by a fifth of its speed times its duration. So that it stays
/// within half a metre, it takes at most this many metres at that speed, but at least the seconds.
const LATERAL_COAST: f64 = 2.5;
const QUICKEST_MOVE: f64 = 1.5;

/// A driver leaves a lane that ends this many seconds before it must.
const CHANGE_MARGIN: f64 = 1.5;

/// The rear axle is this share of the length behind the box's centre, in cars and buses alike.
const REAR_AXLE: f64 = 0.28;

/// Buffers that one thread reuses for all its vehicles.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    /// For each route, its reference path and the expected profile on it.
    routes: Vec<(ReferencePath, Profile)>,
    /// That of each path chosen, and one to try the next in.
    profiles: Vec<Profile>,
}

impl Scratch {
    fn reserve(&mut self, routes: usize, profiles: usize) {
        self.routes.resize_with(self.routes.len().max(routes), Default::default);
        self.profiles.resize_with(self.profiles.len().max(profiles), Default::default);
    }

    pub(super) fn first_buffers(&mut self) -> (&mut ReferencePath, &mut Profile) {
        self.reserve(1, 0);
        let (reference, profile) = &mut self.routes[0];
        (reference, profile)
    }
}

/// A path that will be proposed. Its profile has the same index.
#[derive(Clone, Copy)]
struct Choice {
    route: usize,
    probability: f64,
    need: Need,
}

/// A path that may get one of the places that are left.
#[derive(Clone, Copy)]
struct Candidate {
    route: usize,
    /// In spreads; zero for the expected profile.
    change: f64,
    probability: f64,
    /// The probability that it is right at `DECIDING_TIME`, where no path chosen so far is.
    value: f64,
}

pub(super) fn propose(
    context: &Context,
    map: &LaneletMap,
    traffic: &Traffic,
    user: RoadUser,
    scratch: &mut Scratch,
    prediction: &mut Prediction,
) {
    let routes = user.vehicle.routes.all();
    let situations: ArrayVec<_, MAX_ROUTES> =
        routes.iter().map(|route| traffic.situation(context, map, user, route)).collect();
    if situations.iter().all(|situation| situation.start == Start::Stays) {
        return sampling::propose_standing(context, user.body, 1.0, prediction);
    }
    scratch.reserve(routes.len(), 2 * MAX_ROUTES + 1);
    let Scratch { routes: buffers, profiles } = scratch;
    for ((route, situation), (reference, expected)) in routes.iter().zip(&situations).zip(&mut *buffers) {
        reference.build(context, map, user.vehicle, route, situation.offset, user.vehicle.range);
        Profiler { context, traffic, situation, reference }.expected(expected);
    }
    let mut selection = Selection {
        context,
        traffic,
        user,
        routes,
        situations: &situations,
        buffers,
        profiles,
        chosen: ArrayVec::new(),
    };
    if user.vehicle.kinematics.stands() {
        selection.choose_moving_off();
        let moving: f64 = selection.chosen.iter().map(|choice| choice.probability).sum();
        sampling::propose_standing(context, user.body, 1.0 - moving, prediction);
    } else {
        selection.choose_guaranteed();
        selection.choose_variants();
    }
    selection.sample(prediction);
}

struct Selection<'a> {
    context: &'a Context<'a>,
    traffic: &'a Traffic,
    user: RoadUser<'a>,
    routes: &'a [Route],
    situations: &'a [Situation],
    buffers: &'a [(ReferencePath, Profile)],
    profiles: &'a mut [Profile],
    chosen: ArrayVec<Choice, { 2 * MAX_ROUTES }>,
}

impl<'a> Selection<'a> {
    fn profiler(&self, route: usize) -> Profiler<'a> {
        Profiler {
            context: self.context,
            traffic: self.traffic,
            situation: &self.situations[route],
            reference: &self.buffers[route].0,
        }
    }

    fn expected(&self, route: usize) -> &'a Profile {
        &self.buffers[route].1
    }

    /// Where the next path's profile is made.
    fn draft(&mut self) -> &mut Profile {
        &mut self.profiles[self.chosen.len()]
    }

    fn deciding_step(&self) -> usize {
        self.context.simulation_steps.min((DECIDING_TIME / STEP) as usize)
    }

    /// One moving path, on the likeliest route on which it has a reason to move.
    fn choose_moving_off(&mut self) {
        let moves =
            |route: &usize| self.expected(*route).last().is_some_and(|last| last.s > self.user.body.length);
        if let Some(route) = (0..self.routes.len()).find(moves) {
            let expected = self.expected(route);
            self.draft().clone_from(expected);
            self.chosen.push(Choice { route, probability: MOVES_OFF, need: Need::Optional });
        }
    }

    /// The best guess, and on each route that needs it a path that never slows. Until a variant
    /// takes its share, the first path of a route stands for all of it.
    fn choose_guaranteed(&mut self) {
        let speed = self.user.body.speed;
        let best = self.expected(0);
        self.draft().clone_from(best);
        self.chosen.push(Choice { route: 0, probability: self.routes[0].probability, need: Need::Optional });
        for (index, route) in
            self.routes.iter().enumerate().filter(|(_, route)| route.need == Need::Guaranteed)
        {
            self.profiler(index).never_slower(speed, self.expected(index), self.draft());
            if index > 0 {
                self.chosen.push(Choice {
                    route: index,
                    probability: route.probability,
                    need: Need::Guaranteed,
                });
            } else if are_alike(best, &self.profiles[1]) {
                self.profiles.swap(0, 1);
                self.chosen[0].need = Need::Guaranteed;
            } else {
                let probability = NEVER_SLOWER_SHARE * route.probability;
                self.chosen[0].probability -= probability;
                self.chosen.push(Choice { route: 0, probability, need: Need::Guaranteed });
            }
        }
    }

    fn candidates(&self) -> ArrayVec<Candidate, { 5 * MAX_ROUTES }> {
        let reach = self.expected(0)[self.deciding_step()].s;
        let is_with_first = |route: &Route| route.shared >= reach;
        let with_first: f64 =
            self.routes.iter().filter(|route| is_with_first(route)).map(|route| route.probability).sum();
        let mut candidates = ArrayVec::new();
        for (index, route) in self.routes.iter().enumerate() {
            let weight = match index {
                0 => with_first,
                _ if is_with_first(route) => 0.2 * route.probability,
                _ => route.probability,
            };
            if index > 0 {
                let (share, value) = if route.need == Need::Guaranteed {
                    (1.0 - NEVER_SLOWER_SHARE, 0.4 * weight)
                } else {
                    (1.0, weight)
                };
                candidates.push(Candidate {
                    route: index,
                    change: 0.0,
                    probability: share * route.probability,
                    value,
                });
            }
            if self.context.parameters.traffic.speed_spread > 0.0 {
                candidates.extend(VARIANTS.map(|(change, share)| Candidate {
                    route: index,
                    change,
                    probability: share * route.probability,
                    value: share * weight,
                }));
            }
        }
        candidates
    }

    /// Fills the places that are left, the most valuable candidate first.
    fn choose_variants(&mut self) {
        let max_paths = self.context.parameters.prediction.max_paths;
        let mut candidates = self.candidates();
        // An expected profile that stops before its fork is the best guess, and takes no place.
        candidates.retain(|candidate| candidate.change != 0.0 || !self.joins_best_guess(candidate));
        while self.chosen.len() < max_paths
            && let Some(next) = (0..candidates.len())
                .rev()
                .max_by(|&a, &b| candidates[a].value.total_cmp(&candidates[b].value))
        {
            let Candidate { route, change, probability, .. } = candidates.remove(next);
            let expected = self.expected(route);
            let spread = self.spread(route, change);
            if change == 0.0 {
                self.draft().clone_from(expected);
            } else {
                self.profiler(route).shifted(change * spread, expected, self.draft());
            }
            let taken = self.take_from(route, probability);
            match self.twin(route, spread) {
                Some(twin) => self.chosen[twin].probability += taken,
                None => self.chosen.push(Choice { route, probability: taken, need: Need::Optional }),
            }
        }
    }

    fn joins_best_guess(&mut self, candidate: &Candidate) -> bool {
        let stays_short = |route: usize| {
            self.expected(route).last().is_some_and(|last| last.s < self.routes[candidate.route].shared)
        };
        let joins = stays_short(0) && stays_short(candidate.route);
        if joins {
            self.chosen[0].probability += self.take_from(candidate.route, candidate.probability);
        }
        joins
    }

    /// Takes probability from the path that holds most of a route's, which keeps some.
    fn take_from(&mut self, route: usize, probability: f64) -> f64 {
        let of_route = self.chosen.iter_mut().filter(|choice| choice.route == route);
        of_route.max_by(|a, b| a.probability.total_cmp(&b.probability)).map_or(probability, |holder| {
            let taken = probability.min((1.0 - NEVER_SLOWER_SHARE) * holder.probability);
            holder.probability -= taken;
            taken
        })
    }

    /// The path on the same route from which the draft differs too little to be worth a place.
    fn twin(&self, route: usize, spread: f64) -> Option<usize> {
        let step = self.deciding_step();
        let draft = self.profiles[self.chosen.len()][step].s;
        let tolerance = 0.25 * spread * step as f64 * STEP;
        (0..self.chosen.len()).find(|&index| {
            self.chosen[index].route == route && (self.profiles[index][step].s - draft).abs() < tolerance
        })
    }

    /// The speed between neighbouring variants: narrow in steady flow, and wider as far as the speed
    /// is uncertain or expected to change, or the driver may as well stop as go.
    fn spread(&self, route: usize, side: f64) -> f64 {
        let usual = self.context.parameters.traffic.speed_spread;
        let expected = self.expected(route);
        let change = expected[self.deciding_step()].speed - expected[0].speed;
        let junction = if self.situations[route].desired.is_at_junction { usual } else { 0.0 };
        let variance = (0.7 * usual).powi(2) + (0.7 * junction).powi(2) + (0.3 * change).powi(2);
        // One who is slower than the street may get going at any time.
        let lacking = self.situations[route].desired.street - expected[self.deciding_step()].speed;
        let is_free = self.situations[route].obstacles.leader.is_none()
            && self.user.vehicle.kinematics.movement == Movement::Moving;
        let headroom = if side > 0.0 && is_free { lacking.max(0.0) / 4.0 } else { 0.0 };
        (variance + headroom * headroom + self.user.vehicle.kinematics.speed_variance).sqrt()
    }

    fn sample(&self, prediction: &mut Prediction) {
        let RoadUser { body, vehicle } = self.user;
        for (choice, profile) in self.chosen.iter().zip(&*self.profiles) {
            let route = &self.routes[choice.route];
            let situation = &self.situations[choice.route];
            let mut rate = if vehicle.kinematics.stands() { 0.0 } else { route.start.lateral_speed(body) };
            let mut duration = self.context.parameters.prediction.lateral_horizon;
            if route.maneuver == Maneuver::LaneFollow {
                duration = duration.min((LATERAL_COAST / rate.abs()).max(QUICKEST_MOVE));
            }
            let left = route.change_by.map(|metres| (metres - body.length) / body.speed.max(1.0));
            duration = duration.min(left.unwrap_or(f64::INFINITY).max(QUICKEST_MOVE));
            let delay = left.map_or(0.0, |left| (left - duration - CHANGE_MARGIN).max(0.0));
            if delay > 0.0 {
                rate = 0.0;
            }
            let course = Course {
                delay,
                end: situation.rules.end,
                start: &route.start,
                reference: &self.buffers[choice.route].0,
                lateral: Quintic::new(route.start.offset - situation.offset, rate, 0.0, duration),
                passing: situation.obstacles.passing,
                rear_axle: REAR_AXLE * body.length,
            };
            let proposal =
                Proposal { maneuver: route.maneuver, probability: choice.probability, need: choice.need };
            prediction.propose(proposal, body.start(), course.poses(self.context, body, profile));
        }
    }
}

fn are_alike(first: &Profile, second: &Profile) -> bool {
    first
        .iter()
        .zip(second)
        .enumerate()
        .rev()
        .all(|(step, (a, b))| (a.s - b.s).abs() <= SAME_SPEED * STEP * (step + 2) as f64)
}
