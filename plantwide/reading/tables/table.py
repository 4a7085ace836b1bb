"""A user's table: named columns of text, which become numbers when they are asked for."""

import re
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError, unknown
from plantwide.reading.quantities.conversion import Conversion, conversion_if_any, converter
from plantwide.reading.quantities.numerals import DecimalMark, read_numeral
from plantwide.reading.quantities.unit_names import factors_of
from plantwide.reading.tables.cells import STORED_NUMBER, folded, is_gap, is_unit, shown, split_cell
from plantwide.reading.tables.findings import Findings, listed_rows
from plantwide.reading.tables.text_cells import BELOW_LIMIT, TextCells, counted, option_advice
from plantwide.reading.tables.unit_hints import part_of_unit_in

_MARKS: tuple[DecimalMark, ...] = (".", ",")
_WITHOUT_PLAIN = {mark: str.maketrans("", "", f"0123456789eE+-\n{mark}") for mark in _MARKS}
# Cells whose mark can only be a decimal one: all but the likes of 1,234.
_SHOWS_DECIMAL = {
    mark: re.compile(
        rf"^[ ']*[-+−]?(?![1-9]\d{{0,2}}[{mark}]\d{{3}} *$)(?:\d[\d{other} \u00a0\u202f'’]*)?[{mark}]\d+"
        r"(?:[eE][-+]?\d+)?(?: .*)?$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}
_GROUPED = re.compile(r"^[ ']*([1-9]\d{0,2})[.,]\d{3} *$", re.MULTILINE)
_UNGROUPED = re.compile(rf"^[ '{STORED_NUMBER}]*([1-9]\d{{0,2}}) *$", re.MULTILINE)
_DOTTED_DATE = re.compile(r"'?\d\d?\. ?\d\d?\. ?\d\d")


class _TextError(InputError):
    """A cell holds no number at all, unlike one whose number is in doubt."""


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is as written; `name` is the heading without its unit.

    `second_unit` is that in the row of units, if the heading has one too. `labels` are the other cells above and
    below the heading, and `stated_unit` is the user's. `settle_unit` makes one unit of them all.
    """

    heading: str
    name: str
    unit: str | None
    # One line for each cell: a tenth of the memory of a list, and searched at once.
    text: str = field(repr=False)
    second_unit: str | None = None
    labels: tuple[str, ...] = ()
    stated_unit: str | None = None

    @property
    def cells(self) -> list[str]:
        return self.text.split("\n")

    @property
    def first_cell(self) -> str:
        """The first cell that is no gap, or nothing."""
        cells = (match[0] for match in re.finditer(".+", self.text))
        return next((shown(cell) for cell in cells if not is_gap(cell)), "")

    def measures(self, unit: str) -> bool:
        """Whether the file states a unit for this column that converts to `unit`."""
        return self.unit is not None and conversion_if_any(self.unit, unit) is not None

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that some cell shows beyond doubt."""
        return frozenset(m for m in _MARKS if m in self.text and _SHOWS_DECIMAL[m].search(self.text))

    @cached_property
    def suggests_thousands(self) -> bool:
        """Whether the likes of 1.250 are nearer to the column's whole numbers, such as 980, if read as 1250."""
        if re.search(r"\d\.\d{3}\.\d{3}", self.text):
            return True
        whole = _UNGROUPED.findall(self.text)
        grouped = _GROUPED.findall(self.text) if whole else []
        if not grouped:
            return False
        ratio = np.median(np.array(whole, dtype=float)) / np.median(np.array(grouped, dtype=float))
        return bool(ratio > np.sqrt(1000))


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has each data row's number in the file; `notes` tell what was skipped on the way.

    `remarks` are the titles and comments around the data, which may state units.
    """

    file: str
    sheet: str | None
    columns: tuple[Column, ...]
    rows: NDArray[np.int64] = field(repr=False)
    separator: str | None = None
    decimal: DecimalMark | None = None
    day_first: bool | None = None
    notes: tuple[str, ...] = ()
    in_code_page: bool = False
    remarks: tuple[str, ...] = ()
    text_cells: TextCells = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"

    def encoding_advice(self, *columns: Column) -> str:
        """A sentence to add where one of these headings was not understood."""
        if self.in_code_page and not all(f"{each.heading}{each.unit}".isascii() for each in columns):
            return " The file was read as Windows-1252; if its letters look wrong here, save it as CSV UTF-8."
        return ""

    def find(self, heading: str) -> list[Column]:
        """The columns with that heading or name: as written if there are any, or else in any letter case."""
        text = " ".join(heading.split())
        return (
            [column for column in self.columns if column.heading == text]
            or [column for column in self.columns if column.name == text]
            or [c for c in self.columns if folded(text) in (folded(c.heading), folded(c.name))]
        )

    def column(self, heading: str) -> Column:
        found = self.find(heading)
        if not found:
            message = unknown("column", heading, (c.heading for c in self.columns))
            raise InputError(message + self.encoding_advice(*self.columns), self.place)
        if len(found) > 1:
            headings = ", ".join(repr(column.heading) for column in found)
            raise InputError(f"{heading!r} fits several columns ({headings}). Rename one.", self.place)
        return found[0]

    def error(self, column: Column, where: int | NDArray[np.bool_], problem: str) -> InputError:
        """An error about one cell, or about all that a mask marks.

        `problem` carries on a sentence that begins with the first cell's value.
        """
        indices = np.flatnonzero(where) if isinstance(where, np.ndarray) else np.array([where])
        value = shown(column.cells[indices[0]])[:60]
        message = f"row {self.rows[indices[0]]}, column {column.heading!r}: {value!r} {problem}"
        if len(indices) > 1:
            message += f" The column has {len(indices)} such cells: {listed_rows(self.rows[indices].tolist())}."
        return InputError(message, self.place)

    def numbers(
        self,
        column: Column | str,
        unit: str | None = None,
        *,
        species: str | None = None,
        findings: Findings | None = None,
    ) -> NDArray[np.float64]:
        """A column's numbers, with NaN for gaps. They are converted to `unit` if the column has another.

        With `findings`, a wrong cell is reported there and gives NaN, and text is taken as `text_cells` says.
        Without, any wrong cell raises `InputError`.
        """
        if isinstance(column, str):
            column = self.column(column)
        conversion = Conversion()
        if unit is not None and column.unit is not None:
            try:
                conversion = converter(column.unit, unit, species=species)
            except InputError as error:
                message = f"column {column.heading!r}: {error.message}{self.encoding_advice(column)}"
                raise InputError(message, self.place) from None
        with np.errstate(over="ignore"):
            if (plain := self._plain_numbers(column)) is not None:
                values = conversion(plain)
            else:
                values = self._numbers_by_cell(column, conversion, unit or column.unit, species, findings)
        if np.isinf(values).any():
            raise self.error(column, np.isinf(values), "is too large a number.")
        if findings:
            findings.notes += self.decimal_notes(column)
        return values

    def decimal_notes(self, column: Column) -> list[str]:
        """A warning if the column's points are taken as decimal marks for want of any sign to the contrary."""
        if self.decimal or self.separator == "," or "." not in column.text or self._decimal_marks:
            return []
        if (grouped := _GROUPED.search(column.text)) is None or self._decimal_of(column, ".") != ".":
            return []
        return [
            f"in column {column.heading!r}, the point in {grouped[0].strip()} was taken as a decimal mark. "
            'Set decimal = "," if it parts thousands, or decimal = "." if this is right.'
        ]

    @cached_property
    def _decimal_marks(self) -> frozenset[str]:
        return frozenset().union(*(each.decimal_marks for each in self.columns))

    def _plain_numbers(self, column: Column) -> NDArray[np.float64] | None:
        """The quick way, for a column with nothing but digits and a decimal mark that is beyond doubt."""
        text = column.text.replace(STORED_NUMBER, "")
        mark: DecimalMark = "," if "," in text else "."
        if text.translate(_WITHOUT_PLAIN[mark]):
            return None
        is_stored = len(column.text) - len(text) == len(self)
        if mark in text and not is_stored and self._decimal_of(column, mark) != mark:
            return None
        try:
            cells = text.replace(",", ".").split("\n")
            return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=np.float64)
        except ValueError:
            return None

    def _numbers_by_cell(
        self, column: Column, conversion: Conversion, unit: str | None, species: str | None, findings: Findings | None
    ) -> NDArray[np.float64]:
        cells = column.cells
        decimals = {mark: self._decimal_of(column, mark) for mark in _MARKS if mark in column.text}
        share = self.text_cells if findings and isinstance(self.text_cells, float) else None

        def value_of(cell: str) -> float:
            number, own_unit = self._read_cell(cell, decimals)
            if not own_unit:
                return conversion(number)
            if unit is not None:
                return _own_conversion(own_unit, column.unit, unit, species)(number)
            if is_unit(own_unit):
                raise InputError("is not a plain number. Move its unit to the heading.")
            raise _TextError(_not_a_number(shown(cell)))

        known = dict.fromkeys(cells, np.nan)
        texts: dict[str, str] = {}
        doubts: dict[str, str] = {}
        limits: set[str] = set()
        for cell in known:
            if is_gap(cell):
                continue
            try:
                if share is not None and (sign := BELOW_LIMIT.match(shown(cell))):
                    known[cell] = share * value_of(shown(cell)[sign.end() :])
                    limits.add(cell)
                else:
                    known[cell] = value_of(cell)
            except _TextError as error:
                texts[cell] = error.message
            except InputError as error:
                doubts[cell] = error.message
        if texts or doubts or limits:
            self._report(column, texts, doubts, limits, findings)
        return np.array([known[cell] for cell in cells])

    def _report(
        self, column: Column, texts: dict[str, str], doubts: dict[str, str], limits: set[str], findings: Findings | None
    ) -> None:
        """Tell of the cells that are no plain numbers. `texts` and `doubts` have what is wrong with each."""
        cells = column.cells

        def rows_by_text(chosen: Container[str]) -> dict[str, list[int]]:
            rows: dict[str, list[int]] = {}
            for row, cell in zip(self.rows.tolist(), cells, strict=True):
                if cell in chosen:
                    rows.setdefault(shown(cell), []).append(row)
            return rows

        found = findings or Findings(self.place)
        if doubts:
            mask = np.array([cell in doubts for cell in cells])
            found.problems.append(self.error(column, mask, next(iter(doubts.values()))).message)
        if limits:
            taken = f"values below a limit were taken as {self.text_cells} of it"
            found.notes.append(f"in column {column.heading!r}, {taken}: {counted(rows_by_text(limits))}.")
        if texts and findings and self.text_cells is not None:
            found.notes.append(f"in column {column.heading!r}, text was taken as gaps: {counted(rows_by_text(texts))}.")
        elif texts:
            first, problem = next(iter(texts.items()))
            parts = [self.error(column, cells.index(first), problem).message]
            rows = rows_by_text(texts)
            if (count := sum(map(len, rows.values()))) > 1:
                parts.append(f"The column has {count} cells of text: {counted(rows)}.")
            if findings:
                parts.append(option_advice(has_limits=any(map(BELOW_LIMIT.match, rows))))
            found.problems.append(" ".join(parts))
        if findings is None:
            found.check()

    def _read_cell(self, cell: str, decimals: dict[DecimalMark, DecimalMark | None]) -> tuple[float, str]:
        numeral, own_unit = split_cell(shown(cell))
        if cell.startswith(STORED_NUMBER) and numeral:
            return float(numeral), own_unit
        readings = {mark: value for mark in _MARKS if (value := read_numeral(numeral, mark)) is not None}
        if not readings and shown(cell).startswith("="):
            raise InputError("is a formula with no stored result. Open the file in a spreadsheet program and save it.")
        if not readings:
            raise _TextError(_not_a_number(shown(cell)))
        if self.decimal is not None:
            if self.decimal not in readings:
                raise InputError(f'is not a number with decimal = "{self.decimal}".')
            return readings[self.decimal], own_unit
        if len(set(readings.values())) == 1:
            return next(iter(readings.values())), own_unit
        if (decimal := decimals["," if "," in numeral else "."]) is None:
            raise InputError(
                f'is ambiguous. Set decimal = "." if it is {readings["."]:g}, '
                f'or decimal = "," if it is {readings[","]:g}.'
            )
        return readings[decimal], own_unit

    def _decimal_of(self, column: Column, mark: DecimalMark) -> DecimalMark | None:
        """The decimal mark under which to read the likes of 1<mark>234 in this column, or None if unclear."""
        if self.decimal is not None:
            return self.decimal
        other: DecimalMark = "," if mark == "." else "."
        if mark == "." and self.separator == "," and "," not in column.text:
            # Between commas a point is nearly always a decimal one.
            return None if not _SHOWS_DECIMAL[mark].search(column.text) and column.suggests_thousands else mark
        if column.decimal_marks == {mark}:
            return mark
        if column.decimal_marks:
            # Among 12.5 and 13.1, a 1,234 is as likely a slip as a thousand; beside 1,234.5 it is not.
            is_grouped = re.search(rf"\d[{mark}]\d{{3}}[{other}]\d", column.text)
            return other if is_grouped and column.decimal_marks == {other} else None
        in_file = self._decimal_marks
        if in_file == {mark}:
            return None if column.suggests_thousands else mark
        if mark == "." and not in_file and self.separator != ";":
            # Those who write 31.01.2024 mostly part thousands by points too.
            has_dotted_dates = any(_DOTTED_DATE.match(each.first_cell) for each in self.columns)
            return None if has_dotted_dates or column.suggests_thousands else mark
        groups_always = re.search(rf"^[^{STORED_NUMBER}\n]?\d{{4}}", column.text, re.MULTILINE) is None
        return other if in_file == {other} and groups_always and self.separator is not None else None


def _own_conversion(own_unit: str, heading_unit: str | None, unit: str, species: str | None) -> Conversion:
    with suppress(InputError):
        # Under the heading "mg NH4/L", a cell's "mg/L" is of NH4 too.
        if heading_unit and _has_basis(heading_unit) and not _has_basis(own_unit):
            to_heading = converter(own_unit, heading_unit).scale
            return Conversion(to_heading * converter(heading_unit, unit, species=species).scale)
    try:
        return converter(own_unit, unit, species=species)
    except InputError as error:
        # A number with a unit that cannot be used is a value all the same, and no gap.
        kind = InputError if is_unit(own_unit) or part_of_unit_in(own_unit) else _TextError
        raise kind(f"is not a number, nor a quantity: {error.message}") from None


def _has_basis(unit: str) -> bool:
    return any(factor.basis for factor in factors_of(unit))


def _not_a_number(text: str) -> str:
    if text.startswith(("<", ">", "≤", "≥")):
        return "is a limit, not a number. Write the value to use, or leave the cell empty."
    return "is not a number. Correct it, or leave the cell empty."
