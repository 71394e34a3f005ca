"""Play the example town's traffic into the real node, show its answers, and draw what it published.

Usage: play.py PICTURE.svg
"""

import contextlib
import csv
import itertools
import math
import sys
import time
from pathlib import Path
from typing import Any

from animation import Animation
from client import LATCHED, TOWN, Client, start_ros
from visualization_msgs.msg import MarkerArray

import messages

START = 100.0
WEST_LIGHT = 701


def rows(name: str) -> list[dict[str, str]]:
    with (TOWN / name).open() as stream:
        return list(csv.DictReader(stream))


def entity(row: dict[str, str]) -> Any:
    x, y, z, yaw, vx, vy, length, width = (
        float(row[key]) for key in ("x", "y", "z", "yaw", "vx", "vy", "length", "width")
    )
    return messages.entity(row["id"], messages.pose(x, y, yaw, z), math.hypot(vx, vy), row["class"], (length, width))


def show(seconds: float, matches: dict[str, Any]) -> None:
    print(f"\nt = {seconds:4.1f} s  lanelet       s  offset  from ego  found by")
    for name, match in sorted(matches.items()):
        pose = match.lanelet_pose
        found = f"{pose.lanelet_id:7} {pose.s:7.2f} {pose.offset:+7.2f} {match.path_distance:+9.1f}  {match.step}"
        print(f"  {name:9} {found if match.matched else f'   none: {match.reason}'}", flush=True)


def play(client: Client) -> Animation:
    client.start()
    client.load_map((TOWN / "town.bin").read_bytes())
    lanes, markers = (
        client.listen("output/map_markers", MarkerArray, LATCHED),
        client.listen("output/markers", MarkerArray),
    )
    animation = Animation(
        client.wait(lambda: lanes, "the map's markers")[0].markers, left=-58, right=30, bottom=-18, top=26
    )
    plan = [(float(row["x"]), float(row["y"]), float(row["yaw"]), int(row["lane_id"])) for row in rows("path.csv")]
    client.tell("input/path", messages.path(START, plan))
    began = time.monotonic()
    for index, (text, group) in enumerate(itertools.groupby(rows("rush_hour.csv"), key=lambda row: row["t"])):
        seconds = float(text)
        client.idle(began + seconds - time.monotonic())
        changes = (row for row in rows("rush_hour_signals.csv") if float(row["t"]) <= seconds)
        lights = {int(row["group_id"]): row["color"] for row in changes}
        client.send("input/traffic_signals", messages.lights(START + seconds, lights))
        markers.clear()
        matches, _ = client.frame(messages.entities(START + seconds, map(entity, group)))
        client.wait(lambda: markers, "the frame's markers")
        if index % 2 == 0:
            animation.add(
                markers[-1].markers, f"t = {seconds:4.1f} s   the light from the west is {lights[WEST_LIGHT]}"
            )
        if index % 20 == 0:
            client.send("input/path", messages.path(START + seconds, plan))
            show(seconds, matches)
    return animation


def main() -> None:
    start_ros()
    with contextlib.closing(Client()) as client:
        animation = play(client)
    Path(sys.argv[1]).write_text(animation.svg(seconds_per_frame=0.2))
    print(f"\nWhat the node published is drawn in {sys.argv[1]}; open it in a browser.")


if __name__ == "__main__":
    main()
