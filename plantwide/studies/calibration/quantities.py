"""What can be measured in time: the columns of a run, the plant's gas flows, and sums of either since day 0."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from plantwide.flowsheet.plant import Plant
from plantwide.results import columns
from plantwide.results.audit import Books
from plantwide.results.indicators import indicators
from plantwide.results.readings import unit_of_reading
from plantwide.solvers.gauges import Gauges
from plantwide.solvers.kernel import Array
from plantwide.symbolic import SX

CUMULATIVE, PER_DAY = "cumulative.", "_per_day"
# The indicators that have a value at every instant, with the unit of their sums.
GAS_FLOWS = {"methane_nm3": "m3", "methane_kg_cod": "kg COD", "oxygen_kg": "kg O2", "nitrogen_removed_kg": "kg N"}
_SHARES = ("nitrogen_removal", "nitrogen_export")
_TOTALS = {  # with what each is counted as
    "COD": "g COD/m3", "BOD5": "g O2/m3", "TKN": "g N/m3", "TN": "g N/m3", "TSS": "g SS/m3", "VSS": "g/m3",
}  # fmt: skip


class Kind(NamedTuple):
    """A quantity's unit if it is known, the ion that it measures, and the least amount of it that matters."""

    unit: str | None
    species: str | None = None
    scale: float = 0.0


def kind_of(plant: Plant, path: str) -> Kind:
    if path.startswith(CUMULATIVE):
        summed = path.removeprefix(CUMULATIVE)
        return Kind(GAS_FLOWS.get(summed) or ("m3" if kind_of(plant, summed).unit == "m3/d" else None))
    if (amount := path.removesuffix(PER_DAY)) in GAS_FLOWS:
        return Kind(f"{GAS_FLOWS[amount]}/d")
    owner, _, name = path.rpartition(".")
    model = plant.layout.stream_models.get(owner) or plant.layout.unit_models.get(owner)
    if model and (part := model.by_name.get(name)):
        return Kind(part.unit, part.species, part.scale)
    if name in _TOTALS:
        return Kind(_TOTALS[name], scale=1.0)
    return Kind("-" if path in _SHARES else unit_of_reading(plant, path))


def paths_in_time(plant: Plant, gauges: Gauges) -> list[str]:
    wires = columns.available(plant, gauges)
    summed = [*GAS_FLOWS, *(path for path, wire in wires.items() if wire in gauges.index)]
    return [*wires, *(name + PER_DAY for name in GAS_FLOWS), *(CUMULATIVE + path for path in summed)]


class Readout:
    """Takes these paths from the rows that `Sensitivities.follow` gives."""

    def __init__(self, plant: Plant, gauges: Gauges, paths: Sequence[str]) -> None:
        self._plant, self._wires, self._count = plant, columns.available(plant, gauges), len(paths)
        self._plain = {place: self._wires[path] for place, path in enumerate(paths) if path in self._wires}
        self._flows = {place: path for place, path in enumerate(paths) if path not in self._wires}

    @property
    def has_flows(self) -> bool:
        return bool(self._flows)

    def flows(self, gauges: Gauges) -> SX:
        names = [path.removeprefix(CUMULATIVE) for path in self._flows.values()]
        return ca.vertcat(
            ca.SX(0, 1),
            *(
                gauges.row[gauges.index[self._wires[name]]] if name in self._wires else self._gas_flow(gauges, name)
                for name in names
            ),
        )

    def read(self, plant: Plant, gauges: Gauges, rows: Array) -> Array:
        table, count = np.empty((len(rows), self._count)), len(self._flows)
        table[:, list(self._plain)] = columns.extract(plant, gauges, list(self._plain.values()), rows)
        for number, (place, path) in enumerate(self._flows.items()):
            table[:, place] = rows[:, number - (count if path.startswith(CUMULATIVE) else 2 * count)]
        return table

    def _gas_flow(self, gauges: Gauges, name: str) -> SX:
        """An indicator is linear in the exchanges, so the ledger of each alone gives its weight."""
        count, indicator = gauges.integrands.numel(), name.removesuffix(PER_DAY) + PER_DAY
        exchanged = sum(map(len, gauges.totals(np.zeros(count)).exchanges.values()))
        flow = ca.SX(0)
        for index in range(count - exchanged, count):
            books = Books(self._plant)
            books.add_flows(self._plant, gauges.totals(np.eye(1, count, index)[0]))
            flow += indicators(books.audit(per_day=True))[indicator] * gauges.integrands[index]
        return flow
