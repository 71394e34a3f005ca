"""What `replay` writes is read by others, and a failure leaves nothing behind."""

import csv
import json
import math
import re
import resource
import signal
import subprocess

import mcap.reader
import mcap_ros2.decoder
import pytest
from pytest import approx
from recordings import MAP, OBJECTS, ROOT, TOWN, drive, frames, header, read, tracked, write
from rosbags.rosbag2 import Reader

OUTPUT = "/lane_matcher/output/"


@pytest.fixture
def bag(tmp_path):
    return write(tmp_path / "bag", drive(2.0))


@pytest.mark.parametrize("is_auto", [False, True])
@pytest.mark.parametrize("options", [[], ["--markers", "--compress"]])
def test_both_readers_decode_it_from_its_own_definitions(run, tmp_path, is_auto, options):
    run("replay", write(tmp_path / "bag", drive(2.0, is_auto)), "-o", tmp_path / "out", *options)
    by_mcap = {}
    with (tmp_path / "out/out_0.mcap").open("rb") as stream:
        reader = mcap.reader.make_reader(
            stream, validate_crcs=True, decoder_factories=[mcap_ros2.decoder.DecoderFactory()]
        )
        assert reader.get_summary().chunk_indexes and reader.get_header().profile == "ros2"
        for schema, channel, _, message in reader.iter_decoded_messages():
            by_mcap.setdefault(channel.topic, []).append(message)
            assert schema.name.startswith("autoware_auto") == (is_auto and channel.topic.endswith("objects"))
    for found in (read(tmp_path / "out"), by_mcap):
        names = ["objects", "lanelet_poses", "measures", *["markers"] * bool(options)]
        per_frame = {"/tf", *(OUTPUT + name for name in names)}
        assert set(found) == per_frame | {"/tf_static", OUTPUT + "map_markers"}
        assert {len(found[topic]) for topic in per_frame} == {20}
        ego = found[OUTPUT + "lanelet_poses"][0].entities[-1]
        assert (ego.name, ego.step, ego.lanelet_pose.lanelet_id, ego.lanelet_pose.s) == (
            "ego",
            "route",
            101,
            approx(30),
        )
        truck = found[OUTPUT + "objects"][0].objects[0]
        assert (
            truck.kinematics.predicted_paths[0].path[2].position.x == approx(-40, abs=0.5)
            and truck.shape.dimensions.x == 8
        )
        [base_link] = found["/tf"][0].transforms
        assert (base_link.child_frame_id, base_link.transform.translation.x) == ("base_link", -70)
        assert "lanes/road" in {marker.ns for marker in found[OUTPUT + "map_markers"][0].markers}


def test_table_is_replayed_with_its_names_lights_and_events(run, tmp_path):
    table = ["--map", TOWN, TOWN / "rush_hour.csv", "--signals", TOWN / "rush_hour_signals.csv"]
    run("replay", *table, "--markers", "-o", tmp_path / "out")
    found = read(tmp_path / "out")
    matches = [
        (array.header.stamp.sec + array.header.stamp.nanosec / 1e9, entity.name, entity.lanelet_pose.s)
        for array in found[OUTPUT + "lanelet_poses"]
        for entity in array.entities
    ]
    rows = csv.DictReader(run("track", *table).stdout.splitlines())
    assert matches == [(approx(float(row["t"])), row["id"], approx(float(row["s"] or 0), abs=1e-6)) for row in rows]
    ended = [event for array in found[OUTPUT + "events"] for event in array.events if event.has_ended]
    assert len(ended) == run("events", "--causal", *table).stdout.count("\n") - 1 > 0

    def is_red_in_the_west(frame):
        lights = (marker for marker in found[OUTPUT + "markers"][frame].markers if marker.ns == "lights")
        [color] = (marker.color for marker in lights if any(point.x == approx(-19) for point in marker.points))
        return color.r > color.g

    assert is_red_in_the_west(49) and not is_red_in_the_west(50)
    assert len(found["/tf"]) == len(found[OUTPUT + "objects"]) == 140


@pytest.mark.parametrize(
    ("rows", "cause"), [("", "has no rows"), ("-1,a,0,0,0,0,0", "has t = -1, but"), ("1.7e11,a,0,0,0,0,0", "stamps")]
)
def test_table_whose_times_no_bag_can_hold_is_refused(run, tmp_path, rows, cause):
    (tmp_path / "in.csv").write_text(f"t,id,x,y,yaw,vx,vy\n{rows}")
    assert cause in run("replay", "--map", TOWN, tmp_path / "in.csv", "-o", tmp_path / "out", code=1).stderr
    assert not (tmp_path / "out").exists()


def test_latched_topics_are_offered_as_such_from_the_start(run, tmp_path, bag):
    run("replay", bag, "-o", f"{tmp_path}/out/")
    assert "\n  version: 5\n" in (tmp_path / "out/metadata.yaml").read_text()
    with Reader(tmp_path / "out") as reader:
        latched = {each.topic for each in reader.connections if each.ext.offered_qos_profiles[0].durability.value == 1}
        at_start = {each.topic for each, time, _ in reader.messages() if time == reader.start_time}
        assert latched == at_start == {"/tf_static", OUTPUT + "map_markers"}


def test_map_comes_again_after_the_tenth_of_a_second_that_foxglove_may_miss(run, tmp_path, bag):
    run("replay", bag, "-o", tmp_path / "out")
    with Reader(tmp_path / "out") as reader:
        maps = [(time, data) for each, time, data in reader.messages() if each.topic == OUTPUT + "map_markers"]
        assert [time - reader.start_time for time, _ in maps] == [0, 250_000_000] and maps[0][1] == maps[1][1]


def test_foxglove_layout_names_only_topics_and_fields_of_a_replay(run, tmp_path):
    run("replay", write(tmp_path / "bag", drive(7.0)), "--markers", "-o", tmp_path / "out")
    found = read(tmp_path / "out")
    panels = json.loads((ROOT / "config/lane_matcher.foxglove.json").read_text())["configById"]
    view = panels["3D!lanes"]
    assert set(view["topics"]) < set(found) and view["followTf"] == found["/tf"][0].transforms[0].child_frame_id
    assert "details" in set(view["topics"][OUTPUT + "markers"]["namespaces"]) & {
        marker.ns for marker in found[OUTPUT + "markers"][0].markers
    }
    for path in [panels["RawMessages!events"]["topicPath"], *(line["value"] for line in panels["Plot!gap"]["paths"])]:
        topic, array, *field = re.sub(r"\[.*}", "", path).split(".")
        assert hasattr(getattr(found[topic][0], array)[0], *field or ["event"])


def test_poses_take_the_pitch_of_the_road(run, tmp_path, bag):
    run("replay", bag, "-o", tmp_path / "out")
    bus = read(tmp_path / "out")[OUTPUT + "objects"][0].objects[3]
    turn = bus.kinematics.predicted_paths[0].path[2].orientation
    assert math.asin(2 * (turn.w * turn.y - turn.z * turn.x)) == approx(-math.atan(5 / 26), abs=1e-3)


def test_threads_write_the_same_bytes_for_a_crowd(run, tmp_path):
    def crowd(time, rows):
        copies = (
            {**row, "id": f"{row['id']}{copy}", "x": float(row["x"]) + copy / 4} for row in rows for copy in range(60)
        )
        return {"header": header(time), "objects": list(map(tracked, copies))}

    kind = "autoware_perception_msgs/msg/TrackedObjects"
    entries = [(time, OBJECTS, kind, crowd(time, rows[1:])) for time, rows in frames(TOWN / "tracks.csv") if time < 0.3]
    bag = write(tmp_path / "crowd", entries)
    for threads in "13":
        run("replay", bag, "--map", TOWN, "-p", f"threads:={threads}", "-o", tmp_path / threads)
    assert len(read(tmp_path / "3")[OUTPUT + "objects"][-1].objects) > 384
    assert read(tmp_path / "1", decode=False) == read(tmp_path / "3", decode=False)


def test_existing_folder_stays_and_a_failure_leaves_nothing(run, program, tmp_path, bag):
    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    garbled = write(
        tmp_path / "garbled", [(*entry[:3], entry[3] if entry[1] == MAP else b"\0\1\0\0") for entry in drive(1.0)]
    )
    before = {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")}
    assert "it exists, and is left as it is" in run("replay", bag, "-o", bag, code=1).stderr
    assert "add -o FOLDER" in run("replay", bag, code=2).stderr
    assert (
        f"{OBJECTS} was refused: its bytes do not fit" in run("replay", garbled, "-o", tmp_path / "out", code=1).stderr
    )
    full = subprocess.run(
        [program, "replay", bag, "-o", tmp_path / "out"], preexec_fn=fill_the_disk, capture_output=True
    )
    assert (
        full.returncode == 1
        and b"could not be written: File too large" in full.stderr
        and b"panicked" not in full.stderr
    )
    assert {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")} == before
