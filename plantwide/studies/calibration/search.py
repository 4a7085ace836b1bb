"""Weighted least squares within bounds, with the weights estimated in turn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from plantwide.arrays import Array, Indices
from plantwide.errors import InputError, NotConvergedError
from plantwide.prediction import Predictor
from plantwide.studies.calibration.measurements import Measurements
from plantwide.studies.calibration.noise import Noise
from plantwide.studies.calibration.unknowns import Unknowns

MOST_PASSES, PASSES_THAT_CHOOSE, MOST_TRIALS = 25, 5, 300
SETTLED = 0.01  # what a further step may gain in chi-square, which is a step of a tenth of a standard error
FIRST_GAIN, LAST_GAIN = 0.5, 1e-5  # a pass ends when a step gains less than this share of the sum of squares
KNEE = 0.3  # of a column's typical value; below it, the first pass compares the values themselves
Progress = Callable[[int, float], None]


class Trial:
    """The flowsheet at some shares of the ranges: a value for each measurement, and slopes by share."""

    def __init__(self, shares: Array, unknowns: Unknowns, predictor: Predictor, data: Measurements) -> None:
        positions, rows = np.unique(data.position, return_inverse=True)
        self.shares, self.values = shares.copy(), unknowns.values(shares)
        self._prediction, self._places = predictor(self.values, positions), (rows, data.path)
        self._per_share = unknowns.per_share(self.values)
        self.predicted: Array = self._prediction.values[self._places]
        if not np.isfinite(self.predicted).all():
            raise NotConvergedError(f"{data.paths[data.path[np.isfinite(self.predicted).argmin()]]} is not finite")

    @cached_property
    def slopes(self) -> Array:
        slopes = self._prediction.jacobian()[self._places] * self._per_share
        if not np.isfinite(slopes).all():
            raise NotConvergedError("the sensitivities are not finite; keep the ranges away from zero")
        return np.asarray(slopes)


@dataclass(frozen=True)
class Found:
    first: Array  # what the flowsheet predicted at the start
    best: Trial
    sigma: Array
    sides: Indices  # -1 or 1 where the data push a value against its low or high bound
    untaken: float  # what a further step promised to gain in chi-square
    trials: int
    failures: tuple[str, ...]


class Search:
    """The first pass compares logarithms, in which a plant that is far off responds more nearly in proportion."""

    def __init__(self, unknowns: Unknowns, predictor: Predictor, noise: Noise, progress: Progress | None) -> None:
        self._unknowns, self._predictor, self._noise, self._progress = unknowns, predictor, noise, progress
        self._data, self._count, self._failures = noise.data, 1, list[str]()
        self._knee = KNEE * noise.typical
        try:
            self._best = self._latest = Trial(unknowns.start(), unknowns, predictor, noise.data)
        except NotConvergedError as error:
            raise type(error)(f"at the values that the fit starts from, {error}") from None
        self._sigma, self._is_far = noise.guess(), True

    def run(self) -> Found:
        first, enough = self._best.predicted, FIRST_GAIN
        for number in range(MOST_PASSES):
            before = self._chi_square()
            # Shifted by one, since SciPy's first step is as long as the start is large.
            outcome = least_squares(
                self._residuals, self._best.shares + 1, self._jacobian, bounds=(1, 2),
                ftol=enough, xtol=1e-6, gtol=1e-10, max_nfev=max(MOST_TRIALS - self._count, 1),
            )  # fmt: skip
            if not outcome.success:
                break
            self._best = best = self._trial(outcome.x)
            self._is_far = False
            has_stalled = enough == LAST_GAIN and before - self._chi_square() < SETTLED
            if number < PASSES_THAT_CHOOSE:  # later, the blend and the fit could chase each other
                self._noise.choose_blends(best.predicted, best.slopes)
            self._sigma = self._noise.estimated(best.predicted, best.slopes, self._sigma)
            untaken, sides = self._further_step()
            if untaken < SETTLED or has_stalled:
                return Found(first, best, self._sigma, sides, untaken, self._count, tuple(self._failures))
            enough = max(enough / 5, LAST_GAIN)
        reached = ", ".join(f"{path}={v:.4g}" for path, v in zip(self._unknowns.paths, self._best.values, strict=True))
        raise NotConvergedError(
            f"the fit did not settle in {self._count} runs of the plant; it had reached {reached}. "
            "Fit fewer values, narrow their ranges, or start from there with --set"
        )

    def _further_step(self) -> tuple[float, Indices]:
        """What the linearised problem still offers, and the bounds that it would end on."""
        shares, residuals = self._best.shares, self._weighted(self._best)
        orthogonal, matrix = np.linalg.qr(self._best.slopes / self._sigma[:, None])
        target, norms = -orthogonal.T @ residuals, np.maximum(np.linalg.norm(matrix, axis=0), 1e-6)
        # A little damping keeps it from chasing the sensitivities' own error along a ridge.
        damped = np.vstack([matrix / norms, 1e-3 * np.eye(len(shares))])
        step = lsq_linear(damped, np.append(target, 0 * shares), (-shares * norms, (1 - shares) * norms), "bvls")
        return float(target @ target - 2 * step.cost), np.asarray(step.active_mask, dtype=np.intp)

    def _trial(self, shifted: Array) -> Trial:
        for known in (self._best, self._latest):
            if np.allclose(known.shares + 1, shifted, rtol=0, atol=1e-9):
                return known
        self._count += 1
        self._latest = Trial(shifted - 1, self._unknowns, self._predictor, self._data)
        return self._latest

    def _residuals(self, shifted: Array) -> Array:
        try:
            trial = self._trial(shifted)
        except (InputError, NotConvergedError) as error:
            self._failures.append(str(error))
            return np.full(len(self._data), np.inf)  # SciPy answers with a shorter step
        if self._progress:
            self._progress(
                self._count, float(np.sqrt(np.mean(((trial.predicted - self._data.value) / self._noise.typical) ** 2)))
            )
        if self._is_far:
            return np.asarray(np.arcsinh(trial.predicted / self._knee) - np.arcsinh(self._data.value / self._knee))
        return self._weighted(trial)

    def _jacobian(self, shifted: Array) -> Array:
        self._best = self._trial(shifted)
        divisors = np.hypot(self._best.predicted, self._knee) if self._is_far else self._sigma
        return np.asarray(self._best.slopes / divisors[:, None])

    def _weighted(self, trial: Trial) -> Array:
        return (trial.predicted - self._data.value) / self._sigma

    def _chi_square(self) -> float:
        return float((self._weighted(self._best) ** 2).sum())
