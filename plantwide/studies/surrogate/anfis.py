"""ANFIS: a first-order Sugeno system with Gaussian memberships on a grid (Gaya et al. 2013, equations 5 to 10).

`Grid` is the system. `train` chooses one that the data can bear, and fits it by hybrid learning.
Nothing here sees a held-out row.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from plantwide.arrays import Array, Indices, Mask, rms
from plantwide.errors import InputError

_BATCH_ROWS = 4000
# The inputs are scaled from 0 to 1. Outside these widths a membership is a step, or flat.
_WIDTHS = (0.02, 10.0)

ROWS_PER_COEFFICIENT = 2
MAX_COEFFICIENTS = 400
MAX_MEMBERSHIPS = 5  # where they are chosen
MOST_MEMBERSHIPS_ASKED = 20
MAX_EPOCHS = 100

_PATIENCE = 20
_FINALISTS = 3
_SEARCH_ROWS = 2000
_PENALTIES = (1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)
Counts = tuple[int, ...]


def with_intercept(inputs: Array) -> Array:
    return np.column_stack([inputs, np.ones(len(inputs))])


def fit_plane(inputs: Array, target: Array) -> Array:
    """Least squares, intercept last. An input that adds nothing gets no weight of its own."""
    middle = inputs.mean(axis=0)
    slopes = np.linalg.lstsq(inputs - middle, target - target.mean(), rcond=1e-8)[0]
    return np.append(slopes, target.mean() - middle @ slopes)


def batches(rows: int) -> list[slice]:
    return [slice(start, start + _BATCH_ROWS) for start in range(0, max(rows, 1), _BATCH_ROWS)]


@dataclass(frozen=True, eq=False)
class Grid:
    """`counts` memberships for each input, listed input by input. A rule takes one of each; the last runs fastest."""

    counts: tuple[int, ...]
    centres: Array
    widths: Array

    @classmethod
    def even(cls, counts: tuple[int, ...]) -> Self:
        """Centres spread from 0 to 1, with neighbours that cross at one half."""
        centres = [np.linspace(0, 1, count) if count > 1 else [0.5] for count in counts]
        widths = [0.5 / max(count - 1, 1) / math.sqrt(math.log(2)) for count in counts]
        return cls(counts, np.concatenate(centres), np.repeat(widths, counts))

    @property
    def rules(self) -> int:
        return math.prod(self.counts)

    @cached_property
    def _uses(self) -> Array:
        """1 where a rule (column) uses a membership (row). A lone membership cancels, so none uses it."""
        uses = np.zeros((len(self.centres), self.rules))
        first, run = 0, self.rules
        for count in self.counts:
            run //= count
            uses[first + np.arange(self.rules) // run % count, np.arange(self.rules)] = count > 1
            first += count
        return uses

    def _distances(self, inputs: Array) -> Array:
        return (np.repeat(inputs, self.counts, axis=1) - self.centres) / self.widths

    def strengths(self, inputs: Array) -> Array:
        """Layers 1 to 3, in logarithms, so that far from every centre they do not give 0/0."""
        logarithms = -(self._distances(inputs) ** 2) @ self._uses
        firing = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        return np.asarray(firing / firing.sum(axis=1, keepdims=True))

    def design(self, inputs: Array) -> Array:
        """The matrix that the rules' coefficients multiply."""
        return (self.strengths(inputs)[:, :, None] * with_intercept(inputs)[:, None, :]).reshape(len(inputs), -1)

    def output(self, inputs: Array, planes: Array) -> Array:
        """Layers 4 and 5. `planes` has a row of coefficients for each rule."""
        parts = (inputs[batch] for batch in batches(len(inputs)))
        return np.concatenate([(self.strengths(x) * (with_intercept(x) @ planes.T)).sum(axis=1) for x in parts])

    def gradient(self, inputs: Array, target: Array, planes: Array) -> Array:
        """Of the sum of squared errors: by each centre, then by the logarithm of each width."""
        strengths, by_rule = self.strengths(inputs), with_intercept(inputs) @ planes.T
        output = (strengths * by_rule).sum(axis=1, keepdims=True)
        by_membership = (2 * (output - target[:, None]) * strengths * (by_rule - output)) @ self._uses.T
        distances = self._distances(inputs)
        shared = 2 * by_membership * distances
        return np.concatenate([shared.sum(axis=0) / self.widths, (shared * distances).sum(axis=0)])

    def moved(self, step: Array) -> "Grid":
        of_centres, of_widths = np.split(step, 2)
        return Grid(self.counts, self.centres + of_centres, np.clip(self.widths * np.exp(of_widths), *_WIDTHS))


def train(inputs: Array, target: Array, checks: Mask, memberships: int | None) -> tuple[Grid, Array, dict[str, object]]:
    """Learn from scaled training rows. Those in `checks` choose the grid and stop the steps, then join the rest.

    Gives the grid, each rule's coefficients, and the facts about the learning that a fit reports.
    """
    limit = max(min(len(inputs) // ROWS_PER_COEFFICIENT, MAX_COEFFICIENTS) // (inputs.shape[1] + 1), 1)
    # An input with two values has no use for a third membership.
    most = tuple(min(len(np.unique(column)), memberships or MAX_MEMBERSHIPS) for column in inputs.T)
    if memberships is not None and math.prod(most) > limit:
        raise InputError(
            f"{memberships} memberships for each input make {math.prod(most)} rules, and {len(inputs)} training rows "
            f"bear at most {limit}. Give fewer memberships or inputs, or leave `memberships` out to have them chosen."
        )
    learner = _Learner(inputs, target, checks)
    finalists = [most] if memberships is not None else learner.best_grids(most, limit)
    _, grid, penalty, epochs = min(map(learner.descend, finalists), key=lambda outcome: outcome[0])
    plane = fit_plane(inputs, target)
    departures = _departures(grid, inputs, target - with_intercept(inputs) @ plane, penalty)
    learning = {
        "rules": grid.rules,
        "rule_limit": limit,
        "memberships": list(grid.counts),
        "epochs": epochs,
        "penalty": penalty,
    }
    return grid, plane + departures, learning


def _normal_equations(grid: Grid, inputs: Array, residual: Array) -> tuple[Array, Array]:
    size = grid.rules * (inputs.shape[1] + 1)
    matrix, right = np.zeros((size, size)), np.zeros(size)
    for batch in batches(len(inputs)):
        design = grid.design(inputs[batch])
        matrix += design.T @ design
        right += residual[batch] @ design
    return matrix, right


def _departures(grid: Grid, inputs: Array, residual: Array, penalty: float) -> Array:
    """How far each rule departs from the common plane. The penalty keeps a rule with few rows near it."""
    matrix, right = _normal_equations(grid, inputs, residual)
    solution = np.linalg.solve(matrix + penalty * np.eye(len(right)), right)
    return np.asarray(solution, dtype=np.float64).reshape(grid.rules, -1)


def _thinned(is_chosen: Mask) -> Indices:
    rows = np.flatnonzero(is_chosen)
    # At random, since every n-th row may always be the same hour of the day.
    return rows if len(rows) <= _SEARCH_ROWS else np.random.default_rng(0).choice(rows, _SEARCH_ROWS, replace=False)


class _Learner:
    """Fits what a plane leaves over on one part of the training rows, and judges it on the other."""

    def __init__(self, inputs: Array, target: Array, checks: Mask) -> None:
        learning, checking = _thinned(~checks), _thinned(checks)
        residual = target - with_intercept(inputs) @ fit_plane(inputs[learning], target[learning])
        self.inputs, self.residual = inputs[learning], residual[learning]
        self.check_inputs, self.check_residual = inputs[checking], residual[checking]
        self.screened: dict[Counts, tuple[float, float, float]] = {}

    def _check(self, grid: Grid, departures: Array) -> float:
        return rms(grid.output(self.check_inputs, departures) - self.check_residual)

    def _screen(self, counts: Counts) -> tuple[float, float, float]:
        """The score of an even grid under its best penalty, that penalty, and the handicap within the score."""
        if counts not in self.screened:
            grid = Grid.even(counts)
            matrix, right = _normal_equations(grid, self.inputs, self.residual)
            values, vectors = np.linalg.eigh(matrix)
            outcomes = []
            for penalty in _PENALTIES:
                departures = (vectors @ (right @ vectors / (values + penalty))).reshape(grid.rules, -1)
                # Among many tries one wins by luck, so each pays for its effective number of coefficients.
                handicap = 1 + float(np.sum(values / (values + penalty))) / len(self.inputs)
                outcomes.append((handicap * self._check(grid, departures), penalty, handicap))
            self.screened[counts] = min(outcomes)
        return self.screened[counts]

    def best_grids(self, most: Counts, limit: int) -> list[Counts]:
        """Grow the grid by the membership that helps most, and try equal counts on the inputs split so far."""
        counts = (1,) * len(most)
        for _ in range(sum(most)):
            grown = [(*counts[:i], n + 1, *counts[i + 1 :]) for i, n in enumerate(counts) if n < most[i]]
            if not (grown := [each for each in grown if math.prod(each) <= limit]):
                break
            counts = min(grown, key=self._screen)
            for level in range(2, MAX_MEMBERSHIPS + 1):
                for split in (counts, most):
                    even = tuple(min(level, top) if n > 1 else 1 for n, top in zip(split, most, strict=True))
                    if math.prod(even) <= limit:
                        self._screen(even)
        return sorted(self.screened, key=self._screen)[:_FINALISTS] or [counts]

    def descend(self, counts: Counts) -> tuple[float, Grid, float, int]:
        """Least squares and gradient steps in turn: the best score, with its grid, penalty and epoch."""
        score, penalty, handicap = self._screen(counts)

        def forward(grid: Grid) -> tuple[float, Array]:
            departures = _departures(grid, self.inputs, self.residual, penalty)
            errors = grid.output(self.inputs, departures) - self.residual
            return float(errors @ errors + penalty * np.sum(departures**2)), departures

        grid = best_grid = Grid.even(counts)
        loss, departures = forward(grid)
        length, best_epoch = 0.05, 0
        for epoch in range(1, MAX_EPOCHS + 1):
            gradient = grid.gradient(self.inputs, self.residual, departures)
            if epoch > best_epoch + _PATIENCE or (steepness := np.linalg.norm(gradient)) == 0:
                break
            trial = grid.moved(-length / steepness * gradient)
            trial_loss, trial_departures = forward(trial)
            if trial_loss >= loss:
                length /= 2
                continue
            grid, loss, departures, length = trial, trial_loss, trial_departures, min(1.3 * length, 0.3)
            if (checked := handicap * self._check(grid, departures)) < score:
                score, best_grid, best_epoch = checked, grid, epoch
        return score, best_grid, penalty, best_epoch
