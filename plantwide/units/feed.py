"""Where water enters the plant: steady, pumped in some phases of the timer, or following a series."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator

from plantwide.errors import InputError
from plantwide.models import model_named
from plantwide.models.model import Model
from plantwide.reading.settings import Flow, Temperature
from plantwide.reading.signal import Signal
from plantwide.units.feed_series import FeedSeries, read_feed_series
from plantwide.units.unit import Equations, Phases, Site, Stream, Table, Unit

ASSUMED_TEMPERATURE = 15.0
_READING_OPTIONS = ("columns", "sheet", "decimal", "day_first", "time_unit")


class Feed(Unit):
    """A stream into the plant. A dose of carbon or alkali is a feed too."""

    inlet_count = (0, 0)

    type: Literal["feed"] = "feed"
    model: str = Field(description="the model of its components")
    flow: Flow | None = Field(None, description="mean over the cycle; without it, that of the series")
    temperature: Temperature | None = Field(None, description="without it, that of the series, or an assumed 15 °C")
    during: Phases | None = Field(None, description="phases in which the pump runs; without it, all the time")
    concentrations: Table | None = Field(None, description="by component; what is left out is zero")
    series: str | None = Field(None, description="a CSV or xlsx file that `simulate` follows")
    interpolation: Literal["linear", "hold"] = Field("linear", description="between the rows of the series")
    repeat: StrictBool = Field(False, description="start the series again when it ends")
    columns: Mapping[str, str] | None = Field(None, description="your heading for `time`, `flow` or a component")
    sheet: str | None = Field(None, description="the sheet of a workbook")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark, where the file leaves it open")
    day_first: StrictBool | None = Field(None, description="whether 01/02/2024 is in February")
    time_unit: str | None = Field(None, description="the unit of a time column that states none")
    # The rows travel with the feed, so that a pickled flowsheet needs no file.
    rows: Any = Field(None, exclude=True, repr=False)

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return model_named(name).name

    @field_validator("concentrations")
    @classmethod
    def _parse_concentrations(cls, given: Table | None, info: ValidationInfo) -> Table | None:
        if given is None or "model" not in info.data:
            return given
        return model_named(info.data["model"]).parse_concentrations(given)

    @field_validator("series", mode="before")
    @classmethod
    def _absolute(cls, path: object) -> object:
        return str(Path(path).absolute()) if isinstance(path, str | Path) else path

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.series is not None and not isinstance(self.rows, FeedSeries):
            options = {name: getattr(self, name) for name in _READING_OPTIONS}
            self.__dict__["rows"] = read_feed_series(Path(self.series), self.own_model(), options)
        if self.concentrations is None and not (self.rows and self.rows.has_concentrations):
            raise InputError(
                "a feed needs a table of concentrations (an empty one is clean water), or a series that has them"
            )
        if self.flow is None and not (self.rows and "flow" in self.rows.values):
            raise InputError("is missing; add it, or a series with a column of flows", key=("flow",))
        return self

    def changed(self, changes: Table) -> Self:
        same_file = not changes.keys() & {"series", "model", *_READING_OPTIONS}
        return super().changed({**changes, "rows": self.rows if same_file else None})

    def own_model(self) -> Model:
        return model_named(self.model)

    def phases(self) -> Mapping[str, Sequence[str]]:
        return {} if self.during is None else {"during": self.during}

    def number(self, name: str) -> float:
        _, _, component = name.partition("concentrations.")
        if component and self.concentrations is not None:
            return float(self.concentrations.get(component, 0.0))
        if not component and getattr(self, name) is not None:
            return super().number(name)
        if self.rows and name in self.rows.values:
            return float(self.rows.mean(name, held=self.interpolation == "hold"))
        return ASSUMED_TEMPERATURE if name == "temperature" else 0.0

    def signals(self, days: float) -> Sequence[Signal]:
        return [self.rows.signal(days, held=self.interpolation == "hold", repeat=self.repeat)] if self.rows else []

    def notes(self) -> list[str]:
        return list(self.rows.warnings) if self.rows else []

    def structure(self) -> tuple[object, ...]:
        return self.type, self.model, self.during

    def equations(self, site: Site) -> Equations:
        flow = site.setting("flow") * (site.during(self.during) / site.share(self.during))
        c = {name: site.setting(f"concentrations.{name}") for name in site.model.by_name}
        return Equations(outlets={"out": Stream(flow, site.setting("temperature"), c)})
