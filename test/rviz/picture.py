"""Draw one frame's markers in ROS 1's RViz, whose marker display follows nearly the rules of RViz 2's."""

import argparse
import contextlib
import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import recordings
from ruamel.yaml import YAML

WIDTH, HEIGHT = 1400, 900

# RViz shows no sign of having drawn, so it is given these seconds.
DRAWING_TIME = 8


def markers(arguments: argparse.Namespace, folder: Path) -> list[Any]:
    """Of the map and of the frame, as `replay` gives them: the same bytes as the node's."""
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")
    signals = ["--signals", arguments.signals] if arguments.signals else []
    inputs = ["--map", arguments.map, arguments.tracks, *signals]
    subprocess.run([program, "replay", *inputs, "--markers", "-o", folder / "out"], check=True)
    topics = recordings.read(folder / "out")

    def is_due(array: Any) -> bool:
        stamp = array.markers[0].header.stamp
        return bool(stamp.sec + stamp.nanosec / 1e9 <= arguments.at + 1e-6)

    *_, frame = filter(is_due, topics["/lane_matcher/output/markers"])
    return [*topics["/lane_matcher/output/map_markers"][0].markers, *frame.markers]


def layout(center: list[float], is_angled: bool) -> dict[str, Any]:
    """This package's layout for RViz 2, in the words of RViz 1."""
    ours = YAML(typ="safe").load(recordings.ROOT / "config/lane_matcher.rviz")["Visualization Manager"]
    hidden = {name: shown for display in ours["Displays"] for name, shown in display.get("Namespaces", {}).items()}
    view = ours["Views"]["Saved"][0] if is_angled else ours["Views"]["Current"]
    view |= {"Class": view["Class"].replace("rviz_default_plugins", "rviz"), "Target Frame": "map"}
    view |= {"X": center[0], "Y": center[1], "Focal Point": dict(zip("XYZ", [*center, 0], strict=False))}
    display = {
        "Class": "rviz/MarkerArray",
        "Name": "Markers",
        "Enabled": True,
        "Marker Topic": "/markers",
        "Queue Size": 9999,
        "Namespaces": hidden,
    }
    manager = {
        "Class": "",
        "Enabled": True,
        "Global Options": ours["Global Options"],
        "Displays": [display],
        "Views": {"Current": view},
    }
    return {
        "Panels": [],
        "Visualization Manager": manager,
        "Window Geometry": {"Width": WIDTH, "Height": HEIGHT, "X": 0, "Y": 0},
    }


@contextlib.contextmanager
def running(*command: object, **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def first_line(process: "subprocess.Popen[bytes]") -> str:
    line = process.stdout.readline().decode().strip() if process.stdout else ""
    if not line:
        raise SystemExit(f"{process.args!r} ended without a word")
    return line


def draw(folder: Path, picture: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with running("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, f"{WIDTH}x{HEIGHT}x24") as screen:
        environment = {
            "PATH": "/usr/bin:/bin",
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "DISPLAY": f":{first_line(screen)}",
            "ROS_IP": "127.0.0.1",
            "ROS_MASTER_URI": f"http://127.0.0.1:{port}",
            "LIBGL_ALWAYS_SOFTWARE": "1",
        }
        with (
            running("rosmaster", "--core", "-p", port, env=environment),
            running("rviz", "-d", folder / "layout.rviz", "-s", "", env=environment),
            running(
                "python3", Path(__file__).with_name("publish.py"), folder / "markers.json", env=environment
            ) as publisher,
        ):
            first_line(publisher)
            time.sleep(DRAWING_TIME)
            # The menus and the status bar are cut off.
            subprocess.run(
                ["import", "-window", "root", "-crop", f"{WIDTH - 48}x{HEIGHT - 110}+24+68", "+repage", picture],
                env=environment,
                check=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/rviz-picture", description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("tracks", type=Path, help="a table of tracks")
    parser.add_argument("--signals", type=Path, help="a table of traffic lights")
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    parser.add_argument("--at", type=float, default=float("inf"), help="the frame's time")
    parser.add_argument(
        "--center", type=float, nargs="+", metavar="METRES", default=[0.0, 0.0], help="x, y and optionally z"
    )
    parser.add_argument("--angled", action="store_true", help="look at an angle, and not from above")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain = json.dumps(markers(arguments, folder), default=lambda value: getattr(value, "__dict__", None))
        (folder / "markers.json").write_text(plain)
        (folder / "layout.rviz").write_text(json.dumps(layout(arguments.center, arguments.angled)))
        draw(folder, arguments.picture)


if __name__ == "__main__":
    main()
