//! Where the centre of an entity's box is on the lanes.
//!
//! A simulator's vehicles and the ego are matched at their rear axles, and tracked objects at their
//! centres. Measures are of the centre, so that they do not depend on the source.

use crate::entity::{BoundingBox, Entity};
use crate::lanes::{Leg, Route};
use crate::map::{Along, Lane, LaneletIndex, LaneletMap, LaneletPose, Side};
use crate::matching::{Match, Matcher};
use crate::motion::body::Body;
use crate::motion::next_branch;
use crate::queries::Margins;
use crate::traffic::placement::Placement;

/// A pose within this many metres of its box's centre is that centre.
const SAME_PLACE: f64 = 0.01;

/// What tells which way an entity goes at a fork, the most trusted first.
#[derive(Clone, Copy)]
pub(super) struct Way<'a> {
    pub planned: &'a [LaneletIndex],
    pub driven: &'a [LaneletIndex],
    pub expected: Option<LaneletIndex>,
}

impl Way<'_> {
    /// The branch of the least rank is the one that it takes.
    pub fn rank(&self, map: &LaneletMap, branch: Lane) -> f64 {
        let mut known = self.planned.iter().chain(self.driven).chain(&self.expected);
        let place = known.position(|lanelet| *lanelet == branch.lanelet());
        place.map_or_else(|| -next_branch::prior(map, branch), |place| place as f64 - 1e9)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    /// On the lane that it faces along.
    pub placement: Placement,
    pub pose: LaneletPose,
    /// The `s` that is abreast of the centre. That of `pose` is where the bar crosses, which is another if it is askew.
    pub s: f64,
}

impl Place {
    pub fn of(matcher: &Matcher, entity: &Entity, body: &Body, found: &Match, way: Way) -> Option<Self> {
        let map = matcher.map;
        let lanelet = &map[found.pose.index];
        let from_pose = (body.position() - entity.pose.position.xy()).norm();
        let doubt = (lanelet.center.length() - lanelet.length_2d()).abs() + 2.0 * SAME_PLACE;
        let matched =
            facing(map, body, found.pose.index, Along::START + found.pose.s, from_pose + doubt + 0.5)?;
        if from_pose < SAME_PLACE {
            return Some(Self::new(map, body, matched, *found.pose));
        }
        let placement = into_the_neighbor(map, body, over_the_ends(map, body, matched, way));
        let index = placement.lane.lanelet();
        let along = map.seen_along(placement.lane, placement.along);
        let centered = Entity {
            name: Default::default(),
            pose: body.pose,
            bounding_box: BoundingBox { center: [0.0; 3], ..entity.bounding_box },
            ..*entity
        };
        let half_bar = placement.offset.abs() + map[index].reach;
        let exact = matcher.locate_on(&centered, half_bar, index, along, found.step);
        // The matcher's gates turn a centre away that lies beyond a dead end, or askew in a tight turn.
        let pose = exact.filter(|exact| exact.pose.index == index).map_or_else(
            || LaneletPose {
                lanelet_id: map[index].id,
                s: map[index].s_at(along),
                offset: if placement.lane.is_reversed() { -placement.offset } else { placement.offset },
                rpy: found.pose.rpy,
            },
            |exact| *exact.pose,
        );
        Some(Self::new(map, body, placement, pose))
    }

    fn new(map: &LaneletMap, body: &Body, placement: Placement, pose: LaneletPose) -> Self {
        let mut s = pose.s;
        if (pose.offset * placement.direction.perp(&body.heading)).abs() > SAME_PLACE / 2.0 {
            let point = map[placement.lane.lanelet()].center.at(s);
            s = point.s + point.direction().dot(&(body.position() - point.position.xy()));
        }
        Self { placement, pose, s }
    }

    /// The least of the room beside the box's front, middle and rear. `route` starts here.
    pub fn margins(&self, map: &LaneletMap, body: &Body, route: Route) -> Margins {
        let own = &self.placement;
        let room = |at: &Placement| {
            let half = body.width / 2.0 * at.direction.dot(&body.heading).abs();
            [at.half_widths[0] - at.offset - half, at.half_widths[1] + at.offset - half]
        };
        let mut least = room(own);
        for half_length in [body.length / 2.0, -body.length / 2.0] {
            let ahead = half_length * own.direction.dot(&body.heading);
            let leg = route.within(ahead).last().unwrap_or(route.legs[0]);
            let place = map.seen_along(leg.lane, leg.origin + ahead);
            let point = body.position() + body.heading * half_length;
            if let Some(nearest) = map[leg.lane.lanelet()].nearest_around(point, place, 1.0, |_| true) {
                let [left, right] = room(&Placement::new(map, leg.lane, body.class, nearest));
                least = [least[0].min(left), least[1].min(right)];
            }
        }
        // As in the query `bounds`, a one-way lanelet keeps its own left and right.
        if own.is_against {
            least.reverse();
        }
        Margins { left: least[0], right: least[1] }
    }
}

/// The body on a lanelet within `range` metres of a place, in the direction in which it faces.
fn facing(map: &LaneletMap, body: &Body, index: LaneletIndex, place: Along, range: f64) -> Option<Placement> {
    let nearest = map[index].nearest_around(body.position(), place, range, |_| true)?;
    Some(Placement::facing(map, body, index, nearest))
}

/// Moves a placement that lies beyond an end of its lanelet on to the lanelet there.
fn over_the_ends(map: &LaneletMap, body: &Body, placement: Placement, way: Way) -> Placement {
    let mut position = placement.position();
    if position.along < Along::START {
        position.lane = position.lane.reversed_if(true);
        position.along = map.mirrored(position.lane, position.along);
    }
    if position.leg().exit(map) >= 0.0 {
        return placement;
    }
    let mut legs = Vec::new();
    position.extend_route(map, 0.0, |branch| way.rank(map, branch), &mut legs);
    let on = |&Leg { lane, origin }| facing(map, body, lane.lanelet(), map.seen_along(lane, origin), 1.0);
    legs.last().and_then(on).unwrap_or(placement)
}

/// Moves a placement that lies beyond a bound into the lane there.
fn into_the_neighbor(map: &LaneletMap, body: &Body, placement: Placement) -> Placement {
    let side = Side::BOTH.into_iter().find(|&side| placement.room_to(side) < 0.0);
    let beside = side.and_then(|side| placement.beside(map, body, side));
    beside.filter(|beside| beside.is_inside).unwrap_or(placement)
}
