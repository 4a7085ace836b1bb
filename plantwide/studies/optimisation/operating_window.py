"""How far each setting of a design may move, alone, before a requirement fails."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass

from plantwide.studies.common.goals import Requirement
from plantwide.studies.optimisation.evaluation_cache import Landscape, Point, replaced

STEPS = (0.005, 0.03, 0.08, 0.16, 0.3, 0.5, 0.75, 1.0)  # shares of the range; small first, so as not to leap a gap
RESOLUTION = 0.005
NO_SOLUTION = "to solve"


@dataclass(frozen=True)
class Reach:
    value: float  # the furthest that was seen to hold
    failures: tuple[str, ...] = ()  # of the nearest design beyond it


def reaches(
    land: Landscape, point: Point, requirements: Sequence[Requirement], margins: Mapping[int, float]
) -> dict[tuple[int, int], Reach]:
    """By variable and direction. The walks go in step, so that their designs are solved together."""
    walks = {
        (axis, sign): _walk(land, point, requirements, axis, sign, margins.get(axis, 0.0))
        for axis in range(len(point))
        for sign in (-1, 1)
    }
    found: dict[tuple[int, int], Reach] = {}
    while len(found) < len(walks):  # each walk has a bounded number of steps
        wanted = []
        for key in walks.keys() - found.keys():
            try:
                wanted.append(next(walks[key]))
            except StopIteration as end:
                found[key] = end.value
        land.solve(wanted)
    return found


def _walk(
    land: Landscape, point: Point, requirements: Sequence[Requirement], axis: int, sign: int, margin: float
) -> Generator[Point, None, Reach]:
    """Yields each design that it needs solved."""
    variable, good = land.variables[axis], point[axis]
    origin = variable.share_of(good)
    stops = {variable.rounded(variable.at(min(max(origin + sign * step, 0), 1))) for step in STEPS}
    stops.add(land.shifted(point, (axis, sign * margin))[axis])
    for bad in sorted((stop for stop in stops if sign * (stop - good) > 0), key=lambda stop: sign * stop):
        yield replaced(point, axis, bad)
        if not land.meets(replaced(point, axis, bad), requirements):
            break
        good = bad
    else:
        return Reach(good)
    width = abs(variable.at(min(origin + RESOLUTION, 1)) - variable.at(max(origin - RESOLUTION, 0))) / 2
    for _ in range(8):
        if abs(bad - good) <= max(1.01 * width, 0.05 * abs(good - point[axis])):
            break
        middle = float(f"{(good + bad) / 2:.12g}")
        yield replaced(point, axis, middle)
        good, bad = (middle, bad) if land.meets(replaced(point, axis, middle), requirements) else (good, middle)
    states = land.outcomes[replaced(point, axis, bad)].states
    return Reach(
        good, tuple(str(each) for each in requirements if each.slack(states) < 0) if states else (NO_SOLUTION,)
    )
