"""Studies on a terminal."""

import math
from collections.abc import Sequence

import pandas as pd
from rich.console import Group
from rich.table import Table
from rich.text import Text

from plantwide.reports import study_digest as digest
from plantwide.reports.terminal import Cell, figure, spaced, table, title
from plantwide.studies.findings import Comparison, Optimum, Sweep, Uncertainty
from plantwide.studies.goals import WORST

MOST_ROWS = 16


def comparison(found: Comparison) -> Group:
    labels = [str(label) for label in found.table.columns]
    shown = [*found.differing[:MOST_ROWS], *(path for path in found.asked if path not in found.differing[:MOST_ROWS])]
    notes = (
        [f"{hidden} more results differ; --out writes them all."]
        if (hidden := len({*found.differing} - {*shown}))
        else []
    )
    if not found.differing:
        notes.append("No result differs by more than 0.1 %.")
    # What only some layouts have is a difference of layout, and no choice of value.
    settings = found.settings[found.settings.replace("", None).nunique(axis="columns") > 1]
    if unshared := dict.fromkeys(".".join(path.split(".")[:2]) for path in found.settings.index.drop(settings.index)):
        named = list(unshared)
        notes.append(f"Not every design sets {', '.join(named[:8])}{' and more' * (len(named) > 8)}.")
    return spaced(
        [
            title("Comparison", f"{len(labels)} designs"),
            table(["Result", *labels], _rows(found.table.loc[shown])) if shown else None,
            table(["Setting", *labels], _rows(settings.head(MOST_ROWS))) if len(settings) else None,
            Text(" ".join(notes)) if notes else None,
        ]
    )


def sweep(found: Sweep) -> Group:
    solved = digest.solved(found.table)
    rows: list[Sequence[Cell]] = [
        [path if of_worst else f"{path}, first state", lowest, highest, *best_at]
        for path, lowest, highest, best_at, of_worst in digest.spans(found)
    ]
    headings = ["In the worst state", "Lowest", "Highest", *(f"Best at\n{each.label}" for each in found.variables)]
    several = int((solved["stable_states"] > 1).sum())
    return spaced(
        [
            title(found.name, f"{len(solved):,} of {len(found.table):,} designs solved"),
            table(headings, rows) if rows else None,
            Text(f"{several:,} of them have more than one stable state.") if several else None,
        ]
    )


def optimum(found: Optimum) -> Group:
    constraints: list[Sequence[Cell]] = [
        [str(name), "NOT MET" if not row["met"] else "active" if row["active"] else "met", row["value"]]
        for name, row in found.constraints.iterrows()
    ]
    objectives: list[Sequence[Cell]] = [[str(each), "", found.values[each.path]] for each in found.objectives]
    settings = " ".join(
        f'--set "{path}={value}"' if isinstance(value, str) else f"--set {path}={value}"
        for path, value in found.settings.items()
    )
    return spaced(
        [
            title(found.name, digest.verdict(found)),
            _trade_off(found) if digest.has_curve(found) else None,
            table(["", "", "Worst stable state"], [*objectives, *constraints], text_columns=2),
            _drift(found),
            Text(f"To solve it: {settings}"),
        ]
    )


def _drift(found: Optimum) -> Table:
    headings, rows = ["Setting", "Value"], []
    with_margins = bool(found.drift["margin"].any())
    for variable, row in zip(found.variables, found.drift.to_dict("records"), strict=True):
        cells = [variable.label, figure(row["value"]) + " (bound)" * bool(row["at_bound"])]
        if with_margins:
            cells.append(figure(row["margin"]) if row["margin"] else "")
        if digest.has_drift(found):
            cells += [
                f"{figure(row[end])}, then fails {row[cause]}" if row[cause] else f"{figure(row[end])}, as far as tried"
                for end, cause in (("lowest", "below"), ("highest", "above"))
            ]
        rows.append(cells)
    headings += ["Margin"] * with_margins + ["May fall to", "May rise to"] * digest.has_drift(found)
    return table(headings, rows, text_columns=len(headings))


def _trade_off(found: Optimum) -> Table:
    columns = [*(WORST + each.path for each in found.objectives), *(each.path for each in found.variables)]
    headings = [*(each.path for each in found.objectives), *(each.label for each in found.variables)]
    headings[0] = f"Trade-off\n{headings[0]}"
    return table(headings, digest.along_the_curve(found)[columns].to_numpy().tolist(), text_columns=0)


def uncertainty(found: Uncertainty) -> Group:
    chances = [
        [str(name), f"{row['chance']:.0%}", f"{row['low']:.0%} to {row['high']:.0%}"]
        for name, row in found.chances.iterrows()
    ]
    indices = [
        [
            "" if repeated else row["result"],
            row["setting"],
            *(
                f"{row[order]:z.2f} ({row[f'{order}_low']:z.2f} to {row[f'{order}_high']:z.2f})"
                for order in ("first_order", "total_order")
            ),
        ]
        for row, repeated in zip(found.sobol.to_dict("records"), found.sobol["result"].duplicated(), strict=True)
    ]
    headings = ["Share of variance (95 % interval)", "Due to", "Alone", "In all"]
    return spaced(
        [
            title(found.name, f"{len(found.table):,} samples, seed {found.seed}"),
            table(["Result", "Mean", "5 %", "25 %", "Median", "75 %", "95 %"], _rows(found.percentiles)),
            table(["Met in every stable state", "Chance", "95 % interval"], chances) if chances else None,
            table(headings, indices, text_columns=2) if indices else None,
        ]
    )


def _rows(frame: pd.DataFrame) -> list[list[Cell]]:
    def cell(name: object, value: str | float) -> Cell:
        if isinstance(value, str):
            return value
        return None if math.isnan(value) else f"{value:.0f}" if name == "stable_states" else value

    return [[str(name), *(cell(name, value) for value in row)] for name, row in frame.iterrows()]
