//! A place in the traffic's network of lanes, and the one walk along the lanes from there.

use super::route::Leg;
use crate::geometry::Vector2;
use crate::map::{Along, DeadEnd, Lane, LaneletMap, Participants, Side};

/// A walk looks at no more lanes than this. A driver shows nothing of what lies beyond. A judgement.
const MAX_WALK: usize = 8;

/// A route has no more legs. It ends the walk round a ring of lanelets without length.
const MAX_LEGS: usize = 1_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LanePosition {
    pub lane: Lane,
    pub along: Along,
    /// Whose lanes it goes on along.
    pub users: Participants,
}

/// The end of a lane that several others follow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fork {
    pub approach: Lane,
    /// Metres to there.
    pub distance: f64,
}

/// Remembers the way to the next fork, which stays the same while a vehicle is on one lane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lookout {
    from: Option<(Lane, Participants)>,
    /// How far it has looked and what it has found, both from where that lane is entered.
    range: f64,
    fork: Option<Fork>,
}

impl Lookout {
    /// Gives what [`LanePosition::next_fork`] does.
    #[inline]
    pub fn next_fork(&mut self, map: &LaneletMap, position: LanePosition, range: f64) -> Option<Fork> {
        let from = Some((position.lane, position.users));
        let passed = position.along - Along::START;
        if self.from != from || (self.fork.is_none() && passed + range > self.range) {
            let range = 2.0 * (passed.abs() + range);
            let fork = LanePosition { along: Along::START, ..position }.next_fork(map, range);
            *self = Self { from, range, fork };
        }
        let fork = self.fork.map(|fork| Fork { distance: fork.distance - passed, ..fork });
        fork.filter(|fork| fork.distance < range)
    }
}

impl LanePosition {
    /// The first leg of any route from here.
    pub fn leg(self) -> Leg {
        Leg { lane: self.lane, origin: self.along }
    }

    /// Appends the legs that cover `range` metres from here. At a fork it takes the branch of the least rank.
    pub fn extend_route<R: PartialOrd>(
        self,
        map: &LaneletMap,
        range: f64,
        rank: impl Fn(Lane) -> R,
        legs: &mut Vec<Leg>,
    ) {
        let next = |leg: &Leg| {
            if leg.exit(map) >= range {
                return None;
            }
            let branches = map.onward(leg.lane, self.users);
            let best = branches.reduce(|best, other| if rank(other) < rank(best) { other } else { best })?;
            Some(leg.followed_by(map, best))
        };
        legs.extend(std::iter::successors(Some(self.leg()), next).take(MAX_LEGS));
    }

    /// The next fork, if it is within `range` metres.
    pub fn next_fork(self, map: &LaneletMap, range: f64) -> Option<Fork> {
        let last = self.last_without_a_choice(map, range)?;
        let is_fork = map.onward(last.lane, self.users).next().is_some();
        is_fork.then(|| Fork { approach: last.lane, distance: last.exit(map) })
    }

    /// If the lane ends within `range` beside one that goes on: that side, and the metres to the end.
    pub fn lane_drop(self, map: &LaneletMap, range: f64) -> Option<(Side, f64)> {
        let last = self.last_without_a_choice(map, range)?;
        let DeadEnd::Drop(side) = map.links(last.lane).dead_end else { return None };
        Some((side, last.exit(map)))
    }

    /// The direction of the lanes this many metres ahead, straight on at each fork.
    pub fn direction_after(self, map: &LaneletMap, metres: f64) -> Vector2 {
        self.walk(map, |leg, _| leg.exit(map) >= metres).point_at(map, metres).1
    }

    /// The first lane that ends in a fork or a dead end, if it does so within `range` metres.
    fn last_without_a_choice(self, map: &LaneletMap, range: f64) -> Option<Leg> {
        let last = self.walk(map, |leg, is_fork| is_fork || leg.exit(map) >= range);
        (last.exit(map) < range && map.onward(last.lane, self.users).count() != 1).then_some(last)
    }

    /// Goes straight on until a leg passes the test, which is also told whether that leg ends in a
    /// fork. Gives that leg, or else the last one.
    #[inline]
    fn walk(self, map: &LaneletMap, is_last: impl Fn(Leg, bool) -> bool) -> Leg {
        let mut leg = self.leg();
        for _ in 1..MAX_WALK {
            let mut onward = map.onward(leg.lane, self.users);
            match onward.next() {
                Some(next) if !is_last(leg, onward.next().is_some()) => leg = leg.followed_by(map, next),
                _ => break,
            }
        }
        leg
    }
}
