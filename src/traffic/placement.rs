//! The lanes that a vehicle is in now.

use arrayvec::ArrayVec;

use crate::entity::Class;
use crate::geometry::Vector2;
use crate::lanes::LanePosition;
use crate::map::{
    Along, HEADROOM, Lane, LaneletIndex, LaneletMap, NearestPoint, Participants, Side, Subtype,
};
use crate::motion::body::Body;
use crate::motion::next_branch::users_on;
use crate::parameters::PredictionParameters;

/// A centre line is abreast of a point this far beyond its end. It closes the gap outside a kink.
pub(super) const END_SLACK: f64 = 0.3;

/// Drivers in a queue keep within the first of these metres from the middle of their lane. A car that
/// is off it by the second has its wheels on the kerb.
const PULLED_OVER: [f64; 2] = [0.5, 1.3];

pub(crate) const MAX_PLACEMENTS: usize = 6;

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
    /// A body on a lanelet, in the direction in which it faces.
    #[inline]
    pub fn facing(map: &LaneletMap, body: &Body, index: LaneletIndex, nearest: NearestPoint) -> Self {
        let lane = Lane::forward(index).reversed_if(nearest.direction.dot(&body.heading) < 0.0);
        Self::new(map, lane, body.class, nearest)
    }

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

    /// Metres from the centre to the bound on a side; negative if it is beyond that.
    pub fn room_to(&self, side: Side) -> f64 {
        self.half_widths[side as usize] - side.sign() * self.offset
    }

    /// The same body against the lane on a side that runs the same way.
    pub fn beside(&self, map: &LaneletMap, body: &Body, side: Side) -> Option<Self> {
        self.against(map, body, map.links(self.lane).neighbors[side as usize]?.link.lane)
    }

    /// The same body against another lane on its level.
    pub fn against(&self, map: &LaneletMap, body: &Body, lane: Lane) -> Option<Self> {
        let nearest =
            map.nearest_on(lane.lanelet(), body.position(), |z| (z - self.height).abs() <= HEADROOM)?;
        Some(Self::new(map, lane, body.class, nearest))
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
