"""Ways to choose the next guess of a fixed-point iteration x = g(x)."""

from collections import deque
from typing import Protocol

import numpy as np

from plantwide.solvers.kernel import Array


class Accelerator(Protocol):
    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array: ...


class DirectSubstitution:
    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        return computed


class Wegstein:
    """A secant step on each variable alone, bounded because variables interact."""

    MOST_EXTRAPOLATION = 5.0

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        last, self._last = self._last, (guess, computed)
        if last is None:
            return computed
        moved = guess - last[0]
        slope = np.divide(computed - last[1], moved, out=np.zeros_like(moved), where=np.abs(moved) > 1e-12 * scale)
        weight = np.divide(slope, 1 - slope, out=np.zeros_like(slope), where=(slope > 0) & (slope < 1))
        return np.asarray(computed + np.minimum(weight, self.MOST_EXTRAPOLATION) * (computed - guess))


class Anderson:
    """The mix of recent iterates whose residual is least."""

    def __init__(self, memory: int = 10) -> None:
        self._history: deque[tuple[Array, Array]] = deque(maxlen=memory + 1)

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        self._history.append((computed - guess, computed))
        if len(self._history) == 1:
            return computed
        residuals, values = (np.diff(np.array(column), axis=0) for column in zip(*self._history, strict=True))
        weights = np.linalg.lstsq((residuals / scale).T, (computed - guess) / scale, rcond=1e-10)[0]
        return np.asarray(computed - weights @ values)


ACCELERATORS: dict[str, type[Accelerator]] = {"anderson": Anderson, "wegstein": Wegstein, "direct": DirectSubstitution}
