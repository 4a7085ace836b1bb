"""Hybrid learning, and the choice of a grid that the data can bear. Nothing here sees a held-out row."""

import math

import numpy as np

from plantwide.arrays import Array, Indices, Mask, rms
from plantwide.errors import InputError
from plantwide.studies.surrogate.anfis import Grid, batches, fit_plane, with_intercept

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
