//! ROS's own serializer against our readers and writers. Texts and lists of all lengths put every
//! field at every alignment.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use r2r::WrappedTypesupport;
use r2r::autoware_internal_planning_msgs::msg::{PathPointWithLaneId, PathWithLaneId};
use r2r::autoware_map_msgs::msg::LaneletMapBin;
use r2r::autoware_perception_msgs::msg as perception;
use r2r::builtin_interfaces::msg::Time;
use r2r::geometry_msgs::msg as geometry;
use r2r::lane_matcher::msg as own;
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::traffic_simulator_msgs::msg as simulator;
use r2r::visualization_msgs::msg::MarkerArray;

use super::convert;
use crate::engine::Work;
use crate::geometry::wrap_angle;
use crate::messages::{self, Input, Layout, Stamp, Writer, labels, predicted};
use crate::parameters::Source;
use crate::pipeline::{Encoder, Now, Outcome, Pipeline, Topic};
use crate::scene::{Form, Scene};
use crate::signals::Lamp;
use crate::{Entity, LaneletMap, LaneletPose, Motion, Parameters, Pose};

const TEXT: &str = "\\PC{0,9}";

fn header(frame_id: &str) -> Header {
    Header { stamp: Time { sec: -3, nanosec: 7 }, frame_id: frame_id.into() }
}

fn is_same_header(read: &messages::Header, frame_id: &str) -> bool {
    read.stamp == Stamp { sec: -3, nanosec: 7 } && read.frame_id == frame_id
}

fn bytes(message: &impl WrappedTypesupport) -> Vec<u8> {
    message.to_serialized_bytes().unwrap()
}

fn vector([x, y, z]: [f64; 3]) -> geometry::Vector3 {
    geometry::Vector3 { x, y, z }
}

/// What a source says of an entity near the example town, and how long its lists are.
#[derive(Clone, Debug)]
struct Sample {
    name: String,
    label: u8,
    pose: geometry::Pose,
    twist: geometry::Twist,
    accel: geometry::Accel,
    size: [f64; 3],
    lanelet_pose: LaneletPose,
    lengths: [usize; 2],
}

fn samples() -> impl Strategy<Value = Vec<Sample>> {
    let numbers = [-100.0..40.0, -6.0..6.0, -3.2..3.2, 0.0..15.0, 0.1..2.0];
    let sample = (TEXT, 0..8_u8, numbers, [0..4_usize, 0..4_usize]);
    let sample = sample.prop_map(|(name, label, [x, y, yaw, speed, small], lengths)| Sample {
        name,
        label,
        pose: convert::pose_message(&Pose::new([x, y, small / 4.0], [0.0, 0.0, yaw])),
        twist: geometry::Twist {
            linear: vector([speed, small / 9.0, 0.3]),
            angular: vector([0.4, 0.5, yaw / 9.0]),
        },
        accel: geometry::Accel { linear: vector([small, 0.6, 0.7]), angular: vector([0.8, 0.9, y]) },
        size: [4.0 + small, small, 1.5],
        lanelet_pose: LaneletPose { rpy: [0.1, 0.2, yaw], ..LaneletPose::new(101, speed, small) },
        lengths,
    });
    vec(sample, 0..6)
}

impl Sample {
    fn check_motion(&self, read: &Entity) {
        assert_eq!(read.pose, convert::pose(&self.pose).unwrap());
        assert_eq!(read.velocity, [self.twist.linear.x, self.twist.linear.y]);
        assert_eq!(read.yaw_rate, self.twist.angular.z);
    }

    fn check(&self, read: &Entity) {
        self.check_motion(read);
        assert_eq!(read.acceleration, Some(self.accel.linear.x));
        assert_eq!(read.class, labels::class(self.label));
        assert_eq!(read.bounding_box.size, self.size);
    }

    fn state(&self) -> own::EntityState {
        own::EntityState {
            name: self.name.clone(),
            kind: 1,
            classification: self.label,
            motion: self.lengths[0] as u8,
            pose: self.pose.clone(),
            twist: self.twist.clone(),
            accel: self.accel.clone(),
            bounding_box_center: geometry::Point::default(),
            bounding_box_dimensions: vector(self.size),
            front_tread: 1.0,
            rear_tread: self.size[1],
            lanelet_pose: convert::lanelet_pose_message(&self.lanelet_pose),
        }
    }

    fn tracked(&self, index: u8) -> perception::TrackedObject {
        let mut object = perception::TrackedObject { existence_probability: 0.75, ..Default::default() };
        object.object_id.uuid = (index..index + 16).collect();
        let label = perception::ObjectClassification { label: self.label, probability: 0.25 };
        object.classification = vec![label; 1 + self.lengths[0]];
        object.shape.footprint.points = vec![geometry::Point32 { x: 1.0, y: 2.0, z: 3.0 }; self.lengths[1]];
        object.shape.dimensions = vector(self.size);
        let covariance = |first: u8| (first..first + 36).map(f64::from).collect();
        let kinematics = &mut object.kinematics;
        kinematics.pose_with_covariance =
            geometry::PoseWithCovariance { pose: self.pose.clone(), covariance: covariance(0) };
        kinematics.twist_with_covariance =
            geometry::TwistWithCovariance { twist: self.twist.clone(), covariance: covariance(40) };
        kinematics.acceleration_with_covariance =
            geometry::AccelWithCovariance { accel: self.accel.clone(), covariance: covariance(80) };
        kinematics.orientation_availability = 2;
        object
    }

    fn simulated(&self) -> simulator::EntityStatusWithTrajectory {
        let mut entry = simulator::EntityStatusWithTrajectory {
            time: 2.5,
            name: self.name.clone(),
            ..Default::default()
        };
        entry.waypoint.waypoints = vec![geometry::Point::default(); self.lengths[0]];
        entry.goal_pose = vec![self.pose.clone(); self.lengths[1]];
        let status = &mut entry.status;
        status.type_.type_ = 1;
        status.subtype.value = self.label;
        status.name = self.name.clone();
        status.bounding_box.dimensions = vector(self.size);
        status.action_status.current_action = self.name.repeat(2);
        status.action_status.twist = self.twist.clone();
        status.action_status.accel = self.accel.clone();
        status.pose = self.pose.clone();
        let LaneletPose { lanelet_id, s, offset, rpy } = self.lanelet_pose;
        status.lanelet_pose =
            simulator::LaneletPose { lanelet_id: lanelet_id.0, s, offset, rpy: vector(rpy) };
        status.lanelet_pose_valid = self.lengths[0] > 0;
        entry
    }
}

/// A pipeline on the example town that has processed this frame.
fn processed(source: &str, layout: Layout, message: &[u8]) -> Pipeline {
    let mut parameters = Parameters::default();
    parameters.set("source", source).unwrap();
    let source: Source = parameters.node.source;
    let mut pipeline = Pipeline::new(parameters, Work::MatchAndPredict);
    pipeline.set_map(LaneletMap::load("test/town/town.osm", None).unwrap().into());
    let now = Now { steady: 0.0, clock: Stamp::default(), tells_delay: false };
    assert_eq!(pipeline.receive(Topic::Frames(source), layout, message, now), Outcome::Frame);
    pipeline
}

fn check_paths(read: &[perception::PredictedPath], meant: &crate::Prediction) {
    assert_eq!(read.len(), meant.paths().len());
    for (read, meant) in read.iter().zip(meant.paths()) {
        assert_eq!(read.confidence, meant.confidence as f32);
        assert_eq!(read.time_step.nanosec, 500_000_000);
        assert_eq!(read.path.len(), meant.poses.len());
        for (read, meant) in read.path.iter().zip(meant.poses) {
            let geometry::Quaternion { x, y, z, w } = read.orientation;
            assert_eq!(convert::point(&read.position), meant.position());
            assert!((x * x + y * y + z * z + w * w - 1.0).abs() < 1e-12);
            assert!(wrap_angle(convert::pose(read).unwrap().yaw() - meant.yaw()).abs() < 1e-6);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn entities_are_read(frame_id in TEXT, given in samples()) {
        let message = own::EntityStateArray { header: header(&frame_id), entities: given.iter().map(Sample::state).collect() };
        let mut input = Input::default();
        messages::entities::decode(&bytes(&message), &mut input).unwrap();
        assert!(is_same_header(&input.header, &frame_id) && input.entities.len() == given.len());
        for (read, given) in input.entities.iter().zip(&given) {
            given.check(read);
            assert_eq!(read.name.0, given.name);
            assert_eq!(read.tread, Some(given.size[1].max(1.0)));
            assert_eq!(read.motion == Motion::Lane(given.lanelet_pose), given.lengths[0] == 1);
        }
    }

    #[test]
    fn simulators_status_is_read(given in samples()) {
        let message = simulator::EntityStatusWithTrajectoryArray { data: given.iter().map(Sample::simulated).collect() };
        let mut input = Input::default();
        messages::simulator::decode(&bytes(&message), &mut input).unwrap();
        assert_eq!(input.entities.len(), given.len());
        for (read, given) in input.entities.iter().zip(&given) {
            given.check(read);
            assert_eq!(read.name.0, given.name);
            assert_eq!(read.reported, (given.lengths[0] > 0).then_some(given.lanelet_pose));
            assert_eq!(input.header.stamp.seconds(), 2.5);
        }
    }

    #[test]
    fn odometry_path_and_transforms_are_read(frame_id in TEXT, given in samples()) {
        let mut path = PathWithLaneId { header: header(&frame_id), ..Default::default() };
        let mut transforms = TFMessage::default();
        for sample in &given {
            let mut odometry = Odometry { header: header(&frame_id), child_frame_id: sample.name.clone(), ..Default::default() };
            odometry.pose.pose = sample.pose.clone();
            odometry.twist.twist = sample.twist.clone();
            let (read, ego) = messages::odometry::decode(&bytes(&odometry)).unwrap();
            assert!(is_same_header(&read, &frame_id));
            sample.check_motion(&ego);

            let mut point = PathPointWithLaneId { lane_ids: (0..sample.lengths[0] as i64).collect(), ..Default::default() };
            point.point.pose = sample.pose.clone();
            path.points.push(point);
            let transform = geometry::Transform { translation: vector(sample.size), rotation: sample.pose.orientation.clone() };
            transforms.transforms.push(geometry::TransformStamped { header: header(&frame_id), child_frame_id: sample.name.clone(), transform });
        }
        let (read, points) = messages::path::decode(&bytes(&path)).unwrap();
        assert!(is_same_header(&read, &frame_id) && points.len() == given.len());
        for (read, given) in points.iter().zip(&path.points) {
            assert!(read.pose == convert::pose(&given.point.pose) && read.lane_ids == given.lane_ids);
        }
        let read = messages::tf::decode(&bytes(&transforms)).unwrap();
        assert!(read.iter().zip(&given).all(|(read, given)| read.child == given.name && read.pose[..3] == given.size));
        assert_eq!(TFMessage::from_serialized_bytes(messages::tf::encode(&mut Writer::default(), &read)).unwrap(), transforms);
    }

    #[test]
    fn map_is_read(texts in [TEXT, TEXT, TEXT, TEXT], data in vec(any::<u8>(), 0..20)) {
        let [frame_id, version_map_format, version_map, name_map] = texts;
        let message = LaneletMapBin { header: header(&frame_id), version_map_format, version_map, name_map, data };
        assert_eq!(messages::map::payload(&bytes(&message), Layout::Map).unwrap(), message.data);
    }

    #[test]
    fn lights_are_read(given in vec((any::<i64>(), vec([0..5_u8, 0..11, 0..4], 0..4), vec(TEXT, 0..3)), 0..5)) {
        let mut message = perception::TrafficLightGroupArray { stamp: header("").stamp, ..Default::default() };
        let mut meant = Vec::new();
        for (id, lamps, sources) in given {
            let element = |&[color, shape, status]: &[u8; 3]| perception::TrafficLightElement { color, shape, status, confidence: 0.5 };
            let elements: Vec<_> = lamps.iter().map(element).collect();
            let prediction = |information_source| perception::PredictedTrafficLightState { information_source, simultaneous_elements: elements.clone(), ..Default::default() };
            let predictions = sources.into_iter().map(prediction).collect();
            message.traffic_light_groups.push(perception::TrafficLightGroup { traffic_light_group_id: id, elements, predictions });
            let lights = lamps.iter().filter_map(|&[color, shape, status]| Lamp { color, shape, status, confidence: 0.5 }.light());
            meant.push(crate::SignalGroup { id, lights: lights.collect() });
        }
        assert_eq!(messages::lights::decode(&bytes(&message)).unwrap(), (Stamp { sec: -3, nanosec: 7 }, meant));
    }

    #[test]
    fn tracked_objects_are_read_and_pass_through(given in samples()) {
        let objects: Vec<_> = given.iter().zip(0..).map(|(sample, index)| sample.tracked(index)).collect();
        let message = perception::TrackedObjects { header: header("map"), objects };
        let pipeline = processed("autoware", Layout::Tracked, &bytes(&message));
        given.iter().zip(&pipeline.frame().entities).for_each(|(given, read)| given.check(read));

        let read = perception::PredictedObjects::from_serialized_bytes(Encoder::new(predicted::Type::Autoware).objects(&pipeline)).unwrap();
        assert!(read.header == message.header && read.objects.len() == given.len());
        let recorded = predicted::decode(&bytes(&read)).unwrap();
        for (index, (read, given)) in read.objects.iter().zip(&message.objects).enumerate() {
            assert!(read.object_id == given.object_id && read.existence_probability == given.existence_probability);
            assert!(read.classification == given.classification && read.shape == given.shape);
            let pose = &read.kinematics.initial_pose_with_covariance;
            assert_eq!(pose.pose.position, given.kinematics.pose_with_covariance.pose.position);
            assert_eq!(pose.covariance, given.kinematics.pose_with_covariance.covariance);
            assert_eq!(read.kinematics.initial_twist_with_covariance, given.kinematics.twist_with_covariance);
            assert_eq!(read.kinematics.initial_acceleration_with_covariance, given.kinematics.acceleration_with_covariance);
            let prediction = &pipeline.engine().results()[index].prediction;
            check_paths(&read.kinematics.predicted_paths, prediction);

            let (name, paths) = &recorded[index];
            assert!(*name == pipeline.frame().entities[index].name && paths.len() == prediction.paths().len());
            assert!(paths[0].points.iter().copied().eq(prediction.paths().next().unwrap().poses.iter().map(|pose| pose.position.xy())));
        }
    }

    #[test]
    fn ros_reads_what_is_written_for_entities(given in samples()) {
        let message = own::EntityStateArray { header: header("map"), entities: given.iter().map(Sample::state).collect() };
        let pipeline = processed("entities", Layout::Entities, &bytes(&message));
        let results = pipeline.engine().results();
        let mut encoder = Encoder::new(predicted::Type::Autoware);

        let read = own::MatchedEntityArray::from_serialized_bytes(encoder.lanelet_poses(&pipeline)).unwrap();
        assert!(read.header == message.header && read.entities.len() == given.len());
        for ((read, given), result) in read.entities.iter().zip(&given).zip(results) {
            assert!(read.name == given.name && read.matched == result.matched.is_ok());
            match result.matched {
                Ok(found) => assert!(convert::lanelet_pose(&read.lanelet_pose) == *found.pose && read.step == found.step.name()),
                Err(reason) => assert_eq!(read.reason, reason.name()),
            }
        }

        let read = perception::PredictedObjects::from_serialized_bytes(encoder.objects(&pipeline)).unwrap();
        let sound: Vec<_> = given.iter().zip(results).filter(|(_, result)| result.prediction.paths().len() > 0).collect();
        assert_eq!(read.objects.len(), sound.len());
        for (read, (given, result)) in read.objects.iter().zip(sound) {
            assert_eq!(read.object_id.uuid, labels::uuid_of(&given.name));
            assert_eq!(read.kinematics.initial_twist_with_covariance.twist.linear.x, given.twist.linear.x);
            assert_eq!(convert::vector(&read.shape.dimensions), given.size);
            check_paths(&read.kinematics.predicted_paths, &result.prediction);
        }

        let read = MarkerArray::from_serialized_bytes(encoder.markers(&pipeline).unwrap()).unwrap();
        let mut scene = Scene::default();
        scene.add_frame(pipeline.engine(), &pipeline.frame().entities);
        let lengths = scene.shapes.iter().map(|shape| match &shape.form {
            Form::Line(range) | Form::Area(range) => 2 * (range.len() - 1),
            Form::Dots(range) => range.len(),
            _ => 0,
        });
        assert_eq!(read.markers.iter().map(|marker| marker.points.len()).sum::<usize>(), lengths.sum::<usize>());
        assert_eq!(read.markers.iter().map(|marker| marker.text.as_str()).collect::<String>(), scene.text);
        assert!(read.markers.iter().all(|marker| marker.header == message.header && marker.mesh_resource.is_empty()));
    }
}
