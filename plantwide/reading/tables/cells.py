"""What a table's cell holds. Every cell is kept as text until it is asked for."""

import re
import unicodedata

from plantwide.errors import InputError
from plantwide.reading.quantities.numerals import LEADING_NUMERAL, read_numeral
from plantwide.reading.quantities.unit_names import factors_of

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

# Goes before a workbook's true number, which no choice of decimal mark may reinterpret.
STORED_NUMBER = "\x02"

_GAPS = frozenset(
    ("", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "bad")
) | {"missing", "no data"}
_DATE = (
    r"(?:[^\W\d]{1,9}\.?[-, ]{1,2})?"  # a weekday or other prefix
    r"(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{4}[-/]\d\d|\d\d?/\d{4}|\d{8}(?=[T ]\d)"
    r"|\d{1,4}(?:st|nd|rd|th|\.)?[-/ ]?[^\W\d]{3,9}\.?[-/, ]{0,2}\d{2,4}"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?[-/ ](?:\d\d?[a-z]{0,2},? )?\d{2,4})"
)
_CLOCK = r"\d{1,6}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[a-z][a-z.]{0,3})?(?: ?[-+][\d:]{2,5})?"
_DATE_OR_CLOCK = re.compile(rf"'?(?:{_DATE}(?:(?:T|,? +){_CLOCK})?|{_CLOCK})", re.IGNORECASE)
MAX_HEADING = 200


def shown(cell: str) -> str:
    """A cell as its user sees it."""
    return cell.removeprefix(STORED_NUMBER).strip()


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in _GAPS


def is_date_or_clock(cell: str) -> bool:
    return _DATE_OR_CLOCK.fullmatch(cell.strip()) is not None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a quantity or a date, as opposed to a word or a gap."""
    if cell.startswith(STORED_NUMBER):
        return True
    numeral, unit = split_cell(cell)
    is_number = read_numeral(numeral, ".") is not None or read_numeral(numeral, ",") is not None
    if is_number and (not unit or (not unit.startswith("/") and is_unit(unit))):  # "1/d" is a unit
        return True
    return is_date_or_clock(cell)


def split_cell(cell: str) -> tuple[str, str]:
    """The numeral at the start of a cell, and what follows it."""
    text = cell.strip().removeprefix("'")  # typed in spreadsheets to keep a number as text
    if text.startswith('="') and text.endswith('"'):  # written by exports for the same purpose
        text = text[2:-1]
    match = LEADING_NUMERAL.match(text)
    return (match[0], text[match.end() :].strip()) if match else ("", text)


def is_unit(text: str) -> bool:
    try:
        return len(text) <= 40 and (text == "-" or bool(factors_of(text)))
    except InputError:
        return False


def folded(name: str) -> str:
    """A name without letter case and accents, and with one underscore for whatever parts its words."""
    letters = unicodedata.normalize("NFKD", name[:MAX_HEADING].casefold())
    return "_".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def squeezed(name: str) -> str:
    """A folded name without its underscores, so that SNH is S_NH."""
    return folded(name).replace("_", "")
