//! What holds for any pose, checked on seeded random ones.

use std::sync::{Arc, LazyLock};

use lane_matcher::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::builder::map;
use crate::support::*;

static CITY: LazyLock<Arc<LaneletMap>> = LazyLock::new(|| map().city(3, 40.0).build().into());
const LANELETS: i64 = 9 * 16;

/// A map pose near a centre line of the city.
fn near_a_lane() -> impl Strategy<Value = Pose> {
    (1..=LANELETS, 0.2..9.0, -1.5..1.5, -0.5..0.5).prop_map(|(id, s, offset, yaw)| {
        let pose = LaneletPose { rpy: [0.0, 0.0, yaw], ..LaneletPose::new(id, s, offset) };
        Matcher::new(&CITY, &Parameters::default()).to_map_pose(&pose, Slope::Follow).unwrap()
    })
}

fn traffic() -> impl Strategy<Value = Vec<Entity>> {
    let entity = |((pose, speed, walks), index): ((Pose, f64, bool), u32)| {
        let entity = if walks { pedestrian(0.0, 0.0, 0.0, speed / 10.0) } else { car(0.0, 0.0, 0.0, speed) };
        with(named(&index.to_string(), entity), |entity| entity.pose = pose)
    };
    vec((near_a_lane(), -3.0..20.0, proptest::bool::weighted(0.2)), 1..40)
        .prop_map(move |all| all.into_iter().zip(0..).map(entity).collect())
}

fn drive(settings: Settings) -> Drive {
    Drive::on(CITY.clone(), parameters(settings))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn round_trip_with_the_nearest_projection_returns_the_pose(pose in near_a_lane()) {
        let parameters = parameters(&[("matching.projection", "nearest")]);
        let matcher = Matcher::new(&CITY, &parameters);
        let found = matcher.locate(&Entity::new("", Kind::Vehicle, pose), Cascade::Spawn).unwrap();
        let back = matcher.to_map_pose(&found.pose, Slope::Follow).unwrap();
        (0..3).for_each(|axis| assert_near(back.position()[axis], pose.position()[axis], 1e-3));
        assert_near(angle_between(back.rpy()[2], pose.rpy()[2]), 0.0, 1e-6);
    }

    #[test]
    fn canonicalization_is_idempotent(id in 1..=LANELETS, s in -60.0..60.0, profile in "robust|simulator") {
        let parameters = parameters(&[("matching.profile", &profile)]);
        let matcher = Matcher::new(&CITY, &parameters);
        match matcher.canonicalize(&LaneletPose::new(id, s, 0.3), &[]) {
            Ok(once) => assert_eq!(matcher.canonicalize(&once, &[]), Ok(once)),
            Err(error) => assert!(matches!(error, LaneError::DeadEnd(_))),
        }
    }

    #[test]
    fn results_do_not_depend_on_the_order_of_entities(entities in traffic(), rotation in 0..40_usize) {
        let (mut ordered, mut shuffled) = (drive(&[]), drive(&[]));
        for frame in 1..4 {
            let by = frame * rotation % entities.len();
            let mut results = shuffled.frame(&[&entities[by..], &entities[..by]].concat());
            results.rotate_right(by);
            assert_eq!(results, ordered.frame(&entities));
        }
    }

    #[test]
    fn results_move_and_turn_with_the_map(x in 85.0..125.0, y in -1.2..1.2, yaw in -0.3..0.3, [dx, dy, turn] in [-9e4..9e4, -9e4..9e4, -3.1..3.1]) {
        let (sin, cos) = f64::sin_cos(turn);
        let moved = |x: f64, y: f64| [dx + cos * x - sin * y, dy + sin * x + cos * y];
        let lanes = |map: builder::MapBuilder| {
            map.road(1, builder::straight([0.0, 0.0], [101.0, 0.0])).road(2, builder::arc([101.0, 0.0], 0.0, 200.0, 0.7))
        };
        let here = Drive::new(&lanes(map()), &[]).step(car(x, y, yaw, 8.0));
        let there = Drive::new(&lanes(map().moved(dx, dy, turn)), &[]).step(car(moved(x, y)[0], moved(x, y)[1], yaw + turn, 8.0));
        assert_eq!(lanelet(&here), lanelet(&there));
        if let (Ok(here), Ok(there)) = (here.matched, there.matched) {
            assert_near(here.pose.s, there.pose.s, 1e-6);
            assert_near(here.pose.offset, there.pose.offset, 1e-6);
        }
        let ([x, y, _], found) = (end(likeliest(&here)), end(likeliest(&there)));
        assert_near((moved(x, y)[0] - found[0]).hypot(moved(x, y)[1] - found[1]), 0.0, 1e-2);
    }

    /// A route makes the simulator's profile try one whole lanelet without the index.
    #[test]
    fn spatial_index_agrees_with_trying_every_lanelet(x in -20.0..95.0, y in -20.0..95.0, yaw in -3.2..3.2, half_bar in 0.5..12.0) {
        let parameters = parameters(&[SIMULATOR]);
        let (matcher, entity) = (Matcher::new(&CITY, &parameters), Entity::new("", Kind::Vehicle, Pose::planar(x, y, yaw)));
        let each = CITY.lanelet_ids().filter_map(|id| matcher.locate_with_bar(&entity, Cascade::Route(&[id]), half_bar).ok());
        let least = each.filter(|found| found.step == Step::Route).map(|found| found.pose.offset.abs()).min_by(f64::total_cmp);
        assert_eq!(matcher.locate_with_bar(&entity, Cascade::Spawn, half_bar).ok().map(|found| found.pose.offset.abs()), least);
    }

    #[test]
    fn nearest_index_agrees_with_brute_force(steps in vec([-2.0..3.0, -2.0..2.0], 1..120), [x, y, distance] in [0.0..60.0, -9.0..9.0, 0.0..9.0]) {
        let walk = steps.iter().scan([0.0, 0.0], |at, step| Some(std::mem::replace(at, [at[0] + step[0], at[1] + step[1]])));
        let points: Vec<_> = walk.map(|position| PathPoint { position, yaw: 0.0, lane_ids: vec![] }).collect();
        let distances = points.iter().map(|point| f64::hypot(point.position[0] - x, point.position[1] - y)).enumerate();
        let first_run = distances.clone().skip_while(|(_, found)| *found > distance).take_while(|(_, found)| *found <= distance);
        let expected = first_run.min_by(|a, b| a.1.total_cmp(&b.1)).or(distances.min_by(|a, b| a.1.total_cmp(&b.1))).unwrap().0;
        assert_eq!(Path::new(points).unwrap().nearest_index(&Pose::planar(x, y, 0.0), Thresholds { distance, yaw: f64::INFINITY }), expected);
    }

    /// `Drive` checks each prediction.
    #[test]
    fn any_motion_gets_valid_paths(entities in traffic(), [scale, acceleration, yaw_rate] in [0.0..45.0, -900.0..900.0, -9.0..9.0], model in "traffic|constant") {
        let extreme = |entity: &Entity| with(entity.clone(), |entity| {
            (entity.velocity, entity.acceleration, entity.yaw_rate) = ([entity.velocity[0] * scale, yaw_rate], Some(acceleration), yaw_rate);
        });
        let results = drive(&[("speed_model", &model)]).frame(&entities.iter().map(extreme).collect::<Vec<_>>());
        assert!(results.iter().all(|result| (1..=6).contains(&result.prediction.paths().len())));
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let city = map().city(13, city_traffic::BLOCK);
    let [mut one, mut three] = ["1", "3"].map(|threads| Drive::new(&city, &[("threads", threads)]));
    for step in 0..5 {
        let entities = city_traffic::frame(600, f64::from(step) * 0.1).entities;
        assert!(one.frame(&entities) == three.frame(&entities));
    }
}
