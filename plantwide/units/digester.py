"""A stirred anaerobic digester with pH and a headspace."""

import math
from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from plantwide.models.chemistry import GAS_CONSTANT, HIGHEST_PH, LOWEST_PH, ZERO_CELSIUS, warming
from plantwide.models.model import Model
from plantwide.reading.settings import Temperature, Volume
from plantwide.symbolic import Expr, Values, exp, maximum, total
from plantwide.units.tank import Tank, emitted, inoculated
from plantwide.units.unit import Equations, Exchange, Limit, Portion, Site, Stream, contents_of, mixing

BENCHMARK_VOLUME, BENCHMARK_K_P = 3400.0, 5e4  # m³ of liquid and m³/(d bar), of BSM2's digester
PH_OUT_OF_REACH = (
    f"its pH leaves the range from {LOWEST_PH:g} to {HIGHEST_PH:g}. Check S_cat and S_an in the feed: "
    "bare numbers are in kmol/m3"
)


class Digester(Tank):
    """A stirred digester at a fixed temperature. Its biogas needs no connection."""

    family = "adm"
    sizes = ("volume", "headspace")

    type: Literal["digester"] = "digester"
    headspace: Volume = Field(description="gas volume")
    temperature: Temperature = Field(35.0, description="held constant")

    def heated_volume(self) -> float:
        return self.volume + self.headspace

    def parameter_values(self, model: Model, plant_wide: Mapping[str, float]) -> Values:
        values = super().parameter_values(model, plant_wide)
        is_given = "k_P" in plant_wide or "k_P" in self.parameters or values.k_P != BENCHMARK_K_P
        if is_given or self.volume <= BENCHMARK_VOLUME:
            return values
        # The benchmark's gas outlet would choke a larger digester, whose pressure would then lower its pH.
        return Values({**values, "k_P": BENCHMARK_K_P * self.volume / BENCHMARK_VOLUME})

    def equations(self, site: Site) -> Equations:
        model = site.model
        volume, headspace, T = site.setting("volume"), site.setting("headspace"), site.setting("temperature")
        p, c = site.parameters(model.parameters), contents_of(site)
        inlet, trace = inoculated(site, c)
        production, species = model.react(Values(c), p, T)
        changes = {name: change + production[name] for name, change in mixing(inlet, c, volume).items()}

        gases, RT = model.gases(p, T), GAS_CONSTANT * (T + ZERO_CELSIUS)
        held = {gas.name: site.state(f"S_gas_{gas.name}", 10 * model.by_name[gas.component].scale) for gas in gases}
        pressures = {gas.name: held[gas.name] * (RT / gas.per_kmol) for gas in gases}
        vapour = p.K_H_h2o_base * exp(p.B_h2o * warming(T))
        pressure = total(pressures.values()) + vapour
        vented = maximum(p.k_P * (pressure - p.P_atm), 0)

        start = model.start(Values(inlet.c), p)
        for gas in gases:
            free = species[gas.free] if gas.free in species else c[gas.free]
            transfer = p.kLa * (free - gas.per_kmol * gas.solubility * pressures[gas.name])
            changes[gas.component] -= transfer
            changes[f"S_gas_{gas.name}"] = (volume * transfer - vented * held[gas.name]) / headspace
            typical_pressure = gas.usual_share * (p.P_atm - vapour)
            start[f"S_gas_{gas.name}"] = typical_pressure * gas.per_kmol / RT

        outside = site.energy_factor("outside_temperature")
        return Equations(
            outlets={"out": Stream(inlet.flow, T, c)},
            changes=changes,
            start=start,
            stock=[Portion(volume, c), Portion(headspace, {gas.component: held[gas.name] for gas in gases})],
            water=volume,
            exchanges=[
                *(
                    Exchange(f"{gas.meaning} in biogas", Portion(vented, {gas.component: held[gas.name]}))
                    for gas in gases
                ),
                *emitted(model, production, volume),
                trace,
            ],
            meters={
                "stirred": 1.0,
                # Cooling is not counted.
                "feed warming": inlet.flow / volume * maximum(T - inlet.temperature, 0),
                "wall loss": _shell_area(volume + headspace) / volume * maximum(T - outside, 0),
            },
            limits=[Limit(maximum(LOWEST_PH - species.pH, species.pH - HIGHEST_PH), PH_OUT_OF_REACH)],
            readings={
                **species,
                **{f"p_gas_{name}": value for name, value in pressures.items()},
                **{f"vented_{name}": vented * value for name, value in held.items()},
                "P_gas": pressure,
                "q_gas": vented * pressure / p.P_atm,
                "temperature": T,
                "feed_temperature": inlet.temperature,
                "TSS": model.solids(c, p),
            },
        )


def _shell_area(volume: Expr) -> Expr:
    """Of a closed cylinder that is as high as it is wide, m²."""
    diameter: Expr = (4 * volume / math.pi) ** (1 / 3)
    return 1.5 * math.pi * diameter**2
