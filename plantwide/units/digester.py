"""A stirred anaerobic digester with pH and a headspace."""

import math
from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from plantwide.models.chemistry import HIGHEST_PH, LOWEST_PH
from plantwide.models.model import Model
from plantwide.reading.quantities.settings import Temperature, Volume
from plantwide.symbolic import Expr, Values, maximum
from plantwide.units.gas_transfer import headspace_units, to_headspace
from plantwide.units.tank import KWH_PER_WATT_DAY, Tank, emissions, inoculated, mixer_electricity
from plantwide.units.unit import Equations, Limit, Meter, Portion, Site, Stream, contents_of, mixing

BENCHMARK_VOLUME, BENCHMARK_K_P = 3400.0, 5e4  # m³ of liquid and m³/(d bar), of BSM2's digester
WATER_HEAT_CAPACITY = 4.186 / 3.6  # kWh/(m³ K)
PH_OUT_OF_REACH = (
    f"its pH leaves the range from {LOWEST_PH:g} to {HIGHEST_PH:g}. Check S_cat and S_an in the feed: "
    "bare numbers are in kmol/m3"
)


class Digester(Tank):
    """A stirred digester at a fixed temperature. Its biogas needs no connection.

    The liquid and the headspace exchange gas, and the pH follows from the charge balance.
    Its outlet is `out`.

    Examples:
        >>> import plantwide as pw
        >>> digester = pw.Digester(model="adm1", volume="750 m3", headspace="75 m3")
        >>> digester.temperature
        35.0
    """

    family = "adm"
    sizes = ("volume", "headspace")

    type: Literal["digester"] = "digester"
    headspace: Volume = Field(description="gas volume")
    temperature: Temperature = Field(35.0, description="held constant")

    def units_of_readings(self, model: Model | None) -> Mapping[str, str]:
        own = self.own_model()
        gases = headspace_units(own.gases(own.values({}), 35.0), {part.name: part.unit for part in own.components})
        return {**super().units_of_readings(own), **gases, "feed_temperature": "degC"}

    def parameter_values(self, model: Model, plant_wide: Mapping[str, float]) -> Values:
        values = super().parameter_values(model, plant_wide)
        is_given = "k_P" in plant_wide or "k_P" in self.parameters or values.k_P != BENCHMARK_K_P
        if is_given or self.volume <= BENCHMARK_VOLUME:
            return values
        # The benchmark's gas outlet would choke a larger digester, whose pressure would then lower its pH.
        return Values({**values, "k_P": BENCHMARK_K_P * self.volume / BENCHMARK_VOLUME})

    def equations(self, site: Site) -> Equations:
        model = site.model
        volume, headspace, T = map(site.setting, ("volume", "headspace", "temperature"))
        p = site.parameters(model.parameters)
        c = contents_of(site)
        inlet, trace = inoculated(site, c)
        production, species = model.react(Values(c), p, T)
        gas = to_headspace(site, {**c, **species}, p, T, volume, headspace)
        flushing = mixing(inlet, c, volume)
        wall = site.energy_factor("wall_heat_transfer") * KWH_PER_WATT_DAY * _shell_area(volume + headspace)
        return Equations(
            outlets={"out": Stream(inlet.flow, T, c)},
            changes={name: flushing[name] + production[name] - gas.losses.get(name, 0.0) for name in c}
            | dict(gas.changes),
            start={**model.start(Values(inlet.c), p), **gas.start},
            stock=[Portion(volume, c), *gas.stock],
            water=volume,
            exchanges=[*gas.exchanges, *emissions(model, production, volume), trace],
            meters={
                Meter.MIXING: mixer_electricity(site, volume),
                # Cooling is not counted.
                Meter.FEED_HEAT: WATER_HEAT_CAPACITY * inlet.flow * maximum(T - inlet.temperature, 0),
                Meter.WALL_HEAT: wall * maximum(T - site.energy_factor("outside_temperature"), 0),
            },
            limits=[Limit(maximum(LOWEST_PH - species.pH, species.pH - HIGHEST_PH), PH_OUT_OF_REACH)],
            readings={
                **species,
                **gas.readings,
                "temperature": T,
                "feed_temperature": inlet.temperature,
                "TSS": model.solids(c, p),
            },
        )


def _shell_area(volume: Expr) -> Expr:
    """Of a closed cylinder that is as high as it is wide, m²."""
    diameter: Expr = (4 * volume / math.pi) ** (1 / 3)
    return 1.5 * math.pi * diameter**2
