"""The geometry of the drawing, on every shipped flowsheet and on random layouts."""

import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import networkx as nx
import pytest
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.flowsheet.shipped import shipped as shipped_names
from plantwide.reports.diagram.plan import plan_of


def random_plant(seed):
    """A line of units, from whose splitters streams go forward, back or out, some through a tank."""
    rng, units, names = random.Random(seed), {"feed": feed()}, ["feed"]
    for index in range(rng.randint(4, 24)):
        kind = rng.choice(["mixer", "splitter", "tank"]) if index else "mixer"
        names.append(f"{kind}{'_long' * rng.randint(0, 2)}{index}")
        units[names[-1]] = {"mixer": pw.Mixer(), "splitter": pw.Splitter(fraction=0.2), "tank": tank()}[kind]
    links = [f"{a}{'.main' * a.startswith('splitter')} -> {b}" for a, b in pairwise([*names, "out"])]
    mixers = [name for name in names if name.startswith("mixer")]
    for name in (name for name in names if name.startswith("splitter")):
        source, target = f"{name}.side", rng.choice([*mixers, f"{name}_out"])
        if rng.random() < 0.4:
            units[f"{name}_tank"] = tank()
            links.append(f"{source} -> {name}_tank")
            source = f"{name}_tank"
        units.setdefault(target, pw.Discharge())
        links.append(f"{source} -> {target}")
    units |= {"out": pw.Discharge(), "dose": feed(1)}
    links.append(f"dose -> {rng.choice(mixers)}")
    return pw.Flowsheet(units, {f"s{number}": link for number, link in enumerate(links)})


def points_of(route):
    points = [route.corners[0]]
    for (x, y), (to_x, to_y) in pairwise(route.corners):
        assert x == to_x or y == to_y
        steps = abs(to_x - x) + abs(to_y - y)
        points += [(x + (to_x - x) * n // steps, y + (to_y - y) * n // steps) for n in range(1, steps + 1)]
    return points


def touches(box, point):
    return box.x <= point[0] <= box.right and box.top <= point[1] <= box.bottom


def check_geometry(plant):
    plan = plan_of(plant)
    boxes, routes = plan.boxes, [(route, points_of(route)) for route in plan.lines]
    assert boxes.keys() == plant.units.keys()
    assert [route.name for route in plan.lines if route.name] == list(plant.streams)
    for a, b in combinations(boxes.values(), 2):
        assert a.right < b.x or b.right < a.x or a.bottom < b.top or b.bottom < a.top
    for route, points in routes:
        assert touches(boxes[route.source], points[0])
        assert touches(boxes[route.target], points[-1])
        assert not [box.name for box in boxes.values() for point in points[1:-1] if touches(box, point)]
        assert not route.name or route.tag in points
    for (a, own), (b, other) in combinations(routes, 2):
        # Lines may only cross: where they meet, neither turns, ends or has its number.
        assert not set(own) & set(other) & {*a.corners, *b.corners, a.tag, b.tag}
        for tag, points in ((a.tag, other), (b.tag, own)):
            assert not tag or all(abs(x - tag[0]) + abs(y - tag[1]) > 1 for x, y in points)
        if a.tag and b.tag:
            assert max(abs(a.tag[0] - b.tag[0]), abs(a.tag[1] - b.tag[1])) >= 2
    forward = nx.DiGraph((route.source, route.target) for route in plan.lines if route.kind == "stream")
    assert nx.is_directed_acyclic_graph(forward)
    for route in plan.lines:
        assert route.kind != "recycle" or nx.has_path(plant.graph, route.target, route.source)
    return plan


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_flowsheets(shipped, name):
    plan = check_geometry(shipped(name))
    for route in plan.lines:
        source, target = plan.boxes[route.source], plan.boxes[route.target]
        if route.kind == "stream" and source.y == target.y:
            assert source.right < target.x


@pytest.mark.parametrize("seed", range(6))
def test_random_layouts(seed):
    check_geometry(random_plant(seed))


def test_a_long_line_is_folded():
    plan = check_geometry(line({"feed": feed(), **{f"tank{n}": tank() for n in range(40)}}))
    assert max(box.right for box in plan.boxes.values()) <= 150


def test_a_mixer_of_many_feeds():
    feeds = {f"farm{n}": feed() for n in range(12)}
    streams = {f"from_{name}": f"{name} -> pit" for name in feeds} | {"mixed": "pit -> out"}
    check_geometry(pw.Flowsheet({**feeds, "pit": pw.Mixer(), "out": pw.Discharge()}, streams))


def test_recycles_and_signals_are_marked(shipped):
    lines = plan_of(shipped("bsm2-closed-loop")).lines
    returns = {"nitrate_recycle", "return_sludge", "thickener_overflow", "reject_water", "returned_water"}
    assert {route.name for route in lines if route.kind == "recycle"} == returns
    assert {route.target for route in lines if route.source == "oxygen_control"} == {"tank3", "tank4", "tank5"}


def test_a_notebook_gets_a_well_formed_svg_with_names_as_text(awkward):
    drawing = ElementTree.fromstring(awkward._repr_svg_())
    # A notebook shows it as an image, and stretches one that has no size of its own.
    assert [drawing.get("width"), drawing.get("height")] == drawing.get("viewBox").split()[2:]
    tags = {element.tag.partition("}")[2] for element in drawing.iter()}
    assert tags <= {"svg", "g", "title", "rect", "text", "polyline", "polygon", "path"}
    assert all(name in "".join(drawing.itertext()) for name in (*awkward.units, *awkward.streams))
