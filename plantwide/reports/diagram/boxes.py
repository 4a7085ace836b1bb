"""A unit's box: its text and its size. Lengths are in steps of the grid, unless they say pixels."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from plantwide.flowsheet.plant import Plant

STEP = 10  # pixels
NAME_SIZE, DETAIL_SIZE, LINE_HEIGHT = 13, 11, 15  # pixels
_LETTERS, _MOST_LINES = 13, 4
_KINDS = {"pi-controller": "PI control", "on-off-controller": "on/off control"}
GridPoint = tuple[int, int]


@dataclass
class Box:
    name: str
    lines: Sequence[str]  # a mixer has none
    detail: str
    width: int
    height: int
    x: int = 0
    y: int = 0  # of its middle
    backward: bool = False  # on a way back, so that it flows from right to left

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def top(self) -> int:
        return self.y - self.height // 2

    @property
    def bottom(self) -> int:
        return self.y + self.height // 2

    def points(self, margin: int = 0) -> set[GridPoint]:
        across = range(self.x - margin, self.right + margin + 1)
        return {(x, y) for x in across for y in range(self.top - margin, self.bottom + margin + 1)}


def text_width(text: str, size: float) -> float:
    """Pixels, in a wide font: the reader's own is not known."""

    def ems(letter: str) -> float:
        if letter in "mwMW@%" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        if letter in "iljtfrI .,'()/-":
            return 0.38
        return 0.63 if letter.islower() or letter.isdigit() or letter in "_³" else 0.85

    return size * sum(map(ems, text))


def box_of(plant: Plant, name: str, connections: int) -> Box:
    unit, least = plant.units[name], 2 * math.ceil(connections / 6)  # a side has a port at each step
    if unit.type == "mixer":
        size = 2 if connections <= 3 else max(4, least)
        return Box(name, [], "", size, size)
    lines = _wrapped(name)
    detail = f"{unit.capacity():,.0f} m³" if unit.capacity() >= 10 else _KINDS.get(unit.type, unit.type)
    pixels = max(text_width(detail, DETAIL_SIZE), *(text_width(line, NAME_SIZE) for line in lines))
    height = ((len(lines) + 1) * LINE_HEIGHT + (24 if unit.capacity() else 8)) / STEP
    return Box(name, lines, detail, 2 * math.ceil((pixels + 8) / STEP / 2), max(2 * math.ceil(height / 2), least))


def _wrapped(name: str) -> list[str]:
    lines = [""]
    for word in re.findall(rf"[^_ -]{{1,{_LETTERS + 3}}}[_ -]?|.", name):
        if lines[-1] and len(lines[-1] + word) > _LETTERS:
            lines.append("")
        lines[-1] += word
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]
