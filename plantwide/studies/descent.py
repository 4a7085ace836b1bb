"""Local searches from one design, in shares of the ranges, each with a bound on the designs that it solves."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from plantwide.arrays import Array
from plantwide.studies.landscape import Goal, Landscape, Point

FIRST_STEP, LAST_STEP = 0.04, 3e-4
SLOPE_STEP = 2e-3  # far above the solver's noise and the rounding of a setting
CLEARANCE = 5e-5  # these methods end on either side of a constraint, so they aim this far inside


class _SpentError(Exception):
    """The search has solved as many designs as it may."""


class Descent:
    """The designs that it solves stay in the landscape, so it returns nothing."""

    def __init__(self, land: Landscape, goal: Goal, start: Point, designs: int) -> None:
        self._land, self._goal, self._designs = land, goal, designs
        self._origin, self._first = np.array(land.shares(start)), land.loss(start, goal.objective)
        self._seen: set[Point] = set()

    def by_slopes(self) -> None:
        """SLSQP, which follows a narrow valley a long way."""
        demands: Any = {"type": "ineq", "fun": lambda at: self._judged(at)[1:], "jac": lambda at: self._slopes(at)[1:]}
        options: Any = {"maxiter": self._designs, "ftol": 1e-6}
        with suppress(_SpentError):
            optimize.minimize(
                lambda at: float(self._judged(at)[0]),
                self._origin,
                method="SLSQP",
                jac=lambda at: self._slopes(at)[0],
                bounds=[(0, 1)] * len(self._origin),
                constraints=demands if self._goal.requirements or self._goal.levels else (),
                options=options,
            )

    def by_simplex(self) -> None:
        """COBYLA, which needs no slopes, and so gets further beside a cliff or a kink."""
        # Its first steps go up each axis, so an axis is turned round where the start is near its top.
        sense = np.where(self._origin > 1 - FIRST_STEP, -1.0, 1.0)

        def slacks(step: Array) -> Array:
            at = self._origin + sense * step
            return np.concatenate([self._judged(at)[1:], at, 1 - at])

        demands: Any = {"type": "ineq", "fun": slacks}
        options: Any = {"rhobeg": FIRST_STEP, "maxiter": self._designs}  # the old Fortran prints if interrupted
        minimize: Any = optimize.minimize  # its stubs have no overload for this call
        with suppress(_SpentError):
            minimize(
                lambda step: float(self._judged(self._origin + sense * step)[0]),
                np.zeros(len(sense)),
                method="COBYLA",
                constraints=demands,
                tol=LAST_STEP,
                options=options,
            )

    def _solve(self, *places: Array) -> None:
        points = [self._land.point(at) for at in places]
        self._seen.update(points)
        if len(self._seen) > self._designs:
            raise _SpentError
        self._land.solve([*points, *(self._land.shifted(p, shift) for p in points for shift in self._goal.shifts)])

    def _judged(self, at: Array) -> Array:
        """The loss, and then every slack."""
        if not np.isfinite(at).all():
            raise _SpentError
        self._solve(at)
        land, goal, point = self._land, self._goal, self._land.point(at)
        slacks = land.slacks(point, (*goal.requirements, *goal.levels))
        for shift in goal.shifts:
            slacks += land.slacks(land.shifted(point, shift), goal.requirements)
        loss = land.loss(point, goal.objective) - self._first if land.outcomes[point].states else 1.0
        return np.array([loss, *(slack - CLEARANCE for slack in slacks)])

    def _slopes(self, at: Array) -> Array:
        """One row for each figure of `_judged`."""
        steps = np.where(at + SLOPE_STEP > 1, -SLOPE_STEP, SLOPE_STEP)
        self._solve(*(at + np.diag(steps)))
        changes = np.array([self._judged(each) - self._judged(at) for each in at + np.diag(steps)])
        return np.ascontiguousarray(changes.T / steps)
