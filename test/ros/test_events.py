"""The node's measures and events, and their markers."""

import math
import signal

from lane_matcher.msg import EventArray, MeasureArray
from pytest import approx
from visualization_msgs.msg import MarkerArray

from messages import entities, entity, pose


def heard(arrays):
    return [(event.event, event.has_ended) for array in arrays for event in array.events]


def drive_the_wrong_way(town, start):
    for step in range(15):
        town.frame(entities(start + step / 10, [entity("ghost", pose(-80 + step / 2, -1.75), 5)]))


def test_gap_and_close_call_are_published_and_drawn_until_the_mark_has_faded(town):
    measures = town.listen("output/measures", MeasureArray)
    events = town.listen("output/events", EventArray)
    markers = town.listen("output/markers", MarkerArray)

    def drawn(time, speed):
        count = len(markers)
        town.frame(entities(time, [entity("ego", pose(-80, 1.75), speed, "ego"), entity("car", pose(-66, 1.75))]))
        town.wait(lambda: len(markers) > count and len(measures) > count, "the markers and the measures")
        return {marker.text: marker.color.a for marker in markers[-1].markers if marker.ns in ("gap", "events")}

    assert {"10.0 m, ttc 1.2 s": 1, "close_call": 1}.items() <= drawn(1, 10 / 1.2).items()
    ego, car = measures[-1].measures
    assert (ego.class_name, ego.lanelet_id, ego.leader, ego.gap, ego.ttc) == (
        "ego",
        101,
        "car",
        approx(10),
        approx(1.2),
    )
    assert (car.leader, car.light, car.left_margin) == ("", "unknown", approx(0.85)) and math.isnan(car.gap)
    opacities = [drawn(1 + step * 1.25, 0).get("close_call") for step in range(1, 6)]
    assert opacities == [1, 0.75, 0.5, 0.25, None]
    assert heard(events) == [("close_call", False), ("close_call", True)]
    last = events[-1].events[0]
    assert (last.name, last.other_name, last.t_start, last.value, last.position.x) == (
        "ego",
        "car",
        1,
        approx(1.2),
        -80,
    )


def test_open_event_ends_when_the_frames_stop_and_when_the_node_does(town):
    events = town.listen("output/events", EventArray)
    both = [("wrong_way", False), ("wrong_way", True)]
    drive_the_wrong_way(town, 1)
    town.wait(lambda: heard(events) == both, "the end after silence")
    assert events[-1].events[0].t_end == approx(2.4)
    drive_the_wrong_way(town, 10)
    process, town.process = town.process, None
    process.send_signal(signal.SIGINT)
    town.wait(lambda: heard(events) == both * 2, "the end at the node's exit")
    assert process.wait() == 0


def test_nothing_is_watched_while_nobody_subscribes(town):
    drive_the_wrong_way(town, 1)
    events = town.listen("output/events", EventArray)
    town.idle(0.25)
    drive_the_wrong_way(town, 2.5)
    assert town.wait(lambda: events, "the event")[0].events[0].t_start >= 2.5
