"""Checks the installed launch files against the running node.

`ros2 launch` is not among the wheels, so the few substitutions that they use are resolved here.
"""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from client import TOWN
from pytest import approx
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

import messages

SHARE = Path(os.environ["LANE_MATCHER_PREFIX"], "share/lane_matcher")
AUTOWARE_OBJECTS = "/perception/object_recognition/objects"


def nodes(file="lane_matcher", **given):
    """Each started node's ROS arguments and own arguments, by executable."""
    values, started = {}, {}

    def resolved(text):
        text = re.sub(
            r"\$\(var (\w+)\)",
            lambda found: values[found[1]],
            text.replace("$(find-pkg-share lane_matcher)", str(SHARE)),
        )
        if text.startswith("$(eval "):
            text = str(eval(text[8:-2]))
        assert "$(" not in text
        return text

    def words(child):
        if child.tag == "remap":
            return ["-r", f"{child.get('from')}:={resolved(child.get('to'))}"]
        if child.get("from"):
            return ["--params-file", resolved(child.get("from"))]
        return ["-p", f"{child.get('name')}:={resolved(child.get('value'))}"]

    for element in ElementTree.parse(SHARE / f"launch/{file}.launch.xml").getroot():
        conditions = [resolved(element.get(*it)).lower() for it in (("if", "true"), ("unless", "false"))]
        if conditions != ["true", "false"]:
            continue
        if element.tag == "log":
            started["log"] = resolved(element.get("message"))
        elif element.tag == "node":
            started[element.get("exec")] = (
                [word for child in element for word in words(child)],
                resolved(element.get("args", "")),
            )
        else:
            default = element.get("default", "") if element.tag == "arg" else element.get("value")
            values[element.get("name")] = given.pop(element.get("name"), resolved(default))
    assert not given
    return started


def topics(client, of, namespace="/"):
    def listed():
        try:
            return {name for name, _ in of("lane_matcher", namespace)}
        except RuntimeError:
            return set()

    return listed


@pytest.mark.parametrize(
    ("source", "inputs"),
    [
        ("autoware", {"/perception/object_recognition/tracking/objects", "/localization/kinematic_state"}),
        ("entities", {"/lane_matcher/input/entities"}),
        pytest.param(
            "simulator",
            {"/simulation/entity/status"},
            marks=pytest.mark.skipif(not messages.simulator, reason="no simulator"),
        ),
    ],
)
def test_node_listens_on_autowares_topics_and_publishes_on_none_of_them(client, source, inputs):
    started = nodes(source=source)
    assert list(started) == ["lane_matcher_node"]
    client.launch(started["lane_matcher_node"][0])
    expected = inputs | {
        "/map/vector_map",
        "/perception/traffic_light_recognition/traffic_signals",
        "/tf",
        "/tf_static",
    }
    # Where it may have one of several types, the path waits for its publisher.
    if len(messages.PLANNING) == 1:
        expected.add("/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id")
    client.wait(
        lambda: topics(client, client.ros.get_subscriber_names_and_types_by_node)() == expected, "the subscriptions"
    )
    published = topics(client, client.ros.get_publisher_names_and_types_by_node)()
    assert {name for name in published if not name.startswith("/lane_matcher/")} <= {
        "/diagnostics",
        "/rosout",
        "/parameter_events",
    }

    layout = yaml.safe_load(Path(nodes(rviz="true")["rviz2"][1].removeprefix("-d ")).read_text())
    assert {"/" + display["Topic"]["Value"] for display in layout["Visualization Manager"]["Displays"]} < published
    in_file = re.findall(
        r"^    (?:# )?([\w.]+): ", (SHARE / "config/lane_matcher.param.yaml").read_text(), re.MULTILINE
    )
    assert set(client.call("/lane_matcher/list_parameters", ListParameters).result.names) == set(in_file)
    assert "[WARN]" not in client.log()


def test_replacing_the_prediction_takes_over_autowares_names(client):
    client.launch(nodes(replace_prediction="true", use_sim_time="true")["lane_matcher_node"][0])
    client.wait(
        lambda: AUTOWARE_OBJECTS in topics(client, client.ros.get_publisher_names_and_types_by_node)(), "the publisher"
    )
    name, sim_time = client.call(
        "/lane_matcher/get_parameters", GetParameters, names=["diagnostics_name", "use_sim_time"]
    ).values
    assert (name.string_value, sim_time.bool_value) == ("map_based_prediction", True)


@pytest.mark.parametrize("inherited", [AUTOWARE_OBJECTS, "objects"])
def test_output_topic_of_a_parent_does_not_put_a_second_predictor_on_the_planners_topic(inherited):
    started = nodes(output_topic=inherited)
    assert "~/output/objects:=/lane_matcher/output/objects" in started["lane_matcher_node"][0]
    assert "replace_prediction:=true" in started["log"]
    assert "~/output/objects:=/mine" in nodes(output_topic="/mine")["lane_matcher_node"][0]


def values(client, node, *names):
    return list(
        map(parameter_value_to_python, client.call(f"{node}/get_parameters", GetParameters, names=names).values)
    )


@pytest.mark.parametrize(
    ("in_file", "given", "expected"),
    [
        ("max_paths: 5", {}, ["autoware", "lane_matcher", False, ""]),
        ("source: entities, diagnostics_name: mine, use_sim_time: true", {}, ["entities", "mine", True, ""]),
        (
            "source: entities, use_sim_time: true",
            {"source": "autoware", "use_sim_time": "false", "map_path": str(TOWN)},
            ["autoware", "lane_matcher", False, str(TOWN)],
        ),
    ],
)
def test_file_overrides_the_launch_defaults_and_an_argument_overrides_the_file(
    client, tmp_path, in_file, given, expected
):
    (tmp_path / "mine.yaml").write_text(f"/*:\n  ros__parameters: {{{in_file}}}\n")
    client.launch(nodes(param_path=str(tmp_path / "mine.yaml"), **given)["lane_matcher_node"][0])
    assert values(client, "/lane_matcher", "source", "diagnostics_name", "use_sim_time", "map_path") == expected


@pytest.mark.parametrize("file", ["lane_matcher", "map_based_prediction"])
def test_inside_autowares_launch_the_names_are_the_watched_ones_and_the_ego_is_the_vehicle(client, file):
    namespace = "/perception/object_recognition/prediction"
    given = (
        {"replace_prediction": "true"}
        if file == "lane_matcher"
        else {
            "output_topic": AUTOWARE_OBJECTS,
            "input_topic": "/in",
            "vector_map_topic": "/map",
            "traffic_signals_topic": "/lights",
        }
    )
    [(arguments, _)] = nodes(file, **given).values()
    bus = {
        "wheel_base": 4.8,
        "front_overhang": 1.0,
        "rear_overhang": 1.2,
        "wheel_tread": 1.7,
        "left_overhang": 0.3,
        "right_overhang": 0.3,
    }
    bus |= {"wheel_radius": 0.4, "wheel_width": 0.2, "vehicle_height": 3.0, "max_steer_angle": 0.7, "ego.width": 2.5}
    client.launch(
        [
            "-r",
            f"__ns:={namespace}",
            *(word for name, value in bus.items() for word in ("-p", f"{name}:={value}")),
            *arguments,
        ]
    )
    assert values(
        client, f"{namespace}/lane_matcher", "ego.length", "ego.center_offset", "ego.tread", "ego.width"
    ) == approx([7.0, 2.3, 1.7, 2.5])
    expected = {
        AUTOWARE_OBJECTS,
        *(f"/lane_matcher/output/{name}" for name in ("lanelet_poses", "markers", "map_markers")),
    }
    expected |= {f"{namespace}/map_based_prediction/debug/processing_time_ms"} if messages.debug else set()
    client.wait(
        lambda: expected < topics(client, client.ros.get_publisher_names_and_types_by_node, namespace)(),
        "the publishers",
    )
    assert "[WARN]" not in client.log()


def test_view_shows_a_map_file_around_a_frame_that_the_node_publishes(client):
    started = nodes("view", map_path=str(TOWN))
    layout = yaml.safe_load(Path(started["rviz2"][1].removeprefix("-d ")).read_text())["Visualization Manager"]
    assert layout["Global Options"]["Fixed Frame"] == "map"
    assert layout["Views"]["Current"]["Target Frame"] == "lane_matcher_view"
    client.launch(started["lane_matcher_node"][0])
    assert values(client, "/lane_matcher", "source", "publish_view_frame") == ["entities", True]
    client.wait(lambda: "map: 32 lanelets" in client.log(), "the map")


def launches_of_the_manual():
    pages = [TOWN.parents[1] / "README.md", *TOWN.parents[1].glob("docs/*.md")]
    pattern = re.compile(r"^ros2 launch lane_matcher (\w+)\.launch\.xml(.*)", re.MULTILINE)
    return sorted({found for page in pages for found in pattern.findall(page.read_text())})


@pytest.mark.parametrize(("file", "words"), launches_of_the_manual())
def test_each_launch_of_the_manual_starts_the_node(client, monkeypatch, file, words):
    if "source:=simulator" in words and not messages.simulator:
        pytest.skip("no simulator")
    monkeypatch.chdir(TOWN.parents[1])
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(SHARE / "config/fastdds_large_messages.xml"))
    client.launch(nodes(file, **dict(word.split(":=") for word in words.split()))["lane_matcher_node"][0])
    published = topics(client, client.ros.get_publisher_names_and_types_by_node)
    client.wait(lambda: "/lane_matcher/output/lanelet_poses" in published(), "the node's publishers")
