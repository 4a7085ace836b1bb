"""A fitted surrogate: what it holds, which is also its saved format, and how it predicts."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, Self, Unpack

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError
from plantwide.reading.tables import Data, Table, split_heading
from plantwide.reading.text import MEGABYTE, read_text
from plantwide.reading.writing import FilePath, replacing
from plantwide.studies.surrogate.anfis import Grid, with_intercept
from plantwide.studies.surrogate.prediction import ROUNDING, Prediction, score
from plantwide.studies.surrogate.records import LARGEST_VALUE, Moments, Reading, Records, duration, open_table

KIND = "plantwide surrogate"
FORMAT = 1

Number = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE, strict=True)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Variable(_Part):
    """A column, `lag_d` days back give or take `tolerance_d`, with its range in the training rows."""

    column: str
    unit: str | None
    lag_d: Annotated[Number, Field(ge=0)] = 0.0
    tolerance_d: Annotated[Number, Field(ge=0)] = 0.0
    low: Number
    high: Number

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.low > self.high or self.tolerance_d > self.lag_d / 2:
            raise ValueError("low is above high, or the tolerance is over half the lag")
        return self

    @property
    def label(self) -> str:
        return label(self.column, self.lag_d)

    @property
    def is_constant(self) -> bool:
        return self.high - self.low <= self._slack

    @property
    def _slack(self) -> float:
        return max(ROUNDING * max(abs(self.low), abs(self.high)), 1 / LARGEST_VALUE)

    def scaled(self, values: Array) -> Array:
        return 0 * values if self.is_constant else (values - self.low) / (self.high - self.low)

    def unscaled(self, values: Array) -> Array:
        return self.low + values * (self.high - self.low)

    def excludes(self, values: Array) -> Mask:
        return (values < self.low - self._slack) | (values > self.high + self._slack)


class Membership(_Part):
    centre: Annotated[float, Field(ge=-1e3, le=1e3, strict=True)]
    width: Annotated[float, Field(ge=1e-3, le=1e3, strict=True)]


class Surrogate(_Part):
    """ANFIS and ARX for one target, from `fit_surrogate` or `load_surrogate`. Both work on values scaled 0 to 1.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.surrogate.predict(pd.DataFrame({"load": [2.0, 8.0]})).anfis.round(1).tolist()
        [5.0, 8.0]

    Methods: predict, save
    """

    kind: Literal["plantwide surrogate"] = "plantwide surrogate"
    format: Literal[1] = 1
    target: Variable
    inputs: Annotated[tuple[Variable, ...], Field(min_length=1)]
    memberships: tuple[Annotated[tuple[Membership, ...], Field(min_length=1)], ...]
    rules: tuple[tuple[Number, ...], ...]
    arx: tuple[Number, ...]

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if len(self.memberships) != len(self.inputs) or len(self.rules) != math.prod(map(len, self.memberships)):
            raise ValueError("there must be memberships for each input, and a rule for each combination of them")
        if any(len(plane) != len(self.inputs) + 1 for plane in (self.arx, *self.rules)):
            raise ValueError("arx and each rule must have a coefficient for each input, and an intercept")
        return self

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"

    def save(self, path: FilePath) -> None:
        """Write the file that `load_surrogate` reads. It holds no rows of the data.

        Args:
            path: The JSON file. One that exists is replaced.
        """
        with replacing(path) as stream:
            stream.write(self.to_json())

    def predict(self, data: Data, **reading: Unpack[Reading]) -> Prediction:
        """Predict each row of a table.

        Args:
            data: A CSV or xlsx file, or a data frame. Lagged inputs, the target's too, are read from it.
                A column that states its unit is converted to the unit that it had in training.
            **reading: How to read the table. `time` is the heading of the times, if it is not found,
                or False if the rows are separate cases. `time_unit` is that of bare times, if they are
                not days. `sheet` is that of a workbook. `decimal` ("." or ",") and `day_first` (whether
                01/02/2024 is in February) settle what is unclear. `text_cells` takes text among numbers
                as gaps ("gap"), or "<1" as a share of its limit (0.5).

        Returns:
            The predictions, in the target's unit in training.
        """
        table = open_table(data, [each.column for each in (self.target, *self.inputs)], reading)
        is_lagged = any(each.column == self.target.column for each in self.inputs)
        has_target = bool(table.find(_heading_in(table, self.target)))
        if is_lagged and not has_target:
            raise InputError(
                f"this surrogate predicts from earlier values of {self.target.column!r}, and there is no such column. "
                "Add it, or fit again with last_value = false and no lag of the target.",
                table.place,
            )
        wanted = [*self.inputs, *([self.target] if has_target else [])]
        columns = {each.column: table.column(_heading_in(table, each)) for each in wanted}
        records = Records(table, {columns[each.column]: _unit_in_training(each) for each in wanted}, reading)
        notes = [*records.notes]
        inputs = np.column_stack([records.earlier(columns[v.column], v.lag_d, v.tolerance_d) for v in self.inputs])
        lacking = np.isnan(inputs.sum(axis=1))
        gaps = gaps_in([each.label for each in self.inputs], inputs)
        if lacking.all():
            raise InputError(f"no row has every input ({gaps}).", table.place)
        if lacking.any():
            notes.append(f"{lacking.sum()} of {len(lacking)} rows lack an input, and have no prediction ({gaps}).")
        measured = last = np.full(len(inputs), np.nan)
        if has_target:
            target = columns[self.target.column]
            measured, last = records.values[target], records.last(target, self.horizon)
        moments = Moments.of(records, np.ones_like(lacking))
        return self.evaluate(moments, inputs, measured, np.where(lacking, np.nan, last), notes)

    @property
    def horizon(self) -> float:
        """The least age in days of a target's value that the models see. Persistence gets none younger."""
        ages = [each.lag_d - each.tolerance_d for each in self.inputs if each.column == self.target.column]
        return min(ages, default=0.0) * (1 - ROUNDING)

    def evaluate(
        self,
        moments: Moments,
        inputs: Array,
        measured: Array,
        last: Array,
        notes: Sequence[str],
        held_out: Mask | None = None,
    ) -> Prediction:
        """Predict from a matrix of inputs. With `held_out`, the scores and warnings are of those rows."""
        scaled = np.column_stack([each.scaled(values) for each, values in zip(self.inputs, inputs.T, strict=True)])
        flat = [membership for each in self.memberships for membership in each]
        centres, widths = np.array([(each.centre, each.width) for each in flat]).T
        grid = Grid(tuple(map(len, self.memberships)), centres, widths)
        anfis = self.target.unscaled(grid.output(scaled, np.array(self.rules)))
        arx = self.target.unscaled(with_intercept(scaled) @ self.arx)

        is_predicted = ~np.isnan(anfis)
        judged = is_predicted if held_out is None else held_out
        outside, warnings = np.zeros(len(inputs), dtype=bool), list(notes)
        subjects = [(f"input {each.label!r}", each, values) for each, values in zip(self.inputs, inputs.T, strict=True)]
        for subject, variable, values in (*subjects, ("the prediction of ANFIS", self.target, anfis)):
            outside |= (beyond := variable.excludes(values) & is_predicted)
            if len(strays := values[beyond & judged]):
                farthest = strays[np.abs(strays - (variable.low + variable.high) / 2).argmax()]
                warnings.append(
                    f"{subject} is outside the training range ({variable.low:.5g} to {variable.high:.5g}) in "
                    f"{len(strays)} of {judged.sum()} {'' if held_out is None else 'held-out '}rows, as far as "
                    f"{farthest:.5g}. Such predictions are extrapolations."
                )
        predicted = {"anfis": anfis, "arx": arx, "persistence": last}
        scores = {name: score(measured[judged], values[judged], self.size) for name, values in predicted.items()}
        if scores["anfis"].rmse is not None and scores["anfis"].mapd is None:
            warnings.append("the measured values are all at or near zero, so MAPD has no meaning. Go by RMSE.")
        elif self.target.low < -0.05 * self.size and self.target.high > 0.05 * self.size:
            warnings.append("the target changes sign, so MAPD, a share of its size, says little. Go by RMSE.")
        return Prediction(
            self.target.column, moments, measured, anfis, arx, last, outside, scores, tuple(warnings), held_out
        )

    @property
    def size(self) -> float:
        """The target's largest magnitude in training."""
        return max(abs(self.target.low), abs(self.target.high))


def label(heading: str, lag: float) -> str:
    return f"{heading}@{duration(lag)}" if lag else heading


def gaps_in(labels: Sequence[str], values: Array) -> str:
    counts = np.isnan(values).sum(axis=0)
    return ", ".join(f"{count} without {name!r}" for name, count in zip(labels, counts, strict=True) if count)


def _heading_in(table: Table, variable: Variable) -> str:
    """The heading as it was, or else its name, since the unit may differ."""
    return variable.column if table.find(variable.column) else split_heading(variable.column)[0]


def _unit_in_training(variable: Variable) -> str | None:
    """An earlier release may have saved no unit for a heading such as "Flow (MLD)"."""
    return variable.unit or split_heading(variable.column)[1]


def load_surrogate(path: FilePath) -> Surrogate:
    """Read a saved surrogate.

    Args:
        path: A JSON file that `Surrogate.save` or `plantwide surrogate --save` wrote.

    Returns:
        The surrogate, ready to predict.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.surrogate.save("biogas.json")
        >>> pw.load_surrogate("biogas.json") == fit.surrogate
        True
    """
    name, text = str(path), read_text(Path(path), 5 * MEGABYTE)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        message = "this is not a saved surrogate: it is not valid JSON."
        raise InputError(message, name, getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or content.get("kind") != KIND:
        raise InputError("this is not a saved surrogate. `plantwide surrogate --save` writes one.", name)
    if type(version := content.get("format")) is not int or version != FORMAT:
        advice = " Upgrade plantwide to open it." * (type(version) is int and version > FORMAT)
        raise InputError(f"its format is {version!r:.20}, and this plantwide reads {FORMAT}.{advice}", name)
    try:
        return Surrogate.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        problem = first["msg"].removeprefix("Value error, ")
        raise InputError(f"the saved surrogate is damaged{f' at {where}' if where else ''}: {problem}.", name) from None
