"""Means of wires over time."""

import numpy as np

from plantwide.arrays import Array
from plantwide.solvers.equations import Wire
from plantwide.units.unit import TINY


class FlowWeighting:
    """Averages some wires. A stream's contents count by its flow."""

    def __init__(self, wires: list[Wire], plant_index: dict[Wire, int]) -> None:
        self.columns = np.array([plant_index[wire] for wire in wires], dtype=int)  # among all wires
        index = {wire: place for place, wire in enumerate(wires)}
        carried = [wire for wire in wires if wire.kind == "stream" and wire.name != "flow"]
        self._carried = np.array([index[wire] for wire in carried], dtype=int)
        self._carriers = np.array([index[wire._replace(name="flow")] for wire in carried], dtype=int)

    def mean(self, samples: Array, weights: Array) -> Array:
        if len(samples) == 1:
            return np.asarray(samples[0])
        means = weights @ samples
        flows = np.maximum(samples[:, self._carriers], 0) + TINY
        means[self._carried] = weights @ (flows * samples[:, self._carried]) / (weights @ flows)
        return np.asarray(means)
