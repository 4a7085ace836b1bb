"""Changes of settings in the course of a run."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from plantwide.errors import InputError
from plantwide.reading.quantities.settings import Frozen, Settings, Time


class Change(Settings):
    """One `[[schedule]]` entry. After `until`, its settings go back to what they would have been."""

    at: Time = Field(description='when it begins, such as "30 d"')
    until: Time | None = Field(None, description="when it ends; without it, never")
    set: Mapping[str, Any] = Field(description='setting paths and values, such as { basin.kla = "120 1/d" }')

    @field_validator("set")
    @classmethod
    def _as_paths(cls, table: Mapping[str, Any]) -> Mapping[str, Any]:
        return Frozen(_flattened(table))

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.until is not None and self.until <= self.at:
            raise InputError("must be later than `at`", key=("until",))
        return self

    def holds_at(self, time: float) -> bool:
        return self.at <= time and (self.until is None or time < self.until)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted path as nested tables."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        flat |= _flattened(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {f"{prefix}{name}": value}
    return flat
