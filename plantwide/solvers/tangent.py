"""A system together with its derivatives in some directions, as one larger system for the same stepper."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from plantwide.solvers.kernel import Array, Kernel
from plantwide.solvers.stepper import Stepper
from plantwide.solvers.system import System
from plantwide.symbolic import SX


class Tangent:
    """The forward sensitivity equations, dS/dt = (∂f/∂y) S + (∂f/∂inputs) D, by automatic differentiation.

    Its states are layers of equal width: first the system's own, then their derivatives in each direction.
    The integrals of `tallied` are further states of each layer. `moved` lists the inputs that each direction moves.
    Inputs, too, come as layers: all inputs, and then their derivatives.
    """

    def __init__(self, system: System, tallied: SX, moved: Sequence[Sequence[int]], varying: Sequence[int]) -> None:
        self._system, self._varying = system, list(varying)
        self._own = ca.vertcat(system.y, ca.SX.sym("tally", tallied.numel()))
        self.width, count = self._own.numel(), system.inputs.numel()
        # An input that stands still is left out, and all the terms of its derivative with it.
        pairs = [(layer, index) for layer, indices in enumerate(moved, 1) for index in indices]
        self._kept = [*range(count), *(layer * count + index for layer, index in pairs)]
        turned = ca.SX.sym("moved", len(pairs))
        directions = ca.SX(count, len(moved))
        for place, (layer, index) in enumerate(pairs):
            directions[index, layer - 1] = turned[place]
        slopes = ca.SX.sym("slope", self.width, len(moved))
        self._seeds = ca.vertcat(slopes, directions)
        self.y, self.inputs = ca.vertcat(self._own, ca.vec(slopes)), ca.vertcat(system.inputs, turned)
        self.size = self.y.numel()
        own_rates = ca.vertcat(system.rates, tallied)
        self.rates = self.layered(own_rates)
        self.own_rates = system.kernel(ca.densify(own_rates))
        followed = [(place, *divmod(kept, count)) for place, kept in enumerate(self._kept) if kept % count in varying]
        self._lines = [(layer, self._varying.index(index)) for _, layer, index in followed]
        self.stepper = Stepper(self, varying=[place for place, _, _ in followed])

    @cached_property
    def step_jacobian(self) -> SX:
        """The system's own for each layer. A corrector converges without the blocks that tie the layers."""
        tallies = self.width - self._system.size
        block = ca.diagcat(self._system.step_jacobian, ca.SX(tallies, tallies))
        return ca.diagcat(*[block] * (1 + self._seeds.size2()))

    @cached_property
    def all_rates(self) -> Kernel:
        return Kernel.of([self.y, self.inputs], [self.rates])

    def layered(self, expressions: SX) -> SX:
        """The expressions, and then their derivatives in each direction."""
        if not self._seeds.size2():
            return ca.densify(expressions)
        slopes = ca.jtimes(expressions, ca.vertcat(self._own, self._system.inputs), self._seeds)
        return ca.densify(ca.vertcat(expressions, ca.vec(slopes)))

    def observer(self, expressions: SX) -> Kernel:
        """Gives layers of these expressions, each followed by the tallies."""
        return Kernel.of(
            [self.y, self.inputs], [self.layered(ca.vertcat(expressions, self._own[self._system.size :, 0]))]
        )

    def packed_inputs(self, layers: Array) -> Array:
        return layers.ravel()[self._kept]

    def packed_pieces(self, layers: Array) -> Array:
        """From layers of the system's pieces, as `Stepper.run` takes them, to this one's."""
        halves = (0, len(self._varying))
        return np.column_stack([layers[layer, :, half + line] for half in halves for layer, line in self._lines])
