"""What can be predicted in time: a run's columns, the gas flows, and their sums since day 0."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from plantwide.arrays import Array
from plantwide.flowsheet.plant import Plant
from plantwide.results import columns
from plantwide.results.accounts import Accounts, Stage
from plantwide.results.audit import Books
from plantwide.results.declarations import SHARE, figures_of
from plantwide.results.indicators import INDICATORS
from plantwide.results.quantities import Quantity, quantity_of
from plantwide.solvable import Solvable
from plantwide.solvers.outputs import Outputs
from plantwide.symbolic import SX

CUMULATIVE, PER_DAY = "cumulative.", "_per_day"


def gas_flows() -> dict[str, str]:
    """The indicators that have a value at every instant, each by the name and the unit of its sum."""
    instant = (each for each in INDICATORS if each.instant)
    return {each.key.removesuffix(PER_DAY): each.unit.removesuffix("/d").replace("Nm3", "m3") for each in instant}


def kind_of(plant: Plant, path: str) -> Quantity:
    """As `quantity_of`, for sums too, and in a unit that a table can have."""
    if path.startswith(CUMULATIVE):
        summed = path.removeprefix(CUMULATIVE)
        return Quantity(gas_flows().get(summed) or ("m3" if kind_of(plant, summed).unit == "m3/d" else None))
    quantity = quantity_of(plant, path)
    return quantity._replace(unit={SHARE: "-", "Nm3/d": "m3/d"}.get(str(quantity.unit), quantity.unit))


def paths_in_time(plant: Solvable) -> list[str]:
    """Every path that `InTime` can predict."""
    outputs = plant._compile_cache.assembly(plant).outputs
    wires = columns.available(plant, outputs)
    summed = [*gas_flows(), *(path for path, wire in wires.items() if wire in outputs.index)]
    return [*wires, *(name + PER_DAY for name in gas_flows()), *(CUMULATIVE + path for path in summed)]


class Readout:
    """Takes these paths from the rows that `Sensitivities.along_run` gives."""

    def __init__(self, plant: Plant, outputs: Outputs, paths: Sequence[str]) -> None:
        self._plant, self._wires, self._count = plant, columns.available(plant, outputs), len(paths)
        self._plain = {place: self._wires[path] for place, path in enumerate(paths) if path in self._wires}
        self.flow_paths = {place: path for place, path in enumerate(paths) if path not in self._wires}

    def flows(self, outputs: Outputs) -> SX:
        """The expression of each path that is a gas flow or a sum."""
        names = [path.removeprefix(CUMULATIVE) for path in self.flow_paths.values()]
        return ca.vertcat(
            ca.SX(0, 1),
            *(
                outputs.row[outputs.index[self._wires[name]]] if name in self._wires else self._gas_flow(outputs, name)
                for name in names
            ),
        )

    def read(self, plant: Plant, outputs: Outputs, rows: Array) -> Array:
        table, count = np.empty((len(rows), self._count)), len(self.flow_paths)
        table[:, list(self._plain)] = columns.extract(plant, outputs, list(self._plain.values()), rows)
        # A row ends with the flows, and then their integrals.
        for number, (place, path) in enumerate(self.flow_paths.items()):
            table[:, place] = rows[:, number - (count if path.startswith(CUMULATIVE) else 2 * count)]
        return table

    def _gas_flow(self, outputs: Outputs, name: str) -> SX:
        """An indicator is linear in the exchanges, so the ledger of each alone gives its weight."""
        count, indicator = outputs.integrands.numel(), name.removesuffix(PER_DAY) + PER_DAY
        exchanged = sum(map(len, outputs.totals(np.zeros(count)).exchanges.values()))
        flow = ca.SX(0)
        for index in range(count - exchanged, count):
            books = Books(self._plant)
            totals = outputs.totals(np.eye(1, count, index)[0])
            books.add_flows(self._plant, totals)
            accounts = Accounts(
                self._plant,
                books.audit(per_day=True),
                [Stage(self._plant, totals, 1.0)],
            )
            weight = figures_of([each for each in INDICATORS if each.instant], accounts)[indicator]
            flow += weight * outputs.integrands[index]
        return flow
