"""Calls to CasADi functions through fixed buffers, which skips their costly conversion of arguments."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from plantwide.arrays import Array
from plantwide.symbolic import SX


class Kernel:
    """A compiled function. Its results are overwritten by the next call."""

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

    def along(self, states: Array, inputs: Array, output: int = 0) -> Array:
        """A row of results for each row of states. `inputs` is one row for all, or one for each."""
        table = np.empty((len(states), len(self.results[output])))
        for index, y in enumerate(states):
            table[index] = self(y, inputs if inputs.ndim == 1 else inputs[index])[output]
        return table
