import os
import subprocess
from pathlib import Path

import pytest
import rclpy
from client import TOWN
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock

import messages
from messages import entities, entity, pose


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
        ("map_path", "/absent.osm", "`/absent.osm`: No such file"),
        ("use_sim_time", True, "can be set only at the start"),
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
    counts = [client.log().count(text) for text in ("[WARN]", "has no effect: ", "model is turned off")]
    assert counts == [warnings + (year == 2026), warnings, year == 2026]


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


def test_parameters_are_listed_and_described_with_their_ranges_and_choices(town):
    names = ["prediction_time_horizon.vehicle", "max_paths", "matching.profile", "use_sim_time", "absent"]
    horizon, paths, profile, sim_time, _ = town.call("describe_parameters", DescribeParameters, names=names).descriptors
    assert [(span.from_value, span.to_value) for span in (*horizon.floating_point_range, *paths.integer_range)] == [
        (0.1, 60),
        (1, 32),
    ]
    assert profile.additional_constraints == "one of robust, simulator" and sim_time.read_only
    assert list(town.call("get_parameter_types", GetParameterTypes, names=names).types) == [3, 2, 4, 1, 0]
    listed = town.call("list_parameters", ListParameters, prefixes=["map"], depth=1).result
    assert (listed.names, listed.prefixes) == (["map.projector_type", "map.mgrs_grid", "map.scale_factor"], ["map"])


def test_changes_are_announced_and_an_atomic_one_is_whole_or_nothing(town):
    events = town.listen("/parameter_events", ParameterEvent)
    town.idle(0.5)
    for paths in (0, 4):
        settings = [
            Parameter(name, value=value).to_parameter_msg()
            for name, value in [("threads", 1 + paths), ("max_paths", paths)]
        ]
        assert town.call(
            "set_parameters_atomically", SetParametersAtomically, parameters=settings
        ).result.successful == (paths == 4)
    [event] = town.wait(
        lambda: [event for event in events if event.node == town.name("")[:-1] and event.changed_parameters],
        "the event",
    )
    assert {each.name: each.value.integer_value for each in event.changed_parameters} == {"threads": 5, "max_paths": 4}


def test_log_reaches_a_late_subscriber_of_rosout_once_and_names_topics_as_remapped(client):
    client.start(
        {"source": "autoware"},
        ["-r", "~/input/vector_map:=the_map", "-r", "lane_matcher:lane_matcher/input/objects:=/seen"],
    )
    entries = client.listen("/rosout", Log, QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    logger = f"{client.namespace[1:]}.lane_matcher"
    [entry] = client.wait(lambda: [entry for entry in entries if entry.name == logger], "the log")
    assert entry.level == 20 and entry.msg.startswith(f"waiting for a map on {client.namespace}/the_map, ")
    assert client.status()["missing_inputs"] == f"{client.namespace}/the_map, /seen, ~/input/odometry"


def test_clients_that_go_away_do_not_end_the_services(town):
    for _ in range(10):
        other = rclpy.create_node("hasty", namespace=town.namespace, start_parameter_services=False)
        caller = other.create_client(GetParameters, town.name("get_parameters"))
        town.wait(caller.service_is_ready, "the service")
        caller.call_async(GetParameters.Request(names=["max_paths"]))
        other.destroy_node()
    assert town.call("get_parameters", GetParameters, names=["max_paths"]).values[0].integer_value == 6


@pytest.mark.parametrize(
    ("key", "is_ours"),
    [
        ("/**/lane_matcher", True),
        ("/*/*", True),
        ("/**/**", True),
        ("lane_matcher", True),
        ("/**/map_based_prediction", True),
        ("/*", False),
        ("/other/**", False),
    ],
)
def test_key_of_a_file_is_heeded_or_else_told(client, tmp_path, key, is_ours):
    (tmp_path / "mine.yaml").write_text(f"{key}:\n  ros__parameters:\n    max_paths: 3\n")
    client.start({}, ["--params-file", str(tmp_path / "mine.yaml")])
    assert client.call("get_parameters", GetParameters, names=["max_paths"]).values[0].integer_value == (
        3 if is_ours else 6
    )
    assert ("`max_paths` is left out" not in client.log()) == is_ours


@pytest.mark.parametrize(
    ("flag", "answer"), [("--help", "Usage: lane_matcher_node"), ("--version", "lane_matcher_node 0.")]
)
def test_help_and_version_answer_without_starting_the_node(flag, answer):
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "lib/lane_matcher/lane_matcher_node")
    assert answer in subprocess.check_output([program, flag], text=True, timeout=30)
