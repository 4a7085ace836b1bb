"""How sure the estimates are: the sandwich estimate of their covariance, and confidence intervals.

1. A column whose residuals follow one another gets a first-order autoregression, AR(1).
2. Each group of measurements adds its part to the covariance, scaled to what its residuals show.
3. The intervals are Student's, with Welch and Satterthwaite's degrees of freedom for the sum.
"""

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import chdtrc, stdtrit

from plantwide.arrays import Array, Mask
from plantwide.studies.calibration.error_model import Directions, deviance
from plantwide.studies.calibration.least_squares import WeightedFit

CONFIDENCE = 0.95
FEWEST_IN_A_ROW = 8  # measurements, beyond the number of fitted values, to judge autocorrelation by
SIGNIFICANT = 2.71  # likelihood ratio of a one-sided test at 5 %
IMPLAUSIBLE = 0.01  # the chance of such residuals, below which a stated error is not believed


class Intervals:
    """In shares of the ranges.

    Attributes:
        covariance: Of the fitted values.
        half_widths: Of their confidence intervals.
        known: Which values the data determine. The entries of the others mean nothing.
        autocorrelation: By column; zero where none was found.
        excess: By column, how many times its stated error the residuals are; 1 where they bear it out.
        has_freedom: Whether enough residuals are left to show the errors.
    """

    def __init__(self, fit: WeightedFit) -> None:
        self._errors = fit.errors
        self._weighted = fit.best.residuals / fit.sigma
        self.directions = Directions(fit.best.jacobian / fit.sigma[:, None])
        self.autocorrelation, self._correlated = self._autoregressions(fit.best.residuals)
        self.excess = np.ones(len(fit.errors.data.paths))
        freedoms = fit.errors.degrees_of_freedom(fit.best.jacobian, fit.sigma)
        groups = [self._part_of(fit.errors.group == group, freedom) for group, freedom in enumerate(freedoms)]
        self.covariance, self.half_widths, is_blind = _combined(*map(np.array, zip(*groups, strict=True)))
        self.known = self.directions.determined & ~is_blind
        self.has_freedom = not is_blind.any()

    def _autoregressions(self, residuals: Array) -> tuple[Array, Array]:
        """Step 1: each column's coefficient, and the errors' correlation matrix times the basis."""
        data, basis = self._errors.data, self.directions.basis
        rho = np.zeros(len(data.paths))
        correlated = basis.copy()
        for column in range(len(rho)) if data.points is None else ():
            rows = data.path == column
            is_above_floor = (np.abs(residuals[rows]) > self._errors.floor[rows]).any()
            if rows.sum() >= FEWEST_IN_A_ROW + basis.shape[1] and is_above_floor:
                rho[column] = _autocorrelation(self._weighted[rows], basis[rows])
                correlated[rows] = _correlated(basis[rows], rho[column])
        return rho, correlated

    def _part_of(self, rows: Mask, freedom: float) -> tuple[Array, float]:
        """Step 2: one group's part of the covariance, and its effective degrees of freedom."""
        basis, gain = self.directions.basis, self.directions.gain
        part = basis[rows].T @ self._correlated[rows]
        squares = float(self._weighted[rows] @ self._weighted[rows])
        # What the squares would add up to, were the errors as large as `sigma`: the fit absorbs some of them.
        absorbed = np.trace(basis[rows].T @ basis[rows] @ (basis.T @ self._correlated))
        expected = max(rows.sum() - 2 * np.trace(part) + absorbed, 1e-9)
        rho = self.autocorrelation[self._errors.data.path[rows]].max()
        effective = max(freedom * (1 - rho) / (1 + rho), min(freedom, 2.0))
        factor = max(squares, freedom) / expected if freedom >= 0.5 else 1.0
        if self._errors.stated[rows][0]:
            # A stated error is believed, unless the residuals fail a chi-square test against it.
            if freedom < 0.5 or chdtrc(effective, effective * squares / expected) >= IMPLAUSIBLE:
                return gain @ part @ gain.T, np.inf
            self.excess[self._errors.data.path[rows][0]] = np.sqrt(factor)
        return factor * gain @ part @ gain.T, effective


def _combined(parts: Array, freedoms: Array) -> tuple[Array, Array, Mask]:
    """Step 3: the covariance, the half widths, and which values rest on a group with no freedom left."""
    variances = np.array([np.diag(part) for part in parts])
    total = np.maximum(variances.sum(axis=0), 1e-300)
    shares = variances / total
    lacking = freedoms < 0.5
    freedom = 1 / np.maximum((shares[~lacking] ** 2 / freedoms[~lacking, None]).sum(axis=0), 1e-9)
    # Weights that are themselves estimates cost some precision: Meier's correction for a weighted mean.
    widening = np.sqrt(1 + 4 * ((shares * (1 - shares))[~lacking] / freedoms[~lacking, None]).sum(axis=0))
    half_widths = stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(total) * widening
    return parts.sum(axis=0) * np.outer(widening, widening), half_widths, shares[lacking].sum(axis=0) > 0.01


def _autocorrelation(residuals: Array, basis: Array) -> float:
    """By restricted maximum likelihood, since a fit leaves its residuals less correlated than the errors were."""
    left, strengths, _ = np.linalg.svd(basis, full_matrices=False)
    # Only the directions in which this column has a say.
    regression = np.column_stack([left[:, strengths > 0.1], residuals])

    def negative_log_likelihood(rho: float) -> float:
        whitened = np.vstack([np.sqrt(1 - rho**2) * regression[:1], regression[1:] - rho * regression[:-1]])
        return (deviance(whitened) - float(np.log(1 - rho**2))) / 2

    # An error that outlasts the whole series cannot be seen in it.
    candidates = 1 - np.geomspace(1, 1 / len(regression), 60)
    deviances = np.array([2 * negative_log_likelihood(rho) for rho in candidates])
    return float(candidates[deviances.argmin()]) if deviances[0] - deviances.min() > SIGNIFICANT else 0.0


def _correlated(columns: Array, rho: float) -> Array:
    """The matrix with entries rho^|i − j| times these columns. Its inverse is tridiagonal."""
    bands = np.repeat([[-rho], [1 + rho**2], [-rho]], len(columns), axis=1)
    bands[1, [0, -1]] = 1
    return np.asarray((1 - rho**2) * solve_banded((1, 1), bands, columns)) if columns.size else columns
