"""Draws a sequence of RViz markers from above, as an SVG that plays in a loop."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

from visualization_msgs.msg import Marker

PIXELS_PER_METRE = 6.0
MARGIN = 8.0
FONT_SIZE = 11
BACKGROUND = "#111827"

Pixel = tuple[float, float]


def color(marker: Any) -> str:
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in (marker.color.r, marker.color.g, marker.color.b))


def simplified(pixels: Sequence[Pixel]) -> list[Pixel]:
    """Without the points that lie on the line between their neighbours."""
    kept = [pixels[0]]
    for (x, y), (next_x, next_y) in itertools.pairwise(pixels[1:]):
        last_x, last_y = kept[-1]
        area = abs((x - last_x) * (next_y - last_y) - (y - last_y) * (next_x - last_x))
        if area > 0.1 * (abs(next_x - last_x) + abs(next_y - last_y)):
            kept.append((x, y))
    return [*kept, pixels[-1]]


class Animation:
    def __init__(self, map_markers: Sequence[Any]) -> None:
        points = [point for marker in map_markers for point in marker.points]
        self.left, self.top = min(point.x for point in points) - MARGIN, max(point.y for point in points) + MARGIN / 2
        self.width = round((max(point.x for point in points) + MARGIN - self.left) * PIXELS_PER_METRE)
        self.height = round((self.top - min(point.y for point in points) + MARGIN) * PIXELS_PER_METRE)
        self.background = self.draw(map_markers)
        self.frames: list[str] = []
        self.legend: dict[str, str] = {}

    def add(self, markers: Sequence[Any]) -> None:
        self.frames.append(self.draw(markers))
        shown = (marker for marker in markers if marker.action == Marker.ADD and marker.type != Marker.TEXT_VIEW_FACING)
        self.legend |= {
            marker.ns: color(marker)
            for marker in shown
            if marker.ns.startswith(("paths", "planner", "bars", "unmatched"))
        }

    def svg(self, seconds_per_frame: float) -> str:
        count = len(self.frames)
        style = (
            "path{fill:none;stroke-linejoin:round;stroke-linecap:round}"
            f"text{{font:{FONT_SIZE}px monospace;paint-order:stroke;stroke:{BACKGROUND};stroke-width:3px}}"
            f".f{{animation:show {count * seconds_per_frame:.1f}s step-end infinite}}"
            f"@keyframes show{{0%{{opacity:1}}{100 / count:.4f}%,100%{{opacity:0}}}}"
        )
        # A viewer that does not animate shows the frame in the middle.
        frames = (
            f'<g class="f" opacity="{int(index == count // 2)}" style="animation-delay:{(index - count) * seconds_per_frame:.1f}s">{frame}</g>'
            for index, frame in enumerate(self.frames)
        )
        names = "  ".join(
            f'<tspan fill="{fill}">{name.removeprefix("paths/")}</tspan>' for name, fill in sorted(self.legend.items())
        )
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" width="{self.width}" height="{self.height}">',
                f'<style>{style}</style><rect width="100%" height="100%" fill="{BACKGROUND}"/>',
                self.background,
                *frames,
                f'<text x="12" y="{self.height - 12}" xml:space="preserve">{names}</text>',
                "</svg>\n",
            ]
        )

    def pixel(self, point: Any) -> Pixel:
        return round((point.x - self.left) * PIXELS_PER_METRE, 1), round((self.top - point.y) * PIXELS_PER_METRE, 1)

    def draw(self, markers: Iterable[Any]) -> str:
        labels: list[tuple[float, float, float]] = []
        return "".join(self.element(marker, labels) for marker in markers if marker.action == Marker.ADD)

    def element(self, marker: Any, labels: list[tuple[float, float, float]]) -> str:
        x, y = self.pixel(marker.pose.position)
        size = marker.scale.x * PIXELS_PER_METRE
        if marker.type == Marker.SPHERE:
            return f'<circle cx="{x:g}" cy="{y:g}" r="{size / 2:.1f}" fill="{color(marker)}"/>'
        if marker.type == Marker.TEXT_VIEW_FACING:
            half = len(marker.text) * FONT_SIZE * 0.31
            x, y = min(max(x, half), self.width - half), y - 20
            while any(
                abs(x - other_x) < half + other_half and abs(y - other_y) <= FONT_SIZE
                for other_x, other_y, other_half in labels
            ):
                y -= 4
            labels.append((x, y, half))
            return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="middle" fill="{color(marker)}">{escape(marker.text)}</text>'
        pixels = [self.pixel(point) for point in marker.points]
        lines = (
            [simplified(pixels)]
            if marker.type == Marker.LINE_STRIP
            else [pixels[at : at + 2] for at in range(0, len(pixels), 2)]
        )
        data = "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in line) for line in lines)
        return f'<path d="{data}" stroke="{color(marker)}" stroke-width="{max(size, 0.8):.1f}" opacity="{marker.color.a:.2f}"/>'
