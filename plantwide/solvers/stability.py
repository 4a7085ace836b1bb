"""Whether a root is a state that the plant stays in, and the way from any start to one that is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantwide.errors import NotConvergedError, OscillationError
from plantwide.solvers.kernel import Array
from plantwide.solvers.problems import Point, Problem
from plantwide.solvers.roots import COLD, NEWTON, SAME_STATE, NoRootError, distance, find_root
from plantwide.solvers.stepper import IntegrationError

NEUTRAL = 1e-8  # 1/d; a mode this slow belongs to a state at rest
RESOLUTIONS = (16, 48, 144, 10_000)  # intervals of a phase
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


def leading_mode(problem: Problem, point: Point) -> Mode:
    """By eigenvalues, or for a cycle by Floquet multipliers, which are refined until the verdict is beyond doubt."""
    mode = _leading(problem, problem.slope(point, RESOLUTIONS[0]))
    for intervals in RESOLUTIONS[1:] if problem.period else ():
        coarser, mode = mode, _leading(problem, problem.slope(point, intervals))
        if abs(mode.rate - coarser.rate) < abs(mode.rate) / 10:
            break
    return mode


def _leading(problem: Problem, slope: Array) -> Mode:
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


def settle(problem: Problem, y: Array, step: float = COLD, known: Sequence[Array] = ()) -> Settled | None:
    """The stable state that the plant reaches from `y`; None if that is one of the `known` states."""
    escape_step, circled = NEWTON, list[Array]()
    for attempt in range(MOST_ATTEMPTS):
        try:
            root = find_root(problem, y, step, known=known, escape_step=escape_step)
        except (NoRootError, IntegrationError) as error:
            reason = str(error)
        else:
            if root.known:
                return None
            if not problem.system.size or (mode := leading_mode(problem, root.point)).stable:
                return Settled(root.point, -1 / mode.rate if problem.system.size else 0.0)
            direction = _direction(problem, root.point.y, mode)
            moving = problem.system.name_of(int(np.abs(direction / (np.abs(root.point.y) + 1)).argmax()))
            reason = f"the only state found is unstable: {moving} moves away from it"
            revisited = any(distance(root.point.y, other) < SAME_STATE for other in circled)
            if not revisited:
                circled.append(root.point.y)
                y = np.where(problem.system.signed, root.point.y + direction, np.maximum(root.point.y + direction, 0))
            escape_step = 0.5 / mode.rate
            if revisited and mode.oscillates and attempt == MOST_ATTEMPTS - 1:
                kind = "cycle of its timer's period" if problem.period else "steady state"
                raise OscillationError(
                    f"the plant has no stable {kind}: it oscillates, most of all {moving}. "
                    "Use `simulate` with initial values, or --start seeded, to follow it in time"
                )
        if attempt < MOST_ATTEMPTS - 1:
            y, step = problem.march(y, FIRST_MARCH * 3**attempt), COLD
    raise NotConvergedError(
        f"no stable state was found: {reason}. Check the flowsheet's loads and flows, or try `simulate`"
    )


def _direction(problem: Problem, y: Array, mode: Mode) -> Array:
    """A small move along the growing mode; an absent population gets a seed."""
    eigenvalues, vectors = np.linalg.eig(mode.matrix)
    vector = vectors[:, problem.growth_rates(eigenvalues).argmax()]
    direction = np.zeros(len(y))
    direction[mode.states] = (vector / vector[np.abs(vector).argmax()]).real
    direction *= KICK / np.abs(direction / (np.abs(y) + 1)).max()
    seeded = direction[problem.system.populations & (y == 0)]
    return -direction if len(seeded) and seeded.sum() < 0 else direction
