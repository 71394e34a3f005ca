"""Each source, end to end, with the values on every output."""

import csv
import json
import math
import os
import re
import subprocess
import time
from pathlib import Path

import pytest
from client import LATCHED, TOWN
from lane_matcher.msg import EntityState, LaneletPose, MatchedEntityArray
from pytest import approx
from visualization_msgs.msg import MarkerArray

import messages
from messages import entity, pose

SOURCES = [
    "entities",
    "autoware",
    pytest.param("simulator", marks=pytest.mark.skipif(not messages.simulator, reason="no simulator")),
]


def send_frame(client, source, seconds, states, names_actions=False):
    """The first state is the ego."""
    if source == "entities":
        return client.frame(messages.entities(seconds, states))
    if source == "simulator":
        return client.frame(messages.simulated(seconds, states, names_actions), "input/simulator_status")
    client.tell("input/odometry", messages.odometry(seconds, states[0]))
    matches, objects = client.frame(messages.tracked(seconds, states[1:]), "input/objects")
    return {state.name: matches.get(messages.tracked_name(state.name)) or matches["ego"] for state in states}, objects


def rows(file):
    with file.open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("map_comes_first", [True, False])
@pytest.mark.parametrize("source", SOURCES)
def test_traffic_on_kashiwanoha_gives_the_simulators_coordinates(client, shared, source, map_comes_first):
    tables, payload = shared / "matching/kashiwanoha", (shared / "payloads/kashiwanoha.bin").read_bytes()
    if map_comes_first:
        client.send("input/vector_map", messages.map_bin(payload), LATCHED)
    client.start({"source": source})
    if not map_comes_first:
        client.load_map(payload)
    client.wait(lambda: "map: 81 lanelets" in client.log(), "the map")
    times = client.listen("debug/processing_time_ms", messages.debug.Float64Stamped)
    markers, lanes = (
        client.listen("output/markers", MarkerArray),
        client.listen("output/map_markers", MarkerArray, LATCHED),
    )

    lanelets, points = rows(tables / "lanelets.csv"), rows(tables / "center_points.csv")
    road = max((row for row in lanelets if row["subtype"] == "road"), key=lambda row: float(row["length_2d"]))
    crosswalk = next(row for row in lanelets if row["subtype"] == "crosswalk")

    def on(lanelet, index):
        line = [[float(row[axis]) for axis in "xyz"] for row in points if row["lanelet_id"] == lanelet["lanelet_id"]]
        (x0, y0, _), (x, y, z), (x1, y1, _) = line[index - 1 : index + 2]
        return x, y, math.atan2(y1 - y0, x1 - x0), z

    step = float(road["length_spline"]) / (int(road["center_point_count"]) - 1)
    client.tell(
        "input/path", messages.path(10.0, [(*on(road, index)[:3], int(road["lanelet_id"])) for index in range(1, 22)])
    )
    for frame in range(3):
        states = [
            entity("ego", pose(*on(road, 2 + frame)), 4.0, "ego"),
            entity("near", pose(*on(road, 9 + frame)), 4.0),
            entity("far", pose(*on(road, 16 + frame)), 4.0),
            entity("walker", pose(*on(crosswalk, 2)), 1.0, "pedestrian", (0.6, 0.6)),
        ]
        matches, predicted = send_frame(client, source, 10.0 + frame / 2, states)

    for name, index in [("ego", 4), ("near", 11), ("far", 18)]:
        found = matches[name].lanelet_pose
        assert (found.lanelet_id, found.s, found.offset) == (
            int(road["lanelet_id"]),
            approx(index * step, abs=0.2),
            approx(0, abs=1e-6),
        )
        assert matches[name].has_path_distance and matches[name].path_distance == approx((index - 4) * step, abs=0.2)
    assert [matches[name].step for name in ("ego", "near")] == ["route", "last_lanelet"]
    assert matches["walker"].lanelet_pose.lanelet_id == int(crosswalk["lanelet_id"])

    assert predicted.header == messages.header(11.0) == client.received["output/lanelet_poses"][-1].header
    assert [one.classification[0].label for one in predicted.objects] == [1, 1, 7]
    for one, state in zip(predicted.objects, states[1:], strict=True):
        paths = one.kinematics.predicted_paths
        assert sum(path.confidence for path in paths) == approx(1, abs=1e-5)
        assert all(
            (path.path[0].position.x, path.path[0].position.y) == (state.pose.position.x, state.pose.position.y)
            for path in paths
        )
    ahead = predicted.objects[1].kinematics.predicted_paths[0]
    assert (len(ahead.path), ahead.time_step.nanosec) == (31, 500_000_000)
    assert math.dist((ahead.path[2].position.x, ahead.path[2].position.y), on(road, 20)[:2]) < 0.3

    client.wait(lambda: len(times) == len(markers) == 3 and lanes, "the other outputs")
    assert times[-1].stamp == predicted.header.stamp and 0 < times[-1].data < 500
    assert sum(road["lanelet_id"] in marker.text for marker in markers[-1].markers) == 3
    assert {"lanes/road", "lanes/crosswalk", "lanes/direction"} <= {marker.ns for marker in lanes[0].markers}
    assert client.status(until=lambda status: status["frames"] == "3")["path"] == "in use"


@pytest.mark.parametrize("source", [SOURCES[0], SOURCES[2]])
def test_motion_decides_how_an_entity_is_matched(client, source):
    client.start({"source": source, "map_path": TOWN / "town.osm"})
    states = [
        entity(
            "lane",
            pose(-47, 1.75),
            5.0,
            motion=EntityState.MOTION_LANE,
            lanelet_pose=LaneletPose(lanelet_id=101, s=53.0),
        ),
        entity("polyline", pose(-80, 1.75), 5.0, motion=EntityState.MOTION_POLYLINE),
        entity("idle", pose(-90, 5.25), motion=EntityState.MOTION_NONE),
    ]
    states[0].bounding_box_center.x = 1.5
    send_frame(client, source, 0.0, states, names_actions=True)
    matches, predicted = send_frame(client, source, 0.1, states, names_actions=True)
    assert [match.step or match.reason for match in map(matches.get, ("lane", "polyline", "idle"))] == [
        "lane_coordinates",
        "not_computed",
        "kept",
    ]
    assert (matches["lane"].lanelet_pose.lanelet_id, matches["lane"].lanelet_pose.s) == (102, approx(3))
    assert predicted.objects[0].kinematics.initial_pose_with_covariance.pose.position.x == approx(-45.5)


def test_tracked_objects_pass_through_and_empty_input_gives_empty_output(client):
    client.start({"source": "autoware", "map_path": TOWN / "town.osm", "prediction_sampling_delta_time": 0.1})
    message = messages.tracked(5.0, [entity("a", pose(-80, 1.75), 5.0, "truck")])
    given = message.objects[0]
    given.classification.insert(0, messages.perception.ObjectClassification(label=7, probability=0.25))
    given.kinematics.twist_with_covariance.covariance[7] = 0.5
    [one] = client.frame(message, "input/objects")[1].objects
    assert (one.object_id, one.existence_probability, one.classification, one.shape) == (
        given.object_id,
        0.75,
        given.classification,
        given.shape,
    )
    assert one.kinematics.initial_twist_with_covariance == given.kinematics.twist_with_covariance
    is_bounded = messages.perception.__name__.startswith("autoware_auto")
    assert len(one.kinematics.predicted_paths[0].path) == (100 if is_bounded else 151)

    matches, predicted = client.frame(messages.tracked(5.1, []), "input/objects")
    assert not matches and not predicted.objects and predicted.header == messages.header(5.1)


def test_red_light_stops_a_car_until_its_state_expires(town):
    [line] = re.findall(r'id="701"><member type="way" role="refers" ref="(\d+)"', (TOWN / "town.osm").read_text())
    town.tell("input/traffic_signals", messages.lights(5, {int(line) if messages.IS_AUTO else 701: "red"}))

    def final_x(seconds):
        predicted = town.frame(messages.entities(seconds, [entity("car", pose(-55, 1.75), 9.0)]))[1]
        return predicted.objects[0].kinematics.predicted_paths[0].path[-1].position.x

    assert -23 < final_x(5.1) <= -21
    assert final_x(8.0) > 0


def test_node_and_command_line_give_the_same_answers(town):
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")
    printed = subprocess.check_output([program, "predict", "--map", TOWN / "town.bin", TOWN / "tracks.csv"])
    expected = [line for line in map(json.loads, printed.splitlines()) if line["t"] == 1.9 and line["id"] != "ego"]
    for frame in range(20):
        states = []
        for row in rows(TOWN / "tracks.csv")[8 * frame : 8 * frame + 8]:
            x, y, z, yaw, vx, vy, length, width = (float(value) for value in list(row.values())[3:])
            states.append(
                entity(
                    row["id"],
                    pose(x, y, yaw, z),
                    vx * math.cos(yaw) + vy * math.sin(yaw),
                    row["class"],
                    (length, width),
                )
            )
            states[-1].twist.linear.y = vy * math.cos(yaw) - vx * math.sin(yaw)
        predicted = town.frame(messages.entities(frame / 10, states))[1]
    for one, line in zip(predicted.objects, expected, strict=True):
        found = [
            value for path in one.kinematics.predicted_paths for value in (path.confidence, path.path[-1].position.x)
        ]
        assert found == approx(
            [value for path in line["paths"] for value in (path["confidence"], path["poses"][-1][0])], abs=1e-3
        )


def test_other_packages_messages_have_the_real_hashes(shared):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(":")
    if os.environ["ROS_DISTRO"] == "humble":
        pytest.skip("Humble has no type hashes")
    for name, expected in map(str.split, (shared / "reference/type_hashes.txt").read_text().splitlines()):
        file = next(file for file in (Path(prefix, "share", f"{name}.json") for prefix in prefixes) if file.exists())
        assert {"type_name": name, "hash_string": expected} in json.loads(file.read_text())["type_hashes"]


def test_objects_are_published_before_the_lanelet_poses(town):
    sent = {}
    kinds = {"objects": messages.perception.PredictedObjects, "lanelet_poses": MatchedEntityArray}
    subscriptions = {
        name: town.ros.create_subscription(kind, town.name(f"output/{name}"), lambda _: None, 10)
        for name, kind in kinds.items()
    }
    town.idle(0.5)
    town.send("input/entities", messages.entities(1.0, [entity("car", pose(-80.0, 2.0))]))
    # The messages are taken by hand, as only Jazzy hands their stamps of publication to a callback.
    deadline = time.monotonic() + 20
    while len(sent) < len(kinds) and time.monotonic() < deadline:
        for name, subscription in subscriptions.items():
            if taken := subscription.handle.take_message(kinds[name], False):
                sent[name] = taken[1]["source_timestamp"]
        time.sleep(0.01)
    assert sent["objects"] < sent["lanelet_poses"]
