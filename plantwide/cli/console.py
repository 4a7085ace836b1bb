"""Text on a console that is not UTF-8, where a sign that it lacks is spelt with those that it has."""

import codecs
import sys
import unicodedata

SPELT_OUT = "plantwide-spelt-out"
# Accents, and raised and lowered digits, need no entry: Unicode gives their plain forms.
_SPELLINGS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "⋅": "*", "⁄": "/", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~",
    "→": "->", "°": "deg", "∂": "d", "μ": "u", "γ": "gamma", "€": "EUR", "‘": "'", "’": "'", "“": '"', "”": '"',
    "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ß": "ss", "ł": "l", "Ł": "L",
}  # fmt: skip


def spell_out_missing_signs() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=SPELT_OUT)


def for_console(text: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT_OUT).decode(encoding)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    parts = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    plain = "".join(_SPELLINGS.get(part, part) for part in parts if not unicodedata.combining(part))
    return plain.encode("ascii", "backslashreplace").decode("ascii"), error.end


codecs.register_error(SPELT_OUT, _spelt_out)
