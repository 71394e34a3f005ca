"""RViz is not run here; these are the rules by which it accepts and keeps markers."""

import itertools
import math

from client import LATCHED, TOWN
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

import messages
from messages import entities, entity, pose


def apply(shown, array):
    """Checks each marker, and updates what is on show as RViz would."""
    keys = [(marker.ns, marker.id) for marker in array.markers]
    assert len(keys) == len(set(keys))
    for key, marker in zip(keys, array.markers, strict=True):
        assert marker.header.frame_id == "map"
        if marker.action == Marker.DELETEALL:
            shown.clear()
        elif marker.action == Marker.DELETE:
            del shown[key]
        else:
            turn = marker.pose.orientation
            assert marker.ns and math.hypot(turn.x, turn.y, turn.z, turn.w) == 1
            assert min(marker.scale.x, marker.scale.y, marker.scale.z) > 0 and 0 < marker.color.a <= 1
            assert all(math.isfinite(point.x + point.y + point.z) for point in [marker.pose.position, *marker.points])
            count = len(marker.points)
            rules = {
                Marker.CUBE: count == 0,
                Marker.LINE_LIST: count > 0 and count % 2 == 0,
                Marker.SPHERE_LIST: count > 0,
                Marker.TEXT_VIEW_FACING: marker.text,
            }
            assert rules[marker.type]
            shown[key] = marker
    return {namespace for namespace, _ in shown}


def test_map_markers_reach_a_late_subscriber(town):
    for _ in range(2):
        town.received["output/map_markers"] = []
        lanes = town.listen("output/map_markers", MarkerArray, LATCHED)
        layers = apply({}, town.wait(lambda lanes=lanes: lanes, "the map's markers")[0])
        assert layers == {
            f"lanes/{name}"
            for name in ("road", "shoulder", "crosswalk", "walkway", "direction", "stop_line", "barrier")
        }
        assert all(marker.lifetime.sec == 0 and not marker.frame_locked for marker in lanes[0].markers)


def test_frame_markers_show_each_kind_and_vanish_with_their_entities(town):
    arrays = town.listen("output/markers", MarkerArray)
    shown = {("left by an earlier run", 0): None}

    def show(seconds, states):
        arrays.clear()
        town.frame(entities(seconds, states))
        [array] = town.wait(lambda: arrays, "the frame's markers")
        assert sum(marker.action == Marker.DELETEALL for marker in array.markers) == (seconds == 1.0)
        assert all(marker.lifetime.sec == 2 for marker in array.markers)
        return apply(shown, array)

    town.tell("input/path", messages.path(1.0, [(x, 1.75, 0.0, 101) for x in range(-95, -60)]))
    ego, lost = entity("ego", pose(-90, 1.75), 5.0, "ego"), entity("lost", pose(-80, 30), size=(0.0, 0.0))
    states = [
        ego,
        lost,
        entity("car", pose(-70, 5.5), 8.0),
        entity("bad", pose(math.nan, 0)),
        entity("walker", pose(0, 20), 1.0, "pedestrian"),
    ]
    always = {"boxes", "bodies", "details", "bars", "labels", "matched_points", "matched_lanelets", "planner_lanelets"}
    assert show(1.0, states) - {"paths/right_lane_change"} == always | {
        "unmatched",
        "unmatched_labels",
        "paths/lane_follow",
        "paths/crosswalk",
        "paths/straight",
        "paths/seconds",
    }
    assert {"car", "car: 103 s=30.0 d=+0.25", "lost: no_lanelet_nearby"} <= {marker.text for marker in shown.values()}
    best, other = shown["paths/lane_follow", 0], shown["paths/lane_follow", 1]
    assert best.color.a > other.color.a and best.scale.x > 2 * other.scale.x
    assert all(point.z < 0.5 for point in best.points), "paths lie on the ground"
    assert shown["unmatched", 0].color.r > 2 * shown["unmatched", 0].color.g
    assert show(1.1, [ego]) == always and len(shown) == len(always)


def test_view_frame_is_on_the_map_and_then_near_the_ego(client):
    client.start({"publish_view_frame": "true", "map_path": TOWN})
    frames = client.listen("tf_static", TFMessage, LATCHED)
    [view] = client.wait(lambda: frames, "the view's frame")[0].transforms
    assert (view.header.frame_id, view.child_frame_id) == ("map", "lane_matcher_view")
    assert abs(view.transform.translation.x) < 30
    client.frame(entities(1.0, [entity("car", pose(20, 1.75)), entity("ego", pose(-90, 1.75), label="ego")]))
    client.wait(lambda: frames[-1].transforms[0].transform.translation.x == -90, "the view moving to the ego")


def test_labels_in_a_crowd_give_way_before_they_overprint(town):
    arrays = town.listen("output/markers", MarkerArray)
    crowd = [
        entity(f"{index:032x}", pose(-16 + index % 3 - 1, index // 3), label="pedestrian", size=(0.6, 0.6))
        for index in range(15)
    ]
    town.frame(entities(1.0, crowd))
    markers = town.wait(lambda: arrays, "the frame's markers")[0].markers
    shown = [marker.pose.position for marker in markers if marker.ns == "labels"]
    assert len(shown) + sum(marker.ns == "crowded_labels" for marker in markers) == 15 and len(shown) > 3
    assert all(abs(a.x - b.x) > 3.5 or abs(a.y - b.y) > 0.9 for a, b in itertools.combinations(shown, 2))
    assert {len(marker.text) for marker in markers if marker.ns == "labels"} == {4}
