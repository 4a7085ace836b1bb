"""A user's table: named columns of text, which become numbers when they are asked for."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError, unknown
from plantwide.reading.cells import STORED_NUMBER, folded, is_gap, shown, split_cell
from plantwide.reading.numerals import DecimalMark, read_numeral
from plantwide.reading.quantities import Conversion, converter
from plantwide.reading.unit_names import factors_of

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


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is as written; `name` is the heading without its unit."""

    heading: str
    name: str
    unit: str | None
    # One line for each cell: a tenth of the memory of a list, and searched at once.
    text: str = field(repr=False)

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
        try:
            return self.unit is not None and bool(converter(self.unit, unit))
        except InputError:
            return False

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The decimal marks that some cell shows beyond doubt."""
        return frozenset(m for m in _MARKS if m in self.text and _SHOWS_DECIMAL[m].search(self.text))


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has each data row's number in the file; `notes` tell what was skipped on the way."""

    file: str
    sheet: str | None
    columns: tuple[Column, ...]
    rows: NDArray[np.int64] = field(repr=False)
    separator: str | None = None
    decimal: DecimalMark | None = None
    day_first: bool | None = None
    notes: tuple[str, ...] = ()
    in_code_page: bool = False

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

    def error(self, column: Column, index: int, problem: str) -> InputError:
        """An error about one cell; `problem` carries on a sentence that begins with the cell's value."""
        value = shown(column.cells[index])[:60]
        return InputError(f"row {self.rows[index]}, column {column.heading!r}: {value!r} {problem}", self.place)

    def numbers(
        self, column: Column | str, unit: str | None = None, *, species: str | None = None
    ) -> NDArray[np.float64]:
        """A column's numbers, with NaN for gaps. They are converted to `unit` if the file states another."""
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
                values = self._numbers_by_cell(column, conversion, unit or column.unit, species)
        if np.isinf(values).any():
            raise self.error(column, int(np.isinf(values).argmax()), "is too large a number.")
        return values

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
        self, column: Column, conversion: Conversion, unit: str | None, species: str | None
    ) -> NDArray[np.float64]:
        cells = column.cells
        decimals = {mark: self._decimal_of(column, mark) for mark in _MARKS if mark in column.text}
        known: dict[str, float] = {}
        for cell in dict.fromkeys(cells):
            if is_gap(cell):
                known[cell] = np.nan
                continue
            try:
                number, own_unit = self._read_cell(cell, decimals)
                if own_unit and unit is None:
                    raise InputError("is not a plain number. Move its unit to the heading.")
                if own_unit and unit is not None:
                    known[cell] = _own_conversion(own_unit, column.unit, unit, species)(number)
                else:
                    known[cell] = conversion(number)
            except InputError as error:
                raise self.error(column, cells.index(cell), error.message) from None
        return np.array([known[cell] for cell in cells])

    def _read_cell(self, cell: str, decimals: dict[DecimalMark, DecimalMark | None]) -> tuple[float, str]:
        numeral, own_unit = split_cell(shown(cell))
        if cell.startswith(STORED_NUMBER) and numeral:
            return float(numeral), own_unit
        readings = {mark: value for mark in _MARKS if (value := read_numeral(numeral, mark)) is not None}
        if not readings:
            raise InputError(_not_a_number(shown(cell)))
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
            return mark
        if column.decimal_marks == {mark}:
            return mark
        if column.decimal_marks:
            # Among 12.5 and 13.1, a 1,234 is as likely a slip as a thousand; beside 1,234.5 it is not.
            is_grouped = re.search(rf"\d[{mark}]\d{{3}}[{other}]\d", column.text)
            return other if is_grouped and column.decimal_marks == {other} else None
        in_file = frozenset().union(*(each.decimal_marks for each in self.columns))
        if in_file == {mark} or (mark == "." and not in_file and self.separator != ";"):
            return mark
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
        raise InputError(f"is not a number, nor a quantity: {error.message}") from None


def _has_basis(unit: str) -> bool:
    return any(factor.basis for factor in factors_of(unit))


def _not_a_number(text: str) -> str:
    if text.startswith(("<", ">", "≤", "≥")):
        return "is a limit, not a number. Write the value to use, or leave the cell empty."
    if text.startswith("="):
        return "is a formula with no stored result. Open the file in a spreadsheet program and save it."
    return "is not a number. Correct it, or leave the cell empty."
