"""The six lane queries give the commands' answers, and a slow call delays nothing else."""

import csv
import math
import os
import subprocess
from pathlib import Path

import pytest
from client import TOWN
from geometry_msgs.msg import Point, Vector3
from lane_matcher.msg import LaneletPose
from lane_matcher.srv import Ahead, Along, Bounds, Gap, Relations, Route
from pytest import approx
from rclpy.qos import QoSProfile

from messages import entities, entity, pose


def lanelet_pose(row, prefix=""):
    return LaneletPose(lanelet_id=row[f"{prefix}lanelet_id"], s=row[f"{prefix}s"], offset=row[f"{prefix}offset"])


def box(row, prefix=""):
    return {
        f"{prefix}bounding_box_center": Point(x=row[f"{prefix}bbox_center_x"]),
        f"{prefix}bounding_box_dimensions": Vector3(x=row[f"{prefix}bbox_length"], y=row[f"{prefix}bbox_width"]),
    }


def pick(row, *names):
    return {name: row[name] for name in names}


def prefixed(prefix, row):
    return {prefix + name: value for name, value in row.items()}


def gap_request(row):
    poses = {"from_pose": lanelet_pose(row, "from_"), "to_pose": lanelet_pose(row, "to_")}
    return poses | box(row, "from_") | box(row, "to_") | pick(row, "from_speed", "to_speed", "allow_lane_change")


PLACE = {"lanelet_id": 101, "s": 40.0, "offset": 0.3}
BOX = {"bbox_length": 4.0, "bbox_width": 1.8, "bbox_center_x": 1.2}
FOLLOWER = prefixed("from_", PLACE | BOX | {"speed": 9.0})
LEADER = prefixed("to_", PLACE | BOX | {"lanelet_id": 104, "bbox_length": 9.0, "bbox_center_x": 3.0, "speed": 2.0})

# For each service: a row, the changes that make further rows of it, and a row's request.
QUERIES = {
    Route: (
        {"from_lanelet_id": 101, "to_lanelet_id": 301, "allow_lane_change": True},
        [{"allow_lane_change": False}, {"to_lanelet_id": 7}, {"from_lanelet_id": 103, "to_lanelet_id": 203}],
        dict,
    ),
    Along: (
        PLACE | {"distance": 55.0, "route": [101, 102, 502], "lane_shift": 0},
        [{"distance": 15.0, "lane_shift": 1}, {"distance": 900.0}, {"lane_shift": 3}, {"route": [101, 201]}],
        lambda row: {"lanelet_pose": lanelet_pose(row)} | pick(row, "distance", "route", "lane_shift"),
    ),
    Relations: ({"lanelet_id": 502, "horizon": 60.0}, [{"lanelet_id": 503}, {"horizon": 1e5}], dict),
    Ahead: (
        PLACE | {"lanelet_id": 103, "horizon": 120.0, "route": [103, 104, 503], "occupied": [504]},
        [{"lanelet_id": 101, "route": [101, 102, 502]}, {"horizon": 5.0}, {"occupied": [7]}],
        lambda row: {"lanelet_pose": lanelet_pose(row)} | pick(row, "horizon", "route", "occupied"),
    ),
    Bounds: (
        BOX | {"x": -80.0, "y": 2.0, "yaw": 0.1, "route": [101]},
        [{"y": 3.0}, {"route": []}, {"bbox_width": -1.0}],
        lambda row: {"pose": pose(row["x"], row["y"], row["yaw"]), "route": row["route"]} | box(row),
    ),
    Gap: (
        FOLLOWER | LEADER | {"allow_lane_change": True},
        [{"allow_lane_change": False}, {"to_lanelet_id": 101, "to_s": 42.0}, {"to_lanelet_id": 7}],
        gap_request,
    ),
}


def by_command(name, rows, profile):
    def cell(value):
        return ";".join(map(str, value)) if isinstance(value, list) else str(value + 0)

    table = "\n".join([",".join(rows[0]), *(",".join(map(cell, row.values())) for row in rows)])
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")
    words = [program, name, "--map", TOWN / "town.bin", "-p", f"matching.profile:={profile}", "-"]
    return list(csv.DictReader(subprocess.check_output(words, input=table, text=True).splitlines()))


def numbers(answer, column):
    """What the answer holds for a column, as a list."""
    if isinstance(answer, Along.Response):
        on_lane, position, turn = answer.lanelet_pose, answer.pose.position, answer.pose.orientation
        value = {
            "out_lanelet_id": on_lane.lanelet_id,
            "out_s": on_lane.s,
            "out_offset": on_lane.offset,
            "out_rel_yaw": on_lane.rpy.z,
            "x": position.x,
            "y": position.y,
            "z": position.z,
            "yaw": 2 * math.atan2(turn.z, turn.w),
        }[column]
    else:
        value = getattr(answer, column)
    if not isinstance(value, int | float):
        return list(value)
    is_none = math.isnan(value) or (column in ("crosswalk_id", "traffic_light_group") and value == 0)
    return [] if is_none else [float(value)]


@pytest.mark.parametrize("profile", ["robust", "simulator"])
def test_each_service_gives_the_commands_answers(client, profile):
    client.start({"matching.profile": profile})
    assert client.call("route", Route).status == "no_map"
    client.load_map((TOWN / "town.bin").read_bytes())
    for kind, (first, changes, request) in QUERIES.items():
        name, rows = kind.__name__.lower(), [first | change for change in [{}, *changes]]
        outcomes = set()
        for row, expected in zip(rows, by_command(name, rows, profile), strict=True):
            answer = client.call(name, kind, **request(row))
            assert answer.status == expected.pop("status"), (name, row)
            assert answer.success == (answer.status in ("ok", "end")) == (not answer.message), (name, row)
            outcomes.add(answer.success)
            for column, cell in expected.items() if answer.success else []:
                cells = [float(part) for part in cell.split(";") if part]
                assert numbers(answer, column) == approx(cells, abs=1e-8), (name, row, column)
        assert outcomes == {True, False}, name


def write_carriageway(file, lanes, sections):
    """Lanelets of 20 m side by side along the x axis. Their ids count from 1, lane by lane."""
    parts = []
    for line in range(lanes + 1):
        for end in range(sections + 1):
            id_ = line * (sections + 1) + end + 1
            place = f'<tag k="local_x" v="{20 * end}"/><tag k="local_y" v="{3.5 * line}"/>'
            parts.append(f'<node id="{id_}" lat="" lon="">{place}</node>')
            if end < sections:
                parts.append(f'<way id="{id_}"><nd ref="{id_}"/><nd ref="{id_ + 1}"/></way>')
            if end < sections and line < lanes:
                bounds = f'<member role="left" ref="{id_ + sections + 1}"/><member role="right" ref="{id_}"/>'
                parts.append(
                    f'<relation id="{line * sections + end + 1}">{bounds}<tag k="type" v="lanelet"/></relation>'
                )
    file.write_text(f"<osm>{''.join(parts)}</osm>")


def test_frames_and_quick_calls_overtake_slow_calls(client, tmp_path):
    write_carriageway(tmp_path / "map.osm", lanes=50, sections=400)
    client.start({"map_path": tmp_path / "map.osm"})
    client.wait(lambda: "lanelets; projection" in client.log(), "the map being loaded")
    client.frame(entities(1.0, [entity("car", pose(10.0, 1.75))]))
    caller = client.ros.create_client(Route, client.name("route"), qos_profile=QoSProfile(depth=200))
    client.wait(caller.service_is_ready, "the service")

    def route(start, goal):
        return caller.call_async(Route.Request(from_lanelet_id=start, to_lanelet_id=goal, allow_lane_change=True))

    # Each goal lies behind its start, which only a search of the whole map can tell.
    slow = [route(400 * lane + section, 1) for lane in range(45) for section in (2, 3)]
    quick = route(1, 3)
    matches, _ = client.frame(entities(1.1, [entity("car", pose(10.5, 1.75))]))
    client.wait(quick.done, "the quick answer")
    assert not all(call.done() for call in slow)
    assert (list(quick.result().route), matches["car"].lanelet_pose.lanelet_id) == ([1, 2, 3], 1)
    client.wait(lambda: all(call.done() for call in slow), "the slow answers")
    assert {call.result().status for call in slow} == {"none"}
