"""A table from a file or from memory, so that both are read by the same rules."""

import datetime
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from plantwide.errors import InputError
from plantwide.reading.tables.cells import STORED_NUMBER
from plantwide.reading.tables.headings import split_heading
from plantwide.reading.tables.table import Column, Table
from plantwide.reading.tables.table_file import decimal_mark, read_table
from plantwide.reading.tables.text_cells import parse_text_cells

if TYPE_CHECKING:
    import pandas as pd


class HasTable(Protocol):
    """A run or a study."""

    @property
    def table(self) -> "pd.DataFrame": ...


Data: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | HasTable"


def table_from(
    data: Data,
    *,
    sheet: str | None,
    decimal: str | None,
    day_first: bool | None,
    text_cells: str | float | None,
    recognises: Callable[[str], bool],
) -> Table:
    if isinstance(data, str | os.PathLike):
        table = read_table(Path(data), sheet=sheet, decimal=decimal, day_first=day_first, recognises=recognises)
    else:
        table = replace(_from_frame(data), decimal=decimal_mark(decimal), day_first=day_first)
    return replace(table, text_cells=parse_text_cells(text_cells))


def _from_frame(data: Any) -> Table:
    import pandas as pd

    def cell(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds()!r} s"
        return f"{STORED_NUMBER}{float(value)!r}" if isinstance(value, int | float) else " ".join(str(value).split())

    try:
        frame = pd.DataFrame(data if isinstance(data, pd.DataFrame | pd.Series) else getattr(data, "table", data))
        if frame.index.name is not None or isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
            frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
    except (ValueError, TypeError, KeyError, InputError):
        kinds = "a file, a pandas table, a run, a sweep, or columns of equal length"
        raise InputError(f"the data must be {kinds}; this {type(data).__name__} is none of these.") from None
    if frame.empty:
        raise InputError("the table is empty.")
    columns = tuple(
        Column(str(name), *split_heading(str(name)), "\n".join(map(cell, values.tolist())))
        for name, values in frame.items()
    )
    return Table("the table", None, columns, np.arange(1, len(frame) + 1))
