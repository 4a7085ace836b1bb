"""How sure the estimates are: their covariance, allowing for residuals that follow one another."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import chdtrc, stdtrit

from plantwide.arrays import Array, Mask
from plantwide.studies.calibration.noise import Directions, Noise, deviance

CONFIDENCE = 0.95
FEWEST_IN_A_ROW = 8  # measurements, beyond the number of fitted values, to judge autocorrelation by
SIGNIFICANT = 2.71  # likelihood ratio of a one-sided test at 5 %
IMPLAUSIBLE = 0.01  # the chance of such residuals, below which a stated error is not believed


@dataclass(frozen=True)
class Spread:
    """In shares of the ranges. Where a value is not `known`, its entries mean nothing."""

    covariance: Array
    half_widths: Array
    known: Mask
    directions: Directions
    autocorrelation: Array  # by path; zero where none was found
    excess: Array  # by path, how many times its stated error the residuals are; 1 where they bear it out
    has_freedom: bool


def spread(noise: Noise, residuals: Array, slopes: Array, sigma: Array) -> Spread:
    """The sandwich estimate, with a first-order autoregression in each column that shows one."""
    data, weighted = noise.data, residuals / sigma
    directions = Directions(slopes / sigma[:, None])
    basis, paths = directions.basis, range(len(data.paths))
    rho, smeared = np.zeros(len(paths)), basis.copy()
    for path in paths if data.points is None else ():
        own = data.path == path
        if own.sum() >= FEWEST_IN_A_ROW + basis.shape[1] and (np.abs(residuals[own]) > noise.floor[own]).any():
            rho[path] = _autocorrelation(weighted[own], basis[own])
            smeared[own] = _correlated(basis[own], rho[path])

    whole, excess, parts, freedoms = basis.T @ smeared, np.ones(len(paths)), [], []
    for group, freedom in enumerate(noise.freedom(slopes, sigma)):
        own = noise.group == group
        part, squares = basis[own].T @ smeared[own], float(weighted[own] @ weighted[own])
        # What the squares would add up to, were the errors as large as `sigma`: the fit absorbs some of them.
        expected = max(own.sum() - 2 * np.trace(part) + np.trace(basis[own].T @ basis[own] @ whole), 1e-9)
        largest = rho[data.path[own]].max()
        effective = max(freedom * (1 - largest) / (1 + largest), min(freedom, 2.0))
        factor = max(squares, freedom) / expected if freedom >= 0.5 else 1.0
        if noise.stated[own][0]:
            if freedom >= 0.5 and chdtrc(effective, effective * squares / expected) < IMPLAUSIBLE:
                excess[data.path[own][0]] = np.sqrt(factor)
            else:
                factor, effective = 1.0, np.inf
        parts.append(factor * directions.gain @ part @ directions.gain.T)
        freedoms.append(effective)

    variances = np.array([np.diag(part) for part in parts])
    total = np.maximum(variances.sum(axis=0), 1e-300)
    shares, lacking = variances / total, np.array(freedoms) < 0.5
    # Welch and Satterthwaite's degrees of freedom, for a variance that is pieced together from several.
    combined = 1 / np.maximum((shares[~lacking] ** 2 / np.array(freedoms)[~lacking, None]).sum(axis=0), 1e-9)
    is_blind = shares[lacking].sum(axis=0) > 0.01
    # Weights that are themselves estimates cost some precision: Meier's correction for a weighted mean.
    widening = np.sqrt(1 + 4 * ((shares * (1 - shares))[~lacking] / np.array(freedoms)[~lacking, None]).sum(axis=0))
    half_widths = stdtrit(combined, (1 + CONFIDENCE) / 2) * np.sqrt(total) * widening
    covariance = np.sum(parts, axis=0) * np.outer(widening, widening)
    known = directions.determined & ~is_blind
    return Spread(covariance, half_widths, known, directions, rho, excess, not is_blind.any())


def _autocorrelation(residuals: Array, slopes: Array) -> float:
    """By restricted maximum likelihood, since a fit leaves its residuals less correlated than the errors were."""
    left, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    table = np.column_stack([left[:, strengths > 0.1], residuals])  # the directions in which this column has a say

    def unlikeliness(rho: float) -> float:
        whitened = np.vstack([np.sqrt(1 - rho**2) * table[:1], table[1:] - rho * table[:-1]])
        return deviance(whitened) - float(np.log(1 - rho**2))

    # An error that outlasts the whole series cannot be seen in it.
    candidates = 1 - np.geomspace(1, 1 / len(table), 60)
    deviances = np.array([unlikeliness(rho) for rho in candidates])
    return float(candidates[deviances.argmin()]) if deviances[0] - deviances.min() > SIGNIFICANT else 0.0


def _correlated(columns: Array, rho: float) -> Array:
    """The matrix with entries rho^|i − j| times these columns. Its inverse is tridiagonal."""
    bands = np.repeat([[-rho], [1 + rho**2], [-rho]], len(columns), axis=1)
    bands[1, [0, -1]] = 1
    return np.asarray((1 - rho**2) * solve_banded((1, 1), bands, columns)) if columns.size else columns
