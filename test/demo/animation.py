"""Draws a sequence of RViz markers from above, as an SVG that plays in a loop."""

import math
from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

from visualization_msgs.msg import Marker

PIXELS_PER_METRE = 11.0
FONT_SIZE = 13
BACKGROUND = "#111827"

# The namespaces that are left out, for a picture that is small and calm.
HIDDEN = ("details", "crowded_", "bars", "matched_", "events")

MEANINGS = {
    "gap": "the ego's gap",
    "planner_lanelets": "its route",
    "paths/lane_follow": "predicted along a lane",
    "paths/crosswalk": "over a crosswalk",
    "paths/straight": "straight on",
}

Pixel = tuple[int, int]


def color(marker: Any) -> str:
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in (marker.color.r, marker.color.g, marker.color.b))


class Animation:
    def __init__(self, map_markers: Sequence[Any], left: float, right: float, bottom: float, top: float) -> None:
        self.left, self.top = left, top
        self.width, self.height = round((right - left) * PIXELS_PER_METRE), round((top - bottom) * PIXELS_PER_METRE)
        self.background = self.draw(map_markers)
        self.frames: list[str] = []
        self.legend: dict[str, str] = {}

    def add(self, markers: Sequence[Any], caption: str) -> None:
        self.frames.append(f'{self.draw(markers)}<text x="12" y="22" fill="#e5e7eb">{escape(caption)}</text>')
        shown = (marker for marker in markers if marker.action == Marker.ADD)
        self.legend |= {MEANINGS[marker.ns]: color(marker) for marker in shown if marker.ns in MEANINGS}

    def svg(self, seconds_per_frame: float) -> str:
        count = len(self.frames)
        style = (
            "path{fill:none;stroke-linejoin:round;stroke-linecap:round}"
            f"text{{font:{FONT_SIZE}px monospace;stroke:{BACKGROUND};stroke-width:3;paint-order:stroke}}"
            f".f{{animation:show {count * seconds_per_frame:.1f}s step-end infinite}}"
            f"@keyframes show{{0%{{opacity:1}}{100 / count:.4f}%,100%{{opacity:0}}}}"
        )
        # A viewer that does not animate shows an early frame, with the queue still forming.
        frames = (
            f'<g class="f" opacity="{int(index == count // 7)}" style="animation-delay:{(index - count) * seconds_per_frame:.1f}s">{frame}</g>'
            for index, frame in enumerate(self.frames)
        )
        names = "   ".join(
            f'<tspan fill="{fill}">{name}</tspan>'
            for name, fill in sorted(self.legend.items(), key=lambda entry: list(MEANINGS.values()).index(entry[0]))
        )
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" width="{self.width}" height="{self.height}">',
                f'<style>{style}</style><rect width="100%" height="100%" fill="{BACKGROUND}"/>',
                self.background,
                *frames,
                f'<rect y="{self.height - 32}" width="100%" height="32" fill="{BACKGROUND}"/>',
                f'<text x="12" y="{self.height - 12}" xml:space="preserve">{names}</text>',
                "</svg>\n",
            ]
        )

    def pixel(self, point: Any) -> Pixel:
        return round((point.x - self.left) * PIXELS_PER_METRE), round((self.top - point.y) * PIXELS_PER_METRE)

    def is_in_view(self, *pixels: Pixel) -> bool:
        xs, ys = zip(*pixels, strict=True)
        return bool(max(xs) > -50 and min(xs) < self.width + 50 and max(ys) > -50 and min(ys) < self.height + 50)

    def draw(self, markers: Iterable[Any]) -> str:
        shown = [marker for marker in markers if marker.action == Marker.ADD and not marker.ns.startswith(HIDDEN)]
        order = [Marker.LINE_LIST, Marker.SPHERE_LIST, Marker.CUBE, Marker.TEXT_VIEW_FACING]
        shown.sort(key=lambda marker: (order.index(marker.type), marker.color.a))
        return "".join(self.lines(marker) if marker.points else self.solid(marker) for marker in shown)

    def lines(self, marker: Any) -> str:
        """A dot is a line without length."""
        pixels = [self.pixel(point) for point in marker.points]
        pairs = (
            zip(pixels[::2], pixels[1::2], strict=False)
            if marker.type == Marker.LINE_LIST
            else zip(pixels, pixels, strict=True)
        )
        data, pen = "", None
        for start, end in dict.fromkeys(pair for pair in pairs if self.is_in_view(*pair)):
            data += f"M{start[0]} {start[1]}l" if start != pen else " "
            data += f"{end[0] - start[0]} {end[1] - start[1]}"
            pen = end
        width = marker.scale.x * PIXELS_PER_METRE
        paint = f'stroke="{color(marker)}" stroke-width="{width:.1f}" opacity="{marker.color.a:.2f}"'
        return data and f'<path d="{data}" {paint}/>'

    def solid(self, marker: Any) -> str:
        x, y = self.pixel(marker.pose.position)
        if not self.is_in_view((x, y)):
            return ""
        if marker.type == Marker.TEXT_VIEW_FACING:
            return f'<text x="{x}" y="{y + 4}" text-anchor="middle" fill="{color(marker)}">{escape(marker.text)}</text>'
        degrees = -math.degrees(2 * math.atan2(marker.pose.orientation.z, marker.pose.orientation.w))
        length, width = round(marker.scale.x * PIXELS_PER_METRE), round(marker.scale.y * PIXELS_PER_METRE)
        return f'<rect transform="rotate({degrees:.0f} {x} {y})" x="{x - length / 2:g}" y="{y - width / 2:g}" width="{length}" height="{width}" fill="{color(marker)}"/>'
