"""The `[evaluation]` table: which streams the IWA benchmark indices look at, and with what weights."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from plantwide.errors import InputError
from plantwide.reading.settings import Measure, Settings, Time

Weight = Annotated[float, Measure("-")]


class Evaluation(Settings):
    """The defaults are those of BSM1 and BSM2."""

    effluent: str = Field(description="the stream that EQI and the limits apply to")
    influent: str | None = Field(None, description="the stream that IQI applies to")
    untreated: str | None = Field(None, description="a stream of raw water that joins the effluent")
    sludge: str | None = Field(None, description="the stream of sludge for disposal")
    carbon: tuple[str, ...] = Field((), description="the streams of dosed carbon")
    pumps: Mapping[str, Annotated[float, Measure("kWh/m3")]] = Field({}, description="energy of each pumped stream")
    sludge_weight: Weight = Field(3.0, description="in OCI, for each kg of solids: 5 in BSM1, 3 in BSM2")
    limits: Mapping[str, Weight] = Field(
        {"TN": 18.0, "COD": 100.0, "S_NH": 4.0, "TSS": 30.0, "BOD5": 10.0}, description="on the effluent, g/m³"
    )
    start: Time = Field(0.0, description="of the window that a run is evaluated over")
    end: Time | None = Field(None, description="of that window; without it, the end of the run")

    @model_validator(mode="after")
    def _has_window(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError("must be later than `start`", key=("end",))
        return self

    def streams(self) -> list[tuple[str, str]]:
        """Each stream that it names, with the setting that names it."""
        single = [(name, getattr(self, name)) for name in ("effluent", "influent", "untreated", "sludge")]
        return [
            *((name, stream) for name, stream in single if stream is not None),
            *(("carbon", stream) for stream in self.carbon),
            *(("pumps", stream) for stream in self.pumps),
        ]
