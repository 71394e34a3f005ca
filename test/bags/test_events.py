"""One run gives the same measures and events as a table and as a bag of each source."""

import csv
import io
import math
import subprocess
import sys

import pytest
from pytest import approx
from recordings import ROOT, TOWN, pose, read, write

PLANTED = [
    ("ghost", "wrong_way", ""),
    ("cutter", "lane_change", ""),
    ("cutter", "cut_in", "ego"),
    ("drifter", "off_road", ""),
    ("runner", "stop_line", ""),
    ("runner", "red_light", ""),
    ("ego", "close_call", "cutter"),
]
STATUS = ("/simulation/entity/status", "traffic_simulator_msgs/msg/EntityStatusWithTrajectoryArray")


def table(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.fixture(scope="module")
def sources(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    subprocess.run([sys.executable, shared / "runs/make_run.py", ROOT, folder], check=True)
    return [
        [folder / "run.csv", "--signals", folder / "signals.csv", "--map", TOWN],
        [folder / "sim_bag", "--map", TOWN],
        [folder / "aw_bag"],
    ]


@pytest.mark.parametrize("options", [[], ["--causal"]])
def test_each_source_gives_the_planted_events_and_the_same_gaps(run, sources, options):
    expected = table(run("measure", *sources[0], *options))
    assert len(expected) == 606 and sum(bool(row["gap"]) for row in expected) > 200
    for source in sources:
        rows = table(run("measure", *source, *options))
        # Tracked objects have ids for names, so each is known by where it starts.
        start = {(round(float(row["x"])), round(float(row["y"]))): row["id"] for row in expected[:6]}
        names = {row["id"]: start[round(float(row["x"])), round(float(row["y"]))] for row in rows[:6]} | {"": ""}
        by_key = {(round(float(row["t"]) - float(rows[0]["t"]), 3), names[row["id"]]): row for row in rows}
        assert len(by_key) == len(rows) == len(expected)
        for wanted in expected:
            row = by_key[float(wanted["t"]), wanted["id"]]
            assert (names[row["leader"]], row["light"]) == (wanted["leader"], wanted["light"]), wanted
            # The sources may pass from one lane to the next a frame apart, and each lane has its own way to the line.
            for column in ("gap", "speed", *["stop_line"] * (row["lanelet_id"] == wanted["lanelet_id"])):
                assert float(row[column] or 0) == approx(float(wanted[column] or 0), abs=0.05), (column, wanted)
        events = table(run("events", *source, *options))
        assert sorted((names[it["id"]], it["event"], names[it["other_id"]]) for it in events) == sorted(PLANTED)


def test_replay_writes_what_the_causal_commands_find(run, sources, tmp_path):
    run("replay", *sources[1], "-o", tmp_path / "out")
    found = read(tmp_path / "out")
    events = [event for message in found["/lane_matcher/output/events"] for event in message.events]
    ended = sorted((event.name, event.event, event.other_name) for event in events if event.has_ended)
    assert ended == sorted(PLANTED) and len(events) == 2 * len(PLANTED)
    measures = [measure for message in found["/lane_matcher/output/measures"] for measure in message.measures]
    for measure, row in zip(measures, table(run("measure", *sources[1], "--causal")), strict=True):
        assert (measure.name, measure.class_name, measure.leader) == (row["id"], row["class"], row["leader"])
        for column in ("x", "s", "gap", "headway", "ttc", "left_margin", "right_margin", "stop_line"):
            assert getattr(measure, column) == approx(float(row[column] or "nan"), abs=1e-4, nan_ok=True)


def scenario(received, y):
    """Three seconds in which a car drives east, after half a second before the start."""
    for step in range(-5, 30):
        time = step / 10 if step >= 0 else math.nan
        status = {
            "type": {"type": 1},
            "pose": pose(-80 + max(step, 0) / 2, y),
            "bounding_box": {"dimensions": {"x": 4.0, "y": 1.8}},
            "action_status": {"twist": {"linear": {"x": 5.0}}},
        }
        yield received + step / 10, *STATUS, {"data": [{"time": time, "name": "007", "status": status}]}


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("second_start", [0, 60], ids=["simulation's clock", "wall clock"])
def test_runs_in_one_bag_are_kept_apart(run, tmp_path, storage, second_start):
    bag = write(tmp_path / "bag", [*scenario(0, 1.75), *scenario(second_start, -1.75)], storage)
    done = run("measure", bag, "--map", TOWN)
    keys = [(row["run"], float(row["t"]), row["id"]) for row in table(done)]
    assert keys == [(number, step / 10, "007") for number in "12" for step in range(30)]
    assert "10 frames from before the scenario's start" in done.stderr and "2 runs" in done.stderr

    done = run("events", bag, "--map", TOWN, "--fail-on", "wrong_way", code=3)
    assert [(row["event"], row["run"], row["t_end"]) for row in table(done)] == [("wrong_way", "2", "2.9")]
    [command] = [line.split()[1:-2] for line in done.stderr.splitlines() if "lane-matcher render" in line]
    assert ">wrong_way<" in run(*command).stdout
    assert ">wrong_way<" not in run(*(word for word in command if word not in ("--run", "2"))).stdout
