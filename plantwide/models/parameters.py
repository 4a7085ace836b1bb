"""Parameters: each with a unit, an allowed range and a source."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from plantwide.errors import InputError, unknown, within
from plantwide.reading.quantities.settings import NON_NEGATIVE, POSITIVE, SHARE, Frozen, Measure, Range
from plantwide.reading.quantities.settings import POSITIVE_SHARE as YIELD
from plantwide.symbolic import Expr, Values

__all__ = [
    "ASSUMED",
    "NON_NEGATIVE",
    "PH",
    "POSITIVE",
    "SHARE",
    "YIELD",
    "Parameter",
    "Range",
    "parse_overrides",
    "resolve",
]

ASSUMED = "assumed"
PH = Range(0, 14)


@dataclass(frozen=True)
class Parameter:
    """`default` is a number, or a function of the parameters listed before this one."""

    name: str
    default: float | Callable[[Values], Expr]
    unit: str
    meaning: str
    source: str
    allowed: Range = NON_NEGATIVE


def parse_overrides(parameters: Iterable[Parameter], given: Mapping[str, object]) -> Frozen[float]:
    """Turn a user's table of parameters into checked numbers."""
    by_name = {parameter.name: parameter for parameter in parameters}
    parsed = {}
    for name, written in given.items():
        with within(name):
            if name not in by_name:
                raise InputError(unknown("parameter", name, by_name))
            parsed[name] = Measure(by_name[name].unit, by_name[name].allowed).parse(written)
    return Frozen(parsed)


def resolve(parameters: Iterable[Parameter], overrides: Mapping[str, Expr]) -> Values:
    """Give every parameter its value: the override where there is one, else the default."""
    values: dict[str, Expr] = {}
    for parameter in parameters:
        default = overrides.get(parameter.name, parameter.default)
        values[parameter.name] = default(Values(values)) if callable(default) else default
    return Values(values)
