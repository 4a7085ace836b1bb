"""The search for stable states, by seeding and removing each population. It is not exhaustive."""

import math
from functools import cached_property

import numpy as np

from plantwide.errors import NotConvergedError
from plantwide.solvers.design import Design
from plantwide.solvers.kernel import Array, Mask
from plantwide.solvers.modules import FlowWeighting, Module, module_groups
from plantwide.solvers.problems import Point
from plantwide.solvers.roots import COLD, SAME_STATE, NoRootError, distance
from plantwide.solvers.stability import Settled, settle

LIVING = 1e-2  # in scales
SCREENING_TOLERANCE = 0.05
SURE_RETURN = math.log(2) / 10  # 1/d; a population that doubles in ten days on its own cannot be kept out


class Search:
    """`states` has those with most living populations first, and otherwise the one that was found first."""

    def __init__(self, design: Design, first: Settled) -> None:
        self.design, self.states = design, [first]
        self.unfinished: list[str] = []
        self._problem, self._system = design.problem, design.system

    def seed(self) -> None:
        """Give every tank a generous seed of each population that it lacks."""
        y = self.states[0].point.y
        seeds = self._system.start_on(y, self.design.mean_inputs)
        lacking = self._system.populations & (y < LIVING) & (seeds > LIVING) & ~self._resting()
        if lacking.any():
            self._try(np.where(lacking, seeds, y), "seeding the absent populations")

    def remove_each(self) -> None:
        """Take each population out of the whole plant in turn."""
        first, kinds = self.states[0].point, [state.population for state in self._system.states]
        for kind in sorted({kind for kind in kinds if kind}):
            members = np.array([each == kind for each in kinds]) & ~self._resting()
            if any(not (state.point.y[members] >= LIVING).any() for state in self.states):
                continue
            if not self._surely_returns(first, members):
                self._try(np.where(members, 0.0, first.y), f"removing {kind[1]}", members)

    @cached_property
    def _groups(self) -> list[tuple[str, ...]]:
        return module_groups(self._system.equations)

    def _resting(self) -> Mask:
        return np.array([state.unit in self._system.equations.idle for state in self._system.states], dtype=bool)

    def _try(self, y: Array, what: str, removed: Mask | None = None) -> None:
        known = [state.point.y for state in self.states]
        try:
            found = settle(self._problem, y, COLD, known, removed)
        except NotConvergedError as error:
            self.unfinished.append(f"after {what}, {error}")
            return
        if found and all(distance(found.point.y, other) >= SAME_STATE for other in known):
            self.states.append(found)
            self.states.sort(key=lambda state: -np.count_nonzero(self._system.populations & (state.point.y >= LIVING)))

    def _surely_returns(self, point: Point, members: Mask) -> bool:
        """A quick test that spares a solve of the whole plant: does each tank alone get the population back?"""
        weighting = FlowWeighting(self._system.wires)
        table = np.array(
            [
                weighting.mean(self._system.wire_kernel.along(course[::8] * ~members, phase.inputs), _even(course[::8]))
                for phase, course in zip(self._problem.phases, point.courses, strict=True)
            ]
        )
        homes = {self._system.states[index].unit for index in np.flatnonzero(members & (point.y >= LIVING))}
        for group in self._groups:
            if homes.isdisjoint(group):
                continue
            module = Module(self.design, group)
            before, own = point.y[module.places], members[module.places]
            try:
                alone = module.solve(table, np.where(own, 0.0, before), COLD, SCREENING_TOLERANCE).point
            except NoRootError:
                return False
            problem = module.problem(table)
            invasion = problem.growth_rates(problem.slope(alone).diagonal()[own])
            if not ((alone.y[own] > before[own] / 2) | ((alone.y[own] == 0) & (invasion > SURE_RETURN))).all():
                return False
        return True


def _even(samples: Array) -> Array:
    return np.full(len(samples), 1 / len(samples))
