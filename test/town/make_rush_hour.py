"""Write a busy quarter of a minute at the example town's junction: a queue at a red light, turns and crossings.

The drivers follow the intelligent driver model, which is not the model that predicts them.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence

from make_town import HERE, SECONDS, Line, along, build, heading

STEP = 0.1
GREEN_AT = 5.0
STOP_LINE_X = -19.0
SIZES = {"bus": (10.0, 2.5), "truck": (7.0, 2.3), "bicycle": (1.8, 0.6), "pedestrian": (0.6, 0.6)}


@dataclasses.dataclass
class Actor:
    name: str
    label: str
    line: Line
    s: float
    speed: float
    wish: float = 10.0

    @property
    def size(self) -> tuple[float, float]:
        return SIZES.get(self.label, (4.5, 1.8))

    def has_left(self) -> bool:
        return self.s + 2 > sum(itertools.starmap(math.dist, itertools.pairwise(self.line)))

    def acceleration(self, others: Sequence["Actor"], is_red: bool) -> float:
        if self.label == "pedestrian" or self.wish == 0:
            return 0.0
        gap, closing, wish = 99.0, 0.0, self.wish
        for ahead in reversed([metres / 2 for metres in range(2, 70)]):
            place, yaw = along(self.line, self.s + ahead), heading(self.line, self.s + ahead)
            bend = abs(math.remainder(heading(self.line, self.s + ahead + 2) - yaw, math.tau)) / 2
            if place != along(self.line, self.s + ahead + 3):
                wish = min(wish, math.sqrt(2 / max(bend, 1e-3) + 2 * ahead))
            if is_red and abs(place[0] - STOP_LINE_X) < 0.3 and abs(yaw) < 0.1:
                gap, closing = ahead - self.size[0] / 2 + 1.5, self.speed
            for other in others:
                if other is not self and math.dist(place, along(other.line, other.s)) < 1.3:
                    gap = ahead + 1 - (self.size[0] + other.size[0]) / 2
                    closing = self.speed - other.speed * math.cos(heading(other.line, other.s) - yaw)
        wanted = 2 + max(self.speed + self.speed * closing / 4, 0)
        return max(2 * (1 - (self.speed / wish) ** 4 - (wanted / max(gap, 0.1)) ** 2), -5)


def actors() -> list[Actor]:
    town = build()

    def route(*ids: int) -> Line:
        return [point for id_ in ids for point in town.centers[id_]]

    def walk(*points: tuple[float, float]) -> Line:
        return [(x, y, 0.0) for x, y in points]

    east, north = route(101, 102, 501, 201, 202, 203), route(103, 104, 503, 301)
    return [
        Actor("ego", "ego", east, 40, 7),
        Actor("truck", "truck", east, 77, 0),
        Actor("van", "car", route(101, 102, 502, 304), 69.3, 0),
        Actor("sedan", "car", east, 58, 3),
        Actor("coupe", "car", east, 12, 9),
        Actor("taxi", "car", north, 78.2, 0),
        Actor("pickup", "car", north, 66, 3),
        Actor("minivan", "car", north, 35, 8),
        Actor("courier", "car", route(303, 506, 301), 14, 8),
        Actor("camper", "car", route(302, 508, 304), 27, 8),
        Actor("wagon", "car", route(302, 509, 201, 202, 203), 13, 7),
        Actor("police", "car", route(204, 205, 206, 505, 304), 45, 6),
        Actor("shuttle", "car", route(204, 205, 206, 504, 105, 106), 14, 7),
        Actor("bus", "bus", route(401, 402, 403), 6, 5, 5),
        Actor("bike", "bicycle", [(x, y - 0.9, z) for x, y, z in route(105, 106)], 9, 4, 4),
        Actor("parked", "car", walk((-52, -4.75), (-99, -4.75)), 3, 0, 0),
        Actor("walker", "pedestrian", walk((-16.5, -4), (-16.5, 9), (-45, 9)), 5.5, 1.5),
        Actor("shopper", "pedestrian", walk((-15, 8), (-15, -7), (-8, -22)), 5, 1.4),
        Actor("tourist", "pedestrian", walk((20, 26), (5, 20), (-14, 20)), 1, 1.3),
        Actor("student", "pedestrian", walk((-45, 9.3), (-14, 9.3)), 6, 1.3),
    ]


def main() -> None:
    present = actors()
    rows = ["t,id,class,x,y,z,yaw,vx,vy,length,width"]
    for frame in range(10 * SECONDS):
        present = [actor for actor in present if not actor.has_left()]
        for actor in present:
            yaw = heading(actor.line, actor.s)
            state = (*along(actor.line, actor.s), yaw, actor.speed * math.cos(yaw), actor.speed * math.sin(yaw))
            numbers = ",".join(f"{round(value, 3) + 0.0:g}" for value in (*state, *actor.size))
            rows.append(f"{frame / 10},{actor.name},{actor.label},{numbers}")
        accelerations = [actor.acceleration(present, frame * STEP < GREEN_AT + 0.8) for actor in present]
        for actor, acceleration in zip(present, accelerations, strict=True):
            actor.speed = max(actor.speed + acceleration * STEP, 0)
            actor.s += actor.speed * STEP
    (HERE / "rush_hour.csv").write_text("\n".join(rows) + "\n")
    signals = f"t,group_id,color\n0,701,red\n0,702,green\n{GREEN_AT},701,green\n{GREEN_AT},702,red\n"
    (HERE / "rush_hour_signals.csv").write_text(signals)


if __name__ == "__main__":
    main()
