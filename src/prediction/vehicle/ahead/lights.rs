//! The traffic lights on a route, and whether a driver stops for them.

use crate::prediction::context::MapContext;
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;
use crate::signals::Phase;
use crate::traffic::junction::turn_after;

/// The traffic lights on a route. Distances are from the vehicle's front to a line.
#[derive(Default)]
pub(crate) struct Lights {
    pub next: Option<(Phase, f64)>,
    /// To the first at which it stops.
    pub stop: Option<f64>,
}

pub(crate) fn at_lights(
    context: &MapContext,
    RoadUser { body, vehicle }: RoadUser,
    route: &WeightedRoute,
) -> Lights {
    let map = context.map;
    let mut found = Lights::default();
    if context.signals.is_empty() {
        return found;
    }
    let route = vehicle.routes.lanes(route);
    for (depth, line, light) in route.stop_lines(map).filter(|(.., line)| !line.is_sign()) {
        if line <= 0.0 || context.signals.lights(light.element_id).is_empty() {
            continue;
        }
        let turn = turn_after(map, route.from(depth), line);
        let Some(phase) = context.signals.for_drivers(light.element_id, turn) else { continue };
        let room = (line - body.length / 2.0).max(0.0);
        found.next.get_or_insert((phase, room));
        let braking = match phase {
            Phase::Green => continue,
            Phase::Amber => context.parameters.traffic.signal_braking / 2.0,
            Phase::Red => context.parameters.traffic.signal_braking,
        };
        if vehicle.kinematics.speed.powi(2) <= 2.0 * braking * room {
            found.stop = Some(room);
            break;
        }
    }
    found
}
