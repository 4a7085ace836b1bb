"""The primary clarifier of Otterpohl and Freund (1992), as in BSM2."""

from typing import Annotated, Literal

from pydantic import Field

from plantwide.reading.quantities.settings import POSITIVE_SHARE, Duration, Frozen, Measure, Volume
from plantwide.symbolic import clip, log, maximum
from plantwide.units.unit import (
    Equations,
    Portion,
    Site,
    Stream,
    Unit,
    contents_of,
    mixing,
    temperature_state,
    with_particulates_scaled,
)

Share = Annotated[float, Measure("-", POSITIVE_SHARE)]


class PrimaryClarifier(Unit):
    """One mixed volume, whose removal of solids grows with its retention time. The defaults are BSM2's.

    Its outlets are `overflow` and `underflow`.

    Examples:
        >>> import plantwide as pw
        >>> primary = pw.PrimaryClarifier(volume="900 m3")
        >>> primary.f_PS
        0.007
    """

    outlet_ports = ("overflow", "underflow")
    liquid_port = "overflow"
    reading_units = Frozen({"smoothed_flow": "m3/d", "solids_removal": "-"})

    type: Literal["primary-clarifier"] = "primary-clarifier"
    volume: Volume = Field(description="liquid volume")
    f_corr: Annotated[float, Measure("-")] = Field(0.65, description="correction of the efficiency")
    f_X: Share = Field(0.85, description="particulate share of the COD")
    f_PS: Share = Field(0.007, description="underflow over inflow")
    t_m: Duration = Field(0.125, description="time over which the flow is smoothed")

    def equations(self, site: Site) -> Equations:
        (inlet,), model = site.inlets, site.model
        volume, f_corr, f_X, f_PS, t_m = map(site.setting, ("volume", "f_corr", "f_X", "f_PS", "t_m"))
        c, T, smoothed = contents_of(site), temperature_state(site), site.state("smoothed_flow", 1.0)
        minutes = 1440 * volume / (maximum(smoothed, 0) + 0.001)
        removal = clip(f_corr * (2.88 * f_X - 0.118) / (100 * f_X) * (1.45 + 6.15 * log(minutes)), 0, 1)
        return Equations(
            outlets={
                "overflow": Stream((1 - f_PS) * inlet.flow, T, with_particulates_scaled(model, c, 1 - removal)),
                "underflow": Stream(
                    f_PS * inlet.flow, T, with_particulates_scaled(model, c, 1 - removal + removal / f_PS)
                ),
            },
            changes=mixing(inlet, c | {"temperature": T}, volume) | {"smoothed_flow": (inlet.flow - smoothed) / t_m},
            start={**inlet.c, "temperature": inlet.temperature, "smoothed_flow": inlet.flow},
            stock=[Portion(volume, c)],
            water=volume,
            readings={"solids_removal": removal},
        )

    def capacity(self) -> float:
        return self.volume
