"""Whether the output that a page shows is the real one."""

import re

_NUMBER = re.compile(r"(?<![\w.])-?\d(?:\d|,(?=\d{3}))*(?:\.\d+)?(?:e[-+]?\d+)?")
_ROUNDING = re.compile(r"0|-?[\d.]+e-(0[6-9]|[1-9]\d)")  # balance errors differ between machines


def _same_number(shown, real):
    if _ROUNDING.fullmatch(shown) and _ROUNDING.fullmatch(real):
        return True
    ours, theirs = float(shown.replace(",", "")), float(real.replace(",", ""))
    last_digit = 10.0 ** -len(shown.partition(".")[2]) if "." in shown and "e" not in shown else 0
    return abs(ours - theirs) <= max(0.01 * abs(theirs), 1.01 * last_digit)


def _same_line(shown, real):
    shown, real = " ".join(shown.split()), " ".join(real.split())
    words, real_words = (_NUMBER.sub("#", line.removesuffix(" ...")) for line in (shown, real))
    if not (real_words.startswith(words) if shown.endswith(" ...") else real_words == words):
        return False
    return all(map(_same_number, _NUMBER.findall(shown), _NUMBER.findall(real)))


def first_line_missing(shown, real):
    """Shown lines must come in the real output in their order. A line may be cut short with ` ...`."""
    rest = iter(real.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "...") and not any(_same_line(line, each) for each in rest):
            return line
    return None
