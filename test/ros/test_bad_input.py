"""The node names what is wrong, and goes on with what it had."""

import math
import signal

import pytest
from client import LATCHED, TOWN
from geometry_msgs.msg import Quaternion
from pytest import approx
from rclpy.qos import qos_profile_sensor_data

import messages
from messages import entities, entity, pose

PAYLOAD = (TOWN / "town.bin").read_bytes()


def car(seconds, x=-80.0):
    return entities(seconds, [entity("car", pose(x, 1.75), 5.0)])


def errors(client):
    return [line for line in client.log().splitlines() if line.startswith("[ERROR]")]


def test_nan_pose_gives_one_error_however_often_it_comes(town):
    for frame in range(5):
        matches, predicted = town.frame(
            entities(frame / 10, [entity("bad", pose(math.nan, 0)), entity("good", pose(-80, 1.75))])
        )
    assert (matches["bad"].reason, matches["good"].matched, len(predicted.objects)) == ("not_finite", True, 1)
    [error] = errors(town)
    assert "entity `bad` is bad input: it holds a value that is NaN or infinite" in error


def test_bad_object_affects_only_itself_and_is_counted(client):
    client.start({"source": "autoware", "map_path": TOWN / "town.osm"})
    names = ["good", "nowhere", "long", "good"]
    message = messages.tracked(1.0, [entity(name, pose(-95 + 6 * index, 1.75)) for index, name in enumerate(names)])
    _, nowhere, long, _ = (one.kinematics.pose_with_covariance.pose for one in message.objects)
    nowhere.position.y = math.inf
    long.orientation = Quaternion(z=3 * math.sin(0.1), w=3 * math.cos(0.1))
    predicted = client.frame(message, "input/objects")[1]
    found = client.received["output/lanelet_poses"][-1].entities
    assert [match.reason for match in found] == ["", "not_finite", "", "repeated_name"]
    assert found[2].lanelet_pose.rpy.z == approx(0.2) and len(predicted.objects) == 2
    assert client.status(until=lambda status: status["frames"] == "1")["bad_entities"] == "2"


def test_frames_before_a_map_are_answered_and_the_missing_inputs_are_named(client):
    client.start({"source": "autoware"})
    assert client.status()["missing_inputs"] == "~/input/vector_map, ~/input/objects, ~/input/odometry"
    matches, predicted = client.frame(messages.tracked(1.0, [entity("car", pose(0, 0), 2.0)]), "input/objects")
    assert [match.reason for match in matches.values()] == ["no_map"]
    assert predicted.objects[0].kinematics.predicted_paths[0].path[-1].position.x == approx(30)
    status = client.status(until=lambda status: status["frames"] == "1")
    assert (status["level"], status["message"]) == (1, "missing input: ~/input/vector_map, ~/input/odometry")


def test_truncated_map_gives_one_error_and_the_last_one_stays(town):
    town.send("input/vector_map", messages.map_bin(PAYLOAD[:9000]), LATCHED)
    town.status(until=lambda status: "the last one stays in use" in status["message"])
    assert town.frame(car(1.0))[0]["car"].lanelet_pose.lanelet_id == 101
    [error] = errors(town)
    assert "truncated" in error


def test_no_match_survives_a_different_map(town):
    misc = entities(1.0, [entity("cone", pose(-80, 1.75), label="unknown")])
    assert [town.frame(misc)[0]["cone"].step for _ in range(2)] == ["bounding_box", "kept"]
    town.load_map(PAYLOAD.replace((101).to_bytes(8, "little"), (999).to_bytes(8, "little")))
    cone = town.frame(misc)[0]["cone"]
    assert (cone.lanelet_pose.lanelet_id, cone.step) == (999, "bounding_box")


def test_time_may_stand_still_jump_back_or_skip_an_hour(town):
    steps = [town.frame(car(seconds))[0]["car"].step for seconds in (50.0, 50.0, 50.1, 2.0, 2.1, 3602.1)]
    assert steps == ["bounding_box", "last_lanelet", "last_lanelet", "bounding_box", "last_lanelet", "bounding_box"]


def test_ego_falls_back_on_its_box_when_the_path_is_empty_stale_or_wrong(town):
    def ego(seconds, path=None):
        if path:
            town.tell("input/path", path)
        match = town.frame(entities(seconds, [entity("ego", pose(-80, 3.4), label="ego")]))[0]["ego"]
        return match.lanelet_pose.lanelet_id, match.has_path_distance

    def along(seconds, lane_id):
        return messages.path(seconds, [(x, 5.25, 0.0, lane_id) for x in range(-90, -70)])

    assert ego(10.0, along(10.0, 103)) == (103, True)
    assert ego(20.0) == (101, False)
    town.status(until=lambda status: status["path"] == "stale")
    assert ego(30.0, along(30.0, 77)) == (101, True)
    assert "the planner's path names lanelet 77, which is not in the map" in town.log()
    assert ego(30.1, messages.path(30.1, [])) == (101, False)


def test_publisher_may_restart_as_best_effort_and_again_as_reliable(town):
    poses = town.received["output/lanelet_poses"]
    for seconds, qos in enumerate([200, qos_profile_sensor_data, 200]):
        poses.clear()
        for frame in range(100):
            town.tell("input/entities", car(100 * seconds + frame / 10), qos)
            if len(poses) >= 5:
                break
        stamps = [(message.header.stamp.sec, message.header.stamp.nanosec) for message in poses]
        assert len(stamps) == len(set(stamps)) >= 5
        town.ros.destroy_publisher(town.publishers.pop("input/entities"))


def test_burst_of_small_frames_is_answered_in_full(town):
    town.frame(car(0.0))
    times = town.listen("debug/processing_time_ms", messages.debug.Float64Stamped) if messages.debug else []
    town.idle(0.3)
    for frame in range(1, 9):
        town.send("input/entities", car(frame / 10))
    assert (
        town.status(until=lambda status: int(status["frames"]) + int(status["skipped_frames"]) == 9)["skipped_frames"]
        == "0"
    )
    town.wait(lambda: len(town.received["output/lanelet_poses"]) == 9 and len(times) in (0, 8), "every answer")


def test_overloaded_node_works_on_the_newest_frame_and_counts_the_skipped(client):
    client.start({"map_path": TOWN / "town.osm", "prediction_time_horizon": 60, "prediction_sampling_delta_time": 0.05})
    for subscription in list(client.ros.subscriptions):
        if subscription.topic_name.endswith("objects"):
            client.ros.destroy_subscription(subscription)
    crowd = entities(0.0, [entity(str(index), pose(-100 + index / 4, 1.75), 5.0) for index in range(150)])
    client.tell("input/entities", crowd)
    client.process.send_signal(signal.SIGSTOP)
    for seconds in range(1, 40):
        crowd.header = messages.header(seconds)
        client.send("input/entities", crowd)
    client.process.send_signal(signal.SIGCONT)
    poses = client.received["output/lanelet_poses"]
    client.wait(lambda: poses and poses[-1].header.stamp.sec == 39, "the newest frame")
    assert (
        int(
            client.status(until=lambda status: int(status["frames"]) + int(status["skipped_frames"]) == 40)[
                "skipped_frames"
            ]
        )
        > 0
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_ends_the_node_cleanly(town, number):
    town.frame(car(0.0))
    town.process.send_signal(number)
    assert town.process.wait(10) == 0 and not errors(town)
