"""Electricity, heat, cost and lost methane, from what flowed and how hard each tank was aerated."""

import math
from collections.abc import Mapping

import networkx as nx

from plantwide.flowsheet.plant import Plant
from plantwide.results.evaluation import HEATING
from plantwide.results.indicators import METHANE_COD
from plantwide.solvers.gauges import Totals

METHANE_HEAT = 802.3 / 3.6 / METHANE_COD  # kWh/kg COD, from a lower heating value of 802.3 MJ/kmol
METHANE_MASS = 16 / METHANE_COD  # kg/kg COD
KWH_PER_WATT_DAY = 24 / 1000
DISSOLVED_METHANE = "S_ch4"


class Meter:
    """Adds up energy over spans of time, in each of which the settings stand still."""

    def __init__(self) -> None:
        self._sums: dict[str, float] = {}
        self._fed = self._days = 0.0

    def add(self, plant: Plant, totals: Totals, days: float) -> None:
        """`totals` are amounts over these days."""
        factors = plant.energy
        biogas = _methane(plant, totals, "methane in biogas")
        fuel = METHANE_HEAT * (1 - factors.methane_leak) * biogas
        digesters = [name for name, unit in plant.units.items() if unit.heated_volume()]
        stirred = _by_volume(plant, totals, "stirred") + days * sum(plant.units[name].capacity() for name in digesters)
        aerated = _by_volume(plant, totals, "aerated")
        used = {
            "aeration": aerated * factors.rated_saturation / 1000 / factors.aeration_efficiency,
            "pumping": sum(energy * totals.streams[stream]["flow"] for stream, energy in _pumps(plant).items()),
            "mixing": factors.mixing_power * KWH_PER_WATT_DAY * stirred,
            "separation": _separation(plant, totals),
        }
        made, heat = factors.engine_electrical_efficiency * fuel, factors.engine_heat_efficiency * fuel
        needs = [_heat_needs(plant, name, totals, days) for name in digesters]
        warming, walls = sum(feed for feed, _ in needs), sum(wall for _, wall in needs)
        net, net_heat = made - sum(used.values()), heat - warming - walls
        price = factors.electricity_sale_price if net > 0 else factors.electricity_price
        lost = METHANE_MASS * (
            factors.methane_leak * biogas + _methane(plant, totals, "methane stripped") + _discharged(plant, totals)
        )
        amounts = {
            "net_electricity_kwh": net,
            "engine_electricity_kwh": made,
            "electricity_used_kwh": sum(used.values()),
            **{f"{use}_electricity_kwh": amount for use, amount in used.items()},
            "net_heat_kwh": net_heat,
            "engine_heat_kwh": heat,
            "feed_heat_kwh": warming,
            "wall_heat_kwh": walls,
            "operating_cost": factors.heat_price * max(-net_heat, 0.0) - price * net,
            "methane_lost_kg": lost,
            "methane_lost_kg_co2e": factors.methane_warming_potential * lost,
        }
        self._sums = {name: self._sums.get(name, 0.0) + float(amount) for name, amount in amounts.items()}
        self._fed += sum(totals.streams[stream]["flow"] for stream in plant.layout.fed)
        self._days += days

    def indicators(self) -> dict[str, float]:
        """A plant that is fed nothing has no figures for each m³."""
        per_volume = ("net_electricity_kwh", "operating_cost") if self._fed > 0 else ()
        return {f"{name}_per_day": amount / self._days for name, amount in self._sums.items()} | {
            f"{name}_per_m3": self._sums[name] / self._fed for name in per_volume
        }


def _by_volume(plant: Plant, totals: Totals, meter: str) -> float:
    return sum(plant.units[unit].capacity() * value for (unit, name), value in totals.meters.items() if name == meter)


def _pumps(plant: Plant) -> dict[str, float]:
    """kWh/m³ by stream: the benchmark's pumps if it names any, or else the feeds and the returns."""
    if plant.evaluation and plant.evaluation.pumps:
        return {**plant.evaluation.pumps, **plant.energy.pumps}
    returns = [
        stream
        for stream, link in plant.layout.connections.items()
        if link.port in plant.units[link.source].outlet_ports[1:] and nx.has_path(plant.graph, link.target, link.source)
    ]
    return dict.fromkeys([*plant.layout.fed, *returns], plant.energy.pumping) | dict(plant.energy.pumps)


def _separation(plant: Plant, totals: Totals) -> float:
    factors = dict(plant.energy)
    return sum(
        unit.separation_energy(factors) * totals.streams[stream]["flow"]
        for name, unit in plant.units.items()
        for stream in plant.layout.inlets[name]
    )


def _heat_needs(plant: Plant, name: str, totals: Totals, days: float) -> tuple[float, float]:
    """For a digester's feed, and for its wall. Cooling is not counted."""
    digester, factors, feed = plant.units[name], plant.energy, totals.streams[plant.layout.inlets[name][0]]
    temperature = digester.number("temperature")
    diameter = (4 * digester.heated_volume() / math.pi) ** (1 / 3)
    area = 1.5 * math.pi * diameter**2  # a closed cylinder, as high as it is wide
    wall = factors.wall_heat_transfer * area * (temperature - factors.outside_temperature) * KWH_PER_WATT_DAY * days
    return max(HEATING * (temperature * feed["flow"] - feed["temperature"]), 0.0), max(wall, 0.0)


def _methane(plant: Plant, totals: Totals, exchange: str) -> float:
    """kg COD."""
    return sum(
        _methane_in(plant, plant.layout.unit_models[unit].name, amounts)
        for (unit, name), amounts in totals.exchanges.items()
        if name == exchange
    )


def _discharged(plant: Plant, totals: Totals) -> float:
    models = plant.layout.stream_models
    return sum(_methane_in(plant, models[stream].name, totals.streams[stream]) for stream in plant.layout.discharged)


def _methane_in(plant: Plant, model: str, amounts: Mapping[str, float]) -> float:
    return plant.compositions[model]["COD"].get(DISSOLVED_METHANE, 0.0) * amounts.get(DISSOLVED_METHANE, 0.0)
