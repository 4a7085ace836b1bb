"""Users' tables: text files and workbooks, their headings, units, numbers and times.

`read_series` reads a feed's series whole. A study begins with `table_from`, and takes each step itself.
"""

from plantwide.reading.tables.cells import folded, shown
from plantwide.reading.tables.column_units import Expected, columns_option, settle_unit
from plantwide.reading.tables.dates import DAY
from plantwide.reading.tables.findings import Findings
from plantwide.reading.tables.frames import Data, table_from
from plantwide.reading.tables.gap_marks import gap_mark_notes
from plantwide.reading.tables.headings import split_heading
from plantwide.reading.tables.matching import OwnScale, Wanted, named_column, names_in
from plantwide.reading.tables.series import Series, gather_times, read_series, time_order
from plantwide.reading.tables.table import Column, Table
from plantwide.reading.tables.table_file import read_table
from plantwide.reading.tables.times import TIME_NAMES, Times, read_times

__all__ = [
    "DAY",
    "TIME_NAMES",
    "Column",
    "Data",
    "Expected",
    "Findings",
    "OwnScale",
    "Series",
    "Table",
    "Times",
    "Wanted",
    "columns_option",
    "folded",
    "gap_mark_notes",
    "gather_times",
    "named_column",
    "names_in",
    "read_series",
    "read_table",
    "read_times",
    "settle_unit",
    "shown",
    "split_heading",
    "table_from",
    "time_order",
]
