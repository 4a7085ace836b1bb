"""Time integration of a system by SUNDIALS' CVODES, over one stretch in which no switch falls."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from plantwide.arrays import Array
from plantwide.errors import NotConvergedError
from plantwide.solvers.interrupts import deliver
from plantwide.solvers.kernel import Kernel
from plantwide.symbolic import SX

MOST_STEPS = 200_000  # between two output times
INTEGRATORS_KEPT = 16
_START, _PARAMETERS, _PIECES = 0, 2, 3  # CasADi's order of an integrator's arguments


class IntegrationError(NotConvergedError):
    """The integrator gave up."""


@dataclass(frozen=True)
class Accuracy:
    relative: float
    absolute: float  # in units of each state's scale


class Stepper:
    """Integrates dy/dt = rates(y, inputs) by BDF, and `integrands` as quadratures with it.

    Inputs listed in `varying` follow a straight line in each interval of the grid. CVODES stops
    wherever a line changes, so no step can jump over a pulse. States are `magnified` to tighten
    their absolute tolerance. `jacobian` serves the corrector alone, and may be approximate.
    """

    def __init__(
        self,
        y: SX,
        inputs: SX,
        rates: SX,
        jacobian: SX,
        integrands: SX | None = None,
        varying: Sequence[int] = (),
        magnified: Array | None = None,
    ) -> None:
        self._size, self._magnified = y.numel(), 1.0 if magnified is None else magnified
        integrands = ca.SX(0, 1) if integrands is None else integrands
        time, duration = ca.SX.sym("time"), ca.SX.sym("duration")
        pieces = ca.SX.sym("pieces", 2 * len(varying))
        # CVODES needs a state, even in a plant that has none.
        y, rates, jacobian = (y, rates, jacobian) if self._size else (ca.SX.sym("y"), ca.SX(0), ca.SX(1, 1))
        both = ca.vertcat(rates, integrands)
        if magnified is not None and self._size:
            weights = ca.diag(ca.DM(magnified))
            both[: self._size], jacobian = weights @ rates, weights @ jacobian @ ca.diag(ca.DM(1 / magnified))
            both, jacobian = ca.substitute([both, jacobian], [y], [y * ca.DM(1 / magnified)])
        if varying:
            lines = pieces[: len(varying)] + pieces[len(varying) :] * time
            both, jacobian = ca.substitute([both, jacobian], [inputs[list(varying)]], [lines])
        # What depends on inputs alone is computed once for a stretch, and not at every step.
        both, names, constants = ca.extract_parametric(both, inputs)
        self._constants = Kernel.of([inputs], [ca.densify(ca.vcat(constants)) if constants else ca.SX(0, 1)])
        both = ca.densify(duration * both)
        # CSparse does not reorder, so the states are put in approximate minimum degree order.
        pattern = jacobian.sparsity() + jacobian.sparsity().T + ca.Sparsity.diag(y.numel())
        order = pattern.amd()
        self._order, self._places = np.array(order), np.argsort(order)[: self._size]
        arguments = {
            "t": time,
            "x": y[order],
            "z": ca.SX(0, 1),
            "p": ca.vcat([duration, inputs, *names]),
            "u": pieces,
        }
        nothing = ca.SX(0, 1)
        self._equations = _function(
            "dae", arguments, ode=both[order], alg=nothing, quad=both[y.numel() :, 0], zero=nothing
        )
        blocks = {"jac_alg_x": ca.SX(0, y.numel()), "jac_ode_z": ca.SX(y.numel(), 0), "jac_alg_z": ca.SX(0, 0)}
        self._shared = {"jacF": _function("jacF", arguments, jac_ode_x=duration * jacobian[order, order], **blocks)}
        self._integrator = lru_cache(INTEGRATORS_KEPT)(self._new_integrator)

    def run(
        self,
        y: Array,
        inputs: Array,
        duration: float,
        grid: Array,
        accuracy: Accuracy,
        pieces: Array | None = None,
    ) -> tuple[Array, Array]:
        """The states at each point of `grid`, and the integrals to its end.

        `grid` counts in units of `duration` days. Each row of `pieces` holds, for one interval,
        the varying inputs' intercepts and then their slopes.
        """
        parameters = np.concatenate([[duration], inputs, self._constants(inputs)[0]])
        start = (y * self._magnified)[self._order] if self._size else 0.0
        integrator = self._integrator(grid.astype(float).tobytes(), accuracy)
        try:
            states, _, integrals, *_ = integrator(
                start,
                parameters,
                0.0 if pieces is None else pieces.ravel(),
            )
        except RuntimeError as error:
            flag = re.search(r"CV_[A-Z_]+", str(error))
            if flag is None:
                raise
            raise IntegrationError(f"the integrator failed ({flag.group()})") from None
        finally:
            deliver()
        # Without integrals, CVODES reports success even when its step underflows and it sticks.
        if not len(integrals) and integrator.stats()["tcur"] < grid[-1] - 1e-8:
            raise IntegrationError("the integrator failed (its step shrank to nothing)")
        states, integrals = states.reshape(len(grid), -1), integrals.reshape(len(grid), -1)
        return states[:, self._places] / self._magnified, integrals[-1].copy()

    def _new_integrator(self, grid: bytes, accuracy: Accuracy) -> Kernel:
        options = {
            "reltol": accuracy.relative,
            "abstol": accuracy.absolute,
            "max_num_steps": MOST_STEPS,
            # The default, QR, squares its entries, and gives NaN once a population falls to 1e-160.
            "linear_solver": "csparse",
            "disable_internal_warnings": True,
            "show_eval_warnings": False,
            "cache": self._shared,
            # An integral can bend where no state does, as when a tank empties at a steady rate.
            "quad_err_con": True,
        }
        integrator = ca.integrator(
            "stepper",
            "cvodes",
            self._equations,
            0.0,
            np.frombuffer(grid).tolist(),
            options,
        )
        self._shared = {name: integrator.get_function(name) for name in integrator.get_function() if name != "dae"}
        return Kernel(integrator, (_START, _PARAMETERS, _PIECES))


def _function(name: str, arguments: dict[str, SX], **results: SX) -> ca.Function:
    return ca.Function(
        name,
        list(arguments.values()),
        list(results.values()),
        list(arguments),
        list(results),
    )
