"""The methods of a map. Each passes its arguments on to the command of its name, which defines columns and checks."""

import json
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy
import pandas

from . import _frames, _words
from ._messages import tell
from ._native import Runner

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = pandas.DataFrame | Path
Names: TypeAlias = str | Sequence[str]


class Svg(str):
    """The text of a picture. A notebook draws it."""

    def _repr_svg_(self) -> str:
        return str(self)


class Map:
    """A Lanelet2 map with its parameters.

    A table is a DataFrame or the path of a CSV file. A run is a table of tracks, or the path of a rosbag.
    With a table of tracks, `signals` is a table of traffic lights. With a bag, options such as
    `objects_topic` name the topics that are not found by themselves.

    A method that answers a DataFrame row by row keeps its index and order. A row that lacks a needed
    value gets an empty answer. `keep` names columns that are copied to the answer as text.

    Bad input raises `InputError`, and doubtful input warns with `InputWarning`. Summaries go to the
    logger `lane_matcher_py`. Other threads run during a call, and Ctrl-C ends it.
    """

    def __init__(self, path: Path, *, params: Path | Sequence[Path] = (), **options: Any) -> None:
        """Loads an .osm file, a folder of them, a LaneletMapBin payload, or the first map of a rosbag.

        `params` names ROS parameter files. Each further option is a parameter, which overrides those,
        or a group of them, as in `max_paths=3, matching={"profile": "simulator"}`. An option that ends
        in `_topic` names a topic of every bag.
        """
        self._path = _words.of_path(path)
        self._topics = {name: options.pop(name) for name in list(options) if name.endswith("_topic")}
        files = [params] if isinstance(params, str | os.PathLike) else params
        words = [f"--map={self._path}", *(f"--params={_words.of_path(file)}" for file in files)]
        words += _words.of_options({"map_topic": self._topics.pop("map_topic", None)})
        self._runner = Runner([*words, *_words.of_parameters(options)], tell)

    def __repr__(self) -> str:
        return f"Map({self._path!r})"

    def locate(self, poses: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Matches each pose to a lanelet, on its own.

        It needs `x`, `y` and `yaw`, and gives `matched`, `lanelet_id`, `s`, `offset` and the angles against the lane.
        """
        return self._row_by_row("locate", poses, keep=keep)

    def distance(self, pairs: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Measures along and across the lanes between pairs of lanelet poses.

        It needs `from_lanelet_id`, `from_s`, `to_lanelet_id` and `to_s`.
        """
        return self._row_by_row("distance", pairs, keep=keep)

    def route(self, pairs: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Finds the lanelets from one to another, with the lane changes on the way.

        It needs `from_lanelet_id` and `to_lanelet_id`. The ids of `route` are joined by `;`.
        """
        return self._row_by_row("route", pairs, keep=keep)

    def along(self, poses: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Moves each lanelet pose some metres on or back, and `lane_shift` lanes to the left.

        It needs `lanelet_id`, `s` and `distance`, and gives the new pose in lane and map coordinates.
        """
        return self._row_by_row("along", poses, keep=keep)

    def relations(self, lanelets: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Tells what follows, precedes, crosses and governs each lanelet.

        It needs `lanelet_id`.
        """
        return self._row_by_row("relations", lanelets, keep=keep)

    def ahead(self, poses: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Measures from each lanelet pose to the next stop line, light, crosswalk and place to yield.

        It needs `lanelet_id` and `s`, as `locate` gives them.
        """
        return self._row_by_row("ahead", poses, keep=keep)

    def bounds(self, boxes: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Measures from each box to the left and the right bound of its lane.

        It needs `x`, `y` and `yaw`, and takes the size from `bbox_length` and `bbox_width`.
        """
        return self._row_by_row("bounds", boxes, keep=keep)

    def gap(self, pairs: Table, *, keep: Names = ()) -> pandas.DataFrame:
        """Measures the free space, headway and time to collision between pairs of entities.

        It needs the columns of `distance`, and takes others such as `from_speed` and `to_bbox_length`.
        """
        return self._row_by_row("gap", pairs, keep=keep)

    def track(
        self, run: Table, *, signals: Table | None = None, hindsight: bool = False, keep: Names = (), **topics: str
    ) -> pandas.DataFrame:
        """Matches tracks from frame to frame. With `hindsight` it also uses what came later.

        A table needs `t`, `id`, `x`, `y` and `yaw`.
        """
        return self._row_by_row("track", run, signals, hindsight=hindsight, keep=keep, **topics)

    def measure(
        self,
        run: Table,
        *,
        signals: Table | None = None,
        id: str | int | None = None,
        causal: bool = False,
        keep: Names = (),
        **topics: str,
    ) -> pandas.DataFrame:
        """Gives each entity's leader, gap, time to collision, margins and next light, for each frame.

        A table needs the columns of `track`, and `vx` and `vy`. `id` keeps one entity's rows. With
        `causal`, no later frame is used, as in the node.
        """
        return self._row_by_row("measure", run, signals, id=id, causal=causal, keep=keep, **topics)

    def events(
        self,
        run: Table,
        *,
        signals: Table | None = None,
        id: str | int | None = None,
        causal: bool = False,
        **topics: str,
    ) -> pandas.DataFrame:
        """Lists what happened, such as lane changes, cut-ins, red lights, close calls and collisions.

        It takes what `measure` takes. `id` keeps the events in which that entity has a part.
        """
        columns, _ = self._run("events", run, signals, id=id, causal=causal, **topics)
        return _frames.frame_of(columns)

    def predict(self, run: Table, *, signals: Table | None = None, keep: Names = (), **topics: str) -> pandas.DataFrame:
        """Predicts each entity in each frame, and gives `t`, `id` and `paths`.

        `paths` is a list with the best guess first. Each path is a dict of `confidence`, `probability`,
        `maneuver`, `time_step` and `poses`, which is an array with a row of x, y, z and yaw for each step.
        """

        def with_array(path: dict[str, Any]) -> dict[str, Any]:
            return path | {"poses": numpy.array(path["poses"])}

        answers = self._row_by_row("predict", run, signals, keep=keep, **topics)
        paths = [
            json.loads(text, object_hook=with_array) if isinstance(text, str) else None for text in answers["paths"]
        ]
        answers["paths"] = pandas.Series(paths, dtype=object).to_numpy()
        return answers

    def score(self, run: Table, *, signals: Table | None = None, worst: int = 20, **topics: str) -> pandas.DataFrame:
        """Scores the predictions against what then happened, with a row for each group, horizon and predictor.

        `attrs["worst"]` of the result lists the `worst` moments.
        """
        report = json.loads(self._run("score", run, signals, json=True, worst=worst, **topics))
        scores = pandas.DataFrame(
            {"group": group, "horizon": int(horizon[:-1]), "predictor": name, "windows": cell["windows"], **measures}
            for group, horizons in report["scores"].items()
            for horizon, cell in horizons.items()
            for name, measures in cell.items()
            if name != "windows"
        )
        scores.attrs["worst"] = report["worst"]
        return scores

    def render(
        self,
        run: Table | None = None,
        *,
        signals: Table | None = None,
        at: float | None = None,
        after: float | None = None,
        center: str | int | tuple[float, float] | None = None,
        extent: float | None = None,
        future: float | None = None,
        lanelet_ids: bool = False,
        causal: bool = False,
        run_number: int | None = None,
        **topics: str,
    ) -> Svg:
        """Draws the map, and one frame of a run: the one `at` a time, or some seconds `after` its start.

        `center` is an entity or a place, `extent` the metres across, and `future` the seconds for which
        it draws what really happened. `run_number` picks one run of a bag that holds several.
        """
        moment = {"at": at, "after": after, "run": run_number, "causal": causal}
        view = {"center": center, "extent": extent, "future": future, "lanelet_ids": lanelet_ids}
        return Svg(self._run("render", run, signals, **moment, **view, **topics))

    def replay(
        self,
        run: Table,
        output: Path,
        *,
        signals: Table | None = None,
        markers: bool = False,
        compress: bool = False,
        **topics: str,
    ) -> None:
        """Writes what the node would publish as a rosbag, into the new folder `output`."""
        self._run("replay", run, signals, output=_words.of_path(output), markers=markers, compress=compress, **topics)

    def info(self) -> str:
        """Tells what the map holds, its projection and its problems."""
        return str(self._run("info"))

    def lanelets(self) -> pandas.DataFrame:
        """Lists each lanelet with its lines, links and stop lines, as `info --lanelets` does."""
        return pandas.DataFrame(json.loads(line) for line in self._run("info", lanelets=True).splitlines())

    def _row_by_row(
        self, command: str, table: Table, signals: Table | None = None, /, *, keep: Names, **options: Any
    ) -> pandas.DataFrame:
        kept = keep if isinstance(keep, str) else list(keep)
        columns, origins = self._run(command, table, signals, keep=kept, **options)
        answers = _frames.frame_of(columns)
        if not isinstance(table, pandas.DataFrame):
            return answers
        return _frames.align(answers, origins, table, is_whole=options.get("id") is None)

    def _run(self, command: str, table: Table | None = None, signals: Table | None = None, /, **options: Any) -> Any:
        lent = []

        def name_of(table: Table, name: str) -> str:
            if not isinstance(table, pandas.DataFrame):
                return _words.of_path(table)
            lent.append((name, _frames.columns_of(table)))
            return name

        words = [command] if table is None else [command, name_of(table, "the DataFrame")]
        if signals is not None:
            options["signals"] = name_of(signals, "the DataFrame of signals")
        return self._runner.run([*words, *_words.of_options(self._topics | options)], lent, tell)
