"""A surrogate's fit and its predictions on a terminal."""

import numpy as np
from rich.console import Group
from rich.text import Text

from plantwide.reports.labels import figure
from plantwide.reports.page import Cell
from plantwide.reports.terminal.results import spaced, table, title
from plantwide.studies.surrogate.fit import SurrogateFit
from plantwide.studies.surrogate.prediction import Prediction, Score

_NAMES = {"anfis": "ANFIS", "arx": "ARX", "persistence": "Persistence", "mean": "Training mean"}
_SHOWN_ROWS = 10


def _cells(score: Score) -> list[Cell]:
    return ["n/a" if score.rmse is None else score.rmse, "n/a" if score.mapd is None else figure(score.mapd, 3)]


def fit_summary(fit: SurrogateFit) -> Group:
    surrogate, split, learning = fit.surrogate, fit.split, fit.learning
    if split["method"] == "random":
        which = "drawn at random"
    else:
        start = split["held_out_from_date"] or f"day {split['held_out_from_d']:g}"
        which = f"from {start.removesuffix(' 00:00:00')} on"
    inputs = zip(surrogate.inputs, learning["memberships"], strict=True)
    return spaced(
        [
            title(
                surrogate.target.column,
                f"trained on {split['training_rows']:,} rows, judged on {split['held_out_rows']:,} {which}",
            ),
            table(
                ["Model", "Training RMSE", "MAPD %", "Held-out RMSE", "MAPD %"],
                ([label, *_cells(fit.training[name]), *_cells(fit.held_out[name])] for name, label in _NAMES.items()),
            ),
            Text(fit.verdict, "bold"),
            table(
                ["Input", "Trained from", "to", "Memberships"],
                ([each.label, each.low, each.high, str(count)] for each, count in inputs),
            ),
            Text(f"Rules: {learning['rules']}, of at most {learning['rule_limit']}. Epochs: {learning['epochs']}."),
        ]
    )


def prediction_summary(prediction: Prediction) -> Group:
    predicted = np.flatnonzero(~np.isnan(prediction.anfis))
    scored = [[_NAMES[name], *_cells(score)] for name, score in prediction.scores.items()]
    rows: list[list[Cell]] = [
        [
            str(prediction.moments.rows[index]),
            None if np.isnan(prediction.measured[index]) else prediction.measured[index],
            prediction.anfis[index],
            prediction.arx[index],
            "outside" if prediction.outside_range[index] else "inside",
        ]
        for index in predicted[-_SHOWN_ROWS:]
    ]
    return spaced(
        [
            title(prediction.target, f"predicted for {len(predicted):,} of {len(prediction.anfis):,} rows"),
            None if prediction.scores["anfis"].rmse is None else table(["Model", "RMSE", "MAPD %"], scored),
            table(["Row", "Measured", "ANFIS", "ARX", "Training range"], rows),
            Text(f"These are the last {_SHOWN_ROWS}; --out writes them all.") if len(predicted) > len(rows) else None,
        ]
    )
