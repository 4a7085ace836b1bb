"""Numbers and units as people read them."""

import math

NOISE = 1e-9  # of a concentration in g/m³, or a load in kg/d
_PRINTED = {"m3": "m³", "m2": "m²", "degC": "°C", "O2": "O₂", "O3": "O₃", "NH4": "NH₄"}


def figure(value: float, digits: int = 4) -> str:
    """A number to this many significant digits, with an exponent only where it is tiny."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"  # the sum drops the sign of a zero
    if abs(value) < 1e-3:
        return f"{value:.1e}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])  # after rounding, so that 9.9999 is 10.00
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def shown(value: float) -> str:
    """To four digits, with a true minus sign. A count is whole."""
    rounded = float(f"{value:.4g}") if abs(value) < 1000 else value  # 9.99999 has the digits of 10
    text = f"{value:,}" if isinstance(value, int) else figure(rounded)
    return text.replace("-", "−", 1) if value < 0 else text


def denoised(value: float) -> float:
    return 0.0 if abs(value) < NOISE else value


def relative_error(error: float) -> str:
    return f"{error:.0e}" if error else "0"


def pretty(unit: str) -> str:
    """A unit as it is printed."""
    for written, printed in _PRINTED.items():
        unit = unit.replace(written, printed)
    return unit
