//! All that decides one driver's speed on one route.

use super::following::Following;
use super::intent::{Intent, Reasons, street_speed};
use crate::geometry::greater;
use crate::map::LaneletMap;
use crate::motion::filter::WALKING_PACE;
use crate::motion::limits::BRISK_ACCELERATION;
use crate::prediction::context::MapContext;
use crate::prediction::path::Maneuver;
use crate::prediction::vehicle::ahead::constraint::{Constraint, Zones};
use crate::prediction::vehicle::ahead::give_way::Approaches;
use crate::prediction::vehicle::ahead::leader::{Leader, Lookout, Obstacles};
use crate::prediction::vehicle::ahead::road;
use crate::prediction::vehicle::ahead::stops::Stops;
use crate::prediction::vehicle::driver_model::{
    AT_THE_LINE, DRIFT_RATE, FIRM_BRAKING, JUNCTION_LENGTH, SIGHT_TIME, TOWN_SPEED,
};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;

/// Seconds for which a sideways drift within the lane is taken to go on. A judgement.
const DRIFT_TIME: f64 = 0.5;

/// Seconds from green until the first vehicle of a queue moves: the start-up reaction time of the Highway Capacity Manual.
const START_UP_TIME: f64 = 1.0;

/// A standing vehicle heads its queue within this many metres of the line: two cars. A judgement.
const HEAD_OF_QUEUE: f64 = 15.0;

/// No path is faster than the driver, its street or its leader by more than this many spreads of the variants.
const TOP_SPREADS: f64 = 5.0;

/// Why a standing vehicle may or may not move off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Start {
    UnderWay,
    /// It is parked, at a red light, or stands for no reason that can be seen. So does all that has no route.
    #[default]
    Stays,
    /// It heads the queue at a green light, or has made its stop at a sign.
    Released,
    /// If its leader does.
    BehindLeader,
}

/// It keeps its buffers from one use to the next. Of one that [stays](Start::Stays), nothing else is valid.
#[derive(Debug, Default)]
pub(crate) struct Situation {
    pub start: Start,
    /// Where it settles, left of the centre line.
    pub offset: f64,
    pub obstacles: Obstacles,
    pub rules: Stops,
    pub zones: Zones,
    pub intent: Intent,
    /// `None` without a leader in sight.
    pub following: Option<Following>,
    pub speed: f64,
    /// The speed that it would drive on a free road.
    pub street: f64,
    /// The gap that a queue keeps. No path closes more than half of it.
    pub standstill_gap: f64,
    /// With which it regains speed.
    pub acceleration: f64,
}

/// The traffic that a situation is read from.
#[derive(Debug, Default)]
pub(crate) struct Others {
    pub lookout: Lookout,
    pub approaches: Approaches,
    /// For each object of the frame, the seconds for which it has been under way.
    pub times_under_way: Vec<f64>,
}

impl Situation {
    pub fn read(&mut self, context: &MapContext, others: &Others, user: RoadUser, route: &WeightedRoute) {
        let map = context.map;
        let parameters = &context.parameters.traffic;
        let motion = &user.vehicle.kinematics;
        let lanes = user.vehicle.routes.lanes(route);
        self.offset = settled_offset(user, route);
        self.obstacles = others.lookout.obstacles(map, user, route, self.offset);
        self.rules = Stops::along(context, &others.approaches, user, route);
        let sight = greater(motion.speed, TOWN_SPEED) * SIGHT_TIME;
        let in_sight = self.obstacles.leader.filter(|leader| leader.gap < sight);
        self.start = start(map, user, &self.rules, in_sight.as_ref(), others);
        if self.start == Start::Stays {
            return;
        }
        self.speed = motion.speed;
        self.standstill_gap = parameters.standstill_gap;
        self.acceleration = parameters.acceleration;
        self.street = street_speed(map, user, route, others.lookout.flow_speed(map, lanes, motion.speed));
        self.following = in_sight.map(|leader| Following::new(parameters, leader.gap, self.street, user));

        let fastest = greater(greater(self.speed, self.street), in_sight.map_or(0.0, |leader| leader.speed));
        let headroom = TOP_SPREADS * parameters.speed_spread + 2.0 * greater(motion.acceleration, 0.0);
        road::for_comfort(context, motion, lanes, fastest + headroom, &mut self.zones);
        if let Some(passing) = self.obstacles.passing.filter(|passing| passing.delay > 0.0) {
            let speed = (greater(self.speed, self.street).recip() + passing.delay).recip();
            self.zones.add(Constraint::zone(passing.start, passing.end, speed, FIRM_BRAKING));
        }
        self.obstacles.crossing.into_iter().for_each(|stop| self.rules.add(stop));
        if self.start == Start::Released {
            self.rules.add(Constraint::stop(0.0, START_UP_TIME));
        }
        let standing = in_sight.filter(|leader| leader.speed == 0.0);
        let queue = standing.map(|leader| Constraint::stop(leader.gap - self.standstill_gap, f64::INFINITY));
        let reasons = Reasons { zones: &mut self.zones, stop: self.rules.stops.first_mut(), queue };
        self.intent = Intent::read(context, user, route, self.street, reasons);
    }
}

fn settled_offset(RoadUser { body, vehicle }: RoadUser, route: &WeightedRoute) -> f64 {
    if route.maneuver != Maneuver::LaneFollow {
        return 0.0;
    }
    let start = &route.start;
    let rate = if vehicle.kinematics.stands() { 0.0 } else { start.lateral_speed(body) };
    let [left, right] = start.half_widths.map(|half| (half - body.width / 2.0).max(0.0));
    // One that is still entering the lane goes on to its centre.
    let is_entering = !(-right..=left).contains(&start.offset) && rate * start.offset.signum() < -DRIFT_RATE;
    if is_entering { 0.0 } else { (start.offset + rate * DRIFT_TIME).clamp(-right, left) }
}

fn start(
    map: &LaneletMap,
    RoadUser { body, vehicle }: RoadUser,
    rules: &Stops,
    leader: Option<&Leader>,
    others: &Others,
) -> Start {
    if !vehicle.kinematics.stands() {
        return Start::UnderWay;
    }
    let light = rules.light.filter(|&(_, room)| room < 2.0 * JUNCTION_LENGTH);
    let line = light.map(|(_, room)| room).or(rules.line.filter(|room| *room < HEAD_OF_QUEUE));
    let leader = leader.filter(|leader| leader.gap < line.unwrap_or(JUNCTION_LENGTH));
    let is_at_its_sign = light.is_none() && line.is_some_and(|room| room < HEAD_OF_QUEUE / 2.0);
    // One that was seen to drive up to a sign is not parked, however wide its lane is.
    let is_parked =
        !(is_at_its_sign && vehicle.kinematics.peak_speed > WALKING_PACE) && vehicle.is_parked(map, body);
    match (light, leader) {
        _ if body.is_ego || is_parked => Start::Stays,
        (Some((Phase::Red | Phase::Amber, _)), _) => Start::Stays,
        (_, Some(leader)) if leader.gap < JUNCTION_LENGTH && !only_drove_past(leader, others) => {
            Start::BehindLeader
        }
        (Some((Phase::Green, room)), _) if room < HEAD_OF_QUEUE => Start::Released,
        _ if is_at_its_sign => Start::Released,
        _ => Start::Stays,
    }
}

/// Whether a leader is too fast, or has been under way for too long, to have stood just ahead.
fn only_drove_past(leader: &Leader, others: &Others) -> bool {
    leader.speed * leader.speed > 2.0 * BRISK_ACCELERATION * (leader.gap + AT_THE_LINE)
        || others.times_under_way[leader.index as usize] > SIGHT_TIME
}
