"""A stirred anaerobic digester with pH and a headspace."""

from typing import Literal

from pydantic import Field

from plantwide.models.chemistry import GAS_CONSTANT, HIGHEST_PH, LOWEST_PH, ZERO_CELSIUS, warming
from plantwide.reading.settings import Temperature, Volume
from plantwide.symbolic import Values, exp, maximum, total
from plantwide.units.tank import Tank, emitted
from plantwide.units.unit import Equations, Exchange, Limit, Portion, Site, Stream, contents_of, mixing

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

    def equations(self, site: Site) -> Equations:
        (inlet,), model = site.inlets, site.model
        volume, headspace, T = site.setting("volume"), site.setting("headspace"), site.setting("temperature")
        p, c = site.parameters(model.parameters), contents_of(site)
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
            ],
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
