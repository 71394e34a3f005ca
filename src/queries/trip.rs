//! Measures along and across the lanes of a route between two poses.

use std::sync::Arc;

use crate::geometry::{Bar, Pose, SplinePoint, Vector2, left_of, polyline};
use crate::map::{HEADROOM, Lane, LaneletPose, Move, Side};
use crate::matching::Matcher;

/// Half the bar that carries s over a lane change.
pub(super) const LANE_CHANGE_HALF_BAR: f64 = 10.0;

/// Between centre lines at less than this angle, in radians, either one's way across ends within a centimetre of the other's.
const PARALLEL: f64 = 0.002;

/// A route, with both ends seen in its direction.
pub(super) struct Trip {
    pub from: LaneletPose,
    pub to: LaneletPose,
    pub moves: Arc<[Move]>,
}

/// A place on a lane, against the bound that it shares with the lane beside it.
struct AtTheBound {
    point: SplinePoint,
    /// Metres from the centre line to the bound, and the bound's direction there.
    distance: f64,
    direction: Vector2,
}

impl Matcher<'_> {
    /// The distance along the lanes, and in the profile `robust` that across them.
    pub(super) fn measure(&self, trip: &Trip) -> Option<(f64, Option<f64>)> {
        if self.is_robust() {
            self.measure_where_the_poses_are(trip).map(|[along, across]| (along, Some(across)))
        } else {
            Some((self.simulator_longitudinal(trip)?, None))
        }
    }

    /// Each lane change is made at the first place where the route allows it: abreast of the first
    /// pose, or at the start of a lanelet. A lane's width counts where the trip enters or leaves it.
    fn measure_where_the_poses_are(&self, trip: &Trip) -> Option<[f64; 2]> {
        let mut s = trip.from.s;
        let mut along = 0.0;
        let mut across = trip.to.offset - trip.from.offset;
        for (index, &Move { from, to, change }) in trip.moves.iter().enumerate() {
            let Some(side) = change else {
                along += self.lanes().length(from.lanelet()) - std::mem::take(&mut s);
                continue;
            };
            let leaving = self.at_the_bound(from, s, side);
            s = self.abreast(leaving.point, || leaving.direction, to);
            let last_place = match trip.moves.get(index + 1) {
                None => trip.to.s,
                Some(next) if next.change.is_some() => s,
                Some(_) => self.lanes().length(to.lanelet()),
            };
            across += side.sign()
                * (leaving.distance + self.at_the_bound(to, last_place, side.opposite()).distance);
        }
        along += trip.to.s - s;
        // Between lanes that are not parallel, each of two poses abreast may be a little behind the other.
        let is_sideways = trip.moves.iter().any(|step| step.change.is_some());
        (along >= 0.0 || is_sideways).then_some([along, across])
    }

    /// The s on a lane that is abreast of a place on its neighbour, both seen along their lanes.
    pub(super) fn carry_over(&self, from: Lane, s: f64, side: Side, to: Lane) -> f64 {
        let lanes = self.lanes();
        let center = lanes.center(from.lanelet());
        let at_the_bound = || self.at_the_bound(from, s, side);
        let is_inside = (0.0..=center.length()).contains(&s);
        let point = if is_inside { center.at(lanes.s_along(from, s)) } else { at_the_bound().point };
        self.abreast(point, || at_the_bound().direction, to)
    }

    fn at_the_bound(&self, lane: Lane, s: f64, side: Side) -> AtTheBound {
        let lanelet = &self.map[lane.lanelet()];
        let inside = s.clamp(0.0, lanelet.center.length());
        let mut point = lanelet.center.at(self.lanes().s_along(lane, inside));
        let beyond = point.direction() * if lane.is_reversed() { inside - s } else { s - inside };
        let bound = lanelet.bound(if lane.is_reversed() { side.opposite() } else { side });
        let is_on_this_level = |piece: usize, share| {
            (bound[piece].lerp(&bound[piece + 1], share).z - point.position.z).abs() <= HEADROOM
        };
        let nearest = polyline::nearest_piece(
            |index| bound[index].xy(),
            0..bound.len() - 1,
            point.position.xy(),
            is_on_this_level,
        );
        let (squared, direction) = nearest.map_or_else(Default::default, |(piece, _, squared)| {
            (squared, (bound[piece + 1] - bound[piece]).xy())
        });
        point.position += beyond.push(0.0);
        AtTheBound { point, distance: squared.sqrt(), direction }
    }

    /// The s on a lane that is abreast of a place on its neighbour. It may lie beyond the lane's ends.
    ///
    /// The way across is square to whichever centre line runs with the shared bound, so a lane that
    /// opens or tapers does not tilt it.
    fn abreast(&self, from: SplinePoint, bound_direction: impl FnOnce() -> Vector2, lane: Lane) -> f64 {
        let center = self.lanes().center(lane.lanelet());
        let origin = from.position;
        let nearest = center.nearest(origin, HEADROOM);
        let square_to = if from.direction().perp(&nearest.direction()).abs() < PARALLEL {
            from
        } else {
            let bound = bound_direction();
            let slant = |point: &SplinePoint| point.direction().perp(&bound).abs();
            if slant(&from) <= slant(&nearest) { from } else { nearest }
        };
        // Along the target's tangent, to where that meets the way across.
        let across = left_of(square_to.direction());
        let rate = across.perp(&nearest.direction());
        let beyond =
            if rate.abs() > 0.1 { across.perp(&(origin - nearest.position).xy()) / rate } else { 0.0 };
        let per_metre = nearest.tangent.norm() / nearest.tangent.xy().norm().max(1e-9);
        self.lanes().s_along(lane, nearest.s + beyond * per_metre)
    }

    /// The level pose on a lane's centre line, `along` from where the lane is entered.
    fn frame(&self, lane: Lane, along: f64) -> Pose {
        let s = self.lanes().s_along(lane, along);
        let point = self.lanes().center(lane.lanelet()).at(s);
        Pose { position: point.position, rotation: point.level_frame() }
    }

    /// How far along `lane` the bar through `other`, `along` from its entry, crosses it.
    fn hit(&self, lane: Lane, other: Lane, along: f64) -> Option<f64> {
        let bar = Bar::through(&self.frame(other, along));
        let center = self.lanes().center(lane.lanelet());
        let on_bar = |point: &SplinePoint| {
            (bar.side(&point.position).abs() <= LANE_CHANGE_HALF_BAR).then_some(point.s)
        };
        let s = center.find_crossing(&bar, LANE_CHANGE_HALF_BAR, center.pieces(), on_bar)?;
        Some(self.lanes().s_along(lane, s))
    }

    /// The simulator carries s over a lane change where the lanelets start. `None` if it is negative, or a lane change cannot be measured.
    fn simulator_longitudinal(&self, trip: &Trip) -> Option<f64> {
        let gain = |&Move { from, to, change }: &Move| {
            if change.is_none() {
                return Some(self.lanes().length(from.lanelet()));
            }
            let spline_length = |lane: Lane| self.lanes().center(lane.lanelet()).length();
            let half = spline_length(from).min(spline_length(to)) / 2.0;
            [0.0, half].into_iter().find_map(|along| {
                self.hit(from, to, along)
                    .map(|s| s - along)
                    .or_else(|| self.hit(to, from, along).map(|s| along - s))
            })
        };
        let total = trip.to.s - trip.from.s + trip.moves.iter().map(gain).sum::<Option<f64>>()?;
        (total >= 0.0).then_some(total)
    }

    pub(super) fn simulator_lateral(&self, trip: &Trip) -> Option<f64> {
        let offset_on = |lane: Lane, other: Lane| {
            let crossing = self.cross(lane.lanelet(), self.frame(other, 0.0), LANE_CHANGE_HALF_BAR)?;
            Some(self.lanes().seen_along(lane, crossing).offset)
        };
        let changes = trip.moves.iter().filter(|step| step.change.is_some());
        let shifts = changes.map(|step| {
            offset_on(step.from, step.to).or_else(|| offset_on(step.to, step.from).map(|offset| -offset))
        });
        Some(trip.to.offset - trip.from.offset + shifts.sum::<Option<f64>>()?)
    }
}
