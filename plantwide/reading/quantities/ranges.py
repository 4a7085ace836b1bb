"""The values that a setting or a parameter may take."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    low_allowed: bool = True

    def __contains__(self, value: float) -> bool:
        return self.low < value <= self.high or (self.low_allowed and value == self.low)

    def __str__(self) -> str:
        lower = f"{'at least' if self.low_allowed else 'above'} {self.low:g}"
        return lower if math.isinf(self.high) else f"{lower} and at most {self.high:g}"


ANY = Range(-math.inf, math.inf)
POSITIVE = Range(0, math.inf, low_allowed=False)
NON_NEGATIVE = Range(0, math.inf)
SHARE = Range(0, 1)
POSITIVE_SHARE = Range(0, 1, low_allowed=False)
