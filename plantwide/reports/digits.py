"""Numbers as people read them."""

import math


def figure(value: float, digits: int = 4) -> str:
    """A number to this many significant digits, with an exponent only where it is tiny."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"  # the sum drops the sign of a zero
    if abs(value) < 1e-3:
        return f"{value:.1e}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])  # after rounding, so that 9.9999 is 10.00
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"
