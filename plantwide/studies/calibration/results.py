"""What a calibration returns."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TextIO

import pandas as pd

from plantwide.errors import InputError, UnknownResultError, unknown
from plantwide.reading.writing import FilePath, as_text_cell
from plantwide.results.presentable import Presentable

if TYPE_CHECKING:
    from plantwide import Flowsheet

FORMAT = 1


@dataclass(frozen=True)
class Estimate:
    """One fitted value. What the data leave open is None.

    Attributes:
        value: The best fit.
        standard_error: Of that value.
        interval: Its 95 % confidence interval.
        unit: That of the range. If it is empty, the setting's default unit.
        given: The value in the flowsheet.
        bounds: The range that was searched.
        at_bound: The end of the range at which the fit stopped.

    Examples:
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> data = pd.DataFrame({"effluent.S": [21.0, 22.5, 21.8, 22.7]})  # synthetic, in g/m³
        >>> fit = pw.calibrate(plant, data, {"parameters.monod.K_S": (20, 300)}, steady=True)
        >>> estimate = fit.estimates["parameters.monod.K_S"]
        >>> [round(end) for end in estimate.interval]
        [93, 104]
    """

    value: float
    standard_error: float | None
    interval: tuple[float, float] | None
    unit: str
    given: float | None
    bounds: tuple[float, float]
    at_bound: Literal["low", "high"] | None


@dataclass(frozen=True)
class Agreement:
    """How one measured quantity and the flowsheet agree.

    Attributes:
        unit: Of the quantity, if it is known.
        count: Of the measurements that were fitted.
        rmse_before: With the flowsheet as it was given.
        rmse: With the fitted flowsheet.
        bias: The mean of fitted less measured.
        error: The root mean square of the errors that weighted it.
        autocorrelation: Of neighbouring residuals.
        held_out_count: Of the measurements that the fit did not see.
        held_out_rmse: On those.
        held_out_bias: On those.

    Examples:
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> data = pd.DataFrame({"effluent.S": [21.0, 22.5, 21.8, 22.7]})  # synthetic, in g/m³
        >>> fit = pw.calibrate(plant, data, {"parameters.monod.K_S": (20, 300)}, steady=True)
        >>> round(fit.agreement["effluent.S"].rmse, 2)
        0.67
    """

    unit: str | None
    count: int
    rmse_before: float
    rmse: float
    bias: float
    error: float
    autocorrelation: float
    held_out_count: int
    held_out_rmse: float | None
    held_out_bias: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Presentable):
    """What `calibrate` returns. Index it with a fitted path for the estimate.

    Attributes:
        name: That of the flowsheet.
        flowsheet: The fitted one.
        settings: The fitted values, as `with_settings` takes them.
        estimates: By setting path.
        correlations: Between the estimates; NaN where a value is not determined.
        inseparable: Groups of paths that the data cannot tell apart.
        agreement: By result path.
        table: A row for each measurement: `time_d` (or `point`, counting `operating_points` from 1), `path`,
            `measured`, `fitted`, `error` and `held_out`.
        curves: Of a fit in time: `time_d` and each path, closely spaced.
        operating_points: Of a steady fit: the settings of each row.
        held_out_from: The first day, or operating point, that the fit did not see.
        day_zero: The date of day 0, if the data have dates.
        runs: How many the fit took.
        warnings: Sentences.

    Examples:
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> data = pd.DataFrame({"effluent.S": [21.0, 22.5, 21.8, 22.7]})  # synthetic, in g/m³
        >>> fit = pw.calibrate(plant, data, {"parameters.monod.K_S": (20, 300)}, steady=True)
        >>> round(fit.flowsheet.solve()["effluent.S"], 1)
        22.0
        >>> fit.save("fitted.toml")

    Methods: save, to_dict
    """

    name: str
    estimates: Mapping[str, Estimate]
    correlations: pd.DataFrame
    inseparable: tuple[tuple[str, ...], ...]
    agreement: Mapping[str, Agreement]
    settings: Mapping[str, float | str]
    flowsheet: "Flowsheet"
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

    def save(self, path: FilePath) -> None:
        """Write the fitted flowsheet.

        Args:
            path: The flowsheet file. One that the calibration was made from is refused.
        """
        if Path(path).exists() and any(each.exists() and each.samefile(path) for each in self._inputs):
            raise InputError("is an input of the calibration, and would be lost; write to another file", str(path))
        self.flowsheet.save(path)

    def write_csv(self, stream: TextIO) -> None:
        safe = self.table.assign(path=self.table["path"].map(as_text_cell))
        safe.to_csv(stream, index=False, lineterminator="\n", float_format="%.10g")

    def to_dict(self) -> dict[str, Any]:
        """The calibration as plain data.

        Returns:
            What `--json` writes.
        """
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
