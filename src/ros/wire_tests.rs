//! ROS's own deserializer must read back what the encoder meant.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::Point32;
use r2r::lane_matcher::msg::MatchedEntityArray;

use super::*;
use crate::ros::interfaces::perception::{ObjectClassification, PredictedObjects};
use crate::{Engine, Frame, LaneletMap, Parameters};

/// Names, lists and footprints of all lengths put every field at every alignment.
fn object() -> impl Strategy<Value = (Entity, Option<TrackedObject>)> {
    let state = ("\\PC{0,9}", 0..8_u8, [-100.0..40.0, -6.0..6.0, -3.2..3.2, 0.0..15.0]);
    (state, proptest::option::of((1..4_usize, 0..4_usize, -1.0..1.0))).prop_map(
        |((name, label, [x, y, yaw, speed]), extra)| {
            let class = convert::class(label);
            let mut entity = Entity::new(name, class.kind(), Pose::planar(x, y, yaw));
            (entity.class, entity.velocity, entity.bounding_box.size) =
                (class, [speed, 0.1], [4.0, 2.0, 1.5]);
            let tracked = extra.map(|(labels, corners, value)| {
                let mut tracked = TrackedObject { existence_probability: value as f32, ..Default::default() };
                tracked.object_id.uuid = vec![label; 16];
                tracked.classification = vec![ObjectClassification { label, probability: 0.25 }; labels];
                tracked.shape.footprint.points = vec![Point32 { x: 1.0, y: value as f32, z: 3.0 }; corners];
                (tracked.shape.type_, tracked.shape.dimensions.z) = (2, value);
                let kinematics = &mut tracked.kinematics;
                (
                    kinematics.pose_with_covariance.covariance[1],
                    kinematics.twist_with_covariance.covariance[35],
                ) = (value, -value);
                (
                    kinematics.twist_with_covariance.twist.angular.x,
                    kinematics.acceleration_with_covariance.accel.linear.y,
                ) = (x, y);
                tracked
            });
            (entity, tracked)
        },
    )
}

fn check_object(read: &super::super::interfaces::perception::PredictedObject, meant: &Object) {
    let kinematics = &read.kinematics;
    assert_eq!(kinematics.initial_pose_with_covariance.pose, convert::pose_message(&meant.entity.pose));
    if let Some(tracked) = meant.tracked {
        assert_eq!(
            (&read.object_id, read.existence_probability),
            (&tracked.object_id, tracked.existence_probability)
        );
        assert_eq!((&read.classification, &read.shape), (&tracked.classification, &tracked.shape));
        assert_eq!(
            kinematics.initial_pose_with_covariance.covariance,
            tracked.kinematics.pose_with_covariance.covariance
        );
        assert_eq!(kinematics.initial_twist_with_covariance, tracked.kinematics.twist_with_covariance);
        assert_eq!(
            kinematics.initial_acceleration_with_covariance,
            tracked.kinematics.acceleration_with_covariance
        );
    } else {
        assert_eq!(read.object_id.uuid, convert::uuid_of(&meant.entity.name.0));
        assert_eq!(
            read.classification,
            [ObjectClassification { label: meant.entity.class as u8, probability: 1.0 }]
        );
        assert_eq!(kinematics.initial_twist_with_covariance.twist.linear.x, meant.entity.velocity[0]);
        assert_eq!(convert::vector(&read.shape.dimensions), meant.entity.bounding_box.size);
    }
    assert_eq!(kinematics.predicted_paths.len(), meant.prediction.paths().len());
    for (read, meant) in kinematics.predicted_paths.iter().zip(meant.prediction.paths()) {
        assert_eq!(
            (read.confidence, read.time_step.nanosec, read.path.len()),
            (meant.confidence as f32, 500_000_000, meant.poses.len())
        );
        for (read, meant) in read.path.iter().zip(meant.poses) {
            let quaternion = &read.orientation;
            assert_eq!(convert::point(&read.position), meant.position());
            assert!((quaternion.z.hypot(quaternion.w) - 1.0).abs() < 1e-12);
            assert!(
                crate::geometry::wrap_angle(2.0 * quaternion.z.atan2(quaternion.w) - meant.yaw()).abs()
                    < 1e-6
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn ros_reads_back_what_was_encoded(frame_id in "[a-z]{0,9}", given in vec(object(), 0..6)) {
        let header = Header { stamp: Time { sec: -3, nanosec: 7 }, frame_id };
        let frame = Frame::new(0.0, given.iter().map(|(entity, _)| entity.clone()).collect());
        let mut engine = Engine::new(Parameters::default());
        engine.set_map(LaneletMap::load("test/town/town.osm", None).unwrap());
        let (results, mut cdr) = (engine.process(&frame).unwrap(), Cdr::default());

        let objects = given.iter().zip(results).filter(|(_, result)| result.prediction.paths().len() > 0);
        let objects: Vec<_> = objects.map(|((entity, tracked), result)| Object { entity, prediction: &result.prediction, tracked: tracked.as_ref() }).collect();
        let read = PredictedObjects::from_serialized_bytes(predicted_objects(&mut cdr, &header, &objects)).unwrap();
        assert_eq!((&read.header, read.objects.len()), (&header, objects.len()));
        read.objects.iter().zip(&objects).for_each(|(read, meant)| check_object(read, meant));

        let read = MatchedEntityArray::from_serialized_bytes(matched_entities(&mut cdr, &header, &frame.entities, results)).unwrap();
        assert_eq!((&read.header, read.entities.len()), (&header, results.len()));
        for ((read, entity), result) in read.entities.iter().zip(&frame.entities).zip(results) {
            assert_eq!((&read.name, read.matched, read.has_path_distance), (&entity.name.0, result.matched.is_ok(), false));
            match result.matched {
                Ok(found) => assert_eq!((convert::lanelet_pose(&read.lanelet_pose), &*read.step), (*found.pose, found.step.name())),
                Err(reason) => assert_eq!(read.reason, reason.name()),
            }
        }
    }
}
