"""The result of `solve`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from plantwide.errors import UnknownResultError, unknown
from plantwide.flowsheet.plant import Plant
from plantwide.models.analysis.presets import Assumption
from plantwide.results.audit import Audit
from plantwide.results.presentable import Presentable, display
from plantwide.results.saved_state import SavedState
from plantwide.results.table import TimeTable

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


@dataclass(frozen=True)
class StreamResult:
    """Means over the cycle, weighted by flow. Concentrations are in the model's units, totals in g/m³."""

    model: str
    flow: float
    temperature: float
    concentrations: Mapping[str, float]
    totals: Mapping[str, float]

    def quantities(self) -> dict[str, float]:
        return {"flow": self.flow, "temperature": self.temperature, **self.concentrations, **self.totals}

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"concentrations": dict(self.concentrations), "totals": dict(self.totals)}


@dataclass(frozen=True, eq=False, repr=False)
class Result(Presentable):
    """A stable steady state or repeating cycle. Index it with a result path, such as `result["effluent.S_NH"]`."""

    name: str
    streams: Mapping[str, StreamResult]
    units: Mapping[str, Mapping[str, float]]
    indicators: Mapping[str, float]
    solver: Mapping[str, Any]
    warnings: tuple[str, ...]
    state: SavedState  # at the start of the cycle
    _audit: Audit
    _profile: TimeTable
    other_states: "tuple[Result, ...]" = field(default=())
    assumptions: tuple[Assumption, ...] = ()
    flowsheet: Plant | None = None  # that was solved

    def __getitem__(self, path: str) -> float:
        if path in self.indicators:
            return self.indicators[path]
        owner, _, name = str(path).partition(".")
        known = {**self.units.get(owner, {}), **(self.streams[owner].quantities() if owner in self.streams else {})}
        if name in known:
            return known[name]
        paths = [f"{owner}.{each}" for each in known] or [
            *self.indicators,
            *(f"{each}.{name}" for each in (*self.streams, *self.units)),
        ]
        raise UnknownResultError(unknown("result", path, paths))

    def audit(self) -> Audit:
        return self._audit

    @property
    def balances(self) -> dict[str, dict[str, float]]:
        return {quantity: balance.summary() for quantity, balance in self._audit.plant.items()}

    @property
    def profile(self) -> "pd.DataFrame":
        """Every stream and unit over one cycle, with a row on each side of a switch; one row for a steady state."""
        return self._profile.frame()

    def profile_table(self) -> TimeTable:
        return self._profile

    def to_xlsx(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook, as `--xlsx` does."""
        display().workbook(self, self.flowsheet, path)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        others = [other._state_dict() | {"warnings": list(other.warnings)} for other in self.other_states]
        return {
            "format": FORMAT,
            "name": self.name,
            **self._state_dict(),
            "other_states": others,
            "assumptions": [assumption.to_dict() for assumption in self.assumptions],
            "warnings": list(self.warnings),
        }

    def _state_dict(self) -> dict[str, Any]:
        return {
            "streams": {name: stream.to_dict() for name, stream in self.streams.items()},
            "units": {name: dict(readings) for name, readings in self.units.items()},
            "indicators": dict(self.indicators),
            "balances": self.balances,
            "solver": {name: list(value) if isinstance(value, tuple) else value for name, value in self.solver.items()},
        }

    def __repr__(self) -> str:
        headline = (
            f"nitrogen removal {self['nitrogen_removal']:.1%}, methane {self['methane_kg_cod_per_day']:.4g} kg COD/d"
        )
        return (
            f"<Result {self.name!r}: {headline}, {len(self.other_states)} other states, {len(self.warnings)} warnings>"
        )
