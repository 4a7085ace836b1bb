"""Sludge age, HRT, organic loading rate, F/M and total nitrogen removal.

They are reckoned on the fresh feed, as an engineer does: what a recycle brings round again is not counted twice.
"""

from collections.abc import Collection, Mapping

import numpy as np

from plantwide.flowsheet import lines
from plantwide.flowsheet.plant import Plant
from plantwide.flowsheet.returns import returned_streams
from plantwide.models.model import number
from plantwide.solvers.gauges import Totals

NOTHING = 1e-9  # m³ or g; what rounding leaves of a difference
Loads = Mapping[str, float]  # by stream


class Loading:
    """Adds up loads and solids over spans of time, in each of which the settings stand still."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._layout = plant, plant.layout
        # By stream: m³ of water, and g of each total.
        self._carried = {quantity: dict.fromkeys(plant.streams, 0.0) for quantity in ("flow", "COD", "TN", "TSS")}
        self._volume_days = dict.fromkeys(plant.units, 0.0)
        self._solids_days = dict.fromkeys(lines.reactors(plant.layout), 0.0)  # g d

    def add(self, plant: Plant, totals: Totals, days: float) -> None:
        """`totals` are amounts over these days."""
        for stream, amounts in totals.streams.items():
            model = self._layout.stream_models[stream]
            measured = {"flow": amounts["flow"], **model.totals(amounts, plant.model_values(model))}
            for quantity, carried in self._carried.items():
                carried[stream] += number(measured[quantity])
        for name, unit in plant.units.items():
            self._volume_days[name] += unit.capacity() * days
        for tank in self._solids_days:
            self._solids_days[tank] += plant.units[tank].capacity() * totals.meters[tank, "solids"]

    def indicators(self) -> dict[str, float]:
        """Those of all reactors together, and of the plant. One that would divide by nothing is left out."""
        reactors, nitrogen = list(self._solids_days), self._carried["TN"]
        figures = {}
        liquid = [self._plant.evaluation.effluent] if self._plant.evaluation else lines.treated_liquid(self._layout)
        if liquid and (fed := _sum(nitrogen, self._layout.fed)) > NOTHING:
            figures["tn_removal"] = 1 - _sum(nitrogen, liquid) / fed
        if not reactors:
            return figures
        solids, volume = sum(self._solids_days.values()), _sum(self._volume_days, reactors)
        figures |= {"mlss_g_per_m3": solids / volume} | self.of_units(reactors)
        if (wasted := _sum(self._carried["TSS"], lines.leaving_sludge_loop(self._layout))) > NOTHING:
            figures["sludge_age_d"] = solids / wasted
        if solids > NOTHING:
            figures["fm_kg_cod_per_kg_d"] = self._fresh("COD", reactors) / solids
        return figures

    def of_units(self, tanks: Collection[str]) -> dict[str, float]:
        """HRT and organic loading rate of these tanks together."""
        volume, water = _sum(self._volume_days, tanks), self._fresh("flow", tanks)
        retention = {"hrt_d": volume / water} if water > NOTHING else {}
        return retention | {"olr_kg_cod_per_m3_d": self._fresh("COD", tanks) / 1000 / volume}

    def _fresh(self, quantity: str, tanks: Collection[str]) -> float:
        """How much of a quantity reaches these tanks for the first time, and not by a recycle around them.

        Each unit passes on the fresh share of its inflow, which makes one linear equation for each.
        """
        layout, loads = self._layout, self._carried[quantity]
        returned = returned_streams(layout, self._carried["flow"])
        stale = {stream for tank in tanks for stream in lines.recycles_around(layout, returned, tank)}
        stale |= {stream for tank in tanks for stream in layout.outlets[tank].values()}
        place = {name: index for index, name in enumerate(layout.inlets)}
        mixing = np.zeros((len(place), len(place)))
        for name, inlets in layout.inlets.items():
            if (inflow := _sum(loads, inlets)) > NOTHING:
                for stream in set(inlets) - stale:
                    mixing[place[name], place[layout.connections[stream].source]] += loads[stream] / inflow
        is_feed = [float(name in layout.sources) for name in place]
        # The slight loss in each unit settles a loop in which only rounding noise goes round.
        share = np.linalg.solve((1 + 1e-12) * np.eye(len(place)) - mixing, is_feed)
        return sum(float(share[place[tank]]) * _sum(loads, layout.inlets[tank]) for tank in tanks)


def _sum(amounts: Loads, names: Collection[str]) -> float:
    return sum((amounts[name] for name in names), 0.0)
