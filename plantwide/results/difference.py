"""How another stable state differs from the first, in plain words."""

from plantwide.results.declarations import SHARE
from plantwide.results.indicators import leading
from plantwide.results.result import Result
from plantwide.results.warnings import living
from plantwide.solvers.design import Design

NOTABLE_PH = 0.3


def difference(design: Design, first: Result, other: Result) -> str:
    here, there = living(design, first.units), living(design, other.units)
    changed: dict[str, list[str]] = {}
    for (unit, what), lives in there.items():
        if lives != here[unit, what]:
            changed.setdefault(unit, []).append(what if lives else f"no {what}")
    causes = [f"{unit} has {', '.join(populations)}" for unit, populations in changed.items()]
    causes += [
        f"{unit} is at pH {readings['pH']:.1f} and not {first.units[unit]['pH']:.1f}"
        for unit, readings in other.units.items()
        if "pH" in readings and abs(readings["pH"] - first.units[unit]["pH"]) > NOTABLE_PH
    ]
    effects = []
    for each in (each for each in leading(first.indicators) if each.in_words and each.key in other):
        this, that = (format(state[each.key], ".0%" if each.unit == SHARE else ",.0f") for state in (first, other))
        effects += [f"it {each.in_words.format(that)} (here {this})"] * (this != that)
    return (
        f"The plant has another stable state, in which {', '.join(causes or [_widest_gap(design, first, other)])}. "
        + f"There {' and '.join(effects)}. " * bool(effects)
        + "Which state it settles in depends on its history, so design for both."
    )


def _widest_gap(design: Design, first: Result, other: Result) -> str:
    def gap(unit: str, name: str, scale: float) -> float:
        here, there = first.units[unit][name], other.units[unit][name]
        return abs(here - there) / (abs(here) + abs(there) + scale)

    state = max(design.system.states, key=lambda state: gap(state.unit, state.name, state.scale))
    here, there = (result.units[state.unit][state.name] for result in (first, other))
    return f"{state.name} in {state.unit} is {there:.3g} and not {here:.3g}"
