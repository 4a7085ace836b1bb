"""Slips in a column of times that sorting the rows would hide. Times are in any one unit, with NaN for gaps."""

from bisect import bisect_right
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


def _longest_rising(times: Array) -> Indices:
    """The places of a longest subsequence that never falls, by patience sorting. Of several, it is the lowest."""
    lowest_ends: list[float] = []  # of the subsequences of each length
    last_places: list[int] = []
    before: list[int] = []
    for place, time in enumerate(times.tolist()):
        length = bisect_right(lowest_ends, time)
        before.append(last_places[length - 1] if length else -1)
        lowest_ends[length : length + 1] = [time]
        last_places[length : length + 1] = [place]
    places = [last_places[-1]]
    for _ in last_places[1:]:
        places.append(before[places[-1]])
    return np.array(places[::-1])


def stray_rows(times: Array) -> Indices:
    """The rows that lie far from their place among the most rows that are in order, if those are over half."""
    order = _forwards(times)
    ordered = times[order]
    if len(ordered) < 3 or (np.diff(ordered) >= 0).all():
        return order[:0]
    lowest = _longest_rising(ordered)
    if 2 * len(lowest) <= len(ordered):
        return order[:0]
    # Near either end, mistyped rows may be in order as well as the right ones, which lie closer to the rest.
    highest = len(ordered) - 1 - _longest_rising(-ordered[::-1])[::-1]
    kept = min(lowest, highest, key=lambda places: float(np.ptp(ordered[places])))
    bounds = np.concatenate([[-np.inf], ordered[kept], [np.inf]])
    slots = np.searchsorted(kept, np.arange(len(ordered)))
    distance = np.maximum(bounds[slots] - ordered, ordered - bounds[slots + 1])
    return np.sort(order[distance > FAR_STEPS * _usual_step(ordered)])


def displaced_start(times: Array) -> int | None:
    """The earliest row, unless it is the first, or the last of a log that runs wholly backwards."""
    given = np.flatnonzero(~np.isnan(times))
    if (np.diff(times[given]) <= 0).all():
        return None
    earliest = int(np.nanargmin(times))
    return None if earliest == given[0] else earliest


def long_gaps(times: Array) -> list[Gap]:
    """Steps of `GAP_STEPS` usual ones or more, unless such steps are the table's habit."""
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    steps = np.diff(times[order]) / _usual_step(times[order])
    places = np.flatnonzero(steps >= GAP_STEPS)
    if len(places) > max(1, (len(steps) - 1) // 2):
        return []
    return [Gap(int(order[place]), int(order[place + 1]), float(steps[place])) for place in places]
