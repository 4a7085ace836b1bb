"""The designs that an optimisation has solved, and how they rank."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from plantwide.studies.common.goals import Objective, Requirement
from plantwide.studies.common.outcomes import Outcome
from plantwide.studies.common.variables import Variable

Point = tuple[float, ...]  # a value for each variable
Shift = tuple[int, float]  # a variable's number, and how far it drifts
Solver = Callable[[Sequence[Point]], Iterator[tuple[Point, Outcome]]]
# Ranks. A feasible design's is the arcsinh of its loss, which is below all of these.
LACKS_MARGIN, INFEASIBLE, UNSOLVED = 1e3, 2e3, 3e3
HALVINGS = 7


@dataclass(frozen=True)
class Goal:
    """`requirements` must hold at the design and after each of its `shifts`, and `levels` at the design alone."""

    objective: Objective
    requirements: tuple[Requirement, ...]
    shifts: tuple[Shift, ...] = ()
    levels: tuple[Requirement, ...] = ()


class Landscape:
    """No design is solved twice. `accepts` tells whether the plant can take a point that is out of bounds."""

    def __init__(self, variables: Sequence[Variable], solver: Solver, accepts: Callable[[Point], bool]) -> None:
        self.variables, self._solver, self._accepts = variables, solver, cache(accepts)
        self.outcomes: dict[Point, Outcome] = {}
        self._scales: dict[str, float] = {}
        self._lock = threading.Lock()

    def solve(self, points: Iterable[Point]) -> None:
        for point, outcome in self._solver([each for each in dict.fromkeys(points) if each not in self.outcomes]):
            with self._lock:
                self.outcomes[point] = outcome

    def point(self, shares: Iterable[float]) -> Point:
        return tuple(
            each.rounded(each.at(min(max(float(share), 0.0), 1.0)))
            for each, share in zip(self.variables, shares, strict=True)
        )

    def shares(self, point: Point) -> list[float]:
        return [each.share_of(value) for each, value in zip(self.variables, point, strict=True)]

    def shifted(self, point: Point, shift: Shift) -> Point:
        """Drift does not stop at the bounds of the search, unless the setting cannot go further."""
        axis, distance = shift
        variable, value = self.variables[axis], float(f"{point[axis] + distance:.12g}")
        good = min(max(value, variable.low), variable.high)
        if value == good or self._accepts(replaced(point, axis, value)):
            return replaced(point, axis, value)
        # A setting's own limit is most often 0 or 1, and else it is found by halving.
        for limit in (0.0, 1.0):
            if min(good, value) <= limit <= max(good, value) and self._accepts(replaced(point, axis, limit)):
                good = limit
        for _ in range(HALVINGS):
            middle = float(f"{(good + value) / 2:.12g}")
            good, value = (middle, value) if self._accepts(replaced(point, axis, middle)) else (good, middle)
        return replaced(point, axis, good)

    def fix_scales(self, paths: Iterable[str]) -> None:
        """Results are weighed against each other by their range over the designs so far."""
        for path in paths:
            values = [state[path] for outcome in self.outcomes.values() for state in outcome.states]
            self._scales[path] = max(float(np.ptp(values)), 1e-6 * max(map(abs, values))) or 1.0

    def scale(self, path: str) -> float:
        return self._scales[path]

    def loss(self, point: Point, objective: Objective) -> float:
        return objective.loss(self.outcomes[point].states) / self._scales[objective.path]

    def slacks(self, point: Point, requirements: Sequence[Requirement]) -> list[float]:
        states = self.outcomes[point].states
        return [each.slack(states) / self._scales[each.path] if states else -1.0 for each in requirements]

    def meets(self, point: Point, requirements: Sequence[Requirement]) -> bool:
        return bool(self.outcomes[point].states) and not _shortfall(self.slacks(point, requirements))

    def assess(self, points: Sequence[Point], goal: Goal) -> list[float]:
        """Solve what is needed to rank these. Only a design that is feasible has its shifts solved."""
        self.solve(points)
        feasible = [point for point in points if self.meets(point, (*goal.requirements, *goal.levels))]
        self.solve(self.shifted(point, shift) for point in feasible for shift in goal.shifts)
        return [self.rank(point, goal) for point in points]

    def rank(self, point: Point, goal: Goal) -> float:
        """Lower is better. A design whose shifts are not solved is not known to have its margin."""
        if not self.outcomes[point].states:
            return UNSOLVED
        if short := _shortfall(self.slacks(point, (*goal.requirements, *goal.levels))):
            return INFEASIBLE + math.asinh(short)
        neighbours = [self.shifted(point, shift) for shift in goal.shifts]
        if any(each not in self.outcomes for each in neighbours):
            return INFEASIBLE - 1
        if short := sum(_shortfall(self.slacks(each, goal.requirements)) for each in neighbours):
            return LACKS_MARGIN + math.asinh(short)
        return math.asinh(self.loss(point, goal.objective))

    def ranked(self, goal: Goal) -> list[Point]:
        """The designs within the bounds, best first, whatever the order in which they were solved."""
        return sorted(filter(self.within_bounds, self.outcomes), key=lambda point: (self.rank(point, goal), point))

    def within_bounds(self, point: Point) -> bool:
        return all(each.low <= value <= each.high for each, value in zip(self.variables, point, strict=True))


def replaced(point: Point, axis: int, value: float) -> Point:
    return (*point[:axis], value, *point[axis + 1 :])


def is_feasible(rank: float) -> bool:
    return rank < LACKS_MARGIN


def _shortfall(slacks: Iterable[float]) -> float:
    return sum(-slack for slack in slacks if slack < 0)
