"""The search for the best design: local methods from several starts, and differential evolution for the cliffs."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, spatial, stats

from plantwide.arrays import Array
from plantwide.studies.descent import LAST_STEP, Descent
from plantwide.studies.landscape import Goal, Landscape, Point, Shift, is_feasible

APART = 0.15  # of the ranges, between the starts of two local searches
PENALTY = 3.0  # of a shortfall against a gain, each as a share of its range
STARTS, MOST_CORNERS, HALVINGS = 3, 16, 5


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
            generations=max(round((1 + size) * math.sqrt(effort)), 1),
            local=max(round((4 + 9 * size) * effort), size + 3),
            seed=seed,
        )

    @property
    def designs(self) -> int:
        return self.population * self.generations + (STARTS + 1) * self.local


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
        self.together([Descent(self.land, goal, start, self.plan.local).by_slopes for start in self._starts(goal)])
        self._evolve(goal, self.plan.generations)
        self.polish(goal)

    def each_from_its_best(self, goals: Sequence[Goal]) -> list[Point]:
        land = self.land
        self.together([Descent(land, goal, land.ranked(goal)[0], self.plan.local).by_slopes for goal in goals])
        return [self.closed_in(goal) for goal in goals]

    def polish(self, goal: Goal) -> None:
        """From the best design, and from the most promising, since SLSQP may have stopped just short of feasible."""
        land, demands = self.land, (*goal.requirements, *goal.levels)
        ranked = [point for point in land.ranked(goal) if land.outcomes[point].states]

        def promise(point: Point) -> float:
            return land.loss(point, goal.objective) - PENALTY * min([0.0, *land.slacks(point, demands)])

        hopeful = ranked[0] if goal.shifts else min(ranked, key=promise)
        near, far = (Descent(land, goal, start, self.plan.local) for start in (ranked[0], hopeful))
        self.together([near.by_simplex, far.by_slopes])

    def together(self, searches: Sequence[Callable[[], None]]) -> None:
        """Each search solves one design after another, so several run side by side to keep the workers busy."""
        if self._parallel and searches:
            threads = ThreadPoolExecutor(len(searches))
            try:
                list(threads.map(lambda search: search(), searches))
            finally:
                threads.shutdown(wait=False)  # after Ctrl-C they end when their workers do
        else:
            for search in searches:
                search()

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
            self.polish(goal)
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
        start = [land.shares(point) for point in self._spread_out(land.ranked(goal), self.plan.population, APART / 3)]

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
        """The designs that beat their nearest neighbours, since each may be on a hill of its own; then the best."""
        ranked = self.land.ranked(goal)
        places = np.array([self.land.shares(point) for point in ranked])
        nearest = spatial.KDTree(places).query(places, min(places.shape[1] + 3, len(ranked)))[1]
        tops = [point for place, point in enumerate(ranked) if np.asarray(nearest)[place].min() == place]
        solved = [point for point in (*tops, *ranked) if self.land.outcomes[point].states]
        return self._spread_out(solved, STARTS, APART)

    def _spread_out(self, points: Sequence[Point], count: int, apart: float) -> list[Point]:
        chosen: dict[Point, Array] = {}
        for point in points:
            at = np.array(self.land.shares(point))
            if len(chosen) < count and all(np.abs(at - other).max() >= apart for other in chosen.values()):
                chosen[point] = at
        return list(chosen)
