//! The lanes that a vehicle is in now.

use arrayvec::ArrayVec;

use super::Context;
use super::body::Body;
use crate::geometry::Vector2;
use crate::map::{Foot, Lane, LaneletIndex, LaneletMap, Relation, Subtype};

/// A centre line is abreast of a point this far beyond its end. It closes the gap outside a kink.
const END_SLACK: f64 = 0.3;

/// How much further than the search distance an overtaking vehicle's own lane may be: a lane's width.
const OVERTAKING_REACH: f64 = 3.0;

/// A vehicle's centre against one lane. All values are seen in the direction of travel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    pub lane: Lane,
    /// Plan metres from where the lane is entered.
    pub along: f64,
    pub offset: f64,
    pub direction: Vector2,
    pub height: f64,
    pub half_widths: [f64; 2],
    /// Whether the vehicle's centre is between the bounds.
    pub is_inside: bool,
    /// Whether the lane is travelled against its rules.
    pub is_against: bool,
}

pub(super) type Placements = ArrayVec<Placement, 6>;

impl Placement {
    pub fn new(map: &LaneletMap, lane: Lane, foot: Foot) -> Self {
        let (lanelet, [left, right]) = (map.lanelet(lane.lanelet()), foot.half_widths);
        let sign = if lane.is_reversed() { -1.0 } else { 1.0 };
        Self {
            lane,
            along: if lane.is_reversed() { lanelet.plan_length() - foot.along } else { foot.along },
            offset: sign * foot.offset,
            direction: sign * foot.direction,
            height: foot.height,
            half_widths: if lane.is_reversed() { [right, left] } else { [left, right] },
            is_inside: (-right..=left).contains(&foot.offset)
                && foot.distance <= foot.offset.abs() + END_SLACK,
            is_against: lane.is_reversed() && !lanelet.tags.two_way,
        }
    }

    /// The squared errors of offset and heading, each in units of its sigma.
    pub fn misfit(&self, context: &Context, body: &Body) -> f64 {
        let parameters = &context.parameters.prediction;
        // The chord between two unit vectors is their angle to within 3 % up to 45 degrees.
        let yaw_squared = (body.course() - self.direction).norm_squared();
        (self.offset / parameters.sigma_offset).powi(2)
            + yaw_squared / parameters.sigma_yaw_degrees.to_radians().powi(2)
    }
}

/// What a vehicle can be predicted along.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub bicycle_lanes: bool,
    /// Whether it stands, with its front and rear in doubt.
    pub faces_either_way: bool,
}

/// The lanes that hold the vehicle, or else the nearest one; the best fit first. `earlier` are the
/// last frame's: lanes that cannot be reached from them count only if there are no others.
pub(super) fn place(
    context: &Context,
    map: &LaneletMap,
    body: &Body,
    access: Access,
    earlier: &[LaneletIndex],
) -> Placements {
    let reach = context.parameters.prediction.search_distance;
    let mut found = candidates(context, map, body, access, reach);
    let is_proper = |placement: &Placement| placement.is_inside && !placement.is_against;
    if found.iter().any(is_proper) {
        found.retain(|placement| is_proper(placement));
    } else if found.iter().any(|placement| placement.is_inside) {
        found.retain(|placement| placement.is_inside);
    } else {
        let nearest = found
            .iter()
            .filter(|placement| !placement.is_against)
            .min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()));
        found = nearest.copied().into_iter().collect();
    }
    if found.len() > 1 {
        let is_reachable = |placement: &Placement| {
            earlier.iter().any(|&from| map.relation(from, placement.lane.lanelet()) != Relation::Unrelated)
        };
        if found.iter().any(is_reachable) {
            found.retain(|placement| is_reachable(placement));
        }
        // At a joint both lanelets hold the vehicle, and the routes from the first cover the second.
        let all = found.clone();
        found.retain(|later| {
            !all.iter().any(|first| {
                first.along > later.along && map.links(first.lane).successors.contains(&later.lane)
            })
        });
        found.sort_unstable_by(|a, b| {
            a.misfit(context, body).total_cmp(&b.misfit(context, body)).then(a.lane.cmp(&b.lane))
        });
    }
    found
}

/// The nearest lane in its own direction, for a vehicle that is in an oncoming one.
pub(super) fn own_lane(context: &Context, map: &LaneletMap, body: &Body) -> Option<Placement> {
    let access = Access { bicycle_lanes: false, faces_either_way: false };
    let found = candidates(
        context,
        map,
        body,
        access,
        context.parameters.prediction.search_distance + OVERTAKING_REACH,
    );
    found
        .into_iter()
        .filter(|placement| !placement.is_against)
        .min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs()))
}

fn candidates(context: &Context, map: &LaneletMap, body: &Body, access: Access, reach: f64) -> Placements {
    let mut found = Placements::new();
    map.for_each_near(body.position(), reach, |index, lanelet, pieces| {
        if !(lanelet.is_drivable || (access.bicycle_lanes && lanelet.tags.subtype == Subtype::BicycleLane)) {
            return;
        }
        let Some(foot) = lanelet.foot(body.position(), pieces, |height| body.ground.contains(&height)) else {
            return;
        };
        let alignment = foot.direction.dot(&body.course());
        if alignment.abs() < context.search_cosine || foot.distance > reach.max(lanelet.reach) {
            return;
        }
        let placement = Placement::new(
            map,
            Lane::forward(index).reversed_if(alignment < 0.0 && !access.faces_either_way),
            foot,
        );
        // The classic rules know reversing, but no vehicle that drives the wrong way.
        let is_admitted = !placement.is_against || body.is_reversing || context.follows_traffic();
        if is_admitted && (placement.is_inside || foot.distance <= reach) {
            if !found.is_full() {
                found.push(placement);
            } else if let Some(worst) =
                found.iter_mut().max_by(|a, b| a.misfit(context, body).total_cmp(&b.misfit(context, body)))
            {
                *worst = std::cmp::min_by(*worst, placement, |a, b| {
                    a.misfit(context, body).total_cmp(&b.misfit(context, body))
                });
            }
        }
    });
    found
}
