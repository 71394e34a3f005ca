"""Write the example town beside this file: its map in both forms, its traffic and the ego's path.

The town is made up, and drives on the left. Run this with the Python of .work/tools.
"""

import itertools
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lanelet2

HERE = Path(__file__).parent
WIDTH = 3.5
SECONDS = 14

Point = tuple[float, float, float]
Line = list[Point]
Tags = dict[str, str]

SOLID = {"type": "line_thin", "subtype": "solid"}
DASHED = {"type": "line_thin", "subtype": "dashed"}
VIRTUAL = {"type": "virtual"}


class Town:
    def __init__(self) -> None:
        self.nodes: dict[Point, int] = {}
        self.ways: dict[tuple[int, ...], tuple[int, Tags]] = {}
        self.relations: list[tuple[int, list[tuple[str, str, int]], Tags]] = []
        self.centers: dict[int, Line] = {}

    def way(self, line: Line, tags: Tags) -> int:
        rounded = [(round(x, 3) + 0.0, round(y, 3) + 0.0, round(z, 3) + 0.0) for x, y, z in line]
        ids = tuple(self.nodes.setdefault(point, 10_000 + len(self.nodes)) for point in rounded)
        return self.ways.setdefault(min(ids, ids[::-1]), (1_000 + len(self.ways), tags))[0]

    def lanelet(
        self,
        id_: int,
        center: list[tuple[Point, float]],
        width: float = WIDTH,
        left: Tags = SOLID,
        right: Tags = SOLID,
        light: int = 0,
        **tags: str,
    ) -> None:
        """`center` holds points with their headings."""

        def bound(side: float) -> Line:
            return [(x - side * math.sin(yaw), y + side * math.cos(yaw), z) for (x, y, z), yaw in center]

        members = [
            ("way", "left", self.way(bound(width / 2), left)),
            ("way", "right", self.way(bound(-width / 2), right)),
        ]
        members += [("relation", "regulatory_element", light)] if light else []
        self.relations.append((id_, members, {"type": "lanelet", "subtype": "road", "speed_limit": "50"} | tags))
        self.centers[id_] = [point for point, _ in center]

    def light(self, id_: int, line: Line) -> None:
        lamp = self.way([(x, y, 5.0) for x, y, _ in line], {"type": "traffic_light"})
        members = [("way", "refers", lamp), ("way", "ref_line", self.way(line, {"type": "stop_line"}))]
        self.relations.append((id_, members, {"type": "regulatory_element", "subtype": "traffic_light"}))

    def osm(self, place: Callable[[Point], str]) -> str:
        def tagged(tags: Tags) -> str:
            return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6" generator="make_town.py">']
        for point, id_ in self.nodes.items():
            position = tagged(dict(zip(("local_x", "local_y", "ele"), map(str, point), strict=True)))
            lines.append(f'  <node id="{id_}" {place(point)}>{position}</node>')
        for ids, (id_, tags) in self.ways.items():
            nodes = "".join(f'<nd ref="{node}"/>' for node in ids)
            lines.append(f'  <way id="{id_}">{nodes}{tagged(tags)}</way>')
        for id_, members, tags in self.relations:
            listed = "".join(f'<member type="{kind}" role="{role}" ref="{ref}"/>' for kind, role, ref in members)
            lines.append(f'  <relation id="{id_}">{listed}{tagged(tags)}</relation>')
        return "\n".join([*lines, "</osm>\n"])


def straight(x0: float, y0: float, x1: float, y1: float, z0: float = 0.0, z1: float = 0.0) -> list[tuple[Point, float]]:
    yaw = math.atan2(y1 - y0, x1 - x0)
    return [((x0, y0, z0), yaw), ((x1, y1, z1), yaw)]


def quarter(x0: float, y0: float, x1: float, y1: float, starts_along_x: bool) -> list[tuple[Point, float]]:
    """A quarter of an ellipse."""
    points = []
    for step in range(13):
        sin, cos = math.sin(step * math.pi / 24), math.cos(step * math.pi / 24)
        (u, du), (v, dv) = ((sin, cos), (1 - cos, sin)) if starts_along_x else ((1 - cos, sin), (sin, cos))
        points.append(((x0 + (x1 - x0) * u, y0 + (y1 - y0) * v, 0.0), math.atan2((y1 - y0) * dv, (x1 - x0) * du)))
    return points


def build() -> Town:
    town, h = Town(), WIDTH / 2
    # The west arm: two lanes in, one out, and a shoulder.
    for id_, (x0, x1) in enumerate([(-100.0, -50.0), (-50.0, -12.0)]):
        town.lanelet(101 + id_, straight(x0, h, x1, h), left=DASHED)
        town.lanelet(103 + id_, straight(x0, 3 * h, x1, 3 * h), right=DASHED)
        town.lanelet(106 - id_, straight(x1, -h, x0, -h))
    town.lanelet(107, straight(-50, -4.75, -100, -4.75), width=2.5, subtype="road_shoulder")
    # The east arm, with its curve.
    town.lanelet(201, straight(12, h, 30, h))
    town.lanelet(202, quarter(30, h, 55 - h, 25, True))
    town.lanelet(203, straight(55 - h, 25, 55 - h, 45))
    town.lanelet(204, straight(55 + h, 45, 55 + h, 25))
    town.lanelet(205, quarter(55 + h, 25, 30, -h, False))
    town.lanelet(206, straight(30, -h, 12, -h))
    # The north and south arms.
    town.lanelet(301, straight(-h, 15.5, -h, 45))
    town.lanelet(302, straight(h, 45, h, 15.5))
    town.lanelet(303, straight(-h, -35, -h, -12))
    town.lanelet(304, straight(h, -12, h, -35))
    # A bridge over the west arm.
    town.lanelet(401, straight(-65, -35, -65, -9, 0, 5))
    town.lanelet(402, straight(-65, -9, -65, 12, 5, 5))
    town.lanelet(403, straight(-65, 12, -65, 45, 5, 0))
    junction = {
        501: ("straight", straight(-12, h, 12, h)),
        502: ("right", quarter(-12, h, h, -12, True)),
        503: ("left", quarter(-12, 3 * h, -h, 15.5, True)),
        504: ("straight", straight(12, -h, -12, -h)),
        505: ("left", quarter(12, -h, h, -12, True)),
        506: ("straight", straight(-h, -12, -h, 15.5)),
        507: ("left", quarter(-h, -12, -12, -h, False)),
        508: ("straight", straight(h, 15.5, h, -12)),
        509: ("left", quarter(h, 15.5, 12, h, False)),
    }
    for id_, (turn, center) in junction.items():
        town.lanelet(id_, center, left=VIRTUAL, right=VIRTUAL, light=701 * (id_ <= 503), turn_direction=turn)
    town.lanelet(601, straight(-16, -4, -16, 7.5), width=4, light=702, subtype="crosswalk")
    town.lanelet(602, straight(-4, 20, 4, 20), width=4, subtype="crosswalk")
    town.lanelet(603, straight(-45, 9, -14, 9), width=2.5, subtype="walkway")
    town.light(701, [(-19.0, 0.0, 0.0), (-19.0, 7.0, 0.0)])
    town.light(702, [(-18.0, -4.5, 0.0), (-14.0, -4.5, 0.0)])
    town.way([(8.0, -6.0, 0.0), (30.0, -6.0, 0.0)], {"type": "fence"})
    return town


def along(line: Line, distance: float) -> Point:
    for a, b in itertools.pairwise(line):
        length = math.dist(a, b)
        if distance <= length and length > 0:
            x, y, z = (p + (q - p) * distance / length for p, q in zip(a, b, strict=True))
            return x, y, z
        distance -= length
    return line[-1]


def heading(line: Line, distance: float) -> float:
    behind, ahead = along(line, distance - 1), along(line, distance + 1)
    return math.atan2(ahead[1] - behind[1], ahead[0] - behind[0])


def tracks(town: Town) -> str:
    def route(*ids: int) -> Line:
        return [point for id_ in ids for point in town.centers[id_]]

    swerve = [(-78.0 + 3 * step, 3.5 - 1.75 * math.cos(step * math.pi / 10), 0.0) for step in range(11)]
    # The way, the metres along it at the start, the speed, the length and the width.
    actors = {
        ("ego", "ego"): (route(101, 102, 501, 201, 202, 203), 30, 8.0, 4.6, 1.8),
        ("truck", "truck"): (route(101, 102, 501, 201, 202, 203), 52, 8.0, 8.0, 2.4),
        ("taxi", "car"): ([(-100.0, 1.75, 0.0), *swerve, *route(503, 301)], 10, 7.0, 4.4, 1.8),
        ("van", "car"): (route(204, 205, 206, 505, 304), 2, 6.0, 5.0, 2.0),
        ("bus", "bus"): (route(401, 402, 403), 6, 5.0, 10.0, 2.5),
        ("bike", "bicycle"): ([(x, y - 0.9, z) for x, y, z in route(105, 106)], 2, 4.0, 1.8, 0.6),
        ("walker", "pedestrian"): ([(12.0, 25.0, 0.0), (4.5, 20.0, 0.0), (-12.0, 20.0, 0.0)], 1, 1.4, 0.6, 0.6),
        ("parked", "car"): ([(25.0, 18.0, 0.0), (28.0, 24.0, 0.0)], 3, 0.0, 4.4, 1.8),
    }
    rows = ["t,id,class,x,y,z,yaw,vx,vy,length,width"]
    for frame in range(10 * SECONDS):
        for (name, class_), (line, start, speed, length, width) in actors.items():
            distance = start + speed * frame / 10
            yaw = heading(line, distance)
            state = ",".join(
                f"{value:.3f}" for value in (*along(line, distance), yaw, speed * math.cos(yaw), speed * math.sin(yaw))
            )
            rows.append(f"{frame / 10},{name},{class_},{state},{length},{width}")
    return "\n".join(rows) + "\n"


def planned_path(town: Town) -> str:
    rows = ["x,y,yaw,lane_id"]
    for id_ in (101, 102, 501, 201, 202, 203):
        line = town.centers[id_]
        for distance in range(0, int(sum(itertools.starmap(math.dist, itertools.pairwise(line)))), 2):
            x, y, _ = along(line, distance)
            rows.append(f"{x:.3f},{y:.3f},{heading(line, distance):.3f},{id_}")
    return "\n".join(rows) + "\n"


def write_payload(town: Town, file: Path) -> None:
    """By Lanelet2's own writer, which needs latitudes to load the map from."""
    origin = lanelet2.io.Origin(0, 0)
    with tempfile.NamedTemporaryFile("w", suffix=".osm") as draft:
        draft.write(town.osm(lambda point: f'lat="{point[1] / 111e3:.12f}" lon="{point[0] / 111e3:.12f}"'))
        draft.flush()
        loaded: Any = lanelet2.io.load(draft.name, origin)
    for point in loaded.pointLayer:
        point.x, point.y = float(point.attributes["local_x"]), float(point.attributes["local_y"])
    lanelet2.io.write(str(file), loaded, origin)


def main() -> None:
    town = build()
    (HERE / "town.osm").write_text(town.osm(lambda _: 'lat="" lon=""'))
    (HERE / "map_projector_info.yaml").write_text("projector_type: Local\n")
    (HERE / "tracks.csv").write_text(tracks(town))
    (HERE / "path.csv").write_text(planned_path(town))
    write_payload(town, HERE / "town.bin")


if __name__ == "__main__":
    main()
