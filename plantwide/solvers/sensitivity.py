"""How a run, a steady state and a repeating cycle move when settings do.

The equations are differentiated exactly. Only the algebra that leads from a setting to their inputs (derived
parameters, analyses, schedules) is differenced, between two plants that stand close on either side.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import casadi as ca
import numpy as np

from plantwide.errors import InputError, NotConvergedError
from plantwide.flowsheet.plant import Plant
from plantwide.solvers.design import Design
from plantwide.solvers.kernel import Array, Kernel
from plantwide.solvers.outputs import Outputs
from plantwide.solvers.problems import Point
from plantwide.solvers.roots import NEWTON
from plantwide.solvers.simulation import Forcing, Span, States, Stretch, advance, named_states, places, state_vector
from plantwide.solvers.stepper import Accuracy
from plantwide.solvers.tangent import Tangent
from plantwide.symbolic import SX

MOST_CYCLES, CYCLE_TOLERANCE = 12, 1e-3
MONODROMY_INTERVALS = 108
Side = TypeVar("Side")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Perturbation(Generic[Side]):
    """Something just below and just above one setting's value. Derivatives are differences over `span`."""

    below: Side
    above: Side
    span: float

    def to(self, convert: Callable[[Side], Other]) -> "Perturbation[Other]":
        return Perturbation(convert(self.below), convert(self.above), self.span)

    def along(self, value: Array, slope: Array, convert: Callable[[Side, Array], Other]) -> "Perturbation[Other]":
        """Each side, with the value that this slope gives it."""
        change = slope * self.span / 2
        return Perturbation(convert(self.below, value - change), convert(self.above, value + change), self.span)

    def slope(self, of: Callable[[Side], object] = lambda side: side) -> Array:
        above, below = (np.asarray(of(side), dtype=float) for side in (self.above, self.below))
        return np.asarray((above - below) / self.span)


class Sensitivities:
    """Keeps the tangent systems of one fit. `flows` gives the expressions that are to be summed over time."""

    def __init__(self, accuracy: Accuracy, flows: Callable[[Outputs], SX] = lambda _: ca.SX(0, 1)) -> None:
        self.accuracy, self._flows = accuracy, flows
        self._built: dict[Hashable, tuple[Tangent, Kernel]] = {}

    def follow(
        self,
        stretches: Sequence[Stretch],
        plant: Plant,
        perturbations: Sequence[Perturbation[Plant]],
        starts: Sequence[Perturbation[States]],
    ) -> Iterator[tuple[Stretch, Array, Sequence[Perturbation[Plant]]]]:
        """For each stretch of a run, its rows by time, layer and column, and the perturbed plants of its stage.

        A row holds the outputs, the flows, and their sums since day 0. Layers after the first are derivatives.
        """
        days, numbers = stretches[-1].end, {id(stage): number for number, (_, stage) in enumerate(plant.stages)}
        stage, layers, span = None, np.empty((0, 0)), Span(0, 0)
        for stretch in stretches:
            design = stretch.design
            if stage is None or stage.design is not design:
                staged = [_staged(perturbation, numbers[id(design.plant)]) for perturbation in perturbations]
                previous, stage = stage, _Stage(design, staged, days, self._tangent)
                layers = stage.entered(previous, layers) if previous else stage.started(starts)
            layers[0, : design.system.size] = stretch.first
            if (stretch.span.turn, stretch.span.phase) != (span.turn, span.phase):
                stage.switch(layers, stretch.span, stretch.start)
            course, span = stage.advance(layers, stretch.span.phase, stretch.points, self.accuracy), stretch.span
            layers = course[-1].copy()
            yield stretch, stage.observe(stretch, course), staged

    def settled(self, design: Design, point: Point, perturbations: Sequence[Perturbation[Plant]]) -> Array:
        """The derivatives of a steady state, or of the start of a cycle, by the implicit function theorem."""
        system, problem = design.system, design.problem
        if not system.size:
            return np.zeros((len(perturbations), 0))
        stage = _Stage(design, perturbations, None, self._tangent)
        matrix = np.eye(system.size) / NEWTON - problem.slope(point, MONODROMY_INTERVALS)
        resting = np.array([state.unit in system.equations.idle for state in system.states])
        layers = np.zeros((1 + len(perturbations), stage.tangent.width))
        states = layers[:, : system.size]
        states[0] = point.y
        if resting.any():  # an idle tank stays as it was filled
            states[1:] = [resting * perturbation.slope(lambda side: side.start) for perturbation in stage.perturbations]
        if not problem.period:
            drift = stage.rates(layers)[1:, : system.size]
            return np.asarray(states[1:] + np.linalg.solve(matrix, drift.T).T)
        # The monodromy matrix is approximate, so each further cycle corrects what it left.
        for _ in range(MOST_CYCLES):
            drift = (stage.cycled(layers, self.accuracy) - layers)[1:, : system.size] / problem.period
            change = np.linalg.solve(matrix, drift.T).T
            states[1:] += change
            room = np.abs(point.y) + 1
            if (
                np.abs(change / room).max(axis=1) <= CYCLE_TOLERANCE * (np.abs(states[1:] / room).max(axis=1) + 1e-3)
            ).all():
                return states[1:].copy()
        raise NotConvergedError(
            "the sensitivities of the repeating cycle did not settle; it is on the edge of stability"
        )

    def _tangent(
        self, outputs: Outputs, moved: Sequence[Sequence[int]], varying: Sequence[int]
    ) -> tuple[Tangent, Kernel]:
        key = (outputs, tuple(map(tuple, moved)), tuple(varying))
        if key not in self._built:
            flows = self._flows(outputs)
            tangent = Tangent(outputs.system, flows, moved, varying)
            self._built[key] = tangent, tangent.observer(ca.vertcat(outputs.row, flows))
        return self._built[key]


_Builder = Callable[[Outputs, Sequence[Sequence[int]], Sequence[int]], tuple[Tangent, Kernel]]


class _Stage:
    """One design with its perturbed neighbours. Without `days` it follows no signals, as in a solve."""

    def __init__(
        self, design: Design, perturbations: Sequence[Perturbation[Plant]], days: float | None, build: _Builder
    ) -> None:
        self.design, self._size = design, design.system.size
        self.perturbations = [
            perturbation.to(lambda plant: Design(plant, design.assembly, in_run=design.in_run))
            for perturbation in perturbations
        ]
        layers = [_phase_inputs(design), *(perturbation.slope(_phase_inputs) for perturbation in self.perturbations)]
        self._inputs = np.stack(layers, axis=1)  # by phase, layer and input
        self._lengthening = np.array([perturbation.slope(_durations) for perturbation in self.perturbations]).reshape(
            -1, len(design.phases)
        )
        moved = np.asarray(self._inputs[:, 1:].any(axis=0))
        self._forcing, self._forcings = None, list[Perturbation[Forcing]]()
        if days is not None and (forcing := Forcing(design, days)).varying:
            self._forcing, self._forcings = (
                forcing,
                [perturbation.to(lambda side: Forcing(side, days)) for perturbation in self.perturbations],
            )
            for own, perturbation in zip(moved, self._forcings, strict=True):
                if not np.array_equal(perturbation.below.knots, perturbation.above.knots):
                    raise InputError("a setting that moves the times of a signal cannot be fitted")
                for (place, below, name), (_, above, _) in zip(
                    perturbation.below.followed, perturbation.above.followed, strict=True
                ):
                    own[place] = not np.array_equal(below.values[name], above.values[name])
        varying = self._forcing.varying if self._forcing else []
        self.tangent, self._observer = build(
            design.assembly.outputs, [np.flatnonzero(own).tolist() for own in moved], varying
        )

    def started(self, starts: Sequence[Perturbation[States]]) -> Array:
        layers = np.zeros((1 + len(starts), self.tangent.width))
        for layer, perturbation, start in zip(layers[1:], self.perturbations, starts, strict=True):
            vectors = state_vector(perturbation.below, start.below), state_vector(perturbation.above, start.above)
            layer[: self._size] = Perturbation(*vectors, perturbation.span).slope()
        return layers

    def entered(self, previous: "_Stage", reached: Array) -> Array:
        """The layers that the stage before left, in this one's states, which a schedule may have changed."""
        if previous.design.system is self.design.system:
            return reached
        y, *slopes = reached[:, : previous._size]
        layers = self.started(
            [
                perturbation.along(y, slope, named_states)
                for perturbation, slope in zip(previous.perturbations, slopes, strict=True)
            ]
        )
        layers[:, self._size :] = reached[:, previous._size :]
        return layers

    def switch(self, layers: Array, span: Span, time: float) -> None:
        """A switch that comes later leaves the plant longer under the phase before it."""
        delay = span.turn * self._lengthening.sum(axis=1) + self._lengthening[:, : span.phase].sum(axis=1)
        if delay.any():
            before, after = (self._own_rates(layers, phase, time) for phase in (span.phase - 1, span.phase))
            layers[1:] += np.outer(delay, before - after)

    def advance(self, layers: Array, phase: int, points: Array, accuracy: Accuracy) -> Array:
        """The layers at each of the points."""
        if len(points) == 1:
            return layers[None]
        pieces = None
        if self._forcing:
            slopes = (perturbation.slope(lambda side: side.pieces(points)) for perturbation in self._forcings)
            pieces = self.tangent.packed_pieces(np.array([self._forcing.pieces(points), *slopes]))
        inputs = self.tangent.packed_inputs(self._inputs[phase])
        course, _ = advance(self.tangent.stepper, layers.ravel(), inputs, points, accuracy, pieces)
        return course.reshape(len(points), *layers.shape)

    def cycled(self, layers: Array, accuracy: Accuracy) -> Array:
        """The layers one cycle on, however much longer each direction makes it."""
        for number, phase in enumerate(self.design.phases):
            layers = self.advance(layers, number, np.array([0.0, phase.duration]), accuracy)[-1]
            layers[1:] += np.outer(self._lengthening[:, number], self._own_rates(layers, number, 0.0))
        return layers

    def rates(self, layers: Array) -> Array:
        rates = self.tangent.all_rates(layers.ravel(), self.tangent.packed_inputs(self._inputs[0]))[0]
        return rates.reshape(layers.shape).copy()

    def observe(self, stretch: Stretch, course: Array) -> Array:
        shown, times = course[places(stretch.points, stretch.times)], stretch.times
        shown[:, 0, : self._size] = stretch.states
        inputs = np.repeat(self._inputs[stretch.span.phase][None], len(times), axis=0)
        inputs[:, 0] = stretch.inputs
        for layer, perturbation in enumerate(self._forcings, 1):
            slopes = perturbation.slope(lambda side: side.inputs(np.zeros(inputs.shape[2]), times))
            inputs[:, layer, perturbation.below.varying] = slopes[:, perturbation.below.varying]
        rows = np.empty((len(times), len(self._observer.results[0])))
        for row, layers, given in zip(rows, shown, inputs, strict=True):
            row[:] = self._observer(layers.ravel(), self.tangent.packed_inputs(given))[0]
        return rows.reshape(len(times), course.shape[1], rows.shape[1] // course.shape[1])

    def _own_rates(self, layers: Array, phase: int, time: float) -> Array:
        inputs = self._inputs[phase, 0]
        inputs = self._forcing.inputs(inputs, np.array([time]))[0] if self._forcing else inputs
        return self.tangent.own_rates(layers[0, : self._size], inputs)[0].copy()


def _staged(perturbation: Perturbation[Plant], number: int) -> Perturbation[Plant]:
    return perturbation.to(lambda plant: plant.stages[number][1])


def _phase_inputs(design: Design) -> Array:
    return np.array([phase.inputs for phase in design.phases])


def _durations(design: Design) -> list[float]:
    return [phase.duration for phase in design.phases]
