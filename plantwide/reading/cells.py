"""What a table's cell holds, and what a heading says. Every cell is kept as text until it is asked for."""

import re
import unicodedata

from plantwide.errors import InputError
from plantwide.reading.numerals import LEADING_NUMERAL, read_numeral
from plantwide.reading.unit_names import factors_of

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
_BRACKETED = re.compile(r"(.*?)[\s_,]*(?:\((.*)\)|\[(.*)\]|\{(.*)\})")
_SUFFIX = re.compile(
    r"(.+?)[_ ](?:(deg_?[CF]|MGD|gpd|gpm|ppm|pct|percent)"
    r"|(m3|L|gal|(?:[mk]?g|[mk]?mol|meq)(?:_?(?:N|COD|O2|CaCO3))?)(?:_per_|_)?(L|m3|kg|day|d|hr|h|min|s))",
    re.IGNORECASE,
)
# Single letters are units only after these names: S_S is no time in seconds.
_SHORT_SUFFIX = re.compile(
    r"(t|time|elapsed)[_ ](?:in )?(d|days?|h|hrs?|hours?|min|minutes|s|sec|seconds)"
    r"|(t|temp|temperature)[_ ](?:in )?([CFK])",
    re.IGNORECASE,
)
_MAX_HEADING = 200
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")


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


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit in "Q (m3/d)", "Q [m3/d]", "Q, m3/d", "Q in m3/d" or "Q_m3_d"."""
    if len(heading) > _MAX_HEADING:
        return heading, None
    heading = heading.translate(_WIDE_BRACKETS)
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        for opening in (index for index, letter in enumerate(heading) if letter in "([{" and index):
            if is_unit(inside := heading[opening + 1 : -1].strip()):
                return heading[:opening].rstrip(" _,/"), inside
        # A misspelt unit must be refused later on; "(influent)" is part of the name.
        if "/" in (inside := match[2] or match[3] or match[4] or "") or match[3] or inside.startswith("%"):
            return match[1], inside.strip()
    if match := _SHORT_SUFFIX.fullmatch(heading):
        return match[1] or match[3], match[2] or match[4]
    for gap in re.finditer(r",? in | ?/ ?|[, ]+", heading):
        rest = heading[gap.end() :]
        is_marked = gap[0] != " " or re.search("[/°%]|-[13]", rest)
        if gap.start() and is_marked and is_unit(rest):
            return heading[: gap.start()], rest
    if match := _SUFFIX.fullmatch(heading):
        unit = match[2] or f"{match[3]}/{match[4]}"
        return match[1], "%" if unit.lower() == "pct" else unit
    return heading, None


def folded(name: str) -> str:
    """A name without letter case and accents, and with one underscore for whatever parts its words."""
    letters = unicodedata.normalize("NFKD", name[:_MAX_HEADING].casefold())
    return "_".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))
