"""The numbers in a column of measurements, in the unit in which the plant reports that result."""

import re
from dataclasses import replace

from plantwide.arrays import Array
from plantwide.errors import InputError
from plantwide.prediction import CUMULATIVE, kind_of
from plantwide.reading.quantities.conversion import Conversion, converter
from plantwide.reading.tables.column_units import Expected, columns_option, settle_unit
from plantwide.reading.tables.findings import Findings
from plantwide.reading.tables.gap_marks import gap_marks
from plantwide.reading.tables.table import Column, Table
from plantwide.solvable import Solvable
from plantwide.units.feed import Feed

# The N of Nm3 or NmL says at what temperature gas is counted, and is no part of the unit.
_NORMAL = re.compile(r"(?<![^\W_])(?:N(?=m[3³]|m?[Ll](?![^\W_]))|n(?=m3))")
_BRACKETED = re.compile(r"(.{1,200})[(\[](N\S{1,3})[)\]]")
_METHANE = re.compile(r" ?CH[4₄]")
_BOTTLE_METHANE = f"{CUMULATIVE}methane_nm3"
_YIELD = "m3/t VS"


def with_normal_unit(column: Column) -> Column:
    """The column with the "(Nm3)" of its heading taken for a unit."""
    match = _BRACKETED.fullmatch(column.heading)
    if column.unit is None and match and _NORMAL.match(match[2]):
        return replace(column, name=match[1].strip(), unit=match[2])
    return column


def measured_numbers(table: Table, column: Column, plant: Solvable, path: str, findings: Findings) -> Array:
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
    findings.notes += gap_marks(table, column)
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
