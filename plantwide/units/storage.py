"""A storage tank with a pump and a bypass, as for the reject water of BSM2."""

from typing import Literal, Self

from pydantic import Field, model_validator

from plantwide.errors import InputError
from plantwide.reading.quantities.settings import Flow, Fraction, Frozen, Volume
from plantwide.symbolic import clip, only_if, positive, where
from plantwide.units.junctions import mix
from plantwide.units.unit import Equations, Portion, Site, Stream, Unit, contents_of, mixing, temperature_state

SWITCH_BAND = 0.002  # share of the volume over which a level switch acts, so that it does not chatter
SPILL_TIME = 0.01  # d; in which a tank above its full level drains, so that only one level is steady


class Storage(Unit):
    """Fills and empties without reactions. When it is full, its inflow goes past it.

    Use it to buffer a flow. Its outlet is `out`.

    Examples:
        >>> import plantwide as pw
        >>> buffer = pw.Storage(volume="160 m3", outflow="5 m3/h")
        >>> buffer.outflow
        120.0
    """

    has_level_switch = True
    reading_units = Frozen({"level": "-", "volume": "m3"})

    type: Literal["storage"] = "storage"
    volume: Volume = Field(description="total volume")
    outflow: Flow = Field(0.0, description="what the pump draws while the level allows")
    full: Fraction = Field(0.9, description="share of the volume at which filling stops")
    empty: Fraction = Field(0.1, description="share of the volume at which the pump stops")

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if not 0 < self.empty < self.full - 2 * SWITCH_BAND:
            raise InputError("must be above 0 and below `full`", key=("empty",))
        return self

    def equations(self, site: Site) -> Equations:
        (inlet,) = site.inlets
        volume, wanted, full, empty = map(site.setting, ("volume", "outflow", "full", "empty"))
        c, T, level = contents_of(site), temperature_state(site), site.state("level", SWITCH_BAND)
        rising = inlet.flow > wanted
        in_use = 1 - only_if(rising, clip(1 + (level - full) / SWITCH_BAND, 0, 1))
        taken, pumped = in_use * inlet.flow, in_use * clip((level - empty) / SWITCH_BAND, 0, 1) * wanted
        pumped += positive(level - full) * volume / SPILL_TIME
        held, at_rest = level * volume, where(rising, full, empty + SWITCH_BAND)
        return Equations(
            outlets={"out": mix([Stream(pumped, T, c), inlet.at(inlet.flow - taken)])},
            changes=mixing(inlet.at(taken), c | {"temperature": T}, held) | {"level": (taken - pumped) / volume},
            start={**inlet.c, "temperature": inlet.temperature, "level": at_rest},
            stock=[Portion(held, c)],
            water=held,
        )

    def capacity(self) -> float:
        return self.volume
