import math

from lane_matcher.msg import LaneletPose
from lane_matcher.srv import Canonicalize, Distance, ToLaneletPose, ToMapPose
from pytest import approx

from messages import pose


def at(lanelet_id, s, offset=0.0):
    return LaneletPose(lanelet_id=lanelet_id, s=s, offset=offset)


def test_each_service_answers(town):
    found = town.call("to_lanelet_pose", ToLaneletPose, pose=pose(-80, 2.0))
    assert (found.success, found.message, found.lanelet_pose.lanelet_id) == (True, "bounding_box", 101)
    assert (found.lanelet_pose.s, found.lanelet_pose.offset) == approx((20, 0.25))
    on_route = town.call(
        "to_lanelet_pose", ToLaneletPose, pose=pose(-80, 2.0, z=9), half_bar=4.0, route=[103], ignore_altitude=True
    )
    assert (on_route.message, on_route.lanelet_pose.offset) == ("route", approx(-3.25))

    placed = town.call("to_map_pose", ToMapPose, lanelet_pose=at(402, 9.0, 1.0)).pose
    assert (placed.position.x, placed.position.y, placed.position.z, placed.orientation.z) == approx(
        (-66, 0, 5, math.sqrt(0.5))
    )

    canonical = town.call("canonicalize", Canonicalize, lanelet_pose=at(102, 40.0), route=[502])
    assert (canonical.lanelet_pose.lanelet_id, canonical.lanelet_pose.s) == (502, approx(2))
    assert [branch.lanelet_id for branch in canonical.alternatives] == [501, 502]

    distance = town.call(
        "distance", Distance, from_pose=at(101, 40.0), to_pose=at(105, 30.0), include_opposite_direction=True
    )
    assert (distance.success, distance.has_lateral, distance.longitudinal, distance.lateral) == (
        True,
        True,
        approx(18),
        approx(-3.5),
    )


def test_each_failure_names_its_cause(town):
    failures = [
        (
            town.call("to_lanelet_pose", ToLaneletPose, pose=pose(-80, 1.75, z=3)),
            "it is too far above or below the lanelet",
        ),
        (
            town.call("to_lanelet_pose", ToLaneletPose, pose=pose(math.nan, 0)),
            "it holds a value that is NaN or infinite",
        ),
        (town.call("to_map_pose", ToMapPose, lanelet_pose=at(7, 0.0)), "the map has no lanelet 7"),
        (town.call("canonicalize", Canonicalize, lanelet_pose=at(101, 1e18)), "s leads past a dead end at lanelet 203"),
        (
            town.call("distance", Distance, from_pose=at(101, 0.0), to_pose=at(402, 0.0)),
            "no route joins lanelets 101 and 402",
        ),
    ]
    assert [(answer.success, answer.message) for answer, _ in failures] == [(False, cause) for _, cause in failures]


def test_services_say_when_there_is_no_map(client):
    client.start()
    assert client.call("to_map_pose", ToMapPose).message == "there is no map yet"
