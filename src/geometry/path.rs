//! The nearest point and segment of a planned path, and distances along it, all in 2D.

use std::ops::Range;

use super::{Point2, Pose, widened, wrap_angle};

/// One point of a [`Path`].
#[derive(Clone, Debug, PartialEq)]
pub struct PathPoint {
    /// `[x, y]`
    pub position: [f64; 2],
    /// The direction of travel.
    pub yaw: f64,
    /// The ids of the lanelets that the point belongs to.
    pub lane_ids: Vec<i64>,
}

/// Soft limits on a nearest point: if no point keeps both, the distance alone counts, then the yaw alone, then neither.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    /// The greatest distance.
    pub distance: f64,
    /// The greatest difference in yaw.
    pub yaw: f64,
}

impl Thresholds {
    /// No limit: the nearest point of all.
    pub const NONE: Self = Self { distance: f64::INFINITY, yaw: f64::INFINITY };
}

/// Why points do not make a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PathError {
    /// There are no points.
    #[error("the path has no points")]
    Empty,
    /// The point at this index holds NaN or infinity.
    #[error("point {0} of the path is not finite")]
    NotFinite(usize),
    /// There are this many points, which is too many.
    #[error("the path has {0} points, and the limit is {limit}", limit = Path::MAX_POINTS)]
    TooLong(usize),
}

/// A planned path. Segment `i` runs from point `i` to point `i + 1`. Points may repeat.
///
/// ```
/// use lane_matcher::{Path, PathPoint, Pose, Thresholds};
///
/// let point = |x| PathPoint { position: [x, 0.0], yaw: 0.0, lane_ids: vec![7] };
/// let path = Path::new(vec![point(0.0), point(10.0), point(20.0)])?;
/// let ego = path.nearest_segment(&Pose::planar(2.0, 0.5, 0.0), Thresholds { distance: 3.0, yaw: 1.046 });
/// let stop_line = path.nearest_segment_in_lane([17.0, 0.0], 7);
/// assert_eq!(path.signed_arc_length([2.0, 0.5], ego, [17.0, 0.0], stop_line), 15.0);
/// # Ok::<(), lane_matcher::PathError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Path {
    points: Vec<PathPoint>,
    /// The length of the path up to each point.
    lengths: Vec<f64>,
    /// The lower and upper corner around each run of `BLOCK` points.
    blocks: Vec<[Point2; 2]>,
}

/// A search skips this many points at once where their bounding box is too far away.
const BLOCK: usize = 16;

impl Path {
    pub(crate) const MAX_POINTS: usize = 100_000;

    /// Checks the points and measures the path.
    pub fn new(points: Vec<PathPoint>) -> Result<Self, PathError> {
        let mut previous = Point2::from(points.first().ok_or(PathError::Empty)?.position);
        if points.len() > Self::MAX_POINTS {
            return Err(PathError::TooLong(points.len()));
        }
        let mut length = 0.0;
        let mut lengths = Vec::with_capacity(points.len());
        for (index, point) in points.iter().enumerate() {
            let position = Point2::from(point.position);
            length += (position - std::mem::replace(&mut previous, position)).norm();
            if !(length + point.yaw).is_finite() {
                return Err(PathError::NotFinite(index));
            }
            lengths.push(length);
        }
        let corners = |block: &[PathPoint]| {
            let positions = block.iter().map(|point| Point2::from(point.position));
            positions.fold([block[0].position.into(); 2], widened)
        };
        Ok(Self { blocks: points.chunks(BLOCK).map(corners).collect(), points, lengths })
    }

    /// The points, in order.
    pub fn points(&self) -> &[PathPoint] {
        &self.points
    }

    /// The nearest of the first run of points that keep the thresholds.
    pub fn nearest_index(&self, pose: &Pose, thresholds: Thresholds) -> usize {
        let position = pose.position.xy();
        let near = |index: usize| self.squared_distance(index, position) <= thresholds.distance.powi(2);
        let first_run = |within: f64, keeps: &dyn Fn(usize) -> bool| {
            let start = self.indices_within(position, within).find(|&index| keeps(index))?;
            let end = (start..self.points.len()).find(|&index| !keeps(index)).unwrap_or(self.points.len());
            Some(self.nearest_among(start..end, position))
        };
        let yaw = thresholds.yaw.is_finite().then(|| pose.yaw());
        let is_aligned =
            |index: usize, yaw: f64| wrap_angle(self.points[index].yaw - yaw).abs() <= thresholds.yaw;
        (yaw.and_then(|yaw| first_run(thresholds.distance, &|index| near(index) && is_aligned(index, yaw))))
            .or_else(|| first_run(thresholds.distance, &near))
            .or_else(|| yaw.and_then(|yaw| first_run(f64::INFINITY, &|index| is_aligned(index, yaw))))
            .unwrap_or_else(|| self.nearest_of_all(position))
    }

    /// The segment beside [`Path::nearest_index`] that the pose is on.
    pub fn nearest_segment(&self, pose: &Pose, thresholds: Thresholds) -> usize {
        self.segment_at(self.nearest_index(pose, thresholds), pose.position.xy())
    }

    /// The nearest point among those of one lanelet and their two neighbours, or among all if the
    /// path does not touch that lanelet.
    pub fn nearest_index_in_lane(&self, position: [f64; 2], lane_id: i64) -> usize {
        let in_lane = |point: &PathPoint| point.lane_ids.contains(&lane_id);
        match (self.points.iter().position(in_lane), self.points.iter().rposition(in_lane)) {
            (Some(first), Some(last)) => {
                self.nearest_among(first.saturating_sub(1)..self.points.len().min(last + 2), position.into())
            }
            _ => self.nearest_of_all(position.into()),
        }
    }

    /// The segment beside [`Path::nearest_index_in_lane`] that the position is on.
    pub fn nearest_segment_in_lane(&self, position: [f64; 2], lane_id: i64) -> usize {
        self.segment_at(self.nearest_index_in_lane(position, lane_id), position.into())
    }

    /// The distance along the path between two positions, each with its segment. It is negative
    /// if `to` comes first. An index past the end means the last segment.
    pub fn signed_arc_length(
        &self,
        from: [f64; 2],
        from_segment: usize,
        to: [f64; 2],
        to_segment: usize,
    ) -> f64 {
        self.arc_length(to.into(), to_segment) - self.arc_length(from.into(), from_segment)
    }

    /// The indices of the points within `distance`, along the path, of either end of a segment.
    pub(crate) fn around(&self, segment: usize, distance: f64) -> Range<usize> {
        let end = self.lengths[(segment + 1).min(self.points.len() - 1)];
        let first = self.lengths.partition_point(|&length| length < self.lengths[segment] - distance);
        first..self.lengths.partition_point(|&length| length <= end + distance)
    }

    fn arc_length(&self, position: Point2, segment: usize) -> f64 {
        let segment = segment.min(self.last_segment());
        self.lengths[segment] + self.projection(segment, position)
    }

    fn last_segment(&self) -> usize {
        self.points.len().saturating_sub(2)
    }

    fn segment_at(&self, index: usize, position: Point2) -> usize {
        match index {
            0 => 0,
            _ if index > self.last_segment() || self.projection(index, position) <= 0.0 => index - 1,
            _ => index,
        }
    }

    /// How far `position` is past point `index`, towards the next point that differs from it.
    /// Where none does, the point's own yaw gives the direction.
    fn projection(&self, index: usize, position: Point2) -> f64 {
        let point = &self.points[index];
        let start = Point2::from(point.position);
        let direction =
            match self.points.get(self.lengths.partition_point(|&length| length <= self.lengths[index])) {
                Some(next) => (Point2::from(next.position) - start).normalize(),
                None => [point.yaw.cos(), point.yaw.sin()].into(),
            };
        (position - start).dot(&direction)
    }

    fn squared_distance(&self, index: usize, position: Point2) -> f64 {
        (Point2::from(self.points[index].position) - position).norm_squared()
    }

    fn nearest_among(&self, indices: impl Iterator<Item = usize>, position: Point2) -> usize {
        let distances = indices.map(|index| (index, self.squared_distance(index, position)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }

    fn nearest_of_all(&self, position: Point2) -> usize {
        let sampled = self.nearest_among((0..self.points.len()).step_by(BLOCK), position);
        let bound = self.squared_distance(sampled, position).sqrt();
        self.nearest_among(self.indices_within(position, bound), position)
    }

    /// In order, all points within `distance` and some beyond.
    fn indices_within(&self, position: Point2, distance: f64) -> impl Iterator<Item = usize> {
        let blocks = self.blocks.iter().enumerate();
        blocks
            .filter(move |(_, [low, high])| (position.sup(low).inf(high) - position).norm() <= distance)
            .flat_map(|(block, _)| block * BLOCK..self.points.len().min((block + 1) * BLOCK))
    }
}
