"""Lanelet poses, lane queries, gaps, events and predicted paths for pandas, without ROS.

`Map` has a method for each command of `lane-matcher`, with that command's columns and checks:

    town = lane_matcher_py.Map("lanelet2_map.osm")
    poses = town.locate(frame)
    events = town.events("my_rosbag", id="ego")
"""

from ._map import Map, Svg
from ._messages import InputWarning
from ._native import InputError, __version__

__all__ = ["InputError", "InputWarning", "Map", "Svg", "__version__"]
