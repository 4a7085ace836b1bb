"""A steady state and a repeating cycle, each posed as: find y where drift(y) = 0."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.solvers.kernel import Array, Eigenvalues, Indices
from plantwide.solvers.stepper import Accuracy
from plantwide.solvers.system import System, without_rounding


def _phase_grid(count: int, early: int) -> Array:
    """Even samples of a phase, and closer ones just after its switch."""
    return np.array([step / count for step in (*(0.5**power for power in range(early, 0, -1)), *range(1, count + 1))])


@dataclass(frozen=True, eq=False)
class Resolution:
    """How closely a cycle is integrated, and the shares of each phase at which it is sampled."""

    accuracy: Accuracy
    grid: Array


COARSE = Resolution(Accuracy(3e-4, 1e-3), _phase_grid(96, 4))
ROUGH = Resolution(Accuracy(3e-5, 1e-4), COARSE.grid)
FINE = Resolution(Accuracy(1e-8, 1e-7), _phase_grid(384, 5))
END_ONLY = np.array([1.0])
LEAST_MULTIPLIER = 1e-6  # smaller ones are not resolved, so a faster plant gets an upper bound on its time constant
MOST_CYCLES_MARCHED = 3000
# The two-stage, L-stable SDIRK method, whose step for dy/dt = J y is B (a B + (1 − a) I) with B = (I − γ h J)⁻¹.
_GAMMA = 1 - math.sqrt(0.5)
_SECOND_STAGE = (1 - _GAMMA) / _GAMMA


@dataclass(frozen=True)
class Phase:
    name: str
    duration: float
    inputs: Array


@dataclass(frozen=True)
class Point:
    """A state with its drift per day. `courses` holds each phase's states at the shares of it in `grid`."""

    y: Array
    drift: Array
    grid: Array
    courses: Sequence[Array]
    jacobian: Array | None = None  # its nonzeros, where they come with the drift

    @property
    def weights(self) -> Array:
        """The share of a phase that each sample stands for."""
        return np.diff([0.0, *(self.grid[:-1] + self.grid[1:]) / 2, 1.0])


class Problem(ABC):
    period: float  # zero for a steady state
    phases: Sequence[Phase]

    def __init__(self, system: System) -> None:
        self.system = system

    @abstractmethod
    def evaluate(self, y: Array, resolution: Resolution) -> Point: ...

    @abstractmethod
    def slope(self, point: Point, intervals: int = 12) -> Array:
        """The Jacobian of the drift. For a cycle it is built from this many intervals of each phase."""

    @abstractmethod
    def growth_rates(self, eigenvalues: Eigenvalues) -> Array:
        """How fast the modes with these eigenvalues of `slope` grow, 1/d."""

    @abstractmethod
    def march(self, y: Array, days: float) -> Array:
        """The state after about this long in true time."""


class Steady(Problem):
    period = 0.0

    def __init__(self, system: System, inputs: Array) -> None:
        super().__init__(system)
        self.phases = [Phase("", 1.0, inputs)]

    def evaluate(self, y: Array, resolution: Resolution) -> Point:
        drift, jacobian = self.system.linearised(y, self.phases[0].inputs) if len(y) else (y, y)
        return Point(y, drift.copy(), np.zeros(1), [y[None]], jacobian.copy())

    def slope(self, point: Point, intervals: int = 12) -> Array:
        matrix = np.zeros((self.system.size, self.system.size))
        matrix[self.system.jacobian_entries] = point.jacobian
        return matrix

    def growth_rates(self, eigenvalues: Eigenvalues) -> Array:
        return np.asarray(eigenvalues.real)

    def march(self, y: Array, days: float) -> Array:
        return np.asarray(self.system.stepper.run(y, self.phases[0].inputs, days, ROUGH.grid, ROUGH.accuracy)[0][-1])


class Periodic(Problem):
    """The drift is the change over one cycle, per day; so `slope` is (monodromy matrix − I) / period."""

    def __init__(self, system: System, phases: Sequence[Phase]) -> None:
        super().__init__(system)
        self.phases, self.period = phases, sum(phase.duration for phase in phases)

    def evaluate(self, y: Array, resolution: Resolution) -> Point:
        grid, accuracy = resolution.grid, resolution.accuracy
        courses, reached = [], y
        for phase in self.phases:
            states, _ = self.system.stepper.run(reached, phase.inputs, phase.duration, grid, accuracy)
            # Rounding can leave an absent population just below zero, where it would seem unable to grow.
            courses.append(without_rounding(self.system, np.vstack([reached, states])))
            reached = states[-1]
        return Point(y, (reached - y) / self.period, np.append(0.0, grid), courses)

    def slope(self, point: Point, intervals: int = 12) -> Array:
        system = self.system
        monodromy = np.eye(system.size)
        for phase, course in zip(self.phases, point.courses, strict=True):
            ends = _interval_ends(point.grid, course, intervals)
            middles = (course[(ends[:-1] + ends[1:]) // 2] + course[(ends[:-1] + ends[1:] + 1) // 2]) / 2
            steps = _GAMMA * phase.duration * np.diff(point.grid[ends])
            monodromy = _propagate(
                system, system.linearised.along(middles, phase.inputs, output=1) * steps[:, None], monodromy
            )
        return (monodromy - np.eye(system.size)) / self.period

    def growth_rates(self, eigenvalues: Eigenvalues) -> Array:
        return np.asarray(np.log(np.maximum(np.abs(1 + self.period * eigenvalues), LEAST_MULTIPLIER)) / self.period)

    def march(self, y: Array, days: float) -> Array:
        for _ in range(min(math.ceil(days / self.period), MOST_CYCLES_MARCHED)):
            for phase in self.phases:
                y = self.system.stepper.run(y, phase.inputs, phase.duration, END_ONLY, ROUGH.accuracy)[0][-1]
        return y


def _interval_ends(grid: Array, course: Array, count: int) -> Indices:
    """Samples that cut a phase into intervals of equal change, so that fronts get most of them."""
    if count >= len(grid):
        return np.arange(len(grid))
    change = np.abs(np.diff(np.log(np.abs(course) + 0.1), axis=0)).max(axis=1, initial=0)
    progress = np.append(0.0, np.cumsum(change)) / (change.sum() + 1e-3) + grid / 2
    picked = np.searchsorted(progress, np.linspace(0, progress[-1], count + 1)[1:-1])
    return np.unique([0, *picked, len(grid) - 1])


def _propagate(system: System, scaled_jacobians: Array, matrix: Array) -> Array:
    """Carry `matrix` through the linearised intervals. Each row of `scaled_jacobians` is the nonzeros of γ h J."""
    parts = []
    for chunk, upstream, nonzeros, rows, columns in system.bands:
        size = chunk.stop - chunk.start
        dense = np.zeros((len(scaled_jacobians), size, len(upstream) + size))
        dense[:, rows, columns] = scaled_jacobians[:, nonzeros]
        own = np.linalg.inv(np.eye(size) - dense[:, :, len(upstream) :])
        parts.append((chunk, upstream, own, dense[:, :, : len(upstream)]))
    if len(parts) == 1:
        for step in _SECOND_STAGE * own @ own + (1 - _SECOND_STAGE) * own:
            matrix = step @ matrix
        return matrix

    # Chunk by chunk and in place, on the lower triangle alone: a long train's whole matrix does not fit the cache.
    first, second = np.zeros_like(matrix), np.zeros_like(matrix)
    for interval in range(len(scaled_jacobians)):
        for chunk, upstream, own, coupling in parts:
            filled = slice(chunk.stop)
            for given, solved in ((matrix, first), (first, second)):
                forced = given[chunk, filled] + coupling[interval] @ solved[upstream, filled]
                solved[chunk, filled] = own[interval] @ forced
            matrix[chunk, filled] = _SECOND_STAGE * second[chunk, filled] + (1 - _SECOND_STAGE) * first[chunk, filled]
    return matrix
