"""Reading a CSV, TSV, gzip or xlsx file into a table: which sheet, which rows, which headings."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

import numpy as np

from plantwide.errors import InputError, unknown
from plantwide.reading.cells import STORED_NUMBER, Row, folded, is_gap, is_value, shown, split_heading
from plantwide.reading.layout import HEAD_ROWS, Layout, Recogniser, find_layout, unit_share
from plantwide.reading.numerals import DecimalMark
from plantwide.reading.sources import MAX_CELLS, Source, open_sources, over_limit
from plantwide.reading.table import Column, Table

_DECIMALS: dict[str | None, DecimalMark | None] = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
_BATCH_ROWS = 500
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|mean|average|avg|median|min|minimum|max|maximum|count|std|stdev|sd"
    r"|moyenne|somme|summe|mittelwert)\b",
    re.IGNORECASE,
)


@contextmanager
def _without_collecting() -> Iterator[None]:
    # openpyxl keeps an empty element for each row. Walking them again and again costs more the longer the sheet is.
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    recognises: Recogniser = lambda name: False,
) -> Table:
    """Read a table as people save it. `recognises` helps to tell the header, and the sheet, from others."""
    name = str(path)
    if decimal not in _DECIMALS:
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    sources = open_sources(Path(path), recognises)
    if sheet is not None:
        sources = [_named_sheet(sources, sheet, name)]
    tables = []
    for source in sources:
        if sheet is not None or not source.is_hidden:
            head = list(islice(source.rows, HEAD_ROWS))
            if layout := find_layout(head, recognises):
                tables.append((source, head, layout))
    if not tables:
        where = "" if sheet is None else f" of sheet {sheet!r}"
        raise InputError(f"no data: there is no number or date in the first {HEAD_ROWS} rows{where}.", name)
    likely = (
        [table for table in tables if table[2].recognised > 1]
        or [table for table in tables if table[2].recognised]
        or [table for table in tables if table[2].named_values > 1]
        or tables
    )
    if len(likely) > 1:
        sheets = ", ".join(repr(source.sheet) for source, _, _ in likely)
        raise InputError(f'several sheets hold data: {sheets}. Choose one with sheet = "...".', name)
    source, head, layout = likely[0]
    notes = []
    if others := [repr(other.sheet) for other, _, _ in tables if other is not source]:
        notes.append(f"other sheets with numbers were not read: {', '.join(others)}. Set `sheet` to read one.")
    place = name if source.sheet is None else f"{name}, sheet {source.sheet!r}"
    columns, rows = _Body(source, head, layout, place, notes, recognises).read()
    return Table(
        name,
        source.sheet,
        columns,
        np.array(rows),
        source.separator,
        _DECIMALS[decimal],
        day_first,
        (*notes,),
        source.in_code_page,
    )


def _named_sheet(sources: list[Source], sheet: str, name: str) -> Source:
    titles = {source.sheet: source for source in sources if source.sheet is not None}
    if not titles:
        raise InputError("this is a text file, which has no sheets. Leave out `sheet`.", name)
    matches = [title for title in titles if folded(title) == folded(sheet)]
    if sheet not in titles and len(matches) != 1:
        raise InputError(unknown("sheet", sheet, titles), name)
    return titles[sheet if sheet in titles else matches[0]]


def _listed(rows: list[int]) -> str:
    more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, rows[:5]))}{more}"


class _Body:
    """Gathers the data rows into columns, and notes each row that it leaves out."""

    def __init__(
        self,
        source: Source,
        head: list[Row],
        layout: Layout,
        place: str,
        notes: list[str],
        recognises: Recogniser,
    ) -> None:
        self.recognises = recognises
        self.place, self.notes, self.separator = place, notes, source.separator
        self.rows = chain(head[layout.first_data :], source.rows)
        self.header = [] if layout.header is None else head[layout.header][1]
        self.units = [] if layout.units is None else head[layout.units][1]
        self.width = len(self.header)
        if layout.header is None or source.separator is None:
            self.width = max(self.width, *(len(cells) for _, cells in head[layout.first_data :]))
        self.short: list[int] = []
        self.wide: list[int] = []
        if layout.header is not None and layout.units is None and layout.first_data == layout.header + 2:
            number, cells = head[layout.header + 1]
            if len(words := [repr(shown(cell)[:20]) for cell in cells if not is_gap(cell)]) > 1:
                notes.append(f"row {number} ({', '.join(words[:5])}) holds no known units, so none was applied.")
        self.skipped = [
            number
            for index, (number, cells) in enumerate(head[: layout.first_data])
            if index not in (layout.header, layout.units)
            and (any(map(is_value, cells)) or (layout.header is not None and index > layout.header))
        ]

    def read(self) -> tuple[tuple[Column, ...], list[int]]:
        pieces: list[list[str]] = [[] for _ in range(self.width)]
        numbers: list[int] = []
        rows = self._data_rows()
        while batch := list(islice(rows, _BATCH_ROWS)):
            numbers += [number for number, _ in batch]
            if len(numbers) * self.width > MAX_CELLS:
                raise over_limit(self.place, MAX_CELLS, "cells")
            for piece, cells in zip(pieces, zip(*(cells for _, cells in batch), strict=True), strict=True):
                piece.append(_one_per_line(cells))
        if not numbers:
            raise InputError("there are no rows of data under the header.", self.place)
        for found, what in (
            (self.skipped, "skipped as not data (a remark, a total or a heading)"),
            (self.short, "fewer cells than the header; the last columns were taken as empty"),
            (self.wide, "cells to the right of the table were not read"),
        ):
            if found:
                self.notes.append(f"{_listed(found)}: {what}.")
        columns = (self._column(place, "\n".join(pieces.pop(0))) for place in range(self.width))
        return tuple(column for column in columns if column is not None), numbers

    def _data_rows(self) -> Iterator[Row]:
        for row in self.rows:
            number, cells = row
            # Nearly every row starts with a digit, and needs no closer look.
            if not cells[0][:2].lstrip(STORED_NUMBER)[:1].isdigit() and self._is_not_data(number, cells):
                self.skipped.append(number)
            elif len(cells) == self.width:
                yield row
            else:
                yield number, self._fitted(number, cells)

    def _is_not_data(self, number: int, cells: list[str]) -> bool:
        first = next(text for cell in cells if (text := cell.strip()))
        if first.startswith("#") and not re.match("#[A-Z]", first):  # unlike #N/A or #DIV/0!
            return True
        if _SUMMARY.fullmatch(first.rstrip(":.")):
            return True
        if any(map(is_value, cells)):
            return False
        words = [shown(cell) for cell in cells if not is_gap(cell)]
        names = sum(self.recognises(split_heading(word)[0]) for word in words)
        is_heading = names > 1 or (len(words) > 1 and unit_share(words) > 0.5)
        if is_heading and cells not in (self.header, self.units):
            message = f"row {number} starts a second table, with other names or units. Keep one table to a file."
            raise InputError(message, self.place)
        return True

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        if len(cells) < self.width:
            if self.separator is not None and (not self.header or any(self.header[len(cells) :])):
                if self.separator == " ":
                    raise self._miscounted(number, cells, "Between spaces, an empty cell cannot be placed.")
                self.short.append(number)
            return cells + [""] * (self.width - len(cells))
        if "".join(cells[self.width :]).strip():
            if self.separator is not None:
                advice = "Put a cell in quotes if it holds the separator"
                if self.separator == ",":
                    advice += "; with decimal commas, separate the cells by semicolons"
                raise self._miscounted(number, cells, f"{advice}.")
            self.wide.append(number)
        return cells[: self.width]

    def _miscounted(self, number: int, cells: list[str], advice: str) -> InputError:
        return InputError(f"row {number} has {len(cells)} cells, not {self.width}. {advice}", self.place)

    def _column(self, place: int, text: str) -> Column | None:
        heading, stated = (
            " ".join(shown(row[place]).split()) if place < len(row) else "" for row in (self.header, self.units)
        )
        if not heading and not text.strip():
            return None
        heading = heading or f"column {place + 1}"
        name, unit = split_heading(heading)
        if stated[:1] + stated[-1:] in ("()", "[]"):
            stated = stated[1:-1].strip()
        if not is_gap(stated) and folded(stated) not in ("unit", "units"):
            if unit is not None and folded(unit) != folded(stated):
                message = f"column {heading!r} has another unit, {stated!r}, in the row of units. Keep one."
                raise InputError(message, self.place)
            unit = stated
        return Column(heading, name, None if unit == "-" else unit, text)


def _one_per_line(cells: tuple[str, ...]) -> str:
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        return "\n".join(cell.replace("\n", " ") for cell in cells)
    return text
