"""Diagnostics of a fit: what a reader must know before trusting the estimates."""

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import numpy as np

from plantwide.studies.calibration.error_model import Directions
from plantwide.studies.calibration.intervals import Intervals
from plantwide.studies.calibration.least_squares import WeightedFit
from plantwide.studies.calibration.results import Agreement, Estimate

COLLINEAR = 10  # a change in one value can be made up for by the others, to within one part in this many
INVOLVED = 0.2
STRONG_AUTOCORRELATION = 0.5
WORSE_WHEN_HELD_OUT = 2
FEWEST_TO_JUDGE = 8
FAR_OFF = 0.5  # of the measured values; so large a miss shows even in a few


def inseparable(directions: Directions, paths: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """The groups of values whose effects can all but cancel."""
    ties: nx.Graph[int] = nx.Graph()
    for mix in directions.mixes[directions.strengths < 1 / COLLINEAR]:
        nx.add_path(ties, np.flatnonzero(directions.felt & (np.abs(mix) > INVOLVED)).tolist())
    groups = sorted(sorted(group) for group in nx.connected_components(ties) if len(group) > 1)
    return tuple(tuple(paths[index] for index in group) for group in groups)


def about_estimates(estimates: Mapping[str, Estimate], intervals: Intervals) -> Iterator[str]:
    for group in inseparable(intervals.directions, list(estimates)):
        yield (
            f"The data cannot tell {', '.join(group[:-1])} and {group[-1]} apart: a change in one is made up for by "
            f"the other{'s' * (len(group) > 2)}. Fix one of them, or measure something that only one affects."
        )
    if not intervals.has_freedom:
        yield (
            "There are too few measurements to show how large their errors are, so some values have no interval. "
            "State the errors, as in --error 10%."
        )
    for (path, each), is_felt in zip(estimates.items(), intervals.directions.felt, strict=True):
        low, high = each.bounds
        if not is_felt:
            yield f"{path} has no effect on what was measured, so its value is no estimate."
        elif each.at_bound:
            yield (
                f"{path} sits on its {each.at_bound} bound of {low if each.at_bound == 'low' else high:g}, and the "
                "data push it further, so the intervals are only a rough guide. Widen the range, or look for what "
                "the flowsheet lacks."
            )
        elif each.interval and (each.interval[0] < low or each.interval[1] > high):
            yield f"The interval of {path} reaches past its range, so the data hardly limit it on that side."


def about_agreement(agreement: Mapping[str, Agreement], intervals: Intervals, fit: WeightedFit) -> Iterator[str]:
    data = fit.errors.data
    if (
        not fit.errors.stated.all()
        and (np.abs(fit.best.residuals) <= 3 * fit.errors.floor).all()
        and intervals.has_freedom
    ):
        yield "The fit is exact to within the integrator's error, so the intervals show no more than that error."
        return
    for number, (path, each) in enumerate(agreement.items()):
        own = data.path == number
        is_noise = each.rmse <= 3 * fit.errors.floor[own].max()
        if intervals.excess[number] > 1:
            yield (
                f"The residuals of {path} are {intervals.excess[number]:.2g} times its stated error. "
                "The intervals are widened to match."
            )
        if each.autocorrelation > STRONG_AUTOCORRELATION:
            yield (
                f"The residuals of {path} follow one another (autocorrelation {each.autocorrelation:.2f}). The "
                "intervals are widened for that, but where the cause is a fault of the model they are still too narrow."
            )
        can_judge = each.count >= FEWEST_TO_JUDGE or each.rmse > FAR_OFF * np.abs(data.value[own]).mean()
        if can_judge and not is_noise and each.rmse > 1.5 * data.value[own].std():
            yield (
                f"The fitted flowsheet follows {path} worse than the mean of its measurements does. Check the "
                "column's unit and the start, or fit other values."
            )
        expected = max(each.rmse, each.error)
        if each.held_out_rmse is not None and each.held_out_rmse > WORSE_WHEN_HELD_OUT * expected:
            yield (
                f"{path} is off by {each.held_out_rmse:.3g} in the held-out data, against {each.rmse:.3g} in those "
                "that were fitted. Do not count on the fit outside them."
            )


def about_fit(fit: WeightedFit) -> Iterator[str]:
    if fit.failures:
        yield (
            f"The plant could not be run at {len(fit.failures)} of the {fit.runs} trial values, which the "
            f"search stepped back from. The last: {fit.failures[-1]}"
        )
    if fit.untaken > 1:
        yield (
            "The search stopped where the sensitivities still point to a better fit, as at a washout or a switch. "
            "Start it from other values with --set, and compare."
        )
