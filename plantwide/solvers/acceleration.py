"""Ways to choose the next guess of a fixed-point iteration x = g(x)."""

from collections import deque
from itertools import takewhile

import numpy as np

from plantwide.arrays import Array


class DirectSubstitution:
    """The next guess is the value that the last one gave."""

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        return computed


class Wegstein(DirectSubstitution):
    """Wegstein's method: a secant step on each variable alone, bounded because they interact."""

    MOST_EXTRAPOLATION = 5.0

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        last, self._last = self._last, (guess, computed)
        if last is None:
            return computed
        moved = guess - last[0]
        secant = np.divide(
            computed - last[1],
            moved,
            out=np.zeros_like(moved),
            where=np.abs(moved) > 1e-12 * scale,
        )
        weight = np.divide(
            secant,
            1 - secant,
            out=np.zeros_like(secant),
            where=(secant > 0) & (secant < 1),
        )
        return np.asarray(computed + np.minimum(weight, self.MOST_EXTRAPOLATION) * (computed - guess))


class Anderson(DirectSubstitution):
    """Anderson acceleration: the next guess is the root of a linear model of the residual g(x) − x.

    The model is fitted to the recent iterates by least squares. See Walker and Ni (2011), "Anderson
    acceleration for fixed-point iterations", SIAM J. Numer. Anal. 49, 1715–1735.

    Far from the answer that root is wild. The step is then damped: the model is followed for only
    as many passes as keep it within `REACH`. Iterates more than `radius` scales away are forgotten.
    """

    MEMORY, REACH = 20, 0.5
    STALE = 30.0  # an iterate whose residual was this many times larger lay outside the linear range
    HORIZONS = (1e12, 1e5, 1e4, 1000, 300, 100, 30, 10, 3)  # passes

    def __init__(self, radius: float = np.inf) -> None:
        self._radius = radius
        self._history: deque[tuple[Array, Array]] = deque(maxlen=self.MEMORY + 1)  # residual, x

    def next_guess(self, guess: Array, computed: Array, scale: Array) -> Array:
        while len(self._history) > 2 and np.abs((self._history[0][1] - guess) / scale).max() > self._radius:
            self._history.popleft()
        self._history.append((computed - guess, guess))
        if len(self._history) == 1:
            return computed
        sizes = [np.linalg.norm(residual / scale) for residual, _ in self._history]
        for _ in takewhile(lambda size: size > self.STALE * sizes[-1], sizes[:-3]):
            self._history.popleft()
        # How x moved from each iterate to the next, and what effect that had on the residual.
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


ACCELERATORS: dict[str, type[DirectSubstitution]] = {
    "anderson": Anderson,
    "wegstein": Wegstein,
    "direct": DirectSubstitution,
}
