"""A user's table as records in order of time, and the values that lie some time before each."""

import datetime
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from plantwide.arrays import Array, Indices, Mask
from plantwide.errors import InputError
from plantwide.reading.tables import (
    DAY,
    TIME_NAMES,
    Column,
    Data,
    Expected,
    Findings,
    Table,
    Times,
    folded,
    gap_mark_notes,
    gather_times,
    named_column,
    names_in,
    read_times,
    settle_unit,
    shown,
    table_from,
    time_order,
)

LARGEST_VALUE = 1e30
_HEAD_IT = 'give it one unit, in its heading, as in "Q [{unit}]"'


class Reading(TypedDict, total=False):
    """How to read the table. `time` is a heading, or False for a table whose rows have no order.

    `text_cells` takes text among numbers as gaps ("gap"), or "<1" as a share of its limit (0.5).
    """

    time: str | bool | None
    time_unit: str | None
    sheet: str | None
    decimal: str | None
    day_first: bool | None
    text_cells: str | float | None


def open_table(data: Data, headings: Sequence[str], reading: Reading) -> Table:
    for option in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {option!r}")
    known = {*TIME_NAMES, *(folded(name) for heading in headings for name in names_in(heading))}
    return table_from(
        data,
        sheet=reading.get("sheet"),
        decimal=reading.get("decimal"),
        day_first=reading.get("day_first"),
        text_cells=reading.get("text_cells"),
        recognises=lambda name: folded(name) in known,
    )


def unit_for_training(table: Table, column: Column) -> str | None:
    """The column's unit, which a later table is converted to. Raises `InputError` if the file gives it two."""
    expected = Expected(None, _HEAD_IT, (column.name,))
    if column.second_unit is not None:
        return settle_unit(table, column, expected, []).unit
    with suppress(InputError):
        return settle_unit(table, column, expected, []).unit
    # Training converts nothing, so text that cannot be read is kept as the unit, and a later table must have it too.
    return " ".join(filter(None, (column.unit, *column.labels))) or None


class Records:
    """The rows of a table, earliest first, or as they stand if it has no time."""

    def __init__(self, table: Table, used: Mapping[Column, str | None], reading: Reading) -> None:
        """`used` has the unit in which each column is wanted."""
        self.place = table.place
        self.units = used
        self.times, findings = gather_times(table, lambda: _times(table, [*used], reading))
        self.notes = findings.notes
        values = {}
        for column, unit in used.items():
            with findings.gathering():
                values[column] = _numbers(table, column, unit, findings)
        with findings.gathering():
            order = time_order(table, self.times, [*values.values()]) if self.times and values else self._solved(table)
        findings.check()
        self.rows: Indices = table.rows[order]
        self.days = self.times.days[order] if self.times else None
        self.values = {column: numbers[order] for column, numbers in values.items()}

    def _solved(self, table: Table) -> Indices:
        """All rows, or those of a sweep that solved."""
        for column in table.find("status"):
            is_ok = np.array([shown(cell) == "ok" for cell in column.cells])
            if is_ok.any() and not is_ok.all():
                self.notes.append(f"{(~is_ok).sum()} of {len(table)} rows were left out: their status is not ok.")
                return np.flatnonzero(is_ok)
        return np.arange(len(table))

    def _measured(self, column: Column) -> tuple[Array, Array]:
        if self.days is None:
            advice = 'Name the column of times with time = "COLUMN".'
            raise InputError(
                f"earlier values of {column.heading!r} are needed, but there is no time. {advice}", self.place
            )
        is_given = ~np.isnan(self.values[column])
        return self.days[is_given], self.values[column][is_given]

    def usual_step(self, column: Column) -> float:
        """The median time between this column's values, in days."""
        steps = np.diff(self._measured(column)[0])
        if not len(steps):
            raise InputError(f"column {column.heading!r} has fewer than two values.", self.place)
        step = float(np.quantile(steps, 0.5, method="lower"))
        return round(step * DAY) / DAY if step * DAY > 30 else step

    def earlier(self, column: Column, lag: float, tolerance: float) -> Array:
        """The value nearest to `lag` days before each row, or NaN. Interpolation would bring in later values."""
        if lag == 0:
            return self.values[column]
        days, values = self._measured(column)
        assert self.days is not None
        if not len(days):
            return self.values[column]
        nearest = np.searchsorted((days[1:] + days[:-1]) / 2, self.days - lag)
        return np.where(np.abs(days[nearest] - (self.days - lag)) <= tolerance, values[nearest], np.nan)

    def last(self, column: Column, age: float) -> Array:
        """The latest value that is more than `age` days old at each row, or NaN."""
        if self.days is None:
            return np.full(len(self.rows), np.nan)
        days, values = self._measured(column)
        return np.append(np.nan, values)[np.searchsorted(days, self.days - age)]


def _numbers(table: Table, column: Column, unit: str | None, findings: Findings) -> Array:
    """The column's values in `unit`, the one that it has or had in training."""
    own = unit_for_training(table, column)
    if unit is None or own == unit:
        settled = replace(column, unit=own)
    else:
        settled = settle_unit(table, column, Expected(unit, _HEAD_IT, (column.name,)), findings.notes)
    if unit is not None and settled.unit is None:
        findings.notes.append(
            f"column {column.heading!r} states no unit, and was taken to be in {unit}, as in training."
        )
    elif unit is None and own is not None:
        findings.notes.append(f"column {column.heading!r} had no unit in training, so its numbers were not converted.")
    numbers = table.numbers(settled, unit, findings=findings)
    if (is_huge := np.abs(numbers) >= LARGEST_VALUE).any():
        raise table.error(column, is_huge, "is too large. If it marks a gap, empty the cell.")
    findings.notes += gap_mark_notes(table, column)
    return numbers


def _times(table: Table, used: list[Column], reading: Reading) -> Times | None:
    time = reading.get("time")
    if time is False:
        return None
    # A capital T is a temperature, unless it leads the table and is asked for as nothing else.
    taken = tuple(c for c in table.columns if c.name == "T" and (c in used or c is not table.columns[0]))
    try:
        column = named_column(table, time) if isinstance(time, str) else None
        return read_times(table, column, time_unit=reading.get("time_unit"), taken=taken)
    except InputError as error:
        raise InputError(re.sub(r"columns = \{ (time = .*) \}", r"\1", error.message), error.file) from None


@dataclass(frozen=True)
class Moments:
    """Where rows stand in their table: their numbers, their times in days, and the date of day 0."""

    rows: Indices
    days: Array | None
    start: datetime.datetime | None

    @classmethod
    def of(cls, records: Records, chosen: Mask) -> "Moments":
        days = None if records.days is None else records.days[chosen]
        return cls(records.rows[chosen], days, records.times.start if records.times else None)

    def date(self, day: float) -> str:
        assert self.start is not None
        return (self.start + datetime.timedelta(seconds=round(day * DAY))).isoformat(" ")


def duration(days: float) -> str:
    for unit, per_day in (("d", 1), ("h", 24), ("min", 1440)):
        if days * per_day > 0.999999:
            return f"{days * per_day:.6g} {unit}"
    return f"{days * DAY:.6g} s"
