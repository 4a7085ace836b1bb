"""A screw press or decanter, which takes solids out of a slurry or a liquor."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from plantwide.errors import InputError
from plantwide.influent.presets import Assumption
from plantwide.reading.quantities.settings import Fraction, Frozen
from plantwide.symbolic import maximum
from plantwide.units.unit import TINY, Equations, Meter, Site, Stream, Unit, with_particulates_scaled

# On Breton pig slurry these fall within the efficiencies for dry matter and nitrogen of Møller et al. (2000).
MACHINES = {
    "screw-press": {"capture": 0.40, "volume_share": 0.11},
    "decanter": {"capture": 0.70, "volume_share": 0.14},
}
DRIEST_CAKE = 450_000.0  # g/m³; assumed


class Separator(Unit):
    """A screw press or decanter, in any model. What is dissolved follows the water.

    Its outlets are `liquid` and `solids`.

    Examples:
        >>> import plantwide as pw
        >>> press = pw.Separator(capture="40 %", volume_share="10 %")
        >>> press.capture
        0.4
    """

    outlet_ports = ("liquid", "solids")
    liquid_port = "liquid"
    solids_port = "solids"
    reading_units = Frozen({"cake_solids": "g/m3"})

    type: Literal["separator"] = "separator"
    machine: Literal["screw-press", "decanter"] | None = Field(None, description="gives the shares that you leave out")
    capture: Fraction | None = Field(None, description="share of the suspended solids that goes to `solids`")
    volume_share: Fraction | None = Field(None, description="share of the flow that goes to `solids`")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.machine is None and None in (self.capture, self.volume_share):
            raise InputError('a separator needs machine = "screw-press" or "decanter", or capture and volume_share')
        capture, volume = self.number("capture"), self.number("volume_share")
        if volume in (0, 1) and capture != volume:
            message = f"is {volume:g}, which leaves one outlet no water to carry its solids, as capture is {capture:g}"
            raise InputError(message, key=("volume_share",))
        return self

    def number(self, name: str) -> float:
        if getattr(self, name) is None and self.machine:
            return MACHINES[self.machine][name]
        return super().number(name)

    def assumptions(self) -> list[Assumption]:
        source = f"{self.machine}: assumed, within the ranges of Møller et al. (2000)"
        usual = MACHINES[self.machine] if self.machine else {}
        return [Assumption(name, value, "-", source) for name, value in usual.items() if getattr(self, name) is None]

    def structure(self) -> tuple[object, ...]:
        return self.type, self.machine == "screw-press"

    def equations(self, site: Site) -> Equations:
        (inlet,), capture, volume = site.inlets, site.setting("capture"), site.setting("volume_share")
        outlets = {
            port: Stream(
                water * inlet.flow,
                inlet.temperature,
                with_particulates_scaled(site.model, inlet.c, solids / maximum(water, TINY)),
            )
            for port, solids, water in (("liquid", 1 - capture, 1 - volume), ("solids", capture, volume))
        }
        cake = site.model.solids(outlets["solids"].c, site.plant_parameters(site.model))
        electricity = site.energy_factor("screw_press" if self.machine == "screw-press" else "decanter")
        return Equations(outlets, readings={"cake_solids": cake}, meters={Meter.SEPARATION: electricity * inlet.flow})

    def warnings(self, lowest: Mapping[str, float], highest: Mapping[str, float]) -> list[str]:
        if self.number("capture") < self.number("volume_share"):
            return ["sends out solids that are thinner than its feed, since its capture is below its volume_share."]
        if highest["cake_solids"] > DRIEST_CAKE:
            return [
                f"would press its solids to {highest['cake_solids'] / 1000:,.0f} kg/m³, drier than such machines "
                "reach. Raise its volume_share, or lower its capture."
            ]
        return []
