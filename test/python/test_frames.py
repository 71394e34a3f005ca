"""DataFrames as people have them, and bad input."""

import logging
import math

import numpy
import pandas
import pytest
from lane_matcher_py import InputError, InputWarning, Map
from pandas import DataFrame
from pandas.testing import assert_frame_equal
from recordings import TOWN

pytestmark = pytest.mark.filterwarnings("error")

POSES = DataFrame({"x": [-80, -70], "y": [2, 30], "yaw": 0})


def test_empty_row_gets_an_empty_answer_so_that_methods_chain(town):
    poses = DataFrame({"x": [math.nan, -80, -80], "y": [None, 2, 30], "yaw": [None, 0, 0]}, index=[7, 7, 3])
    found = town.locate(poses)
    assert list(found.index) == [7, 7, 3] and found.iloc[0].isna().all()
    assert list(found["matched"][1:]) == [True, False]
    ahead = town.ahead(found)
    assert list(ahead["traffic_light_stop_line"].round().fillna(0)) == [0, 61, 0] and ahead.iloc[2].isna().all()


def test_row_that_lacks_only_some_values_warns_at_the_users_line(town):
    with pytest.warns(InputWarning, match="1 rows lack a needed value and get no answer; row 1 has no y") as caught:
        found = town.locate(POSES.assign(y=[2, None]))
    assert caught[0].filename == __file__ and found.iloc[1].isna().all()


def test_shuffled_tracks_keep_their_order_and_index(town):
    tracks = pandas.read_csv(TOWN / "incident.csv")
    shuffled = tracks.sample(frac=1, random_state=1)
    assert_frame_equal(town.measure(shuffled), town.measure(tracks).loc[shuffled.index])
    assert town.measure(shuffled, id="van").index.equals(shuffled.index[shuffled["id"] == "van"])
    assert town.track(tracks.set_index(["t", "id"])).loc[(1.0, "van"), "s"] == pytest.approx(32, abs=0.1)
    shuffled.loc[5] = None
    assert town.predict(shuffled).loc[5].isna().all()


@pytest.mark.parametrize("kind", ["float32", "Float64", "int8", "Int64", "object", "str", "string", "category"])
def test_any_type_of_column_is_read(town, kind):
    extras = {"when": pandas.Timestamp(0), "shape": [object(), "\ud800"], 3: 1j}
    poses = pandas.concat([POSES.astype(kind).rename(columns=str.upper), DataFrame(extras, dtype=object)], axis=1)
    assert_frame_equal(town.locate(poses), town.locate(POSES))


def test_names_stay_text_and_routes_may_be_lists(town):
    names = ["007", "=1+1", "NA", 17]
    assert list(town.track(DataFrame({"t": 0, "id": names, "x": -80, "y": 2, "yaw": 0}))["id"]) == list(map(str, names))
    routes = [[102, 502], numpy.array([102, 502]), "102;502", None]
    moved = town.along(DataFrame({"lanelet_id": 102.0, "s": 30, "distance": 12, "route": routes}))
    assert list(moved["out_lanelet_id"]) == [502, 502, 502, 501]


def test_large_ids_keep_their_digits_or_are_refused(tmp_path):
    large = 2**60 + 1
    text = (TOWN / "town.osm").read_text().replace('"101"', f'"{large}"').replace("'101'", f"'{large}'")
    (tmp_path / "-map.osm").write_text(text)
    lanes = Map(tmp_path / "-map.osm", map={"projector_type": "Local"})
    found = lanes.locate(POSES)
    assert found["lanelet_id"][0] == large and lanes.relations(found)["status"][0] == "ok"
    with pytest.raises(InputError, match=r"row 0: lanelet_id is .* not an id with all its digits"):
        lanes.relations(found.astype(float))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda town: town.locate(POSES[["x"]]), "the DataFrame: the header has no column y, yaw"),
        (lambda town: town.locate(POSES.assign(y=[1, "left"])), "the DataFrame: row 1: y is `left`, not a number"),
        (lambda town: town.locate(POSES[["x", "x", "y", "yaw"]]), "two columns named x"),
        (lambda town: town.locate(POSES, keep="name"), "no column name to keep"),
        (lambda town: town.locate("-"), "./-: No such file"),
        (lambda town: town.track(POSES.assign(id=1, t=pandas.Timestamp(0))), "t is `1970-01-01"),
        (lambda town: town.track(POSES.assign(id=1, t=math.inf)), "a time in seconds"),
        (lambda town: town.track(TOWN / "tracks.csv", signals=POSES), "the DataFrame of signals: the header"),
        (lambda town: town.events(TOWN / "tracks.csv", id="igo"), "no entity has that name"),
        (lambda town: town.measure(TOWN / "tracks.csv", casual=True), "unexpected argument '--casual'"),
        (lambda town: town.render(extent=0), "it must be a number from 1"),
        (lambda _: Map(TOWN / "absent.osm"), "absent.osm"),
        (lambda _: Map(TOWN, max_path=3), "max_paths"),
        (lambda _: Map(TOWN, max_paths=0), "max_paths"),
        (lambda _: Map(TOWN, params=TOWN / "absent.yaml"), "absent.yaml"),
    ],
)
def test_bad_input_raises_with_its_cause_and_leaves_the_map_usable(town, call, cause):
    with pytest.raises(InputError, match=cause):
        call(town)
    assert town.locate(POSES)["s"][0] == 20


def test_wrong_types_and_failed_writes_raise_pythons_own_errors(town, tmp_path):
    with pytest.raises(TypeError, match="a list is neither a path nor"):
        town.locate([[0, 0, 0]])
    with pytest.raises(FileExistsError, match="is left as it is"):
        town.replay(TOWN / "incident.csv", tmp_path)


def test_options_override_files_and_summaries_go_to_the_log(tmp_path, caplog, capfd):
    (tmp_path / "own.yaml").write_text("/**: {ros__parameters: {max_paths: 1, prediction_time_horizon: 3.0}}")
    lanes = Map(TOWN, params=[tmp_path / "own.yaml"], **{"prediction_time_horizon.vehicle": 2})
    with caplog.at_level(logging.INFO, "lane_matcher_py"):
        [[path]] = lanes.predict(POSES[:1].assign(t=0, id="car", vx=5, vy=0))["paths"]
    assert len(path["poses"]) == 5 and "1 rows, 1 matched" in caplog.text and capfd.readouterr() == ("", "")
