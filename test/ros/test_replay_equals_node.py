"""A bag gives the same bytes through `replay` as through the running node."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from client import LATCHED
from lane_matcher.msg import MatchedEntityArray, MeasureArray
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

import messages

ROOT = Path(__file__).parents[2]


@pytest.fixture
def recordings(monkeypatch):
    """It needs PyPI's rosbags, which scripts/test installs among its tools."""
    monkeypatch.setattr(
        sys, "path", [*sys.path, *map(str, [ROOT / "test/bags", *ROOT.glob(".work/tools/lib/*/site-packages")])]
    )
    return __import__("recordings") if "CI" in os.environ else pytest.importorskip("recordings")


def test_outputs_are_the_same_bytes(client, recordings, tmp_path):
    entries = list(recordings.drive(3.0, messages.IS_AUTO))
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")
    subprocess.run(
        [program, "replay", recordings.write(tmp_path / "bag", entries), "-o", tmp_path / "out", "--markers"],
        check=True,
    )
    replayed = recordings.read(tmp_path / "out", decode=False)

    client.start({"source": "autoware"})
    outputs = {
        "lanelet_poses": MatchedEntityArray,
        "objects": messages.perception.PredictedObjects,
        "measures": MeasureArray,
        "markers": MarkerArray,
        "map_markers": MarkerArray,
    }
    live = {
        name: client.listen(client.name(f"output/{name}"), kind, LATCHED if name == "map_markers" else 200, raw=True)
        for name, kind in outputs.items()
    }
    inputs = {
        recordings.ODOMETRY: ("input/odometry", Odometry),
        recordings.PATH: ("input/path", messages.planning.PathWithLaneId),
        recordings.OBJECTS: ("input/objects", messages.perception.TrackedObjects),
    }
    client.load_map(entries[0][3]["data"])
    for _, topic, name, fields in entries[1:]:
        own_topic, kind = inputs[topic]
        client.tell(own_topic, deserialize_message(recordings.TYPES.serialize(name, fields), kind))
    client.wait(lambda: [len(found) for found in live.values()] == [30, 30, 30, 30, 1], "every output")
    live["map_markers"] = live["map_markers"] * 2
    for name, found in live.items():
        assert found == replayed[f"/lane_matcher/output/{name}"], name
