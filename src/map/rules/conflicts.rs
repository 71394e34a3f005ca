//! Where lanes cross or merge, and where crosswalks cross them.

use arrayvec::ArrayVec;

use crate::geometry::grid::{Grid, Span};
use crate::geometry::{Point2, polyline, widened};
use crate::map::{Along, HEADROOM, Lane, LaneletIndex, LaneletMap, Participants, Subtype};

const CELL: f64 = 32.0;

/// No junction has more lanes in one cell, and no driving line needs more points there. They bound the work.
const MAX_LANES: usize = 128;
const MAX_POINTS: usize = 17;

/// Ends this near, in metres, are one place.
const SAME_PLACE: f64 = 0.5;

/// Driving lines that meet at a smaller angle, as its sine, run together and do not cross.
const LEAST_SINE: f64 = 0.15;

/// Two vehicles whose centres are this far apart sideways, in metres, are clear of each other.
const CLEAR: f64 = 2.5;

/// A conflict reaches at most this many metres from where the driving lines meet.
const MAX_REACH: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConflictKind {
    Crossing,
    Merging,
    Crosswalk,
}

/// What the map's rules say of a lanelet in a conflict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Priority {
    #[default]
    Open,
    Yields,
    Precedes,
}

/// Seen from one of its two lanelets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(crate) own: LaneletIndex,
    pub other: LaneletIndex,
    pub kind: ConflictKind,
    pub priority: Priority,
    /// Whether the priority holds only while the lights are out.
    pub is_fallback: bool,
    /// The 2D metres along this lanelet, and along the other, between which they are in each other's way.
    pub(super) zone: [f32; 2],
    pub(super) other_zone: [f32; 2],
}

impl Conflict {
    /// Where `lane`, which is on this lanelet, enters and leaves the other's way.
    pub fn zone(&self, map: &LaneletMap, lane: Lane) -> [Along; 2] {
        let [from, to] = self.zone.map(|metres| map.seen_along(lane, Along(metres.into())));
        if lane.is_reversed() { [to, from] } else { [from, to] }
    }

    /// The same conflict, seen from the other lanelet. Its priority stays that of this one.
    pub fn flipped(self) -> Self {
        Self { own: self.other, other: self.own, zone: self.other_zone, other_zone: self.zone, ..self }
    }
}

/// The part of a driving line in one cell.
struct Stretch {
    index: LaneletIndex,
    /// Each with its metres along the lanelet.
    points: ArrayVec<(Point2, f64), MAX_POINTS>,
    low: Point2,
    high: Point2,
}

impl Stretch {
    fn new(map: &LaneletMap, span: &Span) -> Self {
        let index = LaneletIndex(span.line);
        let line = &map[index].driving_line[span.segments().start..=span.segments().end];
        let last = line.len() - 1;
        let kept = line[..last].iter().step_by(last.div_ceil(MAX_POINTS - 1)).chain([&line[last]]);
        let points: ArrayVec<_, MAX_POINTS> =
            kept.map(|point| (point.position.xy(), point.along.0)).collect();
        let [low, high] = points.iter().map(|(point, _)| *point).fold([points[0].0; 2], widened);
        Self { index, points, low, high }
    }

    /// The metres along both at which it first crosses the other.
    fn crossing(&self, other: &Self) -> Option<[f64; 2]> {
        self.points.windows(2).find_map(|own| {
            let [from, to] = [own[0].0, own[1].0];
            if !(from.inf(&to) <= other.high && from.sup(&to) >= other.low) {
                return None;
            }
            let is_left = |point: &Point2| (to - from).perp(&(point - from)) > 0.0;
            let mut was_left = is_left(&other.points[0].0);
            other.points.windows(2).find_map(|theirs| {
                if std::mem::replace(&mut was_left, is_left(&theirs[1].0)) == was_left {
                    return None;
                }
                let share = polyline::intersection([from, to], [theirs[0].0, theirs[1].0])?;
                let beyond = (from.lerp(&to, share) - theirs[0].0).norm();
                Some([own[0].1 + share * (own[1].1 - own[0].1), theirs[0].1 + beyond])
            })
        })
    }
}

impl LaneletMap {
    /// Those of all lanelets, sorted by lanelet and along it, and with open priorities.
    pub(crate) fn find_conflicts(&self) -> Vec<Conflict> {
        let courses = self.lanelets().filter(|(_, lanelet)| {
            lanelet.users.intersects(Participants::WHEELED) || lanelet.tags.subtype == Subtype::Crosswalk
        });
        let grid = Grid::new(
            CELL,
            courses.map(|(index, lanelet)| {
                (index.0, 0.01, lanelet.driving_line.iter().map(|point| point.position))
            }),
        );
        let mut conflicts = Vec::new();
        let mut stretches = Vec::new();
        for spans in grid.cells().filter(|spans| spans.len() > 1) {
            stretches.clear();
            stretches.extend(spans.iter().take(MAX_LANES).map(|span| Stretch::new(self, span)));
            for (count, second) in stretches.iter().enumerate() {
                let slack = nalgebra::Vector2::repeat(SAME_PLACE);
                let near = stretches[..count]
                    .iter()
                    .filter(|first| first.low <= second.high + slack && first.high + slack >= second.low);
                for conflict in near.filter_map(|first| self.conflict(first, second)) {
                    conflicts.extend([conflict, conflict.flipped()]);
                }
            }
        }
        conflicts.sort_unstable_by_key(|conflict| (conflict.own, conflict.other, conflict.zone[0].to_bits()));
        conflicts.dedup_by_key(|conflict| (conflict.own, conflict.other));
        for of_lanelet in conflicts.chunk_by_mut(|a, b| a.own == b.own) {
            of_lanelet.sort_unstable_by_key(|conflict| (conflict.zone[0].to_bits(), conflict.other));
        }
        conflicts.shrink_to_fit();
        conflicts
    }

    fn conflict(&self, first: &Stretch, second: &Stretch) -> Option<Conflict> {
        let indices = [first.index, second.index];
        let lanelets = indices.map(|index| &self[index]);
        let crosswalks = lanelets.iter().filter(|lanelet| lanelet.tags.subtype == Subtype::Crosswalk).count();
        let [starts, ends] = [
            lanelets.map(|it| it.driving_line[0].position),
            lanelets.map(|it| it.driving_line[it.driving_line.len() - 1].position),
        ];
        let meet = |a: nalgebra::Point3<f64>, b: nalgebra::Point3<f64>| {
            (a - b).norm_squared() <= SAME_PLACE * SAME_PLACE
        };
        if crosswalks == 2 || meet(starts[0], ends[1]) || meet(starts[1], ends[0]) {
            return None;
        }
        let (kind, [zone, other_zone]) = if crosswalks == 0 && meet(ends[0], ends[1]) {
            (ConflictKind::Merging, self.merging_zones(indices))
        } else if meet(starts[0], starts[1]) {
            return None;
        } else {
            let kind = if crosswalks == 0 { ConflictKind::Crossing } else { ConflictKind::Crosswalk };
            (kind, self.crossing_zones(indices, first.crossing(second)?)?)
        };
        Some(Conflict {
            own: first.index,
            other: second.index,
            kind,
            priority: Priority::Open,
            is_fallback: false,
            zone,
            other_zone,
        })
    }

    fn merging_zones(&self, indices: [LaneletIndex; 2]) -> [[f32; 2]; 2] {
        let lengths = indices.map(|index| self[index].length_2d());
        let apart = |back: f64| {
            let [a, b] = [0, 1]
                .map(|which| self.point_on(Lane::forward(indices[which]), Along(lengths[which] - back)).0);
            (a - b).norm_squared() > CLEAR * CLEAR
        };
        let back = [4.0, 6.0, 8.0, 12.0].into_iter().find(|&back| apart(back)).unwrap_or(MAX_REACH);
        lengths.map(|length| [(length - back).max(0.0) as f32, length as f32])
    }

    fn crossing_zones(&self, indices: [LaneletIndex; 2], places: [f64; 2]) -> Option<[[f32; 2]; 2]> {
        let [(a, a_direction), (b, b_direction)] =
            [0, 1].map(|which| self.point_on(Lane::forward(indices[which]), Along(places[which])));
        let sine = a_direction.perp(&b_direction).abs();
        let zone = |which: usize| {
            let [left, right] = self[indices[1 - which]].section(Along(places[1 - which])).half_widths;
            let reach = (f64::from(left + right) / 2.0 / sine).min(MAX_REACH);
            [(places[which] - reach).max(0.0), (places[which] + reach).min(self[indices[which]].length_2d())]
                .map(|metres| metres as f32)
        };
        (sine >= LEAST_SINE && (a.z - b.z).abs() < HEADROOM).then(|| [zone(0), zone(1)])
    }
}
