"""Frames and transforms that come late, in the wrong order or malformed erase nothing."""

import json
import os
import signal
import subprocess
import time

import pytest
from recordings import LIGHTS, OBJECTS, START, TOWN, header, tracked, write

TF = "tf2_msgs/msg/TFMessage"


def frame(seconds, stamped=None, frame_id="map"):
    """A car that brakes from 2 s on."""
    braked = max(seconds - 2, 0)
    row = {"id": "car", "class": "car", "length": 4.5, "width": 1.8, "y": 1.75}
    row |= {"x": -95 + 10 * seconds - 1.25 * braked**2, "vx": 10 - 2.5 * braked}
    objects = {"header": stamped or header(seconds, frame_id), "objects": [tracked(row)]}
    return OBJECTS, "autoware_perception_msgs/msg/TrackedObjects", objects


def transform(seconds, parent="map", child="odom"):
    moved = {"header": header(seconds, parent), "child_frame_id": child, "transform": {"rotation": {"w": 1.0}}}
    return {"transforms": [moved]}


@pytest.fixture
def predict(run, tmp_path_factory):
    def predict(entries):
        bag = write(tmp_path_factory.mktemp("rough") / "bag", sorted(entries, key=lambda entry: entry[0]))
        done = run("predict", "--map", TOWN, bag)
        return [json.loads(line) for line in done.stdout.splitlines()], done.stderr

    return predict


@pytest.mark.parametrize("fault", ["swapped", "zero"])
def test_late_or_missing_stamp_keeps_the_track(predict, fault):
    frames = [frame(step / 10) for step in range(42)]
    expected, _ = predict((place / 10, *it) for place, it in enumerate(frames))
    if fault == "swapped":
        frames[35:37] = frames[36], frames[35]
    else:
        frames[36] = frame(3.6, {"frame_id": "map"})
    found, messages = predict((place / 10, *it) for place, it in enumerate(frames))
    assert "1 frames had a late stamp" in messages
    assert found[36]["t"] == pytest.approx(START + 3.5 if fault == "swapped" else 0, abs=1e-3)
    # Without its past, the car would be seen to drive on, and end some 20 m further.
    for before, after in zip(expected[35:], found[35:], strict=True):
        assert after["paths"][0]["poses"][10][0] == pytest.approx(before["paths"][0]["poses"][10][0], abs=4)


@pytest.mark.parametrize(("lag", "used"), [(0.06, 40), (0.095, 40), (0.3, 1)])
def test_each_frame_waits_its_tenth_of_a_second(predict, lag, used):
    frames = [(step / 20, *frame(step / 20, frame_id="odom")) for step in range(40)]
    late = [(step / 20 + (lag if step else 0), "/tf", TF, transform(step / 20)) for step in range(40)]
    rows, _ = predict([*frames, *late])
    assert len(rows) == used and rows == sorted(rows, key=lambda row: row["t"])


@pytest.mark.parametrize("parent", ["odom", ""])
def test_transform_that_joins_no_two_frames_is_ignored(predict, parent):
    entries = []
    for seconds in (step / 10 for step in range(20)):
        entries += [(seconds, "/car1/tf", TF, transform(seconds, it)) for it in ("map", parent)]
        entries.append((seconds + 0.01, *frame(seconds, frame_id="odom")))
    rows, messages = predict(entries)
    assert len(rows) == 20 and "does not join two frames" in messages


def test_silent_tf_frames_make_room(predict):
    old = [(0, "/tf", TF, transform(0, child=f"old_{number}")) for number in range(2000)]
    rows, _ = predict([*old, (60, "/tf", TF, transform(60)), (60.01, *frame(0, header(60, "odom")))])
    assert len(rows) == 1


@pytest.mark.parametrize(("seconds", "cause"), [(0.5, "not in the map, such as 987654"), (-100, "another clock")])
def test_lights_without_effect_are_named(predict, seconds, cause):
    groups = [{"traffic_light_group_id": 987654}]
    lights = {"stamp": header(seconds)["stamp"], "traffic_light_groups": groups}
    entries = [(0.55, LIGHTS, "autoware_perception_msgs/msg/TrafficLightGroupArray", lights)]
    assert cause in predict([*entries, *((step / 10, *frame(step / 10)) for step in range(10))])[1]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_interrupted_replay_leaves_neither_its_draft_nor_the_unpacked_bag(program, tmp_path, sent):
    crowd = frame(0)[2]["objects"][0]
    objects = [crowd | {"object_id": {"uuid": number.to_bytes(16, "big")}} for number in range(3000)]
    entries = [(step / 10, *frame(0)[:2], {"header": header(step / 10), "objects": objects}) for step in range(8)]
    bag = write(tmp_path / "bag", entries, compression="file")
    (out := tmp_path / "out").mkdir()
    with subprocess.Popen(
        [program, "replay", "--map", TOWN, bag, "-o", out / "replay", "--markers", "--compress"],
        env=os.environ | {"TMPDIR": str(out)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(out.iterdir())) < 2 and process.poll() is None:
            time.sleep(0.001)
        process.send_signal(sent)
        assert process.wait(60) == -sent
    assert not list(out.iterdir())
