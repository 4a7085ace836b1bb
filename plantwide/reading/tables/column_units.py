"""The unit of a column that is to be read. Text that may be a unit is read as one, or refused; never dropped.

The unit is looked for in the heading, in the cells above and below it, and in the table's titles and remarks.
What the column should hold decides what counts: "h" is a unit in a column of times, and "F" in one of temperatures.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import conversion_if_any, converter
from plantwide.reading.tables import unit_hints
from plantwide.reading.tables.cells import is_unit, squeezed
from plantwide.reading.tables.headings import find_unit, unwrapped, words_of
from plantwide.reading.tables.table import Column, Table

_HOURLY = ("h", "hr", "hour")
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
    if not units:
        _check_remarks(table, expected)
        return None
    expected.size(units[0])
    for other in units[1:]:
        if not _are_equal(units[0], other, expected):
            raise InputError(f"it is in {units[0]}, and has another unit, {other!r}, as well.")
    return units[0]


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
            if word in _HOURLY and expected.fits("m3/h") and not previous.isdigit():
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
        is_named = previous.lower() in ("in", "en", "i", "unit", "units") and word.lower() != "of"
        is_time = unit_hints.time_unit_in(word) and expected.fits("h")
        if is_named and word.isalpha() and (expected.fits(word) or is_time):
            yield word
