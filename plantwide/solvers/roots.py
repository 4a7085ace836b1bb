"""Roots of a problem's drift, by implicit Euler steps in pseudo-time that lengthen into Newton's method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.errors import InputError, NotConvergedError
from plantwide.solvers.acceleration import Anderson
from plantwide.solvers.kernel import Array, Mask
from plantwide.solvers.problems import COARSE, FINE, ROUGH, Point, Problem
from plantwide.solvers.system import ROUNDING, System, without_rounding

# Pseudo-time steps, in days. NEWTON is finite so that a state at rest leaves the matrix regular.
COLD, LONG, NEWTON = 1.0, 1e3, 1e9
MOST_ITERATIONS, MOST_CYCLES, MOST_SHORTENINGS, MOST_REUSES, ESCAPE_ITERATIONS = 150, 70, 40, 8, 30
# Sizes of a step or a distance, relative to each state plus its scale.
LINEAR, SAME_STATE, NEAR_KNOWN, FAR = 0.05, 0.02, 0.1, 0.6
STEADY_TOLERANCE, ROUGH_TOLERANCE, FINE_TOLERANCE = 1e-8, 1e-2, 1e-5
ROUGH_INTERVALS, FINE_INTERVALS = 12, 24  # of a phase, for the slope
SWINGS_BEFORE_FINE = 3
PATIENT = 5.0
ABSENT = 1e-7  # a declining population below this many scales is gone
NO_SUPPLY = 1e-9  # scales a day; less than this is the integrator's noise
RISE, POPULATION_RISE = 8.0, 3.0  # the most that one step adds, in multiples of what is there
UNBOUNDED = 1e8
FASTEST_GROWTH = 20.0  # 1/d, beyond any organism; a population that rises faster is being fed in


class NoRootError(NotConvergedError):
    """The iteration did not settle."""


@dataclass(frozen=True)
class Root:
    point: Point
    better: Array  # one Newton step further


def distance(a: Array, b: Array) -> float:
    return float(np.max(np.abs(a - b) / (np.maximum(np.abs(a), np.abs(b)) + 1), initial=0))


def find_root(
    problem: Problem,
    y: Array,
    step: float = COLD,
    *,
    tolerance: float = ROUGH_TOLERANCE,
    known: Sequence[Array] = (),
    escaping: bool = False,
    patient: bool = False,
) -> Root | None:
    """Follow the plant from `y` to a root, which may be unstable; None if it arrives next to a `known` state.

    Only the size of a Newton step counts as converged, since a slow mode makes a residual small far from the root.
    `tolerance` applies to a cycle; a steady state costs so little that it is always solved in full.
    `patient` steps lengthen slowly, and so do not leap over a state that lies on the way.
    While `escaping` an unstable root, steps stay shorter than its growth time, or they would fall back on it.
    """
    system, trust, reuses, fine = problem.system, 1.0, 0, tolerance <= FINE_TOLERANCE
    if not system.size:
        return Root(problem.evaluate(y, FINE), y)
    tolerance = tolerance if problem.period else STEADY_TOLERANCE
    close, far = False, step == COLD
    last_move, last_size, swings, accelerator = np.zeros(system.size), 1.0, 0, Anderson()
    for iteration in range(MOST_CYCLES if problem.period else MOST_ITERATIONS):
        # Repeated swings mean a front or a slow mode that the slope does not resolve.
        fine = fine or swings >= SWINGS_BEFORE_FINE
        # Far from the root, a step's own error is many times that of a coarse integration.
        resolution = FINE if fine else COARSE if far and problem.period and not swings else ROUGH
        point = problem.evaluate(y, resolution)
        intervals = FINE_INTERVALS * 2 ** min(swings, 4) if fine else ROUGH_INTERVALS
        absent = system.populations & (y == 0) & (np.abs(point.drift) < NO_SUPPLY)
        if not reuses:
            slope, accelerator = _without_growth(system, point, problem.slope(point, intervals), absent), Anderson()
        leaving = escaping and iteration < ESCAPE_ITERATIONS
        # Where a state has just ceased to exist, a long step turns the way out round, and swings back to its place.
        if leaving or (problem.period and swings):
            growth = _fastest_growth(system, slope, oscillating=leaving)
            step = min(step, 0.6 / growth) if growth > 1 / NEWTON else step
        move, step, size = _trusted_move(problem, point, slope, step, trust)
        target = without_rounding(system, y + move)
        relative = (target - y) / (np.abs(y) + 1)
        whole = float(np.abs(relative).max())
        if any(distance(target, other) < NEAR_KNOWN for other in known):
            return None
        # A cycle is returned as integrated, without this step, and its audit feels what is left of it.
        was_close, close = close, step == NEWTON and whole < tolerance and resolution is not COARSE
        far = whole > FAR
        if close and (was_close or not fine or not problem.period or whole < tolerance / 100):
            better = _feasible(system, point, target, absent)
            return Root(point if problem.period else problem.evaluate(better, resolution), better)

        # A cycle's slope is costly and approximate. Near the root it is kept, and Anderson mixing corrects it.
        reuses = reuses + 1 if problem.period and step == NEWTON and whole < LINEAR and reuses < MOST_REUSES else 0
        if reuses:
            mixed = accelerator.next_guess(y, target, np.abs(y) + 1)
            target = mixed if distance(mixed, target) < 10 * whole else target
        # Steps that swing to and fro have a switch between them, which only shorter steps resolve.
        swinging = relative @ last_move < -0.5 * (last_move @ last_move) and not reuses and whole > LINEAR**2
        swings += swinging
        trust = min(trust, max(size, last_size)) / 2 if swinging else min(1.0, trust * (1 + 1 / (1 + swings) ** 0.5))
        y, last_move, last_size = _feasible(system, point, target, absent), relative, size
        # A linear solve costs little beside a cycle, so there a step that proves too long is worth trying.
        step *= PATIENT if patient else min(max(0.9 * trust / max(size, 1e-12), 16.0 if problem.period else 2.0), 50.0)
        step = NEWTON if step > LONG else step
        _check_bounded(system, y)
    raise NoRootError(f"{system.name_of(int(np.abs(last_move).argmax()))} was still changing")


def _fastest_growth(system: System, slope: Array, *, oscillating: bool) -> float:
    modes = np.concatenate([np.linalg.eigvals(slope[block, block]) for block in system.blocks])
    return float(modes.real[oscillating | (modes.imag == 0)].max(initial=0))


def _check_bounded(system: System, y: Array) -> None:
    if np.abs(y).max() > UNBOUNDED:
        raise InputError(
            f"{system.name_of(int(np.abs(y).argmax()))} accumulates without bound, because it has no way out "
            "of the plant. Waste some sludge, or send part of the loop to a discharge"
        )


def _without_growth(system: System, point: Point, slope: Array, absent: Mask) -> Array:
    """Treat growth explicitly. Taken implicitly, a long step turns it round and lands on washout."""
    if not np.isfinite(slope).all() or not np.isfinite(point.drift).all():
        raise NoRootError(
            f"the rate of {system.name_of(int(np.isfinite(slope.sum(1) + point.drift).argmin()))} is not finite"
        )
    slope[absent] = 0
    slope[absent, absent] = -1
    living = np.flatnonzero(system.populations & (point.y > 0))
    fastest = np.maximum(slope[living, living], 0) + FASTEST_GROWTH
    slope[living, living] -= np.clip(point.drift[living] / point.y[living], 0, fastest)
    return slope


def _trusted_move(
    problem: Problem, point: Point, slope: Array, step: float, trust: float
) -> tuple[Array, float, float]:
    """The move of the longest step up to `step` that extrapolates by no more than `trust`, that step, and its size."""
    system, integrated = problem.system, problem.period * point.drift
    room = np.maximum(np.abs(point.y), np.abs(point.y + integrated)) + 1
    # What rises can be brought back in one step. What overshoots zero, or a population that leaps, does harm.
    room_above = np.where(system.populations, POPULATION_RISE, RISE) * room
    room_below = np.where(point.y < 0, room_above, room)
    for _ in range(MOST_SHORTENINGS):
        move = _implicit_euler(system, slope, point.drift, step) * (1 + problem.period / step)
        # The cycle that was integrated is true time, so only the rest of the move is extrapolation.
        size = float(np.maximum((move - integrated) / room_above, (integrated - move) / room_below).max())
        if size <= trust:
            return move, step, size
        proportional = 0.8 * trust / size if np.isfinite(size) else 0.1
        step *= min(proportional, 1e-3) if step > LONG else min(max(proportional, 0.1), 0.5)
    raise NoRootError(f"no step could be found for {system.name_of(int(np.abs(point.drift).argmax()))}")


def _implicit_euler(system: System, slope: Array, drift: Array, step: float) -> Array:
    change = np.zeros(system.size)
    for chunk in system.chunks:
        matrix = -slope[chunk, chunk]
        matrix.flat[:: len(matrix) + 1] += 1 / step
        try:
            change[chunk] = np.linalg.solve(matrix, drift[chunk] + slope[chunk, : chunk.start] @ change[: chunk.start])
        except np.linalg.LinAlgError:
            return np.full(system.size, np.nan)
    return change


def _feasible(system: System, point: Point, target: Array, absent: Mask) -> Array:
    """Keep concentrations positive, and keep a population that is absent exactly so."""
    y, now = point.y, np.maximum(point.y, 0)
    # Where the model itself goes on using what is not there, the root is below zero, and a warning will say so.
    sinking = (y < -ROUNDING) | ((y < ABSENT) & (point.drift < -ROUNDING))
    bounded = np.where(system.signed | sinking | (target >= 0), target, np.minimum(now / 10, -target))
    bounded = np.where(system.populations, np.maximum(target, now / 100), bounded)
    return np.where(absent | (system.populations & (bounded < ABSENT) & (target <= now)), 0.0, bounded)
