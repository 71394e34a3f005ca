"""Publish the markers of a JSON file on ROS 1, and print a line once RViz has them. It runs in Debian's Python."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import rospy
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

PATIENCE = 60.0


def marker(given: dict[str, Any]) -> Any:
    def numbers(fields: dict[str, float], names: str) -> list[float]:
        return [fields[name] for name in names]

    # RViz 1 warns of a text that has more than a height.
    scale = [0, 0, given["scale"]["z"]] if given["type"] == Marker.TEXT_VIEW_FACING else numbers(given["scale"], "xyz")
    if given["type"] == Marker.LINE_LIST:
        scale[1:] = [0, 0]
    pose = given["pose"]
    return Marker(
        header=Header(frame_id=given["header"]["frame_id"]),
        pose=Pose(Point(*numbers(pose["position"], "xyz")), Quaternion(*numbers(pose["orientation"], "xyzw"))),
        scale=Vector3(*scale),
        color=ColorRGBA(*numbers(given["color"], "rgba")),
        points=[Point(*numbers(point, "xyz")) for point in given["points"]],
        **{name: given[name] for name in ("ns", "id", "type", "text")},
    )


def main() -> None:
    added = [marker(given) for given in json.loads(Path(sys.argv[1]).read_text()) if given["action"] == Marker.ADD]
    deadline = time.monotonic() + PATIENCE
    # Before its master answers, rospy would print that it waits.
    time.sleep(2)
    rospy.init_node("markers", disable_signals=True)
    publisher = rospy.Publisher("/markers", MarkerArray, queue_size=1, latch=True)
    publisher.publish(MarkerArray(added))
    while not publisher.get_num_connections():
        if time.monotonic() > deadline:
            sys.exit("RViz did not subscribe")
        time.sleep(0.1)
    print("published", flush=True)
    time.sleep(PATIENCE)


if __name__ == "__main__":
    main()
