"""Builds input messages in a line, from whichever generation of Autoware's packages is sourced."""

import array
import importlib
import importlib.util
import math
from collections.abc import Iterable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from lane_matcher.msg import EntityState, EntityStateArray
from nav_msgs.msg import Odometry
from std_msgs.msg import Header


def first_of(*packages: str) -> Any:
    found = next((package for package in packages if importlib.util.find_spec(package)), None)
    return found and importlib.import_module(f"{found}.msg")


# Each package that has the planner's path, the newest first.
PLANNING = [it for name in ("autoware_internal", "tier4", "autoware_auto") if (it := first_of(f"{name}_planning_msgs"))]
planning = PLANNING[0]
# Autoware moved its map, its objects and its path to the newer packages on one day.
IS_AUTO = planning.__name__.startswith("autoware_auto")
ORDER = -1 if IS_AUTO else 1
mapping = first_of(*["autoware_map_msgs", "autoware_auto_mapping_msgs"][::ORDER])
perception = first_of(*["autoware_perception_msgs", "autoware_auto_perception_msgs"][::ORDER])
debug = first_of("autoware_internal_debug_msgs", "tier4_debug_msgs")
simulator = first_of("traffic_simulator_msgs")

CLASSES = ["unknown", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian"]


def stamp(seconds: float) -> Any:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def header(seconds: float, frame: str = "map") -> Any:
    return Header(stamp=stamp(seconds), frame_id=frame)


def pose(x: float, y: float, yaw: float = 0.0, z: float = 0.0) -> Any:
    position = Point(x=float(x), y=float(y), z=float(z))
    return Pose(position=position, orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)))


def map_bin(payload: bytes) -> Any:
    kind = getattr(mapping, "LaneletMapBin", None) or mapping.HADMapBin
    return kind(header=header(0), data=array.array("B", payload))


def entity(
    name: str, at: Any, speed: float = 0.0, label: str = "car", size: tuple[float, float] = (4.0, 1.8), **fields: Any
) -> Any:
    """The label `ego` makes it the ego."""
    kinds = {
        "ego": EntityState.KIND_EGO,
        "pedestrian": EntityState.KIND_PEDESTRIAN,
        "unknown": EntityState.KIND_MISC_OBJECT,
    }
    state = EntityState(name=name, pose=at, kind=kinds.get(label, EntityState.KIND_VEHICLE), **fields)
    state.classification = CLASSES.index("car" if label == "ego" else label)
    state.bounding_box_dimensions = Vector3(x=size[0], y=size[1], z=1.6)
    state.twist.linear.x = float(speed)
    return state


def entities(seconds: float, states: Iterable[Any], frame: str = "map") -> Any:
    return EntityStateArray(header=header(seconds, frame), entities=list(states))


def tracked_name(name: str) -> str:
    """What the node calls the tracked object that `tracked` makes of an entity of this name."""
    return name.encode().ljust(16, b"\0").hex()


def tracked(seconds: float, states: Iterable[Any], frame: str = "map") -> Any:
    message = perception.TrackedObjects(header=header(seconds, frame))
    for state in states:
        one = perception.TrackedObject(existence_probability=0.75)
        one.object_id.uuid = list(bytes.fromhex(tracked_name(state.name)))
        one.classification = [perception.ObjectClassification(label=state.classification, probability=0.5)]
        one.shape.dimensions = state.bounding_box_dimensions
        position = state.pose.position
        center = Point(x=position.x, y=position.y, z=position.z + state.bounding_box_dimensions.z / 2)
        one.kinematics.pose_with_covariance.pose = Pose(position=center, orientation=state.pose.orientation)
        one.kinematics.twist_with_covariance.twist = state.twist
        one.kinematics.orientation_availability = perception.TrackedObjectKinematics.AVAILABLE
        message.objects.append(one)
    return message


def odometry(seconds: float, state: Any) -> Any:
    message = Odometry(header=header(seconds), child_frame_id="base_link")
    message.pose.pose, message.twist.twist = state.pose, state.twist
    return message


def simulated(seconds: float, states: Iterable[Any], names_actions: bool = False) -> Any:
    """As the simulator sends it: `seconds` is NaN until a scenario starts, and each entity that is on a lanelet has
    a valid lanelet pose. Only releases up to 3.5.0 name the actions."""
    actions = ["walk_straight", "follow_lane", "follow_polyline_trajectory", "do_nothing"]
    message = simulator.EntityStatusWithTrajectoryArray()
    for state in states:
        entry = simulator.EntityStatusWithTrajectory(time=float(seconds), name=state.name)
        status, in_lane = entry.status, state.lanelet_pose
        status.type.type, status.subtype.value, status.pose = state.kind, state.classification, state.pose
        status.bounding_box.center, status.bounding_box.dimensions = (
            state.bounding_box_center,
            state.bounding_box_dimensions,
        )
        status.action_status.twist = state.twist
        is_static = state.kind == EntityState.KIND_MISC_OBJECT and not math.isnan(seconds)
        unchanging = "static" if is_static else "waiting for initialize"
        status.action_status.current_action = actions[state.motion] if names_actions else unchanging
        status.lanelet_pose = simulator.LaneletPose(lanelet_id=in_lane.lanelet_id, s=in_lane.s, offset=in_lane.offset)
        status.lanelet_pose_valid = in_lane.lanelet_id != 0
        message.data.append(entry)
    return message


def path(seconds: float, points: Iterable[tuple[float, float, float, int]]) -> Any:
    """Each point is x, y, yaw and a lanelet id."""
    message = planning.PathWithLaneId(header=header(seconds))
    for x, y, yaw, lane_id in points:
        point = planning.PathPointWithLaneId(lane_ids=[lane_id])
        point.point.pose = pose(x, y, yaw)
        message.points.append(point)
    return message


def lights(seconds: float, colors: dict[int, str]) -> Any:
    """Each id is that of a group, or in the older generation that of a light's own line in the map."""
    numbers = {id_: ["unknown", "red", "amber", "green"].index(color) for id_, color in colors.items()}
    if IS_AUTO:
        lamps = {
            id_: perception.TrafficLight(color=color, shape=5, status=16, confidence=1.0)
            for id_, color in numbers.items()
        }
        signals = [perception.TrafficSignal(map_primitive_id=id_, lights=[lamp]) for id_, lamp in lamps.items()]
        return perception.TrafficSignalArray(header=header(seconds), signals=signals)
    lamps = {
        id_: perception.TrafficLightElement(color=color, shape=1, status=2, confidence=1.0)
        for id_, color in numbers.items()
    }
    groups = [perception.TrafficLightGroup(traffic_light_group_id=id_, elements=[lamp]) for id_, lamp in lamps.items()]
    return perception.TrafficLightGroupArray(stamp=stamp(seconds), traffic_light_groups=groups)
