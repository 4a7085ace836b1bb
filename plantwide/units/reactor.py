"""An activated sludge tank, aerated all the time or by the plant's timer."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from plantwide.errors import InputError
from plantwide.reading.settings import Measure, Temperature
from plantwide.symbolic import Expr, Values
from plantwide.units.tank import Tank, emitted, inoculated
from plantwide.units.unit import (
    Equations,
    Exchange,
    Phases,
    Portion,
    Site,
    Stream,
    contents_of,
    mixing,
    temperature_state,
)

MIXED_BELOW_KLA = 20.0  # 1/d; with less air than this it needs its mixer, as in BSM2


class Reactor(Tank):
    """A stirred activated sludge tank."""

    family = "asm"
    read_while_on = ("DO",)

    type: Literal["reactor"] = "reactor"
    temperature: Temperature | None = Field(None, description="without it, the tank mixes its inflow's")
    kla: Annotated[float, Measure("1/d")] = Field(0.0, description="oxygen transfer coefficient")
    aerated_during: Phases | None = Field(None, description="phases with air; without it, all the time")
    oxygen_saturation: Annotated[float, Measure("g O2/m3")] | None = Field(
        None, description="without it, that of the tank's temperature"
    )

    @model_validator(mode="after")
    def _has_oxygen_to_transfer(self) -> Self:
        if self.own_model().oxygen is None:
            for name in filter(lambda name: getattr(self, name), ("kla", "aerated_during", "oxygen_saturation")):
                raise InputError(f"would have no effect, since {self.model} has no oxygen; leave it out", key=(name,))
        return self

    def phases(self) -> Mapping[str, Sequence[str]]:
        return {} if self.aerated_during is None else {"aerated_during": self.aerated_during}

    def equations(self, site: Site) -> Equations:
        model, volume = site.model, site.setting("volume")
        p, c = site.parameters(model.parameters), contents_of(site)
        inlet, trace = inoculated(site, c)
        mixed = {"temperature": temperature_state(site)} if self.temperature is None else {}
        T = mixed["temperature"] if mixed else site.setting("temperature")
        production, derived = model.react(Values(c), p, T)
        changes = mixing(inlet, c | mixed, volume)
        changes |= {name: changes[name] + production[name] for name in c}

        kla: Expr = 0.0
        exchanges = [*emitted(model, production, volume), trace]
        solids = model.solids(c, p)
        readings = {"MLSS": solids}
        if model.oxygen is not None:
            saturation = (
                model.oxygen_saturation(p, T) if self.oxygen_saturation is None else site.setting("oxygen_saturation")
            )
            kla = site.setting("kla") * site.during(self.aerated_during)
            aeration = kla * model.kla_factor(p, T) * (saturation - c[model.oxygen])
            changes[model.oxygen] += aeration
            readings["DO"] = c[model.oxygen]
            exchanges.insert(0, Exchange("oxygen", Portion(volume, {model.oxygen: -aeration})))
        return Equations(
            outlets={"out": Stream(inlet.flow, T, c)},
            changes=changes,
            start=model.start(Values(inlet.c), p) | {"temperature": inlet.temperature},
            stock=[Portion(volume, c)],
            water=volume,
            exchanges=exchanges,
            meters={"aerated": kla, "stirred": kla < MIXED_BELOW_KLA, "solids": solids},
            # A model file may have its own use for the name MLSS or DO.
            readings={name: value for name, value in readings.items() if name not in c}
            | {**derived, "temperature": T, "kla": kla, "TSS": solids},
        )
