"""What a flowsheet gives for some result paths, and how that moves with its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from plantwide.arrays import Array
from plantwide.errors import InputError
from plantwide.prediction.quantities import Readout
from plantwide.results.describe import describe
from plantwide.results.start import given_initial
from plantwide.solvable import Solvable
from plantwide.solvers.design import Design
from plantwide.solvers.problems import FINE
from plantwide.solvers.sensitivity import Perturbation, Sensitivities
from plantwide.solvers.simulation import SAME_TIME, States, Stretch, integrate, named_states
from plantwide.solvers.solve import Solution, solve_for_start
from plantwide.solvers.stepper import Accuracy

# Derivatives steer a search and size its intervals, so they need fewer digits than the values do.
DERIVATIVE_TOLERANCE_FACTOR = 50


class Parameters(Protocol):
    """Some settings of a plant, as a vector of values."""

    plant: Solvable
    first_plant: Solvable  # at values that are allowed

    def plant_at(self, values: Array, base: Solvable | None = None) -> Solvable:
        """`base`, or else `plant`, with these values."""

    def sizes(self, values: Array) -> Array:
        """A typical magnitude of each value."""

    def perturbations(
        self,
        values: Array,
        base: Solvable | None = None,
    ) -> Sequence[Perturbation[Any]]:
        """For each value the plants just below and above it, with a span in units of its size."""


@dataclass(frozen=True)
class Prediction:
    values: Array  # by position and path
    jacobian: Callable[[], Array]  # works out their derivatives, with the parameter as a third axis


class InTime:
    """Predicts a run. Positions are increasing days, and `start` is as for `simulate`."""

    def __init__(
        self,
        parameters: Parameters,
        paths: Sequence[str],
        start: Any,
        tolerance: float,
    ) -> None:
        self._parameters, self._start, self._accuracy = parameters, start, Accuracy(tolerance, tolerance)
        plant = parameters.first_plant
        for name in (name for name, unit in plant.units.items() if not unit.acts_in_solve):
            raise InputError(
                "switches at times that move with the fitted values, which the sensitivities cannot follow. "
                "For the fit, take it out and give its measured switches as a schedule",
                key=("units", name),
            )
        assembly = plant._compile_cache.assembly(plant)
        self._readout = Readout(plant, assembly.outputs, paths)
        looser = min(DERIVATIVE_TOLERANCE_FACTOR * tolerance, 1e-3)
        self._sums = Sensitivities(self._accuracy, self._readout.flows)
        self._of_run = Sensitivities(Accuracy(looser, looser), self._readout.flows)
        self._of_start = Sensitivities(self._accuracy)
        is_given = all(state.unit in given_initial(plant) for state in assembly.coupled.states)
        self._from_solved = start == "solved" or (start is None and not is_given)

    def __call__(self, values: Array, positions: Array) -> Prediction:
        plant = self._parameters.plant_at(values)
        solution = solve_for_start(plant, plant._compile_cache) if self._from_solved else None
        if solution:
            start, timer = self._solved_start(solution.design, solution.states[0].point.y), 0.0
        else:
            saved = plant._start(self._start)
            start, timer = saved.units, saved.cycle_time
        times = positions[np.diff(positions, append=np.inf) > 2 * SAME_TIME]
        rows = np.searchsorted(times, positions - SAME_TIME)
        run = list(integrate(plant, plant._compile_cache, start, timer, times, self._accuracy))
        return Prediction(self._read(plant, run)[rows], lambda: self._jacobian(values, plant, solution, run)[rows])

    def check(self, values: Array, positions: Array) -> list[str]:
        """Audit the plant as `simulate` does, and return its warnings."""
        days, plant = float(positions[-1]), self._parameters.plant_at(values)
        run = plant.simulate(
            days,
            every=f"{days} d",
            start=self._start,
            tolerance=self._accuracy.relative,
        )
        return list(run.warnings)

    def _solved_start(self, design: Design, y: Array) -> States:
        """The solved state. Unless it was asked for by name, `initial` tables take precedence."""
        return named_states(design, y) | (given_initial(design.plant) if self._start is None else {})

    def _read(self, plant: Solvable, run: Sequence[Stretch]) -> Array:
        # Sums since day 0 are states of the tangent system, which needs no perturbation for them.
        tables = (
            [(stretch, layers[:, 0]) for stretch, layers, _ in self._sums.along_run(run, plant, [], [])]
            if self._readout.flow_paths
            else [(stretch, stretch.rows) for stretch in run]
        )
        return np.vstack(
            [self._readout.read(each.design.plant, each.outputs, rows) for each, rows in tables if len(rows)]
        )

    def _jacobian(
        self,
        values: Array,
        plant: Solvable,
        solution: Solution | None,
        run: Sequence[Stretch],
    ) -> Array:
        perturbations = self._parameters.perturbations(values)
        starts = (
            self._of_start.at_rest(solution, perturbations, self._solved_start)
            if solution
            else [each.map(lambda side: side._start(self._start).units) for each in perturbations]
        )
        parts = [
            self._read_derivatives(stretch, layers, staged)
            for stretch, layers, staged in self._of_run.along_run(run, plant, perturbations, starts)
            if len(layers)
        ]
        return np.asarray(np.concatenate(parts) / self._parameters.sizes(values))

    def _read_derivatives(
        self,
        stretch: Stretch,
        layers: Array,
        plants: Sequence[Perturbation[Any]],
    ) -> Array:
        """Each side is read with its own plant, since a total such as TN moves with its factors."""
        sides = (
            each.extrapolate(
                layers[:, 0], layers[:, number], lambda side, rows: self._readout.read(side, stretch.outputs, rows)
            )
            for number, each in enumerate(plants, 1)
        )
        return np.stack([each.derivative() for each in sides], axis=-1)


class AtRest:
    """Predicts steady states, or means over a cycle. Positions are indices of `operating_points`."""

    def __init__(
        self,
        parameters: Parameters,
        paths: Sequence[str],
        operating_points: Sequence[Mapping[str, Any]],
        tolerance: float,
    ) -> None:
        self._parameters, self._paths = parameters, paths
        self._plants = [parameters.plant.with_settings(settings) for settings in operating_points]
        self._sensitivities = Sensitivities(Accuracy(tolerance, tolerance))

    def __call__(self, values: Array, positions: Array) -> Prediction:
        bases = [self._plants[int(position)] for position in positions]
        plants = (self._parameters.plant_at(values, base) for base in bases)
        solutions = [solve_for_start(plant, plant._compile_cache) for plant in plants]
        return Prediction(
            np.array([self._read(solution) for solution in solutions]),
            lambda: np.array([self._jacobian(values, *pair) for pair in zip(bases, solutions, strict=True)]),
        )

    def check(self, values: Array, positions: Array) -> list[str]:
        """Audit the plant as `solve` does, and return its warnings."""
        return [
            f"At operating point {int(position) + 1}: {warning}" if len(self._plants) > 1 else warning
            for position in positions
            for warning in self._parameters.plant_at(values, self._plants[int(position)]).solve().warnings
        ]

    def _read(self, solution: Solution) -> list[float]:
        result = describe(solution, "")
        return [result[path] for path in self._paths]

    def _jacobian(self, values: Array, base: Solvable, solution: Solution) -> Array:
        def read_at(design: Design, y: Array) -> list[float]:
            state = replace(solution.states[0], point=design.problem.evaluate(y, FINE))
            return self._read(replace(solution, design=design, states=[state]))

        sides = self._sensitivities.at_rest(
            solution,
            self._parameters.perturbations(values, base),
            read_at,
        )
        return np.asarray(np.column_stack([each.derivative() for each in sides]) / self._parameters.sizes(values))


Predictor = InTime | AtRest
