"""Checks the installed launch file against the running node.

`ros2 launch` is not among the wheels, so the few substitutions that the file uses are resolved here.
"""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import messages
import pytest
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters

SHARE = Path(os.environ["LANE_MATCHER_PREFIX"], "share/lane_matcher")
AUTOWARE_OBJECTS = "/perception/object_recognition/objects"


def nodes(**given):
    """Each started node's ROS arguments and own arguments, by executable."""
    values, started = {}, {}

    def resolved(text):
        text = re.sub(
            r"\$\(var (\w+)\)",
            lambda found: values[found[1]],
            text.replace("$(find-pkg-share lane_matcher)", str(SHARE)),
        )
        assert "$(" not in text
        return text

    def words(child):
        if child.tag == "remap":
            return ["-r", f"{child.get('from')}:={resolved(child.get('to'))}"]
        if child.get("from"):
            return ["--params-file", resolved(child.get("from"))]
        return ["-p", f"{child.get('name')}:={resolved(child.get('value'))}"]

    for element in ElementTree.parse(SHARE / "launch/lane_matcher.launch.xml").getroot():
        if resolved(element.get("if", "true")) != "true" or resolved(element.get("unless", "false")) != "false":
            continue
        if element.tag == "node":
            started[element.get("exec")] = (
                [word for child in element for word in words(child)],
                resolved(element.get("args", "")),
            )
        else:
            default = element.get("default") if element.tag == "arg" else element.get("value")
            values[element.get("name")] = given.pop(element.get("name"), resolved(default))
    assert not given
    return started


def topics(client, of):
    def listed():
        try:
            return {name for name, _ in of("lane_matcher", "/")}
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
        "/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id",
        "/tf",
        "/tf_static",
    }
    if hasattr(messages.perception, "TrafficLightGroupArray"):
        expected.add("/perception/traffic_light_recognition/traffic_signals")
    client.wait(
        lambda: topics(client, client.ros.get_subscriber_names_and_types_by_node)() == expected, "the subscriptions"
    )
    published = topics(client, client.ros.get_publisher_names_and_types_by_node)()
    assert {name for name in published if not name.startswith("/lane_matcher/")} <= {"/diagnostics", "/rosout"}

    layout = yaml.safe_load(Path(nodes(rviz="true")["rviz2"][1].removeprefix("-d ")).read_text())
    assert {display["Topic"]["Value"] for display in layout["Visualization Manager"]["Displays"]} < published
    in_file = yaml.safe_load((SHARE / "config/lane_matcher.param.yaml").read_text())["/**"]["ros__parameters"]
    assert set(client.call("/lane_matcher/list_parameters", ListParameters).result.names) == {*in_file, "use_sim_time"}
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
