//! The lanes that a vehicle is in now.

use arrayvec::ArrayVec;

use crate::geometry::Vector2;
use crate::map::{Foot, Lane, Lanelet, LaneletIndex, LaneletMap, Relation, Side, Subtype};
use crate::prediction::body::Body;
use crate::prediction::context::Context;

/// A centre line is abreast of a point this far beyond its end. It closes the gap outside a kink.
const END_SLACK: f64 = 0.3;

/// How much further than the search distance an overtaking vehicle's own lane may be: a lane's width.
const OVERTAKING_REACH: f64 = 3.0;

pub(super) const MAX_PLACEMENTS: usize = 6;

/// Without a matched lanelet, the last frame's lane stays first until another has this much less misfit.
const HYSTERESIS: f64 = 2.0;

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

pub(super) type Placements = ArrayVec<Placement, MAX_PLACEMENTS>;

impl Placement {
    pub fn new(map: &LaneletMap, lane: Lane, foot: Foot) -> Self {
        let lanelet = map.lanelet(lane.lanelet());
        let [left, right] = foot.half_widths;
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

    /// Half of what the body covers along the lane and across it.
    pub fn half_extent(&self, body: &Body) -> [f64; 2] {
        let cos = self.direction.dot(&body.heading).abs();
        let sin = self.direction.perp(&body.heading).abs();
        [(body.length * cos + body.width * sin) / 2.0, (body.length * sin + body.width * cos) / 2.0]
    }

    /// How fast the body moves to the left of the lane.
    pub fn lateral_speed(&self, body: &Body) -> f64 {
        self.direction.perp(&body.velocity.xy())
    }

    /// A lanelet that leads nowhere, such as a lay-by, says little about a vehicle that will soon pass its end.
    pub fn is_too_short(&self, context: &Context, map: &LaneletMap, speed: f64) -> bool {
        let parameters = &context.parameters.prediction;
        let lanelet = map.lanelet(self.lane.lanelet());
        let links = map.links(self.lane);
        lanelet.tags.subtype == Subtype::Shoulder
            && links.successors.is_empty()
            && Side::BOTH.iter().all(|&side| links.neighbor(side).is_none())
            && lanelet.plan_length() - self.along
                < parameters.shoulder_rate * parameters.vehicle_horizon * speed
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

/// The search for one vehicle's lanes.
#[derive(Clone, Copy)]
pub(super) struct Locator<'a> {
    pub context: &'a Context<'a>,
    pub map: &'a LaneletMap,
    pub body: &'a Body,
    /// Whether a vehicle that drives the wrong way follows the lane. One that reverses always does.
    pub admits_wrong_way: bool,
}

/// What decides between several lanes that hold a vehicle.
#[derive(Clone, Copy)]
pub(super) struct Precedence<'a> {
    /// The last frame's. Lanes that cannot be reached from them count only if there are no others.
    pub earlier: &'a [LaneletIndex],
    /// The lanelet that is published.
    pub matched: Option<LaneletIndex>,
    /// The branch that the vehicle was expected to take.
    pub expected: Option<LaneletIndex>,
}

impl Locator<'_> {
    /// The lanes that hold the vehicle, or else the nearest one. The first agrees with the matched lanelet.
    pub fn place(&self, precedence: Precedence) -> Placements {
        let mut found = self.holders();
        if found.len() > 1 {
            self.narrow_down(&mut found, precedence);
        }
        let Some(matched) = precedence.matched.filter(|_| !found.is_empty()) else { return found };
        // The pose that is matched may be a rear axle, and the centre already in the next lanelet.
        let follows = |placement: &Placement| self.map.follows(matched, placement.lane);
        let index = (found.iter().position(|placement| placement.lane.lanelet() == matched))
            .or_else(|| {
                found.iter().position(|it| follows(it) && Some(it.lane.lanelet()) == precedence.expected)
            })
            .or_else(|| found.iter().position(follows));
        match index {
            Some(index) => found[..=index].rotate_right(1),
            None => match self.against(matched) {
                Some(placement) => {
                    found.truncate(MAX_PLACEMENTS - 1);
                    found.insert(0, placement);
                }
                None => found.clear(),
            },
        }
        found
    }

    /// The nearest lane in its own direction, for a vehicle that is in an oncoming one.
    pub fn own_lane(&self) -> Option<Placement> {
        nearest_own(&self.candidates(self.context.parameters.prediction.search_distance + OVERTAKING_REACH))
    }

    /// The vehicle against a lane that need not hold it.
    pub fn beside(&self, lane: Lane) -> Option<Placement> {
        self.map
            .foot_on(lane.lanelet(), self.body.position())
            .map(|foot| Placement::new(self.map, lane, foot))
    }

    fn against(&self, index: LaneletIndex) -> Option<Placement> {
        let foot = self.map.foot_on(index, self.body.position())?;
        self.oriented(index, foot).filter(|_| self.may_use(self.map.lanelet(index)))
    }

    fn holders(&self) -> Placements {
        let mut found = self.candidates(self.context.parameters.prediction.search_distance);
        let is_proper = |placement: &Placement| placement.is_inside && !placement.is_against;
        if found.iter().any(is_proper) {
            found.retain(|placement| is_proper(placement));
        } else if found.iter().any(|placement| placement.is_inside) {
            found.retain(|placement| placement.is_inside);
        } else {
            found = nearest_own(&found).into_iter().collect();
        }
        found
    }

    /// Keeps those that are worth a route of their own, the best fit first.
    fn narrow_down(&self, found: &mut Placements, Precedence { earlier, matched, expected }: Precedence) {
        let map = self.map;
        let is_reachable = |placement: &Placement| {
            let lanelet = placement.lane.lanelet();
            Some(lanelet) == matched
                || earlier.iter().any(|&from| map.relation(from, lanelet) != Relation::Unrelated)
        };
        if found.iter().any(is_reachable) {
            found.retain(|placement| is_reachable(placement));
        }
        // At a joint both lanelets hold the vehicle. The routes from the first cover the second,
        // unless the match has moved on.
        let leads_to = |first: &Placement, later: &Placement| {
            first.along > later.along && map.onward(first.lane).any(|next| next == later.lane)
        };
        let all = found.clone();
        found.retain(|first| {
            !all.iter().any(|later| Some(later.lane.lanelet()) == matched && leads_to(first, later))
        });
        let all = found.clone();
        found.retain(|later| !all.iter().any(|first| leads_to(first, later)));

        let misfit = |placement: &Placement| {
            let lanelet = Some(placement.lane.lanelet());
            let was_first = lanelet == earlier.first().copied() || lanelet == expected;
            placement.misfit(self.context, self.body) - if was_first { HYSTERESIS } else { 0.0 }
        };
        found.sort_unstable_by(|a, b| misfit(a).total_cmp(&misfit(b)).then(a.lane.cmp(&b.lane)));
    }

    fn may_use(&self, lanelet: &Lanelet) -> bool {
        lanelet.is_drivable || (self.body.class.is_ridden() && lanelet.tags.subtype == Subtype::BicycleLane)
    }

    /// On the lanelet in the direction in which the vehicle travels, if that is admitted.
    fn oriented(&self, index: LaneletIndex, foot: Foot) -> Option<Placement> {
        let is_reversed = foot.direction.dot(&self.body.course()) < 0.0 && !self.body.may_face_backwards;
        let placement = Placement::new(self.map, Lane::forward(index).reversed_if(is_reversed), foot);
        (!placement.is_against || self.body.is_reversing || self.admits_wrong_way).then_some(placement)
    }

    fn candidates(&self, reach: f64) -> Placements {
        let Self { context, body, .. } = *self;
        let by_misfit =
            |a: &Placement, b: &Placement| a.misfit(context, body).total_cmp(&b.misfit(context, body));
        let mut found = Placements::new();
        self.map.for_each_near(body.position(), reach, |index, lanelet, pieces| {
            if self.may_use(lanelet)
                && let Some(foot) =
                    lanelet.foot(body.position(), pieces, |height| body.ground.contains(&height))
                && foot.direction.dot(&body.course()).abs() >= context.search_cosine
                && foot.distance <= reach.max(lanelet.reach)
                && let Some(placement) = self.oriented(index, foot)
                && (placement.is_inside || foot.distance <= reach)
                && found.try_push(placement).is_err()
                && let Some(worst) = found.iter_mut().max_by(|a, b| by_misfit(a, b))
            {
                *worst = std::cmp::min_by(*worst, placement, by_misfit);
            }
        });
        found
    }
}

fn nearest_own(found: &Placements) -> Option<Placement> {
    let own = found.iter().filter(|placement| !placement.is_against);
    own.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs())).copied()
}
