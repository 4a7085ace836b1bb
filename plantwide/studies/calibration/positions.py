"""Where each row of measurements stands: on a day of the run, or at an operating point."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError
from plantwide.reading.tables import (
    TIME_NAMES,
    Column,
    Expected,
    Table,
    Times,
    columns_option,
    named_column,
    read_table,
    read_times,
    settle_unit,
)
from plantwide.solvable import DAYS, Solvable
from plantwide.units.feed import Feed

TIME = "time"
MOST_OPERATING_POINTS = 200
OperatingPoint = Mapping[str, float | str]


def operating_points(
    table: Table,
    plant: Solvable,
    settings: Sequence[tuple[str, Column]],
    fitted: Collection[str],
    used: Mask,
    notes: list[str],
) -> tuple[Array, tuple[OperatingPoint, ...]]:
    """The number of each row's operating point, and the settings of each."""
    rows: list[dict[str, float | str]] = [{} for _ in range(len(table))]
    for path, column in settings:
        if path in fitted or path in rows[0]:
            reason = "is to be fitted" if path in fitted else "another column sets too"
            raise InputError(f"column {column.heading!r} sets {path}, which {reason}. Leave one out.", table.place)
        expected = Expected(_default_unit(plant, path), columns_option(path), (path,))
        column = settle_unit(table, column, expected, notes)
        values = table.numbers(column)
        notes += table.decimal_notes(column)
        if (lacking := used & np.isnan(values)).any():
            raise table.error(column, lacking, "is no setting, yet the row has measurements.")
        for row, value in zip(rows, values.tolist(), strict=True):
            row[path] = f"{value!r} {column.unit}" if column.unit else value
    points: list[OperatingPoint] = []
    numbers = np.full(len(table), -1.0)
    for index in np.flatnonzero(used):
        if rows[index] not in points:
            if len(points) == MOST_OPERATING_POINTS:
                raise InputError(
                    f"it has more than the limit of {MOST_OPERATING_POINTS} operating points.", table.place
                )
            try:
                plant.with_settings(rows[index])
            except InputError as error:
                cause = InputError(error.message, key=error.key)
                raise InputError(f"row {table.rows[index]}: {cause}", table.place) from None
            points.append(rows[index])
        numbers[index] = points.index(rows[index])
    return numbers, tuple(points)


def _default_unit(plant: Solvable, path: str) -> str | None:
    """That of a unit's setting which has a value, or of a phase. None for any other."""
    owner, _, setting = path.partition(".")
    if owner == "cycle":
        return "d"
    written = plant.units[owner].as_table().get(setting) if owner in plant.units else None
    return written.partition(" ")[2] or None if isinstance(written, str) else None


def days_of(
    table: Table, times: Times, used: Mask, plant: Solvable, day_zero: str | None, notes: list[str]
) -> tuple[Array, datetime.datetime | None]:
    column, days, zero = times.columns[0], times.days, None
    if (untimed := used & np.isnan(days)).any():
        problem = "is no time, yet the row has values. Give it a time, or delete the row."
        raise table.error(column, untimed, problem)
    if times.start is not None:
        zero = _date(day_zero) if day_zero is not None else _start_of_series(plant) or times.start
        days = days + (times.start - zero) / datetime.timedelta(days=1)
    elif day_zero is not None:
        raise InputError(f"day_zero is for a table of dates, and column {column.heading!r} has numbers.", table.place)
    if (late := used & (days > DAYS.allowed.high)).any():
        raise table.error(column, late, f"is past the longest run, of {DAYS.allowed.high:,g} days.")
    if not (used & (days >= DAYS.allowed.low)).any():
        raise InputError(f"no measurement is later than day 0{f', {zero}' * bool(zero)}.", table.place)
    if early := np.count_nonzero(used & (days < 0)):
        notes.append(f"{early} rows lie before day 0, and were left out.")
    return days, zero


def _date(written: str) -> datetime.datetime:
    try:
        moment = datetime.datetime.fromisoformat(str(written))
    except ValueError:
        raise InputError(f"day_zero: cannot read {written!r}. Write it like 2024-01-31 or 2024-01-31T06:00") from None
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _start_of_series(plant: Solvable) -> datetime.datetime | None:
    """Day 0 of the feeds' series, if they have dates: measurements must count from the same day."""
    starts = set()
    for unit in plant.units.values():
        if isinstance(unit, Feed) and unit.series is not None:
            table = read_table(
                Path(unit.series), sheet=unit.sheet, decimal=unit.decimal, day_first=unit.day_first,
                recognises=lambda name: name.lower() in TIME_NAMES,
            )  # fmt: skip
            heading = (unit.columns or {}).get(TIME)
            clock = named_column(table, heading) if heading else None
            if (times := read_times(table, clock, time_unit=unit.time_unit)) and times.start:
                starts.add(times.start)
    if len(starts) > 1:
        raise InputError("the feeds' series begin on different dates; say with --day-zero which date is day 0")
    return next(iter(starts), None)
