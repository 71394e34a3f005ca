"""The node says what is wrong around it, and what is sent again erases nothing."""

import os
import signal

import pytest
from client import LATCHED, TOWN
from lane_matcher.msg import LaneletPose
from lane_matcher.srv import Canonicalize
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Header

import messages
from messages import entities, entity, pose

OK, WARN, ERROR = range(3)


def car_at(seconds, x, y=1.75):
    return entities(seconds, [entity("car", pose(x, y), 5.0)])


def test_second_predictor_is_an_error_until_it_leaves(town):
    rival = town.ros.create_publisher(messages.perception.PredictedObjects, town.name("output/objects"), 1)
    cause = f"{town.namespace}/client publishes on {town.name('output/objects')} too"
    assert town.status(until=lambda status: cause in status["message"])["level"] == ERROR
    assert town.log().count(cause) == 1
    town.ros.destroy_publisher(rival)
    town.status(until=lambda status: status["level"] != ERROR)


def test_publisher_of_a_type_that_is_not_read_is_named(town):
    town.ros.create_publisher(Header, town.name("input/path"), 1)
    cause = f"publishes std_msgs/msg/Header on {town.name('input/path')}"
    town.status(until=lambda status: cause in status["message"])
    assert cause in town.log()


@pytest.mark.skipif(len(messages.PLANNING) < 2, reason="only one package has the path")
def test_path_is_read_in_the_generation_of_its_publisher(town):
    town.tell("input/path", messages.PLANNING[-1].PathWithLaneId())
    town.status(until=lambda status: status["path"] == "empty")


def test_traffic_that_matches_nowhere_is_a_warning(town):
    for step in range(20):
        town.frame(car_at(10 + step / 10, 5000))
    status = town.status(until=lambda status: status["frames"] == "20")
    assert (status["level"], status["matched_share"], status["lights"]) == (WARN, "0.00", "missing")
    assert "hardly any vehicle is on a lanelet" in status["message"]
    for step in range(20, 25):
        town.frame(car_at(10 + step / 10, -80))
    assert town.status(until=lambda status: status["frames"] == "25")["level"] == OK


def test_late_frame_and_the_same_map_keep_the_tracks_and_a_restart_does_not(town):
    town.frame(car_at(10, -80))
    town.send("input/vector_map", messages.map_bin((TOWN / "town.bin").read_bytes()), LATCHED)
    town.wait(lambda: "the same map was sent again" in town.log(), "the map")
    steps = [town.frame(car_at(time, x))[0]["car"].step for time, x in [(10.2, -79), (10.1, -79.5), (5, -78)]]
    assert steps == ["last_lanelet", "last_lanelet", "bounding_box"]
    town.status(until=lambda status: (status["late_frames"], status["restarts"]) == ("1", "1"))


def test_map_of_the_topic_returns_when_map_path_is_emptied(town):
    for count, path in enumerate([str(TOWN / "town.osm"), ""], start=2):
        town.call("set_parameters", SetParameters, parameters=[Parameter("map_path", value=path).to_parameter_msg()])
        town.wait(lambda count=count: town.log().count("lanelets; projection") == count, "the other map")


def test_signal_ends_the_first_load_of_a_map(client, tmp_path):
    os.mkfifo(path := tmp_path / "endless.osm")
    process = client.launch(["-r", f"__ns:={client.namespace}", "-p", f"map_path:={path}"])

    def open_once_it_is_read():
        try:
            return os.open(path, os.O_WRONLY | os.O_NONBLOCK)
        except OSError:
            return None

    client.cleanup.callback(os.close, client.wait(open_once_it_is_read, "the load"))
    process.send_signal(signal.SIGTERM)
    assert process.wait(10) == 0


def test_canonicalize_tells_when_it_leaves_the_route(town):
    def remark(route):
        answer = town.call("canonicalize", Canonicalize, lanelet_pose=LaneletPose(lanelet_id=101, s=60.0), route=route)
        assert answer.success
        return answer.message

    assert (remark([101, 102]), remark([101])) == ("", "the pose is on lanelet 102, which is off the route")
