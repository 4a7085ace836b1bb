"""The error of each measurement: as the user states it, or as the residuals show it."""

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


class Noise:
    """Measurements of one `group` share a factor on their errors. Columns with few values form one group together."""

    def __init__(
        self, data: Measurements, errors: Sequence[Error], scales: Array, tolerance: float, fitted: int
    ) -> None:
        self.data, self._errors = data, errors
        columns = [np.abs(data.value[data.path == path]) for path in range(len(errors))]
        typical = np.array([max(np.median(own), 0.1 * own.mean()) for own in columns])
        self.typical = np.maximum(typical, np.where(scales > 0, scales, 1.0 * (typical == 0)))[data.path]
        self.floor = NUMERICAL_ERROR * tolerance * np.maximum(self.typical, np.abs(data.value))
        blends = np.array([USUAL_BLEND if error.blend is None else error.blend for error in errors])
        self._blends = blends[data.path]
        self._excess = np.ones(len(data))  # what a doubt about the blend adds to each error
        self._sizes = np.array([error.size or np.nan for error in errors])[data.path]
        self.stated = ~np.isnan(self._sizes)
        self._pooled = ~self.stated & (np.bincount(data.path) < fitted + OWN_ERROR)[data.path]
        self.group = np.unique(np.where(self._pooled, -1, data.path), return_inverse=True)[1]

    def guess(self) -> Array:
        """Before any fit: what is not stated is about a tenth."""
        return np.where(self.stated, 1.0, 0.1) * self._shape(self.data.value)

    def choose_blends(self, predicted: Array, slopes: Array) -> None:
        """Let each column's residuals say whether its errors grow with the value. Rivals count by likelihood."""
        residuals = predicted - self.data.value
        for path, error in enumerate(self._errors):
            # A zero that both sides know beforehand, as of a sum on day 0, says nothing of errors.
            own = (self.data.path == path) & ~self._pooled & ((predicted != 0) | (self.data.value != 0))
            if error.blend is None and own.sum() > slopes.shape[1] + 2:
                basis = Directions(slopes[own] / self.typical[own, None]).basis
                table = np.column_stack([basis, residuals[own] / self.typical[own]])
                shapes = [_blended(blend, predicted[own] / self.typical[own]) for blend in BLENDS]
                deviances = [deviance(table / shape[:, None]) + 2 * np.log(shape).sum() for shape in shapes]
                chances = np.exp(
                    (min(deviances) - np.array(deviances) - EVIDENCE * np.greater(BLENDS, USUAL_BLEND)) / 2
                )
                variances = np.array([_unexplained(table / shape[:, None]) * shape**2 for shape in shapes])
                self._blends[self.data.path == path] = BLENDS[chances.argmax()]
                self._excess[own] = np.sqrt(chances @ variances / chances.sum() / variances[chances.argmax()])

    def estimated(self, predicted: Array, slopes: Array, sigma: Array) -> Array:
        """The errors that these residuals show, allowing for what the fit, weighted by `sigma`, has absorbed."""
        shape, freedom = self._shape(predicted), self.freedom(slopes, sigma)
        squares = np.bincount(self.group, ((predicted - self.data.value) / shape) ** 2)
        factor = np.where(freedom >= 0.5, np.sqrt(squares / np.maximum(freedom, 0.5)), 0.1)[self.group]
        others = ~self.stated & ~self._pooled
        if others.any() and self._pooled.sum() < OWN_ERROR:  # a few values must not win the fit by luck
            factor[self._pooled] = np.maximum(factor[self._pooled], factor[others].max())
        return np.where(self.stated, shape, np.maximum(factor * shape, self.floor))

    def freedom(self, slopes: Array, sigma: Array) -> Array:
        """Each group's degrees of freedom."""
        basis = Directions(slopes / sigma[:, None]).basis
        return np.asarray(np.bincount(self.group, 1 - (basis**2).sum(axis=1)), dtype=float)

    def _shape(self, values: Array) -> Array:
        blends = self._blends
        shape = self.typical * self._excess * _blended(blends, values / self.typical)
        return np.asarray(np.where(self.stated, self._sizes * np.where(blends == CONSTANT, 1.0, shape), shape))


def _blended(blend: float | Array, values: Array) -> Array:
    """How an error grows with the value, both in units of the column's typical value.

    The usual blend never falls below 1: a small value earns more weight only on evidence.
    """
    return np.asarray(np.sqrt(np.maximum(1 - blend + blend * values**2, blend == USUAL_BLEND)))


def _unexplained(table: Array) -> float:
    """The sum of squares of the last column, after a regression on the others."""
    return max(float(np.diag(np.linalg.qr(table, mode="r"))[-1] ** 2), 1e-300)


def deviance(table: Array) -> float:
    """Of white errors in the last column, after a regression on the others: −2 log of the restricted likelihood."""
    logs = 2 * np.log(np.maximum(np.abs(np.diag(np.linalg.qr(table, mode="r"))), 1e-150))
    return float((len(table) - len(logs) + 1) * logs[-1] + logs[:-1].sum())


class Directions:
    """The combinations of the fitted values, by how strongly each shows in the weighted measurements."""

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
