"""Measured values from a user's table. A gap stays a gap: nothing is filled in."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from plantwide.api import DAYS, Flowsheet
from plantwide.errors import InputError, UnknownResultError, unknown
from plantwide.reading.matching import Wanted, chosen_columns
from plantwide.reading.table import Column, Table
from plantwide.reading.table_file import read_table
from plantwide.reading.times import TIME_NAMES, Times, read_times
from plantwide.solvers.kernel import Array, Indices, Mask
from plantwide.studies.calibration.quantities import CUMULATIVE, kind_of, paths_in_time
from plantwide.studies.calibration.unknowns import is_setting
from plantwide.units.feed import Feed

TIME = "time"
LISTED = 12
MOST_OPERATING_POINTS = 200
_NORMAL_VOLUME = re.compile(r"(.{1,200})[(\[]N((?:m[3³]|m?[Ll])(?:/.{1,20})?)[)\]]")
Point = Mapping[str, float | str]


@dataclass(frozen=True)
class Reading:
    """How to read the table. `columns` has the user's headings for a result path, a setting path or "time"."""

    columns: Mapping[str, Sequence[str]]
    steady: bool = False
    day_zero: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    time_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Measurements:
    """One entry for each measured value, ordered by path and then by `position`.

    A position is a day, or for steady values the index of one of the operating `points`.
    """

    paths: tuple[str, ...]
    points: tuple[Point, ...] | None
    path: Indices
    position: Array
    value: Array
    day_zero: datetime.datetime | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.value)

    def only(self, kept: Mask) -> Self:
        return replace(self, path=self.path[kept], position=self.position[kept], value=self.value[kept])


def read_measurements(file: Path, plant: Flowsheet, fitted: Collection[str], how: Reading) -> Measurements:
    in_time = paths_in_time(plant, plant._workshop.assembly(plant).gauges)
    known = {*in_time, *TIME_NAMES, *(heading for headings in how.columns.values() for heading in headings)}
    table = read_table(
        file, sheet=how.sheet, decimal=how.decimal, day_first=how.day_first, recognises=known.__contains__
    )
    table = replace(table, columns=tuple(map(_without_normal, table.columns)))
    named = [(path, _column(table, path, heading)) for path, headings in how.columns.items() for heading in headings]
    taken = {column.heading for _, column in named}
    free = [column for column in table.columns if column.heading not in taken]
    clock = next((column for path, column in named if path == TIME), None)
    not_time = tuple(c for c in table.columns if c.heading in taken or c.name in in_time)
    times = read_times(table, clock, time_unit=how.time_unit, taken=not_time)
    named = [(path, column) for path, column in named if path != TIME]
    free = [column for column in free if not times or column not in times.columns]
    is_summed = any(name.startswith(CUMULATIVE) for name in (*how.columns, *(column.name for column in free)))
    steady = how.steady or times is None or (len(table) == 1 and not is_summed)

    def sets(path: str) -> bool:
        is_shown = path in in_time and times is not None and not how.steady
        return steady and is_setting(plant, path) and not is_shown

    refusal = _refusal_at_rest(plant) if steady else _refusal_in_time(plant, in_time)
    for path, _ in named:
        if not sets(path) and (reason := refusal(path)):
            raise InputError(f"in `columns`: {reason}")
    notes, unused, is_choice = [*table.notes, *(times.notes if times else ())], [], any(not sets(p) for p, _ in named)
    owners = (CUMULATIVE, *(f"{name}." for name in (*plant.units, *plant.streams, "cycle", "parameters")))
    for column in free:
        # A name such as oxygen_kg_per_day is whole, though it ends like a unit.
        whole = column.unit is not None and refusal(column.heading) is None
        path, column = (column.heading, replace(column, unit=None)) if whole else (column.name, column)
        if sets(path) or not (is_choice or refusal(path)):
            named.append((path, column))
        elif not is_choice and path.startswith(owners):
            raise InputError(f"column {column.heading!r}: {refusal(path)}", table.place)
        else:
            unused.append(repr(column.heading))
    listed = ", ".join(unused[:LISTED]) + (f" and {len(unused) - LISTED} more" if len(unused) > LISTED else "")
    if unused and not is_choice:
        notes.append(f"columns not used, since they name no result: {listed}.")

    measured = [(path, column, _numbers(table, column, plant, path, notes)) for path, column in named if not sets(path)]
    notes += [f"column {column.heading!r} has no values." for _, column, values in measured if np.isnan(values).all()]
    measured = [each for each in measured if not np.isnan(each[2]).all()]
    if not measured:
        advice = "Head each column with a result path, or map it, as in --column effluent.S_NH=Ammonium"
        raise InputError(f"no column holds measurements. {advice}.{f' It has {listed}.' * bool(unused)}", table.place)
    has_values = np.logical_or.reduce([~np.isnan(values) for _, _, values in measured])
    points, zero = None, None
    if steady or times is None:
        settings = [(path, column) for path, column in named if sets(path)]
        positions, points = _operating_points(table, plant, settings, fitted, has_values)
        if len(points) == 1 < has_values.sum() and not how.steady:
            notes.append(
                f"it has no time column, so its {has_values.sum()} rows are taken as samples of one steady state."
            )
    else:
        positions, zero = _days(table, times, has_values, plant, how.day_zero, notes)
    paths = tuple(dict.fromkeys(path for path, _, _ in measured))
    which = np.repeat([paths.index(path) for path, _, _ in measured], len(table))
    where, value = np.tile(positions, len(measured)), np.concatenate([values for _, _, values in measured])
    order = np.lexsort((where, which))
    order = order[~np.isnan(value[order]) & (where[order] >= 0)]
    told = tuple(f"{table.place}: {note}" for note in notes)
    return Measurements(paths, points, which[order], where[order], value[order], zero, told)


def _without_normal(column: Column) -> Column:
    """The N of Nm3 or NmL says at what temperature gas is counted, and is no part of the unit."""
    match = _NORMAL_VOLUME.fullmatch(column.heading)
    return replace(column, name=match[1].strip(), unit=match[2]) if match else column


def _column(table: Table, path: str, heading: str) -> Column:
    column = chosen_columns(table, [Wanted(path, None)], {path: heading})[path]
    return replace(column, unit=None) if column.heading == path != TIME and "." not in path else column


def _refusal_in_time(plant: Flowsheet, paths: Sequence[str]) -> Callable[[str], str | None]:
    def refusal(path: str) -> str | None:
        if path in paths:
            return None
        if is_setting(plant, path):
            return (
                f"{path} is a setting. In time, give it by a feed's series or the schedule; "
                "if each row is a steady state, say --steady"
            )
        owner = path.rpartition(".")[0]
        return unknown("result", path, [each for each in paths if each.rpartition(".")[0] == owner] or paths)

    return refusal


def _refusal_at_rest(plant: Flowsheet) -> Callable[[str], str | None]:
    result = plant.solve(other_states=False, check_balances=False)

    def refusal(path: str) -> str | None:
        if path.startswith(CUMULATIVE):
            return f'{path} is a sum over time, which needs a time column. Head one "time_d" or "date"'
        try:
            result[path]
        except UnknownResultError as error:
            return error.message
        return None

    return refusal


def _numbers(table: Table, column: Column, plant: Flowsheet, path: str, notes: list[str]) -> Array:
    unit, species, _ = kind_of(plant, path)
    if unit is None and column.unit is not None:
        notes.append(
            f"column {column.heading!r} was not converted: it must be in the unit in which {path} is reported."
        )
    if _NORMAL_VOLUME.fullmatch(column.heading) and "nm3" not in path:
        raise InputError(f"column {column.heading!r} is at 0 °C and 1 atm, and {path} is not.", table.place)
    return table.numbers(column, unit, species=species)


def _operating_points(
    table: Table, plant: Flowsheet, settings: Sequence[tuple[str, Column]], fitted: Collection[str], used: Mask
) -> tuple[Array, tuple[Point, ...]]:
    """The number of each row's operating point, and the settings of each."""
    rows: list[dict[str, float | str]] = [{} for _ in range(len(table))]
    for path, column in settings:
        if path in fitted or path in rows[0]:
            reason = "is to be fitted" if path in fitted else "another column sets too"
            raise InputError(f"column {column.heading!r} sets {path}, which {reason}. Leave one out.", table.place)
        values = table.numbers(column)
        if (lacking := used & np.isnan(values)).any():
            raise table.error(column, int(lacking.argmax()), "is no setting, yet the row has measurements.")
        for row, value in zip(rows, values.tolist(), strict=True):
            row[path] = f"{value!r} {column.unit}" if column.unit else value
    points: list[Point] = []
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


def _days(
    table: Table, times: Times, used: Mask, plant: Flowsheet, day_zero: str | None, notes: list[str]
) -> tuple[Array, datetime.datetime | None]:
    column, days, zero = times.columns[0], times.days, None
    if (untimed := used & np.isnan(days)).any():
        problem = "is no time, yet the row has values. Give it a time, or delete the row."
        raise table.error(column, int(untimed.argmax()), problem)
    if times.start is not None:
        zero = _date(day_zero) if day_zero is not None else _start_of_series(plant) or times.start
        days = days + (times.start - zero) / datetime.timedelta(days=1)
    elif day_zero is not None:
        raise InputError(f"day_zero is for a table of dates, and column {column.heading!r} has numbers.", table.place)
    if (late := used & (days > DAYS.allowed.high)).any():
        raise table.error(column, int(late.argmax()), f"is past the longest run, of {DAYS.allowed.high:,g} days.")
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


def _start_of_series(plant: Flowsheet) -> datetime.datetime | None:
    """Day 0 of the feeds' series, if they have dates: measurements must count from the same day."""
    starts = set()
    for unit in plant.units.values():
        if isinstance(unit, Feed) and unit.series is not None:
            table = read_table(
                Path(unit.series), sheet=unit.sheet, decimal=unit.decimal, day_first=unit.day_first,
                recognises=lambda name: name.lower() in TIME_NAMES,
            )  # fmt: skip
            clock = _column(table, TIME, unit.columns[TIME]) if unit.columns and TIME in unit.columns else None
            if (times := read_times(table, clock, time_unit=unit.time_unit)) and times.start:
                starts.add(times.start)
    if len(starts) > 1:
        raise InputError("the feeds' series begin on different dates; say with --day-zero which date is day 0")
    return next(iter(starts), None)
