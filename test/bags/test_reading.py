"""Bags of every storage, compression and generation give the same answers."""

import contextlib
import json
import os
import pty
import re
import sqlite3
import subprocess

import mcap.writer
import pytest
from pytest import approx
from recordings import LIGHTS, MAP, OBJECTS, ODOMETRY, START, TOWN, TYPES, Types, drive, header, pose, stamp, write

STORAGES = ["mcap", "sqlite3"]


@pytest.fixture
def expected(run, tmp_path):
    printed = run("track", write(tmp_path / "plain", drive())).stdout
    assert len(printed.splitlines()) == 1 + 8 * 140
    return printed


def storage_file(folder):
    [file] = (file for file in folder.iterdir() if file.name != "metadata.yaml")
    return file


def test_bag_gives_the_matches_of_the_table_that_it_was_made_from(run, expected):
    def lanelets(printed):
        return sorted(
            (round(float(cells[0]) % START, 3), *cells[2:4])
            for cells in (line.split(",") for line in printed.splitlines()[1:])
            if cells[1] != "ego"
        )

    assert lanelets(expected) == lanelets(run("track", "--map", TOWN, TOWN / "tracks.csv").stdout)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [*((storage, mode) for storage in STORAGES for mode in ("none", "file", "message")), ("mcap", "storage")],
)
def test_folder_or_bare_file_with_or_without_metadata(run, tmp_path, expected, storage, compression):
    folder = write(tmp_path / "bag", drive(), storage, compression).rename(tmp_path / "a bag?#%")
    before = sorted(folder.iterdir())
    assert run("track", folder).stdout == run("track", folder / "metadata.yaml").stdout == expected
    assert sorted(folder.iterdir()) == before
    (folder / "metadata.yaml").write_text("[")
    assert "metadata.yaml is not used" in run("track", folder).stderr
    (folder / "metadata.yaml").unlink()
    assert run("track", folder).stdout == expected
    assert run("track", storage_file(folder).rename(tmp_path / "nameless")).stdout == expected


@pytest.mark.parametrize("storage", STORAGES)
def test_split_bag_is_read_in_the_order_of_its_numbers(run, tmp_path, expected, storage):
    entries = list(drive())
    (tmp_path / "split").mkdir()
    for part in range(12):
        file = storage_file(write(tmp_path / str(part), entries[25 * part : 25 * part + 25], storage))
        file.rename(tmp_path / f"split/drive_{part}{file.suffix}")
    assert run("track", tmp_path / "split").stdout == expected
    (tmp_path / f"split/drive_11{file.suffix}").write_bytes(b"")
    done = run("track", tmp_path / "split")
    assert expected.startswith(done.stdout) and "it is empty; the other files are used" in done.stderr


@pytest.mark.parametrize(
    ("storage", "compression"), [("mcap", "none"), ("mcap", "storage"), ("sqlite3", "none"), ("sqlite3", "file")]
)
def test_file_that_was_cut_short_gives_what_it_has(run, tmp_path, expected, storage, compression):
    file = storage_file(write(tmp_path / "bag", drive(), storage, compression))
    os.truncate(file, file.stat().st_size * 3 // 4)
    done = run("track", file.parent)
    assert expected.startswith(done.stdout) and len(done.stdout) > len(expected) / 4
    assert done.stderr.count("is cut short or damaged") == 1


@pytest.mark.parametrize("storage", STORAGES)
def test_messages_need_not_be_stored_in_order_of_time(run, tmp_path, expected, storage):
    assert (
        run("track", write(tmp_path / "bag", sorted(drive(), key=lambda entry: entry[1]), storage)).stdout == expected
    )


@pytest.mark.parametrize("options", [{"use_chunking": False}, {"compression": mcap.writer.CompressionType.LZ4}])
def test_mcap_without_definitions_and_big_endian(run, tmp_path, expected, options):
    entries = list(drive())
    entries[5:9] = reversed(entries[5:9])
    with (tmp_path / "bag.mcap").open("wb") as stream:
        writer = mcap.writer.Writer(stream, **options)
        writer.start("ros2")
        kinds = {topic: name for _, topic, name, _ in entries}
        channels = {
            topic: writer.register_channel(topic, "cdr", writer.register_schema(name, "", b""))
            for topic, name in kinds.items()
        }
        for seconds, topic, name, fields in entries:
            time = START * 10**9 + round(seconds * 1e9)
            writer.add_message(channels[topic], time, TYPES.serialize(name, fields, little_endian=False), time)
        writer.finish()
    assert run("track", tmp_path / "bag.mcap").stdout == expected


def test_sqlite_of_the_first_schema_with_its_last_messages_in_the_log(run, tmp_path, expected):
    with contextlib.closing(sqlite3.connect(storage_file(write(tmp_path / "bag", drive(), "sqlite3")))) as database:
        database.executescript(
            """drop table schema; drop table metadata; drop table message_definitions;
            alter table topics drop column type_description_hash;
            create table last as select * from messages where id > 200; delete from messages where id > 200;
            pragma journal_mode = wal; insert into messages select * from last;"""
        )
        assert run("track", tmp_path / "bag").stdout == expected


def test_autoware_auto_generation(run, tmp_path, expected):
    assert run("track", write(tmp_path / "bag", drive(is_auto=True))).stdout == expected


def without(*fields):
    return Types(lambda text: "".join(line for line in text.splitlines(True) if not set(fields) & set(line.split())))


def groups(*lamps):
    elements = [{"color": color, "shape": shape, "status": 2, "confidence": 1.0} for color, shape in lamps]
    ids = [9, 701]
    return {
        "stamp": stamp(0),
        "traffic_light_groups": [{"traffic_light_group_id": id_, "elements": elements} for id_ in ids],
    }


def auto_lights(status, *lamps):
    [line] = re.findall(
        r'<relation id="701"><member type="way" role="refers" ref="(\d+)"', (TOWN / "town.osm").read_text()
    )
    lights = [{"color": color, "shape": shape, "status": status, "confidence": 1.0} for color, shape in lamps]
    return {"header": header(0), "signals": [{"map_primitive_id": int(line), "lights": lights}]}


GROUPS = "autoware_perception_msgs/msg/TrafficLightGroupArray"
AUTO_LIGHTS = "autoware_auto_perception_msgs/msg/TrafficSignalArray"


@pytest.mark.parametrize(
    ("name", "lights", "types", "stops"),
    [
        (GROUPS, groups((1, 1)), TYPES, True),
        (GROUPS, groups((1, 1)), without("predictions"), True),
        (GROUPS, groups((1, 1), (3, 4)), without("predictions"), False),
        (AUTO_LIGHTS, auto_lights(16, (1, 5)), TYPES, True),
        (AUTO_LIGHTS, auto_lights(16, (1, 5), (3, 8)), TYPES, False),
        (AUTO_LIGHTS, auto_lights(15, (1, 5)), TYPES, False),
        (AUTO_LIGHTS, auto_lights(14, (1, 5), (3, 9)), TYPES, True),
        (AUTO_LIGHTS, auto_lights(13, (1, 5)), TYPES, False),
    ],
)
def test_each_layout_of_traffic_lights(run, tmp_path, name, lights, types, stops):
    bag = write(tmp_path / "bag", [(0.0, LIGHTS, name, lights), *drive(0.05)], types=types)
    truck = json.loads(run("predict", bag).stdout.splitlines()[0])
    assert (truck["paths"][0]["poses"][-1][0] < -19) == stops


@pytest.mark.parametrize("types", [TYPES, without("linear_jerk"), without("linear_jerk", "subtype")])
def test_each_layout_of_the_simulators_status(run, tmp_path, types):
    def status(name, x):
        action = {"current_action": "waiting for initialize", "twist": {"linear": {"x": 3.0}}}
        fields = {"type": {"type": 1}, "subtype": {"value": 1}, "action_status": action, "pose": pose(x, 1.75)}
        return {"time": 2.5, "name": name, "status": fields}

    name = "traffic_simulator_msgs/msg/EntityStatusWithTrajectoryArray"
    bag = write(
        tmp_path / "bag", [(0.0, "/entity/status", name, {"data": [status("a", -80), status("bb", -70)]})], types=types
    )
    lines = run("track", bag, "--map", TOWN).stdout.splitlines()[1:]
    assert [line.split(",")[:5] for line in lines] == [
        ["2.5", "a", "1", "101", "20.0"],
        ["2.5", "bb", "1", "101", "30.0"],
    ]


def test_topics_are_found_by_name_then_by_type_and_a_doubt_is_told(run, tmp_path, expected):
    def bag(name, topics):
        return write(
            tmp_path / name,
            [(time, new, *rest) for time, topic, *rest in drive() for new in topics.get(topic, [topic])],
        )

    assert run("track", bag("named", {OBJECTS: ["/debug", OBJECTS]})).stdout == expected
    assert run("track", bag("typed", {OBJECTS: ["/a"], MAP: ["/b"], ODOMETRY: ["/c"]})).stdout == expected
    doubtful = bag("doubtful", {OBJECTS: ["/a", "/b"]})
    assert (
        "choose one with --objects-topic: /a (140 of autoware_perception_msgs/msg/TrackedObjects), /b"
        in run("track", doubtful, code=2).stderr
    )
    assert run("track", doubtful, "--objects-topic", "/b").stdout == expected
    assert "does not hold objects. It holds /a (140" in run("track", doubtful, "--objects-topic", MAP, code=2).stderr
    mapless = bag("mapless", {MAP: []})
    assert f"the bag has no map; add --map PATH. It holds {ODOMETRY} (140" in run("track", mapless, code=2).stderr
    assert run("track", mapless, "--map", TOWN / "town.bin").stdout == expected


def test_frames_before_their_transform_are_told_and_the_rest_are_moved(run, tmp_path):
    def transform(time):
        moved = {
            "header": header(time),
            "child_frame_id": "world",
            "transform": {"translation": {"x": 2.0}, "rotation": {"w": 1.0}},
        }
        return time + 0.06, "/tf", "tf2_msgs/msg/TFMessage", {"transforms": [moved]}

    entries = [entry for entry in drive(0.45) if entry[1] in (MAP, OBJECTS)]
    for _, _, _, fields in entries[1:]:
        fields["header"]["frame_id"] = "world"
    done = run(
        "track",
        write(tmp_path / "bag", sorted([*entries, *map(transform, (0.2, 0.3, 0.4))], key=lambda entry: entry[0])),
    )
    assert "2 frames were refused, and 3 used" in done.stderr and f"a message on {OBJECTS} was refused" in done.stderr
    assert float(done.stdout.splitlines()[1].split(",")[4]) == approx(2 + 1.6 + 2)


@pytest.mark.parametrize("storage", STORAGES)
def test_ten_times_the_length_takes_no_more_memory_and_shows_progress(program, tmp_path, storage):
    def peak_kilobytes(laps):
        entries = (entry for lap in range(laps) for entry in drive(start=14.0 * lap))
        bag = write(tmp_path / str(laps), entries, storage)
        screen, terminal = pty.openpty()
        os.set_blocking(screen, False)
        # A child's peak includes that of its parent, so it is read while the child waits for its output to be taken.
        with subprocess.Popen(
            [program, "predict", bag], stdout=subprocess.PIPE, stderr=terminal, env={"TERM": "xterm"}
        ) as child:
            shown = b""
            for count, _ in enumerate(child.stdout):
                if count == laps * 8 * 140 - 100:
                    with open(f"/proc/{child.pid}/status") as status:
                        peak = int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
                with contextlib.suppress(BlockingIOError):
                    shown += os.read(screen, 9999)
        os.close(screen)
        os.close(terminal)
        assert child.returncode == 0 and b" left" in shown
        return peak

    assert peak_kilobytes(30) < 1.1 * peak_kilobytes(3)


@pytest.mark.parametrize(
    ("bag", "field_map", "frames"), [("real_vehicle", "aw_test_course", 3000), ("simulated", "aw_cargo", 2130)]
)
def test_real_odometry_matches_in_every_frame(run, shared, bag, field_map, frames):
    done = run("track", shared / f"bags/{bag}_odometry.db3", "--map", shared / "field_maps" / field_map)
    assert [line.split(",")[1:3] for line in done.stdout.splitlines()[1:]] == [["ego", "1"]] * frames


def test_rosbag2s_own_files_are_counted_as_their_metadata_says(run, shared):
    folders = list(shared.glob("bags/rosbag2/*/*"))
    assert len(folders) == 6
    for folder in folders:
        told = run("track", folder, code=1).stderr
        total = re.search(r"^  message_count: (\d+)", (folder / "metadata.yaml").read_text(), re.MULTILINE)[1]
        assert sum(map(int, re.findall(r"\((\d+) of ", told))) == int(total) and "warning" not in told
