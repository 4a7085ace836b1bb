"""From a table to complete cases: lagged inputs, the split, and checks for inputs that give the target away."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.tables import Column, Table
from plantwide.studies.surrogate.model import Variable, label
from plantwide.studies.surrogate.records import Records

MAX_INPUTS = 20
_TOLERANCE = 0.25  # of a step: samples are seldom taken on the dot


@dataclass(frozen=True)
class Source:
    """A column, `lag` days back."""

    column: Column
    lag: float = 0.0

    @property
    def label(self) -> str:
        return label(self.column.heading, self.lag)

    def tolerance(self, records: Records) -> float:
        return _TOLERANCE * min(self.lag, records.usual_step(self.column)) if self.lag else 0.0

    def values(self, records: Records) -> Array:
        return records.earlier(self.column, self.lag, self.tolerance(records))

    def variable(self, records: Records, training: Array) -> Variable:
        return Variable(
            column=self.column.heading,
            unit=records.units[self.column],
            lag_d=self.lag,
            tolerance_d=self.tolerance(records),
            low=float(training.min()),
            high=float(training.max()),
        )


def parse_inputs(table: Table, target: Column, names: Sequence[str]) -> list[Source]:
    """Each name is a heading, or a heading and a lag as in "Q@2 d"."""
    if len(names) > MAX_INPUTS:
        raise InputError(f"{len(names)} inputs are too many. Choose at most {MAX_INPUTS}.")
    sources: list[Source] = []
    for name in names:
        source = _parse(table, name)
        if source == Source(target):
            raise InputError(
                f"input {name!r} is the target itself, at the same time. Leave it out, "
                f"or give it a lag, as in '{target.name}@1d'."
            )
        if source in sources:
            raise InputError(f"input {name!r} is given twice.")
        sources.append(source)
    return sources


def _parse(table: Table, name: str) -> Source:
    heading, at, lag = name.rpartition("@")
    if not at or any(name in (column.heading, column.name) for column in table.columns):
        return Source(table.column(name))
    column = table.column(heading)
    try:
        days = to_number(lag, "d", needs_unit=True)
    except InputError:
        raise InputError(f"input {name!r}: a lag is a time with its unit, as in '{heading}@2d' or 6h.") from None
    if not 0 <= days < 1e6:
        raise InputError(f"input {name!r}: a lag looks back in time, so it is from 0 to a million days.")
    return Source(column, days)


def set_aside(inputs: Array, share: float, is_timed: bool) -> Mask:
    """The last rows, or with no time a fixed random choice that ignores their order and keeps repeats together."""
    if is_timed:
        return np.arange(len(inputs)) >= int(round((1 - share) * len(inputs), 6))
    distinct, group = np.unique(inputs, axis=0, return_inverse=True)
    # NumPy promises that this generator's stream never changes, and so neither does the split.
    places = np.random.RandomState(0).permutation(len(distinct))
    return np.asarray(places[group.ravel()] >= int(round((1 - share) * len(distinct), 6)))


def leaks(sources: Sequence[Source], inputs: Array, target: Array, place: str) -> list[str]:
    """Refuse a copy of the target, and warn of inputs that seem to be computed from it."""
    notes = []
    advice = "If it is computed from the target, it is not known beforehand, and the errors here are too good."
    present = [(each.label, values) for each, values in zip(sources, inputs.T, strict=True) if not each.lag]
    for name, values in present:
        if np.allclose(values, target, rtol=0, atol=1e-9 * np.ptp(target)):
            raise InputError(f"input {name!r} is a copy of the target. Leave it out, or give it a lag.", place)
        if _in_line(values, target):
            notes.append(f"input {name!r} is the target on another scale. {advice}")
            continue
        for other, inlet in present:
            if other != name and (inlet > 1e-12).all() and _is_removal(values, 1 - target / inlet):
                notes.append(f"input {name!r} is the removal from {other!r} to the target. {advice}")
    return notes


def _in_line(values: Array, target: Array) -> bool:
    return bool(np.ptp(values) > 1e-30 and abs(np.corrcoef(values, target)[0, 1]) > 0.99999)


def _is_removal(values: Array, removal: Array) -> bool:
    # Medians, since a plant's own figures are rounded and have slips.
    scatter = np.median(np.abs(removal - np.median(removal)))
    return any(np.median(np.abs(values / scale - removal)) < 0.05 * scatter for scale in (1, 100))
