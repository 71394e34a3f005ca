//! Writes Autoware's `PredictedObjects`, and reads those of a recording.

use super::cdr::reader::{Reader, Result};
use super::cdr::writer::{Gap, Writer};
use super::header::{Header, Stamp};
use super::input::Tracked;
use super::{labels, pose};
use crate::engine::{MAX_ENTITIES, Workers};
use crate::entity::{Class, Entity, EntityName, Kind};
use crate::geometry::{Point2, Point3, Pose};
use crate::prediction::{PathPose, Prediction};

const NO_COVARIANCE: [f64; 36] = [0.0; 36];

/// The kinematics of one object take this many bytes.
const LEAST_BYTES: usize = 127 * 8;

/// No road is steeper, as rise over run. A step in the map's heights tilts a pose no further.
const MAX_GRADE: f64 = 0.4;

/// Both types have the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Autoware,
    /// A subscriber aborts on a path of more than 100 poses.
    Auto,
}

impl Type {
    pub fn name(self) -> &'static str {
        match self {
            Self::Autoware => "autoware_perception_msgs/msg/PredictedObjects",
            Self::Auto => "autoware_auto_perception_msgs/msg/PredictedObjects",
        }
    }

    fn max_poses(self) -> usize {
        if self == Self::Auto { 100 } else { usize::MAX }
    }
}

pub(crate) struct Object<'a> {
    pub entity: &'a Entity,
    pub prediction: &'a Prediction,
    /// What is passed through from Autoware's tracker.
    pub tracked: Option<&'a Tracked>,
}

/// The poses are nine tenths of the bytes. They are written last, by all `workers`.
pub(crate) fn encode<'a, 'w>(
    writer: &'w mut Writer,
    kind: Type,
    header: &Header,
    objects: impl Iterator<Item = Object<'a>>,
    workers: &Workers,
) -> &'w [u8] {
    writer.begin();
    header.write(writer);
    let sequence = writer.open_sequence();
    let mut paths = Paths { kind, gaps: Vec::new(), poses: Vec::new() };
    let mut count = 0;
    for object in objects {
        match object.tracked {
            Some(tracked) => write_tracked(writer, &mut paths, &object, tracked),
            None => write_described(writer, &mut paths, &object),
        }
        count += 1;
    }
    writer.close_sequence(sequence, count);
    let mut rooms: Vec<_> = writer.open(paths.gaps).zip(paths.poses).collect();
    workers.spread(count, &mut rooms, |(room, (start, poses))| write_poses(room, start, poses));
    writer.finish()
}

/// The paths whose poses are still to be written.
struct Paths<'a> {
    kind: Type,
    gaps: Vec<Gap>,
    /// For each gap, the whole first pose and the path.
    poses: Vec<(&'a Pose, &'a [PathPose])>,
}

impl<'a> Paths<'a> {
    fn write(&mut self, writer: &mut Writer, prediction: &'a Prediction) {
        let time_step = Stamp::from_seconds(prediction.time_step());
        writer.length(prediction.paths().len());
        for path in prediction.paths() {
            let poses = &path.poses[..path.poses.len().min(self.kind.max_poses())];
            writer.length(poses.len());
            self.gaps.push(writer.gap(7 * poses.len()));
            self.poses.push((&prediction.start, poses));
            time_step.write(writer);
            writer.scalar((path.confidence as f32).to_le_bytes());
        }
    }
}

fn write_identity(writer: &mut Writer, uuid: &[u8; 16], existence: f32, classification: &[(u8, f32)]) {
    writer.octets(uuid);
    writer.scalar(existence.to_le_bytes());
    writer.length(classification.len());
    for (label, probability) in classification {
        writer.scalar([*label]);
        writer.scalar(probability.to_le_bytes());
    }
}

fn write_shape(writer: &mut Writer, shape: u8, footprint: &[[f32; 3]], dimensions: &[f64; 3]) {
    writer.scalar([shape]);
    writer.length(footprint.len());
    footprint.as_flattened().iter().for_each(|coordinate| writer.scalar(coordinate.to_le_bytes()));
    writer.doubles(dimensions);
}

fn write_tracked<'a>(writer: &mut Writer, paths: &mut Paths<'a>, object: &Object<'a>, tracked: &Tracked) {
    write_identity(writer, &tracked.uuid, tracked.existence_probability, &tracked.classification);
    writer.doubles(&pose::to_numbers(&object.entity.pose));
    writer.records(tracked.covariances[0].into_iter());
    writer.doubles(&tracked.twist);
    writer.records(tracked.covariances[1].into_iter());
    writer.doubles(&tracked.accel);
    writer.records(tracked.covariances[2].into_iter());
    paths.write(writer, object.prediction);
    write_shape(writer, tracked.shape, &tracked.footprint, &tracked.dimensions);
}

fn write_described<'a>(
    writer: &mut Writer,
    paths: &mut Paths<'a>,
    &Object { entity, prediction, .. }: &Object<'a>,
) {
    let class = match (entity.class, entity.kind) {
        (Class::Unknown, Kind::Vehicle) => Class::Car,
        (Class::Unknown, Kind::Pedestrian) => Class::Pedestrian,
        (class, _) => class,
    };
    write_identity(writer, &labels::uuid_of(&entity.name.0), 1.0, &[(class as u8, 1.0)]);
    let oriented = entity.oriented();
    writer.doubles(&pose::to_numbers(&prediction.start));
    writer.doubles(&NO_COVARIANCE);
    writer.doubles(&[oriented.velocity[0], oriented.velocity[1], 0.0, 0.0, 0.0, oriented.yaw_rate]);
    writer.doubles(&NO_COVARIANCE);
    writer.doubles(&[oriented.acceleration.unwrap_or(0.0), 0.0, 0.0, 0.0, 0.0, 0.0]);
    writer.doubles(&NO_COVARIANCE);
    paths.write(writer, prediction);
    write_shape(writer, 0, &[], &entity.bounding_box.size);
}

fn write_poses(room: &mut [[u8; 8]], start: &Pose, poses: &[PathPose]) {
    let records = room.as_chunks_mut::<7>().0;
    let start = pose::to_numbers(start);
    records[0] = start.map(f64::to_le_bytes);
    let [_, _, _, mut quaternion @ ..] = start;
    let mut level_heading = None;
    for (record, [before, pose]) in records[1..].iter_mut().zip(poses.array_windows()) {
        // What stands keeps its orientation, and so does what goes straight on over level ground.
        let heading = (pose.position.z == before.position.z).then_some(pose.heading);
        if (heading.is_none() || heading != level_heading) && pose.position != before.position {
            quaternion = orientation(pose, before.position);
            level_heading = heading;
        }
        let [i, j, k, w] = quaternion;
        *record = [pose.position.x, pose.position.y, pose.position.z, i, j, k, w].map(f64::to_le_bytes);
    }
}

/// The quaternion of a pose's yaw, and of the pitch of the way that led to it.
#[inline]
fn orientation(pose: &PathPose, before: Point3) -> [f64; 4] {
    // The half angle's direction is that of (1 + cos, sin), and also of (sin, 1 - cos), which keeps
    // its precision near a half turn.
    let [x, y] = pose.heading.map(f64::from);
    let length = (x * x + y * y).sqrt() + 1e-30;
    let (w, z) = if x >= 0.0 { (length + x, y) } else { (y, length - x) };
    let step = pose.position - before;
    if step.z == 0.0 {
        let scale = (w * w + z * z).sqrt().recip();
        return [0.0, 0.0, z * scale, w * scale];
    }
    let grade = step.z * (step.x * x + step.y * y) / (length * step.xy().norm_squared() + 1e-30);
    // The tangent of half the pitch, which is negative uphill, to the third order.
    let grade = grade.clamp(-MAX_GRADE, MAX_GRADE);
    let tilt = grade * (0.125 * grade * grade - 0.5);
    let scale = ((w * w + z * z) * (1.0 + tilt * tilt)).sqrt().recip();
    [-z * tilt, w * tilt, z, w].map(|part| part * scale)
}

/// A predicted path in 2D. It has at least one point.
#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub confidence: f64,
    pub time_step: f64,
    pub points: Vec<Point2>,
}

pub(crate) fn decode_header(message: &[u8]) -> Result<Header> {
    Header::read(&mut Reader::new(message)?)
}

/// Each object's name, and those of its paths that make sense.
pub(crate) fn decode(message: &[u8]) -> Result<Vec<(EntityName, Vec<Forecast>)>> {
    let reader = &mut Reader::new(message)?;
    Header::read(reader)?;
    (0..reader.length_up_to(LEAST_BYTES, MAX_ENTITIES, "objects")?).map(|_| read_object(reader)).collect()
}

fn read_object(reader: &mut Reader) -> Result<(EntityName, Vec<Forecast>)> {
    let mut name = EntityName::default();
    labels::push_name(&mut name.0, reader.octets(16)?);
    let _existence = reader.f32()?;
    for _ in 0..reader.length(5)? {
        reader.u8()?;
        reader.f32()?;
    }
    reader.doubles::<127>()?;
    let mut paths = Vec::new();
    for _ in 0..reader.length_up_to(16, 100, "paths of one object")? {
        let poses = (0..reader.length_up_to(56, 2000, "poses in one path")?).map(|_| reader.doubles::<7>());
        let points =
            poses.map(|pose| pose.map(|[x, y, ..]| Point2::new(x, y))).collect::<Result<Vec<_>>>()?;
        let time_step = Stamp::read(reader)?.seconds();
        let confidence = f64::from(reader.f32()?);
        let is_finite =
            (confidence + points.iter().map(|point| point.coords.norm()).sum::<f64>()).is_finite();
        if is_finite && time_step > 0.0 && !points.is_empty() {
            paths.push(Forecast { confidence, time_step, points });
        }
    }
    let _shape = reader.u8()?;
    let corners = reader.length(12)?;
    reader.octets(12 * corners)?;
    reader.doubles::<3>()?;
    Ok((name, paths))
}
