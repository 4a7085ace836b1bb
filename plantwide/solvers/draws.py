"""Fixed draws of water: when in the timer's cycle they run, and which is at fault when the water runs out."""

from collections.abc import Sequence

import numpy as np

from plantwide.arrays import Array
from plantwide.errors import InputError
from plantwide.flowsheet.plant import Plant
from plantwide.solvers.equations import Draw
from plantwide.solvers.system import System

ROUNDING = 1e-9  # share of the largest flow
MOST_ROUNDS = 20


class Draws:
    """A draw need not run dry in its own unit: one that takes water out of a loop leaves the loop's settler short.

    So both questions are answered by trial: stop the draw, and see what water each unit has left.
    """

    def __init__(self, system: System) -> None:
        self._groups = system.equations.draws
        self._draws = [draw for group in self._groups for draw in group]
        left = {
            unit: limit.water_left
            for unit, written in system.equations.units.items()
            for limit in written.limits
            if limit.water_left is not None
        }
        self._units = list(left)
        self._kernel = system.kernel(system.closed(left.values()))

    def paced(self, plant: Plant, y: Array, inputs: Array, shares: Array) -> Array:
        """`inputs`, which has a row for each phase, with the pace of each draw. Every pace has a mean of 1.

        Draws bear on each other, so they are paced in turn until none changes. Should that
        not settle, the means still hold, and the units' limits refuse any shortage that is left.
        """
        tried = inputs.copy()
        outputs = {path: extremes for unit in plant.units.values() for path, extremes in unit.drives().items()}
        for draw in (draw for draw in self._draws if draw.trial is not None):
            tried[:, draw.trial] = max(outputs[f"{draw.unit}.{draw.setting}"])
        for _ in range(MOST_ROUNDS):
            before = tried.copy()
            for group in self._groups:
                tried[:, _places(group)] = self._pace(group, y, tried, shares)[:, None]
            if np.allclose(tried, before, rtol=0, atol=ROUNDING):
                break
        paces = _places(self._draws)
        paced = inputs.copy()
        paced[:, paces] = tried[:, paces]
        return paced

    def _pace(self, group: Sequence[Draw], y: Array, inputs: Array, shares: Array) -> Array:
        """Steady if every phase has the water. Otherwise in step with the water that each phase has."""
        resting, running = (self._left(y, inputs, group, pace) for pace in (0.0, 1.0))
        taken, steady = resting - running, np.ones(len(shares))
        rounding = ROUNDING * np.abs([resting, running]).max()
        lowered = taken > rounding
        if not (lowered & (running < -rounding)).any():
            return steady
        spare = np.where(resting > rounding, resting, 0.0)
        fastest = np.divide(spare, taken, out=np.full_like(spare, np.inf), where=lowered).min(axis=1)
        # A phase in which nothing limits the draw counts as the best of the others.
        fastest[np.isinf(fastest)] = max(fastest[np.isfinite(fastest)].max(), 1 / shares.min())
        return np.asarray(fastest / (shares @ fastest)) if fastest.any() else steady

    def shortage(self, unit: str, y: Array, inputs: Array, message: str, when: str) -> InputError:
        """The error for a unit that runs out of water. It names the draw whose stopping would help most."""
        own = self._units.index(unit)
        left = float(self._kernel(y, inputs)[0][own])
        relief = {draw: float(self._left(y, inputs[None], [draw], 0.0)[0, own]) - left for draw in self._draws}
        helpful = [draw for draw in self._draws if relief[draw] > -1e-6 * left]
        # The unit's own draws come first, unless they only go round a loop.
        suspects = [draw for draw in helpful if draw.unit == unit] or helpful
        culprit = max(suspects or [draw for draw in self._draws if draw.unit == unit], key=relief.__getitem__)
        short = "" if culprit.unit == unit else f" for {unit!r}"
        return InputError(
            f"{message} {when}".rstrip() + f": {-left:.4g} m³/d are lacking{short}. Lower it, or raise the inflow",
            key=("units", culprit.unit, culprit.setting),
        )

    def _left(self, y: Array, inputs: Array, draws: Sequence[Draw], pace: float) -> Array:
        """The water that is left with these draws at this pace, by row of `inputs` and unit."""
        rows = inputs.copy()
        rows[:, _places(draws)] = pace
        return np.array([self._kernel(y, row)[0].copy() for row in rows])


def _places(draws: Sequence[Draw]) -> list[int]:
    return [draw.pace for draw in draws]
