"""Dates and clock times in a table's column. Whether the day or the month comes first is never guessed."""

import re

import numpy as np
from numpy.typing import NDArray

from plantwide.reading.tables.cells import folded, is_gap, shown
from plantwide.reading.tables.table import Column, Table

Seconds = NDArray[np.float64]
"""Counted from 1970 for dates, and from midnight for clock times. NaN is a gap."""

DAY = 86400.0

_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)?"
    r"(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?<!\d)\d{1,6}:")
_MONTHS = (
    "january janvier januar janeiro enero januari",
    "february fevrier februar fevereiro febrero februari",
    "march mars marz marco marzo maart mrz mrt",
    "april avril abril",
    "may mai maio mayo mei",
    "june juin juni junho junio",
    "july juillet juli julho julio",
    "august aout agosto augustus",
    "september septembre setembro septiembre",
    "october octobre oktober outubro octubre",
    "november novembre novembro noviembre",
    "december decembre dezember dezembro diciembre",
)
_MONTH_OF = {
    spelling: f"m{number}"
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
}
_PLAIN_FORMATS = ("%Y-%m-%d", "%d-m%m-%Y", "m%m-%d-%Y", "%Y-m%m-%d", "%d-m%m-%y", "m%m-%Y", "%Y-%m", "%m-%Y")
_DAY_FIRST = ("%d-%m-%Y", "%d-%m-%y")
_MONTH_FIRST = ("%m-%d-%Y", "%m-%d-%y")
_YEAR_FIRST = ("%y-%m-%d",)


def read_clock(table: Table, column: Column) -> Seconds:
    dates, clocks = zip(*map(_split, column.cells), strict=True)
    if dated := next((index for index, date in enumerate(dates) if date and clocks[index]), None):
        raise table.error(column, dated, "has a date, and the first row has none. Write all times in one way.")
    return _clock_seconds(table, column, list(clocks), np.nan)


def read_dates(table: Table, column: Column, clock: Column | None = None) -> tuple[Seconds, list[str]]:
    """The moments in a column of dates, and notes on their reading. `clock` may hold the times of day."""
    import pandas as pd

    dates, clocks = zip(*map(_split, column.cells), strict=True)
    time_of_day = _clock_seconds(table, column, list(clocks), 0.0)
    if clock is not None:
        time_of_day = read_clock(table, clock)
        if (lacking := np.isnan(time_of_day) & (np.array(dates) != "")).any():
            raise table.error(clock, lacking, "is no time of day. Write it like 14:30.")
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    texts = [_normalised(date) for date in distinct]
    is_given = np.array([bool(date or time) for date, time in zip(dates, clocks, strict=True)])

    def reading(formats: tuple[str, ...]) -> Seconds:
        days = np.full(len(texts), np.nan)
        for form in (*_PLAIN_FORMATS, *formats):
            parsed = pd.to_datetime(pd.Series(texts), format=form, errors="coerce").to_numpy("datetime64[D]")
            fits = np.isnan(days) & (parsed >= np.datetime64("1800")) & (parsed < np.datetime64("2200"))
            days[fits] = parsed[fits].astype(np.float64)
        return np.asarray(days[codes] * DAY + time_of_day)

    readings = {True: reading(_DAY_FIRST), False: reading(_MONTH_FIRST)}
    moments, notes = _choose_order(table, column, readings, is_given)
    if table.day_first is None:
        year_first = reading(_YEAR_FIRST)[is_given]
        if is_given.any() and np.ptp(year_first) < np.ptp(moments[is_given]):
            advice = "Write the year with four digits, or set `day_first` if the year comes last."
            raise table.error(column, int(is_given.argmax()), f"may begin or end with the year. {advice}")
    return moments, notes


def _choose_order(
    table: Table, column: Column, readings: dict[bool, Seconds], is_given: NDArray[np.bool_]
) -> tuple[Seconds, list[str]]:
    fails = {day_first: np.isnan(moments) & is_given for day_first, moments in readings.items()}
    if (unreadable := fails[True] & fails[False]).any():
        raise table.error(column, unreadable, "is not a date. Write it like 2024-01-31.")
    if table.day_first is not None:
        if fails[table.day_first].any():
            problem = f"is not a date with day_first = {str(table.day_first).lower()}."
            raise table.error(column, fails[table.day_first], problem)
        return readings[table.day_first], []
    if fails[True].any() and fails[False].any():
        problem = f"has the month first, but row {table.rows[fails[False].argmax()]} has the day first."
        raise table.error(column, int(fails[True].argmax()), f"{problem} Write all dates in one way.")
    differs = is_given & (readings[True] != readings[False])
    if fails[True].any() or fails[False].any() or not differs.any():
        return readings[not fails[True].any()], []
    # A log that runs on through midnight shows which number is the day: the other reading jumps a month.
    longest = {order: np.diff(np.sort(m[is_given])).max(initial=0) for order, m in readings.items()}
    for day_first in (True, False):
        if longest[day_first] < DAY and longest[not day_first] > 25 * DAY:
            note = (
                f"dates in column {column.heading!r} were read with the {'day' if day_first else 'month'} "
                "first, since only then do the times run on through midnight. Set `day_first` to be sure."
            )
            return readings[day_first], [note]
    advice = "Set day_first = true (31/01/2024) or day_first = false (01/31/2024)."
    raise table.error(column, int(differs.argmax()), f"may have the day or the month first. {advice}")


def _split(cell: str) -> tuple[str, str]:
    """The date and the clock time in a cell; either may be empty."""
    text = "" if is_gap(cell) else shown(cell).removeprefix("'")
    start = _CLOCK_START.search(text)
    return (text[: start.start()], text[start.start() :]) if start else (text, "")


def _normalised(date: str) -> str:
    """The fields of a date joined by hyphens, with "m3" for March and without a leading weekday."""
    fields = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th|t)\b", "", folded(date).replace("_", " ")))
    if len(fields) == 4 and fields[0].isalpha():
        del fields[0]
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) == 1:  # pandas would read "now" and "today", whatever the format
        return ""
    return "-".join(_MONTH_OF.get(field, field) for field in fields)


def _clock_seconds(table: Table, column: Column, clocks: list[str], when_absent: float) -> Seconds:
    known = {"": when_absent}
    unreadable: set[str] = set()
    zoned: set[str] = set()
    for text in dict.fromkeys(filter(None, clocks)):
        match = _CLOCK.fullmatch(" ".join(text.split()))
        if match is None or (match[4] and int(match[1]) > 12):
            unreadable.add(text)
            continue
        if match[5] or match[6]:
            zoned.add(text)
        hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        zone = int(f"{match[6]}1") * (int(match[7]) * 60 + int(match[8] or 0)) if match[6] else 0
        known[text] = (hours * 60 + int(match[2]) - zone) * 60 + float((match[3] or "0").replace(",", "."))
    if unreadable:
        mask = np.array([text in unreadable for text in clocks])
        raise table.error(column, mask, "has no readable time. Write it like 14:30.")
    if zoned:
        _check_zones(table, column, np.array([text in zoned for text in clocks]))
    return np.array([known[text] for text in clocks])


def _check_zones(table: Table, column: Column, has_zone: NDArray[np.bool_]) -> None:
    """A time with no zone may be local or UTC, so it cannot be set beside one that has a zone."""
    lacks_zone = ~has_zone & np.array([not is_gap(cell) for cell in column.cells])
    advice = "Give every time its zone, or none."
    if has_zone.sum() < lacks_zone.sum():
        other = table.rows[lacks_zone.argmax()]
        raise table.error(column, has_zone, f"has a time zone, and row {other} has none. {advice}")
    if lacks_zone.any():
        other = table.rows[has_zone.argmax()]
        raise table.error(column, lacks_zone, f"has no time zone, and row {other} has one. {advice}")
