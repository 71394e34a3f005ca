//! The constraints that the road itself sets: its curves and its speed limits.

use super::constraint::{Constraint, Zones};
use crate::geometry::{greater, lesser};
use crate::lanes::{Leg, Route};
use crate::motion::filter::Kinematics;
use crate::motion::limits::{BOLD_CORNERING, GRIP};
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::vehicle::driver_model::{APPROACH_BRAKING, FIRM_BRAKING};

/// Fills `zones` with what a driver keeps to who would go no faster than `top`.
pub(crate) fn for_comfort(
    context: &MapContext,
    motion: &Kinematics,
    route: Route,
    top: f64,
    zones: &mut Zones,
) {
    let map = context.map;
    let parameters = &context.parameters.prediction;
    let limit_on = |leg: &Leg| {
        map[leg.lane.lanelet()]
            .tags
            .speed_limit
            .map_or(f64::INFINITY, |limit| limit * parameters.speed_limit_multiplier)
    };
    // A driver who ignores this limit will not slow down for the next, but gets no faster.
    let least_limit = if motion.speed > limit_on(&route.legs[0]) { motion.speed } else { 0.0 };
    let top = lesser(top, route.legs.iter().map(limit_on).fold(least_limit, greater));
    zones.reset(top);

    // A driver who already corners harder than usual, or has left it too late to slow, means to.
    let mut usual =
        greater(parameters.max_lateral_acceleration, lesser((motion.speed * motion.yaw_rate).abs(), GRIP));
    let is_braking = motion.acceleration < parameters.curve_braking / 2.0;
    let reaction = if is_braking { 0.0 } else { motion.speed * STEP };
    // Even a driver who is not taken to slow for curves does not speed up into them.
    let kept = if parameters.check_curves { 0.0 } else { motion.speed };
    let braking = if parameters.check_curves { APPROACH_BRAKING } else { GRIP };
    let tight = top * top / usual;
    let mut before = None;
    for leg in route.legs {
        zones.add(Constraint::zone(
            leg.entry(),
            leg.exit(map),
            greater(limit_on(leg), least_limit),
            FIRM_BRAKING,
        ));
        let corner = before.replace(leg.lane).and_then(|before| map.corner(before, leg.lane, tight));
        for bend in corner.into_iter().chain(map.bends(leg.lane, tight)).filter(|bend| leg.to(bend.to) > 0.0)
        {
            let (start, radius) = (leg.to(bend.from), f64::from(bend.radius));
            let reached =
                motion.speed * motion.speed + 2.0 * parameters.curve_braking * greater(start - reaction, 0.0);
            usual = greater(usual, lesser(reached / radius, BOLD_CORNERING));
            let squared = lesser(greater(usual * radius, kept * kept), greater(GRIP, usual) * radius);
            zones.add(Constraint::zone(start, leg.to(bend.to), squared.sqrt(), braking));
        }
    }
}

/// Fills `zones` with the curves that tyres cannot hold at the speed `top`.
pub(crate) fn for_grip(context: &MapContext, route: Route, top: f64, zones: &mut Zones) {
    zones.reset(top);
    for leg in route.legs {
        for bend in context.map.bends(leg.lane, top * top / GRIP) {
            zones.add(Constraint::zone(
                leg.to(bend.from),
                leg.to(bend.to),
                (GRIP * f64::from(bend.radius)).sqrt(),
                GRIP,
            ));
        }
    }
}
