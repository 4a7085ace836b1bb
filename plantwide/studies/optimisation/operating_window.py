"""The operating window: how far each setting of a design may move, alone, before a requirement fails.

Each setting is stepped away from the design in both directions, in growing steps, until a
requirement fails or the range ends. The edge is then found by bisection.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from plantwide.studies.common.problem import Requirement
from plantwide.studies.optimisation.evaluation_cache import Candidate, bisect, replaced
from plantwide.studies.optimisation.optimiser import TIGHT, Optimiser

# In shares of the range. The first steps are small, so as not to leap a gap.
STEPS = (0.005, 0.03, 0.08, 0.16, 0.3, 0.5, 0.75, 1.0)
RESOLUTION = 0.005


@dataclass(frozen=True)
class Edge:
    value: float  # the furthest that was seen to hold
    failures: tuple[str, ...] = ()  # of the nearest design beyond it


class OperatingWindow:
    """`margins` are by the variable's number. A design that misses a requirement itself has no edges."""

    def __init__(
        self,
        optimiser: Optimiser,
        design: Candidate,
        requirements: Sequence[Requirement],
        margins: Mapping[int, float],
    ) -> None:
        self.design = design
        self._cache = optimiser.cache
        self._requirements = requirements
        self._margins = [margins.get(axis, 0.0) for axis in range(len(design))]
        has_edges = requirements and self._cache.meets(design, requirements)
        sides = [(axis, sign) for axis in range(len(design)) for sign in (-1, 1) if has_edges]
        edges = optimiser.side_by_side([partial(self._find_edge, *side) for side in sides])
        self._edges = dict(zip(sides, edges, strict=True))

    def _find_edge(self, axis: int, sign: int) -> Edge:
        good = self.design[axis]
        for value in self._stops(axis, sign):
            if not self._holds(axis, value):
                return self._edge_between(axis, good, value)
            good = value
        return Edge(good)

    def _stops(self, axis: int, sign: int) -> list[float]:
        """The values to try on one side, nearest first. The end of the margin is among them."""
        variable = self._cache.variables[axis]
        stops = {variable.nearest(variable.share_of(self.design[axis]) + sign * step) for step in STEPS}
        stops.add(self._end_of_margin(axis, sign))
        return sorted((stop for stop in stops if sign * (stop - self.design[axis]) > 0), reverse=sign < 0)

    def _end_of_margin(self, axis: int, sign: int) -> float:
        return self._cache.shifted(self.design, (axis, sign * self._margins[axis]))[axis]

    def _holds(self, axis: int, value: float) -> bool:
        self._cache.solve([design := replaced(self.design, axis, value)])
        return self._cache.meets(design, self._requirements)

    def _edge_between(self, axis: int, good: float, bad: float) -> Edge:
        """To the resolution, or to a twentieth of the distance from the design."""
        variable = self._cache.variables[axis]
        share = variable.share_of(self.design[axis])
        resolution = abs(variable.at(min(share + RESOLUTION, 1)) - variable.at(max(share - RESOLUTION, 0))) / 2
        good, bad = bisect(
            good,
            bad,
            partial(self._holds, axis),
            halvings=8,
            tolerance=lambda value: max(1.01 * resolution, 0.05 * abs(value - self.design[axis])),
        )
        states = self._cache.outcomes[replaced(self.design, axis, bad)].states
        failed = (str(each) for each in self._requirements if each.slack(states) < 0)
        return Edge(good, tuple(failed) if states else ("to solve",))

    def warnings(self) -> Iterator[str]:
        """For a design that was found to have its margins."""
        for (axis, sign), edge in self._edges.items():
            if edge.failures and sign * (edge.value - self._end_of_margin(axis, sign)) < 0:
                path = self._cache.variables[axis].path
                yield f"The requirements hold at the ends of the margin of {path}, but fail within it."

    def constraints(self) -> pd.DataFrame:
        """One is active if it has next to no slack, or, as at a cliff, fails just past the design or its margin."""
        states = self._cache.outcomes[self.design].states
        nearly_failing = set[str]()
        for (axis, _), edge in self._edges.items():
            span = self._cache.variables[axis].high - self._cache.variables[axis].low
            if abs(edge.value - self.design[axis]) <= self._margins[axis] + 0.5 * RESOLUTION * span:
                nearly_failing.update(edge.failures)
        slacks = self._cache.slacks(self.design, self._requirements)
        rows = [
            [
                each.limit,
                each.direction.worst(states),
                each.slack(states),
                slack >= 0,
                slack < TIGHT or str(each) in nearly_failing,
            ]
            for each, slack in zip(self._requirements, slacks, strict=True)
        ]
        index = pd.Index([str(each) for each in self._requirements], name="requirement")
        return pd.DataFrame(rows, index, ["limit", "value", "slack", "met", "active"])

    def table(self) -> pd.DataFrame:
        """A row for each setting, as `Optimum.drift` describes it."""
        rows = []
        for axis, share in enumerate(self._cache.shares(self.design)):
            down, up = (self._edges.get((axis, sign), Edge(np.nan)) for sign in (-1, 1))
            causes = [", ".join(each.failures) for each in (down, up)]
            at_bound = not 1e-3 < share < 1 - 1e-3
            rows.append([self.design[axis], down.value, up.value, *causes, self._margins[axis], at_bound])
        index = pd.Index([each.path for each in self._cache.variables], name="setting")
        return pd.DataFrame(rows, index, ["value", "lowest", "highest", "below", "above", "margin", "at_bound"])
