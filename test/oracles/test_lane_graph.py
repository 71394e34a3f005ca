"""Compares the links of each kind of road user, and the conflicts, with PyPI's lanelet2."""

import itertools
import re

import lanelet2
import pytest
from listing import listed

PARTICIPANTS = {"car": "vehicle:car", "bus": "vehicle:bus", "bicycle": "bicycle", "pedestrian": "pedestrian"}


def loaded(file):
    """Only maps with latitudes, which Lanelet2 needs."""
    place = re.search(r"""lat=['"]([-.\d]+)['"] lon=['"]([-.\d]+)""", file.read_text())
    if not place:
        return None
    origin = lanelet2.io.Origin(*map(float, place.groups()))
    theirs, _ = lanelet2.io.loadRobust(str(file), lanelet2.projection.LocalCartesianProjector(origin))
    # Lanelet2 does not know these subtypes, and keeps bicycles off lanelets that have none.
    meant = {"road_shoulder": "road", None: "road", "bikelane": "bicycle_lane"}
    for lanelet in theirs.laneletLayer:
        if (subtype := dict(lanelet.attributes).get("subtype")) in meant:
            lanelet.attributes["subtype"] = meant[subtype]
    return theirs


@pytest.fixture(scope="module")
def maps(shared):
    files = [*shared.glob("maps/*.osm"), *shared.glob("tracks/*/map.osm"), *shared.glob("field_maps/*/*.osm")]
    return [(file, theirs, listed(file)) for file in files if (theirs := loaded(file))]


def compare_links(user, theirs, lanelets, name):
    """Gives the number of lanes that were compared."""
    rules = lanelet2.traffic_rules.create(lanelet2.traffic_rules.Locations.Germany, PARTICIPANTS[user])
    graph = lanelet2.routing.RoutingGraph(theirs, rules)
    compared = 0
    for ours in lanelets:
        forward = theirs.laneletLayer[ours["id"]]
        own = ours["users"].get(user)
        for links, lanelet in [(own, forward), (own and own["reversed"], forward.invert())]:
            place = (name, ours["id"], lanelet.inverted())
            assert bool(links) == rules.canPass(lanelet), place
            if not links:
                continue
            assert sorted(links["next"]) == sorted(other.id for other in graph.following(lanelet)), place
            assert sorted(links["previous"]) == sorted(other.id for other in graph.previous(lanelet)), place
            sides = {
                "left": (graph.left(lanelet), graph.adjacentLeft(lanelet)),
                "right": (graph.right(lanelet), graph.adjacentRight(lanelet)),
            }
            for side, (open_, closed) in sides.items() if user != "pedestrian" else []:
                assert links[side] == (
                    (open_ or closed) and {"id": (open_ or closed).id, "lane_change": open_ is not None}
                ), (place, side)
            compared += 1
    return compared


@pytest.mark.parametrize(("user", "least"), [("car", 1000), ("bus", 1000), ("bicycle", 1000), ("pedestrian", 100)])
def test_links_are_lanelet2s(maps, user, least):
    assert sum(compare_links(user, theirs, lanelets, file) for file, theirs, lanelets in maps) > least


def write_pairs(file, cases):
    """For each case, two lanelets side by side, with the tags of the line between them and their own."""

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items() if value)

    parts = []
    for index, (line_tags, lanelet_tags) in enumerate(cases):
        base = 100 * (index + 1)
        for row in range(3):
            for end in range(2):
                parts.append(
                    f'<node id="{base + 2 * row + end}" lat="{49.1 + index * 2e-4 + row * 3e-5}" lon="{8.4 + end * 5e-4}"/>'
                )
            parts.append(
                f'<way id="{base + 10 + row}"><nd ref="{base + 2 * row}"/><nd ref="{base + 2 * row + 1}"/>{tagged(line_tags)}</way>'
            )
        for row in range(2):
            members = f'<member type="way" role="left" ref="{base + 11 + row}"/><member type="way" role="right" ref="{base + 10 + row}"/>'
            parts.append(
                f'<relation id="{base + 20 + row}">{members}{tagged({"type": "lanelet", "subtype": "road"} | lanelet_tags)}</relation>'
            )
    file.write_text(f"<osm>{''.join(parts)}</osm>")
    return loaded(file), listed(file)


def test_every_combination_of_lane_change_tags(tmp_path):
    combinations = itertools.product(["solid", "dashed", "dashed_solid", "solid_dashed"], *[["", "yes", "no"]] * 3)
    keys = ["subtype", "lane_change", "lane_change:left", "lane_change:right"]
    cases = [({"type": "line_thin"} | dict(zip(keys, values, strict=True)), {}) for values in combinations]
    assert compare_links("car", *write_pairs(tmp_path / "map.osm", cases), "lane changes") == 2 * 108


@pytest.mark.parametrize("user", ["car", "bus", "bicycle"])
def test_every_combination_of_one_way_tags(tmp_path, user):
    keys = ["one_way", "one_way:vehicle", "one_way:bicycle"]
    cases = [({}, dict(zip(keys, values, strict=True))) for values in itertools.product(["", "yes", "no"], repeat=3)]
    assert compare_links(user, *write_pairs(tmp_path / "map.osm", cases), "one way") > 2 * 27


def test_conflicts_are_among_lanelet2s_and_include_every_crossing_and_merge(maps):
    rules = lanelet2.traffic_rules.create(lanelet2.traffic_rules.Locations.Germany, "vehicle:car")
    invented, missed, found = [], [], 0
    for file, theirs, lanelets in maps:
        graph = lanelet2.routing.RoutingGraph(theirs, rules)
        for ours in (each for each in lanelets if each["drivable"] and not each["two_way"]):
            lanelet = theirs.laneletLayer[ours["id"]]
            ids = {conflict["id"] for conflict in ours["conflicts"]}
            found += len(ids)
            invented += [
                (file, lanelet.id, id_)
                for id_ in ids
                if not lanelet2.geometry.intersects2d(lanelet, theirs.laneletLayer[id_])
            ]
            # Lanelet2 also counts the branches of a fork, and lanes whose edges overlap.
            before = {other.id for other in graph.previous(lanelet)}
            after = {other.id for other in graph.following(lanelet)}
            for other in graph.conflicting(lanelet):
                is_sibling = before & {each.id for each in graph.previous(other)}
                merges = after & {each.id for each in graph.following(other)}
                crosses = lanelet2.geometry.intersectCenterlines2d(lanelet, other) and not is_sibling
                is_level = abs(lanelet.centerline[0].z - other.centerline[0].z) < 2.5
                if (merges or crosses) and is_level and other.id not in ids | before | after:
                    missed.append((file, lanelet.id, other.id))
