"""Compares the commands `route` and `relations` with PyPI's lanelet2."""

import csv
import itertools
import os
import random
import subprocess
from pathlib import Path

import lanelet2
import numpy as np
import pytest
from pytest import approx
from test_lane_graph import loaded

LANE_CHANGE = 10.0


def ask(command, file, header, rows):
    table = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    words = [Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher"), command, "--map", file, "-"]
    return list(csv.DictReader(subprocess.check_output(words, input=table, text=True).splitlines()))


def ids(cell):
    return [int(part) for part in cell.split(";") if part]


@pytest.fixture(scope="module")
def maps(shared):
    files = [*shared.glob("maps/*.osm"), *shared.glob("field_maps/*/*.osm")]
    return [(file, theirs) for file in sorted(files) if (theirs := loaded(file))]


def graph_of(theirs, participant):
    rules = lanelet2.traffic_rules.create(lanelet2.traffic_rules.Locations.Germany, participant)
    graph = lanelet2.routing.RoutingGraph(theirs, rules, [lanelet2.routing.RoutingCostDistance(LANE_CHANGE)])
    lanes = {each.id: [lane for lane in (each, each.invert()) if rules.canPass(lane)] for each in theirs.laneletLayer}
    return graph, {id_: directions for id_, directions in sorted(lanes.items()) if directions}


def cost(theirs, route):
    lengths = [lanelet2.geometry.length2d(theirs.laneletLayer[id_]) for id_ in route]
    return sum((one + other) / 2 for one, other in itertools.pairwise(lengths))


@pytest.mark.parametrize(("participant", "least"), [("vehicle:car", 1000), ("bicycle", 5), ("pedestrian", 5)])
def test_routes_are_as_short_as_lanelet2s(maps, participant, least):
    chance, found = random.Random(1), 0
    for file, theirs in maps:
        graph, lanes = graph_of(theirs, participant)
        # A query goes by the first of these who may use the lanelet.
        for earlier in itertools.takewhile(participant.__ne__, ["vehicle:car", "bicycle"]):
            lanes = {id_: lanes[id_] for id_ in sorted(lanes.keys() - graph_of(theirs, earlier)[1].keys())}
        pairs = list(itertools.permutations(lanes, 2))
        pairs = chance.sample(pairs, min(len(pairs), 1000))
        for (start, goal), ours in zip(pairs, ask("route", file, "from_lanelet_id,to_lanelet_id", pairs), strict=True):
            paths = [graph.shortestPath(a, b, 0, False) for a in lanes[start] for b in lanes[goal]]
            costs = [cost(theirs, [lanelet.id for lanelet in path]) for path in paths if path]
            assert (ours["status"] == "ok") == bool(costs), (file, start, goal)
            if costs:
                # Lanelet2 estimates each length from ten points of a bound.
                assert cost(theirs, ids(ours["route"])) == approx(min(costs), rel=0.03), (file, start, goal)
                found += 1
    assert found >= least


def shared_area(*lanelets):
    """In square metres, counted on a grid."""
    outlines = [[(point.x, point.y) for point in lanelet.polygon2d()] for lanelet in lanelets]
    low, high = np.max([np.min(each, 0) for each in outlines], 0), np.min([np.max(each, 0) for each in outlines], 0)
    x, y = np.meshgrid(*np.linspace(low, high, 300).T)
    inside = np.zeros((2, *x.shape), bool)
    for mask, outline in zip(inside, outlines, strict=True):
        for (x0, y0), (x1, y1) in itertools.pairwise([*outline, outline[0]]):
            if y0 != y1:
                mask ^= ((y0 > y) != (y1 > y)) & (x < x0 + (x1 - x0) * (y - y0) / (y1 - y0))
    return inside.all(0).mean() * np.prod(high - low)


def test_relations_follow_lanelet2s_links_and_conflicts(maps):
    agreed = 0
    for file, theirs in maps:
        graph, lanes = graph_of(theirs, "vehicle:car")
        answers = ask("relations", file, "lanelet_id,horizon", [(id_, 200) for id_ in lanes])
        for (id_, (lanelet, *_)), ours in zip(lanes.items(), answers, strict=True):
            for column, links in [("following_lanelets", graph.following), ("previous_lanelets", graph.previous)]:
                path, lane = ids(ours[column]), lanelet
                assert path[0] == id_
                for step in path[1:]:
                    assert step in [other.id for other in links(lane)], (file, id_, column)
                    lane = next(other for other in links(lane) if other.id == step)
                assert len(path) > 1 or not links(lane) or lanelet2.geometry.length2d(lane) > 190, (file, id_, column)
            expected = {other.id for other in graph.conflicting(lanelet)} - {id_}
            conflicts = set(ids(ours["conflicting_lanes"])) & lanes.keys()
            agreed += len(expected & conflicts)
            for other in (theirs.laneletLayer[each] for each in expected ^ conflicts):
                # Lanelet2 also counts a road on another level. And whether two outlines touch is a matter of rounding.
                is_level = abs(lanelet.centerline[0].z - other.centerline[0].z) < 2.5
                assert shared_area(lanelet, other) < 0.05 if is_level else other.id in expected, (file, id_, other.id)
    assert agreed > 3000
