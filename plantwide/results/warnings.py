"""What an engineer should be told about a state or a run, in plain words."""

from collections.abc import Mapping

from plantwide.solvers.design import Design
from plantwide.solvers.kernel import Array
from plantwide.solvers.search import LIVING

NOTICEABLY_NEGATIVE = 1e-2  # in scales
Spans = Mapping[str, Mapping[str, float]]


def by_unit(design: Design, row: Array) -> dict[str, dict[str, float]]:
    """The units' readings in a row of the gauges."""
    readings: dict[str, dict[str, float]] = {name: {} for name in design.plant.units}
    for wire, value in zip(design.assembly.gauges.names, row.tolist(), strict=False):
        if wire.kind == "reading":
            readings[wire.owner][wire.name] = value
    return readings


def living(design: Design, readings: Spans) -> dict[tuple[str, str], bool]:
    """Whether each population lives, by unit and description."""
    models, idle = design.plant.layout.unit_models, design.assembly.equations.idle
    return {
        (state.unit, f"{models[state.unit].by_name[state.name].meaning} ({state.name})"): (
            readings[state.unit][state.name] >= LIVING * state.scale
        )
        for state in design.system.states
        if state.population and state.unit not in idle and design.plant.units[state.unit].own_model()
    }


def unit_warnings(design: Design, lowest: Spans, highest: Spans, last: Spans) -> list[str]:
    """`lowest` and `highest` span the readings; washout is judged by `last`."""
    plant, equations, notes = design.plant, design.assembly.equations, []
    alive = living(design, last)
    for name, unit in plant.units.items():
        notes += unit.notes()
        if name in equations.idle:
            notes.append(f"{name} is idle: nothing flows through it.")
        elif name not in equations.units:
            notes.append(f"{name} acts in `simulate` only; here {unit_paths(unit.drives())} as the flowsheet gives it.")
        else:
            if gone := sorted(what for (where, what), lives in alive.items() if where == name and not lives):
                notes.append(f"Washout in {name}: it holds no {', '.join(gone)}.")
            notes += [f"{name} {note}" for note in unit.warnings(lowest[name], highest[name])]
            model = unit.own_model()
            notes += [
                f"{part.name} in {name} falls below zero, to {lowest[name][part.name]:.3g} {part.unit}: "
                f"{model.name} goes on using it when none is left, so its results do not hold there."
                for part in (model.components if model else ())
                if model and lowest[name].get(part.name, 0.0) < -NOTICEABLY_NEGATIVE * part.scale
            ]
    return notes


def unit_paths(paths: Mapping[str, object]) -> str:
    return f"{' and '.join(paths)} {'stays' if len(paths) == 1 else 'stay'}"
