"""Checks that each name in a plant's tables means something: a model, a stream, a phase or another unit's setting."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from plantwide.errors import InputError, unknown, within
from plantwide.flowsheet.energy import Energy
from plantwide.flowsheet.evaluation import Evaluation
from plantwide.flowsheet.layout import Layout
from plantwide.units.unit import Unit


class Tables(Protocol):
    """The tables of a plant that name each other."""

    units: Mapping[str, Unit]
    streams: Mapping[str, str]
    cycle: Mapping[str, float]
    parameters: Mapping[str, Mapping[str, float]]
    evaluation: Evaluation | None
    energy: Energy
    layout: Layout


def check_references(plant: Tables) -> None:
    in_use = {model.name for model in plant.layout.stream_models.values()}
    for model in sorted(plant.parameters.keys() - in_use):
        message = (
            f"no stream is in this model, so these would have no effect. The plant has {', '.join(sorted(in_use))}"
        )
        raise InputError(message, key=("parameters", model))
    for key, stream in (
        *((("evaluation", key), stream) for key, stream in (plant.evaluation.streams() if plant.evaluation else ())),
        *((("energy", "pumps"), stream) for stream in plant.energy.pumps),
    ):
        if stream not in plant.streams:
            raise InputError(unknown("stream", stream, plant.streams), key=key)
    driven: dict[str, str] = {}
    for name, unit in plant.units.items():
        with within("units", name):
            _check_names_in(unit, plant)
            for path, extremes in unit.drives().items():
                with within("sets"):
                    if driven.setdefault(path, name) != name:
                        raise InputError(f"{path} is already set by {driven[path]!r}")
                    _check_driven(path, extremes, plant.units)


def _check_names_in(unit: Unit, plant: Tables) -> None:
    for setting, phases in unit.phases().items():
        if not plant.cycle:
            message = 'names a phase, but there is no timer. Add [cycle], with lines like aerobic = "12 h"'
            raise InputError(message, key=(setting,))
        if not phases or len(set(phases)) < len(phases):
            raise InputError("must name at least one phase, and each only once", key=(setting,))
        for phase in sorted(set(phases) - plant.cycle.keys()):
            raise InputError(unknown("phase", phase, plant.cycle), key=(setting,))
    for setting, path in unit.measures().items():
        owner = path.partition(".")[0]
        if owner not in plant.units and owner not in plant.streams:
            raise InputError(unknown("unit or stream", owner, [*plant.units, *plant.streams]), key=(setting,))


def _check_driven(path: str, extremes: Iterable[float], units: Mapping[str, Unit]) -> None:
    owner, _, setting = path.partition(".")
    if owner not in units:
        raise InputError(unknown("unit", owner, units))
    unit = units[owner]
    movable = [name for name, value in unit if isinstance(value, float) and name not in unit.sizes]
    if setting not in movable:
        raise InputError(unknown(f"number of {owner!r} that a controller can set:", setting, movable))
    for value in extremes:
        try:
            unit.changed({setting: value})
        except InputError as error:
            raise InputError(f"the controller's output can reach {value:g}, but {owner}.{error}") from None
