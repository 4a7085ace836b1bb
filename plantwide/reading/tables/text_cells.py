"""Text among numbers, such as "<1" or "n.d.", and the option that says how to take it."""

import re
from collections.abc import Mapping
from typing import Literal

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.tables.findings import listed_rows

TextCells = Literal["gap"] | float | None
"""None refuses text, and "gap" takes it as gaps. A share takes "<1" as that much of 1, and other text as gaps."""

BELOW_LIMIT = re.compile(r"(?:<=?|≤|＜) ?(?=[.,]?\d)")
_LISTED_TEXTS = 12


def parse_text_cells(given: object) -> TextCells:
    """The option `text_cells` as the user gave it: "gap", or a share from 0 to 1 such as 0.5 or "50 %"."""
    if given is None:
        return None
    if isinstance(given, str) and given.strip().lower() in ("gap", "gaps"):
        return "gap"
    try:
        share = to_number(given, "-")
    except InputError:
        share = None
    if share is None or not 0 <= share <= 1:
        raise InputError(f'`text_cells` must be "gap", or a share of the limit from 0 to 1, not {given!r:.60}.')
    return share


def counted(rows_by_text: Mapping[str, list[int]]) -> str:
    """Each text with its count and rows, the commonest first: "9 × 'umr' (rows 6, 9, ...), 1 × '<1' (row 30)"."""
    texts = sorted(rows_by_text.items(), key=lambda entry: -len(entry[1]))
    parts = [f"{len(rows)} × {text[:60]!r} ({listed_rows(rows)})" for text, rows in texts[:_LISTED_TEXTS]]
    if len(texts) > _LISTED_TEXTS:
        parts.append(f"and {len(texts) - _LISTED_TEXTS} other texts")
    return ", ".join(parts)


def option_advice(*, has_limits: bool) -> str:
    advice = 'To take text as gaps, set text_cells = "gap".'
    if has_limits:
        advice += " With text_cells = 0.5, a value below a limit is half of that limit, and other text is a gap."
    return advice
