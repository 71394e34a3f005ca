//! The public, read-only view of one lanelet.

use super::{ConflictKind, Lane, LaneletId, LaneletIndex, LaneletMap, Participants, Side, StopLine, Subtype};

/// One lanelet of a [`LaneletMap`]. Its lengths are in the `s` of the profile `robust`.
///
/// Its links are those that the map draws, for the road users that it is chiefly for: cars on a
/// road, cyclists on a bicycle lane, and pedestrians on a walkway.
#[derive(Clone, Copy)]
pub struct LaneletView<'m> {
    map: &'m LaneletMap,
    index: LaneletIndex,
}

/// A lanelet that shares a bound with another, and runs the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adjacent {
    /// The lanelet.
    pub id: LaneletId,
    /// Whether the marking allows a change into it.
    pub may_change: bool,
}

/// Where a crosswalk crosses a lanelet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crosswalk {
    /// The crosswalk's own lanelet, which has its geometry and its light.
    pub id: LaneletId,
    /// The s at which traffic enters it.
    pub from_s: f64,
    /// The s at which traffic has left it.
    pub to_s: f64,
}

impl LaneletMap {
    /// The lanelet with this id, if the map has one.
    ///
    /// ```
    /// use lane_matcher::{LaneletId, LaneletMap};
    ///
    /// let map = LaneletMap::load("test/town/town.osm", None)?;
    /// let lanelet = map.lanelet(LaneletId(101)).unwrap();
    /// assert_eq!(lanelet.length().round(), 50.0);
    /// assert!(lanelet.next().eq([LaneletId(102)]));
    /// # Ok::<(), lane_matcher::MapError>(())
    /// ```
    pub fn lanelet(&self, id: LaneletId) -> Option<LaneletView<'_>> {
        Some(LaneletView { map: self, index: self.find(id)? })
    }
}

impl std::fmt::Debug for LaneletView<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("LaneletView").field(&self.id()).finish()
    }
}

impl<'m> LaneletView<'m> {
    /// Its id in the map.
    pub fn id(self) -> LaneletId {
        self.map[self.index].id
    }

    /// One of `road`, `shoulder`, `crosswalk`, `walkway`, `bicycle_lane`, `bus_lane` and `other`.
    pub fn subtype(self) -> &'static str {
        self.map[self.index].tags.subtype.name()
    }

    /// Whether cars may use it.
    pub fn is_drivable(self) -> bool {
        self.map[self.index].is_drivable
    }

    /// Whether a tag opens it in both directions.
    pub fn is_two_way(self) -> bool {
        self.map[self.index].two_way
    }

    /// The s at its end.
    pub fn length(self) -> f64 {
        self.map[self.index].center.length()
    }

    /// In metres per second. `None` if neither a tag nor a sign gives one.
    pub fn speed_limit(self) -> Option<f64> {
        self.map[self.index].tags.speed_limit
    }

    /// The points that its centre line runs through, as `[x, y, z]`.
    pub fn center_line(self) -> impl ExactSizeIterator<Item = [f64; 3]> + use<'m> {
        self.map[self.index].center.knots().map(Into::into)
    }

    /// The points of its left bound, from its start to its end.
    pub fn left_bound(self) -> impl ExactSizeIterator<Item = [f64; 3]> + use<'m> {
        self.map[self.index].bound(Side::Left).iter().map(|&point| point.into())
    }

    /// The points of its right bound, from its start to its end.
    pub fn right_bound(self) -> impl ExactSizeIterator<Item = [f64; 3]> + use<'m> {
        self.map[self.index].bound(Side::Right).iter().rev().map(|&point| point.into())
    }

    /// The lanelets that follow it, the straightest first.
    pub fn next(self) -> impl Iterator<Item = LaneletId> + use<'m> {
        self.map.links(self.lane()).next(self.users()).map(|lane| self.map[lane.lanelet()].id)
    }

    /// The lanelets that lead into it, the straightest first.
    pub fn previous(self) -> impl Iterator<Item = LaneletId> + use<'m> {
        self.map.links(self.lane()).previous(self.users()).map(|lane| self.map[lane.lanelet()].id)
    }

    /// The lanelet on its left.
    pub fn left(self) -> Option<Adjacent> {
        self.adjacent(Side::Left)
    }

    /// The lanelet on its right.
    pub fn right(self) -> Option<Adjacent> {
        self.adjacent(Side::Right)
    }

    /// Every line at which its traffic may have to stop, in order of s.
    pub fn stop_lines(self) -> &'m [StopLine] {
        self.map.stop_lines(self.index)
    }

    /// The group id of its first traffic light, for [`Engine::set_signals`](crate::Engine::set_signals).
    /// [`Self::stop_lines`] has all of them.
    pub fn traffic_light(self) -> Option<i64> {
        self.map.traffic_light(self.index)
    }

    /// Every crosswalk that crosses it, in order of s.
    pub fn crosswalks(self) -> impl Iterator<Item = Crosswalk> + use<'m> {
        let Self { map, index } = self;
        let crossings = map.conflicts(index).iter().filter(|conflict| {
            conflict.kind == ConflictKind::Crosswalk && map[conflict.other].tags.subtype == Subtype::Crosswalk
        });
        crossings.map(move |conflict| {
            let [from_s, to_s] = conflict.zone(map, self.lane()).map(|place| map[index].s_at(place));
            Crosswalk { id: map[conflict.other].id, from_s, to_s }
        })
    }

    fn lane(self) -> Lane {
        Lane::forward(self.index)
    }

    fn users(self) -> Participants {
        self.map[self.index].users.first()
    }

    fn adjacent(self, side: Side) -> Option<Adjacent> {
        let neighbor = self.map.links(self.lane()).adjacent(side, self.users())?;
        Some(Adjacent { id: self.map[neighbor.link.lane.lanelet()].id, may_change: neighbor.is_open })
    }
}
