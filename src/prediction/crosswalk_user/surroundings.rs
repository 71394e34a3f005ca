//! The roads and barriers that lie in a user's way.

use smallvec::SmallVec;

use crate::geometry::grid::Spans;
use crate::geometry::{Point2, Vector2, direction_of, greater, lesser, polyline, widened};
use crate::map::{Lanelet, LaneletMap, Participants, Subtype};
use crate::motion::body::Body;

/// Crosswalks, roads and barriers are sought no further than this, in metres.
pub(super) const MAX_RANGE: f64 = 150.0;

/// A way that runs this many metres on the road, outside crosswalks, crosses it.
const ROAD_WIDTH: usize = 3;

/// Some maps draw a barrier along its top, up to this many metres above the ground.
const BARRIER_HEIGHT: f64 = 1.5;

/// How far into traffic a place is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Surface {
    Footway,
    Shoulder,
    Road,
}

impl Surface {
    fn of(lanelet: &Lanelet) -> Self {
        match lanelet.tags.subtype {
            _ if !lanelet.users.intersects(Participants::MOTORIZED) => Self::Footway,
            Subtype::Shoulder => Self::Shoulder,
            _ => Self::Road,
        }
    }
}

/// Every way starts where the user is.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub map: &'a LaneletMap,
    pub body: &'a Body,
}

impl Surroundings<'_> {
    pub fn crosses_road(&self, way: Vector2) -> bool {
        let metres = way.norm().min(MAX_RANGE) as usize;
        let step = direction_of(way);
        let is_road = |metre: &usize| self.is_open_road(self.body.position() + step * *metre as f64);
        // Leaving the road that the user is on does not count.
        let Some(mut clear) = (0..metres).find(|metre| !is_road(metre)) else { return false };
        // Looking at the far end of each stretch first passes over most places.
        while clear + ROAD_WIDTH < metres {
            match (clear + 1..=clear + ROAD_WIDTH).rev().find(|metre| !is_road(metre)) {
                Some(further) => clear = further,
                None => return true,
            }
        }
        false
    }

    pub fn is_road(&self, point: Point2) -> bool {
        self.is_on(point, |lanelet| Surface::of(lanelet) == Surface::Road)
    }

    /// Whether the point is on a road, and on no crosswalk.
    pub fn is_open_road(&self, point: Point2) -> bool {
        self.is_road(point) && !self.is_for_walking(point)
    }

    pub fn is_for_walking(&self, point: Point2) -> bool {
        self.is_on(point, |lanelet| lanelet.tags.subtype.is_for_walking())
    }

    /// How much of `way` lies before the first barrier.
    pub fn share_before_barrier(&self, way: Vector2) -> Option<f64> {
        let from = self.body.position();
        let radius = way.norm().min(MAX_RANGE) / 2.0;
        let spans = &mut Spans::new();
        let near = self.map.barriers().near(from + direction_of(way) * radius, radius, spans);
        let heights = self.body.ground.start() - 1.0..=self.body.ground.end() + BARRIER_HEIGHT;
        let segments = near
            .flat_map(|(_, points)| points.windows(2))
            .filter(|ends| ends.iter().any(|end| heights.contains(&end.z)));
        segments
            .filter_map(|ends| polyline::intersection([from, from + way], [ends[0].xy(), ends[1].xy()]))
            .min_by(f64::total_cmp)
    }

    /// The edges beyond which one of `ways` would be further into traffic than `straight` ever is.
    pub fn kerbs(&self, straight: Vector2, ways: impl Iterator<Item = Vector2>) -> Kerbs {
        let from = self.body.position();
        let mut kerbs = Kerbs { from, edges: SmallVec::new() };
        if self.is_road(from) {
            return kerbs;
        }
        let is_on_shoulder = self.is_on(from, |lanelet| Surface::of(lanelet) == Surface::Shoulder);
        let mut reached = if is_on_shoulder { Surface::Shoulder } else { Surface::Footway };
        let [low, high] = ways.map(|way| from + way).fold([from; 2], widened);
        let radius = ((high - low).max() / 2.0).min(MAX_RANGE);
        let is_in_box = |[a, b]: &[Point2; 2]| {
            (0..2)
                .all(|axis| lesser(a[axis], b[axis]) <= high[axis] && greater(a[axis], b[axis]) >= low[axis])
        };
        self.map.for_each_near(nalgebra::center(&low, &high), radius + 3.0, |_, lanelet, pieces| {
            let surface = Surface::of(lanelet);
            let mut heights = (pieces.start..=pieces.end).map(|knot| lanelet.center.knot(knot).z);
            if surface > reached && heights.any(|z| self.body.ground.contains(&z)) {
                for edge in polyline::edges(&lanelet.outline).filter(is_in_box) {
                    kerbs.edges.push((edge, surface));
                }
            }
        });
        for (edge, surface) in &kerbs.edges {
            if *surface > reached && polyline::intersection([from, from + straight], *edge).is_some() {
                reached = *surface;
            }
        }
        kerbs.edges.retain(|(_, surface)| *surface > reached);
        kerbs
    }

    /// Whether a lanelet of a kind is under the point, at the user's level.
    fn is_on(&self, point: Point2, is_of_kind: impl Fn(&Lanelet) -> bool) -> bool {
        let mut is_on = false;
        self.map.for_each_near(point, 0.0, |_, lanelet, pieces| {
            is_on = is_on
                || is_of_kind(lanelet)
                    && lanelet.contains(point)
                    && lanelet.nearest(point, pieces, |z| self.body.ground.contains(&z)).is_some();
        });
        is_on
    }
}

pub(super) struct Kerbs {
    from: Point2,
    edges: SmallVec<[([Point2; 2], Surface); 32]>,
}

impl Kerbs {
    /// How much of `way` lies before the first of them.
    pub fn share_before(&self, way: Vector2) -> Option<f64> {
        let crossing =
            |(edge, _): &([Point2; 2], Surface)| polyline::intersection([self.from, self.from + way], *edge);
        self.edges.iter().filter_map(crossing).min_by(f64::total_cmp)
    }
}
