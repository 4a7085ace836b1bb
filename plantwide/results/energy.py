"""Electricity, heat, cost and lost methane, from what flowed and what each unit metered."""

from collections.abc import Mapping, Sequence

from plantwide.flowsheet.plant import Plant
from plantwide.flowsheet.returns import returned_streams
from plantwide.results.evaluation import HEATING
from plantwide.results.indicators import METHANE_COD
from plantwide.solvers.gauges import Totals

METHANE_HEAT = 802.3 / 3.6 / METHANE_COD  # kWh/kg COD, from a lower heating value of 802.3 MJ/kmol
METHANE_MASS = 16 / METHANE_COD  # kg/kg COD
KWH_PER_WATT_DAY = 24 / 1000
DISSOLVED_METHANE = "S_ch4"
SEWAGE_COD = (0.03, 5.0)  # kg/m³; assumed
Amounts = Mapping[str, float]


class Meter:
    """Adds up energy over the stages of a schedule, in each of which the factors stand still.

    Whatever is not a plain sum is decided on the whole run, so that it does not matter where a stage ends.
    """

    def __init__(self) -> None:
        self._stages: list[tuple[Plant, Totals]] = []
        self._days = 0.0

    def add(self, plant: Plant, totals: Totals, days: float) -> None:
        """`totals` are amounts over these days."""
        self._stages.append((plant, totals))
        self._days += days

    def indicators(self) -> dict[str, float]:
        """A plant that is fed nothing has no figures for each m³."""
        plants = [plant for plant, _ in self._stages]
        layout = plants[0].layout
        flows = {
            stream: sum(totals.streams[stream]["flow"] for _, totals in self._stages) for stream in layout.connections
        }
        fed = sum(flows[stream] for stream in layout.fed)
        cod = sum(_cod_fed(plant, totals) for plant, totals in self._stages)
        is_sewage = SEWAGE_COD[0] * fed <= cod <= SEWAGE_COD[1] * fed
        pumped = [*layout.fed, *returned_streams(layout, flows)]

        stages = [_energy(plant, totals, _pumps(plant, pumped, is_sewage)) for plant, totals in self._stages]
        sums = _summed(stages)
        sums["operating_cost"] = _cost(plants, stages)
        sums |= _summed([_methane_lost(plant, totals) for plant, totals in self._stages])
        figures = {f"{name}_per_day": amount / self._days for name, amount in sums.items()}
        if fed > 0:
            figures |= {f"{name}_per_m3": sums[name] / fed for name in ("net_electricity_kwh", "operating_cost")}
        return figures


def _summed(stages: Sequence[Amounts]) -> dict[str, float]:
    return {name: float(sum(stage[name] for stage in stages)) for name in stages[0]}


def _energy(plant: Plant, totals: Totals, pumps: Mapping[str, float]) -> Amounts:
    factors = plant.energy
    fuel = METHANE_HEAT * (1 - factors.methane_leak) * _methane(plant, totals, "methane in biogas")
    oxygen_capacity = _by_volume(plant, totals, "aerated") * factors.rated_saturation / 1000
    used = {
        "aeration": oxygen_capacity / factors.aeration_efficiency,
        "pumping": sum(energy * totals.streams[stream]["flow"] for stream, energy in pumps.items()),
        "mixing": factors.mixing_power * KWH_PER_WATT_DAY * _by_volume(plant, totals, "stirred"),
        "separation": _separation(plant, totals),
    }
    made = factors.engine_electrical_efficiency * fuel
    heat = factors.engine_heat_efficiency * fuel
    warming = HEATING * _by_volume(plant, totals, "feed warming")
    walls = factors.wall_heat_transfer * KWH_PER_WATT_DAY * _by_volume(plant, totals, "wall loss")
    return {
        "net_electricity_kwh": made - sum(used.values()),
        "engine_electricity_kwh": made,
        "electricity_used_kwh": sum(used.values()),
        **{f"{use}_electricity_kwh": amount for use, amount in used.items()},
        "net_heat_kwh": heat - warming - walls,
        "engine_heat_kwh": heat,
        "feed_heat_kwh": warming,
        "wall_heat_kwh": walls,
    }


def _cost(plants: Sequence[Plant], stages: Sequence[Amounts]) -> float:
    """Electricity and heat are each netted over all stages."""
    used = [stage["electricity_used_kwh"] for stage in stages]
    made = [stage["engine_electricity_kwh"] for stage in stages]
    heat_needed = [stage["feed_heat_kwh"] + stage["wall_heat_kwh"] for stage in stages]
    heat_made = sum(stage["engine_heat_kwh"] for stage in stages)
    bought = _worth_of_excess(used, sum(made), [plant.energy.electricity_price for plant in plants])
    sold = _worth_of_excess(made, sum(used), [plant.energy.electricity_sale_price for plant in plants])
    heating = _worth_of_excess(heat_needed, heat_made, [plant.energy.heat_price for plant in plants])
    return bought - sold + heating


def _worth_of_excess(amounts: Sequence[float], offset: float, prices: Sequence[float]) -> float:
    """What the amounts exceed `offset` by, at the mean of the prices weighted by those amounts."""
    whole = sum(amounts)
    if whole <= max(offset, 0.0):
        return 0.0
    return (whole - offset) * sum(amount / whole * price for amount, price in zip(amounts, prices, strict=True))


def _methane_lost(plant: Plant, totals: Totals) -> Amounts:
    leaked = plant.energy.methane_leak * _methane(plant, totals, "methane in biogas")
    lost = METHANE_MASS * (leaked + _methane(plant, totals, "methane stripped") + _discharged(plant, totals))
    return {"methane_lost_kg": lost, "methane_lost_kg_co2e": plant.energy.methane_warming_potential * lost}


def _by_volume(plant: Plant, totals: Totals, meter: str) -> float:
    return sum(plant.units[unit].capacity() * value for (unit, name), value in totals.meters.items() if name == meter)


def _cod_fed(plant: Plant, totals: Totals) -> float:
    """kg."""
    return sum(
        content * totals.streams[stream].get(component, 0.0)
        for stream in plant.layout.fed
        for component, content in plant.compositions[plant.layout.stream_models[stream].name]["COD"].items()
        if content > 0  # oxygen and nitrate count as negative COD
    )


def _pumps(plant: Plant, pumped: Sequence[str], is_sewage: bool) -> dict[str, float]:
    """kWh/m³ by stream: the benchmark's pumps if it names any, or else the `pumped` streams."""
    factors = plant.energy
    if plant.evaluation and plant.evaluation.pumps:
        return {**plant.evaluation.pumps, **factors.pumps}
    sources = {stream: plant.units[plant.layout.connections[stream].source] for stream in pumped}
    usual = {
        stream: factors.pumping_by(source.sewage_pump if is_sewage else "pumping") for stream, source in sources.items()
    }
    return usual | dict(factors.pumps)


def _separation(plant: Plant, totals: Totals) -> float:
    factors = dict(plant.energy)
    return sum(
        unit.separation_energy(factors) * totals.streams[stream]["flow"]
        for name, unit in plant.units.items()
        for stream in plant.layout.inlets[name]
    )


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
