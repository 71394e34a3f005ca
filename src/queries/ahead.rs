//! Metres to the next stop line, light, crosswalk and place to yield.

use std::cell::LazyCell;

use super::{DistanceOptions, check_horizon};
use crate::geometry::{Point2, Point3, Spline, polyline};
use crate::lanes::{CanonicalPose, LaneError};
use crate::map::{ConflictKind, Lane, LaneletId, LaneletIndex, LaneletPose, RuleKind, StopLine, StopRule};
use crate::matching::Matcher;

/// The ends of two centre lines that are within this many metres are one point.
const SAME_POINT: f64 = 1e-6;

/// What lies ahead of a pose. Each distance is in metres from the pose itself, and not from a vehicle's front.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ahead {
    /// The path that was looked along: the pose's lanelet, and those after it until they add up to the horizon.
    pub lanelets: Vec<LaneletId>,
    /// The lowest on that path, in metres per second.
    pub speed_limit: Option<f64>,
    /// To the next line of a stop sign.
    pub stop_line: Option<f64>,
    /// To the next stop line of a traffic light, whatever that shows.
    pub traffic_light_stop_line: Option<f64>,
    /// The id of that light's [`SignalGroup`](crate::SignalGroup).
    pub traffic_light_group: Option<i64>,
    /// To the next crosswalk.
    pub crosswalk: Option<f64>,
    /// That crosswalk's lanelet.
    pub crosswalk_id: Option<LaneletId>,
    /// To the place at which to wait for an occupied lanelet that has the right of way.
    pub yield_stop: Option<f64>,
    /// Whether the entity must wait there.
    pub must_yield: bool,
}

/// One lane of the path, with the metres from the pose to where it is entered.
type Stage = (Lane, f64);

impl Matcher<'_> {
    /// Looks `horizon` metres ahead of a pose: along the route as far as that goes, and then straight
    /// on. `occupied` holds the lanelets that other entities are on.
    pub fn ahead(
        &self,
        pose: &LaneletPose,
        horizon: f64,
        route: &[LaneletId],
        occupied: &[LaneletId],
    ) -> Result<Ahead, LaneError> {
        let lanes = self.lanes();
        let pose = lanes.canonicalize(pose, route)?;
        check_horizon(horizon)?;
        occupied.iter().try_for_each(|&id| lanes.find(id).map(drop))?;
        let path = lanes.path_ahead(&pose, route, horizon)?;
        let mut ahead = Ahead {
            lanelets: path.iter().map(|&lane| lanes.id(lane)).collect(),
            speed_limit: lanes.speed_limit(path.iter().copied()),
            ..Ahead::default()
        };
        if self.is_robust() {
            let stages = lanes.with_entries(&path, pose.s);
            self.find_lines(&stages, horizon, &mut ahead);
            ahead.crosswalk_is(self.next_crosswalk(&stages, horizon));
            ahead.yield_stop = self.place_to_yield(&stages, horizon, occupied);
            ahead.must_yield = ahead.yield_stop.is_some();
        } else {
            self.cross_as_the_simulator(&path, pose.s, horizon, &mut ahead);
            self.yield_as_the_simulator(&pose, &path, occupied, &mut ahead);
        }
        Ok(ahead)
    }

    /// Each stop line within the horizon, with its distance. One that lies beyond the end of its own lanelet
    /// still holds for those who have left that.
    fn lines_on(&self, stages: &[Stage], horizon: f64) -> impl Iterator<Item = (f64, &StopLine)> {
        let lanes = self.lanes();
        let (first, entry) = stages[0];
        let before = self.map.links(first).previous(lanes.users(first.lanelet()));
        let before = before.map(move |lane| (lane, entry - lanes.length(lane.lanelet())));
        let forwards = before.chain(stages.iter().copied()).filter(|(lane, _)| !lane.is_reversed());
        let lines = forwards.flat_map(|(lane, entry)| {
            self.map.stop_lines(lane.lanelet()).iter().map(move |line| (entry + line.s, line))
        });
        lines.filter(move |(distance, _)| (0.0..=horizon).contains(distance))
    }

    fn find_lines(&self, stages: &[Stage], horizon: f64, ahead: &mut Ahead) {
        let stops = self
            .lines_on(stages, horizon)
            .filter(|(_, line)| line.is_sign() && line.rule != StopRule::GiveWay);
        ahead.stop_line = nearest(stops).map(|(distance, _)| distance);
        let lights = self.lines_on(stages, horizon).filter(|(_, line)| !line.is_sign());
        ahead.light_is(nearest(lights.map(|(distance, line)| (distance, line.element_id))));
    }

    /// The distance is zero for a pose that is on the crosswalk.
    fn next_crosswalk(&self, stages: &[Stage], horizon: f64) -> Option<(f64, LaneletId)> {
        let lanes = self.lanes();
        stages.iter().take_while(|(_, entry)| *entry <= horizon).find_map(|&(lane, entry)| {
            let center = lanes.center(lane.lanelet());
            let start = (-entry).max(0.0);
            let found = self.conflicting_crosswalks(lane.lanelet()).filter_map(|crosswalk| {
                let crosswalk = &self.map[crosswalk];
                if crosswalk.contains(center.at(lanes.s_along(lane, start)).position.xy()) {
                    return Some((entry + start, crosswalk.id));
                }
                let crossings = polyline::edges(&crosswalk.outline).filter_map(|edge| {
                    let ahead = if lane.is_reversed() {
                        0.0..=lanes.s_along(lane, start)
                    } else {
                        start..=f64::INFINITY
                    };
                    Some((entry + lanes.s_along(lane, center.first_crossing(edge, ahead)?), crosswalk.id))
                });
                nearest(crossings)
            });
            nearest(found).filter(|(distance, _)| *distance <= horizon)
        })
    }

    /// On the first lanelet that gives way to an occupied one: its line, or that of the lanelet before
    /// it. Past those, it is where its way meets the other's.
    fn place_to_yield(&self, stages: &[Stage], horizon: f64, occupied: &[LaneletId]) -> Option<f64> {
        let lanes = self.lanes();
        if occupied.is_empty() {
            return None;
        }
        stages.iter().enumerate().find_map(|(depth, &(lane, entry))| {
            let index = lane.lanelet();
            let mut others = self.right_of_way(index);
            others.retain(|other| occupied.contains(other));
            if others.is_empty() {
                return None;
            }
            let lines = self.lines_on(&stages[depth..=depth], horizon).filter(|(_, line)| line.is_sign());
            let conflicts =
                self.map.conflicts(index).iter().filter(|conflict| conflict.kind != ConflictKind::Crosswalk);
            let is_met = |other: LaneletIndex| others.contains(&self.map[other].id);
            // A rule may name the lanelet that leads up to a junction, and not the one within it.
            let meets_any = conflicts.clone().any(|conflict| is_met(conflict.other));
            let meetings =
                conflicts.filter(|conflict| is_met(conflict.other) || !meets_any).map(|conflict| {
                    let place = self.map.seen_along(lane, conflict.zone(self.map, lane)[0]);
                    entry + lanes.s_along(lane, self.map[index].s_at(place))
                });
            let line = lines.map(|(distance, _)| distance).reduce(f64::max);
            line.or_else(|| meetings.filter(|distance| (0.0..=horizon).contains(distance)).reduce(f64::min))
        })
    }

    /// The simulator lays one spline through the whole path, and crosses that with each line.
    fn cross_as_the_simulator(&self, path: &[Lane], s: f64, horizon: f64, ahead: &mut Ahead) {
        let spline = LazyCell::new(|| {
            let mut points: Vec<_> =
                path.iter().flat_map(|lane| self.lanes().center(lane.lanelet()).knots()).collect();
            points.dedup_by(|later, kept| (*later - *kept).norm_squared() < SAME_POINT * SAME_POINT);
            Spline::through(points)
        });
        let crossing =
            |segment: [Point2; 2]| Some(spline.as_ref()?.first_crossing(segment, s..=s + horizon)? - s);
        let on_line = |points: &[Point3]| {
            points.array_windows().filter_map(|[from, to]| crossing([from.xy(), to.xy()])).reduce(f64::min)
        };
        let elements = || path.iter().flat_map(|lane| self.map.cited_elements(lane.lanelet()));
        let signs = elements().filter(|element| element.is_named_stop_sign).flat_map(|sign| &sign.lines);
        ahead.stop_line = signs.filter_map(|(_, points)| on_line(points)).reduce(f64::min);
        let lights = elements().filter(|element| element.kind == RuleKind::TrafficLight);
        ahead.light_is(nearest(
            lights.filter_map(|light| Some((on_line(&light.lines.first()?.1)?, light.id))),
        ));

        let mut crosswalks: Vec<_> =
            path.iter().flat_map(|lane| self.conflicting_crosswalks(lane.lanelet())).collect();
        crosswalks.sort_unstable();
        crosswalks.dedup();
        let crossings = crosswalks.into_iter().flat_map(|crosswalk| {
            let crosswalk = &self.map[crosswalk];
            polyline::edges(&crosswalk.outline).filter_map(crossing).map(|distance| (distance, crosswalk.id))
        });
        ahead.crosswalk_is(nearest(crossings));
    }

    /// The simulator stops at the start of the lanelet that gives way, however far that is.
    fn yield_as_the_simulator(
        &self,
        pose: &CanonicalPose,
        path: &[Lane],
        occupied: &[LaneletId],
        ahead: &mut Ahead,
    ) {
        if occupied.is_empty() {
            return;
        }
        for &lane in path {
            let own = self.lanes().id(lane);
            for other in
                self.right_of_way(lane.lanelet()).into_iter().filter(|other| occupied.contains(other))
            {
                if ahead.yield_stop.is_none() {
                    let distance =
                        self.distance(pose, &LaneletPose::on(own, 0.0, 0.0), DistanceOptions::default());
                    ahead.yield_stop = distance.ok().map(|distance| distance.longitudinal);
                }
                ahead.must_yield |=
                    self.map.find(other).is_some_and(|other| !self.right_of_way(other).contains(&own));
            }
        }
    }
}

impl Ahead {
    fn light_is(&mut self, found: Option<(f64, i64)>) {
        (self.traffic_light_stop_line, self.traffic_light_group) = found.unzip();
    }

    fn crosswalk_is(&mut self, found: Option<(f64, LaneletId)>) {
        (self.crosswalk, self.crosswalk_id) = found.unzip();
    }
}

fn nearest<T>(found: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    found.min_by(|a, b| a.0.total_cmp(&b.0))
}
