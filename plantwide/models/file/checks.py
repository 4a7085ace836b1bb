"""What a written model must satisfy before any solver sees it: its rows balance, and its rates hold at zero."""

import math
from collections.abc import Collection, Mapping, Sequence

import casadi as ca
import numpy as np

from plantwide.errors import InputError
from plantwide.models.model import Imbalance, Model, number
from plantwide.symbolic import Expr, Values, symbols, vector

PLENTY = 100.0  # in scales
TEMPERATURES = (20.0, 5.0, 35.0)
# ADM1 closes its own balances with these, whether any is left or not.
_DRAWN_ON_FREELY = ("S_IN", "S_IC")


def imbalance_table(imbalances: Sequence[Imbalance]) -> str:
    rows = [("process", "quantity", "used", "made", "missing")] + [
        (each.process, each.quantity, f"{each.used:.6g}", f"{each.made:.6g}", f"{each.used - each.made:+.3g}")
        for each in imbalances
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Probe:
    """The written expressions and their slopes, in clean water, in plenty, and with each component alone or absent."""

    def __init__(self, model: Model, processes: Collection[str], derived: Collection[str]) -> None:
        self._model, count = model, len(model.components)
        c = Values(dict(zip(model.by_name, symbols("c", count), strict=True)))
        p = Values({each.name: symbols("p", 1)[0] for each in model.parameters})
        (T,) = symbols("T", 1)
        species = model.speciation(c, p, T)
        rates = {each.name: each.rate for each in model.processes(Values({**c, **species}), p, T)}
        probed: dict[tuple[str, ...], Expr] = {
            **{("derived", name): species[name] for name in derived},
            **{("processes", name): rates[name] for name in processes},
            ("aeration", "saturation"): model.oxygen_saturation(p, T),
            ("aeration", "kla_factor"): model.kla_factor(p, T),
        }
        self._keys, values, contents = list(probed), vector(probed.values()), vector(c.values())
        slopes = ca.densify(ca.sum2(ca.fabs(ca.jacobian(values, contents))))
        self._function = ca.Function("probe", [contents, vector(p.values()), T.sx], [values, slopes])
        one = np.eye(count)
        present = np.vstack([np.ones((len(TEMPERATURES), count)), 1 - one, one, np.zeros(count)])
        self._points = (present * [PLENTY * part.scale for part in model.components]).T
        self._temperatures = np.full((1, len(present)), TEMPERATURES[0])
        self._temperatures[0, : len(TEMPERATURES)] = TEMPERATURES
        self._places = [
            *(f"at {celsius:g} °C" for celsius in TEMPERATURES),
            *(f"where {name} is zero" for name in model.by_name),
            *(f"where there is nothing but {name}" for name in model.by_name),
            "in clean water",
        ]

    def _at(self, p: Values) -> list[np.typing.NDArray[np.float64]]:
        numbers = [number(value) for value in p.values()]
        return [each.full() for each in self._function(self._points, numbers, self._temperatures)]

    def check_finite(self, p: Values) -> None:
        for what, table in zip(("is not finite", "has no finite slope"), self._at(p), strict=True):
            for row, point in np.argwhere(~np.isfinite(table))[:1]:
                subject = "its rate " if self._keys[row][0] == "processes" else ""
                advice = "Keep each divisor, and what stands under a root or a logarithm, above zero"
                example = ", as in S / (K * X + S + 1e-30)" if point >= len(TEMPERATURES) else ""
                raise InputError(f"{subject}{what} {self._places[point]}. {advice}{example}", key=self._keys[row])

    def check_nothing_overdrawn(self, p: Values, rows: Mapping[str, Mapping[str, Expr]]) -> None:
        rates = dict(zip(self._keys, self._at(p)[0][:, len(TEMPERATURES) :], strict=True))
        free = _DRAWN_ON_FREELY if self._model.family == "adm" else ()
        for process, row in rows.items():
            noise = 1e-12 * max((abs(number(each)) for each in row.values()), default=0.0)
            for part, rate in zip(self._model.components, rates["processes", process], strict=False):
                coefficient = number(row.get(part.name, 0.0))
                uses = abs(coefficient) > noise and math.copysign(1, coefficient) * rate < 0
                if uses and not part.signed and part.name not in free:
                    raise InputError(
                        f"goes on using {part.name} where none is left. Multiply its rate by monod({part.name}, ...), "
                        f"or, if this file defines {part.name}, give that may_go_negative = true",
                        key=("processes", process),
                    )
