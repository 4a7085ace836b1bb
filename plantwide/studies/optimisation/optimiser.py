"""The search for the best design: multistart SLSQP, then differential evolution.

A plant's results are smooth over most of the ranges, but fall off a cliff where a biomass washes
out. So the optimiser takes these steps, each with a bound on the designs that it solves:

1. Sample the ranges at Sobol points and at their corners.
2. Run SLSQP from the few samples that beat their neighbours (topographical multistart).
3. Run differential evolution from the best designs so far, since it can cross a cliff.
4. Polish with COBYLA and SLSQP, and bisect towards the edge of the feasible region.
5. Add each margin that the best design lacks as a constraint, and search on (constraint generation).

A trade-off between two objectives is traced by the epsilon-constraint method: the first is
optimised with the second held at each of several levels.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy import optimize, spatial, stats

from plantwide.arrays import Array
from plantwide.studies.common.problem import Objective, Requirement
from plantwide.studies.optimisation.evaluation_cache import Candidate, EvaluationCache, Goal, Shift

STARTS, MOST_CORNERS, HALVINGS = 3, 16, 5
APART = 0.15  # of the ranges, between the starts of two local searches
PENALTY = 3.0  # of a violation against a gain, each as a share of its range
TIGHT = 2e-3  # of a result's range; so little counts as no difference
LEVELS = 6  # of the second objective, between the ends of a trade-off curve
Value = TypeVar("Value")

FIRST_STEP, LAST_STEP = 0.04, 3e-4
DIFFERENCE_STEP = 2e-3  # far above the solver's noise and the rounding of a setting
CLEARANCE = 5e-5  # these methods end on either side of a constraint, so they aim this far inside
_minimize: Any = optimize.minimize  # its stubs have no overloads for these calls


class Budget:
    """How many designs each step may solve. It does not depend on the workers, so neither does the answer."""

    def __init__(self, variables: int, effort: float) -> None:
        self.samples: int = 2 ** max(math.ceil(math.log2(10 * variables * effort)), 2)
        self.population = max(round(4 * variables * math.sqrt(effort)), 6)
        self.generations = max(round((1 + variables) * math.sqrt(effort)), 1)
        self.local = max(round((4 + 9 * variables) * effort), variables + 3)
        self.for_one_goal = self.population * self.generations + (STARTS + 1) * self.local


class Optimiser:
    """Each step adds designs to the cache, and starts from the best that are there."""

    def __init__(self, cache: EvaluationCache, budget: Budget, seed: int, *, parallel: bool) -> None:
        self.cache = cache
        self._budget = budget
        self._seed = seed
        self._parallel = parallel

    def sample(self) -> None:
        """Step 1. The best design is often in a corner."""
        size = len(self.cache.variables)
        corners = itertools.product((0.0, 1.0), repeat=size) if 2**size <= MOST_CORNERS else ()
        inner = stats.qmc.Sobol(size, seed=self._seed).random(self._budget.samples)
        self.cache.solve(map(self.cache.design_at, [*corners, *inner]))

    def search(self, goal: Goal) -> None:
        """Steps 2 to 4."""
        self.side_by_side([self._local(goal, start).slsqp for start in self._starts(goal)])
        self._evolve(goal, self._budget.generations)
        self._polish(goal)

    def add_margins(self, goal: Goal, margins: Sequence[Shift]) -> Goal:
        """Step 5. Gives the goal with the shifts that were seen to fail, since only those cost designs."""
        cache = self.cache
        with_all = replace(goal, shifts=tuple(margins))
        for _ in range(len(margins) + 1):
            best = self._bisect_to_edge(goal)
            cache.assess([best], with_all)
            if not cache.is_feasible(best, goal) or cache.is_feasible(best, with_all):
                break
            failing = [each for each in margins if not cache.meets(cache.shifted(best, each), goal.requirements)]
            goal = replace(goal, shifts=(*goal.shifts, *failing))
            cache.assess(self._with_most_slack(goal), goal)
            if not cache.is_feasible(cache.ranked(goal)[0], goal):
                self._evolve(goal, max(self._budget.generations // 2, 1))
            self._polish(goal)
        return goal

    def trade_off(self, first: Goal, second: Goal, margins: Sequence[Shift]) -> list[Candidate]:
        """The Pareto front between the best designs for two goals. It is empty if either is infeasible."""
        if not all(self.cache.is_feasible(self.cache.ranked(each)[0], each) for each in (first, second)):
            return []
        goal = replace(first, shifts=tuple(dict.fromkeys([*first.shifts, *second.shifts])))
        # An end may lie on a plateau of its own objective, along which the other can still gain.
        ends = self._improve(
            [
                replace(goal, objective=second.objective, levels=self._near_its_best(first)),
                replace(goal, levels=self._near_its_best(second)),
            ]
        )
        start, stop = (second.objective.worst(self.cache.outcomes[end].states) for end in ends)
        levels = np.linspace(start, stop, LEVELS + 2)[1:-1].tolist()
        self._improve([replace(goal, levels=(second.objective.held_to(level),)) for level in levels])
        return self._non_dominated(replace(goal, shifts=tuple(margins)), second.objective)

    def side_by_side(self, searches: Sequence[Callable[[], Value]]) -> list[Value]:
        """Each search solves one design after another, so several run at once to keep the workers busy."""
        if not (self._parallel and searches):
            return [search() for search in searches]
        threads = ThreadPoolExecutor(len(searches))
        try:
            return list(threads.map(lambda search: search(), searches))
        finally:
            threads.shutdown(wait=False)  # after Ctrl-C they end when their workers do

    def _local(self, goal: Goal, start: Candidate) -> "LocalSearch":
        return LocalSearch(self.cache, goal, start, self._budget.local)

    def _starts(self, goal: Goal) -> list[Candidate]:
        """The designs that beat their nearest neighbours, since each may be on its own hill; then the best."""
        ranked = self.cache.ranked(goal)
        shares = np.array([self.cache.shares(design) for design in ranked])
        neighbours = spatial.KDTree(shares).query(shares, min(shares.shape[1] + 3, len(ranked)))[1]
        tops = [design for place, design in enumerate(ranked) if np.asarray(neighbours)[place].min() == place]
        return self._spread_out([*filter(self.cache.is_solved, (*tops, *ranked))], STARTS, APART)

    def _spread_out(self, designs: Sequence[Candidate], count: int, apart: float) -> list[Candidate]:
        """The first `count` designs that lie this share of the ranges apart."""
        chosen: dict[Candidate, Array] = {}
        for design in designs:
            shares = np.array(self.cache.shares(design))
            if len(chosen) < count and all(np.abs(shares - other).max() >= apart for other in chosen.values()):
                chosen[design] = shares
        return list(chosen)

    def _evolve(self, goal: Goal, generations: int) -> None:
        """Differential evolution on the ranks, with each generation solved together."""
        cache = self.cache
        population = self._spread_out(cache.ranked(goal), self._budget.population, APART / 3)

        def ranks(columns: Array) -> Any:
            return np.array(cache.assess([cache.design_at(each) for each in columns.T], goal))

        if len(population) >= 5:  # SciPy's least
            optimize.differential_evolution(
                ranks,
                optimize.Bounds(np.zeros(len(cache.variables)), np.ones(len(cache.variables))),
                strategy="randtobest1bin",
                maxiter=generations,
                tol=0,
                recombination=0.9,
                seed=np.random.default_rng(self._seed),
                polish=False,
                init=np.array([cache.shares(design) for design in population]),
                updating="deferred",
                vectorized=True,
            )

    def _polish(self, goal: Goal) -> None:
        """From the best design and the most promising, since SLSQP may have stopped just short of feasible."""
        ranked = [*filter(self.cache.is_solved, self.cache.ranked(goal))]

        def penalised_loss(design: Candidate) -> float:
            least_slack = min([0.0, *self.cache.slacks(design, goal.constraints)])
            return self.cache.loss(design, goal.objective) - PENALTY * least_slack

        promising = ranked[0] if goal.shifts else min(ranked, key=penalised_loss)
        self.side_by_side([self._local(goal, ranked[0]).cobyla, self._local(goal, promising).slsqp])

    def _bisect_to_edge(self, goal: Goal) -> Candidate:
        """The best design, after halving its gap to the nearest that would be better if it were feasible."""
        cache = self.cache
        best, *others = cache.ranked(goal)
        if not cache.is_feasible(best, goal):
            return best
        loss = cache.loss(best, goal.objective)
        better = [each for each in others if cache.is_solved(each) and cache.loss(each, goal.objective) < loss]
        inside = np.array(cache.shares(best))
        beyond = (np.array(cache.shares(each)) for each in better)
        outside = min(beyond, key=lambda shares: np.abs(shares - inside).max(), default=inside)
        for _ in range(HALVINGS):
            if np.abs(outside - inside).max() < LAST_STEP:
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self._passes(cache.design_at(middle), goal) else (inside, middle)
        return cache.ranked(goal)[0]

    def _passes(self, design: Candidate, goal: Goal) -> bool:
        self.cache.assess([design], goal)
        return self.cache.is_feasible(design, goal)

    def _with_most_slack(self, goal: Goal) -> list[Candidate]:
        """Feasible designs with ever more slack, among which one may have the margins."""
        chosen = []
        most = -math.inf
        for design in self.cache.ranked(replace(goal, shifts=())):
            slack = min(self.cache.slacks(design, goal.requirements), default=0.0)
            if self.cache.meets(design, goal.constraints) and slack > most + 0.005:
                chosen.append(design)
                most = slack
        return chosen[-self._budget.population :]

    def _improve(self, goals: Sequence[Goal]) -> list[Candidate]:
        """The best design for each goal, after SLSQP from its best so far."""
        self.side_by_side([self._local(goal, self.cache.ranked(goal)[0]).slsqp for goal in goals])
        return [self._bisect_to_edge(goal) for goal in goals]

    def _near_its_best(self, goal: Goal) -> tuple[Requirement]:
        """The level that keeps this goal's objective all but at its best."""
        objective = goal.objective
        best = objective.worst(self.cache.outcomes[self.cache.ranked(goal)[0]].states)
        allowance = TIGHT * self.cache.scales[objective.path]
        return (objective.held_to(best - allowance if objective.maximise else best + allowance),)

    def _non_dominated(self, goal: Goal, second: Objective) -> list[Candidate]:
        """The feasible designs that no other beats in both objectives, from the best in the goal's own."""
        cache = self.cache
        designs = [
            each for each in cache.outcomes if cache.within_bounds(each) and cache.meets(each, goal.requirements)
        ]
        front = []
        least = math.inf
        for design in sorted(designs, key=lambda d: (cache.loss(d, goal.objective), cache.loss(d, second), d)):
            # Gains below the solver's own noise do not count.
            if cache.loss(design, second) < least - 1e-6 and self._passes(design, goal):
                front.append(design)
                least = cache.loss(design, second)
        return front


class _SpentError(Exception):
    """The search has solved as many designs as it may."""


class LocalSearch:
    """SciPy's SLSQP and COBYLA, from one design.

    Both work in shares of the ranges, and stop when they have solved as many designs as they may.
    Those designs stay in the evaluation cache, which ranks them, so a search returns nothing.
    """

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
