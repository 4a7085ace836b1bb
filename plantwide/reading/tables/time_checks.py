"""Slips in a column of times that sorting the rows would hide. Times are in any one unit, with NaN for gaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

FAR_STEPS = 5
"""A row is far out of order if it lies more usual steps than this outside its neighbours."""
GAP_STEPS = 100
_SHARE_OUT_OF_ORDER = 0.1  # with more, the rows are in no order, and none of them stands out


class Gap(NamedTuple):
    """The rows on either side of it, and its length in usual steps."""

    before: int
    after: int
    steps: float


def _forwards(times: Array) -> Indices:
    """The rows that have a time, from the top, or from the bottom in a log that has its newest row first."""
    given = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[given])
    direction = np.sign(steps).sum() or steps.sum()
    return given if direction >= 0 else given[::-1]


def _is_mostly_in_order(times: Array) -> bool:
    return bool((np.diff(times) < 0).sum() <= max(1, _SHARE_OUT_OF_ORDER * len(times)))


def _usual_step(times: Array) -> float:
    steps = np.diff(np.sort(times))
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else np.inf


def late_midnights(moments: Array, day: float) -> Indices:
    """Rows at 00:00 that follow the evening of their own date, and are in order only if they end that day."""
    order = _forwards(moments)
    times = moments[order]
    previous = np.append(-np.inf, times[:-1])
    following = np.append(times[1:], np.inf)
    is_late = (times % day == 0) & (times < previous) & (previous < times + day) & (times + day < following)
    if not is_late.any() or (np.diff(times + day * is_late) < 0).sum() > _SHARE_OUT_OF_ORDER * len(times):
        return order[:0]
    return np.sort(order[is_late])


def stray_rows(times: Array) -> Indices:
    """Single rows that lie far from their place, among rows that are in order."""
    order = _forwards(times)
    ordered = times[order]
    if len(ordered) < 3 or not _is_mostly_in_order(ordered):
        return order[:0]
    previous = np.append(-np.inf, ordered[:-1])
    following = np.append(ordered[1:], np.inf)
    distance = np.maximum(previous - ordered, ordered - following)
    is_stray = (previous <= following) & (distance > FAR_STEPS * _usual_step(ordered))
    # A row at either end has one neighbour, which may itself be the stray.
    is_stray[0] &= ordered[0] > ordered[2]
    is_stray[-1] &= ordered[-1] < ordered[-3]
    return np.sort(order[is_stray])


def long_gaps(times: Array) -> list[Gap]:
    """Steps of `GAP_STEPS` usual ones or more, unless such steps are the table's habit."""
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    steps = np.diff(times[order]) / _usual_step(times[order])
    places = np.flatnonzero(steps >= GAP_STEPS)
    if len(places) > max(1, (len(steps) - 1) // 2):
        return []
    return [Gap(int(order[place]), int(order[place + 1]), float(steps[place])) for place in places]
