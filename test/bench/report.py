"""Print each speed figure beside its baseline. scripts/bench runs this.

Usage: report.py RELEASE_FOLDER SCRATCH_FOLDER [SECTION...]
"""

import contextlib
import csv
import functools
import json
import re
import shutil
import signal
import subprocess
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import lanelet2
import pandas
import recordings

SHARED = Path(__file__).parents[3] / "shared"
RELEASE, SCRATCH = map(Path, sys.argv[1:3])
ENGINE = RELEASE / "examples/bench_engine"
CLIENT = RELEASE / "examples/bench_node"

# What scenario_simulator_v2 25.0.20 takes for one row of match.csv, counted by callgrind.
SIMULATOR_INSTRUCTIONS = {
    "kashiwanoha": 289_500,
    "ss_intersection": 740_600,
    "aw_road_shoulder": 294_300,
    "lanelet2_example": 232_400,
}

# What it takes for a query on kashiwanoha, ss_intersection and aw_road_shoulder. Each is the sum of those of its calls
# that take over 10,000 instructions. The route is found for the first time, and the gap has its routes cached.
SIMULATOR_QUERIES: dict[str, tuple[int | None, ...]] = {
    "route": (333_100, 210_300, 221_200),
    "lane shift": (15_200, 19_900, 20_300),
    "relations": (56_900, 113_300, None),
    "ahead": (673_800, 1_440_100, 306_500),
    "bounds": (94_400, 182_200, 99_900),
    "gap": (80_200, 51_400, 60_700),
}

# What the same 20 far distances take each by Dijkstra's search, counted once on the release d0f2e9f.
UNGUIDED_SEARCH = 70_050_000

# What Autoware's map_based_prediction 0.48.0 takes for one object in one frame, and the rows that were counted.
AUTOWARE_INSTRUCTIONS = {
    "ngsim_lanker_1": (454_600, 10**6),
    "ngsim_us101_17": (1_031_700, 10**6),
    "taf_k729_crosswalks": (695_600, 4000),
}


def figures(*command: object) -> list[float]:
    printed: list[float] = json.loads(
        subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout
    )
    return printed


def instructions(*command: object) -> int:
    callgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={SCRATCH}/callgrind.out"]
    log = subprocess.run([*callgrind, *map(str, command)], check=True, capture_output=True, text=True).stderr
    return int(re.findall(r"Collected : (\d+)", log)[0])


def per_pass(*command: object) -> float:
    """Instructions of one more pass, which leaves out starting and loading."""
    return (instructions(*command, 3) - instructions(*command, 1)) / 2


def city(junctions_a_side: int) -> Path:
    file = SCRATCH / f"city{junctions_a_side}.osm"
    if not file.exists():
        figures(ENGINE, "city", junctions_a_side, file)
    return file


def shared_files(name: str) -> tuple[Path, Path]:
    return SHARED / f"maps/{name}.osm", SHARED / f"matching/{name}/match.csv"


def matches() -> None:
    print("instructions per match (times fewer than the simulator; required 50, and 20 for locate)")
    for name, baseline in SIMULATOR_INSTRUCTIONS.items():
        osm, table = shared_files(name)
        header, *rows = table.read_text().splitlines(keepends=True)
        counts = {
            profile: per_pass(ENGINE, "stateless", osm, table, profile) / len(rows)
            for profile in ("robust", "simulator")
        }
        (SCRATCH / "thrice.csv").write_text(header + "".join(rows * 3))
        locate = [
            instructions(RELEASE / "lane-matcher", "locate", "--map", osm, file)
            for file in (table, SCRATCH / "thrice.csv")
        ]
        counts["locate"] = (locate[1] - locate[0]) / 2 / len(rows)
        print(
            f"  {name}: simulator {baseline}; ours "
            + ", ".join(f"{what} {count:.0f} ({baseline / count:.0f})" for what, count in counts.items())
        )


def tracked() -> None:
    print("instructions per match on noisy drives (required: tracked at most 4,000)")
    for name in ("kashiwanoha", "ss_intersection"):
        drives = SCRATCH / "drives.csv"
        drives.write_bytes(
            subprocess.check_output([sys.executable, SHARED / "tools/make_drives.py", SHARED / "matching" / name, "1"])
        )
        command = (ENGINE, "drives", shared_files(name)[0], drives)
        [count] = figures(*command, "tracked", 1)
        with_memory, without = (per_pass(*command, mode) / count for mode in ("tracked", "stateless"))
        print(f"  {name}: stateless {without:.0f}, tracked {with_memory:.0f} ({with_memory / without:.2f})")


def queries() -> None:
    print("instructions per query in the profiles simulator and robust (times fewer than the simulator; required 10)")
    for column, name in enumerate(("kashiwanoha", "ss_intersection", "aw_road_shoulder")):
        print(f"  {name}:")
        for query, baselines in SIMULATOR_QUERIES.items():
            if (baseline := baselines[column]) is None:
                continue
            ours = [per_query(name, query, profile) for profile in ("simulator", "robust")]
            counts = ", ".join(f"{count:.0f} ({baseline / count:.1f})" for count in ours)
            print(f"    {query}: simulator {baseline}; ours {counts}")


def per_query(name: str, query: str, profile: str) -> float:
    def command(table: str) -> tuple[object, ...]:
        return ENGINE, "query", shared_files(name)[0], SHARED / "queries" / name, table, profile

    table = "along" if query == "lane shift" else query
    [rows] = figures(*command(table), 0)
    if query == "route":
        return (instructions(*command(table), 1) - instructions(*command(table), 0)) / rows
    return (per_pass(*command(table)) - (per_pass(*command("along-only")) if table == "along" else 0)) / rows


def far_distances() -> None:
    command = (ENGINE, "far", city(50))
    count = (instructions(*command, 21) - instructions(*command, 1)) / 20
    print("instructions per distance between lanelets strewn over 40,000 (required: at most 0.2 of an unguided search)")
    print(f"  {count:.0f} ({count / UNGUIDED_SEARCH:.2f})")


def predictions() -> None:
    print("instructions of Engine::process per object and frame (times fewer than Autoware; required 15, aim 22)")
    for name, (baseline, rows) in AUTOWARE_INSTRUCTIONS.items():
        command = (ENGINE, "scene", SHARED / "tracks" / name / "map.osm", SHARED / "tracks" / name / "tracks.csv", rows)
        count = per_pass(*command) / figures(*command, 1)[0]
        print(f"  {name}: Autoware {baseline}; ours {count:.0f} ({baseline / count:.1f})")


def measures() -> None:
    print("instructions of measures and events per entity and frame (times those of matching; required at most 3)")
    for name in (
        "tracks/ngsim_lanker_1",
        "tracks/ngsim_us101_17",
        "urban/taf_k733_signals",
        "urban/nuscenes_mini_boston",
    ):
        command = (ENGINE, "observed", SHARED / name / "map.osm", SHARED / name / "tracks.csv")
        [rows] = figures(*command, "match", 0)
        matching, both = (per_pass(*command, work) / rows for work in ("match", "observe"))
        print(
            f"  {name}: matching {matching:.0f}; measures and events {both - matching:.0f} ({both / matching - 1:.2f})"
        )

    def per_entity(count: int) -> float:
        matching, both = (
            instructions(ENGINE, "observed-city", city(40), count, work, 10) for work in ("match", "observe")
        )
        return (both - matching) / 10 / count

    few, many = per_entity(100), per_entity(10_000)
    print(f"  in the city, at 100 entities: {few:.0f}, at 10,000: {many:.0f} ({many / few:.2f}; required 1.3)")


def least_seconds(*command: object, before: Callable[[], object] = int) -> float:
    def run() -> None:
        subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    return min(timeit.repeat(run, before, number=1, repeat=5))


def command_line() -> None:
    print("the command line, on 100 vehicles at 10 Hz for 20 s, start and map included")
    table, bag, replayed = SCRATCH / "tracks.csv", SCRATCH / "bag", SCRATCH / "replayed"
    figures(ENGINE, "tracks", 100, 200, table)
    shutil.rmtree(bag, ignore_errors=True)
    frames = (
        (time, {"header": recordings.header(time), "objects": list(map(recordings.tracked, rows))})
        for time, rows in recordings.frames(table)
    )
    kind = "autoware_perception_msgs/msg/TrackedObjects"
    recordings.write(bag, ((time, recordings.OBJECTS, kind, fields) for time, fields in frames))
    program = (RELEASE / "lane-matcher", "--map", city(8))
    replay = least_seconds(*program, "replay", bag, "-o", replayed, before=lambda: shutil.rmtree(replayed, True))
    print(f"  replay: {replay:.2f} s ({20 / replay:.0f} times faster than the bag; required 30, aim 100)")
    predict, engine = least_seconds(*program, "predict", table), figures(ENGINE, "scene", city(8), table, 10**6, 5)[1]
    print(f"  predict: {predict:.3f} s, the engine alone {engine:.3f} ({predict / engine:.2f}; required 2, aim 1.5)")


def lanelet2_map(osm: Path) -> tuple[Any, Any]:
    """The map, loaded as usual with UTM, and its projector."""
    latitude, longitude = re.findall(r"""lat=['"]([-.\d]+)['"] lon=['"]([-.\d]+)""", osm.read_text()[:5000])[0]
    projector = lanelet2.projection.UtmProjector(lanelet2.io.Origin(float(latitude), float(longitude)), False, False)
    return lanelet2.io.loadRobust(str(osm), projector)[0], projector


def against_lanelet2() -> None:
    print("beside PyPI lanelet2, best times (loading with a routing graph: required 3 times faster)")
    rules = lanelet2.traffic_rules.create(
        lanelet2.traffic_rules.Locations.Germany, lanelet2.traffic_rules.Participants.Vehicle
    )
    for name in SIMULATOR_INSTRUCTIONS:
        osm, table = shared_files(name)
        loaded, projector = lanelet2_map(osm)
        corner = next((point.x // 1e5 * 1e5, point.y // 1e5 * 1e5) for point in loaded.pointLayer)
        with table.open() as stream:
            poses = [
                lanelet2.matching.Pose2d(float(row["x"]) + corner[0], float(row["y"]) + corner[1], float(row["yaw"]))
                for row in csv.DictReader(stream)
            ]
        objects = [lanelet2.matching.Object2d(1, pose, []) for pose in poses]

        def load(osm: Path = osm, projector: Any = projector) -> None:
            lanelet2.routing.RoutingGraph(lanelet2.io.loadRobust(str(osm), projector)[0], rules)

        def match(loaded: Any = loaded, objects: list[Any] = objects) -> int:
            return sum(bool(lanelet2.matching.getDeterministicMatches(loaded, each, 2.0)) for each in objects)

        assert match() > len(objects) / 2, "the poses must lie on lanelet2's map"
        # In turns, so that a slow moment of the machine does not fall on one side only.
        rounds = [
            (
                min(timeit.repeat(load, number=1, repeat=5)),
                figures(ENGINE, "load", osm, 10)[0],
                timeit.timeit(match, number=1) / len(objects),
                figures(ENGINE, "stateless", osm, table, "robust", 10)[0],
            )
            for _ in range(8)
        ]
        their_load, our_load, their_match, our_match = map(min, zip(*rounds, strict=True))
        print(
            f"  {name}: load {their_load * 1e3:.1f} ms, ours {our_load * 1e3:.2f} ({their_load / our_load:.1f} times); "
            f"match {their_match * 1e6:.1f} us, ours {our_match * 1e6:.2f} ({their_match / our_match:.0f} times)"
        )


def python() -> None:
    # Only this section needs it built.
    import lane_matcher_py

    warnings.simplefilter("ignore", lane_matcher_py.InputWarning)
    print("100,000 rows from a DataFrame to a DataFrame, beside PyPI lanelet2, best times (required 10 times faster)")
    for name in SIMULATOR_INSTRUCTIONS:
        osm, table = shared_files(name)
        poses = pandas.concat([pandas.read_csv(table)[["x", "y", "yaw"]]] * 50, ignore_index=True)
        calls: list[Callable[[], pandas.DataFrame]] = [
            functools.partial(lane_matcher_py.Map(osm).locate, poses),
            lanelet2_locate(osm, poses),
        ]
        assert all(call()["s"].notna().mean() > 0.5 for call in calls), "the poses must lie on the map"
        ours, theirs = map(
            min, zip(*([timeit.timeit(call, number=1) for call in calls] for _ in range(5)), strict=True)
        )
        print(f"  {name}: lanelet2 {theirs * 1e3:.0f} ms, Map.locate {ours * 1e3:.0f} ({theirs / ours:.1f} times)")


def lanelet2_locate(osm: Path, poses: pandas.DataFrame) -> Callable[[], pandas.DataFrame]:
    """The loop that a user of lanelet2 writes: the nearest match of each pose, and the arc coordinates on it."""
    loaded, _ = lanelet2_map(osm)
    east, north = next((point.x // 1e5 * 1e5, point.y // 1e5 * 1e5) for point in loaded.pointLayer)
    matching, geometry = lanelet2.matching, lanelet2.geometry

    def locate(x: float, y: float, yaw: float) -> tuple[Any, ...]:
        found = matching.getDeterministicMatches(loaded, matching.Object2d(1, matching.Pose2d(x, y, yaw), []), 2.0)
        if not found:
            return None, None, None
        lanelet = found[0].lanelet
        arc = geometry.toArcCoordinates(geometry.to2D(lanelet.centerline), lanelet2.core.BasicPoint2d(x, y))
        return lanelet.id, arc.length, arc.distance

    return lambda: pandas.DataFrame(
        map(locate, poses["x"] + east, poses["y"] + north, poses["yaw"]), columns=["lanelet_id", "s", "offset"]
    )


def scale() -> None:
    print("growth (required: 1.5 times for a match; 1.2 for the engine, aim 1.1)")
    small, large = figures(ENGINE, "map-size", city(8), city(80))
    print(f"  a match among 1,024 lanelets {small * 1e9:.0f} ns, among 102,400 {large * 1e9:.0f} ({large / small:.2f})")
    hundred, thousand, ten_thousand, threaded = (seconds * 1e6 for seconds in figures(ENGINE, "frames", city(80)))
    print(f"  engine per entity at 100: {hundred:.2f} us, at 10,000: {ten_thousand:.2f} ({ten_thousand / hundred:.2f})")
    print(f"  engine per entity at 1,000: {thousand:.2f} us, with 2 threads {threaded:.2f} ({threaded / thousand:.2f})")


def memory() -> None:
    print("peak memory (required: at most 400 MB, and flat)")
    seconds, megabytes = figures(ENGINE, "load", city(80), 1)
    print(
        f"  102,400 lanelets from {city(80).stat().st_size / 1e6:.0f} MB of .osm: {megabytes:.0f} MB, loaded in {seconds:.1f} s"
    )
    early, late = figures(ENGINE, "churn", city(8))
    print(f"  entities coming and going: {early:.1f} MB after 10,000 frames, {late:.1f} MB after 1,000,000")


def processor_seconds(process: int) -> float:
    return (
        sum(int((task / "schedstat").read_text().split()[0]) for task in Path(f"/proc/{process}/task").iterdir()) / 1e9
    )


@contextlib.contextmanager
def running_node(*settings: str) -> Iterator[int]:
    arguments = [word for setting in ("source:=autoware", *settings) for word in ("-p", setting)]
    with subprocess.Popen(
        [RELEASE / "lane_matcher_node", "--ros-args", *arguments], stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process.pid
        finally:
            process.send_signal(signal.SIGINT)


def node() -> None:
    print("the node, from another process")
    for threads in (2, 1):
        with running_node(f"map_path:={city(24)}", f"threads:={threads}") as process:
            *latencies, megabytes, frame, raw, watched = figures(CLIENT, "speed", process)
            time.sleep(3)
            before = processor_seconds(process)
            time.sleep(5)
            idle = (processor_seconds(process) - before) / 5
        print(f" with threads = {threads}")
        for count, median, worst in zip((10, 100, 1000), latencies[::2], latencies[1::2], strict=True):
            print(f"  {count} vehicles, input to output: median {median:.2f} ms, 99th percentile {worst:.2f}")
        print(
            f"  1000 vehicles, {megabytes:.1f} MB: whole frame {frame:.1f} ms, publish_raw {raw:.1f} ({frame / raw:.1f}; required 7, aim 3)"
        )
        print(f"  with a subscriber to the markers: {watched:.1f} ms ({watched / frame:.2f}; required 2, aim 1.3)")
        print(f"  idle: {idle:.2%} of a core")


def city_payload() -> Path:
    """By Lanelet2's own writer, which needs latitudes to load the map from."""
    file = SCRATCH / "city80.bin"
    if not file.exists():
        origin = lanelet2.io.Origin(0, 0)
        place = r'lat="" lon=""(?=>\s*<tag k="local_x" v="([^"]+)"/>\s*<tag k="local_y" v="([^"]+)")'
        text = re.sub(
            place,
            lambda at: f'lat="{float(at[2]) / 111e3:.12f}" lon="{float(at[1]) / 111e3:.12f}"',
            city(80).read_text(),
        )
        (SCRATCH / "placed.osm").write_text(text)
        lanelet2.io.write(str(file), lanelet2.io.load(str(SCRATCH / "placed.osm"), origin), origin)
    return file


def node_memory() -> None:
    print("the node's memory")
    payload = city_payload()
    with running_node() as process:
        first, second = figures(CLIENT, "maps", process, payload)
    print(
        f"  peak with 102,400 lanelets as a payload of {payload.stat().st_size / 1e6:.0f} MB: {first:.0f} MB, after a second map {second:.0f} (aim 600)"
    )
    with running_node(f"map_path:={city(8)}") as process:
        early, late = figures(CLIENT, "endurance", process)
    print(f"  {early:.1f} MB after 1,000 frames, {late:.1f} after 100,000 ({late / early:.3f}; required 1.05, aim 1)")


NEED_SHARED: list[Callable[[], None]] = [matches, tracked, queries, measures, predictions, against_lanelet2, python]

if __name__ == "__main__":
    SCRATCH.mkdir(exist_ok=True)
    for section in [*NEED_SHARED, far_distances, command_line, scale, memory, node, node_memory]:
        if sys.argv[3:] and section.__name__ not in sys.argv[3:]:
            continue
        if section in NEED_SHARED and not SHARED.is_dir():
            print(f"SKIPPED {section.__name__}: ../shared is absent")
        else:
            section()
        sys.stdout.flush()
