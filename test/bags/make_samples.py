"""Write one message of every layout that is read: as small bags for the mutation test, and as seeds for the fuzzers.

Usage: make_samples.py FOLDER

A folder named `message` gets a file for each message, with its type on the first line. Any other gets the bags.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from recordings import LIGHTS, MAP, OBJECTS, PREDICTIONS, TYPES, Entry, drive, header, pose, stamp, write


def samples() -> Iterator[Entry]:
    lamps = [{"color": 1, "shape": 1, "status": 2, "confidence": 1.0}]
    group = {"traffic_light_group_id": 701, "elements": lamps, "predictions": [{"simultaneous_elements": lamps}]}
    yield (
        0,
        LIGHTS,
        "autoware_perception_msgs/msg/TrafficLightGroupArray",
        {"stamp": stamp(0), "traffic_light_groups": [group]},
    )
    signals = {"header": header(0), "signals": [{"map_primitive_id": 1050, "lights": lamps}]}
    yield 0, "/older/lights", "autoware_auto_perception_msgs/msg/TrafficSignalArray", signals
    moved = {"header": header(0), "child_frame_id": "base_link", "transform": {"rotation": {"w": 1.0}}}
    yield 0, "/tf", "tf2_msgs/msg/TFMessage", {"transforms": [moved]}

    twist, size = {"linear": {"x": 5.0}}, {"x": 4.0, "y": 1.8, "z": 1.5}
    in_lane = {"lanelet_id": 102, "s": 20.0}
    cars = [
        {
            "name": str(motion),
            "kind": motion,
            "motion": motion,
            "pose": pose(-30, 1.75),
            "twist": twist,
            "lanelet_pose": in_lane,
            "bounding_box_dimensions": size,
        }
        for motion in range(4)
    ]
    yield 0, "/entities", "lane_matcher/msg/EntityStateArray", {"header": header(0), "entities": cars}
    status = {
        "type": {"type": 1},
        "pose": pose(-30, 1.75),
        "action_status": {"twist": twist},
        "lanelet_pose": in_lane,
        "lanelet_pose_valid": True,
    }
    entries = [{"name": name, "status": status, "goal_pose": [pose(0, 0)]} for name in ("a", "bb")]
    yield 0, "/status", "traffic_simulator_msgs/msg/EntityStatusWithTrajectoryArray", {"data": entries}

    for is_auto in (False, True):
        for seconds, topic, name, fields in drive(0.05, is_auto):
            if isinstance(fields, dict):
                fields = {key: value[-3:] if key in ("objects", "points") else value for key, value in fields.items()}
            if topic != MAP and (topic == OBJECTS or not is_auto):
                yield seconds, "/older" * is_auto + topic, name, fields
    paths = [{"path": [pose(0, 0), pose(1, 0)], "time_step": {"sec": 1}, "confidence": 1.0}]
    predicted = {"header": header(0), "objects": [{"kinematics": {"predicted_paths": paths}}]}
    yield 0.1, PREDICTIONS, "autoware_perception_msgs/msg/PredictedObjects", predicted
    yield 0.1, MAP, "autoware_map_msgs/msg/LaneletMapBin", {"data": b"no map"}
    yield 0.1, "/older/map", "autoware_auto_mapping_msgs/msg/HADMapBin", {"data": b"no map"}


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    if folder.name == "message":
        for index, (_, _, name, fields) in enumerate(samples()):
            (folder / str(index)).write_bytes(f"{name}\n".encode() + TYPES.serialize(name, fields))
        return
    for name, storage, compression in [
        ("plain.mcap", "mcap", "none"),
        ("chunks.mcap", "mcap", "storage"),
        ("plain.db3", "sqlite3", "none"),
    ]:
        with tempfile.TemporaryDirectory() as scratch:
            [file] = write(Path(scratch, "bag"), samples(), storage, compression).glob("bag.*")
            shutil.copy(file, folder / name)


if __name__ == "__main__":
    main()
