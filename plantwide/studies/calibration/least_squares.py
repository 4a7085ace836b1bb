"""Iteratively reweighted least squares, within bounds.

Each pass runs SciPy's trust-region reflective method with fixed weights. The error model then
estimates new weights from the residuals. The fit ends when a Gauss-Newton step under those weights
would gain next to nothing. The first pass compares logarithms instead, in which a plant that is far
off responds more nearly in proportion.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from plantwide.arrays import Array, Indices, rms
from plantwide.errors import InputError, NotConvergedError
from plantwide.prediction import Predictor
from plantwide.studies.calibration.error_model import ErrorModel
from plantwide.studies.calibration.measurements import Measurements
from plantwide.studies.calibration.unknowns import Unknowns

MOST_PASSES, PASSES_THAT_CHOOSE, MOST_TRIALS = 25, 5, 300
SETTLED = 0.01  # what a further step may gain in chi-square, which is a step of a tenth of a standard error
FIRST_GAIN, LAST_GAIN = 0.5, 1e-5  # a pass ends when a step gains less than this share of the sum of squares
KNEE = 0.3  # of a column's typical value; below it, the first pass compares the values themselves
Progress = Callable[[int, float], None]


class Trial:
    """The flowsheet at some shares of the ranges: a value for each measurement, and their Jacobian by share."""

    def __init__(self, shares: Array, unknowns: Unknowns, predictor: Predictor, data: Measurements) -> None:
        positions, rows = np.unique(data.position, return_inverse=True)
        self.shares, self.values = shares.copy(), unknowns.values(shares)
        self._prediction, self._places = predictor(self.values, positions), (rows, data.path)
        self._per_share = unknowns.per_share(self.values)
        self.predicted: Array = self._prediction.values[self._places]
        if not np.isfinite(self.predicted).all():
            raise NotConvergedError(f"{data.paths[data.path[np.isfinite(self.predicted).argmin()]]} is not finite")
        self.residuals: Array = self.predicted - data.value

    @cached_property
    def jacobian(self) -> Array:
        jacobian = self._prediction.jacobian()[self._places] * self._per_share
        if not np.isfinite(jacobian).all():
            raise NotConvergedError("the sensitivities are not finite; keep the ranges away from zero")
        return np.asarray(jacobian)


class WeightedFit:
    """Making one runs the fit. SciPy sees each share plus one, as its first step is as long as the start is large.

    Attributes:
        first: The trial that it started from.
        best: The trial that it ended on.
        sigma: The error of each measurement.
        untaken: What a further step promises to gain in chi-square.
        sides: -1 or 1 where that step would take a value to its low or high bound.
        runs: Of the plant.
        failures: Why some of those runs failed.
    """

    def __init__(self, unknowns: Unknowns, predictor: Predictor, errors: ErrorModel, progress: Progress | None) -> None:
        self.unknowns, self.predictor, self.errors = unknowns, predictor, errors
        self._progress = progress
        self.runs = 1
        self.failures: list[str] = []
        try:
            self.first = self.best = self._latest = Trial(unknowns.start(), unknowns, predictor, errors.data)
        except NotConvergedError as error:
            raise type(error)(f"at the values that the fit starts from, {error}") from None
        self.sigma = errors.first_sigma()
        self.untaken, self.sides = self._reweight_until_settled()

    def _reweight_until_settled(self) -> tuple[float, Indices]:
        least_gain = FIRST_GAIN
        for number in range(MOST_PASSES):
            before = self._chi_square()
            if not self._minimise(least_gain, in_logarithms=number == 0):
                break
            has_stalled = least_gain == LAST_GAIN and before - self._chi_square() < SETTLED
            if number < PASSES_THAT_CHOOSE:  # later, the blend and the fit could chase each other
                self.errors.choose_blends(self.best.predicted, self.best.jacobian)
            self.sigma = self.errors.next_sigma(self.best.predicted, self.best.jacobian, self.sigma)
            untaken, sides = self._gauss_newton_step()
            if untaken < SETTLED or has_stalled:
                return untaken, sides
            least_gain = max(least_gain / 5, LAST_GAIN)
        reached = ", ".join(f"{path}={v:.4g}" for path, v in zip(self.unknowns.paths, self.best.values, strict=True))
        raise NotConvergedError(
            f"the fit did not settle in {self.runs} runs of the plant; it had reached {reached}. "
            "Fit fewer values, narrow their ranges, or start from there with --set"
        )

    def _minimise(self, least_gain: float, *, in_logarithms: bool) -> bool:
        """One pass. False if it ran out of trials."""
        outcome = least_squares(
            self._residuals,
            self.best.shares + 1,
            self._jacobian,
            bounds=(1, 2),
            ftol=least_gain,
            xtol=1e-6,
            gtol=1e-10,
            max_nfev=max(MOST_TRIALS - self.runs, 1),
            args=(KNEE * self.errors.typical if in_logarithms else None,),
        )
        if outcome.success:
            self.best = self._trial(outcome.x)
        return outcome.success

    def _gauss_newton_step(self) -> tuple[float, Indices]:
        """What the linearised problem still offers in chi-square, and the bounds that it would end on."""
        shares = self.best.shares
        orthogonal, triangle = np.linalg.qr(self.best.jacobian / self.sigma[:, None])
        target = -orthogonal.T @ (self.best.residuals / self.sigma)
        norms = np.maximum(np.linalg.norm(triangle, axis=0), 1e-6)
        # A little damping keeps it from chasing the sensitivities' own error along a ridge.
        damped = np.vstack([triangle / norms, 1e-3 * np.eye(len(shares))])
        step = lsq_linear(damped, np.append(target, 0 * shares), (-shares * norms, (1 - shares) * norms), "bvls")
        return float(target @ target - 2 * step.cost), np.asarray(step.active_mask, dtype=np.intp)

    def _trial(self, shifted: Array) -> Trial:
        for known in (self.best, self._latest):
            if np.allclose(known.shares + 1, shifted, rtol=0, atol=1e-9):
                return known
        self.runs += 1
        self._latest = Trial(shifted - 1, self.unknowns, self.predictor, self.errors.data)
        return self._latest

    def _residuals(self, shifted: Array, knee: Array | None) -> Array:
        """Weighted, or with a `knee` those of the arcsinh, which is a logarithm above the knee."""
        try:
            trial = self._trial(shifted)
        except (InputError, NotConvergedError) as error:
            self.failures.append(str(error))
            return np.full(len(self.sigma), np.inf)  # SciPy answers with a shorter step
        if self._progress:
            self._progress(self.runs, rms(trial.residuals / self.errors.typical))
        if knee is None:
            return trial.residuals / self.sigma
        return np.asarray(np.arcsinh(trial.predicted / knee) - np.arcsinh(self.errors.data.value / knee))

    def _jacobian(self, shifted: Array, knee: Array | None) -> Array:
        self.best = self._trial(shifted)  # SciPy asks for it only after a step that it accepts
        divisors = self.sigma if knee is None else np.hypot(self.best.predicted, knee)
        return np.asarray(self.best.jacobian / divisors[:, None])

    def _chi_square(self) -> float:
        return float(((self.best.residuals / self.sigma) ** 2).sum())
