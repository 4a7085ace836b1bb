"""Measured values from a user's table, in the units of the plant's results. A gap stays a gap: nothing is filled in."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from plantwide.arrays import Array, Indices, Mask
from plantwide.errors import InputError, UnknownResultError, unknown
from plantwide.prediction import CUMULATIVE, kind_of, paths_in_time
from plantwide.reading.quantities.conversion import Conversion, converter
from plantwide.reading.tables import (
    TIME_NAMES,
    Column,
    Data,
    Expected,
    Findings,
    Table,
    columns_option,
    gap_mark_notes,
    gather_times,
    named_column,
    names_in,
    read_times,
    settle_unit,
    split_heading,
    table_from,
)
from plantwide.solvable import Solvable
from plantwide.studies.calibration.positions import TIME, OperatingPoint, days_of, operating_points
from plantwide.studies.calibration.unknowns import is_setting
from plantwide.units.feed import Feed

LISTED = 12

# The N of Nm3 or NmL says at what temperature gas is counted, and is no part of the unit.
_NORMAL = re.compile(r"(?<![^\W_])(?:N(?=m[3³]|m?[Ll](?![^\W_]))|n(?=m3))")
_BRACKETED = re.compile(r"(.{1,200})[(\[](N\S{1,3})[)\]]")
_METHANE = re.compile(r" ?CH[4₄]")
_BOTTLE_METHANE = f"{CUMULATIVE}methane_nm3"
_YIELD = "m3/t VS"


@dataclass(frozen=True, eq=False)
class Measurements:
    """One entry for each measured value, ordered by path and then by `position`.

    A position is a day, or for steady values the index of one of the operating `points`.
    """

    paths: tuple[str, ...]
    points: tuple[OperatingPoint, ...] | None
    path: Indices
    position: Array
    value: Array
    day_zero: datetime.datetime | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.value)

    def only(self, kept: Mask) -> Self:
        return replace(self, path=self.path[kept], position=self.position[kept], value=self.value[kept])


def read_measurements(
    data: Data,
    plant: Solvable,
    fitted: Collection[str],
    columns: Mapping[str, Sequence[str]],
    *,
    steady: bool,
    day_zero: str | None,
    sheet: str | None,
    decimal: str | None,
    day_first: bool | None,
    time_unit: str | None,
    text_cells: str | float | None,
) -> Measurements:
    """`columns` has the user's headings for a result path, a setting path or "time". The rest are as in `calibrate`."""
    in_time = paths_in_time(plant)
    given = [heading for headings in columns.values() for heading in headings]
    known = {*in_time, *TIME_NAMES, *(name for heading in given for name in names_in(heading))}
    table = table_from(
        data, sheet=sheet, decimal=decimal, day_first=day_first, text_cells=text_cells, recognises=known.__contains__
    )
    table = replace(table, columns=tuple(map(_with_normal_unit, table.columns)))
    named = [(path, _column(table, path, heading)) for path, headings in columns.items() for heading in headings]
    taken = {column.heading for _, column in named}
    free = [column for column in table.columns if column.heading not in taken]
    clock = next((column for path, column in named if path == TIME), None)
    not_time = tuple(c for c in table.columns if c.heading in taken or c.name in in_time)
    times, findings = gather_times(table, lambda: read_times(table, clock, time_unit=time_unit, taken=not_time))
    if findings.problems:
        # Without its times the table cannot be fitted, but the run can still name what else is wrong.
        for path, column in (*named, *((column.name, column) for column in free)):
            if path in in_time:
                with findings.gathering():
                    _measured_numbers(table, column, plant, path, findings)
        findings.check()
    named = [(path, column) for path, column in named if path != TIME]
    free = [column for column in free if not times or column not in times.columns]
    is_summed = any(name.startswith(CUMULATIVE) for name in (*columns, *(column.name for column in free)))
    at_rest = steady or times is None or (len(table) == 1 and not is_summed)

    def sets(path: str) -> bool:
        is_shown = path in in_time and times is not None and not steady
        return at_rest and is_setting(plant, path) and not is_shown

    refusal = _refusal_at_rest(plant) if at_rest else _refusal_in_time(plant, in_time)
    for path, _ in named:
        if not sets(path) and (reason := refusal(path)):
            raise InputError(f"in `columns`: {reason}")
    notes = findings.notes
    unused = []
    is_choice = any(not sets(path) for path, _ in named)
    owners = (CUMULATIVE, *(f"{name}." for name in (*plant.units, *plant.streams, "cycle", "parameters")))
    for column in free:
        # A name such as oxygen_kg_per_day is whole, though it ends like a unit.
        if column.name != column.heading and refusal(column.heading) is None:
            column = _whole(column)
        path = column.name
        if sets(path) or not (is_choice or refusal(path)):
            named.append((path, column))
        elif not is_choice and path.startswith(owners):
            raise InputError(f"column {column.heading!r}: {refusal(path)}", table.place)
        else:
            unused.append(repr(column.heading))
    listed = ", ".join(unused[:LISTED]) + (f" and {len(unused) - LISTED} more" if len(unused) > LISTED else "")
    if unused and not is_choice:
        notes.append(f"columns not used, since they name no result: {listed}.")

    measured = []
    for path, column in named:
        if not sets(path):
            with findings.gathering():
                measured.append((path, column, _measured_numbers(table, column, plant, path, findings)))
    findings.check()
    notes += [f"column {column.heading!r} has no values." for _, column, values in measured if np.isnan(values).all()]
    measured = [each for each in measured if not np.isnan(each[2]).all()]
    if not measured:
        advice = "Head each column with a result path, or map it, as in --column effluent.S_NH=Ammonium"
        raise InputError(f"no column holds measurements. {advice}.{f' It has {listed}.' * bool(unused)}", table.place)
    has_values = np.logical_or.reduce([~np.isnan(values) for _, _, values in measured])
    points, zero = None, None
    if at_rest or times is None:
        settings = [(path, column) for path, column in named if sets(path)]
        positions, points = operating_points(table, plant, settings, fitted, has_values, notes)
        if len(points) == 1 < has_values.sum() and not steady:
            notes.append(
                f"it has no time column, so its {has_values.sum()} rows are taken as samples of one steady state."
            )
        elif times is not None and not steady:
            notes.append("it has one row, which is taken as a steady state whatever its time.")
    else:
        positions, zero = days_of(table, times, has_values, plant, day_zero, notes)
    paths = tuple(dict.fromkeys(path for path, _, _ in measured))
    which = np.repeat([paths.index(path) for path, _, _ in measured], len(table))
    where, value = np.tile(positions, len(measured)), np.concatenate([values for _, _, values in measured])
    order = np.lexsort((where, which))
    order = order[~np.isnan(value[order]) & (where[order] >= 0)]
    told = tuple(f"{table.place}: {note}" for note in notes)
    return Measurements(paths, points, which[order], where[order], value[order], zero, told)


def _whole(column: Column) -> Column:
    """The column with all of its heading as its name. A unit from the row of units stays."""
    is_from_heading = split_heading(column.heading)[1] is not None
    unit = column.second_unit if is_from_heading else column.unit
    return replace(column, name=column.heading, unit=unit, second_unit=None)


def _column(table: Table, path: str, heading: str) -> Column:
    column = named_column(table, heading)
    return _whole(column) if column.heading == path != TIME else column


def _refusal_in_time(plant: Solvable, paths: Sequence[str]) -> Callable[[str], str | None]:
    def refusal(path: str) -> str | None:
        if path in paths:
            return None
        if is_setting(plant, path):
            return (
                f"{path} is a setting. In time, give it by a feed's series or the schedule; "
                "if each row is a steady state, say --steady"
            )
        owner = path.rpartition(".")[0]
        alike = [each for each in paths if owner and each.rpartition(".")[0] == owner]
        return unknown("result", path, alike or paths)

    return refusal


def _refusal_at_rest(plant: Solvable) -> Callable[[str], str | None]:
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


def _with_normal_unit(column: Column) -> Column:
    """The column with the "(Nm3)" of its heading taken for a unit."""
    match = _BRACKETED.fullmatch(column.heading)
    if column.unit is None and match and _NORMAL.match(match[2]):
        return replace(column, name=match[1].strip(), unit=match[2])
    return column


def _measured_numbers(table: Table, column: Column, plant: Solvable, path: str, findings: Findings) -> Array:
    """The values of the result `path` in this column, with NaN for gaps."""
    unit, species, *_ = kind_of(plant, path)
    is_bottle = path == _BOTTLE_METHANE and _is_closed(plant)
    # A user who states a plain volume has done the scaling.
    takes_yield = is_bottle and (column.stated_unit is None or "/" in column.stated_unit)

    def bare(written: str) -> str:
        """The unit as `converter` knows it."""
        return _METHANE.sub("", _NORMAL.sub("", written)) if "nm3" in path else written

    def is_yield(written: str) -> bool:
        return takes_yield and re.search(r"/ ?(?:k?g|t) ?VS$", written) is not None

    def scale(written: str) -> Conversion:
        if _NORMAL.match(written) and "nm3" not in path:
            raise InputError(f"it is at 0 °C and 1 atm, and {path} is not.")
        return converter(bare(written), _YIELD if is_yield(written) else unit or "", species=species)

    expected = Expected(unit, columns_option(path), (path,), species, scale if unit else None)
    findings.notes += gap_mark_notes(table, column)
    try:
        column = settle_unit(table, column, expected, findings.notes)
        has_unit = column.unit is not None
    except InputError:
        # Where no unit could be converted anyway, one that is in doubt gets the same warning.
        if unit is not None or column.second_unit is not None:
            raise
        has_unit = True
    if has_unit and unit is None:
        findings.notes.append(
            f"column {column.heading!r} was not converted: it must be in the unit in which {path} is reported."
        )
    elif column.unit is not None:
        if is_yield(column.unit):
            unit = _YIELD
            findings.notes.append(
                f"column {column.heading!r} is a yield, in {column.unit}. It was read as the Nm3 from one tonne of VS, "
                "which is what the shipped bottle holds. The fit is right only if this flowsheet holds one tonne too."
            )
        column = replace(column, unit=bare(column.unit))
    return table.numbers(column, unit, species=species, findings=findings)


def _is_closed(plant: Solvable) -> bool:
    """Whether nothing flows in, as in a bottle test."""
    feeds = [unit for unit in plant.units.values() if isinstance(unit, Feed)]
    return all(feed.series is None and feed.number("flow") == 0 for feed in feeds)
