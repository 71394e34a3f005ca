import os

import messages
import pytest
from client import TOWN
from messages import entities, entity, pose
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock


def set_parameter(client, name, value):
    return client.call(
        "set_parameters", SetParameters, parameters=[Parameter(name, value=value).to_parameter_msg()]
    ).results[0]


def poses_per_path(client):
    return len(
        client.frame(entities(1.0, [entity("car", pose(-80, 1.75), 5.0)]))[1]
        .objects[0]
        .kinematics.predicted_paths[0]
        .path
    )


def test_valid_change_takes_effect_and_an_invalid_one_is_refused(town):
    assert set_parameter(town, "prediction_time_horizon.vehicle", 5).successful
    for name, value, cause in [
        ("prediction_time_horizon.vehicle", -1.0, "must be a number from 0.1 to 60"),
        ("matching.profile", "best", "must be one of robust, simulator"),
        ("matching.profil", "robust", "did you mean matching.profile?"),
    ]:
        result = set_parameter(town, name, value)
        assert not result.successful and cause in result.reason
    assert (
        town.call("get_parameters", GetParameters, names=["prediction_time_horizon.vehicle"]).values[0].double_value
        == 5.0
    )
    assert poses_per_path(town) == 11


def test_source_and_map_path_can_be_changed_while_running(client):
    client.start()
    assert (
        set_parameter(client, "source", "autoware").successful
        and set_parameter(client, "map_path", str(TOWN)).successful
    )
    client.wait(lambda: "map: 32 lanelets; projection Local" in client.log(), "the map")
    matches, _ = client.frame(messages.tracked(1.0, [entity("car", pose(-80, 1.75))]), "input/objects")
    assert [match.lanelet_pose.lanelet_id for match in matches.values()] == [101]


def test_frames_go_on_while_a_map_is_loading(town, tmp_path):
    os.mkfifo(tmp_path / "slow.osm")
    assert set_parameter(town, "map_path", str(tmp_path / "slow.osm")).successful
    with (tmp_path / "slow.osm").open("w") as pipe:
        assert town.frame(entities(1.0, [entity("car", pose(-80, 1.75))]))[0]["car"].matched
        pipe.write((TOWN / "town.osm").read_text())
    town.wait(lambda: "projection Local" in town.log(), "the second map")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "max_paths:=0"], "parameter max_paths must be a whole number from 1 to 32"),
        (["-p", "map_path:=/absent.osm"], "/absent.osm: No such file"),
        (["--params-file", "/absent.yaml"], "ROS could not be started"),
    ],
)
def test_bad_start_ends_with_its_cause(client, arguments, cause):
    assert client.launch(arguments).wait(30) == 1 and cause in client.log()


@pytest.mark.parametrize(("year", "poses", "warnings"), [(2022, 21, 1), (2026, 31, 6)])
def test_autowares_parameter_file_loads_unchanged(client, year, poses, warnings):
    client.start({"map_path": TOWN}, ["--params-file", str(TOWN.parent / f"autoware_parameters/{year}.yaml")])
    assert poses_per_path(client) == poses
    assert client.log().count("[WARN]") == client.log().count("has no effect: ") == warnings


def test_clock_follows_simulated_time(client):
    client.start({"use_sim_time": "true"})
    client.tell("clock", Clock(clock=messages.stamp(77.0)))
    client.wait(lambda: client.received["diagnostics"][-1].header.stamp.sec == 77, "diagnostics in simulated time")


def test_late_frames_are_a_warning_and_then_an_error(client):
    client.start({"processing_time_tolerance": 0.0})
    for seconds, level, is_tolerable in [(1.0, 1, "True"), (1.5, 1, "True"), (2.5, 2, "False")]:
        client.frame(entities(seconds, []))
        status = client.status("lane_matcher", lambda status, seconds=seconds: float(status["timestamp"]) == seconds)
        assert (status["level"], status["is_processing_in_time"], status["is_consecutive_excess_duration_ok"]) == (
            level,
            "False",
            is_tolerable,
        )
        assert (
            float(status["consecutive_excess_duration_ms"]) == (seconds - 1) * 1000
            and float(status["processing_time_ms"]) > 0
        )
