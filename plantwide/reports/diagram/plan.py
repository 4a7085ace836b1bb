"""The geometry of a flowsheet's drawing."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import Any, Literal

from plantwide.flowsheet.plant import Plant
from plantwide.reports.diagram.boxes import Box, GridPoint, Rows, box_of, recycles
from plantwide.reports.diagram.routing import Router

GAPS = (4, 6, 9, 13)  # tried in turn, until every line has a way of its own
Kind = Literal["stream", "recycle", "signal"]


@dataclass(frozen=True)
class Line:
    name: str  # a signal has none
    source: str
    target: str
    kind: Kind
    corners: Sequence[GridPoint] = ()  # none until it is routed
    tag: GridPoint | None = None


@dataclass(frozen=True)
class Plan:
    boxes: Mapping[str, Box]
    lines: Sequence[Line]


def plan_of(plant: Plant) -> Plan:
    returning, signals = recycles(plant), _signals(plant)
    wanted = [
        Line(name, link.source, link.target, "recycle" if name in returning else "stream")
        for name, link in plant.layout.connections.items()
    ]
    wanted += [Line("", source, target, "signal") for source, target in signals]
    for gap in GAPS:
        boxes = {
            name: box_of(plant, name, sum(name in (line.source, line.target) for line in wanted))
            for name in plant.units
        }
        Rows(plant, boxes, returning, gap).arrange(signals)
        outlines = tuple(astuple(replace(box, lines=(), detail="")) for box in boxes.values())
        lines, crowded = _routed(outlines, tuple(wanted), 2 * gap)
        if not crowded:
            break
    return Plan(boxes, lines)


@lru_cache(maxsize=16)  # routing is most of the cost of a page, and a change of settings seldom moves a box
def _routed(
    outlines: tuple[tuple[Any, ...], ...], wanted: tuple[Line, ...], margin: int
) -> tuple[Sequence[Line], bool]:
    """The lines among these boxes, and whether any had to run on another."""
    boxes = {outline[0]: Box(*outline) for outline in outlines}
    router, lines = Router(list(boxes.values()), margin), {}
    for line in sorted(
        wanted, key=lambda line: (line.kind == "signal", _distance(boxes[line.source], boxes[line.target]))
    ):
        ends = boxes[line.source], boxes[line.target]
        corners, tag = router.route(*ends, downstream=line.kind == "stream", tagged=bool(line.name))
        lines[line] = replace(line, corners=tuple(corners), tag=tag)
    return tuple(lines[line] for line in wanted), router.crowded


def _distance(a: Box, b: Box) -> int:
    return max(a.x - b.right, b.x - a.right, 0) + abs(a.y - b.y)


def _signals(plant: Plant) -> list[tuple[str, str]]:
    """From what each controller measures to it, and on to what it sets."""
    links, signals = plant.layout.connections, []
    for name, unit in plant.units.items():
        if unit.drives():
            owners = [path.partition(".")[0] for path in unit.measures().values()]
            signals += [(links[owner].source if owner in links else owner, name) for owner in owners]
            signals += [(name, path.partition(".")[0]) for path in unit.drives()]
    return [signal for signal in dict.fromkeys(signals) if signal[0] != signal[1]]
