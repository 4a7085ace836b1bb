"""Local searches from one design: SciPy's SLSQP and COBYLA.

Both work in shares of the ranges, and stop when they have solved as many designs as they may.
Those designs stay in the evaluation cache, which ranks them, so a search returns nothing.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from plantwide.arrays import Array
from plantwide.studies.optimisation.evaluation_cache import Candidate, EvaluationCache, Goal

FIRST_STEP, LAST_STEP = 0.04, 3e-4
DIFFERENCE_STEP = 2e-3  # far above the solver's noise and the rounding of a setting
CLEARANCE = 5e-5  # these methods end on either side of a constraint, so they aim this far inside
_minimize: Any = optimize.minimize  # its stubs have no overloads for these calls


class _SpentError(Exception):
    """The search has solved as many designs as it may."""


class LocalSearch:
    def __init__(self, cache: EvaluationCache, goal: Goal, start: Candidate, budget: int) -> None:
        self._cache = cache
        self._goal = goal
        self._budget = budget
        self._start = np.array(cache.shares(start))
        self._first_loss = cache.loss(start, goal.objective)
        self._seen: set[Candidate] = set()

    def slsqp(self) -> None:
        """Sequential quadratic programming, which follows a narrow valley a long way."""
        constraints = {
            "type": "ineq",
            "fun": lambda shares: self._evaluate(shares)[1:],
            "jac": lambda shares: self._jacobian(shares)[1:],
        }
        with suppress(_SpentError):
            _minimize(
                lambda shares: float(self._evaluate(shares)[0]),
                self._start,
                method="SLSQP",
                jac=lambda shares: self._jacobian(shares)[0],
                bounds=[(0, 1)] * len(self._start),
                constraints=constraints if self._goal.constraints else (),
                options={"maxiter": self._budget, "ftol": 1e-6},
            )

    def cobyla(self) -> None:
        """Linear models on a simplex, which need no derivatives and so get further beside a cliff."""
        # Its first steps go up each axis, so an axis is turned round where the start is near its top.
        sense = np.where(self._start > 1 - FIRST_STEP, -1.0, 1.0)

        def slacks(step: Array) -> Array:
            shares = self._start + sense * step
            return np.concatenate([self._evaluate(shares)[1:], shares, 1 - shares])

        with suppress(_SpentError):
            _minimize(
                lambda step: float(self._evaluate(self._start + sense * step)[0]),
                np.zeros(len(sense)),
                method="COBYLA",
                constraints={"type": "ineq", "fun": slacks},
                tol=LAST_STEP,
                # With its own limit, since the old Fortran prints if it is interrupted.
                options={"rhobeg": FIRST_STEP, "maxiter": self._budget},
            )

    def _solve(self, *shares: Array) -> list[Candidate]:
        """Solve the designs at these shares together, with their shifts."""
        if not np.isfinite(shares).all():
            raise _SpentError
        designs = [self._cache.design_at(each) for each in shares]
        self._seen.update(designs)
        if len(self._seen) > self._budget:
            raise _SpentError
        shifted = [self._cache.shifted(design, shift) for design in designs for shift in self._goal.shifts]
        self._cache.solve([*designs, *shifted])
        return designs

    def _evaluate(self, shares: Array) -> Array:
        """The loss, and then every slack."""
        cache = self._cache
        (design,) = self._solve(shares)
        slacks = cache.slacks(design, self._goal.constraints)
        for shift in self._goal.shifts:
            slacks += cache.slacks(cache.shifted(design, shift), self._goal.requirements)
        loss = cache.loss(design, self._goal.objective) - self._first_loss if cache.is_solved(design) else 1.0
        return np.array([loss, *(slack - CLEARANCE for slack in slacks)])

    def _jacobian(self, shares: Array) -> Array:
        """Of `_evaluate`, by forward differences, or backward ones at the top of a range."""
        steps = np.where(shares + DIFFERENCE_STEP > 1, -DIFFERENCE_STEP, DIFFERENCE_STEP)
        neighbours = shares + np.diag(steps)
        self._solve(*neighbours)
        changes = np.array([self._evaluate(each) - self._evaluate(shares) for each in neighbours])
        return np.ascontiguousarray(changes.T / steps)
