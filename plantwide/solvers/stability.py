"""Whether a root is a state that the plant stays in, and the way from any start to one that is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.errors import NotConvergedError, OscillationError
from plantwide.solvers.kernel import Array, Mask
from plantwide.solvers.problems import FINE, Point, Problem
from plantwide.solvers.roots import (
    COLD,
    FINE_TOLERANCE,
    NEWTON,
    ROUGH_TOLERANCE,
    SAME_STATE,
    NoRootError,
    Root,
    distance,
    find_root,
)
from plantwide.solvers.stepper import IntegrationError
from plantwide.solvers.system import System

NEUTRAL = 1e-8  # 1/d; a mode this slow belongs to a state at rest
PLAINLY_UNSTABLE = 0.02  # 1/d; far above the error of the coarsest resolution
RESOLUTIONS = (12, 36, 108, 10_000)  # intervals of a phase
MOST_ATTEMPTS = 7
FIRST_MARCH = 3.0  # days; each attempt marches three times as long as the one before
KICK = 0.1


@dataclass(frozen=True)
class Mode:
    """The mode that grows fastest or decays slowest."""

    rate: float  # 1/d
    oscillates: bool
    states: slice
    matrix: Array

    @property
    def stable(self) -> bool:
        return self.rate < 0


@dataclass(frozen=True)
class Settled:
    point: Point
    time_constant: float  # days


def leading_mode(problem: Problem, point: Point, intervals: int) -> Mode:
    """By eigenvalues, or for a cycle by Floquet multipliers."""
    slope = problem.slope(point, intervals)
    leading = Mode(-np.inf, False, slice(0), slope)
    for block in problem.system.blocks:
        matrix = slope[block, block]
        eigenvalues = np.linalg.eigvals(matrix) if len(matrix) > 1 else matrix[0]
        rates = np.where(np.abs(eigenvalues) > NEUTRAL, problem.growth_rates(eigenvalues), -np.inf)
        if rates.max() > leading.rate:
            value = eigenvalues[rates.argmax()]
            turns = bool(value.imag != 0 or 1 + problem.period * value.real < 0)
            leading = Mode(float(rates.max()), turns, block, matrix)
    return leading


def _judged(problem: Problem, root: Root, known: Sequence[Array]) -> tuple[Point, Mode] | None:
    """The root to full accuracy with its leading mode, refined until the verdict is beyond doubt."""
    mode = leading_mode(problem, root.point, RESOLUTIONS[0])
    if not problem.period or mode.rate > PLAINLY_UNSTABLE:
        return root.point, mode
    exact = find_root(problem, root.better, NEWTON, tolerance=FINE_TOLERANCE, known=known)
    if exact is None:
        return None
    for intervals in RESOLUTIONS[1:]:
        coarser, mode = mode, leading_mode(problem, exact.point, intervals)
        if abs(mode.rate - coarser.rate) < abs(mode.rate) / 10:
            break
    return exact.point, mode


def settle(
    problem: Problem,
    y: Array,
    step: float = COLD,
    known: Sequence[Array] = (),
    removed: Mask | None = None,
    forks: list[Array] | None = None,
    *,
    escaping: bool = False,
    patient: bool = False,
) -> Settled | None:
    """The stable state that the plant reaches from `y`.

    None if that is one of the `known` states, or if the `removed` states would all grow back.
    A saddle on the way lies between two states, so a start on its other side is added to `forks`.
    """
    system, mode, last_left, kick = problem.system, None, None, KICK
    if not system.size:
        return Settled(problem.evaluate(y, FINE), 0.0)
    for attempt in range(MOST_ATTEMPTS):
        if attempt:
            try:
                y, step = problem.march(y, FIRST_MARCH * 3 ** (attempt - 1)), COLD
            except IntegrationError:
                break
        # A mode that has defeated two attempts is so slow that a rough integration's error hides it.
        tolerance = ROUGH_TOLERANCE if attempt < 2 else FINE_TOLERANCE
        try:
            root = find_root(
                problem, y, step, tolerance=tolerance, known=known, escaping=escaping, patient=patient or attempt > 0
            )
            judged = _judged(problem, root, known) if root else None
        except (NoRootError, IntegrationError) as error:
            reason, mode = str(error), None
            continue
        if judged is None:
            return None
        point, mode = judged
        if mode.stable:
            return Settled(point, -1 / mode.rate)
        direction = _direction(problem, point.y, mode)
        invading = system.populations & (point.y == 0) & (direction != 0)
        if removed is not None and invading[removed].all():
            return None
        moving = system.name_of(int(np.abs(direction / (np.abs(point.y) + 1)).argmax()))
        reason = f"the only state found is unstable: {moving} moves away from it"
        escaping, returned = True, last_left is not None and distance(point.y, last_left) < SAME_STATE
        if not (returned and mode.oscillates):  # an oscillation needs time to grow, so its march goes on
            kick, last_left = 3 * kick if returned else KICK, point.y
            y, other_side = _either_side(system, point.y, kick * direction)
            if forks is not None and not (returned or mode.oscillates or invading.any()):
                forks.append(other_side)
    if mode and mode.oscillates:
        raise OscillationError(
            f"the plant has no stable {'cycle of the period of its timer' if problem.period else 'steady state'}: "
            f"it oscillates, most of all {moving}. Follow it in time with `simulate --start seeded`"
        )
    raise NotConvergedError(f"no stable state was found: {reason}. Try `simulate --start seeded` to see what it does")


def _either_side(system: System, y: Array, move: Array) -> list[Array]:
    return [np.where(system.signed | (y < 0), moved, np.maximum(moved, y / 10)) for moved in (y + move, y - move)]


def _direction(problem: Problem, y: Array, mode: Mode) -> Array:
    """The growing mode, as large as the state that it moves most; an absent population gets a seed."""
    eigenvalues, vectors = np.linalg.eig(mode.matrix)
    vector = vectors[:, problem.growth_rates(eigenvalues).argmax()]
    direction = np.zeros(len(y))
    direction[mode.states] = (vector / vector[np.abs(vector).argmax()]).real
    direction /= np.abs(direction / (np.abs(y) + 1)).max()
    absent = problem.system.populations & (y == 0)
    direction[absent & (np.abs(direction) < 1e-9)] = 0
    return -direction if direction[absent].sum() < 0 else direction
