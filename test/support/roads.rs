//! A map as the public API shows it, and random drives over it. It shares no code with prediction.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lane_matcher::lanes::LaneletView;
use lane_matcher::*;

use super::builder::{arc, map, straight};
use super::command::TOWN;
use super::random::Random;
use super::{car, shared};

pub type Point = [f64; 3];

pub struct Listed {
    pub id: i64,
    pub subtype: &'static str,
    pub two_way: bool,
    pub length_2d: f64,
    pub traffic_light: Option<i64>,
    pub next: Vec<i64>,
    pub center: Vec<Point>,
    pub left_bound: Vec<Point>,
    pub right_bound: Vec<Point>,
}

pub struct Roads {
    pub file: PathBuf,
    /// The highest speed at which its roads are driven.
    pub top_speed: f64,
    pub map: Arc<LaneletMap>,
    pub lanelets: BTreeMap<i64, Listed>,
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn between(a: Point, b: Point, share: f64) -> Point {
    std::array::from_fn(|axis| a[axis] + (b[axis] - a[axis]) * share)
}

pub fn heading(from: Point, to: Point) -> f64 {
    (to[1] - from[1]).atan2(to[0] - from[0])
}

pub fn distance_to_line(point: Point, line: &[Point]) -> f64 {
    let to_segment = |ends: &[Point]| {
        let dot = |a: Point, b: Point| {
            (0..2).map(|axis| (a[axis] - ends[0][axis]) * (b[axis] - ends[0][axis])).sum::<f64>()
        };
        distance(
            point,
            between(
                ends[0],
                ends[1],
                (dot(point, ends[1]) / dot(ends[1], ends[1]).max(1e-12)).clamp(0.0, 1.0),
            ),
        )
    };
    line.windows(2).map(to_segment).fold(f64::INFINITY, f64::min)
}

/// The point this many metres along a line, or its end.
pub fn along(line: &[Point], mut metres: f64) -> Point {
    for ends in line.windows(2) {
        let length = distance(ends[0], ends[1]);
        if metres < length {
            return between(ends[0], ends[1], metres.max(0.0) / length);
        }
        metres -= length;
    }
    line[line.len() - 1]
}

pub fn points(path: PredictedPath) -> Vec<Point> {
    path.poses.iter().map(PathPose::position).collect()
}

impl Listed {
    fn of(lanelet: LaneletView) -> Self {
        let center: Vec<_> = lanelet.center_line().collect();
        Self {
            id: lanelet.id().0,
            subtype: lanelet.subtype(),
            two_way: lanelet.is_two_way(),
            length_2d: center.windows(2).map(|ends| distance(ends[0], ends[1])).sum(),
            traffic_light: lanelet.traffic_light(),
            next: lanelet.next().map(|id| id.0).collect(),
            center,
            left_bound: lanelet.left_bound().collect(),
            right_bound: lanelet.right_bound().collect(),
        }
    }

    pub fn contains(&self, [x, y, _]: Point) -> bool {
        let outline = || self.left_bound.iter().chain(self.right_bound.iter().rev());
        let edges = outline().zip(outline().cycle().skip(1));
        let crosses = |(a, b): &(&Point, &Point)| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
        };
        edges.filter(crosses).count() % 2 == 1
    }
}

impl Roads {
    /// The example town, a road with two-way lanelets, and the maps from the field if they are there.
    pub fn all() -> Vec<Self> {
        let field = shared::folder().map_or(Vec::new(), |shared| shared::list(&shared.join("field_maps")));
        let folders = field.iter().map(PathBuf::as_path).filter(|path| path.is_dir());
        [Path::new(TOWN)].into_iter().chain(folders).map(Self::load).chain([Self::two_way_road()]).collect()
    }

    fn load(file: &Path) -> Self {
        Self::of(file, LaneletMap::load(file, None).unwrap())
    }

    /// A country road with one bend. It has no file.
    fn two_way_road() -> Self {
        let bend = arc([150.0, 0.0], 0.0, 40.0, FRAC_PI_2);
        let lines = [straight([0.0, 0.0], [150.0, 0.0]), bend, straight([190.0, 40.0], [190.0, 400.0])];
        let road = (1..)
            .zip(lines)
            .fold(map(), |road, (id, line)| road.lanelet(id, line, "subtype=road one_way=no"));
        Self { top_speed: 30.0, ..Self::of(Path::new(""), road.build()) }
    }

    fn of(file: &Path, map: LaneletMap) -> Self {
        let lanelets = map.lanelet_ids().map(|id| (id.0, Listed::of(map.lanelet(id).unwrap()))).collect();
        Self { file: file.into(), top_speed: 50.0 / 3.6, map: map.into(), lanelets }
    }

    pub fn of_subtype(&self, subtype: &str) -> Vec<&Listed> {
        self.lanelets.values().filter(|lanelet| lanelet.subtype == subtype).collect()
    }

    /// Every light, showing the same.
    pub fn signals(&self, mut lights: impl FnMut() -> Vec<Light>) -> Vec<SignalGroup> {
        let ids = self.lanelets.values().filter_map(|lanelet| lanelet.traffic_light);
        ids.map(|id| SignalGroup { id, lights: lights() }).collect()
    }

    /// A route of at least 40 m and up to about 300 m. Two-way lanelets are driven in either direction.
    pub fn route(&self, random: &mut Random) -> Route {
        let roads = self.of_subtype("road");
        loop {
            let mut lanelets = vec![*random.pick(&roads)];
            while let Some(last) = lanelets.last().filter(|last| !last.next.is_empty())
                && lanelets.iter().map(|lanelet| lanelet.length_2d).sum::<f64>() < 300.0
            {
                lanelets.push(&self.lanelets[random.pick(&last.next)]);
            }
            let length = lanelets.iter().map(|lanelet| lanelet.length_2d).sum();
            let is_joined = |pair: &[&Listed]| {
                !pair[1].two_way
                    || distance(pair[0].center[pair[0].center.len() - 1], pair[1].center[0]) < 0.5
            };
            if length <= 40.0 || !lanelets.windows(2).all(is_joined) {
                continue;
            }
            let mut line: Vec<_> = lanelets.iter().flat_map(|lanelet| &lanelet.center).copied().collect();
            if lanelets.iter().all(|lanelet| lanelet.two_way && lanelet.next.len() < 2)
                && random.uniform() < 0.5
            {
                lanelets.reverse();
                line.reverse();
            }
            return Route { ids: lanelets.iter().map(|lanelet| lanelet.id).collect(), line, length };
        }
    }
}

pub struct Route {
    pub ids: Vec<i64>,
    pub line: Vec<Point>,
    pub length: f64,
}

impl Route {
    /// A car that cuts the route's kinks a little.
    pub fn car(&self, name: usize, s: f64, speed: f64) -> Entity {
        let [behind, ahead] = [-1.0, 1.0].map(|metres| along(&self.line, s + metres));
        let mut car = car(0.0, 0.0, 0.0, speed);
        car.name.0 = name.to_string();
        car.pose = Pose::new(between(behind, ahead, 0.5), [0.0, 0.0, heading(behind, ahead)]);
        car
    }

    /// The first fork after `s`: the index of the lanelet that ends in it, and the metres to there.
    pub fn next_fork(&self, roads: &Roads, s: f64) -> Option<(usize, f64)> {
        let mut end = -s;
        self.ids.iter().enumerate().find_map(|(index, id)| {
            end += roads.lanelets[id].length_2d;
            (end > 0.0 && roads.lanelets[id].next.len() > 1).then_some((index, end))
        })
    }
}
