"""What a surrogate predicts for the rows of a table, how good that is, and which model is clearly better."""

import csv
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from plantwide.arrays import Array, Mask, rms
from plantwide.reading.writing import FilePath, replacing
from plantwide.studies.surrogate.records import Moments

LABELS = {"anfis": "ANFIS", "arx": "ARX", "persistence": "persistence", "mean": "the training mean"}

_CLEAR_GAIN = 0.05
_BLOCKS = 10
_NEAR_ZERO = 1e-4
ROUNDING = 1e-9

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


@dataclass(frozen=True)
class Score:
    """How close predictions are. A figure that has no meaning is None.

    Attributes:
        rmse: The root mean square error, in the target's unit.
        mapd: The mean absolute error over the mean absolute measurement, in per cent.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.held_out["anfis"].mapd < 1
        True
    """

    rmse: float | None
    mapd: float | None


def score(measured: Array, predicted: Array, usual_size: float) -> Score:
    """MAPD is a ratio of sums, so that single zeros do no harm. `usual_size` tells when all are near zero."""
    is_given = ~np.isnan(measured + predicted)
    if not is_given.any():
        return Score(None, None)
    errors, size = np.abs(predicted - measured)[is_given], np.abs(measured[is_given]).mean()
    mapd = float(100 * errors.mean() / size) if size > _NEAR_ZERO * usual_size else None
    return Score(rms(errors), mapd)


def _clearly_better(errors: Array, rival: Array, span: float) -> bool:
    if rms(errors) > (1 - _CLEAR_GAIN) * rms(rival) - ROUNDING * span:
        return False
    # Neighbours in time err alike, so the scatter is taken between blocks of rows.
    gains = [block.mean() for block in np.array_split(np.abs(rival) - np.abs(errors), min(len(errors), _BLOCKS))]
    return bool(np.mean(gains) > 2 * np.std(gains, ddof=1) / np.sqrt(len(gains)))


def _has_skill(errors: Array, of_mean: Array, span: float) -> bool:
    return rms(errors) < (1 - 2 * _CLEAR_GAIN) * rms(of_mean) or _clearly_better(errors, of_mean, span)


def judge(errors: dict[str, Array], span: float) -> tuple[bool, str]:
    """Whether ANFIS clearly beats every rival on these held-out errors, and the same in words."""
    rivals: list[str] = [name for name in ("arx", "persistence") if name in errors]
    unbeaten: list[str] = [name for name in rivals if not _clearly_better(errors["anfis"], errors[name], span)]
    best = min(unbeaten or rivals, key=lambda name: rms(errors[name]))
    ratio = (rms(errors["anfis"]) + ROUNDING * span) / (rms(errors[best]) + ROUNDING * span)
    gap = f"{100 * abs(ratio - 1):.0f} % {'below' if ratio < 1 else 'above'}"
    gap = "the same as" if gap.startswith("0 ") else f"{ratio:,.1f} times" if ratio > 2 else gap
    gap = "over 99 % below" if ratio < 0.01 else gap
    only = "only " if 1 - _CLEAR_GAIN <= ratio < 0.995 else ""
    detail = f"its held-out RMSE is {only}{gap} that of {LABELS[best]}"
    names = " or ".join(LABELS[name] for name in unbeaten or ["mean"])
    if not any(_has_skill(errors[name], errors["mean"], span) for name in ("anfis", *rivals)):
        return False, f"No skill: no model is clearly better than the training mean. ANFIS does not beat {names}."
    if unbeaten and ratio < 1 - _CLEAR_GAIN:
        return False, f"ANFIS does not clearly beat {names}: {detail}, but the gain varies too much between rows."
    if unbeaten:
        return False, f"ANFIS does not beat {names}: {detail}. Prefer {LABELS[best]}."
    return True, f"ANFIS beats {' and '.join(LABELS[name] for name in rivals)}: {detail}."


@dataclass(frozen=True, eq=False)
class Prediction:
    """A value for each row, earliest first; NaN where an input or a measurement is lacking.

    Attributes:
        target: The column that is predicted.
        table: The arrays below as columns, after `date` or `time_d` and the `row` of the file.
        measured: The target's own values.
        anfis: What ANFIS predicts.
        arx: What the linear model predicts.
        persistence: The target's last known value.
        outside_range: Whether an input, or what ANFIS predicts, is beyond what training saw.
        held_out: After a fit, whether the row was held out.
        scores: By model, against the measured values if there are any.
        warnings: Sentences.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> prediction = fit.surrogate.predict(pd.DataFrame({"load": [2.0, 20.0]}))
        >>> prediction.outside_range.tolist()
        [False, True]

    Methods: to_csv, to_dict
    """

    target: str
    moments: Moments = field(repr=False)
    measured: Array = field(repr=False)
    anfis: Array = field(repr=False)
    arx: Array = field(repr=False)
    persistence: Array = field(repr=False)
    outside_range: Mask = field(repr=False)
    scores: Mapping[str, Score]
    warnings: tuple[str, ...] = ()
    held_out: Mask | None = field(default=None, repr=False)

    def _columns(self) -> dict[str, list[Any]]:
        columns: dict[str, list[Any]] = {}
        if (days := self.moments.days) is not None:
            if self.moments.start is not None:
                columns["date"] = [self.moments.date(day) for day in days.tolist()]
            else:
                columns["time_d"] = days.tolist()
        columns["row"] = self.moments.rows.tolist()
        for name in ("measured", "anfis", "arx", "persistence"):
            columns[name] = [None if math.isnan(value) else value for value in getattr(self, name).tolist()]
        columns["outside_range"] = self.outside_range.tolist()
        return columns if self.held_out is None else columns | {"held_out": self.held_out.tolist()}

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._columns()).astype(dict.fromkeys(("measured", "anfis", "arx", "persistence"), float))

    def write_csv(self, stream: TextIO) -> None:
        columns = self._columns()
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow(f"{cell:.10g}" if isinstance(cell, float | bool) else cell for cell in row)

    def to_csv(self, path: FilePath) -> None:
        """Write the table, as `--out` does.

        Args:
            path: The CSV file. One that exists is replaced.
        """
        with replacing(path) as stream:
            self.write_csv(stream)

    def to_dict(self) -> dict[str, Any]:
        """The predictions as plain data.

        Returns:
            What `--json` writes.
        """
        return {
            "format": FORMAT,
            "target": self.target,
            "models": {name: asdict(score) for name, score in self.scores.items()},
            "predictions": self._columns(),
            "warnings": list(self.warnings),
        }
