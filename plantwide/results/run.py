"""The result of `simulate`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantwide.errors import UnknownResultError, unknown
from plantwide.reading.writing import replacing
from plantwide.results.events import Peak
from plantwide.results.result import Audited

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run(Audited):
    """A plant followed in time. Indexing gives an indicator as a number, and a column as a NumPy array.

    `path in run` tells whether it has that path.

    Attributes:
        days: Its length.
        table: A row for each output time, `time_d` first.
        peaks: By result path, the highest flow and concentrations of each discharge while it flows.
        regime: "nitrite route" if it ends without nitrite oxidisers in a basin that nitrifies; otherwise empty.

    Methods: to_csv, to_dict

    Examples:
        >>> import plantwide as pw
        >>> run = pw.load_shipped("adm1").simulate(1, every="12 h", columns=["digester.pH"])
        >>> run["digester.pH"].round(2).tolist()
        [7.47, 7.47, 7.47]
    """

    days: float
    peaks: Mapping[str, Peak]
    regime: str
    options: tuple[tuple[str, str], ...] = ()  # that it was run with, as on the command line

    def __contains__(self, path: str) -> bool:
        return path in self.indicators or path in self._table.columns

    def __getitem__(self, path: str) -> Any:
        if path not in self:
            raise UnknownResultError(unknown("column or indicator", path, [*self._table.columns, *self.indicators]))
        return self.indicators[path] if path in self.indicators else self._table.column(path)

    @property
    def table(self) -> "pd.DataFrame":
        return self._table.frame()

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table, as `--out` does.

        Args:
            path: The CSV file to write or replace.

        Raises:
            InputError: The file cannot be written.
        """
        with replacing(Path(path)) as stream:
            self._table.write_csv(stream)

    def to_dict(self) -> dict[str, Any]:
        """Give the run as plain dictionaries, lists and numbers.

        Returns:
            What `--json` writes: the means, the peaks and the last row, but not the table.
        """
        return self._json(
            days=self.days,
            indicators=dict(self.indicators),
            balances=self.balances,
            peaks={path: dict(vars(peak)) for path, peak in self.peaks.items()},
            regime=self.regime,
            final=dict(zip(self._table.columns, self._table.values[-1].tolist(), strict=True)),
            audit=self._audit.to_dict(),
        )

    def __repr__(self) -> str:
        rows, columns = self._table.values.shape
        return f"<Run {self.name!r}: {self.days:g} days, {rows} rows, {columns} columns, {len(self.warnings)} warnings>"
