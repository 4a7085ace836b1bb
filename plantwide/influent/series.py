"""The rows of a feed's series: their means for `solve`, and their course for `simulate`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError
from plantwide.influent.sheet import Figure
from plantwide.reading.signal import MOST_SAMPLES, Array, Signal

TIME_ROUNDING = 1e-4  # d; files print their times to a few digits


@dataclass(frozen=True, eq=False)
class FeedSeries:
    """`values` are keyed by the feed's numbers: `flow`, `temperature`, `concentrations.NAME`.

    `figures` are the columns of an analysis, and `numbers` the rows' numbers in the file.
    `resembling` has, for a component that no column gives, a heading that looks like its name.
    """

    file: str
    times: Array
    values: Mapping[str, Array]
    warnings: tuple[str, ...]
    numbers: NDArray[np.int64]
    figures: Mapping[str, Figure]
    sampled: Mapping[str, NDArray[np.bool_]]
    resembling: Mapping[str, str]

    @property
    def components(self) -> list[str]:
        """Those that have a column."""
        return [name.removeprefix("concentrations.") for name in self.values if name.startswith("concentrations.")]

    @cached_property
    def _spans(self) -> Array:
        """How long each row lasts; the last as long as the one before it."""
        steps = np.diff(self.times)
        return np.append(steps, steps[-1]) if len(steps) else np.array([math.inf])

    def mean(self, name: str, *, held: bool) -> float:
        """The mean flow over time, or the flow-weighted mean of anything else."""
        return self.mean_of(self.values[name], held=held, by_flow=name != "flow")

    def mean_of(self, values: Array, *, held: bool, by_flow: bool = True) -> float:
        if len(values) == 1:
            return float(values[0])
        flow = self.values.get("flow")
        weight = flow if by_flow and flow is not None and flow.any() else np.ones(len(values))
        if held:
            return float(np.average(values, weights=weight * self._spans))
        # Simpson's rule is exact for the product of two lines.
        middle = (weight[:-1] + weight[1:]) * (values[:-1] + values[1:])
        load = (weight[:-1] * values[:-1] + middle + weight[1:] * values[1:]) / 6
        return float(load @ self._spans[:-1] / np.trapezoid(weight, self.times))

    def signal(self, days: float, derived: Mapping[str, Array], *, held: bool, repeat: bool) -> Signal:
        """`derived` are the numbers that follow from the `figures`."""
        first, last, end = self.times[0], self.times[-1], self.times[-1] + self._spans[-1]
        if first > self._spans[0] + TIME_ROUNDING:
            raise InputError(
                f"the series starts on day {first:g}, but a run starts on day 0. Shift its times.", self.file
            )
        notes = (
            [f"{self.file} starts on day {first:g}; its first row holds until then."] if first > TIME_ROUNDING else []
        )
        times, values = self.times, {**self.values, **derived}
        if repeat and math.isfinite(end):
            rounds = math.floor((days - first) / (end - first)) + 2
            if rounds * len(times) > MOST_SAMPLES:
                raise InputError(
                    f"repeating the series for {days:g} d passes the limit of {MOST_SAMPLES:,} rows.", self.file
                )
            times = (times + (end - first) * np.arange(rounds)[:, None]).ravel()
            values = {name: np.tile(column, rounds) for name, column in values.items()}
        elif days > end + TIME_ROUNDING:
            advice = "Shorten the run, lengthen the series, or set repeat = true on its feed."
            raise InputError(f"the series ends on day {last:g}, before the run's {days:g} days. {advice}", self.file)
        elif days > last + TIME_ROUNDING and not held and len(times) > 1:
            notes.append(f"{self.file} ends on day {last:g}; its last row holds until day {days:g}.")
        return Signal(times, values, held, tuple(notes))
