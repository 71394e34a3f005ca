//! The lanelets from one to another.

use crate::lanes::LaneError;
use crate::map::{LaneletId, Request, Side};
use crate::matching::Matcher;

/// The cheapest way from one lanelet to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// From the first to the last, both included. Each follows the one before it, or lies beside it.
    pub lanelets: Vec<LaneletId>,
    /// How many of its steps go to the lane on the left.
    pub left_changes: u32,
    /// How many go to the lane on the right.
    pub right_changes: u32,
    /// The lowest on it, in metres per second. `None` if none is known.
    pub speed_limit: Option<f64>,
}

impl Matcher<'_> {
    /// The cheapest route. A step to a successor costs the mean of both lanelets' lengths. A lane change
    /// costs 10 m, and may cross any shared bound, whatever its marking.
    ///
    /// ```
    /// # use lane_matcher::*;
    /// # let map = LaneletMap::load("test/town/town.osm", None)?;
    /// # let parameters = Parameters::default();
    /// let route = Matcher::new(&map, &parameters).route(LaneletId(101), LaneletId(201), false)?;
    /// assert_eq!(route.lanelets, [101, 102, 501, 201].map(LaneletId));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route(&self, from: LaneletId, to: LaneletId, allow_lane_change: bool) -> Result<Route, LaneError> {
        let lanes = self.lanes();
        let [first, last] = [lanes.find(from)?, lanes.find(to)?];
        let users = lanes.shared_users(first, last);
        let [starts, goals] = [first, last].map(|index| lanes.directions(index, users));
        let request = Request { starts, goals, users, may_change_lanes: allow_lane_change };
        let found = if lanes.has_routes(first) { lanes.shortest_route(request) } else { None };
        let found = found.ok_or(LaneError::NoRoute(from, to))?;
        let path = || [found.start].into_iter().chain(found.moves.iter().map(|step| step.to));
        let changes = |side| found.moves.iter().filter(|step| step.change == Some(side)).count() as u32;
        Ok(Route {
            lanelets: path().map(|lane| lanes.id(lane)).collect(),
            left_changes: changes(Side::Left),
            right_changes: changes(Side::Right),
            speed_limit: lanes.speed_limit(path()),
        })
    }
}
