"""Write seven seconds on the example town's western approach, in which a van cuts in and a courier runs the red light."""

import math
from collections.abc import Callable

from make_town import HERE

Place = Callable[[float], tuple[float, float]]

RIGHT_LANE, LEFT_LANE = 1.75, 5.25


def braking(seconds: float, speed: float, start: float, deceleration: float) -> float:
    """The metres driven by a vehicle that brakes to a stop from the time `start`."""
    braked = min(max(seconds - start, 0), speed / deceleration)
    return speed * (min(seconds, start) + braked) - deceleration * braked**2 / 2


def van(seconds: float) -> tuple[float, float]:
    share = min(max((seconds - 0.5) / 3, 0), 1)
    aside = (RIGHT_LANE - LEFT_LANE) * share**2 * (3 - 2 * share)
    return -78 + braking(seconds, 10, 3.5, 3.5), LEFT_LANE + aside


ACTORS: dict[str, tuple[str, Place]] = {
    "ego": ("ego", lambda seconds: (-96 + braking(seconds, 11, 4.7, 6.5), RIGHT_LANE)),
    "van": ("car", van),
    "courier": ("car", lambda seconds: (-97 + 11.5 * seconds, LEFT_LANE)),
}


def main() -> None:
    rows = ["t,id,class,x,y,yaw,vx,vy,length,width"]
    for frame in range(73):
        for name, (label, place) in ACTORS.items():
            before, (x, y), after = (place(frame / 10 + step) for step in (-1e-3, 0, 1e-3))
            vx, vy = ((end - start) / 2e-3 for start, end in zip(before, after, strict=True))
            numbers = ",".join(f"{round(value, 3) + 0.0:g}" for value in (x, y, math.atan2(vy, vx), vx, vy))
            rows.append(f"{frame / 10},{name},{label},{numbers},4.5,1.8")
    (HERE / "incident.csv").write_text("\n".join(rows) + "\n")
    (HERE / "incident_signals.csv").write_text("t,group_id,color\n0,701,green\n1.5,701,amber\n4.5,701,red\n")


if __name__ == "__main__":
    main()
