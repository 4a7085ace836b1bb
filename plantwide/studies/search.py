"""The search for the best design: differential evolution, which minds no cliffs, and then COBYLA."""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, stats

from plantwide.solvers.kernel import Array
from plantwide.studies.landscape import Goal, Landscape, Point, Shift, is_feasible

APART = 0.15  # of the ranges, between the starts of two local searches
FIRST_STEP, LAST_STEP = 0.08, 3e-4
CLEARANCE = 2e-5  # COBYLA ends on either side of a constraint, so it aims this far inside
MOST_CORNERS, HALVINGS = 16, 5


@dataclass(frozen=True)
class Plan:
    """How many designs each stage may solve. It does not depend on the workers, and so neither does the answer."""

    samples: int
    population: int
    generations: int
    local: int
    seed: int

    @classmethod
    def of(cls, size: int, effort: float, seed: int) -> "Plan":
        return cls(
            samples=2 ** max(math.ceil(math.log2(10 * size * effort)), 2),
            population=max(round(4 * size * math.sqrt(effort)), 6),
            generations=max(round(2 * size * math.sqrt(effort)), 1),
            local=max(round((6 + 12 * size) * effort), size + 3),
            seed=seed,
        )

    @property
    def designs(self) -> int:
        return self.population * self.generations + 2 * self.local


class Search:
    def __init__(self, land: Landscape, plan: Plan, *, parallel: bool) -> None:
        self.land, self.plan, self._parallel = land, plan, parallel

    def explore(self) -> None:
        """Evenly over the bounds, and their corners, where the best design often is."""
        size = len(self.land.variables)
        corners = itertools.product((0.0, 1.0), repeat=size) if 2**size <= MOST_CORNERS else ()
        inner = stats.qmc.Sobol(size, seed=self.plan.seed).random(self.plan.samples)
        self.land.solve(map(self.land.point, [*corners, *inner]))

    def thoroughly(self, goal: Goal) -> None:
        self._evolve(goal, self.plan.generations)
        self.locally([(goal, start) for start in self._starts(goal)], self.plan.local)

    def locally(self, searches: Sequence[tuple[Goal, Point]], designs: int) -> None:
        """Each search solves one design after another, so several run side by side to keep the workers busy."""
        if self._parallel and searches:
            threads = ThreadPoolExecutor(len(searches))
            try:
                list(threads.map(lambda search: self._descend(search[0], search[1], designs), searches))
            finally:
                threads.shutdown(wait=False)  # after Ctrl-C they end when their workers do
        else:
            for goal, start in searches:
                self._descend(goal, start, designs)

    def with_margins(self, goal: Goal, margins: Sequence[Shift]) -> tuple[Goal, Point]:
        """The best design that has its margins. Only the shifts that have been seen to fail cost designs."""
        whole, land = replace(goal, shifts=tuple(margins)), self.land
        for _ in range(len(margins) + 1):
            best = self.closed_in(goal)
            land.assess([best], whole)
            if not is_feasible(land.rank(best, goal)) or is_feasible(land.rank(best, whole)):
                break
            failing = [each for each in margins if not land.meets(land.shifted(best, each), goal.requirements)]
            goal = replace(goal, shifts=(*goal.shifts, *failing))
            land.assess(self._roomiest(goal), goal)
            if not is_feasible(land.rank(land.ranked(goal)[0], goal)):
                self._evolve(goal, max(self.plan.generations // 2, 1))
            self.locally([(goal, start) for start in self._starts(goal)], self.plan.local)
        return goal, best

    def closed_in(self, goal: Goal) -> Point:
        """The best design, after halving the gap to the nearest that would be better if it were feasible."""
        land = self.land
        best, *others = land.ranked(goal)
        if not is_feasible(land.rank(best, goal)):
            return best
        loss, inner = land.loss(best, goal.objective), np.array(land.shares(best))
        beyond = [each for each in others if land.outcomes[each].states and land.loss(each, goal.objective) < loss]
        if beyond:
            outer = min((np.array(land.shares(each)) for each in beyond), key=lambda at: np.abs(at - inner).max())
            for _ in range(HALVINGS):
                if np.abs(outer - inner).max() < LAST_STEP:
                    break
                middle = (inner + outer) / 2
                feasible = is_feasible(land.assess([land.point(middle)], goal)[0])
                inner, outer = (middle, outer) if feasible else (inner, middle)
        return land.ranked(goal)[0]

    def _roomiest(self, goal: Goal) -> list[Point]:
        """Feasible designs from the best to those with most slack, among which one may have the margins."""
        land, demands = self.land, (*goal.requirements, *goal.levels)
        chosen, most = [], -math.inf
        for point in land.ranked(replace(goal, shifts=())):
            if land.meets(point, demands) and (slack := min(land.slacks(point, goal.requirements))) > most + 0.005:
                chosen.append(point)
                most = slack
        return chosen[-self.plan.population :]

    def _evolve(self, goal: Goal, generations: int) -> None:
        land = self.land
        start = [land.shares(point) for point in self._spread_out(goal, self.plan.population, APART / 3)]

        def ranks(columns: Array) -> Any:
            return np.array(land.assess([land.point(each) for each in columns.T], goal))

        if len(start) >= 5:  # SciPy's least population
            optimize.differential_evolution(
                ranks,
                optimize.Bounds(np.zeros(len(start[0])), np.ones(len(start[0]))),
                strategy="randtobest1bin",
                maxiter=generations,
                tol=0,
                recombination=0.9,
                seed=np.random.default_rng(self.plan.seed),
                polish=False,
                init=np.array(start),
                updating="deferred",
                vectorized=True,
            )

    def _starts(self, goal: Goal) -> list[Point]:
        return [point for point in self._spread_out(goal, 2, APART) if self.land.outcomes[point].states]

    def _spread_out(self, goal: Goal, count: int, apart: float) -> list[Point]:
        chosen: dict[Point, Array] = {}
        for point in self.land.ranked(goal):
            at = np.array(self.land.shares(point))
            if len(chosen) < count and all(np.abs(at - other).max() >= apart for other in chosen.values()):
                chosen[point] = at
        return list(chosen)

    def _descend(self, goal: Goal, start: Point, designs: int) -> None:
        land, first = self.land, self.land.loss(start, goal.objective)

        def judged(shares: Array) -> tuple[float, list[float]]:
            point = land.point(shares)
            neighbours = [land.shifted(point, shift) for shift in goal.shifts]
            land.solve([point, *neighbours])
            slacks = land.slacks(point, (*goal.requirements, *goal.levels))
            slacks += [slack for each in neighbours for slack in land.slacks(each, goal.requirements)]
            loss = land.loss(point, goal.objective) - first if land.outcomes[point].states else 1.0
            return loss, [slack - CLEARANCE for slack in slacks]

        def constraints(shares: Array) -> Array:
            return np.concatenate([judged(shares)[1], shares, 1 - shares])

        # COBYLA's first steps go up each axis, so an axis is turned round where the start is near its top.
        origin = np.array(land.shares(start))
        sense = np.where(origin > 1 - FIRST_STEP, -1.0, 1.0)
        inside: Any = {"type": "ineq", "fun": lambda step: constraints(origin + sense * step)}
        optimize.minimize(
            lambda step: judged(origin + sense * step)[0],
            np.zeros(len(origin)),
            method="COBYLA",
            constraints=inside,
            tol=LAST_STEP,
            options={"rhobeg": FIRST_STEP, "maxiter": designs},
        )
