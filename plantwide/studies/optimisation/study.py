"""`optimise`: the best design within bounds, judged by its worst working state unless asked otherwise."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from plantwide.errors import InputError, NotConvergedError, unknown, within
from plantwide.reading.quantities.ranges import Range
from plantwide.reading.quantities.settings import Measure
from plantwide.results.presentable import as_given
from plantwide.solvable import Solvable
from plantwide.studies.common.goals import WORST, Objective, Requirement, check_judge_by, listed, read_requirements
from plantwide.studies.common.outcomes import (
    Outcome,
    Progress,
    counted_warnings,
    doubts,
    solve_designs,
    table_of,
    varies,
)
from plantwide.studies.common.results import Optimum
from plantwide.studies.common.variables import Variable, Vary, pairs, read_variables, settings_at, whole_number
from plantwide.studies.common.workers import workers
from plantwide.studies.optimisation.evaluation_cache import Goal, Landscape, Point, Shift, is_feasible, replaced
from plantwide.studies.optimisation.operating_window import RESOLUTION, Reach, reaches
from plantwide.studies.optimisation.optimiser import Plan, Search

EFFORT = Measure("-", Range(0.1, 100))
LEVELS = 6  # of the second objective, between the ends of a trade-off curve
TIGHT, CLIFF = 2e-3, 0.05  # shares of a result's range over the bounds
Reaches = Mapping[tuple[int, int], Reach]


def optimise(
    plant: Solvable,
    vary: Vary,
    *,
    maximise: str | Iterable[str] | None = None,
    minimise: str | Iterable[str] | None = None,
    require: str | Iterable[str] = (),
    margin: Mapping[str, float | str] | Iterable[str] = (),
    judge_by: str = "working",
    effort: float = 1.0,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Search ranges such as `{"basin.kla": (60, 120)}`, under requirements such as `"nitrogen_removal>=0.7"`.

    With `margin={"basin.kla": 5}` they must also hold when that setting alone drifts by 5 either way.
    Two objectives give a trade-off curve. If nothing is feasible, the nearest design comes back with `feasible` false.
    The same `seed` gives the same answer with any workers; `effort` scales the number of designs.
    An objective or a requirement may name a varied setting, which counts in the unit of its range.
    `judge_by` is "working" for the worst state that is no upset, "first" for that of `solve`, or "all" for the worst.
    """
    check_judge_by(judge_by)
    variables = read_variables(plant, vary, grid=False)
    requirements = read_requirements(plant, require, variables)
    objectives, margins = _objectives(maximise, minimise), _margins(margin, variables, requirements)
    with within("effort"):
        effort = EFFORT.parse(effort)
    plan = Plan.of(len(variables), effort, whole_number("the seed", seed, 0, 2**63))
    paths = list(dict.fromkeys([*(each.path for each in objectives), *(each.path for each in requirements)]))
    shifts = [(axis, sign * size) for axis, size in margins.items() for sign in (-1, 1)]
    stages = 2 * len(objectives) - 1 + len(margins)
    expected, counter = plan.samples + stages * plan.designs + 12 * len(variables), itertools.count(1)

    def accepts(point: Point) -> bool:
        try:
            plant.with_settings(settings_at(variables, point))
        except InputError:
            return False
        return True

    with workers(jobs, scheduler, plan.samples) as pool:

        def solver(points: Sequence[Point]) -> Iterator[tuple[Point, Outcome]]:
            for point, outcome in solve_designs(pool, plant, variables, ((each, each) for each in points), paths):
                if progress:
                    progress(done := next(counter), max(expected, done + 1))
                yield point, outcome.judged_by(judge_by)

        if progress:
            progress(0, expected)
        land = Landscape(variables, solver, accepts)
        search = Search(land, plan, parallel=pool.parallel)
        search.explore()
        if not any(outcome.states for outcome in land.outcomes.values()):
            raise NotConvergedError(f"no design could be solved. The first: {land.outcomes[min(land.outcomes)].status}")
        land.fix_scales(paths)
        goals = [Goal(objective, requirements) for objective in objectives]
        for goal in goals:
            search.thoroughly(goal)
        goals = [search.with_margins(goal, shifts)[0] for goal in goals]
        front = _trace_curve(search, goals, shifts) if len(goals) == 2 else None
        best, found = _confirm(search, goals[0], shifts, margins)

    whole = replace(goals[0], shifts=tuple(shifts))
    feasible, settings = is_feasible(land.rank(best, whole)), settings_at(variables, best)
    result, states = plant.with_settings(settings).solve(), land.outcomes[best].states
    table = _table(plant, land, sorted(land.outcomes), objectives, requirements)
    flat = [each.path for each in objectives if not varies(table[WORST + each.path])]
    notes = [f"{path} is the same in every design, so it does not decide between them." for path in flat]
    notes += _remarks(land, best, whole, margins, found)
    if result.upset:
        notes.append(f"This design is upset, with no working state: {result.regime}.")
    notes += [*result.warnings, *counted_warnings(table, shown=result.warnings), *doubts(table)]
    trade_off = None if front is None else _table(plant, land, front, objectives, requirements) if front else table[:0]
    return Optimum(
        flowsheet=as_given(plant),
        name=plant.name,
        table=table,
        warnings=tuple(notes),
        judge_by=judge_by,
        variables=variables,
        objectives=objectives,
        requirements=requirements,
        feasible=feasible,
        settings=settings,
        values={each.path: each.worst(states) for each in objectives},
        result=result,
        constraints=_constraints(land, best, requirements, margins, found),
        drift=_drift(variables, best, margins, found),
        trade_off=trade_off,
        effort=effort,
        seed=plan.seed,
    )


def _objectives(maximise: str | Iterable[str] | None, minimise: str | Iterable[str] | None) -> tuple[Objective, ...]:
    objectives = [
        Objective(path, more) for more, paths in ((True, maximise), (False, minimise)) for path in listed(paths)
    ]
    if not 1 <= len(objectives) <= 2:
        raise InputError("name one result to maximise or minimise, or two for a trade-off curve")
    if len({each.path for each in objectives}) < len(objectives):
        raise InputError(f"{objectives[0].path} is both objectives; a trade-off needs two results")
    return tuple(objectives)


def _margins(
    given: Mapping[str, Any] | Iterable[str], variables: Sequence[Variable], requirements: Sequence[Requirement]
) -> dict[int, float]:
    paths, margins = [each.path for each in variables], {}
    for path, written in pairs(given, "basin.kla=5").items():
        if not requirements:
            raise InputError("a margin is the room left before a requirement fails, so it needs a requirement")
        if path not in paths:
            raise InputError(f"the margin is on an {unknown('varied setting', path, paths)}")
        with within(f"the margin of {path}"):
            margins[paths.index(path)] = variables[paths.index(path)].distance(written)
    return dict(sorted(margins.items()))


def _trace_curve(search: Search, goals: Sequence[Goal], shifts: Sequence[Shift]) -> list[Point]:
    """The best in the first objective at each of several levels of the second, and then all that no design beats."""
    land, (first, second) = search.land, goals
    goal = replace(first, shifts=tuple(dict.fromkeys([*first.shifts, *second.shifts])))
    ends = [land.ranked(each)[0] for each in goals]
    if not all(is_feasible(land.rank(end, each)) for end, each in zip(ends, goals, strict=True)):
        return []

    def level(objective: Objective, value: float) -> tuple[Requirement]:
        return (Requirement(objective.path, objective.maximise, value),)

    # An end may lie on a plateau of its own objective, along which the other can still gain.
    held = []
    for end, own, other in zip(ends, goals, goals[::-1], strict=True):
        given = TIGHT * land.scale(own.objective.path) * (1 if own.objective.maximise else -1)
        floor = own.objective.worst(land.outcomes[end].states) - given
        held.append(replace(goal, objective=other.objective, levels=level(own.objective, floor)))
    start, stop = (second.objective.worst(land.outcomes[end].states) for end in search.each_from_its_best(held))
    values = np.linspace(start, stop, LEVELS + 2)[1:-1].tolist()
    search.each_from_its_best([replace(goal, levels=level(second.objective, value)) for value in values])

    whole, front, least = replace(goal, shifts=tuple(shifts)), [], np.inf
    feasible = [each for each in land.outcomes if land.within_bounds(each) and land.meets(each, goal.requirements)]
    for point in sorted(feasible, key=lambda each: (*(land.loss(each, one.objective) for one in goals), each)):
        # Gains below the solver's own noise do not count.
        if (loss := land.loss(point, second.objective)) < least - 1e-6 and is_feasible(land.assess([point], whole)[0]):
            front.append(point)
            least = loss
    return front


def _confirm(
    search: Search, goal: Goal, shifts: Sequence[Shift], margins: Mapping[int, float]
) -> tuple[Point, Reaches]:
    """The best design and its drift. Measuring that may turn up a better design, which then takes its place."""
    land, whole = search.land, replace(goal, shifts=tuple(shifts))
    best = land.ranked(whole)[0]
    if not is_feasible(land.rank(best, whole)):
        best = land.ranked(goal)[0]
        # If only its margins fall short, its drift tells how much room there is.
        return best, reaches(land, best, goal.requirements, margins) if land.meets(best, goal.requirements) else {}
    for last in (False, False, True):
        found = reaches(land, best, goal.requirements, margins) if goal.requirements else {}
        land.solve(_around(land, best))
        rival = land.ranked(whole)[0]
        if last or land.loss(rival, goal.objective) > land.loss(best, goal.objective) - 1e-5:
            break
        best = rival
    return best, found


def _around(land: Landscape, point: Point) -> list[Point]:
    return [
        replaced(point, axis, each.rounded(each.at(min(max(each.share_of(point[axis]) + step, 0), 1))))
        for axis, each in enumerate(land.variables)
        for step in (-RESOLUTION, RESOLUTION)
    ]


def _remarks(land: Landscape, best: Point, goal: Goal, margins: Mapping[int, float], found: Reaches) -> Iterator[str]:
    if not is_feasible(land.rank(best, goal)):
        lacking = "has the margins" if land.meets(best, goal.requirements) else "meets the requirements"
        yield f"No design that was solved {lacking}. This is the nearest."
        return
    for near in _around(land, best):
        if land.outcomes[near].states and land.loss(near, goal.objective) > land.loss(best, goal.objective) + CLIFF:
            (axis,) = (axis for axis, value in enumerate(near) if value != best[axis])
            yield (
                f"The optimum is on the edge of a cliff: at {land.variables[axis].path} = {near[axis]:g}, "
                f"{goal.objective.path} is {goal.objective.worst(land.outcomes[near].states):.4g}. "
                "State a requirement, and demand a margin."
            )
    for (axis, sign), reach in sorted(found.items()):
        if reach.failures and sign * (reach.value - land.shifted(best, (axis, sign * margins.get(axis, 0)))[axis]) < 0:
            yield f"The requirements hold at the ends of the margin of {land.variables[axis].path}, but fail within it."


def _table(
    plant: Solvable,
    land: Landscape,
    points: Sequence[Point],
    objectives: Sequence[Objective],
    requirements: Sequence[Requirement],
) -> pd.DataFrame:
    names, directions = [each.path for each in land.variables], [*objectives, *(r.direction for r in requirements)]
    return table_of(
        [
            land.outcomes[point].row(dict(zip(names, point, strict=True)), plant.layout.discharged, directions)
            | {"feasible": land.within_bounds(point) and land.meets(point, requirements)}
            for point in points
        ]
    )


def _constraints(
    land: Landscape, best: Point, requirements: Sequence[Requirement], margins: Mapping[int, float], found: Reaches
) -> pd.DataFrame:
    """One is active if it has next to no slack, or, as at a cliff, if it fails just past the design or its margin."""
    states, close = land.outcomes[best].states, set[str]()
    for (axis, _), reach in found.items():
        variable = land.variables[axis]
        if abs(reach.value - best[axis]) <= margins.get(axis, 0) + 0.5 * RESOLUTION * (variable.high - variable.low):
            close.update(reach.failures)
    rows = [
        [each.limit, each.worst(states), each.slack(states), slack >= 0, slack < TIGHT or str(each) in close]
        for each, slack in zip(requirements, land.slacks(best, requirements), strict=True)
    ]
    index = pd.Index([str(each) for each in requirements], name="requirement")
    return pd.DataFrame(rows, index, ["limit", "value", "slack", "met", "active"])


def _drift(variables: Sequence[Variable], best: Point, margins: Mapping[int, float], found: Reaches) -> pd.DataFrame:
    rows = []
    for axis, (variable, value) in enumerate(zip(variables, best, strict=True)):
        down, up = (found.get((axis, sign), Reach(np.nan)) for sign in (-1, 1))
        at_bound = not 1e-3 < variable.share_of(value) < 1 - 1e-3
        causes = [", ".join(each.failures) for each in (down, up)]
        rows.append([value, down.value, up.value, *causes, margins.get(axis, 0.0), at_bound])
    index = pd.Index([each.path for each in variables], name="setting")
    return pd.DataFrame(rows, index, ["value", "lowest", "highest", "below", "above", "margin", "at_bound"])
