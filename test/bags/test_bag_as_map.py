"""A bag with a map serves as `--map`."""

import pytest
from recordings import MAP, TOWN, drive, write

ROWS = (
    "t,id,x,y,yaw,vx,vy,lanelet_id,s,distance,from_lanelet_id,from_s,to_lanelet_id,to_s\n"
    "0,a,-80,2,0,5,0,101,20,40,101,1,201,1\n"
)
COMMANDS = ["locate", "distance", "route", "along", "relations", "ahead", "bounds", "gap", "track", "predict", "render"]


@pytest.fixture
def bag(tmp_path):
    return write(tmp_path / "bag", drive(0.3))


@pytest.mark.parametrize("command", COMMANDS)
def test_it_gives_the_answers_of_the_map_that_it_holds(run, bag, tmp_path, command):
    (tmp_path / "rows.csv").write_text(ROWS)
    words = [command, tmp_path / "rows.csv", *["--at", "0"] * (command == "render")]
    expected = run(*words, "--map", TOWN / "town.bin").stdout
    assert expected
    for source in [bag, *(file for file in bag.iterdir() if file.suffix in (".mcap", ".db3"))]:
        assert run(*words, "--map", source).stdout == expected


def test_a_bag_without_a_map_takes_that_of_another_and_is_refused_as_one(run, bag, tmp_path):
    bare = write(tmp_path / "bare", (entry for entry in drive(0.3) if MAP not in entry))
    assert run("track", bare, "--map", bag).stdout == run("track", bag).stdout
    run("replay", bare, "--map", bag, "-o", tmp_path / "out")
    assert "it cannot serve as --map" in run("info", "--map", bare, code=2).stderr
