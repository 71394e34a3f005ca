"""Compares the lane graph with PyPI's lanelet2, and the projections with PROJ."""

import json
import os
import re
import subprocess
from pathlib import Path

import lanelet2
import pyproj
import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def listed(path, *settings):
    options = [word for setting in settings for word in ("-p", setting)]
    command = [
        Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher"),
        "info",
        "--lanelets",
        "--map",
        path,
        *options,
    ]
    return [json.loads(line) for line in subprocess.check_output(command).splitlines()]


def test_lane_graph_is_lanelet2s():
    if not SHARED.is_dir():
        assert "CI" not in os.environ, "../shared is missing"
        pytest.skip("../shared is absent")
    rules = lanelet2.traffic_rules.create(
        lanelet2.traffic_rules.Locations.Germany, lanelet2.traffic_rules.Participants.Vehicle
    )
    compared = 0
    for file in [*SHARED.glob("maps/*.osm"), *SHARED.glob("tracks/*/map.osm")]:
        place = re.search(r"""lat=['"]([-.\d]+)['"] lon=['"]([-.\d]+)""", file.read_text())
        if not place:
            continue
        theirs, _ = lanelet2.io.loadRobust(
            str(file), lanelet2.projection.LocalCartesianProjector(lanelet2.io.Origin(*map(float, place.groups())))
        )
        # Autoware and the simulator let vehicles use shoulders; plain Lanelet2 does not know them.
        for lanelet in theirs.laneletLayer:
            if dict(lanelet.attributes).get("subtype") == "road_shoulder":
                lanelet.attributes["subtype"] = "road"
        graph = lanelet2.routing.RoutingGraph(theirs, rules)
        for ours in listed(file):
            forward = theirs.laneletLayer[ours["id"]]
            assert ours["drivable"] == rules.canPass(forward), (file, ours["id"])
            directions = [(ours, forward), (ours["reversed"], forward.invert())] if ours["drivable"] else []
            for links, lanelet in filter(lambda pair: pair[0], directions):
                assert sorted(links["next"]) == sorted(other.id for other in graph.following(lanelet)), (
                    file,
                    ours["id"],
                )
                assert sorted(links["previous"]) == sorted(other.id for other in graph.previous(lanelet)), (
                    file,
                    ours["id"],
                )
                sides = {
                    "left": (graph.left(lanelet), graph.adjacentLeft(lanelet)),
                    "right": (graph.right(lanelet), graph.adjacentRight(lanelet)),
                }
                for side, (open_, closed) in sides.items():
                    expected = (open_ or closed) and {"id": (open_ or closed).id, "lane_change": open_ is not None}
                    assert links[side] == expected, (file, ours["id"], side)
                compared += 1
    assert compared > 1000


def write_lanelet(folder, latitude, longitude):
    """A lanelet of about 2 km to the north-east; gives its left bound as longitude, latitude and height."""
    corners = [
        (longitude + east, latitude + north, 40.0) for east, north in [(0, 1e-4), (0.02, 0.0101), (0, 0), (0.02, 0.01)]
    ]
    tags = '<tag k="ele" v="40"/><tag k="local_x" v="{}"/><tag k="local_y" v="{}"/>'
    nodes = [
        f'<node id="{id_}" lat="{lat!r}" lon="{lon!r}">{tags.format(lon * 1e4, lat * 1e4)}</node>'
        for id_, (lon, lat, _) in enumerate(corners, 1)
    ]
    ways = '<way id="5"><nd ref="1"/><nd ref="2"/></way><way id="6"><nd ref="3"/><nd ref="4"/></way>'
    lanelet = '<relation id="7"><member role="left" ref="5"/><member role="right" ref="6"/><tag k="type" v="lanelet"/></relation>'
    (folder / "map.osm").write_text(f"<osm>{''.join(nodes)}{ways}{lanelet}</osm>")
    return corners[:2]


@pytest.mark.parametrize("by_parameters", [False, True])
@pytest.mark.parametrize("projector", ["MGRS", "Local", "LocalCartesianUTM", "LocalCartesian", "TransverseMercator"])
@pytest.mark.parametrize(
    ("latitude", "longitude", "utm", "grid"),
    [
        (35.68, 139.76, "54", "54SUE"),
        (-33.86, 151.2, "56 +south", "56HLH"),
        (40.7, -74.0, "18", "18TWL"),
        (60.38, 5.4, "32", "32VLM"),
    ],
)
def test_projections_agree_with_proj_to_a_millimetre(
    tmp_path, latitude, longitude, utm, grid, projector, by_parameters
):
    bound, origin = write_lanelet(tmp_path, latitude, longitude), (longitude - 0.03, latitude + 0.02)
    in_utm = pyproj.Proj(f"+proj=utm +zone={utm} +ellps=WGS84")
    at_origin = f"+lon_0={origin[0]} +lat_0={origin[1]} +ellps=WGS84"
    project = {
        # The last place's lanelet leaves its square, and must stay in one piece.
        "MGRS": lambda lon, lat, _: [
            a - b // 1e5 * 1e5 for a, b in zip(in_utm(lon, lat), in_utm(*bound[0][:2]), strict=True)
        ],
        "Local": lambda lon, lat, _: (lon * 1e4, lat * 1e4),
        "LocalCartesianUTM": lambda lon, lat, _: [
            a - b for a, b in zip(in_utm(lon, lat), in_utm(*origin), strict=True)
        ],
        "LocalCartesian": pyproj.Transformer.from_pipeline(
            f"+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric {at_origin}"
        ).transform,
        "TransverseMercator": lambda lon, lat, _: pyproj.Proj(f"+proj=tmerc +k=0.9999 {at_origin}")(lon, lat),
    }[projector]
    keys = {
        "projector_type": projector,
        "mgrs_grid": grid,
        "map_origin.latitude": origin[1],
        "map_origin.longitude": origin[0],
        "scale_factor": 0.9999,
    }
    if not by_parameters:
        info = "projector_type: {}\nvertical_datum: WGS84\nmgrs_grid: {}\nmap_origin:\n  latitude: {}\n  longitude: {}\nscale_factor: {}\n"
        (tmp_path / "map_projector_info.yaml").write_text(info.format(*keys.values()))
    [lanelet] = listed(tmp_path / "map.osm", *(f"map.{key}:={value}" for key, value in keys.items() if by_parameters))
    for found, corner in zip(lanelet["left_bound"], bound, strict=True):
        assert found == pytest.approx([*project(*corner)[:2], 40.0], abs=1e-3)
