"""Numbers that loggers write where they have no value. One may be a true value, so it is read, with a note."""

import re

from plantwide.reading.tables.cells import shown
from plantwide.reading.tables.table import Column, Table

_MARK = re.compile(r"-9{3,}([.,](0+|9+))?")


def gap_mark_notes(table: Table, column: Column) -> list[str]:
    """A note if the column has any."""
    found = [index for index, cell in enumerate(column.cells) if _MARK.fullmatch(shown(cell))]
    if not found:
        return []
    where = f"row {table.rows[found[0]]}" + (f" and {len(found) - 1} more" if len(found) > 1 else "")
    return [
        f"column {column.heading!r} has {shown(column.cells[found[0]])} in {where}, which was taken as a value. "
        "If it marks a gap, empty the cell."
    ]
