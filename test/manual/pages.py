"""Finds the examples in the manual, and prepares a folder in which they run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from recordings import LIGHTS, MAP, ROOT, TOWN, Entry, drive, frames, motion, rows, stamp, write

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(sh|python)\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
COLORS = ["unknown", "red", "amber", "green"]


@dataclass
class Example:
    page: str
    language: str
    code: str
    # What it prints. A line of three dots stands for any others.
    sample: str

    @property
    def commands(self) -> list[str]:
        return self.code.replace("\\\n", " ").splitlines() if self.language == "sh" else []


def examples() -> list[Example]:
    return [Example(page.name, *found) for page in PAGES for found in BLOCK.findall(page.read_text())]


def scenario() -> Iterator[Entry]:
    """The example incident, as a recording of the simulator beside Autoware."""
    yield 0, MAP, "autoware_map_msgs/msg/LaneletMapBin", {"data": (TOWN / "town.bin").read_bytes()}
    for seconds, entities in frames(TOWN / "incident.csv"):
        *_, light = (row for row in rows(TOWN / "incident_signals.csv") if float(row["t"]) <= seconds)
        lamp = {"color": COLORS.index(light["color"]), "confidence": 1.0}
        groups = [{"traffic_light_group_id": int(light["group_id"]), "elements": [lamp]}]
        lights = {"stamp": stamp(seconds), "traffic_light_groups": groups}
        yield seconds, LIGHTS, "autoware_perception_msgs/msg/TrafficLightGroupArray", lights
        data = []
        for row in entities:
            pose, twist = motion(row)
            status = {
                "type": {"type": int(row["class"] != "ego")},
                "subtype": {"value": 1},
                "time": seconds,
                "pose": pose,
                "bounding_box": {"dimensions": {"x": float(row["length"]), "y": float(row["width"]), "z": 1.5}},
                "action_status": {"twist": twist},
            }
            data.append({"name": row["id"], "time": seconds, "status": status})
        kind = "traffic_simulator_msgs/msg/EntityStatusWithTrajectoryArray"
        yield seconds + 0.01, "/simulation/entity/status", kind, {"data": data}


def prepare(folder: Path) -> None:
    """Gives it the repository's files, and the bags that a reader brings."""
    for name in ("test", "config", "python"):
        (folder / name).symlink_to(ROOT / name)
    write(folder / "my_bag", drive())
    write(folder / "scenario_bag", scenario())
