"""The result of `simulate`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantwide.flowsheet.plant import Plant
from plantwide.models.analysis.presets import Assumption
from plantwide.reading.writing import replacing
from plantwide.results.audit import Audit
from plantwide.results.presentable import Presentable, display
from plantwide.results.result import FORMAT
from plantwide.results.saved_state import SavedState
from plantwide.results.table import TimeTable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run(Presentable):
    """A plant followed in time. Indexing gives an indicator as a number, and a column as an array."""

    name: str
    days: float
    indicators: Mapping[str, float]  # means over the run; the benchmark's indices cover their window
    warnings: tuple[str, ...]
    state: SavedState  # at the end
    assumptions: tuple[Assumption, ...]
    _audit: Audit
    _table: TimeTable
    flowsheet: Plant | None = None  # that was run
    options: tuple[tuple[str, str], ...] = ()  # that it was run with, as on the command line

    def __getitem__(self, path: str) -> Any:
        return self.indicators[path] if path in self.indicators else self._table.column(path)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each output time, `time_d` first."""
        return self._table.frame()

    def time_table(self) -> TimeTable:
        return self._table

    def audit(self) -> Audit:
        return self._audit

    @property
    def balances(self) -> dict[str, dict[str, float]]:
        return {quantity: balance.summary() for quantity, balance in self._audit.plant.items()}

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        with replacing(Path(path)) as stream:
            self._table.write_csv(stream)

    def to_xlsx(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook, as `--xlsx` does."""
        display().workbook(self, self.flowsheet, path)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {
            "format": FORMAT,
            "name": self.name,
            "days": self.days,
            "indicators": dict(self.indicators),
            "balances": self.balances,
            "final": dict(zip(self._table.columns, self._table.values[-1].tolist(), strict=True)),
            "audit": self._audit.to_dict(),
            "assumptions": [assumption.to_dict() for assumption in self.assumptions],
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        rows, columns = self._table.values.shape
        return f"<Run {self.name!r}: {self.days:g} days, {rows} rows, {columns} columns, {len(self.warnings)} warnings>"
