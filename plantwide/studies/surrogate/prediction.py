"""What a surrogate predicts for the rows of a table."""

import csv
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TextIO

from plantwide.arrays import Array, Mask
from plantwide.reading.writing import FilePath, replacing
from plantwide.studies.surrogate.records import Moments
from plantwide.studies.surrogate.scores import Score

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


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
