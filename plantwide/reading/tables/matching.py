"""Which column of a table holds which of the quantities that a caller wants. Never by position."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from plantwide.errors import InputError, unknown
from plantwide.reading.quantities.settings import Range
from plantwide.reading.tables.cells import folded, is_date_or_clock, squeezed
from plantwide.reading.tables.headings import split_heading
from plantwide.reading.tables.table import Column, Table
from plantwide.reading.tables.times import TIME_NAMES

_USUAL_NAMES = {
    "flow": ("Q", "q_ad", "Q_in", "flow_rate", "inflow", "influent_flow", "débit", "Durchfluss", "caudal"),
    "temperature": ("temp", "T_ad", "T_in", "Temperatur", "temperatura"),
}
_CLOSE_ENOUGH = 0.72
_STATED_UNIT = re.compile(r"(.*\S) *\[([^\[\]]+)\]")


@dataclass(frozen=True)
class OwnScale:
    """For a quantity that the caller converts, such as a COD that may be per kg of dry matter.

    `of` gives the factor for a unit and what it refers to, or raises `InputError`. `unit` is the default,
    and `allowed` the range of the numbers times their factor.
    """

    unit: str
    of: Callable[[str], tuple[float, object]]
    allowed: Range


@dataclass(frozen=True)
class Wanted:
    """A column that the caller can use. Its values may be negative only if it is `signed`.

    With no `unit` the numbers come as written, and `Series.units` tells in what.
    """

    name: str
    unit: str | None
    species: str | None = None
    aliases: tuple[str, ...] = ()
    signed: bool = False
    scale: OwnScale | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases, *_USUAL_NAMES.get(self.name, ()))


def names_in(heading: str) -> set[str]:
    """The names by which a file may have the column that a user calls so."""
    bare = _without_stated_unit(heading)[0]
    return {heading, bare, split_heading(bare)[0]}


def _without_stated_unit(heading: str) -> tuple[str, str | None]:
    match = _STATED_UNIT.fullmatch(heading.strip())
    return (match[1], match[2].strip()) if match else split_heading(heading)


def named_column(table: Table, heading: str) -> Column:
    """The column that the user calls so. "Flow [m3/h]" also states the unit of a column headed "Flow"."""
    bare, unit = _without_stated_unit(heading)
    if unit is None or any(" ".join(heading.split()) in (c.heading, c.name) for c in table.columns):
        return table.column(heading)
    # Beside "Q (m3/h)" and "Q (L/s)", the unit tells which is meant.
    is_whole = len(table.find(bare)) != 1 and table.find(heading)
    return replace(table.column(heading if is_whole or not table.find(bare) else bare), stated_unit=unit)


def chosen_columns(table: Table, wanted: Sequence[Wanted], columns: Mapping[str, str]) -> dict[str, Column]:
    """The columns that the user has named, by the names that they give."""
    known = ["time", *(item.name for item in wanted)]
    chosen = {}
    for name, heading in columns.items():
        if name not in known:
            raise InputError(f"in `columns`: {unknown('name', name, known)}")
        chosen[name] = named_column(table, heading)
    return chosen


def match_columns(table: Table, wanted: Sequence[Wanted], free: list[Column]) -> dict[str, Column]:
    """Match by name: as written, then in any letter case, then with the underscores left out (SNH)."""
    exact = {name: item.name for item in wanted for name in item.aliases} | {i.name: i.name for i in wanted}
    claims: dict[str, list[Column]] = {}
    loose: dict[Column, str] = {}
    for column in free:
        if name := exact.get(column.name) or _sole_fit(table, column, wanted, squeeze=False):
            claims.setdefault(name, []).append(column)
        elif name := _sole_fit(table, column, wanted, squeeze=True):
            loose[column] = name
    # SS is S_S beside SNH and XBH, but on a laboratory's sheet it is suspended solids.
    is_the_style = sum(name[1:2] == "_" for name in loose.values()) > 1
    for column, name in loose.items():
        if name not in claims and (is_the_style or len(squeezed(column.name)) > 2):
            claims[name] = [other for other in loose if loose[other] == name]
    if any(item.name == "temperature" for item in wanted) and (found := _temperature_called_t(table, free)):
        claims.setdefault("temperature", []).extend(c for c in found if c not in claims["temperature"])
    for name, rivals in claims.items():
        if len(rivals) > 1:
            headings = " and ".join(repr(column.heading) for column in rivals)
            advice = f'Rename one, or choose with columns = {{ {name} = "{rivals[0].heading}" }}.'
            raise InputError(f"{name} may be in each of the columns {headings}. {advice}", table.place)
    return {name: rivals[0] for name, rivals in claims.items()}


def _sole_fit(table: Table, column: Column, wanted: Sequence[Wanted], *, squeeze: bool) -> str | None:
    key = squeezed if squeeze else folded
    heading = key(column.name)
    fits = [item.name for item in wanted if heading != "t" and heading in map(key, item.names)]
    if len(fits) > 1:
        advice = f'Say which with columns = {{ {fits[0]} = "{column.heading}" }}.'
        raise InputError(f"column {column.heading!r} may be {' or '.join(fits)}. {advice}", table.place)
    return fits[0] if fits else None


def _temperature_called_t(table: Table, free: list[Column]) -> list[Column]:
    """Tell T from t: by unit, then by which of them runs like a time, and by letter case."""
    called_t = [column for column in free if folded(column.name) == "t"]
    by_unit = [column for column in called_t if column.measures("degC")]
    unclear = [c for c in called_t if c.unit is None and not is_date_or_clock(c.first_cell)]
    if by_unit or not unclear:
        return by_unit
    leads = unclear[0] is table.columns[0]
    capitals = [column for column in unclear if column.name.endswith("T")]
    if len(unclear) > 1:
        if len(capitals) != 1:
            return unclear[1:] if leads else unclear
        small = next(column for column in unclear if column not in capitals)
        if capitals[0] is not table.columns[0] or _runs_like_time(table, small):
            return capitals
        if not _runs_like_time(table, capitals[0]):
            return capitals
        # The letter case says one thing and the numbers another; only a start at zero settles it.
        return [small] if table.numbers(capitals[0])[0] == 0 else unclear
    if len(table) == 1:
        return unclear if capitals or not leads else []
    others = [other for other in table.columns if other is not unclear[0]]
    if any(folded(other.name) in TIME_NAMES or is_date_or_clock(other.first_cell) for other in others):
        return unclear if capitals or not _runs_like_time(table, unclear[0]) else []
    return capitals if not leads or not _runs_like_time(table, unclear[0]) else []


def _runs_like_time(table: Table, column: Column) -> bool:
    try:
        values = table.numbers(column)
    except InputError:  # raised again, with the right unit in mind, when the column is read
        return False
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def near_miss(column: Column, absent: Sequence[Wanted]) -> str | None:
    """The wanted name that the column's heading resembles most, if any does."""

    def likeness(item: Wanted) -> float:
        # Short usual names such as T_in are one letter from too much else, so they count only as whole words.
        usual = (*_USUAL_NAMES.get(item.name, ()), *(("T",) if item.name == "temperature" else ()))
        spellings = (item.name, *item.aliases, *(name for name in usual if len(name) > 4))
        is_within = any(f"_{folded(name)}_" in words for name in (*spellings, *usual))
        return max(_CLOSE_ENOUGH * is_within, *(_likeness(heading, squeezed(name)) for name in spellings))

    heading, words = squeezed(column.name), f"_{folded(column.name)}_"
    score, name = max(((likeness(item), item.name) for item in absent), default=(0.0, ""))
    return name if score >= _CLOSE_ENOUGH else None


def _likeness(heading: str, name: str) -> float:
    ratio = difflib.SequenceMatcher(None, heading, name).ratio()
    # In a short name one wrong letter is a large share, but still one slip.
    is_slip = (
        (len(name) == len(heading) > 2 and sum(map(str.__ne__, name, heading)) == 1)
        or sorted(name) == sorted(heading)
        or (len(heading) > 2 and name.startswith(heading))
    )
    return max(ratio, _CLOSE_ENOUGH + ratio / 100) if is_slip else ratio
