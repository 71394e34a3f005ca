//! Shares a vehicle's few paths out among its routes, and the speeds along each.

use std::cmp::Reverse;

use super::lateral;
use super::moving_off::Hesitation;
use super::sampling::{self, Course};
use crate::geometry::greater;
use crate::motion::filter::{Movement, WALKING_PACE};
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::path::{Need, Prediction, Proposal};
use crate::prediction::vehicle::ahead::constraint::Zones;
use crate::prediction::vehicle::ahead::road;
use crate::prediction::vehicle::driver_model::JUNCTION_LENGTH;
use crate::prediction::vehicle::progress::Progress;
use crate::prediction::vehicle::route::reference_path::ReferencePath;
use crate::prediction::vehicle::route::search::{MAX_ROUTES, WeightedRoute};
use crate::prediction::vehicle::route::state::RoadUser;
use crate::prediction::vehicle::speed::profile::{Profile, Profiler};
use crate::prediction::vehicle::speed::rollout::Traffic;
use crate::prediction::vehicle::speed::situation::Situation;

/// A route's speed hypotheses: the change of speed in spreads, and its share of the route's probability. Judgements.
const VARIANTS: [(f64, f64); 4] = [(-1.0, 0.2), (1.0, 0.2), (-2.2, 0.1), (2.2, 0.06)];

/// The share of a route's probability that goes to the path that never slows, where the expected one does. A judgement.
const NEVER_SLOWER_SHARE: f64 = 0.05;

/// Hypotheses are told apart by where they are after this many seconds.
const DECIDING_TIME: f64 = 5.0;

/// Profiles whose speeds differ by less than about this, in m/s, are one.
const SAME_SPEED: f64 = 0.15;

/// The rear axle is this share of the length behind the box's centre, in cars and buses alike.
const REAR_AXLE: f64 = 0.28;

/// What all paths of one route share. The first route has its situation and its expected profile from the traffic.
#[derive(Debug, Default)]
struct Plan {
    /// False until a path needs the route. Many routes get no path.
    is_made: bool,
    situation: Situation,
    expected: Profile,
    reference: ReferencePath,
}

/// Buffers that one thread reuses for all its vehicles.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    /// One for each route.
    plans: Vec<Plan>,
    /// That of each path chosen, and one to try the next in.
    profiles: Vec<Profile>,
    chosen: Vec<Choice>,
    candidates: Vec<Candidate>,
    /// A profile at the time step of the poses.
    resampled: Profile,
    /// The curves that tyres cannot hold, on one route at a time.
    grip: Zones,
}

impl Scratch {
    fn reset(&mut self, routes: usize) {
        self.plans.resize_with(self.plans.len().max(routes), Default::default);
        self.plans[..routes].iter_mut().for_each(|plan| plan.is_made = false);
        self.profiles.resize_with(2 * MAX_ROUTES + 1, Default::default);
        self.chosen.clear();
        self.candidates.clear();
    }

    pub(crate) fn first_buffers(&mut self) -> (&mut ReferencePath, &mut Profile, &mut Profile) {
        self.reset(1);
        (&mut self.plans[0].reference, &mut self.profiles[0], &mut self.resampled)
    }
}

/// A path that will be proposed. Its profile has the same index.
#[derive(Clone, Copy, Debug)]
struct Choice {
    route: usize,
    probability: f64,
    need: Need,
}

/// A path that may get one of the places that are left.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    route: usize,
    /// In spreads; zero for the expected profile.
    change: f64,
    probability: f64,
    /// The probability that it is right at `DECIDING_TIME`, where no path chosen so far is.
    value: f64,
}

pub(crate) fn propose(
    context: &MapContext,
    traffic: &Traffic,
    user: RoadUser,
    hesitation: &mut Hesitation,
    scratch: &mut Scratch,
    prediction: &mut Prediction,
) {
    let routes = user.vehicle.routes.all();
    scratch.reset(routes.len());
    let Scratch { plans, profiles, chosen, candidates, resampled, grip } = scratch;
    let mut selection = Selection { context, traffic, user, routes, plans, profiles, chosen };
    if user.vehicle.kinematics.stands() {
        let moving = selection.choose_moving_off(hesitation);
        sampling::propose_standing(context, user.body, 1.0 - moving, prediction);
    } else {
        *hesitation = Hesitation::default();
        selection.choose_guaranteed(grip);
        selection.choose_variants(candidates);
    }
    selection.sample(resampled, prediction);
}

struct Selection<'a> {
    context: &'a MapContext<'a>,
    traffic: &'a Traffic,
    user: RoadUser<'a>,
    routes: &'a [WeightedRoute],
    plans: &'a mut [Plan],
    profiles: &'a mut [Profile],
    chosen: &'a mut Vec<Choice>,
}

impl Selection<'_> {
    /// The profiler of a route, and where the next path's profile is made.
    fn plan(&mut self, route: usize) -> (Profiler<'_>, &mut Profile) {
        let Self { context, traffic, user, .. } = *self;
        let plan = &mut self.plans[route];
        if route > 0 && !std::mem::replace(&mut plan.is_made, true) {
            plan.situation.read(context, &traffic.others, user, &self.routes[route]);
            traffic.drive(context, &plan.situation, &mut plan.expected);
        }
        let profiler = match route {
            0 => Profiler {
                traffic,
                situation: traffic.first_situation(user),
                expected: traffic.progress_of(user),
            },
            _ => Profiler { traffic, situation: &plan.situation, expected: &plan.expected },
        };
        (profiler, &mut self.profiles[self.chosen.len()])
    }

    /// How far the expected profile of a route gets.
    fn reach(&mut self, route: usize) -> f64 {
        self.plan(route).0.expected.last().map_or(0.0, |last| last.s)
    }

    fn draft_expected(&mut self, route: usize) {
        let (profiler, draft) = self.plan(route);
        profiler.expected.clone_into(draft);
    }

    fn deciding_step(&self) -> usize {
        self.context.simulation_steps.min((DECIDING_TIME / STEP) as usize)
    }

    /// One moving path, on the likeliest route on which it has a reason to move. Gives its probability.
    fn choose_moving_off(&mut self, hesitation: &mut Hesitation) -> f64 {
        let Some(route) = (0..self.routes.len()).find(|&route| self.reach(route) > self.user.body.length)
        else {
            *hesitation = Hesitation::default();
            return 0.0;
        };
        let Some(probability) = hesitation.weigh(self.context.time, self.plan(route).0.expected) else {
            return 0.0;
        };
        self.draft_expected(route);
        self.chosen.push(Choice { route, probability, need: Need::Optional });
        probability
    }

    /// The best guess, and on each route that needs it a path that never slows. Until a variant
    /// takes its share, the first path of a route stands for all of it.
    fn choose_guaranteed(&mut self, grip: &mut Zones) {
        let Self { context, user, .. } = *self;
        let speed = self.user.body.speed;
        self.draft_expected(0);
        self.chosen.push(Choice { route: 0, probability: self.routes[0].probability, need: Need::Optional });
        for (index, route) in
            self.routes.iter().enumerate().filter(|(_, route)| route.need == Need::Guaranteed)
        {
            let (profiler, draft) = self.plan(index);
            let top = profiler.expected.iter().map(|at| at.speed).fold(speed, greater);
            road::for_grip(context, user.vehicle.routes.lanes(route), top, grip);
            profiler.never_slower(speed, grip, draft);
            if index > 0 {
                self.chosen.push(Choice {
                    route: index,
                    probability: route.probability,
                    need: Need::Guaranteed,
                });
            } else if are_alike(&self.profiles[0], &self.profiles[1]) {
                self.profiles.swap(0, 1);
                self.chosen[0].need = Need::Guaranteed;
            } else {
                let probability = NEVER_SLOWER_SHARE * route.probability;
                self.chosen[0].probability -= probability;
                self.chosen.push(Choice { route: 0, probability, need: Need::Guaranteed });
            }
        }
    }

    fn list_candidates(&self, candidates: &mut Vec<Candidate>) {
        let reach = self.traffic.progress_of(self.user)[self.deciding_step()].s;
        let is_with_first = |route: &WeightedRoute| route.shared >= reach;
        let with_first: f64 =
            self.routes.iter().filter(|route| is_with_first(route)).map(|route| route.probability).sum();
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
    }

    /// Fills the places that are left, the most valuable candidate first.
    fn choose_variants(&mut self, candidates: &mut Vec<Candidate>) {
        let max_paths = self.context.parameters.prediction.max_paths;
        self.list_candidates(candidates);
        // An expected profile that stops before its fork is the best guess, and takes no place.
        candidates.retain(|candidate| candidate.change != 0.0 || !self.joins_best_guess(candidate));
        // The bits of a positive number order it, and compare faster.
        candidates.sort_by_key(|candidate| Reverse(candidate.value.to_bits()));
        for &Candidate { route, change, probability, .. } in &*candidates {
            if self.chosen.len() >= max_paths {
                break;
            }
            let deciding_step = self.deciding_step();
            let Self { context, user, .. } = *self;
            let (profiler, draft) = self.plan(route);
            let Profiler { situation, expected, .. } = profiler;
            if change > 0.0 && edges_up_to_a_line(user, situation) {
                continue;
            }
            let spread = spread(context, situation, user, [expected[0], expected[deciding_step]], change);
            if change == 0.0 {
                expected.clone_into(draft);
            } else {
                profiler.shifted(change * spread, draft);
            }
            let taken = self.take_from(route, probability);
            match self.twin(route, spread) {
                Some(twin) => self.chosen[twin].probability += taken,
                None => self.chosen.push(Choice { route, probability: taken, need: Need::Optional }),
            }
        }
    }

    fn joins_best_guess(&mut self, candidate: &Candidate) -> bool {
        let shared = self.routes[candidate.route].shared;
        let joins = self.reach(0) < shared && self.reach(candidate.route) < shared;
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

    fn sample(&mut self, resampled: &mut Profile, prediction: &mut Prediction) {
        let Self { context, traffic, user, .. } = *self;
        let RoadUser { body, vehicle } = user;
        let paths = || self.chosen.iter().zip(&*self.profiles);
        for (number, (choice, profile)) in paths().enumerate() {
            let route = &self.routes[choice.route];
            let Plan { situation, reference, .. } = &mut self.plans[choice.route];
            let situation = if choice.route == 0 { traffic.first_situation(user) } else { &*situation };
            if self.chosen[..number].iter().all(|earlier| earlier.route != choice.route) {
                let ends =
                    paths().filter(|(other, _)| other.route == choice.route).filter_map(|(_, it)| it.last());
                let range = ends.map(|end| end.s).fold(0.0, greater) + body.length;
                reference.build(
                    context.map,
                    vehicle.routes.lanes(route),
                    &route.start,
                    situation.offset,
                    body.width / 2.0,
                    range,
                );
            }
            let (lateral, delay) = lateral::plan(context, user, route, situation.offset);
            let course = Course {
                delay,
                end: situation.rules.end,
                start: &route.start,
                reference,
                lateral,
                passing: situation.obstacles.passing,
                rear_axle: REAR_AXLE * body.length,
            };
            let proposal =
                Proposal { maneuver: route.maneuver, probability: choice.probability, need: choice.need };
            course.propose(context, body, proposal, profile, resampled, prediction);
        }
    }
}

/// One who rolls up to a sign's line at a walking pace is looking for a gap, and is not about to race through.
fn edges_up_to_a_line(user: RoadUser, situation: &Situation) -> bool {
    user.vehicle.kinematics.speed < WALKING_PACE
        && situation.rules.line.is_some_and(|room| room < JUNCTION_LENGTH / 2.0)
}

/// The speed between neighbouring variants: narrow in steady flow, and wider as far as the speed
/// is uncertain or expected to change, or the driver may as well stop as go.
fn spread(
    context: &MapContext,
    situation: &Situation,
    user: RoadUser,
    [now, then]: [Progress; 2],
    side: f64,
) -> f64 {
    let motion = &user.vehicle.kinematics;
    let usual = context.parameters.traffic.speed_spread;
    let junction = if situation.intent.is_at_junction { usual } else { 0.0 };
    let variance =
        (0.7 * usual).powi(2) + (0.7 * junction).powi(2) + (0.3 * (then.speed - now.speed)).powi(2);
    // One who is slower than the street may get going at any time.
    let is_free = situation.obstacles.leader.is_none() && motion.movement == Movement::Moving;
    let headroom = if side > 0.0 && is_free { (situation.street - then.speed).max(0.0) / 4.0 } else { 0.0 };
    (variance + headroom * headroom + motion.speed_variance).sqrt()
}

fn are_alike(first: &Profile, second: &Profile) -> bool {
    let mut tolerance = SAME_SPEED * STEP * (first.len() + 2) as f64;
    first.iter().zip(second).rev().all(|(a, b)| {
        tolerance -= SAME_SPEED * STEP;
        (a.s - b.s).abs() <= tolerance
    })
}
