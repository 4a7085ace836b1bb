"""The unit of a column that is to be read. Text that may be a unit is read as one, or refused; never dropped.

The unit is looked for in the heading, in the cells above and below it, and in the table's titles and remarks.
A column of units beside it must agree.
What the column should hold decides what counts: "h" is a unit in a column of times, and "F" in one of temperatures.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import conversion_if_any, converter
from plantwide.reading.tables import unit_hints
from plantwide.reading.tables.cells import is_gap, is_unit, is_value, squeezed
from plantwide.reading.tables.headings import find_unit, unwrapped, words_of
from plantwide.reading.tables.table import Column, Table

_HOURLY = re.compile(r"h|hr|(?i:hour|heure|stunde|uur|hora)")
_UNIT_HEADING = re.compile(r"(?<![a-z])(?:units?|uom|unités?|einheit|eenheid|enhed|unidad)(?![a-z])", re.IGNORECASE)
_BEFORE_UNIT = ("in", "en", "i", "unit", "units")
_MOST_UNIT_CELLS = 20
_SHOWN_LETTERS = 80


@dataclass(frozen=True)
class Expected:
    """What a column should hold.

    Attributes:
        unit: That of a column which states none; None if it is not known.
        option: How the user states the unit, with {heading} and {unit} to be filled in.
        names: Headings that are whole names, though they may end like a unit.
        species: The ion that a nitrogen concentration measures.
        scale: In place of a plain conversion to `unit`. It raises `InputError` for a unit that does not fit.
    """

    unit: str | None
    option: str
    names: Collection[str] = ()
    species: str | None = None
    scale: Callable[[str], object] | None = None

    def size(self, unit: str) -> object:
        """Equal for units that give the same numbers. Raises `InputError` for a unit of another kind."""
        if self.scale is not None:
            return self.scale(unit)
        return unit if self.unit is None else converter(unit, self.unit, species=self.species)

    def fits(self, unit: str) -> bool:
        """Whether the unit is known to be of this kind. Ask last: the first conversion loads Pint, which is slow."""
        try:
            self.size(unit)
        except InputError:
            return False
        return self.unit is not None

    def is_default(self, unit: str) -> bool:
        return self.unit is not None and self.fits(unit) and self.size(unit) == self.size(self.unit)


def columns_option(name: str) -> str:
    """The `Expected.option` of a column that `columns` can map to this name."""
    return f'set columns = {{ {name} = "{{heading}} [{{unit}}]" }}'


def settle_unit(table: Table, column: Column, expected: Expected, notes: list[str]) -> Column:
    """The column with the unit in which to read it, which is None if nothing states one.

    A unit that the user states wins over one that is unreadable or of another kind, and `notes` gets a warning.
    Raises `InputError`, naming the option that settles it, if the unit is in doubt.
    """
    stated = column.stated_unit
    if stated is not None:
        try:
            expected.size(stated)
        except InputError as error:
            raise InputError(f"the unit given for column {column.heading!r}: {error.message}", table.place) from None
    try:
        unit = _unit_in_file(table, column, expected)
    except InputError as doubt:
        if stated is None:
            example = expected.unit or "UNIT"
            option = expected.option.replace("{unit}", example).replace("{heading}", column.heading)
            advice = f"To state its unit, {option}, with the true unit in place of {example}."
            advice += table.encoding_advice(column)
            raise InputError(f"column {column.heading!r}: {doubt.message} {advice}", table.place) from None
        cause = doubt.message.split(". ")[0].rstrip(".")
        notes.append(f"column {column.heading!r} was read in {stated}, as you stated, although {cause}.")
        return replace(column, unit=stated)
    if stated is not None and unit is not None and not _are_equal(unit, stated, expected):
        if column.unit is not None and (expected.fits(unit) or conversion_if_any(unit, stated)):
            option = "time_unit" if "time_unit" in expected.option else "`columns`"
            raise InputError(f"column {column.heading!r} is in {unit}, but {option} gives it {stated}.", table.place)
        notes.append(f"column {column.heading!r} was read in {stated}, as you stated, and not in {unit}.")
    return replace(column, unit=stated or unit)


def _are_equal(unit: str, other: str, expected: Expected) -> bool:
    if expected.fits(unit) and expected.fits(other):
        return expected.size(unit) == expected.size(other)
    conversion = conversion_if_any(unit, other)
    return conversion is not None and conversion(1.0) == 1


def _doubt(text: str, where: str = "") -> InputError:
    return InputError(f"{text!r}{where} may be its unit, or a part of it.")


def _unit_in_file(table: Table, column: Column, expected: Expected) -> str | None:
    name = column.name
    if squeezed(name) in map(squeezed, expected.names):
        name = "".join(sign for sign in name if not sign.isalnum())
    # A cell of its own sets a word apart, as brackets do.
    labels = [name, *(f"({unwrapped(cell)})" for cell in column.labels)]
    units = [unit for unit in (column.unit, column.second_unit) if unit is not None]
    if imperial := unit_hints.imperial_in(" ".join([column.heading, *column.labels, *units])):
        raise _doubt(imperial)
    for text in (column.heading, *column.labels):
        if prefix := next(_prefixes_of_units(text, expected), None):
            raise _doubt(prefix)
    for label in labels:
        if multiplier := unit_hints.multiplier_in(label):
            raise _doubt(multiplier)
        if (unit := _plain_unit(label, expected)) and (not units or expected.fits(unit)):
            units.append(unit)
    if not units:
        units = [unit for label in labels for unit in _units_among_words(label, expected)]
    for label in labels:
        basis = unit_hints.basis_in(label)
        if basis and not (units and basis.lower() in units[0].lower()):
            raise _doubt(f"as {basis}")
    _check_scale_in_remarks(table, expected)
    _check_unit_columns(table, column, expected, units[0] if units else None)
    if not units:
        _check_remarks(table, expected)
        return None
    expected.size(units[0])
    for other in units[1:]:
        if not _are_equal(units[0], other, expected):
            raise InputError(f"it is in {units[0]}, and has another unit, {other!r}, as well.")
    return units[0]


def _prefixes_of_units(text: str, expected: Expected) -> Iterator[str]:
    """What stands right before a unit of the expected kind and may scale it, as in "mil gal/d" or "0.1 °C"."""
    for prefix, after in unit_hints.prefixes_in(text):
        found = find_unit(after)
        word = re.match(r"(?!of\b)[^\W\d_]+", after)
        unit = found.unit if found and not found.before else word and word[0]
        if unit and (expected.fits(unit) or (expected.unit is None and is_unit(unit))):
            yield prefix


def _plain_unit(label: str, expected: Expected) -> str | None:
    """The unit that a label is, or holds beyond doubt."""
    whole = unwrapped(label)
    is_letter = len(whole) == 1 and whole.isupper()  # F may be the sixth column
    if whole not in ("", "-") and not is_letter and is_unit(whole) and expected.fits(whole):
        return whole
    found = find_unit(label)
    if found is None or found.follows_number:
        return None
    if piece := unit_hints.part_of_unit_in(found.rest):
        raise _doubt(piece)
    return found.unit


def _units_among_words(label: str, expected: Expected) -> Iterator[str]:
    """The words that are units of the expected kind, as in "hours since start". Raises for what may be one."""
    words = words_of(label)
    others = []
    for previous, word in zip(["", *words], words, strict=False):
        # "Temp of inlet" is not in °F, and "day of year" not in years.
        is_grammar = word in ("of", "Of", "OF") or (previous.lower(), word.lower()) == ("of", "year")
        if is_grammar or not any(map(str.isalpha, word)) or not expected.fits(word):
            others.append(word)
            if _HOURLY.fullmatch(word) and expected.fits("m3/h") and not previous.isdigit():
                raise _doubt(word)
        elif expected.is_default(word) or (len(word) > 1 and not previous.isdigit()):
            yield word
        else:
            raise _doubt(word)
    if words[-1:] in (["L"], ["ML"]) and expected.fits("m3/d"):  # elsewhere, ML is mixed liquor
        raise _doubt(words[-1])
    is_daily = (expected.unit or "").endswith("/d")
    leftover = label if len(others) == len(words) else " ".join(others)
    if piece := unit_hints.part_of_unit_in(leftover, is_daily=is_daily) or unit_hints.abbreviation_in(leftover):
        raise _doubt(piece)
    piece = unit_hints.time_unit_in(leftover) or unit_hints.abbreviation_in(leftover, any_short_word=True)
    if piece and expected.fits("h"):
        raise _doubt(piece)


def _check_unit_columns(table: Table, column: Column, expected: Expected, own_unit: str | None) -> None:
    """The next column may hold this one's unit. If it does not, and the column has none, any headed "Unit" may."""
    others = [right for left, right in pairwise(table.columns) if left.heading == column.heading]
    if own_unit is None and not any(_units_held(other, expected) for other in others):
        others = [other for other in table.columns if _UNIT_HEADING.search(other.heading)]
    for other in others:
        for unit in _units_held(other, expected):
            if not _are_equal(unit, own_unit or expected.unit or unit, expected):
                raise _doubt(unit, f" in column {other.heading!r}")


def _units_held(column: Column, expected: Expected) -> list[str]:
    """The cells that may be units of the expected kind. In an empty column, the heading may be one."""
    if is_value(column.first_cell):
        return []
    is_headed = _UNIT_HEADING.search(column.heading) is not None

    def may_be_unit(cell: str) -> bool:
        if found := find_unit(cell):
            return (is_headed or not found.rest) and expected.fits(found.unit)
        if not is_headed or is_gap(cell):  # elsewhere, "F" or "min" is as likely a flag
            return False
        return expected.fits(cell) or (unit_hints.flow_unit_in(cell) is not None and expected.fits("m3/d"))

    cells = list(dict.fromkeys(column.cells))[:_MOST_UNIT_CELLS] if column.first_cell else [column.heading]
    return list(filter(may_be_unit, map(unwrapped, cells)))


def _check_scale_in_remarks(table: Table, expected: Expected) -> None:
    """A title such as "In thousands" may speak for any column of values, even one that has its own unit."""
    for remark in table.remarks:
        scaling = (each for each in _prefixes_of_units(remark, expected) if not _is_named_number(each, remark))
        scale = unit_hints.scale_of_values_in(remark) or next(scaling, None)
        if scale is None or (expected.fits("h") and "time" not in remark.lower()):
            continue
        found = find_unit(remark)  # a title with just one unit speaks for that kind alone
        if found is None or expected.fits(found.unit) or find_unit(found.after):
            raise _doubt(scale, f" in the line {remark[:_SHOWN_LETTERS]!r}")


def _is_named_number(prefix: str, remark: str) -> bool:
    """As the 100 in "Capacity 100 m3/d", which is no scale, unlike that in "Flows in 100 m3/d"."""
    words = words_of(remark.partition(prefix)[0])
    if not prefix[0].isdigit() or not words:
        return False
    return not (words[-1].lower() in _BEFORE_UNIT or is_unit(words[-1]))


def _check_remarks(table: Table, expected: Expected) -> None:
    """A title such as "Flows in MGD" may speak for any column of that kind which has no unit of its own."""
    for remark in table.remarks:
        for unit in _units_in_remark(remark, expected):
            if not expected.is_default(unit):
                raise _doubt(unit, f" in the line {remark[:_SHOWN_LETTERS]!r}")


def _units_in_remark(remark: str, expected: Expected) -> Iterator[str]:
    multiplier = unit_hints.multiplier_in(remark)
    rest, unread = remark, ""
    while found := find_unit(rest):  # the rest gets shorter each time
        if expected.fits(found.unit) and multiplier:
            yield multiplier
        elif expected.fits(found.unit) and not found.follows_number:  # unlike "Capacity 200 m3/h"
            yield found.unit
        rest, unread = found.after, f"{unread} {found.before}"
    unread = f"{unread} {rest}"
    if (word := unit_hints.flow_unit_in(unread)) and expected.fits("m3/d"):
        yield word
    words = words_of(re.sub(r"[(\[{]", " in ", unread))
    for previous, word in zip(["in" if len(words) == 1 else "", *words], words, strict=False):
        is_named = previous.lower() in _BEFORE_UNIT and word.lower() != "of"
        is_time = unit_hints.time_unit_in(word) and expected.fits("h")
        if is_named and word.isalpha() and (expected.fits(word) or is_time):
            yield word
