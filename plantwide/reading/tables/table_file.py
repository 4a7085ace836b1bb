"""Reading a CSV, TSV, gzip or xlsx file into a table: which sheet, which rows, which headings."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from plantwide.errors import InputError, unknown
from plantwide.reading.quantities.numerals import DecimalMark
from plantwide.reading.tables.cells import STORED_NUMBER, Row, folded, is_gap, is_unit, is_value, shown
from plantwide.reading.tables.findings import listed_rows
from plantwide.reading.tables.headings import find_unit, split_heading, unwrapped
from plantwide.reading.tables.layout import HEAD_ROWS, Layout, Recogniser, find_layout, unit_share
from plantwide.reading.tables.sources import MAX_CELLS, Source, open_sources, over_limit
from plantwide.reading.tables.table import Column, Table

_DECIMALS: dict[str | None, DecimalMark | None] = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
_BATCH_ROWS = 500
_MOST_REMARKS = 2 * HEAD_ROWS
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
    mark = decimal_mark(decimal)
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
    # Of several sheets, prefer those with the names that the caller knows, and then those with any headings.
    likely = (
        [(source, head, layout) for source, head, layout in tables if layout.recognised > 1]
        or [(source, head, layout) for source, head, layout in tables if layout.recognised]
        or [(source, head, layout) for source, head, layout in tables if layout.named_values > 1]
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
    body = _Body(source, head, layout, place, notes, recognises)
    columns, rows = body.read()
    return Table(
        name,
        source.sheet,
        columns,
        np.array(rows),
        source.separator,
        mark,
        day_first,
        (*notes,),
        source.in_code_page,
        tuple(dict.fromkeys(body.remarks)),
    )


def decimal_mark(decimal: str | None) -> DecimalMark | None:
    """The option `decimal`, checked."""
    if decimal not in _DECIMALS:
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    return _DECIMALS[decimal]


def _named_sheet(sources: list[Source], sheet: str, name: str) -> Source:
    titles = {source.sheet: source for source in sources if source.sheet is not None}
    if not titles:
        raise InputError("this is a text file, which has no sheets. Leave out `sheet`.", name)
    matches = [title for title in titles if folded(title) == folded(sheet)]
    if sheet not in titles and len(matches) != 1:
        raise InputError(unknown("sheet", sheet, titles), name)
    return titles[sheet if sheet in titles else matches[0]]


def _cell_at(cells: list[str], place: int) -> str:
    return " ".join(shown(cells[place]).split()) if place < len(cells) else ""


def _line_of(cells: list[str]) -> str:
    return " ".join(" ".join(map(shown, cells)).split())


def _is_lined_up(cells: list[str]) -> bool:
    """Whether a row above the header has its cells over their columns, unlike a title or a "Site, Farm"."""
    if any(map(is_value, cells)) or not "".join(cells[1:]).strip():
        return False
    return is_gap(cells[0]) or unit_share(cells[:1]) == 1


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
        self.miscounted: list[Row] = []
        self.labels: list[list[str]] = []
        self.remarks: list[str] = []
        for index, (_, cells) in enumerate(head[: layout.first_data]):
            if index not in (layout.header, layout.units):
                self._keep_words(cells, is_below=layout.header is not None and index > layout.header)
        if layout.header is not None and layout.units is None and layout.first_data == layout.header + 2:
            number, cells = head[layout.header + 1]
            words = [shown(cell) for cell in cells if not is_gap(cell)]
            if len(words) > 1 and not any(is_unit(unwrapped(word)) or find_unit(word) for word in words):
                listed = ", ".join(repr(word[:20]) for word in words[:5])
                notes.append(f"row {number} ({listed}) holds no known units, so none was applied.")
        self.skipped = [
            number
            for index, (number, cells) in enumerate(head[: layout.first_data])
            if index not in (layout.header, layout.units)
            and (any(map(is_value, cells)) or (layout.header is not None and index > layout.header))
        ]

    def _keep_words(self, cells: list[str], *, is_below: bool) -> None:
        """Keep a row beside the header, since it may state units."""
        has_several = bool("".join(cells[1:]).strip())
        if (is_below and has_several and not cells[0].startswith("#")) or _is_lined_up(cells):
            self.labels.append(cells)
            # A merged cell stands over the empty ones that follow it too.
            self.remarks += [shown(cell) for cell, beside in pairwise(cells) if cell.strip() and not beside.strip()]
        else:
            self.remarks.append(_line_of(cells))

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
        if self.miscounted:
            raise self._miscounted()
        if not numbers:
            raise InputError("there are no rows of data under the header.", self.place)
        for found, what in (
            (self.skipped, "skipped as not data (a remark, a total or a heading)"),
            (self.short, "fewer cells than the header; the last columns were taken as empty"),
            (self.wide, "cells to the right of the table were not read"),
        ):
            if found:
                self.notes.append(f"{listed_rows(found)}: {what}.")
        columns = (self._column(place, "\n".join(pieces.pop(0))) for place in range(self.width))
        return tuple(column for column in columns if column is not None), numbers

    def _data_rows(self) -> Iterator[Row]:
        for row in self.rows:
            number, cells = row
            # Nearly every row starts with a digit, and needs no closer look.
            if not cells[0][:2].lstrip(STORED_NUMBER)[:1].isdigit() and self._is_not_data(number, cells):
                self.skipped.append(number)
                if len(self.remarks) < _MOST_REMARKS and cells not in (self.header, self.units, *self.labels):
                    self.remarks.append(_line_of(cells))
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
        is_heading |= any(is_unit(unwrapped(word)) and find_unit(word) for word in words)
        if is_heading and cells not in (self.header, self.units, *self.labels):
            message = f"row {number} starts a second table, with other names or units. Keep one table to a file."
            raise InputError(message, self.place)
        return True

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        if len(cells) < self.width:
            if self.separator is not None and (not self.header or any(self.header[len(cells) :])):
                if self.separator == " ":
                    self.miscounted.append((number, cells))
                self.short.append(number)
            return cells + [""] * (self.width - len(cells))
        if "".join(cells[self.width :]).strip():
            if self.separator is not None:
                self.miscounted.append((number, cells))
            self.wide.append(number)
        return cells[: self.width]

    def _miscounted(self) -> InputError:
        number, cells = self.miscounted[0]
        advice = "Put a cell in quotes if it holds the separator"
        if len(cells) < self.width:
            advice = "Between spaces, an empty cell cannot be placed"
        elif self.separator == ",":
            advice += "; with decimal commas, separate the cells by semicolons"
        message = f"row {number} has {len(cells)} cells, not {self.width}. {advice}."
        if len(rows := [number for number, _ in self.miscounted]) > 1:
            message += f" In all, {len(rows)} rows do not fit: {listed_rows(rows)}."
        return InputError(message, self.place)

    def _column(self, place: int, text: str) -> Column | None:
        heading = _cell_at(self.header, place)
        if not heading and not text.strip():
            return None
        heading = heading or f"column {place + 1}"
        name, in_heading = split_heading(heading)
        in_row = unwrapped(_cell_at(self.units, place))
        units = [in_heading] if in_heading not in (None, "-") else []
        if not is_gap(in_row) and folded(in_row) not in ("unit", "units"):
            units.append(in_row)
        unit, second_unit, *_ = (*units, None, None)
        labels = tuple(label for cells in self.labels if not is_gap(label := _cell_at(cells, place)))
        return Column(heading, name, unit, text, second_unit, labels)


def _one_per_line(cells: tuple[str, ...]) -> str:
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        return "\n".join(cell.replace("\n", " ") for cell in cells)
    return text
