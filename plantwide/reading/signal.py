"""Numbers that vary in time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
MOST_SAMPLES = 10_000_000


@dataclass(frozen=True)
class Signal:
    """Samples at `times` (days), joined by lines or held. Outside them the nearest sample holds."""

    times: Array
    values: Mapping[str, Array]
    held: bool
    warnings: tuple[str, ...] = ()

    def pieces(self, name: str, within: Array) -> tuple[Array, Array, Array]:
        """Start time, start value and slope of the piece that holds each of these times."""
        values, after = self.values[name], np.searchsorted(self.times, within, side="right")
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.times) - 1)
        slope = np.zeros(len(within))
        if not self.held:
            np.divide(
                values[right] - values[left],
                self.times[right] - self.times[left],
                out=slope,
                where=right > left,
            )
        return self.times[left], values[left], slope
