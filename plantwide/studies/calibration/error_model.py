"""The error model: the standard deviation of each measurement, whose inverse is its weight in the fit.

A column's error has a shape and a size. The shape is the combined error model, in which the variance
is a blend of a constant part and a part that goes with the square of the value. What the user does not
state is estimated from the residuals, between the passes of the fit:

1. Each of a few blends gets a restricted likelihood (REML), and the likeliest is chosen.
2. The errors are inflated to the mean variance over the blends, as in model averaging.
3. The size is the root mean square residual, over the degrees of freedom that the fit has left.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.arrays import Array
from plantwide.errors import InputError, unknown
from plantwide.reading.quantities.conversion import to_number
from plantwide.results.quantities import Quantity
from plantwide.studies.calibration.measurements import Measurements

EVERY_COLUMN = "*"
# A blend is the share of the variance, at a column's typical value, that goes with the square of the value.
CONSTANT, USUAL_BLEND, PROPORTIONAL = 0.0, 0.5, 0.9999
BLENDS = (CONSTANT, USUAL_BLEND, 0.99, PROPORTIONAL)
EVIDENCE = 8.0  # in deviance, before errors are taken to shrink with the value
OWN_ERROR = 6  # measurements, beyond the number of fitted values, from which a column's error is estimated alone
NUMERICAL_ERROR = 10  # in tolerances
SINGULAR = 1e-3  # a combination of values with so little effect is within the error of the sensitivities


@dataclass(frozen=True)
class Error:
    """A standard deviation, in the column's unit or as a share of the value. What is None is estimated."""

    size: float | None = None
    blend: float | None = None


def read_errors(given: Mapping[str, object], paths: Sequence[str], kinds: Sequence[Quantity]) -> list[Error]:
    for path in given.keys() - {*paths, EVERY_COLUMN}:
        raise InputError(f"the error of {unknown('measured column', path, paths)}")
    errors = []
    for path, kind in zip(paths, kinds, strict=True):
        try:
            errors.append(_error(given.get(path, given.get(EVERY_COLUMN)), kind))
        except InputError as error:
            raise InputError(f"the error of {path}: {error.message}") from None
    return errors


def _error(written: object, kind: Quantity) -> Error:
    if written in (None, "constant", "relative"):
        return Error(blend=None if written is None else CONSTANT if written == "constant" else PROPORTIONAL)
    relative, unit = isinstance(written, str) and written.rstrip().endswith("%"), kind.unit or "-"
    size = to_number(written, "-" if relative else unit, species=kind.species)
    if unit == "degC" and isinstance(written, str) and not relative:  # a difference has no offset
        size -= to_number("0 " + written.lstrip("0123456789.,+-eE "), unit)
    if size <= 0:
        raise InputError(f"must be above zero, not {written!r}")
    return Error(size, PROPORTIONAL if relative else CONSTANT)


class ErrorModel:
    """Its arrays have an entry for each measurement.

    The measurements of one `group` share a size. Each column is a group, but those with too few
    values to show their own error are pooled into one.
    """

    def __init__(
        self, data: Measurements, errors: Sequence[Error], scales: Array, tolerance: float, fitted: int
    ) -> None:
        self.data = data
        self.typical = _typical_values(data, scales)[data.path]
        # No error is taken to be smaller than the integrator's.
        self.floor = NUMERICAL_ERROR * tolerance * np.maximum(self.typical, np.abs(data.value))
        self._open_columns = [column for column, error in enumerate(errors) if error.blend is None]
        self._blends = np.array([USUAL_BLEND if error.blend is None else error.blend for error in errors])[data.path]
        self._inflation = np.ones(len(data))
        self._sizes = np.array([error.size or np.nan for error in errors])[data.path]
        self.stated = ~np.isnan(self._sizes)
        self._pooled = ~self.stated & (np.bincount(data.path) < fitted + OWN_ERROR)[data.path]
        self.group = np.unique(np.where(self._pooled, -1, data.path), return_inverse=True)[1]

    def first_sigma(self) -> Array:
        """Before any fit, an error that is not stated is taken as about a tenth of the value."""
        return np.where(self.stated, 1.0, 0.1) * self._shape(self.data.value)

    def choose_blends(self, predicted: Array, jacobian: Array) -> None:
        """Steps 1 and 2, for each column whose blend is not stated."""
        # A zero that both sides know beforehand, as of a sum on day 0, says nothing of errors.
        informative = ~self._pooled & ((predicted != 0) | (self.data.value != 0))
        for column in self._open_columns:
            rows = informative & (self.data.path == column)
            if rows.sum() > jacobian.shape[1] + 2:
                typical = self.typical[rows]
                basis = Directions(jacobian[rows] / typical[:, None]).basis
                regression = np.column_stack([basis, (predicted - self.data.value)[rows] / typical])
                blend, self._inflation[rows] = _likeliest_blend(regression, predicted[rows] / typical)
                self._blends[self.data.path == column] = blend

    def next_sigma(self, predicted: Array, jacobian: Array, sigma: Array) -> Array:
        """Step 3: the errors that the residuals show, after a fit that was weighted by `sigma`."""
        shape = self._shape(predicted)
        freedom = self.degrees_of_freedom(jacobian, sigma)
        squares = np.bincount(self.group, ((predicted - self.data.value) / shape) ** 2)
        # A group that the fit has absorbed whole keeps the first guess.
        size = np.where(freedom >= 0.5, np.sqrt(squares / np.maximum(freedom, 0.5)), 0.1)[self.group]
        alone = ~self.stated & ~self._pooled
        if alone.any() and self._pooled.sum() < OWN_ERROR:  # a few values must not win the fit by luck
            size[self._pooled] = np.maximum(size[self._pooled], size[alone].max())
        return np.where(self.stated, shape, np.maximum(size * shape, self.floor))

    def degrees_of_freedom(self, jacobian: Array, sigma: Array) -> Array:
        """Of each group: its number of measurements, less their leverage on the fit."""
        leverage = (Directions(jacobian / sigma[:, None]).basis ** 2).sum(axis=1)
        return np.asarray(np.bincount(self.group, 1 - leverage), dtype=float)

    def _shape(self, values: Array) -> Array:
        """The errors at these values: whole where they are stated, and else but for their size."""
        shape = self.typical * self._inflation * _blended(self._blends, values / self.typical)
        stated = self._sizes * np.where(self._blends == CONSTANT, 1.0, shape)
        return np.where(self.stated, stated, shape)


def _typical_values(data: Measurements, scales: Array) -> Array:
    """Of each column: its median, unless that is far below its mean or below the quantity's own scale."""
    columns = [np.abs(data.value[data.path == column]) for column in range(len(scales))]
    typical = np.array([max(np.median(values), 0.1 * values.mean()) for values in columns])
    return np.asarray(np.maximum(typical, np.where(scales > 0, scales, 1.0 * (typical == 0))))


def _blended(blend: float | Array, values: Array) -> Array:
    """How an error grows with the value, both in units of the column's typical value.

    The usual blend never falls below 1: a small value earns more weight only on evidence.
    """
    return np.asarray(np.sqrt(np.maximum(1 - blend + blend * values**2, blend == USUAL_BLEND)))


def _likeliest_blend(regression: Array, values: Array) -> tuple[float, Array]:
    """The blend, and the factor on each error that allows for the other blends by their likelihood.

    `regression` has the directions in which the fit can move, and last the residuals.
    """
    shapes = [_blended(blend, values) for blend in BLENDS]
    deviances = np.array([deviance(regression / shape[:, None]) + 2 * np.log(shape).sum() for shape in shapes])
    handicaps = EVIDENCE * np.greater(BLENDS, USUAL_BLEND)
    weights = np.exp((deviances.min() - deviances - handicaps) / 2)
    variances = np.array([_pivots(regression / shape[:, None])[-1] ** 2 * shape**2 for shape in shapes])
    best = weights.argmax()
    return BLENDS[best], np.sqrt(weights @ variances / weights.sum() / variances[best])


def deviance(regression: Array) -> float:
    """Twice the negative log-likelihood (REML) of white errors in the last column, regressed on the others."""
    logs = 2 * np.log(_pivots(regression))
    return float((len(regression) - len(logs) + 1) * logs[-1] + logs[:-1].sum())


def _pivots(regression: Array) -> Array:
    """Of each column, the length of what the columns before it do not explain."""
    return np.asarray(np.maximum(np.abs(np.diag(np.linalg.qr(regression, mode="r"))), 1e-150))


class Directions:
    """The combinations of the fitted values, by how strongly each shows in the measurements.

    This is the singular value decomposition of the weighted Jacobian, with its columns scaled to one.
    """

    def __init__(self, weighted: Array) -> None:
        self.norms = np.linalg.norm(weighted, axis=0)
        # Across its whole range, such a value moves the fit by a millionth of one measurement's error.
        self.felt = self.norms > 1e-6
        self.norms = np.where(self.felt, self.norms, np.inf)
        left, self.strengths, self.mixes = np.linalg.svd(weighted / self.norms, full_matrices=False)
        seen = self.strengths > SINGULAR
        self.basis = left[:, seen]
        # A change in the residuals, in terms of `basis`, moves the estimates by this matrix.
        self.gain = (self.mixes[seen] / self.strengths[seen, None]).T / self.norms[:, None]
        self.determined = self.felt & ((self.mixes[~seen] ** 2).sum(axis=0) < 1e-4)
