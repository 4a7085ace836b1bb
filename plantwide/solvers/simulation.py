"""The coupled plant in time: stage by stage of its schedule, phase by phase of its timer."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from plantwide.errors import InputError, NotConvergedError, within
from plantwide.flowsheet.plant import Plant
from plantwide.reading.signal import Signal
from plantwide.solvers.design import Design, Workshop
from plantwide.solvers.gauges import Gauges
from plantwide.solvers.kernel import Array
from plantwide.solvers.stepper import Accuracy, IntegrationError
from plantwide.solvers.system import without_rounding

SAME_TIME = 1e-8  # d
MOST_INTERVALS = 2048  # in one call of the integrator, which bounds memory and the wait for Ctrl-C
LONGEST_STRETCH = 30.0  # d
MOST_SWITCHES = 2_000_000
States = Mapping[str, Mapping[str, float]]  # by unit and name


@dataclass(frozen=True)
class Stretch:
    """A piece of a run. `rows` are the gauges at `times`, the asked times from its start up to its end."""

    design: Design
    end: float
    times: Array
    states: Array  # at those times
    inputs: Array  # likewise
    rows: Array
    first: Array  # the states at its start
    first_inputs: Array
    last: Array
    last_inputs: Array
    last_row: Array
    integrals: Array
    cycle_time: float  # where the timer stands at its end

    @property
    def gauges(self) -> Gauges:
        return self.design.assembly.gauges


def named_states(design: Design, y: Array) -> dict[str, dict[str, float]]:
    named: dict[str, dict[str, float]] = {}
    for state, value in zip(design.system.states, (y * design.system.scales).tolist(), strict=True):
        named.setdefault(state.unit, {})[state.name] = value
    return named


def state_vector(design: Design, given: States) -> Array:
    """The given states; the others at their standard start beside them."""
    system = design.system
    values = np.array([given.get(state.unit, {}).get(state.name, np.nan) for state in system.states]) / system.scales
    y = values
    if np.isnan(values).any():
        y = design.start
        for _ in range(len(system.units)):
            y = np.where(
                np.isnan(values), system.start_on(np.where(np.isnan(values), y, values), design.mean_inputs), values
            )
    return np.asarray(y)


def integrate(
    plant: Plant, workshop: Workshop, start: States, cycle_time: float, times: Array, accuracy: Accuracy
) -> Iterator[Stretch]:
    """Run from day 0 to the last of `times`. At a switch, a row shows the plant just after it."""
    days, cycle, origin = float(times[-1]), plant.cycle, -cycle_time
    stages = [(begin, stage) for begin, stage in plant.stages if begin <= days + SAME_TIME]
    for (begin, stage), following in zip(stages, [*(begin for begin, _ in stages[1:]), None], strict=True):
        if stage.cycle != cycle:
            cycle, origin = stage.cycle, begin  # a changed timer starts from its first phase
        design = Design(stage, workshop.assembly(stage))
        runner, y = _Runner(design, days, times, accuracy), state_vector(design, start)
        for left, right, inputs in _phases(
            design, origin, begin, days if following is None else following, following is None
        ):
            for stretch in runner.stretches(y, inputs, left, right, origin):
                y = stretch.last
                yield stretch
        start = named_states(design, y)


def signals_of(plant: Plant, days: float) -> list[tuple[str, Signal]]:
    found = []
    for name, unit in plant.units.items():
        with within("units", name):
            found += [(name, signal) for signal in unit.signals(days)]
    return found


def _phases(
    design: Design, origin: float, begin: float, end: float, closing: bool
) -> Iterator[tuple[float, float, Array]]:
    """The spans in which no switch falls. A `closing` span of no length stands for the run's last instant."""
    if not design.system.timed:
        yield from [(begin, end, design.mean_inputs)] * (end > begin + SAME_TIME) + [
            (end, end, design.mean_inputs)
        ] * closing
        return
    period, offsets = design.plant.period, np.cumsum([0, *(phase.duration for phase in design.phases)])
    first, last = (math.floor((time - origin + SAME_TIME) / period) for time in (begin, end))
    if (last - first) * len(design.phases) > MOST_SWITCHES:
        raise InputError(f"the timer would switch more than the limit of {MOST_SWITCHES:,} times; shorten the run")
    for turn, (number, phase) in itertools.product(range(first, last + 1), enumerate(design.phases)):
        left, right = (float(origin + turn * period + offset) for offset in offsets[number : number + 2])
        if min(right, end) > max(left, begin) + SAME_TIME:
            yield max(left, begin), min(right, end), phase.inputs
        if closing and left <= end + SAME_TIME < right:
            yield end, end, phase.inputs


class _Runner:
    def __init__(self, design: Design, days: float, times: Array, accuracy: Accuracy) -> None:
        self.design, self.times, self.accuracy, self.gauges = design, times, accuracy, design.assembly.gauges
        index = design.assembly.equations.setting_index
        signals = signals_of(design.plant, days)
        self.followed = [
            (index[unit, name], signal, name)
            for unit, signal in signals
            for name in signal.values
            if (unit, name) in index
        ]
        self.varying = [place for place, _, _ in self.followed]
        self.knots = np.unique(np.concatenate([np.empty(0), *(signal.times for _, signal in signals)]))
        self.stepper = self.gauges.stepper(self.varying)

    def stretches(self, y: Array, inputs: Array, left: float, right: float, origin: float) -> Iterator[Stretch]:
        if left == right:
            yield self._stretch(y, inputs, np.array([left]), self.times[-1:], origin)
            return
        breaks = np.linspace(left, right, math.ceil((right - left) / LONGEST_STRETCH) + 1)
        for begin, end in itertools.pairwise(breaks):
            asked = _between(self.times, begin - SAME_TIME, end - SAME_TIME)
            inner = np.union1d(*(_between(each, begin + SAME_TIME, end - SAME_TIME) for each in (asked, self.knots)))
            inner = inner[np.diff(inner, prepend=-np.inf) > SAME_TIME / 2]
            points = np.concatenate([[begin], inner, [end]])
            for first in range(0, len(points) - 1, MOST_INTERVALS):
                part = points[first : first + MOST_INTERVALS + 1]
                upper = end - SAME_TIME if part[-1] == end else part[-1]
                stretch = self._stretch(
                    y, inputs, part, _between(asked, part[0] - SAME_TIME * (first == 0), upper), origin
                )
                y = stretch.last
                yield stretch

    def _stretch(self, y: Array, inputs: Array, points: Array, asked: Array, origin: float) -> Stretch:
        system, begin, end = self.design.system, float(points[0]), float(points[-1])
        states, integrals = y[None], np.zeros(len(self.gauges.rates.results[0]))
        if len(points) > 1:
            # Rounded, so that equal phases share one integrator.
            grid = np.round(points[1:] - begin, 10)
            pieces = self._pieces((points[:-1] + points[1:]) / 2, begin) if self.varying else None
            try:
                reached, integrals = self.stepper.run(y, inputs, 1.0, grid, self.accuracy, pieces)
            except IntegrationError as error:
                advice = "Look for an extreme value in the feed or the settings"
                raise NotConvergedError(f"{error} between day {begin:g} and day {end:g}. {advice}") from None
            states = np.vstack([y, reached])
        # Noise from the linear algebra must not bring back a population that is absent.
        last = np.where(system.populations & (np.abs(states[-1]) < 1e-14) & (y == 0), 0.0, states[-1])

        seen = np.append(asked, end)  # the end is looked at too, so that no phase escapes the checks
        shown = states[np.minimum(np.searchsorted(points, seen - SAME_TIME), len(points) - 1)]
        shown = without_rounding(system, shown)
        at = self._inputs(inputs, np.append(seen, begin))
        rows = self.gauges.observe(shown, at[:-1] if self.varying else inputs)
        self.gauges.check_limits(rows, when=f"between day {begin:g} and day {end:g}, ")
        period = self.design.plant.period
        cycle_time = max((end - origin + SAME_TIME) % period - SAME_TIME, 0.0) if period else 0.0
        return Stretch(
            self.design, end, times=asked, states=shown[:-1], inputs=at[:-2], rows=rows[:-1],
            first=y, first_inputs=at[-1], last=last, last_inputs=at[-2], last_row=rows[-1],
            integrals=integrals, cycle_time=cycle_time,
        )  # fmt: skip

    def _inputs(self, steady: Array, times: Array) -> Array:
        inputs = np.broadcast_to(steady, (len(times), len(steady)))
        if self.varying:
            inputs = inputs.copy()
            for place, signal, name in self.followed:
                start, value, slope = signal.pieces(name, times + SAME_TIME)
                inputs[:, place] = value + slope * np.maximum(times - start, 0)
        return inputs

    def _pieces(self, within: Array, zero: float) -> Array:
        """Intercepts at time `zero`, and slopes, of the lines that the varying inputs follow around these times."""
        lines = [signal.pieces(name, within) for _, signal, name in self.followed]
        intercepts = [value + slope * (zero - start) for start, value, slope in lines]
        return np.column_stack([*intercepts, *(slope for _, _, slope in lines)])


def _between(values: Array, low: float, high: float) -> Array:
    """The sorted values from `low` up to, and without, `high`."""
    return values[np.searchsorted(values, low) : np.searchsorted(values, high)]
