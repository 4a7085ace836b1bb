"""ANFIS: a first-order Sugeno system with Gaussian memberships on a grid (Gaya et al. 2013, equations 5 to 10)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from plantwide.arrays import Array

_BATCH_ROWS = 4000
# The inputs are scaled from 0 to 1. Outside these widths a membership is a step, or flat.
_WIDTHS = (0.02, 10.0)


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
