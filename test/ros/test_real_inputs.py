"""What Autoware and the simulator really send, and what Autoware expects of its predictor."""

import math
import time

import pytest
from client import TOWN
from geometry_msgs.msg import Point32, Quaternion
from lane_matcher.msg import LaneletPose
from pytest import approx

import messages
from messages import entity, pose

needs_simulator = pytest.mark.skipif(not messages.simulator, reason="no simulator")
STATUS = "input/simulator_status"


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


@needs_simulator
@pytest.mark.parametrize("replaces", [False, True])
def test_frames_before_each_scenario_are_answered(client, replaces):
    client.start({"source": "simulator", "map_path": TOWN, "replace_prediction": replaces})
    for scenario_time in (math.nan, math.nan, 0.05, 0.1, math.nan, 0.05):
        before = time.time()
        matches, predicted = client.frame(messages.simulated(scenario_time, [entity("car", pose(-80, 1.75))]), STATUS)
        assert matches["car"].matched and len(predicted.objects) == 1
        if replaces:
            assert before <= seconds(predicted.header.stamp) <= time.time()
        else:
            assert seconds(predicted.header.stamp) == (0 if math.isnan(scenario_time) else scenario_time)
    assert "[ERROR]" not in client.log()


@needs_simulator
@pytest.mark.parametrize(("profile", "step", "s"), [("simulator", "lane_coordinates", 1.25), ("robust", "route", 1.0)])
def test_simulators_own_lanelet_holds_at_a_fork(client, profile, step, s):
    client.start({"source": "simulator", "map_path": TOWN, "matching.profile": profile})
    for frame, branch in enumerate([502, 501, 502]):
        car = entity("car", pose(-11, 1.75), 5.0, lanelet_pose=LaneletPose(lanelet_id=branch, s=1.25))
        stray = entity("stray", pose(-80, 1.75), 5.0)
        matches, _ = client.frame(messages.simulated(frame / 10, [car, stray]), STATUS)
        found = matches["car"]
        assert (found.lanelet_pose.lanelet_id, found.lanelet_pose.s, found.step) == (branch, approx(s, abs=0.02), step)
        assert matches["stray"].lanelet_pose.lanelet_id == 101


@pytest.mark.parametrize(
    ("availability", "velocity", "turn"), [(1, (-1.2, 0.0), math.pi), (0, (0.0, 1.2), math.pi / 2)]
)
def test_walker_is_published_facing_the_way_it_walks(client, availability, velocity, turn):
    client.start({"source": "autoware", "map_path": TOWN})
    message = messages.tracked(1.0, [entity("walker", pose(20, 30, 0.3), label="pedestrian")])
    given = message.objects[0]
    given.kinematics.orientation_availability = availability
    twist = given.kinematics.twist_with_covariance
    twist.twist.linear.x, twist.twist.linear.y = velocity
    twist.covariance[0], twist.covariance[7], twist.covariance[5], twist.covariance[30] = 4.0, 1.0, 0.5, 0.5
    given.kinematics.pose_with_covariance.covariance[0] = 9.0
    given.shape.footprint.points = [Point32(x=1.0)]
    [one] = client.frame(message, "input/objects")[1].objects

    cos, sin = math.cos(turn), math.sin(turn)
    found = one.kinematics.initial_pose_with_covariance
    assert math.remainder(
        2 * math.atan2(found.pose.orientation.z, found.pose.orientation.w) - 0.3 - turn, math.tau
    ) == approx(0, abs=1e-9)
    assert found.covariance[0] == 9 and found.pose == one.kinematics.predicted_paths[0].path[0]
    twist = one.kinematics.initial_twist_with_covariance
    assert (twist.twist.linear.x, twist.twist.linear.y) == approx((1.2, 0))
    assert twist.covariance[[0, 7, 5, 11]] == approx([4 * cos**2 + sin**2, 4 * sin**2 + cos**2, 0.5 * cos, -0.5 * sin])
    assert (one.shape.footprint.points[0].x, one.shape.footprint.points[0].y) == approx((cos, -sin), abs=1e-6)


def test_obstacle_is_mended_counted_and_published(client):
    client.start({"source": "autoware", "map_path": TOWN})
    message = messages.tracked(1.0, [entity(str(index), pose(-95 + 6 * index, 1.75)) for index in range(7)])
    spinning, flat, unturned, unclassified, lofty, dashing, spiky = message.objects
    spinning.kinematics.acceleration_with_covariance.accel.angular.z = math.nan
    flat.shape.dimensions.z = -0.01
    unturned.kinematics.pose_with_covariance.pose.orientation = Quaternion(w=0.0)
    unturned.kinematics.orientation_availability = 0
    unclassified.classification = []
    lofty.kinematics.pose_with_covariance.pose.position.z = math.nan
    dashing.kinematics.twist_with_covariance.twist.linear.x = math.inf
    spiky.shape.type = 2
    spiky.shape.footprint.points = [Point32(x=1.0, y=1.0), Point32(x=math.nan)]
    matches, predicted = client.frame(message, "input/objects")
    assert [one.classification[0].label for one in predicted.objects] == [1, 1, 1, 0, 1, 1, 1]
    assert all(match.matched for match in matches.values()) and "nan" not in repr(predicted).replace("nanosec", "")
    assert predicted.objects[1].shape.dimensions.z == 0.01
    assert client.status(until=lambda status: status["frames"] == "1")["mended_entities"] == "7"


def test_in_place_of_the_predictor_it_is_silent_without_a_map_and_reports_as_autoware_does(client):
    client.start({"source": "autoware", "replace_prediction": True, "diagnostics_name": "map_based_prediction"})
    times = client.listen("debug/processing_time_ms", messages.debug.Float64Stamped) if messages.debug else []
    message = messages.tracked(1.0, [entity("car", pose(-80, 1.75), 5.0)])
    client.tell("input/objects", message)
    client.status("map_based_prediction: inputs", lambda status: status["dropped_frames"] == "1")
    assert not client.received["output/objects"] and not client.received["output/lanelet_poses"] and not times

    client.load_map((TOWN / "town.bin").read_bytes())
    before = time.time()
    assert client.frame(message, "input/objects")[1].header == message.header
    assert client.status("map_based_prediction: map_based_prediction")["level"] == 0
    assert client.received["diagnostics"][-1].status[0].hardware_id == "map_based_prediction"
    if messages.debug:
        assert before <= seconds(client.wait(lambda: times, "the processing time")[0].stamp) <= time.time()


@pytest.mark.parametrize(
    ("generation", "package"), [("autoware", "autoware_map_msgs"), ("autoware_auto", "autoware_auto_mapping_msgs")]
)
def test_chosen_generation_is_waited_for_or_refused_if_it_is_absent(client, generation, package):
    process = client.launch(["-r", f"__ns:={client.namespace}", "-p", f"message_generation:={generation}"])
    if messages.first_of(package):
        client.wait(lambda: f"of the type {package}/" in client.log(), "the map's type")
    else:
        assert process.wait(30) == 1 and "message_generation were absent" in client.log()
