"""Calls to CasADi functions through fixed buffers, which skips their costly conversion of arguments."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from plantwide.symbolic import SX

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Eigenvalues = NDArray[np.inexact]


class Kernel:
    """Its results are overwritten by the next call."""

    def __init__(self, function: ca.Function, inputs: Sequence[int] | None = None) -> None:
        self.function = function
        self._buffer, self._run = function.buffer()
        used = range(function.n_in()) if inputs is None else inputs
        self._arguments = [np.zeros(function.nnz_in(index)) for index in used]
        self.results = [np.zeros(function.nnz_out(index)) for index in range(function.n_out())]
        for index, argument in zip(used, self._arguments, strict=True):
            self._buffer.set_arg(index, argument.data)
        for index, result in enumerate(self.results):
            self._buffer.set_res(index, result.data)

    @classmethod
    def of(cls, inputs: Sequence[SX], outputs: Sequence[SX]) -> "Kernel":
        return cls(ca.Function("kernel", list(inputs), list(outputs)))

    def __call__(self, *arguments: ArrayLike) -> list[Array]:
        for buffer, argument in zip(self._arguments, arguments, strict=False):
            buffer[:] = argument
        self._run()
        return self.results

    def stats(self) -> dict[str, Any]:
        """Of the last call."""
        return dict(self._buffer.stats())

    def along(self, rows: Array, *fixed: Array, output: int = 0) -> Array:
        """One result for each row of the first argument."""
        table = np.empty((len(rows), len(self.results[output])))
        for index, row in enumerate(rows):
            table[index] = self(row, *(fixed if index == 0 else ()))[output]
        return table
