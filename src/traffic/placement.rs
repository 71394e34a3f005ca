//! The lanes that a vehicle is in now.

use std::ops::RangeInclusive;

use arrayvec::ArrayVec;

use crate::entity::Class;
use crate::geometry::Vector2;
use crate::lanes::LanePosition;
use crate::map::{
    Along, Lane, Lanelet, LaneletIndex, LaneletMap, NearestPoint, Participants, Relation, Side, Subtype,
};
use crate::motion::body::Body;
use crate::motion::next_branch::users_on;
use crate::parameters::PredictionParameters;

/// A centre line is abreast of a point this far beyond its end. It closes the gap outside a kink.
const END_SLACK: f64 = 0.3;

/// How much further than the search distance an overtaking vehicle's own lane may be: a lane's width.
const OVERTAKING_REACH: f64 = 3.0;

/// A vehicle this many metres before or beyond a neighbour is beside another lanelet.
const STAGGER: f64 = 3.0;

/// Metres by which a z may be off where there is only one level, and within which lanes are on one.
const MAX_HEIGHT_ERROR: f64 = 8.0;
const ONE_LEVEL: f64 = 1.0;

/// Drivers in a queue keep within the first of these metres from the middle of their lane. A car that
/// is off it by the second has its wheels on the kerb.
const PULLED_OVER: [f64; 2] = [0.5, 1.3];

pub(crate) const MAX_PLACEMENTS: usize = 6;

/// Without a matched lanelet, the last frame's lane stays first until another has this much less misfit.
const HYSTERESIS: f64 = 2.0;

/// A vehicle's centre against one lane. All values are seen in the direction of travel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub lane: Lane,
    /// Whose lanes it goes on along: its own kind's, and those of the lane's kind if it is in another's.
    pub users: Participants,
    pub along: Along,
    pub offset: f64,
    pub direction: Vector2,
    pub height: f64,
    pub half_widths: [f64; 2],
    /// Whether the vehicle's centre is between the bounds.
    pub is_inside: bool,
    /// Whether the lane is travelled against its rules.
    pub is_against: bool,
}

pub(crate) type Placements = ArrayVec<Placement, MAX_PLACEMENTS>;

impl Placement {
    pub fn new(map: &LaneletMap, lane: Lane, class: Class, nearest: NearestPoint) -> Self {
        let lanelet = &map[lane.lanelet()];
        let users = users_on(lanelet, class);
        let nearest = nearest.seen_along(map, lane);
        let [left, right] = nearest.half_widths;
        Self {
            lane,
            users,
            along: nearest.along,
            offset: nearest.offset,
            direction: nearest.direction,
            height: nearest.height,
            half_widths: nearest.half_widths,
            is_inside: (-right..=left).contains(&nearest.offset)
                && nearest.distance <= nearest.offset.abs() + END_SLACK,
            is_against: lane.is_reversed() && !lanelet.reverse_users.intersects(users),
        }
    }

    pub fn position(&self) -> LanePosition {
        LanePosition { lane: self.lane, along: self.along, users: self.users }
    }

    /// Half of what the body covers along the lane and across it.
    pub fn half_extent(&self, body: &Body) -> [f64; 2] {
        let cos = self.direction.dot(&body.heading).abs();
        let sin = self.direction.perp(&body.heading).abs();
        [(body.length * cos + body.width * sin) / 2.0, (body.length * sin + body.width * cos) / 2.0]
    }

    /// Metres from the body's left and right side to that bound.
    pub fn room(&self, body: &Body) -> [f64; 2] {
        let [_, across] = self.half_extent(body);
        [self.half_widths[0] - self.offset - across, self.half_widths[1] + self.offset - across]
    }

    /// From 0 to 1, how far it has pulled over towards a side on which there is no further lane.
    pub fn at_kerb(&self, map: &LaneletMap) -> f64 {
        let side = if self.offset > 0.0 { Side::Left } else { Side::Right };
        let beside = map.links(self.lane).alongside(side, Participants::CAR);
        let is_kerb =
            beside.is_none_or(|next| map[next.link.lane.lanelet()].tags.subtype == Subtype::Shoulder);
        f64::from(is_kerb)
            * ((self.offset.abs() - PULLED_OVER[0]) / (PULLED_OVER[1] - PULLED_OVER[0])).clamp(0.0, 1.0)
    }

    /// The angle by which the lane turns away from the body's course within these metres, along the
    /// straightest of its branches, as the length of the chord between the two directions.
    pub fn turn_ahead(&self, map: &LaneletMap, body: &Body, metres: f64) -> f64 {
        (self.position().direction_after(map, metres) - body.course()).norm()
    }

    /// How fast the body moves to the left of the lane.
    pub fn lateral_speed(&self, body: &Body) -> f64 {
        self.direction.perp(&body.velocity.xy())
    }

    /// A lanelet that leads nowhere, such as a lay-by, says little about a vehicle that will soon pass its end.
    pub fn is_too_short(&self, parameters: &PredictionParameters, map: &LaneletMap, speed: f64) -> bool {
        let lanelet = &map[self.lane.lanelet()];
        let links = map.links(self.lane);
        lanelet.tags.subtype == Subtype::Shoulder
            && map.onward(self.lane, self.users).next().is_none()
            && Side::BOTH.iter().all(|&side| links.alongside(side, self.users).is_none())
            && lanelet.end() - self.along < parameters.shoulder_rate * parameters.vehicle_horizon * speed
    }

    /// The squared errors of offset and heading, each in units of its sigma.
    pub fn misfit(&self, parameters: &PredictionParameters, body: &Body) -> f64 {
        // The chord between two unit vectors is their angle to within 3 % up to 45 degrees.
        let yaw_squared = (body.course() - self.direction).norm_squared();
        (self.offset / parameters.sigma_offset).powi(2)
            + yaw_squared / parameters.sigma_yaw_degrees.to_radians().powi(2)
    }
}

/// The search for one vehicle's lanes.
#[derive(Clone, Copy)]
pub(crate) struct Locator<'a> {
    pub parameters: &'a PredictionParameters,
    /// The cosine of the greatest angle between a vehicle and a lane that holds it.
    pub search_cosine: f64,
    pub map: &'a LaneletMap,
    pub body: &'a Body,
    /// Whether a vehicle that drives the wrong way follows the lane. One that reverses always does.
    pub admits_wrong_way: bool,
}

/// What decides between several lanes that hold a vehicle.
#[derive(Clone, Copy)]
pub(crate) struct Precedence<'a> {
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
        if found.is_empty()
            && let Some(level) = self.only_level()
        {
            found = Locator { body: &Body { ground: level, ..self.body.clone() }, ..*self }.holders();
        }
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
        nearest_own(&self.candidates(self.parameters.search_distance + OVERTAKING_REACH))
    }

    /// The nearest lane in its own direction that passes the test, within a lane's width or so.
    pub fn nearest(&self, test: impl Fn(&Placement) -> bool) -> Option<Placement> {
        let mut found = self.candidates(self.parameters.search_distance + OVERTAKING_REACH / 2.0);
        found.retain(|placement| test(placement));
        nearest_own(&found)
    }

    /// The vehicle against a lane that need not hold it.
    pub fn beside(&self, lane: Lane) -> Option<Placement> {
        let on = |lane: Lane| {
            let nearest = self.map.nearest_on(lane.lanelet(), self.body.position())?;
            Some(Placement::new(self.map, lane, self.body.class, nearest))
        };
        // A neighbour that shares no line may begin and end elsewhere.
        let placement = on(lane)?;
        let links = self.map.links(lane);
        if placement.along < Along::START - STAGGER {
            on(links.predecessors.first()?.lane)
        } else if placement.along > self.map[lane.lanelet()].end() + STAGGER {
            on(links.successors.first()?.lane)
        } else {
            Some(placement)
        }
    }

    fn against(&self, index: LaneletIndex) -> Option<Placement> {
        let nearest = self.map.nearest_on(index, self.body.position())?;
        self.oriented(index, nearest).filter(|_| self.may_use(&self.map[index]))
    }

    /// The heights of the lanes under a body whose z misses them, if those are all on one level.
    fn only_level(&self) -> Option<RangeInclusive<f64>> {
        let body = self.body;
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        self.map.for_each_near(body.position(), 0.0, |_, lanelet, pieces| {
            if let Some(nearest) =
                lanelet.nearest(body.position(), pieces, |_| true).filter(|nearest| nearest.is_within(1.0))
            {
                low = low.min(nearest.height);
                high = high.max(nearest.height);
            }
        });
        let is_near = (low - body.pose.position.z).abs() <= MAX_HEIGHT_ERROR;
        (is_near && high - low <= ONE_LEVEL && !body.ground.contains(&low))
            .then_some(low - ONE_LEVEL..=high + ONE_LEVEL)
    }

    /// The lanes and crosswalks that a body stands in, whichever way it faces. Each runs forwards.
    pub fn under(&self) -> Placements {
        let body = self.body;
        let mut found = Placements::new();
        self.map.for_each_near(body.position(), 0.0, |index, lanelet, pieces| {
            if (lanelet.users.intersects(Participants::WHEELED) || lanelet.tags.subtype == Subtype::Crosswalk)
                && let Some(nearest) =
                    lanelet.nearest(body.position(), pieces, |height| body.ground.contains(&height))
                && nearest.is_within(END_SLACK)
                && !found.is_full()
            {
                found.push(Placement::new(self.map, Lane::forward(index), body.class, nearest));
            }
        });
        found
    }

    fn holders(&self) -> Placements {
        let mut found = self.candidates(self.parameters.search_distance);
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
                || earlier.iter().any(|&from| {
                    map.relation(from, lanelet) != Relation::Unrelated || map.start_together(from, lanelet)
                })
        };
        if found.iter().any(is_reachable) {
            found.retain(|placement| is_reachable(placement));
        }
        // At a joint both lanelets hold the vehicle. The routes from the first cover the second,
        // unless the match has moved on.
        let leads_to = |first: &Placement, later: &Placement| {
            first.along > later.along && map.onward(first.lane, first.users).any(|next| next == later.lane)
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
            placement.misfit(self.parameters, self.body) - if was_first { HYSTERESIS } else { 0.0 }
        };
        found.sort_unstable_by(|a, b| misfit(a).total_cmp(&misfit(b)).then(a.lane.cmp(&b.lane)));
    }

    fn may_use(&self, lanelet: &Lanelet) -> bool {
        // Taxis use bus lanes, and mopeds bicycle lanes.
        lanelet.users.intersects(if self.body.class.is_ridden() {
            Participants::WHEELED
        } else {
            Participants::MOTORIZED
        })
    }

    /// On the lanelet in the direction in which the vehicle travels, if that is admitted.
    fn oriented(&self, index: LaneletIndex, nearest: NearestPoint) -> Option<Placement> {
        let is_reversed = nearest.direction.dot(&self.body.course()) < 0.0 && !self.body.may_face_backwards;
        let placement =
            Placement::new(self.map, Lane::forward(index).reversed_if(is_reversed), self.body.class, nearest);
        (!placement.is_against || self.body.is_reversing || self.admits_wrong_way).then_some(placement)
    }

    fn candidates(&self, reach: f64) -> Placements {
        let Self { parameters, body, .. } = *self;
        let by_misfit =
            |a: &Placement, b: &Placement| a.misfit(parameters, body).total_cmp(&b.misfit(parameters, body));
        let mut found = Placements::new();
        self.map.for_each_near(body.position(), reach, |index, lanelet, pieces| {
            if self.may_use(lanelet)
                && let Some(nearest) =
                    lanelet.nearest(body.position(), pieces, |height| body.ground.contains(&height))
                && nearest.direction.dot(&body.course()).abs() >= self.search_cosine
                && nearest.distance <= reach.max(lanelet.reach)
                && let Some(placement) = self.oriented(index, nearest)
                && (placement.is_inside || nearest.distance <= reach)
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
