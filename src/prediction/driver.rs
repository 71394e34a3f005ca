//! One vehicle in one frame: where it is, how it moves, and the routes open to it.

use arrayvec::ArrayVec;

use super::body::Body;
use super::history::{History, InLane, Sighting};
use super::lane_change::Detector;
use super::placement::{self, Access, Placement, Placements};
use super::routes::Routes;
use super::speed::Kinematics;
use super::{Context, Maneuver};
use crate::map::{LaneletIndex, LaneletMap, Relation, Side, Subtype};
use crate::matching::Entity;

/// No road vehicle sustains more than this, in m/s2; a greater estimate comes from a tracker's jump.
const MAX_ACCELERATION: std::ops::RangeInclusive<f64> = -8.0..=4.0;

/// The weights of the maneuvers against 1 for following the lane. The classic ones are Autoware's.
const CLASSIC_DETECTED_CHANGE: f64 = 1.0 / 0.9;
const CLASSIC_CHANGE: f64 = 0.3;
const UNSEEN_CHANGE: f64 = 0.03;
const RETURN_FROM_OVERTAKING: f64 = 0.7;

/// A detected lane change is as likely as not if the centre would reach the bound in this many seconds.
const CHANGE_TIME: f64 = 2.0;

/// Braking within the last `RECENT` seconds starts to override the trend at this many m/s2, and
/// replaces it at twice that.
const SUDDEN_BRAKING: f64 = 2.5;
const RECENT: f64 = 1.3;

/// What is remembered of a vehicle between frames.
#[derive(Clone, Debug, Default)]
pub(super) struct DriverMemory {
    sightings: History<Sighting>,
    speeds: History<f64>,
    detector: Detector,
    lanelets: ArrayVec<LaneletIndex, 6>,
    stint: u32,
}

#[derive(Debug, Default)]
pub(super) struct Driver {
    /// The best fit first. Empty off the map.
    pub placements: Placements,
    pub kinematics: Kinematics,
    pub routes: Routes,
}

impl Driver {
    pub fn observe(
        &mut self,
        context: &Context,
        map: &LaneletMap,
        entity: &Entity,
        body: &Body,
        memory: &mut DriverMemory,
    ) {
        let access =
            Access { bicycle_lanes: entity.class.is_ridden(), faces_either_way: entity.may_face_backwards() };
        self.placements = placement::place(context, map, body, access, &memory.lanelets);
        let (in_lane, span) =
            (self.in_lane(context, map, body, memory), context.parameters.prediction.history_time);
        memory.sightings.record(context.time, Sighting { heading: body.heading, in_lane }, span);
        memory.speeds.record(context.time, body.speed, context.parameters.traffic.trend_time);
        let change = in_lane.and_then(|now| {
            let earlier = memory.sightings.before(context.time, span).and_then(|earlier| earlier.in_lane);
            memory.detector.update(&context.parameters.lane_change, context.time, now, earlier)
        });
        self.kinematics = kinematics(context, entity, body, memory);
        self.routes.clear();
        self.propose_maneuvers(context, map, body, change);
        self.routes.branch(context, map, body, &self.kinematics);
    }

    pub fn clear(&mut self) {
        self.placements.clear();
        self.routes.clear();
    }

    fn in_lane(
        &self,
        context: &Context,
        map: &LaneletMap,
        body: &Body,
        memory: &mut DriverMemory,
    ) -> Option<InLane> {
        let stays = (memory.lanelets.first().zip(self.placements.first()))
            .is_some_and(|(&from, to)| map.relation(from, to.lane.lanelet()) == Relation::Along);
        memory.stint = memory.stint.wrapping_add((!stays).into());
        memory.lanelets = self.placements.iter().map(|placement| placement.lane.lanelet()).collect();
        self.placements.first().map(|placement| {
            let delay = if context.parameters.prediction.compensate_delay { context.delay } else { 0.0 };
            let offset = placement.offset + placement.direction.perp(&body.velocity.xy()) * delay;
            InLane {
                stint: memory.stint,
                to_bounds: [placement.half_widths[0] - offset, placement.half_widths[1] + offset],
            }
        })
    }

    fn propose_maneuvers(&mut self, context: &Context, map: &LaneletMap, body: &Body, change: Option<Side>) {
        let speed = self.kinematics.speed;
        for (rank, placement) in self.placements.iter().enumerate() {
            if is_too_short(context, map, placement, speed) {
                continue;
            }
            let misfit = placement.misfit(context, body);
            // Autoware's reciprocal has a pole on the centre line. This has its tail, and no pole.
            let likelihood = if context.follows_traffic() {
                (1.0 + misfit / 4.0).powi(-2)
            } else {
                misfit.max(1e-6).recip()
            };
            self.routes.propose(*placement, Maneuver::LaneFollow, likelihood);
            if speed == 0.0 || body.is_reversing || (rank > 0 && context.follows_traffic()) {
                continue;
            }
            if placement.is_against
                && let Some(own) = placement::own_lane(context, map, body)
            {
                let side = if own.offset < 0.0 { Side::Left } else { Side::Right };
                self.routes.propose(own, change_to(side), likelihood * RETURN_FROM_OVERTAKING);
            }
            for side in Side::BOTH {
                if let Some((target, weight)) = lane_change(context, map, body, placement, side, change) {
                    self.routes.propose(target, change_to(side), likelihood * weight);
                }
            }
        }
    }
}

fn change_to(side: Side) -> Maneuver {
    if side == Side::Left { Maneuver::LeftLaneChange } else { Maneuver::RightLaneChange }
}

/// The vehicle's place against the neighbouring lane, and the weight of a change into it.
fn lane_change(
    context: &Context,
    map: &LaneletMap,
    body: &Body,
    from: &Placement,
    side: Side,
    detected: Option<Side>,
) -> Option<(Placement, f64)> {
    let neighbors = |side| {
        map.links(from.lane)
            .neighbor(side)
            .filter(|next| next.is_open || !context.parameters.lane_change.only_routable)
    };
    let neighbor = neighbors(side)?;
    let lanelet = map.lanelet(neighbor.lane.lanelet());
    let weight = match detected.filter(|&detected| neighbors(detected).is_some()) {
        Some(detected) if detected != side => return None,
        Some(_) if context.follows_traffic() => {
            let sign = if side == Side::Left { 1.0 } else { -1.0 };
            let room = (from.half_widths[side as usize] - sign * from.offset).max(0.1);
            (sign * from.direction.perp(&body.velocity.xy()) * CHANGE_TIME / room).clamp(0.2, 4.0)
        }
        Some(_) => CLASSIC_DETECTED_CHANGE,
        None if !neighbor.is_open || (detected.is_some() && context.follows_traffic()) => {
            return None;
        }
        None if context.follows_traffic() => {
            (lanelet.tags.subtype != Subtype::Shoulder).then_some(UNSEEN_CHANGE)?
        }
        None => CLASSIC_CHANGE,
    };
    let foot = map.foot_on(neighbor.lane.lanelet(), body.position())?;
    Some((Placement::new(map, neighbor.lane, foot), weight))
}

/// A lanelet that leads nowhere, such as a lay-by, says little about a vehicle that will soon pass its end.
fn is_too_short(context: &Context, map: &LaneletMap, placement: &Placement, speed: f64) -> bool {
    let (parameters, lanelet, links) =
        (&context.parameters.prediction, map.lanelet(placement.lane.lanelet()), map.links(placement.lane));
    lanelet.tags.subtype == Subtype::Shoulder
        && links.successors.is_empty()
        && Side::BOTH.iter().all(|&side| links.neighbor(side).is_none())
        && lanelet.plan_length() - placement.along
            < parameters.shoulder_rate * parameters.vehicle_horizon * speed
}

fn kinematics(context: &Context, entity: &Entity, body: &Body, memory: &DriverMemory) -> Kinematics {
    let parameters = &context.parameters.prediction;
    if body.speed < parameters.min_velocity {
        return Kinematics::default();
    }
    let acceleration = match entity.acceleration {
        _ if !(parameters.use_acceleration && context.follows_traffic()) => 0.0,
        Some(forward) => forward * entity.velocity[0].signum(),
        None => {
            // The trend predicts best, but is slow to show a sudden stop.
            let [trend, recent] =
                [f64::INFINITY, RECENT].map(|span| memory.speeds.slope(context.time, body.speed, span));
            trend + (recent - trend).min(0.0) * (-recent / SUDDEN_BRAKING - 1.0).clamp(0.0, 1.0)
        }
    };
    Kinematics {
        speed: body.speed,
        acceleration: acceleration.clamp(*MAX_ACCELERATION.start(), *MAX_ACCELERATION.end()),
        yaw_rate: if entity.yaw_rate == 0.0 {
            memory.sightings.yaw_rate(context.time, body.heading)
        } else {
            entity.yaw_rate
        },
    }
}
