"""A time series from a user's table: the wanted columns, in the wanted units, in order and without gaps."""

import datetime
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from plantwide.arrays import Array, Indices, Mask
from plantwide.errors import InputError
from plantwide.reading.tables.cells import split_cell, squeezed
from plantwide.reading.tables.column_units import Expected, columns_option, settle_unit
from plantwide.reading.tables.findings import Findings, listed_rows
from plantwide.reading.tables.frames import table_from
from plantwide.reading.tables.matching import Wanted, chosen_columns, match_columns, names_in, near_miss
from plantwide.reading.tables.table import Column, Table
from plantwide.reading.tables.times import TIME_NAMES, Times, read_times

_LISTED_COLUMNS = 60
_HIGHEST_CELSIUS = 100.0
_LOWEST_CELSIUS = -60.0
_LOOKS_LIKE_FAHRENHEIT = 60.0
_LOOKS_LIKE_KELVIN = (230.0, 380.0)


@dataclass(frozen=True, eq=False)
class Series:
    """`times` are increasing days. `sampled` is False where a value fills a gap. Dates count from `start`.

    `rows` are the rows' numbers in the file. `resembling` has, for a name that no column gives, a heading like it.
    """

    file: str
    times: Array = field(repr=False)
    values: Mapping[str, Array] = field(repr=False)
    sampled: Mapping[str, Mask] = field(repr=False)
    warnings: tuple[str, ...] = ()
    start: datetime.datetime | None = None
    rows: Indices = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    units: Mapping[str, str] = field(default_factory=dict)
    resembling: Mapping[str, str] = field(default_factory=dict)


def read_series(
    path: Path,
    wanted: Sequence[Wanted],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    text_cells: str | float | None = None,
    ignore_columns: Collection[str] = (),
    narrow: Callable[[Collection[str]], Collection[str]] | None = None,
) -> Series:
    """Read those of the wanted columns that the file has. `columns` maps a name, or "time", to a heading.

    `narrow` is told which names the file has, and answers with those that are still wanted.
    """
    columns = columns or {}
    names = [*TIME_NAMES, *(name for item in wanted for name in item.names)]
    known = {squeezed(name) for name in (*names, *(name for text in columns.values() for name in names_in(text)))}
    table = table_from(
        path,
        sheet=sheet,
        decimal=decimal,
        day_first=day_first,
        text_cells=text_cells,
        recognises=lambda name: squeezed(name) in known,
    )
    # Columns are claimed in turn: by the user's `columns`, by their names, and then as the time.
    found = chosen_columns(table, wanted, columns)
    ignored = [table.column(heading) for heading in ignore_columns]
    free = _other_columns(table, [*found.values(), *ignored])
    time_column = found.pop("time", None)
    found |= match_columns(table, [item for item in wanted if item.name not in found], free)
    unused = _other_columns(table, [*found.values(), *ignored])
    taken = (*set(table.columns) - set(unused),)
    times, findings = gather_times(table, lambda: read_times(table, time_column, time_unit=time_unit, taken=taken))
    if narrow is not None:
        kept = narrow(found.keys())
        wanted = [item for item in wanted if item.name in kept]
        found = {name: column for name, column in found.items() if name in kept}
    unused = _other_columns(table, [*found.values(), *ignored, *(times.columns if times else ())])

    # Read every column before raising, so that one error names all that is wrong.
    notes = findings.notes
    units, measured = {}, {}
    for item in (item for item in wanted if item.name in found):
        with findings.gathering():
            units[item.name], values = _read_column(table, found[item.name], item, findings)
            if np.isnan(values).all():
                notes.append(f"column {found[item.name].heading!r} has no values, and was not used.")
            else:
                measured[item.name] = values
    order = np.array([0])
    if times and measured:
        with findings.gathering():
            order = time_order(table, times, list(measured.values()))
    findings.check()
    resembling = _resembling(unused, [item for item in wanted if item.name not in found])
    notes += _unused_notes(table, unused, resembling)
    if not measured:
        advice = f"Head the columns with names such as {', '.join(item.name for item in wanted[:6])}"
        message = f"no column can be used. {advice}, or map them with `columns`."
        raise InputError(" ".join([message, *(note[0].upper() + note[1:] for note in notes)]), table.place)
    if times is None and len(table) > 1:
        headings = ", ".join(repr(column.heading) for column in table.columns[:_LISTED_COLUMNS])
        advice = 'Head one "time" or "date", or name it with columns = { time = "..." }.'
        raise InputError(f"there is no time column among {headings}. {advice}", table.place)

    # Sort the rows by time, and fill the gaps.
    days = times.days[order] if times else np.array([0.0])
    sampled = {name: ~np.isnan(values[order]) for name, values in measured.items()}
    filled = {name: _filled(days, values[order]) for name, values in measured.items()}
    if gaps := [f"{(~had).sum()} in {found[name].heading!r}" for name, had in sampled.items() if not had.all()]:
        rule = "linearly in time, and with the nearest value at the ends"
        notes.append(f"gaps among the {len(days)} rows were filled {rule}: {', '.join(gaps)}.")
    for array in (days, *filled.values(), *sampled.values()):
        array.setflags(write=False)
    warnings = tuple(f"{table.place}: {note}" for note in notes)
    likely = {name: headings[0] for name, headings in resembling.items()}
    start = times.start if times else None
    return Series(table.file, days, filled, sampled, warnings, start, table.rows[order], units, likely)


def _read_column(table: Table, column: Column, item: Wanted, findings: Findings) -> tuple[str, Array]:
    """The unit of the column's values, and the values with NaN for gaps."""
    scale = item.scale
    default = scale.unit if scale else item.unit
    expected = Expected(default, columns_option(item.name), item.names, item.species, scale.of if scale else None)
    column = settle_unit(table, column, expected, findings.notes)
    unit = item.unit or column.unit or _unit_of_first_cell(column, expected)
    values = table.numbers(column, unit or None, species=item.species, findings=findings)
    if item.unit == "degC" and not np.isnan(values).all():
        _check_temperatures(table, column, item, values)
    if not item.signed and (values < 0).any():
        problem = f"is negative, which {item.name} cannot be. Correct it, or leave the cell empty."
        raise table.error(column, values < 0, problem)
    if scale is not None:
        scaled = values * scale.of(unit)[0]
        if (wrong := (scaled < scale.allowed.low) | (scaled > scale.allowed.high)).any():
            allowed = f"{scale.allowed} {scale.unit}".removesuffix(" -")
            rows = table.rows[wrong].tolist()
            message = f"row {rows[0]}: {item.name} must be {allowed}, not {values[wrong][0]:g}."
            if len(rows) > 1:
                message += f" Column {column.heading!r} has {len(rows)} such cells: {listed_rows(rows)}."
            raise InputError(message, table.place)
    return unit, values


def _unit_of_first_cell(column: Column, expected: Expected) -> str:
    numeral, unit = split_cell(column.first_cell)
    return unit if numeral and (expected.unit is None or expected.fits(unit)) else ""


def _other_columns(table: Table, used: list[Column]) -> list[Column]:
    # A column that was given a unit is a copy, which shares its text with the table's own.
    return [c for c in table.columns if not any(c.text is u.text and c.heading == u.heading for u in used)]


def _check_temperatures(table: Table, column: Column, item: Wanted, celsius: Array) -> None:
    def advice(unit: str) -> str:
        heading = f"{column.name} ({unit})"
        return f'Head the column "{heading}", or set columns = {{ {item.name} = "{heading}" }}.'

    if (as_kelvin := (celsius > _LOOKS_LIKE_KELVIN[0]) & (celsius < _LOOKS_LIKE_KELVIN[1])).any():
        raise table.error(column, as_kelvin, f"looks like kelvin, not °C. {advice('K')}")
    is_bare = column.unit is None and "°" not in column.text and "deg" not in column.text
    if is_bare and _LOOKS_LIKE_FAHRENHEIT < np.nanmedian(celsius) < _LOOKS_LIKE_KELVIN[0]:
        problem = f"looks like °F. {advice('degF')} If it is °C, write degC there."
        raise table.error(column, int((celsius > _LOOKS_LIKE_FAHRENHEIT).argmax()), problem)
    if (wrong := (celsius > _HIGHEST_CELSIUS) | (celsius < _LOWEST_CELSIUS)).any():
        problem = f"is outside {_LOWEST_CELSIUS:g} to {_HIGHEST_CELSIUS:g} °C. Check the value and its unit."
        raise table.error(column, wrong, problem)


def gather_times(table: Table, read: Callable[[], Times | None]) -> tuple[Times | None, Findings]:
    """The times that `read` gives, and the table's first findings. A fault in the times waits among those."""
    findings = Findings(table.place, [*table.notes])
    with findings.gathering():
        if times := read():
            findings.notes += times.notes
        return times, findings
    return None, findings


def time_order(table: Table, times: Times, measured: list[Array]) -> Indices:
    """The rows that have a time, earliest first."""
    column, is_timed = times.columns[0], ~np.isnan(times.days)
    has_values = np.logical_or.reduce([~np.isnan(values) for values in measured])
    if (untimed := has_values & ~is_timed).any():
        problem = "is no time, yet the row has values. Give it a time, or delete the row."
        raise table.error(column, untimed, problem)
    order = np.argsort(times.days, kind="stable")[: is_timed.sum()]
    if (repeats := np.diff(times.days[order]) == 0).any():
        earlier, later = order[repeats.argmax() :][:2]
        advice = "Keep one row for each time. If the clocks went back, give every time its zone, as in 02:30+01:00."
        problem = f"repeats the time of row {table.rows[earlier]}. "
        problem += advice if times.start else "Keep one of them."
        if repeats.sum() > 1:
            rows = np.sort(table.rows[order[1:][repeats]]).tolist()
            problem += f" In all, {len(rows)} rows repeat a time: {listed_rows(rows)}."
        raise table.error(column, int(later), problem)
    return order


def _filled(days: Array, values: Array) -> Array:
    gaps = np.isnan(values)
    values[gaps] = np.interp(days[gaps], days[~gaps], values[~gaps])
    return values


def _resembling(unused: list[Column], absent: list[Wanted]) -> dict[str, list[str]]:
    resembling: dict[str, list[str]] = {}
    for column in unused:
        if name := near_miss(column, absent):
            resembling.setdefault(name, []).append(column.heading)
    return resembling


def _unused_notes(table: Table, unused: list[Column], resembling: Mapping[str, list[str]]) -> list[str]:
    if not unused:
        return []
    more = f" and {len(unused) - _LISTED_COLUMNS} more" if len(unused) > _LISTED_COLUMNS else ""
    listed = ", ".join(repr(column.heading) for column in unused[:_LISTED_COLUMNS])
    notes = [f"columns not used: {listed}{more}.{table.encoding_advice(*unused)}"]
    for name, headings in resembling.items():
        notes.append(
            f"no column gives {name}. Did you mean it by {' or '.join(map(repr, headings))}? "
            f'If so, rename the column, or set columns = {{ {name} = "{headings[0]}" }}.'
        )
    return notes
