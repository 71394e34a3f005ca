"""`score` on bags, and against the reference scorers."""

import json
import shlex
import subprocess
import sys

import pytest
from pytest import approx
from recordings import OBJECTS, PREDICTIONS, drive, read, write

PREDICTED = "autoware_perception_msgs/msg/PredictedObjects"


def straight_on(entry, lag):
    """What a predictor of constant velocity would have published, with a wrong path of less confidence first."""
    time, _, _, fields = entry

    def predicted(tracked):
        pose = tracked["kinematics"]["pose_with_covariance"]["pose"]
        velocity = tracked["kinematics"]["twist_with_covariance"]["twist"]["linear"]
        moved = complex(velocity["x"], velocity["y"]) * complex(pose["orientation"]["w"], pose["orientation"]["z"]) ** 2
        x, y = pose["position"]["x"], pose["position"]["y"]
        path = [{"position": {"x": x + moved.real * step, "y": y + moved.imag * step}} for step in range(8)]
        paths = [
            {"path": poses, "time_step": {"sec": 1}, "confidence": share}
            for poses, share in [(path[:1], 0.01), (path, 0.99)]
        ]
        return {"object_id": tracked["object_id"], "kinematics": {"predicted_paths": paths}}

    return (
        time + lag,
        PREDICTIONS,
        PREDICTED,
        {"header": fields["header"], "objects": list(map(predicted, fields["objects"]))},
    )


def scores(run, *words):
    return json.loads(run("score", "--json", *words).stdout)


@pytest.mark.parametrize("lag", [-0.01, 0.32])
def test_recorded_predictions_are_scored_beside_ours(run, tmp_path, lag):
    entries = [*drive(), *(straight_on(entry, lag) for entry in drive() if entry[1] == OBJECTS)]
    bag = write(tmp_path / "bag", sorted(entries, key=lambda entry: entry[0]))
    found = scores(run, bag)["scores"]["moving_vehicles"]["5s"]
    alone = scores(run, write(tmp_path / "alone", drive()))["scores"]["moving_vehicles"]["5s"]
    assert found["lane_matcher"] == alone["lane_matcher"] and "recorded" not in alone
    for measure in ("ade", "fde", "surprise_top", "gone"):
        assert found["recorded"][measure] == approx(found["constant_velocity"][measure])
    assert " recorded " in run("score", bag).stdout


def test_our_own_recorded_output_scores_as_we_do(run, tmp_path):
    run("replay", write(tmp_path / "bag", drive()), "-o", tmp_path / "out")
    outputs = iter(read(tmp_path / "out", decode=False)["/lane_matcher/output/objects"])
    entries = [
        each
        for entry in drive()
        for each in ([entry, (entry[0], "/mine", PREDICTED, next(outputs))] if entry[1] == OBJECTS else [entry])
    ]
    for group in scores(run, write(tmp_path / "both", entries))["scores"].values():
        assert group["5s"]["recorded"] == approx(group["5s"]["lane_matcher"], abs=1e-6)


@pytest.mark.parametrize("every", [1, 3, 5])
def test_any_frame_rate_is_scored_and_each_worst_moment_can_be_drawn(run, program, tmp_path, every):
    bag = write(tmp_path / "my bag", [entry for entry in drive() if int(entry[0] * 10 + 0.1) % every == 0])
    found = scores(run, bag, "--worst", 2)
    assert 28 <= found["scores"]["moving_vehicles"]["5s"]["windows"] <= 32 and len(found["worst"]) == 2
    for moment in found["worst"]:
        subprocess.run([program, *shlex.split(moment["render"])[1:]], cwd=tmp_path, check=True)
        assert "what happened" in (tmp_path / "moment.svg").read_text()


@pytest.mark.parametrize("scene", ["tracks/ngsim_lanker_2", "urban/av2_sensor_3b3570b4", "urban/nuscenes_mini_boston"])
def test_measures_are_those_of_the_reference_scorers(run, shared, tmp_path, scene):
    folder = shared / scene
    (tmp_path / "scenes").mkdir()
    (tmp_path / "scenes" / folder.name).symlink_to(folder)
    words = ["--map", folder / "map.osm", folder / "tracks.csv"]
    run("predict", *words, "-o", tmp_path / f"{folder.name}.jsonl")
    ours = scores(run, *words)["scores"]
    errors, hazards = (
        json.loads(
            subprocess.check_output([sys.executable, shared / "tools" / tool, tmp_path / "scenes", tmp_path, "--json"])
        )
        for tool in ("score_predictions.py", "score_hazards.py")
    )
    assert "moving_vehicles" in errors["pooled"] and "moving_vehicles" in hazards
    for group, horizons in errors["pooled"].items():
        for horizon, theirs in horizons.items():
            assert ours[group][horizon]["windows"] == theirs["windows"]
            for measure in ("ade", "fde", "min_fde", "brier_min_fde"):
                assert ours[group][horizon]["lane_matcher"][f"{measure}_ratio"] == approx(
                    theirs[measure]["ratio"], rel=2e-3
                )
    for group, theirs in hazards.items():
        for measure in ("surprise", "surprise_top", "gone", "claimed"):
            assert ours[group]["5s"]["lane_matcher"][measure] == approx(theirs[measure], rel=2e-3, abs=2e-3)
