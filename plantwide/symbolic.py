"""Scalar expressions: the language in which models and units are written.

An `Expr` is a plain number or a CasADi symbol, so one equation serves both numerically and symbolically.
`Symbolic` calls CasADi's primitives directly because its own operators take ten times as long to
dispatch, which would dominate the time of a whole solve.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import casadi as ca

SX: TypeAlias = Any
_binary, _unary = ca.SX.binary, ca.SX.unary


@lru_cache(maxsize=1024)
def _constant(value: float) -> SX:
    return ca.SX(float(value))


def _method(code: int, *, swapped: bool = False) -> "Callable[[Symbolic, Expr], Symbolic]":
    def apply(self: "Symbolic", other: "Expr") -> "Symbolic":
        operand = other.sx if isinstance(other, Symbolic) else _constant(other)
        return Symbolic(_binary(code, operand, self.sx) if swapped else _binary(code, self.sx, operand))

    return apply


class Symbolic:
    """One CasADi scalar."""

    __slots__ = ("sx",)
    __array_ufunc__ = None

    def __init__(self, sx: SX) -> None:
        self.sx = sx

    __add__, __radd__ = _method(ca.OP_ADD), _method(ca.OP_ADD, swapped=True)
    __sub__, __rsub__ = _method(ca.OP_SUB), _method(ca.OP_SUB, swapped=True)
    __mul__, __rmul__ = _method(ca.OP_MUL), _method(ca.OP_MUL, swapped=True)
    __truediv__, __rtruediv__ = _method(ca.OP_DIV), _method(ca.OP_DIV, swapped=True)
    __pow__, __rpow__ = _method(ca.OP_POW), _method(ca.OP_POW, swapped=True)
    __lt__, __gt__ = _method(ca.OP_LT), _method(ca.OP_LT, swapped=True)
    __le__, __ge__ = _method(ca.OP_LE), _method(ca.OP_LE, swapped=True)

    def __neg__(self) -> "Symbolic":
        return Symbolic(_unary(ca.OP_NEG, self.sx))

    def __bool__(self) -> bool:
        raise TypeError("a symbol has no truth value; choose between expressions with where()")


Expr: TypeAlias = Symbolic | float


class Values(Mapping[str, Expr]):
    """Expressions by name, also as attributes, so that a rate reads `p.mu_H * c.X_H`."""

    def __init__(self, values: Mapping[str, Expr]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> Expr:
        return self._values[name]

    def __getattr__(self, name: str) -> Expr:
        try:
            found: Expr = self.__dict__["_values"][name]
        except KeyError:
            raise AttributeError(name) from None
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def _of_one(code: int, numeric: Callable[[float], float]) -> Callable[[Expr], Expr]:
    return lambda x: Symbolic(_unary(code, x.sx)) if isinstance(x, Symbolic) else numeric(x)


def _of_two(code: int, numeric: Callable[[float, float], float]) -> Callable[[Expr, Expr], Expr]:
    direct, swapped = _method(code), _method(code, swapped=True)

    def apply(a: Expr, b: Expr) -> Expr:
        if isinstance(a, Symbolic):
            return direct(a, b)
        return swapped(b, a) if isinstance(b, Symbolic) else numeric(a, b)

    return apply


exp = _of_one(ca.OP_EXP, math.exp)
log = _of_one(ca.OP_LOG, math.log)
floor = _of_one(ca.OP_FLOOR, math.floor)
minimum = _of_two(ca.OP_FMIN, min)
maximum = _of_two(ca.OP_FMAX, max)
_negation = _of_one(ca.OP_NOT, operator.not_)
only_if = _of_two(ca.OP_IF_ELSE_ZERO, lambda condition, value: value if condition else 0.0)


def where(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    return only_if(condition, if_true) + only_if(_negation(condition), if_false)


def positive(x: Expr) -> Expr:
    """max(x, 0) with slope 1 at zero, where `maximum` has ½ and would halve an absent population's growth."""
    return (x >= 0) * x  # not `only_if`, which CasADi would repeat after every product that the value enters


def clip(x: Expr, low: Expr, high: Expr) -> Expr:
    return minimum(maximum(x, low), high)


def total(terms: Iterable[Expr]) -> Expr:
    remaining = iter(terms)
    return sum(remaining, next(remaining, 0.0))


def symbols(name: str, count: int) -> list[Symbolic]:
    if count == 1:
        return [Symbolic(ca.SX.sym(name))]
    return [Symbolic(element) for element in ca.SX.sym(name, count).elements()]


def scalars(column: SX) -> list[Symbolic]:
    return [Symbolic(element) for element in ca.densify(column).elements()]


def vector(expressions: Iterable[Expr]) -> SX:
    parts = [part.sx if isinstance(part, Symbolic) else _constant(part) for part in expressions]
    return ca.vcat(parts) if parts else ca.SX(0, 1)
