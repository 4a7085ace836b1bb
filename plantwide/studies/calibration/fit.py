"""From a flowsheet and a table of measurements to a `Calibration`."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError, within
from plantwide.prediction import AtRest, InTime, Predictor, kind_of, source_file, working
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.quantities.settings import DURATION, Frozen
from plantwide.reading.tables.frames import Data
from plantwide.results.presentable import as_given
from plantwide.results.result import Result
from plantwide.results.run import Run
from plantwide.results.saved_state import SavedState
from plantwide.results.table import TIME
from plantwide.solvable import DAYS, TOLERANCE, FilePath, Solvable
from plantwide.studies.calibration import cautions
from plantwide.studies.calibration.intervals import Spread, spread
from plantwide.studies.calibration.measurements import Measurements, Reading, read_measurements
from plantwide.studies.calibration.noise import EVERY_COLUMN, Noise, read_errors
from plantwide.studies.calibration.outcome import Agreement, Calibration, Estimate
from plantwide.studies.calibration.search import Found, Progress, Search
from plantwide.studies.calibration.unknowns import Unknowns
from plantwide.studies.variables import Vary, settings_at

USUAL_HOLD_OUT, FEWEST_TO_HOLD_OUT = 0.2, 30
NEAR_A_BOUND = 0.025  # of the range
CURVE_POINTS, MOST_CURVE_POINTS, POINTS_A_CYCLE = 400, 3000, 24


def calibrate(
    plant: Solvable,
    data: Data,
    fit: Vary,
    *,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    errors: Mapping[str, float | str] | str | None = None,
    hold_out: str | float | None = None,
    until: str | float | None = None,
    start: Result | Run | SavedState | FilePath | None = None,
    steady: bool = False,
    day_zero: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    text_cells: str | float | None = None,
    tolerance: float = 1e-5,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the setting paths in `fit`, such as `{"basin.kla": (20, 300)}`, to the measurements in a table.

    `columns` gives your heading, or several, for a result path or "time"; then only those results are fitted.
    `errors` are standard deviations by result path, or one for all: 2 or "5 %", or if only their kind is known,
    "constant" or "relative". `hold_out` is the last share ("25 %") or time ("10 d") that only tests the fit: by
    default a fifth, if there are 30 times or more. Days after `until` are not used. `start` is as for `simulate`.
    `text_cells` takes text among numbers as gaps ("gap"), or "<1" as a share of its limit (0.5) and other text as gaps.
    `progress` is told the number of runs so far, and the last one's misfit as a share of the measured values.
    """
    with within("tolerance"):
        tolerance = TOLERANCE.parse(tolerance)
    headings = {path: [own] if isinstance(own, str) else list(own) for path, own in (columns or {}).items()}
    reading = Reading(headings, steady, day_zero, sheet, decimal, day_first, time_unit, text_cells)
    with working(plant):
        unknowns = Unknowns(plant, fit)
        measured = _up_to(read_measurements(data, unknowns.first_plant, unknowns.paths, reading), until)
        held = _held_out(measured, hold_out)
        seen = _checked(measured.only(~held), len(unknowns))
        kinds = [kind_of(plant, path) for path in measured.paths]
        stated = read_errors(errors if isinstance(errors, Mapping) else {EVERY_COLUMN: errors}, measured.paths, kinds)
        noise = Noise(seen, stated, np.array([kind.scale for kind in kinds]), tolerance, len(unknowns))
        predictor: Predictor
        if measured.points is None:
            predictor = InTime(unknowns, measured.paths, start, tolerance)
        elif start is not None:
            raise InputError("a start is for measurements in time, and these are steady values")
        else:
            predictor = AtRest(unknowns, measured.paths, measured.points, tolerance)
        found = Search(unknowns, predictor, noise, progress).run()
        return _concluded(unknowns, predictor, noise, found, measured, held, input_files(plant, data, start))


def input_files(plant: Solvable, *others: object) -> tuple[Path, ...]:
    """The files that a flowsheet was made from, and those of the others that are paths."""
    files = [
        source_file(plant),
        *(getattr(unit, "series", None) for unit in plant.units.values()),
        *(getattr(model, "file", None) for model in plant.layout.stream_models.values()),
        *others,
    ]
    return tuple(Path(each).absolute() for each in files if isinstance(each, str | os.PathLike))


def _up_to(data: Measurements, until: str | float | None) -> Measurements:
    if until is None:
        return data
    with within("until"):
        if data.points is not None:
            raise InputError("is for measurements in time, and these are steady values")
        return data.only(data.position <= DAYS.parse(until) + 1e-9)


def _held_out(data: Measurements, hold_out: str | float | None) -> Mask:
    positions = np.unique(data.position)
    with within("hold_out"):
        if isinstance(hold_out, str) and hold_out.strip()[-1:].isalpha():
            if data.points is not None:
                raise InputError('must be a share, such as "25 %", since steady values have no time')
            return np.asarray(data.position > positions.max(initial=0) - DURATION.parse(hold_out) + 1e-9)
        usual = USUAL_HOLD_OUT * (len(positions) >= FEWEST_TO_HOLD_OUT and data.points is None)
        share = usual if hold_out is None else to_number(hold_out, "-")
        if not 0 <= share < 1:
            raise InputError(f'must be a share below 100 %, or a time such as "10 d", not {hold_out!r}')
    held = np.isin(data.position, positions[len(positions) - math.ceil(share * len(positions) - 1e-9) :])
    # Nobody asked to lose a quantity that was measured only near the end.
    return held & (hold_out is not None or set(data.path[~held]) == set(data.path))


def _checked(seen: Measurements, count: int) -> Measurements:
    for number, path in enumerate(seen.paths):
        if number not in seen.path:
            raise InputError(f"no measurement of {path} is left to fit; hold out less, or leave its column out")
    if len(seen) < count:
        raise InputError(
            f"{count} values cannot be fitted to {len(seen)} measurement{'s' * (len(seen) > 1)}; fit fewer"
        )
    if seen.points is None and seen.position.max() < DAYS.allowed.low:
        raise InputError("no measurement after day 0 is left to fit")
    return seen


def _concluded(
    unknowns: Unknowns,
    predictor: Predictor,
    noise: Noise,
    found: Found,
    data: Measurements,
    held: Mask,
    inputs: tuple[Path, ...],
) -> Calibration:
    best, is_timed = found.best, data.points is None
    sure = spread(noise, best.predicted - noise.data.value, best.slopes, found.sigma)
    estimates, plant = _estimates(unknowns, found, sure), unknowns.plant_at(best.values)
    positions = np.union1d(data.position, _curve_times(plant, data.position.max()) if is_timed else [])
    everywhere = predictor(best.values, positions).values
    fitted, error = everywhere[np.searchsorted(positions, data.position), data.path], np.full(len(data), np.nan)
    fitted[~held], error[~held] = best.predicted, found.sigma
    agreement = {}
    for number, path in enumerate(data.paths):
        own, seen = data.path == number, noise.data.path == number
        off, tested = (fitted - data.value)[own & ~held], (fitted - data.value)[own & held]
        agreement[path] = each = Agreement(
            kind_of(plant, path).unit, len(off), _rms((found.first - noise.data.value)[seen]), _rms(off),
            float(off.mean()), _rms(found.sigma[seen]), float(sure.autocorrelation[number]), len(tested),
            _rms(tested) if len(tested) else None, float(tested.mean()) if len(tested) else None,
        )  # fmt: skip
        error[own & held] = each.error
    deviations = np.where(sure.known, np.sqrt(np.diag(sure.covariance)), np.nan)
    correlations = np.clip(sure.covariance / np.outer(deviations, deviations), -1, 1)
    warnings: Iterable[str] = (
        *cautions.about_search(found),
        *cautions.about_estimates(estimates, sure),
        *cautions.about_agreement(agreement, noise, sure, found),
        *data.notes,
        *predictor.check(best.values, np.unique(data.position)),
    )
    where: dict[str, Any] = {TIME: data.position} if is_timed else {"point": data.position.astype(int) + 1}
    names = np.array(data.paths)[data.path]
    return Calibration(
        name=plant.name,
        estimates=Frozen(estimates),
        correlations=pd.DataFrame(correlations, index=unknowns.paths, columns=unknowns.paths),
        inseparable=cautions.inseparable(sure.directions, unknowns.paths),
        agreement=Frozen(agreement),
        settings=Frozen(settings_at(unknowns.variables, best.values)),
        flowsheet=as_given(plant),
        table=pd.DataFrame(
            where | {"path": names, "measured": data.value, "fitted": fitted, "error": error, "held_out": held}
        ),
        curves=pd.DataFrame(np.column_stack([positions, everywhere]), columns=[TIME, *data.paths])
        if is_timed
        else None,
        operating_points=data.points,
        day_zero=data.day_zero,
        runs=found.trials,
        warnings=tuple(dict.fromkeys(warnings)),
        _inputs=inputs,
    )


def _estimates(unknowns: Unknowns, found: Found, sure: Spread) -> dict[str, Estimate]:
    estimates, per_share = {}, unknowns.per_share(found.best.values)
    for index, (variable, value) in enumerate(zip(unknowns.variables, found.best.values.tolist(), strict=True)):
        error, half = (
            float(each[index] * per_share[index]) for each in (np.diag(sure.covariance) ** 0.5, sure.half_widths)
        )
        # The search stops short of a bound where going on to it would gain nothing.
        is_near = abs(found.best.shares[index] - (found.sides[index] > 0)) <= NEAR_A_BOUND
        side = found.sides[index] * sure.directions.felt[index] * is_near
        estimates[variable.path] = Estimate(
            value=value,
            standard_error=error if sure.known[index] else None,
            interval=(value - half, value + half) if sure.known[index] else None,
            unit=variable.unit,
            given=unknowns.given[index],
            bounds=(variable.low, variable.high),
            at_bound="low" if side < 0 else "high" if side > 0 else None,
        )
    return estimates


def _curve_times(plant: Solvable, days: float) -> Array:
    step = days / CURVE_POINTS
    if plant.period and days / plant.period * POINTS_A_CYCLE <= MOST_CURVE_POINTS:
        step = plant.period / max(POINTS_A_CYCLE, math.ceil(plant.period / step))
    return np.asarray(step * np.arange(math.ceil(days / step - 1e-6)), dtype=float)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
