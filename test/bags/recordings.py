"""Writes and reads rosbags with PyPI's rosbags, which shares no code with this package."""

import csv
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

ROOT = Path(__file__).parents[2]
TOWN = ROOT / "test/town"
START = 1_700_000_000

MAP = "/map/vector_map"
OBJECTS = "/perception/object_recognition/tracking/objects"
PREDICTIONS = "/perception/object_recognition/objects"
ODOMETRY = "/localization/kinematic_state"
PATH = "/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id"
LIGHTS = "/perception/traffic_light_recognition/traffic_signals"
CLASSES = ["unknown", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian"]

Fields = dict[str, Any]
Row = dict[str, str]
# The seconds at which a message was received, its topic, its type and its fields or bytes.
Entry = tuple[float, str, str, Fields | bytes]


class Types:
    """Humble's types, the stand-ins and this package's own. `edit` turns a definition into an older one."""

    def __init__(self, edit: Callable[[str], str] = str) -> None:
        self.store: Any = get_typestore(Stores.ROS2_HUMBLE)
        for file in [*ROOT.glob("test/stand_ins/*/*/*.msg"), *ROOT.glob("msg/*.msg")]:
            package = "lane_matcher" if file.parent.name == "msg" else file.parent.name
            name = f"{package}/msg/{file.stem}"
            if name not in self.store.fielddefs:
                self.store.register(get_types_from_msg(edit(file.read_text()), name))

    def build(self, name: str, given: Fields) -> Any:
        """What is not given is zero or empty, and what the type lacks is left out."""
        fields = self.store.fielddefs[name][1]
        return self.store.types[name](*(self.value(node, detail, given.get(field)) for field, (node, detail) in fields))

    def value(self, node: Any, detail: Any, given: Any) -> Any:
        if node == Nodetype.NAME:
            return self.build(detail, given or {})
        if node == Nodetype.BASE:
            return given if given is not None else "" if detail[0] == "string" else 0
        item, length = detail
        items = given if given is not None else [0] * length if node == Nodetype.ARRAY else []
        if item[0] == Nodetype.BASE:
            return numpy.array(list(items), dtype=item[1][0])
        return [self.value(item[0], item[1], each) for each in items]

    def serialize(self, name: str, given: Fields | bytes, little_endian: bool = True) -> bytes:
        if isinstance(given, bytes):
            return given
        return bytes(self.store.serialize_cdr(self.build(name, given), name, little_endian=little_endian))


TYPES = Types()


def write(
    folder: Path, entries: Iterable[Entry], storage: str = "mcap", compression: str = "none", types: Types = TYPES
) -> Path:
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()])
    if compression != "none":
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections: dict[str, Any] = {}
    with writer:
        for seconds, topic, name, given in entries:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=types.store)
            writer.write(connections[topic], START * 10**9 + round(seconds * 1e9), types.serialize(name, given))
    return folder


def read(folder: Path, decode: bool = True) -> dict[str, list[Any]]:
    """Each topic's messages, decoded by the bag's own definitions."""
    found: dict[str, list[Any]] = {}
    with AnyReader([folder]) as reader:
        for connection, _, raw in reader.messages():
            message = reader.deserialize(raw, connection.msgtype) if decode else bytes(raw)
            found.setdefault(connection.topic, []).append(message)
    return found


def stamp(seconds: float) -> Fields:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return {"sec": START + sec, "nanosec": nanosec}


def header(seconds: float, frame: str = "map") -> Fields:
    return {"stamp": stamp(seconds), "frame_id": frame}


def pose(x: float, y: float, yaw: float = 0.0, z: float = 0.0) -> Fields:
    return {"position": {"x": x, "y": y, "z": z}, "orientation": {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}}


def rows(file: Path) -> list[Row]:
    with file.open() as stream:
        return list(csv.DictReader(stream))


def frames(file: Path) -> Iterator[tuple[float, list[Row]]]:
    for text, group in itertools.groupby(rows(file), key=lambda row: row["t"]):
        yield float(text), list(group)


def motion(row: Row) -> tuple[Fields, Fields]:
    """A row's pose, and its twist in its own frame."""
    x, y, z, yaw, vx, vy = (float(row.get(key, 0)) for key in ("x", "y", "z", "yaw", "vx", "vy"))
    linear = {"x": vx * math.cos(yaw) + vy * math.sin(yaw), "y": vy * math.cos(yaw) - vx * math.sin(yaw)}
    return pose(x, y, yaw, z), {"linear": linear}


def uuid(name: str) -> bytes:
    return name.encode().ljust(16, b"\0")[:16]


def tracked(row: Row) -> Fields:
    at, twist = motion(row)
    return {
        "object_id": {"uuid": uuid(row["id"])},
        "existence_probability": 1.0,
        "classification": [{"label": CLASSES.index(row["class"]), "probability": 1.0}],
        "kinematics": {
            "pose_with_covariance": {"pose": at},
            "twist_with_covariance": {"twist": twist},
            "orientation_availability": 2,
        },
        "shape": {"dimensions": {"x": float(row["length"]), "y": float(row["width"]), "z": 1.6}},
    }


def drive(seconds: float = 99.0, is_auto: bool = False, start: float = 0.0) -> Iterator[Entry]:
    """The example town as Autoware would record it: objects are received 0.05 s after their stamp."""
    package = "autoware_auto_perception_msgs" if is_auto else "autoware_perception_msgs"
    map_type = "autoware_auto_mapping_msgs/msg/HADMapBin" if is_auto else "autoware_map_msgs/msg/LaneletMapBin"
    planning = "autoware_auto_planning_msgs" if is_auto else "autoware_internal_planning_msgs"
    yield start, MAP, map_type, {"data": (TOWN / "town.bin").read_bytes()}
    points = [
        {
            "point": {"pose": pose(float(row["x"]), float(row["y"]), float(row["yaw"]))},
            "lane_ids": [int(row["lane_id"])],
        }
        for row in rows(TOWN / "path.csv")
    ]
    for offset, (ego, *others) in itertools.takewhile(lambda frame: frame[0] < seconds, frames(TOWN / "tracks.csv")):
        time = start + offset
        at, twist = motion(ego)
        yield (
            time,
            ODOMETRY,
            "nav_msgs/msg/Odometry",
            {"header": header(time), "pose": {"pose": at}, "twist": {"twist": twist}},
        )
        if offset.is_integer():
            yield time + 0.01, PATH, f"{planning}/msg/PathWithLaneId", {"header": header(time), "points": points}
        objects = {"header": header(time), "objects": list(map(tracked, others))}
        yield time + 0.05, OBJECTS, f"{package}/msg/TrackedObjects", objects
