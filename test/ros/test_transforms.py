import math

from client import LATCHED
from geometry_msgs.msg import TransformStamped
from pytest import approx
from tf2_msgs.msg import TFMessage

import messages
from messages import entities, entity, pose


def transform(seconds, parent, child, x, y, yaw=0.0):
    message = TransformStamped(header=messages.header(seconds, parent), child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    message.transform.rotation = pose(0, 0, yaw).orientation
    return TFMessage(transforms=[message])


def test_frame_is_transformed_through_both_topics_at_its_stamp(town):
    town.send("tf_static", transform(0, "base_link", "lidar", 2, 0, math.pi / 2), LATCHED)
    town.wait(town.publishers["tf_static"].get_subscription_count, "a subscriber of tf_static")
    town.tell("tf", transform(10, "map", "base_link", -90, 1.75))
    town.tell("tf", transform(11, "map", "base_link", -80, 1.75))
    matches, predicted = town.frame(entities(10.25, [entity("car", pose(0.5, -10, -math.pi / 2), 4.0)], "lidar"))
    found = matches["car"].lanelet_pose
    assert (found.lanelet_id, found.s, found.offset, found.rpy.z) == (
        101,
        approx(24.5),
        approx(0.5),
        approx(0, abs=1e-9),
    )
    assert predicted.header.frame_id == "map"
    assert predicted.objects[0].kinematics.predicted_paths[0].path[2].position.x == approx(-71.5)


def test_frame_without_a_transform_is_dropped_with_the_cause(town):
    town.tell("tf", transform(10, "a", "b", 0, 0))
    town.tell("tf", transform(10, "b", "a", 0, 0))
    town.send("input/entities", entities(10, [], "a"))
    town.status(until=lambda status: status["dropped_frames"] == "1")
    assert "no transform leads from `a` to `map`" in town.log()
    assert town.frame(entities(11, []))[1].header == messages.header(11)
