"""Finding the header, the row of units and the first row of data among a table's first rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from plantwide.reading.tables.cells import Row, is_gap, is_unit, is_value, shown
from plantwide.reading.tables.headings import split_heading, unwrapped

HEAD_ROWS = 100
"""The header is looked for in this many rows that are not empty."""

Recogniser = Callable[[str], bool]
"""Tells whether a column's name is one that the caller looks for."""

_UNIT_LIKE = re.compile(r"[\[(].*[\])]|.*[/°%].*|.*(?:yy|hh:mm).*|units?:?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Places among the first rows. `header` is None in a table that starts with its data."""

    header: int | None
    units: int | None
    first_data: int
    recognised: int
    named_values: int
    value_share: float


def find_layout(head: Sequence[Row], recognises: Recogniser) -> Layout | None:
    """The header is the row of words that names the most columns of values. None if there are no values."""
    rows = [cells for _, cells in head]
    values = [{place for place, cell in enumerate(cells) if is_value(cell)} for cells in rows]
    for index in range(1, len(rows)):
        if values[index] == {0} and not values[index - 1] and _are_numbered_units(rows[index], rows[index - 1]):
            values[index] = set()
    if not any(values):
        return None
    value_share = sum(map(len, values)) / sum(not is_gap(cell) for cells in rows for cell in cells)

    def judge(index: int, below: Sequence[int]) -> tuple[int, int]:
        filled = set().union(*(values[row] for row in below))
        names = [cell for place, cell in enumerate(rows[index]) if place in filled and not is_gap(cell)]
        return sum(recognises(split_heading(" ".join(name.split()))[0]) for name in names), len(names)

    runs = [list(run) for _, run in groupby(range(len(rows)), key=lambda index: bool(values[index]))]
    layouts: list[Layout] = []
    for words, data in pairwise(runs):
        if values[words[0]]:
            continue
        merits = {index: judge(index, data) for index in words}
        header = max(words, key=lambda i: (merits[i][0], unit_share(rows[i]) <= 0.5, merits[i][1], i))
        is_repeat = any(rows[header] == rows[layout.header or 0] for layout in layouts)
        if merits[header][1] and not is_repeat:
            units = next((i for i in words if i > header and unit_share(rows[i]) >= 0.5), None)
            layouts.append(Layout(header, units, data[0], *merits[header], value_share))
    sure = (layout for layout in layouts if layout.recognised > 1)
    best = next(sure, None) or max(layouts, key=lambda each: (each.recognised, each.named_values), default=None)
    first = next(index for index, found in enumerate(values) if found)
    # A lone title or remark is no header for the many columns under it.
    if best and (best.named_values > 1 or best.recognised or len(values[best.first_data]) <= 2):
        return best
    # Some names may be numbers, as in "day, 1, 2, 3"; the others then stand above columns of values.
    words_above = {place for place, cell in enumerate(rows[first]) if not is_gap(cell)} - values[first]
    if len(rows) > first + 1 and any(all(place in row for row in values[first + 1 :]) for place in words_above):
        return Layout(first, None, first + 1, 0, 1, value_share)
    return Layout(None, None, first, 0, 0, value_share)


def _are_numbered_units(cells: list[str], above: list[str]) -> bool:
    """pandas numbers every row under an empty heading, and so a row of units too."""
    written = [cell for cell in cells[1:] if not is_gap(cell)]
    has_unit = any(is_unit(unwrapped(cell)) for cell in written)
    return not above[0].strip() and has_unit and unit_share(written) > 0.5


def unit_share(cells: list[str]) -> float:
    written = [text for cell in cells if (text := shown(cell)[:100])]
    with_names = sum(split_heading(text)[1] is not None and not is_unit(text) for text in written)
    units = sum(is_unit(text) or _UNIT_LIKE.fullmatch(text) is not None for text in written)
    return max(units - with_names, 0) / max(len(written), 1)
