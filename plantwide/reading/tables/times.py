"""The time of each row of a table: from numbers, dates, a date and a clock, or year, month and day."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import converter
from plantwide.reading.tables.cells import folded, is_date_or_clock, is_unit, shown
from plantwide.reading.tables.column_units import Expected, settle_unit
from plantwide.reading.tables.dates import DAY, Seconds, read_clock, read_dates
from plantwide.reading.tables.findings import listed_rows
from plantwide.reading.tables.table import Column, Table
from plantwide.reading.tables.time_checks import displaced_start, late_midnights, long_gaps, stray_rows

_DATE_NAMES = {"date", "dates", "datetime", "date_time", "timestamp", "time_stamp", "datum", "fecha"}
_HOUR_NAMES = {"hour", "hours", "hr", "heure", "heures", "hora", "uhrzeit"}
# "Dia" and the like are left out: they are as often a counter of rows as a time.
_UNIT_OF_NAME = (
    dict.fromkeys(("day", "days", "jour", "jours"), "d")
    | dict.fromkeys(_HOUR_NAMES, "h")
    | dict.fromkeys(("minute", "minutes"), "min")
    | dict.fromkeys(("second", "seconds"), "s")
)
_ELAPSED_NAMES = {"t", "time", "elapsed", "elapsed_time", "temps", "zeit", "tempo", "tiempo"}
TIME_NAMES = frozenset(_DATE_NAMES | _ELAPSED_NAMES | set(_UNIT_OF_NAME))

_SPREADSHEET_DAY_OF_1970 = 25569
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_MAX_BARE_DAYS = 1e6
_LISTED_GAPS = 3
_ELAPSED = Expected("d", 'set time_unit = "{unit}"', TIME_NAMES)


@dataclass(frozen=True, eq=False)
class Times:
    """Each row's time in days, NaN where it has none. Dates count from `start`, the earliest."""

    days: NDArray[np.float64]
    columns: tuple[Column, ...]
    start: datetime.datetime | None = None
    notes: tuple[str, ...] = ()


def read_times(
    table: Table,
    column: Column | None = None,
    *,
    time_unit: str | None = None,
    taken: tuple[Column, ...] = (),
) -> Times | None:
    """The times in `column`, or else in the columns that look like time, apart from those `taken`.

    None if there is no such column. A row far out of order and a long gap are named in the notes.
    """
    times = _find_times(table, column, time_unit, taken)
    return times and replace(times, notes=(*times.notes, *_order_notes(table, times)))


def _order_notes(table: Table, times: Times) -> list[str]:
    column = times.columns[0]
    strays = stray_rows(times.days)
    gaps = long_gaps(times.days)
    day_zero = ""
    if times.start is not None:
        day_zero = f" Day 0 is {times.start.isoformat(' ').removesuffix(' 00:00:00')}, the earliest date."
    notes = []
    if len(strays):
        is_stray = np.isin(np.arange(len(table)), strays)
        # A date that is out of order and also outside the rest of the log is a slip of the pen.
        ends = (np.nanargmin(times.days), np.nanargmax(times.days))
        beside_gaps = {row for gap in gaps for row in (gap.before, gap.after)}
        if times.start is not None and any(is_stray[row] and row in beside_gaps for row in ends):
            problem = f"is far out of order, and far from all other dates.{day_zero}"
            raise table.error(column, is_stray, f"{problem} Correct it, or if it is right, move the row to its place.")
        notes.append(table.error(column, is_stray, f"is far out of order, and was sorted in.{day_zero}").message)
    elif times.start is not None and (earliest := displaced_start(times.days)) is not None:
        problem = f"is not the first row, and was sorted to the top.{day_zero}"
        notes.append(table.error(column, earliest, problem).message)
    for gap in gaps[:_LISTED_GAPS]:
        before, after = (f"row {table.rows[row]} ({shown(column.cells[row])})" for row in (gap.before, gap.after))
        notes.append(
            f"column {column.heading!r} has a gap of {gap.steps:.0f} usual steps between {before} and {after}. "
            f"Check these times.{day_zero}"
        )
    if others := [table.rows[gap.after] for gap in gaps[_LISTED_GAPS:]]:
        notes.append(f"column {column.heading!r} has more such gaps before {listed_rows(others)}.")
    return notes


def _find_times(table: Table, column: Column | None, time_unit: str | None, taken: tuple[Column, ...]) -> Times | None:
    free = [each for each in table.columns if each not in taken and each.first_cell]
    named = [each for each in free if folded(each.name) in TIME_NAMES and not each.measures("degC")]
    if len(named) > 1:  # beside another time, T is a temperature
        named = [each for each in named if each.name != "T"] or named
    if column is None and (from_parts := _from_parts(table, free)):
        return from_parts
    dated = [each for each in free if _holds_dates(each)]
    # From the surest sign of a time column to the weakest; the first that any column shows decides.
    column = column or _only(
        table,
        [each for each in dated if each in named and folded(each.name) not in _HOUR_NAMES]
        or [each for each in named if folded(each.name) in _DATE_NAMES]
        or [each for each in dated if each is table.columns[0] or any(map(_holds_clock, named))]
        or [each for each in named if folded(each.name) in _ELAPSED_NAMES]
        or [each for each in named if folded(each.name) not in _HOUR_NAMES or not dated]
        or [each for each in dated if each not in named]
        or dated,
    )
    if column is None:
        return None
    if _holds_dates(column):
        return _from_dates(table, column, [each for each in free if each.text != column.text])
    if _holds_clock(column):
        return _from_clock(table, column)
    return _from_numbers(table, column, time_unit)


def _only(table: Table, candidates: list[Column]) -> Column | None:
    if len({column.text for column in candidates}) > 1:
        headings = " and ".join(repr(column.heading) for column in candidates)
        advice = f'Choose one with columns = {{ time = "{candidates[0].heading}" }}.'
        raise InputError(f"the time may be in each of {headings}. {advice}", table.place)
    return candidates[0] if candidates else None


def _holds_clock(column: Column) -> bool:
    return re.match(r"\d+:\d\d", column.first_cell) is not None


def _holds_dates(column: Column) -> bool:
    if folded(column.name) in TIME_NAMES and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", column.first_cell):
        return True
    return is_date_or_clock(column.first_cell) and not _holds_clock(column)


def _counted(table: Table, moments: Seconds, columns: tuple[Column, ...], notes: tuple[str, ...] = ()) -> Times:
    """The days since the earliest of these moments."""
    if len(midnights := late_midnights(moments, DAY)):
        moments = moments.copy()
        moments[midnights] += DAY
        note = (
            f"{listed_rows(table.rows[midnights].tolist())}: midnight has the date of the day that it ends, "
            "and was read as 24:00 of that day. If it is the start of the day, move the row to its place."
        )
        notes = (*notes, note)
    earliest = float(np.nanmin(moments))
    start = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=earliest)
    return Times((moments - earliest) / DAY, columns, start, notes)


def _from_dates(table: Table, column: Column, others: list[Column]) -> Times:
    if re.search(r":(?!00)\d\d|[1-9]0?:", column.text):  # it has times of day of its own
        others = []
    named = [each for each in others if folded(each.name) in TIME_NAMES]
    clock = _only(table, [*filter(_holds_clock, named)] or [*filter(_holds_clock, others)])
    moments, notes = read_dates(table, column, clock)
    beside = clock or next((each for each in named if folded(each.name) in _HOUR_NAMES), None)
    if clock is None and beside is not None:
        if _holds_dates(beside):
            return _from_dates(table, beside, [])
        moments = moments + 3600 * _within(table, beside, 0, 24)
    return _counted(table, moments, (column, beside) if beside else (column,), tuple(notes))


def _from_clock(table: Table, column: Column) -> Times:
    days = read_clock(table, column) / DAY
    given = np.flatnonzero(~np.isnan(days))
    # Sorting would put the hours after midnight before those of the evening.
    if (goes_back := np.diff(days[given]) < 0).any():
        problem = "is earlier than the row before. Add a column of dates, or count the hours on past 24."
        raise table.error(column, int(given[goes_back.argmax() + 1]), problem)
    return Times(days, (column,))


def _within(table: Table, column: Column, low: int, high: int, whole: bool = False) -> NDArray[np.float64]:
    values = table.numbers(column)
    if (wrong := (values < low) | (values > high) | (whole & (values % 1 > 0))).any():
        kind = "a whole number" if whole else "a number"
        raise table.error(column, wrong, f"is not {kind} from {low} to {high}.")
    return values


def _from_parts(table: Table, free: list[Column]) -> Times | None:
    by_name = {folded(column.name): column for column in free}
    if not {"year", "month", "day"} <= by_name.keys() or any(map(_holds_dates, free)):
        return None
    parts = [by_name[name] for name in ("year", "month", "day")]
    limits = ((1800, 2199), (1, 12), (1, 31))
    year, month, day = (_within(table, c, *limit, whole=True) for c, limit in zip(parts, limits, strict=True))
    is_given = ~np.isnan(year + month + day)
    if not is_given.any():
        return None
    months = np.where(is_given, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = ((months + step).astype("datetime64[D]").astype(np.float64) for step in (0, 1))
    if (too_late := is_given & (first + day > following)).any():
        raise table.error(parts[2], too_late, "is not a day of that month.")
    moments = np.where(is_given, first + day - 1, np.nan) * DAY
    if clock := _only(table, [column for column in free if _holds_clock(column)]):
        return _counted(table, moments + read_clock(table, clock), (*parts, clock))
    for name, seconds, highest in (("hour", 3600, 24), ("minute", 60, 59), ("second", 1, 60)):
        if name in by_name:
            moments += seconds * _within(table, by_name[name], 0, highest)
            parts.append(by_name[name])
    return _counted(table, moments, tuple(parts))


def _with_decimal_of_order(table: Table, column: Column) -> Table:
    """Times such as 0, 1.125, 2 show their decimal mark, since they are in order under no other."""
    if table.decimal is not None or column.decimal_marks or ("." in column.text) == ("," in column.text):
        return table
    as_decimals = replace(table, decimal="." if "." in column.text else ",")
    as_thousands = replace(table, decimal="," if "." in column.text else ".")
    return as_decimals if _is_in_order(as_decimals, column) and not _is_in_order(as_thousands, column) else table


def _is_in_order(table: Table, column: Column) -> bool:
    with suppress(InputError):  # raised again when the column is read
        times = table.numbers(column)
        steps = np.diff(times[~np.isnan(times)])
        return bool((steps > 0).all() or (steps < 0).all())
    return False


def _from_numbers(table: Table, column: Column, time_unit: str | None) -> Times:
    name = folded(column.name)
    written = column.unit or _UNIT_OF_NAME.get(name)
    # Under "Date", neither a format such as dd/mm/yyyy nor the second half of "Date/Heure" is a unit.
    is_date_and_hour = folded(written or "") in _HOUR_NAMES and "/" in column.heading
    if name in _DATE_NAMES and written and (is_date_and_hour or not is_unit(written)):
        written = None
    if time_unit is not None:
        try:
            in_days = converter(time_unit, "d")
        except InputError as error:
            raise InputError(f"time_unit: {error.message}") from None
        if column.stated_unit and _ELAPSED.size(column.stated_unit) != in_days:
            message = f"`columns` gives the time in {column.stated_unit}, but time_unit is {time_unit!r}."
            raise InputError(message, table.place)
    notes: list[str] = []
    given = replace(column, unit=written, stated_unit=time_unit or column.stated_unit)
    settled = settle_unit(table, given, _ELAPSED, notes)
    unit = settled.unit
    table = _with_decimal_of_order(table, column)
    days = table.numbers(settled, "d")
    notes += table.decimal_notes(column)
    if unit is None and (too_large := np.abs(days) > _MAX_BARE_DAYS).any():
        raise table.error(column, too_large, 'is too large for days. Set time_unit, such as "s".')
    if name in _DATE_NAMES:
        if unit is None and _SPREADSHEET_DAYS[0] < np.nanmin(days) <= np.nanmax(days) < _SPREADSHEET_DAYS[1]:
            note = f"the numbers in column {column.heading!r} were read as a spreadsheet's dates."
            return _counted(table, np.round((days - _SPREADSHEET_DAY_OF_1970) * DAY, 3), (column,), (note,))
        if unit is None:
            problem = "is not a date. Write it like 2024-01-31, or set `time_unit` if it is a time."
            raise table.error(column, int(np.isfinite(days).argmax()), problem)
        return Times(days - np.nanmin(days), (column,), notes=tuple(notes))
    return Times(days, (column,), notes=tuple(notes))
