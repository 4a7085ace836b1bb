"""Text that cannot be read as a unit, and yet may be one or change one. Each function gives that text, or None."""

import re
from collections.abc import Iterator

from plantwide.reading.quantities.unit_names import SYMBOLS, TIME_WORDS
from plantwide.reading.tables.cells import folded
from plantwide.reading.tables.headings import TAG, is_plain, tidy, words_of

_LONGEST_ABBREVIATION = 6
_SHORT_WORD = 4
_POWER_OF_TEN = r"(?:1(?:[,. ']000)+|10+|0[.,]0*1)(?!\d)"
_SCALE_WORD = (
    r"(?:thousand(?:th)?s?|[mb]illions?|hundred(?:th)?s?|tenths|kilo|mega|giga|mil|mln|tausend|tsd|mio|millionen"
    r"|milliers?|miles de|millones|duizend|miljoen|tusind|millioner)(?![a-z])"
)
_MULTIPLIER = re.compile(
    rf"(?<![a-z])[x×*/÷] ?{_POWER_OF_TEN}|(?<!\d)10+ ?[x×](?![a-z])"
    r"|10 ?(?:\^|\*\*) ?-?\d|10[⁻²³⁴⁵⁶⁹]+|(?<![^\W_])1e(?:[-+]0?[1-9]|0?[3-9])(?![^\W_])|'000|(?<!\d)000s"
    r"|(?:[(\[{]|\bin |^)1[,. ']?000|(?<=[ _.,:])1(?:[,. ']?000)+s?(?=$|[ _]?(?:m[3³]|gal|l\b))"
    rf"|(?<![a-z]){_SCALE_WORD}",
    re.IGNORECASE,
)
# These scale a unit that follows at once. Elsewhere they are a mill, a stream E3 or a pump's number.
_PREFIX = re.compile(
    rf"(?<![^\W_])({_POWER_OF_TEN}|0[.,]\d+|1?e[-+]?\d\d?|mil+[aei]?|mil+i?[aoó]\w+|miles|ml?n|mm|bn|thous?|ths|tys"
    r"|kilo|mega|giga|he[ck]to|de[ck]a|deci|centi|micro|lakhs?|crores?|тыс|млн|[千万])[ _.-]+",
    re.IGNORECASE,
)
_NUMBERED_THING = re.compile(
    rf"(?<![^\W_])((?-i:{TAG})|pump|line|tank|basin|train|meter|well|no|nr)[ _.-]+(?=\d+(?![.,]?\d))", re.IGNORECASE
)
# A title also has counts and names, such as "2 x 1000 m3", "1000 sows" and "Thousand Oaks", which scale nothing.
_SCALE_OF_VALUES = re.compile(
    rf"(?<![^\W_])(?<!\d )[x×*/÷] ?{_POWER_OF_TEN}|[x×] ?{_POWER_OF_TEN}(?! ?\w)|(?<!\d)'?000s|(?<!\d)'000"
    rf"|(?:\b(?:in|en|i|by|times) |[(\[]|^)(?:{_SCALE_WORD}|{_POWER_OF_TEN}s?|10(?:\^\d|[³⁶])|1e\d)(?! ?\w)"
    rf"|\b(?:in|en|i|by|times) (?:1[,. ']?000s?\b|(?-i:(?=[a-z])){_SCALE_WORD})|\b(?:thousand|million|tenth)s\b"
    rf"|(?<!\d )\b{_SCALE_WORD}\.? (?=m[3³]|cubic|gal|lit)",
    re.IGNORECASE,
)
_IMPERIAL = re.compile(r"(?<![a-z])(?:imp|imperial|uk)(?=[\W_]*(?:[mk]?gal|gp[dhm]|mgd))", re.IGNORECASE)
_BASIS = re.compile(
    r"(?<![a-z])(?:as|als|en|como|som)[ _](NH[34]|NO[23]|CaCO3|HCO3|acetic|HAc)(?![-_ ]?N\b)", re.IGNORECASE
)
# The likes of TCMD, MLPD, IMGD, SCFM and BPD.
_FLOW_ABBREVIATION = re.compile(
    r"(?:[kmtsna]|mm)?c[mf]p?[dhms]|(?:[kmi]|us|uk|im|mi|mm)?(?:[gl]p[dhms]|mg[dhy]|gd)|[mk]lp?[dh]|(?:af|bp|bbl|tp)[dhy]"
    r"|\w+(?:mgd|mld|gpm|gpd|lps|cmh)|cu(?:sec|mec|min)s?",
    re.IGNORECASE,
)
# A word with letters of another script, and the shape of a unit: м3, л/с or 立方米/小时.
_IN_OTHER_SCRIPT = re.compile(r"(?=.*[\u0370-\u1fff\u3040-\ud7ff])(?:\w{1,3}/.+|.+/\w{1,3}|\w[3³])")
_AMOUNT = re.compile(
    r"(?:\w?m|.*[a-z]m(?=3[hdsj]$))\^?3.*|M3.*|[dc]?ft\^?3.*|N?m[lL]|k[lL]|N[lL]|MG|[kmuµμ]gs?|[mk]g[lL]|l[shd]|g[lL]"
    r"|(?i:[mk]{0,2}gal(?:s|lons?)?|\w*lit(?:re|er|ro)s?|ltrs?|cbm|cuft|acres?|bbl|barrels?|kgs?|lbs?|pounds?|tons?"
    r"|[ck][uú]bi[ckeq]\w*|cubes?|kuub|(?:kilo|mega|milli|micro)?gram(?:me?)?s?"
    r"|tonnes?|[mku]?mol(?:es?)?|meq|mval|pp[bt]v?|permille|promille)"
)
_SIGN = re.compile(r"\S*(?:[%‰³]|(?<![Nn])[°℉℃])\S*")
_PER = re.compile(
    rf"(?:/ ?|(?<![a-z])(?:per|pro|par|por)[ _.])(?:\d+ ?)?({'|'.join(TIME_WORDS)}|m?l|m3|k?g|months?)(?![^\W_])",
    re.IGNORECASE,
)
_SET_APART = re.compile(r"[(\[{] *([^\W\d_]+)\.? *[)\]}]|, *([^\W\d_]+)$")
_OTHER_TIMES = re.compile(
    r"ms|msecs?|millisec\w*|[uµn]s|months?|mo|mois|monate?n?|maand(?:en)?|mes(?:es)?|wochen?|semaines?|semanas?|weken"
    r"|uger?|jahre?n?|minut\w+|se[ckg]u?o?nd\w+|secs|hh(?:mm)?(?:ss)?|\d+(?:h|min|s)"
    # Compounds, such as Betriebsstunden or runhours. "Hourly" tells how often, and not in what.
    r"|(?!\w+ly$|weekday)\w*(?:hour|hrs|stunde|heure|horas|minut|se[ck][ou]nd|week|woche|month|monat)\w*"
    r"|\w+(?:uren|timer|std|mins|secs|years|jahre)",
    re.IGNORECASE,
)


def multiplier_in(text: str) -> str | None:
    """As in "x1000", "10^3" or "thousands"."""
    match = _MULTIPLIER.search(_NUMBERED_THING.sub(r"\1", tidy(text)))  # the number in "FIT 1000" is a name
    return match[0].strip("([{ ") if match else None


def prefixes_in(text: str) -> Iterator[tuple[str, str]]:
    """Each word or number that would scale a unit, as "mil" or "0.1" would, with the text after it."""
    text = tidy(text)
    numbers_of_things = {thing.end() for thing in _NUMBERED_THING.finditer(text)}
    for match in _PREFIX.finditer(text):
        if match[1] not in ("10", "100") or match.start() not in numbers_of_things:  # unlike "Pump 10 m3/h"
            yield match[1], text[match.end() :]


def scale_of_values_in(title: str) -> str | None:
    """As in "All values x1000" or "(in thousands)"."""
    match = _SCALE_OF_VALUES.search(tidy(title))
    return match[0].strip("([ ") if match else None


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
        if _IN_OTHER_SCRIPT.fullmatch(word):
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
