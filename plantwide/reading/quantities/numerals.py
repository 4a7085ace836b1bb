"""Numbers as people write them: decimal points or commas, and marks between thousands."""

import re
from typing import Literal

DecimalMark = Literal[".", ","]

_SPACES = " \u00a0\u2009\u202f'’"
_EXPONENT = r"(?:[eE][-+−]?[0-9]{1,4})?"


def _numeral(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{thousands}{_SPACES}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
    return re.compile(rf"[-+−–]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−–", "--", "," + _SPACES),
    ",": str.maketrans("−–,", "--.", "." + _SPACES),
}
# Finds where a number ends and its unit begins; `read_numeral` judges whether it is well formed.
LEADING_NUMERAL = re.compile(rf"[-+−–]?[.,]?[0-9](?:[0-9.,]|[{_SPACES}][0-9]{{3}}(?![0-9]))*{_EXPONENT}")


def read_numeral(text: str, decimal: DecimalMark) -> float | None:
    """The value of `text` under that decimal mark, or None if it is then no number."""
    if _NUMERALS[decimal].fullmatch(text) is None:
        return None
    return float(text.translate(_TO_PYTHON[decimal]))
