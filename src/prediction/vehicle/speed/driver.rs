//! One driver on one route: what it wants, what holds it back, and its speed from step to step.

use super::following::{Ahead, Following};
use super::intent::DesiredSpeed;
use crate::geometry::{greater, lesser};
use crate::map::LaneletMap;
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::path::Maneuver;
use crate::prediction::vehicle::ahead::give_way::{Approaches, FORESIGHT};
use crate::prediction::vehicle::ahead::leader::{Leader, Lookout, Obstacles};
use crate::prediction::vehicle::ahead::stops::{Stop, Stops};
use crate::prediction::vehicle::progress::{Progress, safe_speed};
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;

/// A leader is followed within this many seconds, and at least this many metres. One beyond is only braked for.
const SIGHT_TIME: f64 = 8.0;
const LEAST_SIGHT: f64 = 60.0;

/// Seconds for which a sideways drift within the lane is taken to go on.
const DRIFT_TIME: f64 = 0.5;

/// The sideways speed, in m/s, from which a vehicle on a bound is on its way into the lane.
const ENTERING_RATE: f64 = 0.3;

/// Seconds from green until the first vehicle of a queue moves: its start-up reaction time.
const START_UP_TIME: f64 = 1.0;

/// A standing vehicle waits for a light that is within this many metres, and heads the queue within the second.
const QUEUE_LENGTH: f64 = 60.0;
const HEAD_OF_QUEUE: f64 = 15.0;

/// Acceleration falls linearly with speed, so the speed that is lacking shrinks by e in this many seconds.
const APPROACH_TIME: f64 = 5.0;

/// Why a standing vehicle may or may not move off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    UnderWay,
    /// It is parked, at a red light, or stands for no reason that can be seen.
    Stays,
    /// It heads the queue at a green light, or has made its stop at a sign.
    Released,
    /// If its leader does.
    BehindLeader,
}

/// All that decides a driver's speed on one route.
#[derive(Clone, Debug)]
pub(crate) struct Situation {
    pub start: Start,
    /// Where it settles, left of the centre line.
    pub offset: f64,
    pub obstacles: Obstacles,
    pub rules: Stops,
    pub desired: DesiredSpeed,
    /// `None` without a leader in sight.
    following: Option<Following>,
    pub speed: f64,
    /// The gap that no path closes, and that which a queue keeps.
    pub least_gap: f64,
    standstill_gap: f64,
    acceleration: f64,
}

impl Situation {
    pub fn of(
        context: &MapContext,
        lookout: &Lookout,
        approaches: &Approaches,
        user: RoadUser,
        route: &WeightedRoute,
    ) -> Self {
        let map = context.map;
        let parameters = &context.parameters.traffic;
        let speed = user.vehicle.kinematics.speed;
        let offset = settled_offset(user, route);
        let obstacles = lookout.obstacles(map, user, route, offset);
        let rules = Stops::along(context, approaches, user, route);
        let in_sight =
            obstacles.leader.as_ref().filter(|leader| leader.gap < LEAST_SIGHT.max(speed * SIGHT_TIME));
        let flow = lookout.flow_speed(map, user.vehicle.routes.lanes(route));
        Self {
            start: start(map, user, &rules, in_sight),
            offset,
            desired: DesiredSpeed::of(context, user, route, rules.stops.first(), in_sight, flow),
            following: in_sight.map(|leader| Following::new(parameters, leader.gap, user)),
            obstacles,
            rules,
            speed,
            least_gap: parameters.standstill_gap / 2.0,
            standstill_gap: parameters.standstill_gap,
            acceleration: parameters.acceleration,
        }
    }

    /// Whether nothing but its leader changes what the driver is doing. So it is for most drivers.
    pub fn is_plain(&self) -> bool {
        let desired = &self.desired;
        let has_plan = desired.turn.is_some()
            || desired.joins_queue
            || desired.floor > 0.0
            || desired.resume_time.is_finite();
        let is_hindered = !self.rules.stops.is_empty() || self.obstacles.passing.is_some();
        self.start == Start::UnderWay && !has_plan && !is_hindered
    }

    /// The acceleration of a driver who would take `free` without a leader.
    #[inline(always)]
    fn behind(&self, ahead: Option<Ahead>, free: f64, kept: f64, at: Progress) -> f64 {
        let (Some(ahead), Some(following)) = (ahead, &self.following) else { return free };
        // Nobody races to close a gap: a leader draws a driver up to its own speed or the street's.
        let drawn = (greater(self.desired.street, ahead.speed) - at.speed) * APPROACH_TIME.recip();
        lesser(following.acceleration(free, kept, at, ahead), greater(greater(free, 0.0), drawn))
    }

    /// `wanted`, or the highest speed at the next step that keeps the least gap.
    #[inline(always)]
    fn keeping_clear(&self, ahead: Option<Ahead>, at: Progress, wanted: f64) -> f64 {
        let Some(ahead) = ahead else { return wanted };
        let limit = Progress { s: ahead.s + ahead.speed * STEP - self.least_gap, speed: ahead.speed };
        safe_speed(at, wanted, limit)
    }

    /// The highest speed at `s` from which a narrow gap ahead can be met.
    #[inline]
    pub fn passing_speed(&self, at: Progress, wanted: f64) -> f64 {
        match &self.obstacles.passing {
            Some(passing) if passing.delay > 0.0 && at.s < passing.end => {
                let speed = (greater(self.speed, self.desired.street).recip() + passing.delay).recip();
                safe_speed(at, wanted, Progress { s: greater(passing.start, at.s + speed * STEP), speed })
            }
            _ => wanted,
        }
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
    let is_entering =
        !(-right..=left).contains(&start.offset) && rate * start.offset.signum() < -ENTERING_RATE;
    if is_entering { 0.0 } else { (start.offset + rate * DRIFT_TIME).clamp(-right, left) }
}

fn start(
    map: &LaneletMap,
    RoadUser { body, vehicle }: RoadUser,
    rules: &Stops,
    leader: Option<&Leader>,
) -> Start {
    if !vehicle.kinematics.stands() {
        return Start::UnderWay;
    }
    let light = rules.light.filter(|&(_, room)| room < QUEUE_LENGTH);
    let leader = leader.filter(|leader| light.is_none_or(|(_, room)| leader.gap < room));
    match (light, leader) {
        _ if body.is_ego || vehicle.is_parked(map, body) => Start::Stays,
        (Some((Phase::Red | Phase::Amber, _)), _) => Start::Stays,
        (_, Some(leader)) if leader.gap < QUEUE_LENGTH / 2.0 => Start::BehindLeader,
        (Some((Phase::Green, room)), _) if room < HEAD_OF_QUEUE => Start::Released,
        (None, _) if rules.line.is_some_and(|room| room < HEAD_OF_QUEUE / 3.0) => Start::Released,
        _ => Start::Stays,
    }
}

/// A driver on its way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Driver {
    pub at: Progress,
    /// What is left of the present acceleration.
    own: f64,
    resume_at: f64,
    resume_time: f64,
    /// The speed that it will regain when it can.
    lacking: f64,
    /// The stop ahead, and how many of the rules' stops have been taken up.
    stop: Option<Stop>,
    stops_taken: usize,
}

impl Driver {
    pub fn new(situation: &Situation) -> Self {
        let desired = &situation.desired;
        let first = match situation.start {
            Start::UnderWay => desired
                .chosen_stop
                .filter(|at| situation.rules.stops.first().is_none_or(|ruled| *at < ruled.at))
                .map(|at| Stop { at, until: desired.resume_time, wait: 0.0 }),
            Start::Stays => Some(Stop::for_good(0.0)),
            Start::Released => Some(Stop { at: 0.0, until: START_UP_TIME, wait: 0.0 }),
            Start::BehindLeader => None,
        };
        Self {
            at: Progress { s: 0.0, speed: situation.speed },
            own: desired.acceleration * desired.decay.sqrt(),
            // Once its leader has drawn it along by a metre, it drives on by itself.
            resume_at: if situation.start == Start::BehindLeader { 1.0 } else { desired.resume_at },
            resume_time: desired.resume_time,
            lacking: 0.0,
            stop: first.or(situation.rules.stops.first().copied()),
            stops_taken: usize::from(first.is_none()),
        }
    }

    /// One step from `time`. `kept` is the share of the present acceleration that is left by then,
    /// `ahead` the leader while it is in the way, and `road` lowers a speed to what is allowed at a place.
    #[inline(always)]
    pub fn advance(
        &mut self,
        situation: &Situation,
        time: f64,
        kept: f64,
        ahead: Option<Ahead>,
        road: impl FnOnce(f64, f64) -> f64,
    ) {
        let at = self.at;
        let desired = &situation.desired;
        if self.stop.is_some() && self.is_released(time) {
            self.stop = situation.rules.stops.get(self.stops_taken).copied();
            self.stops_taken += 1;
            // One who found its gap without slowing goes on as it was.
            if at.speed < situation.speed || situation.start != Start::UnderWay {
                self.resume(desired.street);
            }
        } else if (at.s >= self.resume_at || time >= self.resume_time)
            && (self.stop.is_none() || desired.decay < 1.0)
        {
            self.resume(desired.street);
        }
        let regained = lesser(self.lacking * (STEP / APPROACH_TIME), situation.acceleration * STEP);
        let own = if desired.floor > 0.0 {
            greater(self.own, lesser(desired.floor - at.speed, 0.0) / STEP)
        } else {
            self.own
        };
        let free = own + regained / STEP;
        let acceleration = match (ahead, &situation.following) {
            (Some(ahead), _) if desired.joins_queue && ahead.speed == 0.0 => {
                -at.speed * at.speed / (2.0 * greater(ahead.s - situation.standstill_gap - at.s, 0.01))
            }
            _ => situation.behind(ahead, free, kept, at),
        };
        let wanted = at.speed + acceleration * STEP;
        let allowed =
            situation.passing_speed(at, road(at.s + at.speed * STEP, desired.before_turn(at, wanted)));
        let speed = situation.keeping_clear(ahead, at, allowed);
        self.at = match self.stop {
            Some(stop) => at.stopping_at(stop.at, speed),
            None => at.reaching(speed),
        };
        self.lacking +=
            greater(lesser(wanted, at.speed + regained) - greater(allowed, self.at.speed), 0.0) - regained;
        self.own *= if desired.joins_queue && ahead.is_none_or(|ahead| ahead.speed > 0.0) {
            0.0
        } else {
            desired.decay
        };
    }

    /// The same step for less work, in a [plain](Situation::is_plain) situation on a road that sets no limit.
    #[inline(always)]
    pub fn cruise(&mut self, situation: &Situation, kept: f64, ahead: Option<Ahead>) {
        let at = self.at;
        let wanted = at.speed + situation.behind(ahead, self.own, kept, at) * STEP;
        self.at = at.reaching(situation.keeping_clear(ahead, at, wanted));
        self.own *= situation.desired.decay;
    }

    fn resume(&mut self, speed: f64) {
        self.resume_at = f64::INFINITY;
        self.resume_time = f64::INFINITY;
        self.own = 0.0;
        self.lacking = greater(speed - self.at.speed, 0.0);
    }

    fn is_released(&mut self, time: f64) -> bool {
        let Some(stop) = &mut self.stop else { return false };
        // When a driver gets to a sign that is further off is too uncertain to make it stand there.
        let has_waited = stop.wait <= 0.0 || time > FORESIGHT;
        if self.at.speed == 0.0 && self.at.s > stop.at - 1.0 {
            stop.wait -= STEP;
        }
        has_waited && time >= stop.until
    }
}
