"""Compares the projections with PROJ."""

import pyproj
import pytest
from listing import listed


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
        assert found == pytest.approx([*project(*corner), 40.0][:3], abs=1e-3)
