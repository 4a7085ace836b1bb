"""What a calibration returns."""

import datetime
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from plantwide.api import Flowsheet
from plantwide.errors import InputError, UnknownResultError, unknown
from plantwide.results.presentable import Presentable

FORMAT = 1


@dataclass(frozen=True)
class Estimate:
    """In `unit`, that of the range, or if that is empty the setting's default. What the data leave open is None."""

    value: float
    standard_error: float | None
    interval: tuple[float, float] | None  # 95 %
    unit: str
    given: float | None  # in the flowsheet
    bounds: tuple[float, float]
    at_bound: Literal["low", "high"] | None


@dataclass(frozen=True)
class Agreement:
    """How one measured quantity and the flowsheet agree. `bias` is the mean of fitted less measured."""

    unit: str | None
    count: int
    rmse_before: float
    rmse: float
    bias: float
    error: float  # the root mean square of the errors that weighted it
    autocorrelation: float
    held_out_count: int
    held_out_rmse: float | None
    held_out_bias: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Presentable):
    """Index it with a fitted path for the estimate. `flowsheet` is the fitted one.

    `table` has a row for each measurement: `time_d` (or `point`, counting `operating_points` from 1), `path`,
    `measured`, `fitted`, `error` and `held_out`. `curves` has `time_d` and each path, closely spaced, or is None.
    """

    name: str
    estimates: Mapping[str, Estimate]
    correlations: pd.DataFrame  # NaN where a value is not determined
    inseparable: tuple[tuple[str, ...], ...]  # groups of paths that the data cannot tell apart
    agreement: Mapping[str, Agreement]
    settings: Mapping[str, float | str]  # as `with_settings` takes them
    flowsheet: Flowsheet
    table: pd.DataFrame
    curves: pd.DataFrame | None
    operating_points: tuple[Mapping[str, float | str], ...] | None
    day_zero: datetime.datetime | None
    runs: int
    warnings: tuple[str, ...]
    _inputs: tuple[Path, ...]

    def __getitem__(self, path: str) -> float:
        if path not in self.estimates:
            raise UnknownResultError(unknown("fitted value", path, self.estimates))
        return self.estimates[path].value

    @property
    def held_out_from(self) -> float | None:
        """The first day, or operating point, that the fit did not see."""
        held = self.table[self.table["held_out"]]
        return float(held.iloc[:, 0].min()) if len(held) else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted flowsheet, but never over a file that it was made from."""
        if Path(path).exists() and any(each.exists() and each.samefile(path) for each in self._inputs):
            raise InputError("is an input of the calibration, and would be lost; write to another file", str(path))
        self.flowsheet.save(path)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {
            "format": FORMAT,
            "name": self.name,
            "settings": dict(self.settings),
            "estimates": {
                path: {name: list(value) if isinstance(value, tuple) else value for name, value in vars(each).items()}
                for path, each in self.estimates.items()
            },
            "correlations": {
                path: {other: None if math.isnan(value) else value for other, value in row.items()}
                for path, row in self.correlations.to_dict("index").items()
            },
            "inseparable": [list(group) for group in self.inseparable],
            "agreement": {path: asdict(each) for path, each in self.agreement.items()},
            "held_out_from": self.held_out_from,
            "day_zero": self.day_zero and self.day_zero.isoformat(),
            "operating_points": self.operating_points and [dict(point) for point in self.operating_points],
            "table": self.table.to_dict("records"),
            "runs": self.runs,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{path} {each.value:.4g}" for path, each in self.estimates.items())
        return f"<Calibration {self.name!r}: {values}, {len(self.warnings)} warnings>"
