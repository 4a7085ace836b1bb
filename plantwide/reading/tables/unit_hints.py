"""Text that cannot be read as a unit, and yet may be one or change one. Each function gives that text, or None."""

import re

from plantwide.reading.quantities.unit_names import SYMBOLS, TIME_WORDS
from plantwide.reading.tables.cells import folded
from plantwide.reading.tables.headings import is_plain, tidy, words_of

_LONGEST_ABBREVIATION = 6
_SHORT_WORD = 4
_MULTIPLIER = re.compile(
    r"(?<![a-z])[x×*/÷] ?(?:10+|1[,. ']000|0[.,]0*1)(?!\d)|(?<!\d)10+ ?[x×](?![a-z])"
    r"|10 ?(?:\^|\*\*) ?-?\d|10[⁻²³⁴⁵⁶⁹]+|(?<![^\W_])1e[-+]?0?[1-9](?![^\W_])|'000|(?<!\d)000s"
    r"|(?:[(\[{]|\bin |^)1[,. ']?000|(?<=[ _.,:])1(?:[,. ']?000)+s?(?=$|[ _]?(?:m[3³]|gal|l\b))"
    r"|(?<![a-z])(?:thousands?|millions?|hundreds?|tausend|tsd|mio"
    r"|milliers?|miles de|millones|duizend|tusind)(?![a-z])",
    re.IGNORECASE,
)
_IMPERIAL = re.compile(r"(?<![a-z])(?:imp|imperial|uk)(?=[\W_]*(?:[mk]?gal|gp[dhm]|mgd))", re.IGNORECASE)
_BASIS = re.compile(
    r"(?<![a-z])(?:as|als|en|como|som)[ _](NH[34]|NO[23]|CaCO3|HCO3|acetic|HAc)(?![-_ ]?N\b)", re.IGNORECASE
)
# The likes of TCMD, MLPD, IMGD, SCFM and BPD.
_FLOW_ABBREVIATION = re.compile(
    r"(?:[kmtsna]|mm)?c[mf]p?[dhms]|(?:[kmi]|us|uk|im|mi|mm)?(?:[gl]p[dhms]|mg[dhy]|gd)|[mk]lp?[dh]|(?:af|bp|bbl|tp)[dhy]"
    r"|\w+(?:mgd|mld|gpm|gpd|lps|cmh)",
    re.IGNORECASE,
)
_AMOUNT = re.compile(
    r"(?:\w?m|.*[a-z]m(?=3[hdsj]$))\^?3.*|M3.*|[dc]?ft\^?3.*|N?m[lL]|k[lL]|N[lL]|MG|[kmuµμ]gs?|[mk]g[lL]|l[shd]|g[lL]"
    r"|(?i:[mk]{0,2}gal(?:s|lons?)?|\w*lit(?:re|er|ro)s?|ltrs?|cubic|cbm|cuft|acres?|bbl|barrels?|kgs?|lbs?|pounds?|tons?"
    r"|tonnes?|\w*grams?|[mku]?mol(?:es?)?|meq|mval|pp[bt]v?|permille|promille)"
)
_SIGN = re.compile(r"\S*(?:[%‰³]|(?<![Nn])[°℉℃])\S*")
_PER = re.compile(
    rf"(?:/ ?|(?<![a-z])(?:per|pro|par|por)[ _.])(?:\d+ ?)?({'|'.join(TIME_WORDS)}|m?l|m3|k?g|months?)(?![^\W_])",
    re.IGNORECASE,
)
_SET_APART = re.compile(r"[(\[{] *([^\W\d_]+)\.? *[)\]}]|, *([^\W\d_]+)$")
_OTHER_TIMES = re.compile(
    r"ms|msecs?|millisec\w*|[uµn]s|months?|mo|mois|monate?n?|maand(?:en)?|mes(?:es)?|wochen?|semaines?|semanas?|weken"
    r"|uger?|jahre?n?|minut\w+|se[ckg]u?o?nd\w+|secs|hh(?:mm)?(?:ss)?|\d+(?:h|min|s)",
    re.IGNORECASE,
)


def multiplier_in(text: str) -> str | None:
    """As in "x1000", "10^3" or "thousands"."""
    match = _MULTIPLIER.search(tidy(text))
    return match[0].strip("([{ ") if match else None


def imperial_in(text: str) -> str | None:
    """A word that makes the gallons after it larger than the US ones."""
    match = _IMPERIAL.search(tidy(text))
    return match[0] if match else None


def basis_in(text: str) -> str | None:
    """What a concentration is counted as, as in "nitrate as NO3"."""
    match = _BASIS.search(tidy(text))
    return match[1] if match else None


def flow_unit_in(text: str) -> str | None:
    """A word that is built like a unit of flow, such as "TCMD" or "Mm3/d"."""
    for word in words_of(text):
        if _FLOW_ABBREVIATION.fullmatch(word) or ("/" in word and _AMOUNT.fullmatch(word.partition("/")[0])):
            return word
    return None


def time_unit_in(text: str) -> str | None:
    """A length of time that is no known unit, such as "months"."""
    return next(filter(_OTHER_TIMES.fullmatch, words_of(text)), None)


def part_of_unit_in(text: str, *, is_daily: bool = False) -> str | None:
    """A piece of a unit, such as "gal" or "per hour". In a quantity that `is_daily`, "per day" changes nothing."""
    for word in words_of(text):
        if any(map(_AMOUNT.fullmatch, word.split("/"))):
            return word
    for per in _PER.finditer(tidy(text)):
        if not (is_daily and SYMBOLS.get(per[1].lower()) == "d"):
            return per[0]
    sign = _SIGN.search(tidy(text))
    return flow_unit_in(text) or (sign[0] if sign else None)


def abbreviation_in(text: str, *, any_short_word: bool = False) -> str | None:
    """An unknown abbreviation where units stand: alone in brackets, or after the last comma.

    It is told from a word by its capitals or its lack of vowels, unless `any_short_word` is suspect.
    """
    for match in _SET_APART.finditer(tidy(text)):
        word = match[1] or match[2]
        if not 1 < len(word) <= _LONGEST_ABBREVIATION or is_plain(word):
            continue
        is_word = word[1:].islower() and re.search("[aeiouy]", folded(word)) is not None
        if not is_word or (any_short_word and len(word) <= _SHORT_WORD):
            return word
    return None
