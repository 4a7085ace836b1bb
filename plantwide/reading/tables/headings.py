"""The name and the unit in a column's heading, as far as they show without knowing what the column holds."""

import re
from functools import lru_cache
from typing import NamedTuple

from plantwide.reading.quantities.unit_names import FLOW_ABBREVIATIONS, TIME_WORDS
from plantwide.reading.tables.cells import MAX_HEADING, is_unit

AMOUNT = (
    r"m[3³]|ft[3³]|cbm|(?:mega|kilo)?lit(?:re|er)s?|[mk]?l|[mk]?gal(?:lons?)?"
    r"|[mkuµμ]?g|lbs?|[mk]?mol|meq"
)
"""A pattern for the volumes, masses and amounts with which a unit may begin."""

_PLAIN = """
a all and at aux av ave avg back calc corr cum daily dark data dry dup east eff end est feed filt
final flow from gas high hourly in inf infl influent effl effluent inlet lab last left line liq log
low main max mean meas measured median mid mix net new no nr obs of off old on one out outlet pit
plan post pre prim pump raw real ref rel rep run sd sec set side sim site smp sol sum tank temp test
the time to top tot total true two up used val value weekly well west wet brut eau est moy nord sud
sur ein aus zu ab roh uit ud ind
i ii iii iv vi utc gmt cet cest pv sp plc dcs scada lims wwtp wwtw wrrf stp stw step ara rwzi edar
ras was twas pst fst sbr mbr cstr uasb daf ad eq ps do cod scod tcod bod tkn tan tn tp ts tss vs vss
ss dm mlss vfa dco dbo csb ntk mes
am pm ise uv deg std ne nw se sw nth sth lhs rhs cr hach lck iso din epa apha
"""
PLAIN_WORDS = frozenset(_PLAIN.split())
"""Words and abbreviations that often stand where a unit might, and are none."""

TAG = r"[AFT](?:[IQ]{1,2}[CRT]{0,2}|[ET])|DN|MID|IDM"
"""A pattern for the letters of an instrument's tag, as in FIT 101, or of a pipe's size."""

_WORD = re.compile(r"""(?:[^\s_.,;:=|"()\[\]{}<>-]|-(?=[1-3]\b))+""")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_OTHER_BRACKETS = re.compile(r"[<«‹〈⟨【〔｛]([^<>]*?)[>»›〉⟩】〕｝]")
_WIDE_SIGNS = str.maketrans({"（": "(", "）": ")", "［": "[", "］": "]", "℃": "°C", "℉": "°F"})
_BRACKETED = re.compile(r"(.*?)[\s_,]*(?:\((.*)\)|\[(.*)\]|\{(.*)\})")
# Single letters are units only after these names: S_S is no time in seconds.
_SHORT_SUFFIX = re.compile(
    rf"(t|time|elapsed|temps|zeit|tijd|tid|tiempo)[-_. ]+(?:in[_. ])?({'|'.join(TIME_WORDS)})\.?"
    r"|(t|temp|temperature)[_. ]+(?:in )?([CFK])\.?",
    re.IGNORECASE,
)
_WHOLE_WORD = re.compile(
    rf"{'|'.join(FLOW_ABBREVIATIONS)}|ppm|%|percent|pct|(?:[°º˚]|deg(?:rees?)?) ?[CF]|celsius|fahrenheit|kelvin",
    re.IGNORECASE,
)
_WITH_SLASH = re.compile(rf"(?:cubic |{AMOUNT}).*(?:/| (?:per|pro|par|por) |-[13]\b).*(?<! as)", re.IGNORECASE)
# Names in databases have no slash: m3_h, mgN_L, m3h. But "gals" and "kgs" are plurals.
_WITHOUT_SLASH = re.compile(
    rf"(?!(?:.?gal|.?g|lb|[mk]l|.?mol|gallon|\w*lit..)s$)((?:{AMOUNT})(?: ?(?:N|COD|O2|CaCO3))?)"
    rf" ?(?:per ?)?(L|m3|kg|{'|'.join(TIME_WORDS)})",
    re.IGNORECASE,
)
_PLAINLY_A_RATIO = re.compile(r"[3³]|^mg|gal|per", re.IGNORECASE)
_REFERENCE = re.compile(r"[\s_.)\]}]*((?:of[ _])?(?:TS|DM|VS|MS|MV|oTS|oDM))(?![^\W_])")
_MOST_WORDS = 5


class Found(NamedTuple):
    """A unit in a text, and the text before and after it."""

    unit: str
    before: str
    after: str

    @property
    def rest(self) -> str:
        joined = re.sub(r"\(\W*\)|\[\W*\]|\{\W*\}", "", f"{self.before} {self.after}")
        return " ".join(joined.split()).strip(" _.,;:-")

    @property
    def follows_number(self) -> bool:
        """As in "200 m3/h pump", where the unit is that of the number."""
        return re.search(r"(?<![^\W_])\d+[ _]?$", self.before) is not None


def tidy(text: str) -> str:
    """The text with the usual brackets in place of wide and angled ones."""
    return _OTHER_BRACKETS.sub(r"(\1)", text[:MAX_HEADING].translate(_WIDE_SIGNS))


def unwrapped(cell: str) -> str:
    """What is inside the brackets and quotes of "[m3/d]" or "['days']"."""
    text = tidy(cell).strip()
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1].strip(" ,")
    return text.strip("'\"")


def words_of(text: str) -> list[str]:
    """The words of a heading, however they are joined: "raw_flow", "raw.flow" or "rawFlow"."""
    return [word.strip("'") for word in _WORD.findall(_CAMEL_HUMP.sub(" ", tidy(text)))]


def is_plain(text: str) -> bool:
    """Whether the text has only numbers and words that are known to be no units."""
    return all(word.lower() in PLAIN_WORDS or word.isdigit() or re.fullmatch(TAG, word) for word in words_of(text))


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit in "Q (m3/d)", "Q, m3/d", "Q in m3/d", "Q_m3_d", "time.h" or "Q, mgd daily mean"."""
    if len(heading) > MAX_HEADING:
        return heading, None
    heading = tidy(heading)
    found = find_unit(heading)
    if found and not found.rest:  # a heading such as "m3/h" is its own name
        return heading, None
    if split := _split_at_bracket(heading):
        return split
    if match := _SHORT_SUFFIX.fullmatch(heading):
        return match[1] or match[3], match[2] or match[4]
    for gap in re.finditer(r",? in | ?/ ?|[, ]+", heading):
        rest = heading[gap.end() :]
        is_marked = gap[0] != " " or re.search("[/°%]|-[13]", rest)
        if gap.start() and is_marked and is_unit(rest):
            return heading[: gap.start()], rest
    if found and not (found.follows_number and words_of(found.after)):
        return found.rest, found.unit
    return heading, None


def _split_at_bracket(heading: str) -> tuple[str, str] | None:
    match = _BRACKETED.fullmatch(heading)
    if not match or not match[1]:
        return None
    for opening, letter in enumerate(heading):
        if opening and letter in "([{" and is_unit(inside := unwrapped(heading[opening:])):
            return heading[:opening].rstrip(" _,/"), inside
    inside = (match[2] or match[3] or match[4] or "").strip()
    found = find_unit(inside)
    if found and not found.follows_number and is_plain(found.rest) and not re.search(r"\d|\b[A-Z]{2}", found.rest):
        return match[1], found.unit  # as in "(m3/h, daily mean)"
    # A misspelt unit must be refused later on; "(influent)" is part of the name.
    if "/" in inside or inside.startswith("%") or (match[3] and not is_plain(inside)):
        return match[1], inside
    return None


def find_unit(text: str) -> Found | None:
    """The first run of words that can only be a unit: "m3/h", "mg_L", "MGD" or "°F", but not "h" or "min"."""
    text = _CAMEL_HUMP.sub(" ", tidy(text))
    words = list(_WORD.finditer(text))
    for first, word in enumerate(words):
        for last in reversed(words[first : first + _MOST_WORDS]):
            run = text[word.start() : last.end()].strip("'")
            before, after = text[: word.start()], text[last.end() :]
            is_label = before.endswith(("(", "[", "{")) and run.isalpha() and run.isupper()  # (LH) may be left-hand
            if unit := _unit_in_run(run, ends_heading=bool(before) and not is_label and not after.strip(" ._)]}")):
                if reference := _REFERENCE.match(after):  # "% of TS" is not "%"
                    return Found(f"{unit} {reference[1].replace('_', ' ')}", before, after[reference.end() :])
                return Found(unit, before, after)
    return None


def _unit_in_run(run: str, *, ends_heading: bool) -> str | None:
    if re.search(r"[,;:=|()\[\]{}]", run):
        return None
    spaced = re.sub(r"(?:[\s_.]|-(?![1-3]\b|N))+", " ", run)
    if _WHOLE_WORD.fullmatch(spaced):
        return "%" if spaced.lower() == "pct" else spaced
    # Elsewhere than at the end, LS is as likely a lift station as litres a second.
    if (ratio := _WITHOUT_SLASH.fullmatch(spaced)) and (ends_heading or _PLAINLY_A_RATIO.search(spaced)):
        return f"{ratio[1]}/{ratio[2]}"
    return spaced if _WITH_SLASH.fullmatch(spaced) and is_unit(spaced) else None
