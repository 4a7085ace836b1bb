"""Ways to choose the next guess of a fixed-point iteration x = g(x)."""

from collections import deque
from itertools import takewhile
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
    """Anderson mixing: recent iterates give a linear model of the residual, whose root is the next guess.

    Far from the answer that root is wild. Then the model is only followed for as many passes as keep it within reach.
    Iterates more than `radius` scales away are forgotten.
    """

    MEMORY, REACH = 20, 0.5
    STALE = 30.0  # an iterate whose residual was this many times larger lay outside the linear range
    HORIZONS = (1e12, 1e5, 1e4, 1000, 300, 100, 30, 10, 3)  # passes

    def __init__(self, radius: float = np.inf) -> None:
        self._radius = radius
        self._history: deque[tuple[Array, Array]] = deque(maxlen=self.MEMORY + 1)

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        while len(self._history) > 2 and np.abs((self._history[0][1] - guess) / scale).max() > self._radius:
            self._history.popleft()
        self._history.append((computed - guess, guess))
        if len(self._history) == 1:
            return computed
        sizes = [np.linalg.norm(residual / scale) for residual, _ in self._history]
        for _ in takewhile(lambda size: size > self.STALE * sizes[-1], sizes[:-3]):
            self._history.popleft()
        effects, moves = (np.diff(np.array(column), axis=0) / scale for column in zip(*self._history, strict=True))
        lengths = np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300
        effects, moves, residual = effects / lengths, moves / lengths, (computed - guess) / scale
        for horizon in self.HORIZONS:
            response = moves / horizon - effects
            weights = np.linalg.lstsq(response.T, residual, rcond=1e-8)[0]
            beyond = weights @ (moves - response)
            if np.abs(beyond).max() < self.REACH:
                return np.asarray(computed + beyond * scale)
        return computed


ACCELERATORS: dict[str, type[Accelerator]] = {"anderson": Anderson, "wegstein": Wegstein, "direct": DirectSubstitution}
