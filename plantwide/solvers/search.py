"""The search for stable states: seed and remove each population, rinse and refill each tank. It is not exhaustive."""

import math
from collections.abc import Iterator
from itertools import islice

import networkx as nx
import numpy as np

from plantwide.errors import InputError, NotConvergedError
from plantwide.solvers.design import Design
from plantwide.solvers.kernel import Array, Mask
from plantwide.solvers.modules import Module
from plantwide.solvers.problems import Point
from plantwide.solvers.roots import COLD, NEWTON, ROUGH_TOLERANCE, SAME_STATE, NoRootError, distance
from plantwide.solvers.stability import NEUTRAL, settle

LIVING = 1e-2  # in scales
MOST_FORKS = 2
RINSED = 0.1  # what a rinse leaves of everything dissolved
SCREENING_TOLERANCE = 0.05
# A population that doubles this fast in its tank alone is taken to come back. In a recycle, its loss also changes the
# tank's inflow, which has kept out populations that double in 30 hours alone.
SURE_RETURN, SURE_RETURN_IN_RECYCLE = math.log(2) / 4, math.log(2)  # 1/d


class Search:
    """`states[0]` is the first state, which only `seed` can change."""

    def __init__(self, design: Design, start: Array, step: float) -> None:
        self._forks: list[Array] = []
        first = settle(design.problem, start, step, forks=self._forks)
        assert first is not None
        self.design, self.states = design, [first]
        self.unfinished: list[str] = []
        self._problem, self._system = design.problem, design.system
        self._units = np.array([state.unit for state in design.system.states], dtype=object)
        parts = [state.component for state in design.system.states]
        self._dissolved = np.array([bool(part and not part.particulate) for part in parts], dtype=bool)
        self._ions = np.array([bool(part and set(part.holds) == {"charge"}) for part in parts], dtype=bool)
        # A tank that no water passes through keeps whatever it is given, which is no other state of the plant.
        renewed = self._dissolved & (np.abs(self._problem.slope(first.point, 1).diagonal()) > NEUTRAL)
        stagnant = set(self._units[self._dissolved]) - set(self._units[renewed]) | design.system.equations.idle
        self._working = np.array([unit not in stagnant for unit in self._units], dtype=bool)

    def seed(self) -> None:
        """Give every tank a generous seed of each population that it lacks. The state with more of them is first."""
        y = self.states[0].point.y
        seeds = self._system.start_on(y, self.design.mean_inputs)
        lacking = self._system.populations & (y < LIVING) & (seeds > LIVING) & self._working
        if lacking.any():
            self._try(np.where(lacking, seeds, y), "seeding the absent populations")
        self.states.sort(key=lambda state: -np.count_nonzero(self._system.populations & (state.point.y >= LIVING)))

    def remove_each(self) -> None:
        """Take each population out of the whole plant in turn.

        Its tanks are rinsed too: what it left in the water can hold them in a state that invites it back.
        """
        first, kinds = self.states[0].point, [state.population for state in self._system.states]
        for kind in sorted({kind for kind in kinds if kind}):
            members = np.array([each == kind for each in kinds]) & self._working
            homes = np.isin(self._units, self._units[members & (first.y >= LIVING)])
            if all((state.point.y[members] >= LIVING).any() for state in self.states):
                y = np.where(members, 0.0, self._rinsed(first.y, homes))
                if not self._surely_returns(first, y, members, homes):
                    self._try(y, f"removing {kind[1]}", members, patient=True)

    def rinse_and_refill(self) -> None:
        """Approach each tank's state from below and from above, for states that no population tells apart."""
        first = self.states[0].point
        table, refilled = self._wire_table(first), self._system.start_on(first.y, self.design.mean_inputs)
        for module in self._modules(self._system.populations & self._working):
            own = np.isin(self._units, module.system.units)
            upsets = {
                "rinsing": self._rinsed(first.y, own),
                "refilling": np.where(own & self._dissolved, refilled, first.y),
            }
            if self._needs_whole_plant(module):
                self._try(upsets.pop("rinsing"), f"rinsing {' and '.join(module.system.units)}", patient=True)
            try:
                # On its own, fed with means, a tank rests a little way from where it does in the plant.
                rest = module.solve(table, first.y[module.places], NEWTON, ROUGH_TOLERANCE).better
                upsets = {what: y for what, y in upsets.items() if not module.returns(table, y[module.places], rest)}
            except NoRootError:
                pass
            for what, y in upsets.items():
                self._try(y, f"{what} {' and '.join(module.system.units)}", patient=True)

    def follow_forks(self) -> None:
        """Leave each saddle that was met by the side not yet taken."""
        for y in islice(self._forks, MOST_FORKS):
            self._try(y, "leaving an unstable state by its other side", escaping=True)

    def _rinsed(self, y: Array, where: Mask) -> Array:
        """Dilute what is dissolved, but give the ions of the inflow, lest the rinse itself use up the alkalinity."""
        rinsed = np.where(self._ions, self._system.start_on(y, self.design.mean_inputs), RINSED * y)
        return np.where(where & self._dissolved, rinsed, y)

    def _modules(self, states: Mask) -> Iterator[Module]:
        """Those that hold any of these states, upstream first."""
        units, groups = set(self._units[states]), self.design.assembly.groups
        holders = (group for group in groups if not units.isdisjoint(group))
        return (Module(self.design, group) for group in sorted(holders, key=lambda each: groups.nodes[each]["depth"]))

    def _needs_whole_plant(self, module: Module) -> bool:
        """A tank in a recycle can behave otherwise than alone.

        An untimed tank in a timed plant is still judged alone, since that is fifty times quicker.
        """
        water, units = self.design.plant.graph, module.system.units
        recycled = any(nx.has_path(water, after, unit) for unit in units for after in water.successors(unit))
        return recycled and (module.system.timed or not self._problem.period)

    def _try(self, y: Array, what: str, removed: Mask | None = None, **pace: bool) -> None:
        known = [state.point.y for state in self.states]
        try:
            found = settle(self._problem, y, COLD, known, removed, self._forks, **pace)
        except (NotConvergedError, InputError) as error:
            self.unfinished.append(f"after {what}, {error}")
            return
        if found and all(distance(found.point.y, other) >= SAME_STATE for other in known):
            self.states.append(found)

    def _wire_table(self, point: Point, kept: Mask | float = 1.0) -> Array:
        """The wires' means over each phase, with only the `kept` states."""
        rows = []
        for phase, course in zip(self._problem.phases, point.courses, strict=True):
            samples = self._system.wire_kernel.along(course[::16] * kept, phase.inputs)
            rows.append(self.design.assembly.weighting.mean(samples, np.full(len(samples), 1 / len(samples))))
        return np.array(rows)

    def _surely_returns(self, point: Point, y: Array, members: Mask, homes: Mask) -> bool:
        """Spares a solve of the whole plant: does each tank get it back, alone or from upstream?"""
        table, water, reached = self._wire_table(point, ~members), self.design.plant.graph, set[str]()
        for module in self._modules(homes):
            if reached.issuperset(module.system.units):
                continue
            before, own = point.y[module.places], members[module.places]
            try:
                alone = module.solve(table, y[module.places], COLD, SCREENING_TOLERANCE).point
            except NoRootError:
                return False
            problem = module.problem(table)
            invasion = problem.growth_rates(problem.slope(alone).diagonal()[own])
            sure = SURE_RETURN_IN_RECYCLE if self._needs_whole_plant(module) else SURE_RETURN
            if not ((alone.y[own] > before[own] / 2) | ((alone.y[own] == 0) & (invasion > sure))).all():
                return False
            # The water carries it on to the tanks of the same model that follow.
            model = self.design.plant.layout.unit_models
            kind = next(model[unit] for unit in module.system.units if unit in model)
            same = water.subgraph(unit for unit in model if model[unit] is kind)
            reached.update(*nx.bfs_layers(same, [unit for unit in module.system.units if unit in same]))
        return True
