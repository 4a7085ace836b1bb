"""Indicators of electricity, heat, cost and lost methane.

The units meter what they use. Pumps belong to streams, and the CHP engine to the plant. Whatever is not a plain
sum is decided on the whole run, so that it does not matter where a stage of the schedule ends.
"""

from collections.abc import Callable

import numpy as np

from plantwide.models.chemistry import METHANE_COD
from plantwide.models.substances import METHANE, Fate
from plantwide.results.accounts import Accounts, Stage, ratio
from plantwide.results.declarations import Headline, Indicator
from plantwide.units.unit import Meter

METHANE_HEAT = 802.3 / 3.6 / METHANE_COD  # kWh/kg COD, from a lower heating value of 802.3 MJ/kmol
METHANE_MASS = 16 / METHANE_COD  # kg/kg COD
SEWAGE_COD = (30.0, 5000.0)  # g/m³ in the feeds of a sewage works; assumed
SLURRY_COD = 15_000.0  # g/m³; between the two, the rates of pumping are blended
Amount = Callable[[Stage], float]


def _biogas(stage: Stage) -> float:
    """Its methane, kg COD."""
    return stage.exchanged("COD", METHANE, Fate.COLLECTED)


def _fuel(stage: Stage) -> float:
    return METHANE_HEAT * (1 - stage.plant.energy.methane_leak) * _biogas(stage)


def _electricity_made(stage: Stage) -> float:
    return stage.plant.energy.engine_electrical_efficiency * _fuel(stage)


def _heat_made(stage: Stage) -> float:
    return stage.plant.energy.engine_heat_efficiency * _fuel(stage)


def _heat_needed(stage: Stage) -> float:
    return stage.metered(Meter.FEED_HEAT) + stage.metered(Meter.WALL_HEAT)


def _pumping(a: Accounts, stage: Stage) -> float:
    """The benchmark's pumps if it names any, or else one on each feed and each returned stream."""
    plant, fed = stage.plant, a.plant.layout.fed
    if plant.evaluation and plant.evaluation.pumps:
        usual = plant.evaluation.pumps
    else:
        strength = ratio(a.load("COD", fed), a.load("flow", fed)) or 0.0
        as_sewage = float(np.interp(strength, [*SEWAGE_COD, SLURRY_COD], [1, 1, 0], left=0))
        sources = {stream: plant.units[plant.layout.connections[stream].source] for stream in (*fed, *a.returned)}
        usual = {
            stream: as_sewage * plant.energy.pumping_by(source.sewage_pump) + (1 - as_sewage) * plant.energy.pumping
            for stream, source in sources.items()
        }
    pumps = {**usual, **plant.energy.pumps}
    return sum(energy * stage.totals.streams[stream]["flow"] for stream, energy in pumps.items())


def _electricity_used(a: Accounts) -> Amount:
    metered = (Meter.AERATION, Meter.MIXING, Meter.SEPARATION)
    return lambda stage: _pumping(a, stage) + sum(map(stage.metered, metered))


def _net_electricity(a: Accounts) -> float:
    return a.per_day(_electricity_made) - a.per_day(_electricity_used(a))


def _cost(a: Accounts) -> float:
    bought = _worth_of_excess(a, _electricity_used(a), _electricity_made, "electricity_price")
    sold = _worth_of_excess(a, _electricity_made, _electricity_used(a), "electricity_sale_price")
    return bought - sold + _worth_of_excess(a, _heat_needed, _heat_made, "heat_price")


def _worth_of_excess(a: Accounts, amount: Amount, offset: Amount, price: str) -> float:
    """What an amount exceeds its offset by, at the mean of the stages' prices, weighted by that amount."""
    whole = a.per_day(amount)
    if whole <= max(a.per_day(offset), 0.0):
        return 0.0
    mean_price = a.per_day(lambda stage: amount(stage) / whole * getattr(stage.plant.energy, price))
    return (whole - a.per_day(offset)) * mean_price


def _methane_lost(stage: Stage) -> float:
    leaked = stage.plant.energy.methane_leak * _biogas(stage)
    return METHANE_MASS * (leaked + stage.exchanged("COD", METHANE, Fate.EMITTED) + stage.discharged("COD", METHANE))


def methane_co2e(a: Accounts) -> float:
    return a.per_day(lambda stage: stage.plant.energy.methane_warming_potential * _methane_lost(stage))


def _metered(meter: Meter) -> Callable[[Accounts], float]:
    return lambda a: a.per_day(lambda stage: stage.metered(meter))


def _per_m3(per_day: Callable[[Accounts], float]) -> Callable[[Accounts], float | None]:
    return lambda a: ratio(per_day(a), a.load("flow", a.plant.layout.fed))


INDICATORS: tuple[Indicator[Accounts], ...] = (
    Indicator(
        "net_electricity_kwh_per_day", "Net electricity", "kWh/d", "Electricity made, less electricity used",
        _net_electricity, better="higher", rank=2, in_words="nets {} kWh/d of electricity",
        headline=Headline(
            "{engine_electricity_kwh_per_day} made, {electricity_used_kwh_per_day} used; "
            "{net_electricity_kwh_per_m3:3} kWh/m³"
        ),
    ),
    Indicator(
        "net_electricity_kwh_per_m3", "Net electricity", "kWh/m3", "Net electricity for each m³ of all feeds",
        _per_m3(_net_electricity), needs_flow=True,
    ),
    Indicator(
        "engine_electricity_kwh_per_day", "CHP electricity", "kWh/d", "From the methane that reaches the CHP engine",
        lambda a: a.per_day(_electricity_made),
    ),
    Indicator(
        "electricity_used_kwh_per_day", "Electricity used", "kWh/d", "For aeration, pumping, mixing and separation",
        lambda a: a.per_day(_electricity_used(a)),
    ),
    Indicator(
        "aeration_electricity_kwh_per_day", "Aeration electricity", "kWh/d",
        "kLa × volume × `rated_saturation` / `aeration_efficiency`, while the air is on", _metered(Meter.AERATION),
    ),
    Indicator(
        "pumping_electricity_kwh_per_day", "Pumping electricity", "kWh/d",
        "For each feed, and each stream that returns upstream", lambda a: a.per_day(lambda stage: _pumping(a, stage)),
    ),
    Indicator(
        "mixing_electricity_kwh_per_day", "Mixing electricity", "kWh/d",
        "For digesters, and for reactors while their kLa is below 20 1/d", _metered(Meter.MIXING),
    ),
    Indicator(
        "separation_electricity_kwh_per_day", "Separation electricity", "kWh/d",
        "For separators and dewatering units, by their inflow", _metered(Meter.SEPARATION),
    ),
    Indicator(
        "net_heat_kwh_per_day", "Net heat", "kWh/d",
        "Heat from the CHP engine, less the heat that the digesters need. Below zero, heat is bought",
        lambda a: a.per_day(_heat_made) - a.per_day(_heat_needed), better="higher", rank=5,
        headline=Headline(
            "{engine_heat_kwh_per_day} made; {feed_heat_kwh_per_day} to feed, {wall_heat_kwh_per_day} to walls"
        ),
    ),
    Indicator(
        "engine_heat_kwh_per_day", "CHP heat", "kWh/d", "From the methane that reaches the CHP engine",
        lambda a: a.per_day(_heat_made),
    ),
    Indicator(
        "feed_heat_kwh_per_day", "Feed heat", "kWh/d",
        "To warm all that enters a digester, returned liquor included, as if it were water", _metered(Meter.FEED_HEAT),
    ),
    Indicator(
        "wall_heat_kwh_per_day", "Wall heat", "kWh/d",
        "Lost through a digester's shell: a closed cylinder, as high as it is wide, around liquid and headspace",
        _metered(Meter.WALL_HEAT),
    ),
    Indicator(
        "operating_cost_per_day", "Energy cost", "currency/d", "Electricity and heat bought, less electricity sold",
        _cost, better="lower", rank=3, headline=Headline("{operating_cost_per_m3:3} a m³"),
    ),
    Indicator(
        "operating_cost_per_m3", "Energy cost", "currency/m3", "The energy cost of each m³ of all feeds",
        _per_m3(_cost), needs_flow=True,
    ),
    Indicator(
        "methane_lost_kg_per_day", "Methane lost", "kg/d",
        "What leaks from the biogas, what goes to the air, and what is dissolved in a discharge",
        lambda a: a.per_day(_methane_lost),
    ),
    Indicator(
        "methane_lost_kg_co2e_per_day", "Methane lost", "kg CO2e/d", "Methane lost, times `methane_warming_potential`",
        methane_co2e, better="lower", rank=6,
    ),
)  # fmt: skip
