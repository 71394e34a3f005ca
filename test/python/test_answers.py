"""Each method gives what the command of its name gives."""

import io
import json

import numpy
import pandas
import pytest
from lane_matcher_py import Map
from pandas.testing import assert_frame_equal
from recordings import TOWN, drive, read, write

LANELETS = [101, 102, 103, 104, 201, 202, 203, 301, 304, 401, 501, 502, 503, 601, 9]
TRACKS, SIGNALS = TOWN / "incident.csv", TOWN / "incident_signals.csv"

pytestmark = pytest.mark.filterwarnings("ignore::lane_matcher_py.InputWarning")


def questions(count=200):
    """Random rows with the columns of every query."""
    random = numpy.random.default_rng(1)
    ranges = {"x": (-100, 40), "y": (-8, 10), "yaw": (-1, 1), "distance": (-50, 150), "bbox_width": (1, 2)}
    ranges |= {end + name: (0, 15) for end in ("", "from_", "to_") for name in ("s", "speed", "bbox_length")}
    columns = {name: random.uniform(*span, count) for name, span in ranges.items()}
    columns |= {f"{end}lanelet_id": random.choice(LANELETS, count) for end in ("", "from_", "to_")}
    columns |= {"allow_lane_change": random.random(count) < 0.5, "lane_shift": random.integers(-1, 2, count)}
    return pandas.DataFrame(columns, index=[f"row {number}" for number in range(count)])


def assert_same(answers, printed):
    expected = pandas.read_csv(io.StringIO(printed), dtype=answers.dtypes.to_dict())
    assert len(expected) > 0
    assert_frame_equal(answers.reset_index(drop=True), expected, rtol=0, atol=2e-9)


@pytest.mark.parametrize("profile", ["robust", "simulator"])
@pytest.mark.parametrize("command", ["locate", "distance", "route", "along", "relations", "ahead", "bounds", "gap"])
def test_query_of_a_frame_or_a_file(run, tmp_path, command, profile):
    asked = questions().assign(route="101;102") if command == "bounds" else questions()
    asked.to_csv(tmp_path / "rows.csv")
    printed = run(command, "--map", TOWN, tmp_path / "rows.csv", "-p", f"matching.profile:={profile}").stdout
    method = getattr(Map(TOWN, matching={"profile": profile}), command)
    answers = method(asked)
    assert answers.index.equals(asked.index) and answers.iloc[:, 1].notna().sum() > 20
    assert_same(answers, printed)
    assert_same(method(tmp_path / "rows.csv"), printed)
    assert method(asked[:0]).dtypes.equals(answers.dtypes)


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        ("track", {"keep": ["x", "class"]}, ["--keep=x,class"]),
        ("track", {"hindsight": True}, ["--hindsight"]),
        ("measure", {}, []),
        ("measure", {"id": "van", "causal": True}, ["--id=van", "--causal"]),
        ("events", {}, []),
        ("events", {"id": "ego"}, ["--id=ego"]),
    ],
)
def test_run_of_a_frame_a_file_or_a_bag(run, town, tmp_path, command, options, words):
    printed = run(command, "--map", TOWN, TRACKS, "--signals", SIGNALS, *words).stdout
    method = getattr(town, command)
    assert_same(method(TRACKS, signals=SIGNALS, **options), printed)
    assert_same(method(pandas.read_csv(TRACKS), signals=pandas.read_csv(SIGNALS), **options), printed)
    if not options:
        bag = write(tmp_path / "bag", drive())
        assert_same(getattr(Map(bag), command)(bag), run(command, bag).stdout)


def test_predictions(run, town):
    answers = town.predict(pandas.read_csv(TRACKS))
    lines = [json.loads(line) for line in run("predict", "--map", TOWN, TRACKS).stdout.splitlines()]
    assert json.loads(json.dumps(answers.to_dict("records"), default=numpy.ndarray.tolist)) == lines
    assert answers["paths"][1][0]["poses"].shape == (31, 4)


def test_scores(run, town):
    printed = json.loads(run("score", "--map", TOWN, TOWN / "tracks.csv", "--json").stdout)
    scores = town.score(TOWN / "tracks.csv")
    assert (
        set(scores["group"]) == set(printed["scores"]) and scores.attrs["worst"][0]["fde"] == printed["worst"][0]["fde"]
    )
    for row in scores.itertuples():
        cell = printed["scores"][row.group][f"{row.horizon}s"]
        assert (row.windows, row.fde) == (cell["windows"], cell[row.predictor]["fde"])


def test_picture_replay_and_description(run, town, tmp_path):
    picture = town.render(pandas.read_csv(TRACKS), after=3, center=(-50, 2), future=2, lanelet_ids=True)
    view = ["--after=3", "--center=-50,2", "--future=2", "--lanelet-ids"]
    assert picture._repr_svg_() == run("render", "--map", TOWN, TRACKS, *view).stdout
    assert town.render() == run("render", "--map", TOWN).stdout
    town.replay(pandas.read_csv(TRACKS), tmp_path / "ours", markers=True)
    run("replay", "--map", TOWN, TRACKS, "--markers", "-o", tmp_path / "theirs")
    assert read(tmp_path / "ours", decode=False) == read(tmp_path / "theirs", decode=False)
    assert town.info() == run("info", "--map", TOWN).stdout
    assert list(town.lanelets()["id"][:2]) == [101, 102]


def test_every_command_has_a_documented_method(commands):
    assert len(commands) > 10 and all(getattr(Map, command).__doc__ for command in commands)
