"""What the flowsheet gives for the measured quantities, and how that moves with the fitted values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from plantwide.errors import InputError
from plantwide.flowsheet.plant import Plant
from plantwide.results.describe import describe
from plantwide.results.start import given_initial
from plantwide.solvable import Solvable
from plantwide.solvers.design import Design
from plantwide.solvers.kernel import Array
from plantwide.solvers.problems import FINE
from plantwide.solvers.regimes import Regime
from plantwide.solvers.sensitivity import Perturbation, Sensitivities
from plantwide.solvers.simulation import SAME_TIME, States, Stretch, integrate, named_states
from plantwide.solvers.solve import Options, Solution, solve
from plantwide.solvers.stability import Settled
from plantwide.solvers.stepper import Accuracy
from plantwide.studies.calibration.positions import OperatingPoint
from plantwide.studies.calibration.quantities import Readout
from plantwide.studies.calibration.unknowns import Unknowns

# Derivatives steer the search and size the intervals, for which fewer digits do than for the values.
SLOPE_TOLERANCE = 50


@dataclass(frozen=True)
class Prediction:
    """`values` by position and path. `slopes` works out their derivatives, with the fitted value as a third axis."""

    values: Array
    slopes: Callable[[], Array]


class Predictor(Protocol):
    def __call__(self, values: Array, positions: Array) -> Prediction:
        """`positions` are increasing."""

    def check(self, values: Array, positions: Array) -> list[str]:
        """Audit the fitted plant as `solve` or `simulate` does, and pass on its warnings."""


class InTime:
    def __init__(self, unknowns: Unknowns, paths: Sequence[str], start: Any, tolerance: float) -> None:
        self._unknowns, self._start, self._accuracy = unknowns, start, Accuracy(tolerance, tolerance)
        plant = unknowns.first_plant
        for name in (name for name, unit in plant.units.items() if not unit.acts_in_solve):
            raise InputError(
                "switches at times that move with the fitted values, which the sensitivities cannot follow. "
                "For the fit, take it out and give its measured switches as a schedule",
                key=("units", name),
            )
        self._compile_cache, assembly = plant._compile_cache, plant._compile_cache.assembly(plant)
        self._readout = Readout(plant, assembly.outputs, paths)
        self._sums = Sensitivities(self._accuracy, self._readout.flows)
        self._slopes = Sensitivities(Accuracy(*[min(SLOPE_TOLERANCE * tolerance, 1e-3)] * 2), self._readout.flows)
        self._settling = Sensitivities(self._accuracy)
        is_given = all(state.unit in given_initial(plant) for state in assembly.coupled.states)
        self._from_solved = start == "solved" or (start is None and not is_given)

    def __call__(self, values: Array, positions: Array) -> Prediction:
        plant = self._unknowns.plant_at(values)
        solution = _solved(plant) if self._from_solved else None
        if solution:
            start, timer = self._over(solution.design, solution.states[0].point.y), 0.0
        else:
            saved = plant._start(self._start)
            start, timer = saved.units, saved.cycle_time
        times = positions[np.diff(positions, append=np.inf) > 2 * SAME_TIME]
        rows = np.searchsorted(times, positions - SAME_TIME)
        stretches = list(integrate(plant, self._compile_cache, start, timer, times, self._accuracy))
        if self._readout.has_flows:
            tables = [(each, layers[:, 0]) for each, layers, _ in self._sums.follow(stretches, plant, [], [])]
        else:
            tables = [(each, each.rows) for each in stretches]
        table = np.vstack(
            [self._readout.read(each.design.plant, each.outputs, own) for each, own in tables if len(own)]
        )
        return Prediction(table[rows], lambda: self._derivatives(values, plant, solution, stretches)[rows])

    def check(self, values: Array, positions: Array) -> list[str]:
        days, plant = float(positions[-1]), self._unknowns.plant_at(values)
        run = plant.simulate(days, every=f"{days} d", start=self._start, tolerance=self._accuracy.relative)
        return list(run.warnings)

    def _over(self, design: Design, y: Array) -> States:
        """The solved state, under the `initial` tables."""
        return named_states(design, y) | (given_initial(design.plant) if self._start is None else {})

    def _derivatives(self, values: Array, plant: Plant, solution: Solution | None, run: Sequence[Stretch]) -> Array:
        perturbations = self._unknowns.perturbations(values)
        if solution:
            starts = _settled(self._settling, solution, perturbations, self._over)
        else:
            starts = [
                perturbation.to(lambda side: _as_flowsheet(side)._start(self._start).units)
                for perturbation in perturbations
            ]
        parts = [
            np.stack(
                [
                    self._slope(stretch, perturbation, layers[:, 0], layers[:, n])
                    for n, perturbation in enumerate(staged, 1)
                ],
                -1,
            )
            for stretch, layers, staged in self._slopes.follow(run, plant, perturbations, starts)
            if len(layers)
        ]
        return np.asarray(np.concatenate(parts) / self._unknowns.sizes(values))

    def _slope(self, stretch: Stretch, perturbation: Perturbation[Plant], rows: Array, slopes: Array) -> Array:
        # A total such as TN also moves with the make-up of its components.
        return perturbation.along(
            rows, slopes, lambda side, moved: self._readout.read(side, stretch.outputs, moved)
        ).slope()


class AtRest:
    def __init__(
        self, unknowns: Unknowns, paths: Sequence[str], points: Sequence[OperatingPoint], tolerance: float
    ) -> None:
        self._unknowns, self._paths = unknowns, paths
        self._plants = [unknowns.plant.with_settings(point) for point in points]
        self._settling = Sensitivities(Accuracy(tolerance, tolerance))

    def __call__(self, values: Array, positions: Array) -> Prediction:
        bases = [self._plants[int(position)] for position in positions]
        solutions = [_solved(self._unknowns.plant_at(values, base)) for base in bases]

        def slopes() -> Array:
            sides = (
                _settled(self._settling, solution, self._unknowns.perturbations(values, base), self._read_at)
                for solution, base in zip(solutions, bases, strict=True)
            )
            table = np.array([[perturbation.slope() for perturbation in perturbations] for perturbations in sides])
            return np.asarray(table.transpose(0, 2, 1) / self._unknowns.sizes(values))

        return Prediction(np.array([self._read(solution) for solution in solutions]), slopes)

    def check(self, values: Array, positions: Array) -> list[str]:
        return [
            f"At operating point {int(position) + 1}: {warning}" if len(self._plants) > 1 else warning
            for position in positions
            for warning in self._unknowns.plant_at(values, self._plants[int(position)]).solve().warnings
        ]

    def _read(self, solution: Solution) -> list[float]:
        result = describe(solution, "")
        return [result[path] for path in self._paths]

    def _read_at(self, design: Design, y: Array) -> list[float]:
        state = Settled(design.problem.evaluate(y, FINE), 0.0)
        return self._read(Solution(design, [state], [Regime((), ())], None, ()))


def _solved(plant: Solvable) -> Solution:
    """The state that a run starts from."""
    method = "sequential" if plant._compile_cache.assembly(plant).coupled.timed else "simultaneous"
    return solve(plant, plant._compile_cache, Options(method, other_states=False))


def _settled(
    settling: Sensitivities,
    solution: Solution,
    perturbations: Sequence[Perturbation[Plant]],
    read: Callable[[Design, Array], Any],
) -> list[Perturbation[Any]]:
    """What `read` makes of each perturbed design at its own solved state, as the derivatives give it."""
    design, point = solution.design, solution.states[0].point
    return [
        perturbation.along(point.y, slope, lambda side, y: read(Design(side, design.assembly), y))
        for perturbation, slope in zip(perturbations, settling.settled(design, point, perturbations), strict=True)
    ]


def _as_flowsheet(plant: Plant) -> Solvable:
    assert isinstance(plant, Solvable)
    return plant
