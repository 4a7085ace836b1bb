"""Fit ANFIS and ARX to a table, and judge them beside persistence on rows that neither has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.tables import Data
from plantwide.studies.surrogate.anfis import (
    MOST_MEMBERSHIPS_ASKED,
    ROWS_PER_COEFFICIENT,
    fit_plane,
    train,
)
from plantwide.studies.surrogate.cases import Source, leaks, parse_inputs, set_aside
from plantwide.studies.surrogate.model import Membership, Surrogate, Variable, gaps_in
from plantwide.studies.surrogate.prediction import FORMAT, LABELS, Prediction, Score, judge, score
from plantwide.studies.surrogate.records import Moments, Reading, Records, open_table, unit_for_training

_CHECKED_SHARE = 0.25
_FEWEST_HELD_OUT = 3
_FEW_HELD_OUT = 20
_STEADY = 1e-4  # a run from a steady state drifts by less, through the integrator's errors


@dataclass(frozen=True, eq=False, repr=False)
class SurrogateFit:
    """What `fit_surrogate` returns.

    Attributes:
        surrogate: The fitted models.
        prediction: For every complete row.
        training: Scores on the training rows, of `anfis`, `arx`, `persistence` and the training `mean`.
        held_out: The same on the held-out rows.
        anfis_wins: Whether ANFIS clearly beats its rivals there.
        verdict: That judgement in words.
        warnings: Sentences.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.anfis_wins, fit.held_out["anfis"].rmse < fit.held_out["arx"].rmse
        (True, True)

    Methods: to_dict
    """

    surrogate: Surrogate
    prediction: Prediction
    training: Mapping[str, Score]
    held_out: Mapping[str, Score]
    anfis_wins: bool
    verdict: str
    split: Mapping[str, Any]
    learning: Mapping[str, Any]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.prediction.warnings

    def __repr__(self) -> str:
        errors = [f"{LABELS[name]} {each.rmse:.4g}" for name, each in self.held_out.items() if each.rmse is not None]
        head = f"<SurrogateFit {self.surrogate.target.column!r}, held-out RMSE: {', '.join(errors)}>"
        return "\n".join([head, self.verdict, *(f"Warning: {warning}" for warning in self.warnings)])

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data.

        Returns:
            What `--json` writes.
        """
        scores = {
            name: asdict(each) | {"training": asdict(self.training[name])} for name, each in self.held_out.items()
        }
        scores["anfis"] |= self.learning
        mean = scores.pop("mean")
        return {
            "format": FORMAT,
            "target": self.surrogate.target.column,
            "inputs": [each.label for each in self.surrogate.inputs],
            "split": dict(self.split),
            "models": scores,
            "training_mean": mean,
            "anfis_wins": self.anfis_wins,
            "verdict": self.verdict,
            "warnings": list(self.warnings),
        }


def fit_surrogate(
    data: Data,
    target: str,
    inputs: str | Sequence[str] = (),
    *,
    last_value: bool = True,
    hold_out: float | str = 0.3,
    memberships: int | None = None,
    **reading: Unpack[Reading],
) -> SurrogateFit:
    """Learn one column of a table from others, by ANFIS and by a linear model (ARX).

    Both are judged on rows that they have not seen, beside persistence and the training mean.

    Args:
        data: A CSV or xlsx file, a data frame, a run or a sweep. Columns keep their own units.
        target: The heading of the column to predict.
        inputs: The headings to predict from, such as `["Q", "COD@1 d"]`. After an @ comes a lag,
            with its unit.
        last_value: Whether, in a table with time, the target one step back is an input too.
            It is not added if `inputs` has a lag of the target.
        hold_out: The share of the rows that is kept for judging, such as 0.3 or "30 %". In a table with
            time these are the last rows.
        memberships: Their number for each input, from 2 to 20. By default chosen from the training rows.
        **reading: How to read the table. `time` is the heading of the times, if it is not found,
            or False if the rows are separate cases. `time_unit` is that of bare times, if they are
            not days. `sheet` is that of a workbook. `decimal` ("." or ",") and `day_first` (whether
            01/02/2024 is in February) settle what is unclear. `text_cells` takes text among numbers
            as gaps ("gap"), or "<1" as a share of its limit (0.5).

    Returns:
        The fitted surrogate, with its predictions, its scores and a verdict.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.anfis_wins
        True
    """
    share = _checked_share(hold_out)
    if memberships is not None and (type(memberships) is not int or not 2 <= memberships <= MOST_MEMBERSHIPS_ASKED):
        raise InputError(
            f"`memberships` must be a whole number from 2 to {MOST_MEMBERSHIPS_ASKED}, not {memberships!r}."
        )
    names = [name.strip() for name in (inputs.split(",") if isinstance(inputs, str) else inputs) if name.strip()]
    table = open_table(data, [target, *names, *(name.rpartition("@")[0] or name for name in names)], reading)
    goal = Source(table.column(target))
    sources = parse_inputs(table, goal.column, names)
    records = Records(table, {each.column: unit_for_training(table, each.column) for each in (goal, *sources)}, reading)
    is_timed = records.days is not None
    if is_timed and last_value and all(each.column is not goal.column for each in sources):
        sources.append(Source(goal.column, records.usual_step(goal.column)))
    if not sources:
        raise InputError("there is nothing to predict from. Name at least one column in `inputs`.", table.place)

    values = np.column_stack([each.values(records) for each in (goal, *sources)])
    is_complete = ~np.isnan(values.sum(axis=1))
    measured, given = values[is_complete, 0], values[is_complete, 1:]
    is_held = set_aside(given, share, is_timed)
    notes = [*records.notes, *_check_rows(records, [goal, *sources], values, is_held)]
    variables = [each.variable(records, values[is_complete, i][~is_held]) for i, each in enumerate((goal, *sources))]
    notes += _check_variation(variables, table.place)
    notes += leaks(sources, given[~is_held], measured[~is_held], table.place)
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        surrogate, learning = _learn(variables, values[is_complete][~is_held], is_timed, memberships, notes)
        last = records.last(goal.column, surrogate.horizon)[is_complete]
        prediction = surrogate.evaluate(Moments.of(records, is_complete), given, measured, last, notes, is_held)
    return _judged(surrogate, learning, prediction, is_held, len(table))


def _checked_share(hold_out: float | str) -> float:
    try:
        share = to_number(hold_out, "-")
    except InputError:
        share = np.nan
    if not 0 < share < 1:
        raise InputError(f"`hold_out` is a share between 0 and 1, such as 0.3 or 30%, not {hold_out!r}.")
    return share


def _check_rows(records: Records, sources: list[Source], values: Array, is_held: Mask) -> list[str]:
    held, training = int(is_held.sum()), int((~is_held).sum())
    gaps = gaps_in([each.label for each in sources], values)
    is_lacking = np.isnan(values[~np.isnan(values[:, 0])])
    if any(each.lag and 2 * lacks.sum() > len(lacks) for each, lacks in zip(sources, is_lacking.T, strict=True)):
        gaps += "; a lag needs a value at that very time, so try other lags, or last_value = false"
    needed = ROWS_PER_COEFFICIENT * len(sources) + 2
    if training < needed or held < _FEWEST_HELD_OUT:
        raise InputError(
            f"too few rows: {len(is_held)} of {len(values)} are complete{f' ({gaps})' if gaps else ''}. That leaves "
            f"{training} to train on and {held} to hold out, and these inputs need {needed} and {_FEWEST_HELD_OUT}.",
            records.place,
        )
    notes = (
        [f"{len(values) - len(is_held)} of {len(values)} rows were left out as incomplete ({gaps})."] if gaps else []
    )
    if records.days is None:
        notes.append(
            "the table has no time, so the held-out rows were drawn at random, ARX is a plain linear regression, and "
            'persistence has no meaning. If the rows are a series, name their times with time = "COLUMN".'
        )
    if held < _FEW_HELD_OUT:
        notes.append(f"only {held} rows are held out, so their errors are a rough guide.")
    return notes


def _check_variation(variables: list[Variable], place: str) -> list[str]:
    target, *inputs = variables
    if target.is_constant:
        raise InputError(
            f"{target.column!r} is {target.low:g} in every training row: there is nothing to learn.", place
        )
    if all(each.is_constant for each in inputs):
        raise InputError("no input varies in the training rows, so there is nothing to learn from.", place)
    notes = [
        f"input {each.label!r} is {each.low:g} in every training row, so its effect is unknown and taken as none."
        for each in inputs
        if each.is_constant
    ]
    if target.high - target.low < _STEADY * abs(target.high):
        notes.append(f"{target.column!r} hardly moves from {target.low:.5g}, so what was learnt may be rounding.")
    return notes


def _learn(
    variables: list[Variable], training: Array, is_timed: bool, memberships: int | None, notes: list[str]
) -> tuple[Surrogate, Mapping[str, Any]]:
    """Both models, from the training rows alone. The target is the first variable."""
    scaled = np.column_stack([each.scaled(values) for each, values in zip(variables, training.T, strict=True)])
    target, inputs = scaled[:, 0], scaled[:, 1:]
    if np.linalg.matrix_rank(inputs - inputs.mean(axis=0), rtol=1e-8) < sum(not v.is_constant for v in variables[1:]):
        notes.append("some inputs follow from the others, so predictions hold only while they stay in step.")
    grid, planes, learning = train(inputs, target, set_aside(inputs, _CHECKED_SHARE, is_timed), memberships)
    if grid.rules == 1:
        notes.append(f"{len(inputs)} training rows bear only one rule, which makes ANFIS the same as ARX.")
    flat = (Membership(centre=c, width=w) for c, w in zip(grid.centres.tolist(), grid.widths.tolist(), strict=True))
    surrogate = Surrogate(
        target=variables[0],
        inputs=tuple(variables[1:]),
        memberships=tuple(tuple(next(flat) for _ in range(count)) for count in grid.counts),
        rules=tuple(map(tuple, planes.tolist())),
        arx=tuple(fit_plane(inputs, target).tolist()),
    )
    return surrogate, learning


def _judged(
    surrogate: Surrogate, learning: Mapping[str, Any], prediction: Prediction, is_held: Mask, rows: int
) -> SurrogateFit:
    measured, moments = prediction.measured, prediction.moments
    predicted = {name: getattr(prediction, name) for name in prediction.scores}
    predicted["mean"] = np.full(len(measured), measured[~is_held].mean())
    training, held_out = (
        {name: score(measured[part], values[part], surrogate.size) for name, values in predicted.items()}
        for part in (~is_held, is_held)
    )
    errors = {
        name: (values - measured)[is_held] for name, values in predicted.items() if held_out[name].rmse is not None
    }
    wins, verdict = judge(errors, surrogate.target.high - surrogate.target.low)
    first_day = None if moments.days is None else float(moments.days[is_held][0])
    split = {
        "method": "random" if first_day is None else "time",
        "training_rows": int((~is_held).sum()),
        "held_out_rows": int(is_held.sum()),
        "unused_rows": rows - len(is_held),
        "held_out_from_d": first_day,
        "held_out_from_date": None if first_day is None or moments.start is None else moments.date(first_day),
        "held_out_outside_range": int(prediction.outside_range[is_held].sum()),
    }
    return SurrogateFit(surrogate, prediction, training, held_out, wins, verdict, split, learning)
