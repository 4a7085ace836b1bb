"""Values in time, kept as an array so that pandas loads only when a table is asked for."""

import csv
from dataclasses import dataclass
from typing import TYPE_CHECKING, TextIO

from plantwide.arrays import Array
from plantwide.reading.writing import as_text_cell

if TYPE_CHECKING:
    import pandas as pd

TIME = "time_d"


@dataclass(frozen=True, eq=False, repr=False)
class TimeTable:
    columns: tuple[str, ...]  # the first is the time
    values: Array

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def column(self, path: str) -> Array:
        return self.values[:, self.columns.index(path)].copy()

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.values, columns=list(self.columns), copy=True)

    def write_csv(self, stream: TextIO) -> None:
        csv.writer(stream, lineterminator="\n").writerow(map(as_text_cell, self.columns))
        line = ",".join(["%.10g"] * len(self.columns)) + "\n"
        stream.writelines(line % tuple(row.tolist()) for row in self.values)
