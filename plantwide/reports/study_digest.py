"""What the terminal and the report both pick out of a study."""

from typing import NamedTuple

import pandas as pd

from plantwide.studies.findings import Optimum, Sweep
from plantwide.studies.goals import HEADLINES, WORST
from plantwide.studies.outcomes import OK, varies

TRADE_OFF_ROWS = 12


class Span(NamedTuple):
    """A result over a sweep, and the settings of its best design if it has a good direction."""

    path: str
    lowest: float
    highest: float
    best_at: list[float | None]
    of_worst: bool  # or else of the first state


def solved(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == OK]


def spans(found: Sweep) -> list[Span]:
    """The usual results that vary, each in the worst stable state, and then those that were asked for."""
    table, rows = solved(found.table), []
    discharges = [f"{stream}.{name}" for stream in found.flowsheet.layout.discharged for name in ("TN", "COD")]
    usual = [path for path in (*HEADLINES, *discharges) if WORST + path in table and varies(table[WORST + path])]
    for path in dict.fromkeys([*usual, *(found.asked if len(table) else ())]):
        of_worst = WORST + path in table
        values, best_at = table[WORST * of_worst + path], list[float | None]([None] * len(found.variables))
        if of_worst:
            best = table.iloc[int(values.argmax() if HEADLINES.get(path) else values.argmin())]
            best_at = [float(best[each.path]) for each in found.variables]
        rows.append(Span(path, float(values.min()), float(values.max()), best_at, of_worst))
    return rows


def has_curve(found: Optimum) -> bool:
    return found.trade_off is not None and not found.trade_off.empty


def verdict(found: Optimum) -> str:
    designs = f"{len(found.table):,} designs tried"
    if not found.feasible:
        return f"NO FEASIBLE DESIGN; the nearest of {designs}"
    if has_curve(found):
        return f"a trade-off, and its end that is best for {found.objectives[0].path}, of {designs}"
    return f"the best of {designs}"


def has_drift(found: Optimum) -> bool:
    return bool(found.drift["lowest"].notna().any())


def along_the_curve(found: Optimum) -> pd.DataFrame:
    """A few designs, as evenly spread along the trade-off as there are any."""
    assert found.trade_off is not None
    ends = found.trade_off[[WORST + each.path for each in found.objectives]]
    travelled = ((ends - ends.iloc[0]).abs() / (ends.max() - ends.min()).replace(0, 1)).mean(axis="columns")
    steps = (step / (TRADE_OFF_ROWS - 1) for step in range(TRADE_OFF_ROWS))
    return found.trade_off.iloc[sorted({int((travelled - step).abs().argmin()) for step in steps})]
