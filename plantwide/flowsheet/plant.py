"""A checked, immutable description of a plant."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn, Self, TypeVar

import networkx as nx

from plantwide.errors import InputError, unknown, within
from plantwide.flowsheet.evaluation import Evaluation
from plantwide.flowsheet.layout import Layout
from plantwide.flowsheet.schedule import Change
from plantwide.models import model_named
from plantwide.models.model import Model, number
from plantwide.models.parameters import parse_overrides
from plantwide.reading.settings import DURATION, Frozen, Settings
from plantwide.symbolic import Values
from plantwide.units import unit_from
from plantwide.units.unit import Unit

SHORTEST_PHASE = 1 / 86400  # d
Checked = TypeVar("Checked", bound=Settings)


class Plant:
    """Units and streams by name, with the timer, plant-wide parameters and schedule. Units may be objects or tables."""

    name: str
    units: Mapping[str, Unit]
    streams: Mapping[str, str]
    cycle: Mapping[str, float]  # days
    parameters: Mapping[str, Mapping[str, float]]
    schedule: tuple[Change, ...]
    evaluation: Evaluation | None
    layout: Layout
    unit_parameters: Mapping[str, Values]

    def __init__(
        self,
        units: Mapping[str, Unit | Mapping[str, Any]],
        streams: Mapping[str, str],
        *,
        name: str = "",
        cycle: Mapping[str, str] | None = None,
        parameters: Mapping[str, Mapping[str, Any]] | None = None,
        schedule: Iterable[Change | Mapping[str, Any]] = (),
        evaluation: Evaluation | Mapping[str, Any] | None = None,
    ) -> None:
        checked_units, changes = {}, []
        for unit_name, table in units.items():
            with within("units", unit_name):
                checked_units[unit_name] = unit_from(table)
        for index, change in enumerate(schedule):
            with within("schedule", index):
                changes.append(_checked(Change, change))
        with within("evaluation"):
            evaluation = None if evaluation is None else _checked(Evaluation, evaluation)
        vars(self).update(
            name=name,
            units=Frozen(checked_units),
            streams=Frozen(streams),
            cycle=_parse_cycle(cycle or {}),
            parameters=_parse_parameters(parameters or {}),
            schedule=tuple(changes),
            evaluation=evaluation,
            layout=Layout(checked_units, streams),
        )
        self._check_references()
        vars(self).update(unit_parameters=self._resolve_parameters())
        for index, change in enumerate(self.schedule):
            with within("schedule", index, "set"):
                self._scheduled([change])

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a flowsheet cannot be changed; use with_settings() for a changed copy")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self.arguments())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plant) and self.as_tables() == other.as_tables()

    __hash__ = None  # type: ignore[assignment]

    @property
    def graph(self) -> "nx.MultiDiGraph[str]":
        """Nodes are unit names, with the unit as `unit`. Edge keys are stream names."""
        return self.layout.graph

    @property
    def period(self) -> float:
        return sum(self.cycle.values())

    def arguments(self) -> dict[str, Any]:
        """What builds this plant again."""
        return {
            "name": self.name,
            "cycle": {phase: DURATION.write(days) for phase, days in self.cycle.items()},
            "parameters": {model: dict(values) for model, values in self.parameters.items()},
            "units": dict(self.units),
            "streams": dict(self.streams),
            "schedule": list(self.schedule),
            "evaluation": self.evaluation,
        }

    def as_tables(self) -> dict[str, Any]:
        """The plant as a flowsheet file holds it."""
        tables = self.arguments() | {
            "units": {name: unit.as_table() for name, unit in self.units.items()},
            "schedule": [change.as_table() for change in self.schedule],
            "evaluation": self.evaluation and self.evaluation.as_table(),
        }
        return {name: table for name, table in tables.items() if table}

    def model_values(self, model: Model) -> Values:
        return self._model_values[model.name]

    @cached_property
    def _model_values(self) -> Mapping[str, Values]:
        models = set(self.layout.stream_models.values())
        return {model.name: model.values(self.parameters.get(model.name, {})) for model in models}

    @cached_property
    def compositions(self) -> Mapping[str, Mapping[str, Mapping[str, float]]]:
        """By model and conserved quantity, the kg (kmol of charge) in one unit of each component that holds any."""
        return {
            model.name: {
                quantity: {
                    name: number(model.content(quantity, {name: 1.0}, self.model_values(model)))
                    for name, column in model.columns.items()
                    if quantity in column.holds
                }
                for quantity in model.to_plant_units
            }
            for model in set(self.layout.stream_models.values())
        }

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A copy with these setting paths changed."""
        return type(self)(**_apply(self.arguments(), settings))

    @cached_property
    def stages(self) -> "list[tuple[float, Plant]]":
        """The plant as the schedule leaves it from each time on, beginning with day 0."""
        if not self.schedule:
            return [(0.0, self)]
        ends = (change.until for change in self.schedule if change.until is not None)
        in_order = sorted(self.schedule, key=lambda change: change.at)
        with within("schedule"):
            return [
                (time, self._scheduled([change for change in in_order if change.holds_at(time)]))
                for time in sorted({0.0, *ends, *(change.at for change in in_order)})
            ]

    def _scheduled(self, changes: Iterable[Change]) -> "Plant":
        arguments: dict[str, Any] = self.arguments() | {"schedule": ()}
        try:
            for change in changes:
                arguments = _apply(arguments, change.set)
            changed = Plant(**arguments)
        except InputError as error:
            raise InputError(str(error)) from None
        if changed.layout.stream_models != self.layout.stream_models:
            raise InputError("a schedule cannot change a model")
        return changed

    def _resolve_parameters(self) -> Frozen[Values]:
        resolved = {}
        for name, model in self.layout.unit_models.items():
            with within("units", name):
                resolved[name] = self.units[name].parameter_values(model, self.parameters.get(model.name, {}))
        return Frozen(resolved)

    def _check_references(self) -> None:
        in_use = {model.name for model in self.layout.stream_models.values()}
        for model in self.parameters.keys() - in_use:
            message = (
                f"no stream is in this model, so these would have no effect. The plant has {', '.join(sorted(in_use))}"
            )
            raise InputError(message, key=("parameters", model))
        for setting, stream in self.evaluation.streams() if self.evaluation else ():
            if stream not in self.streams:
                raise InputError(unknown("stream", stream, self.streams), key=("evaluation", setting))
        driven: dict[str, str] = {}
        for name, unit in self.units.items():
            with within("units", name):
                self._check_names_in(unit)
                for path, extremes in unit.drives().items():
                    with within("sets"):
                        if driven.setdefault(path, name) != name:
                            raise InputError(f"{path} is already set by {driven[path]!r}")
                        self._check_driven(path, extremes)

    def _check_names_in(self, unit: Unit) -> None:
        for setting, phases in unit.phases().items():
            if not self.cycle:
                raise InputError(
                    'names a phase, but there is no timer. Add [cycle], with lines like aerobic = "12 h"',
                    key=(setting,),
                )
            if not phases or len(set(phases)) < len(phases):
                raise InputError("must name at least one phase, and each only once", key=(setting,))
            for phase in set(phases) - self.cycle.keys():
                raise InputError(unknown("phase", phase, self.cycle), key=(setting,))
        for setting, path in unit.measures().items():
            owner = path.partition(".")[0]
            if owner not in self.units and owner not in self.streams:
                raise InputError(unknown("unit or stream", owner, [*self.units, *self.streams]), key=(setting,))

    def _check_driven(self, path: str, extremes: Iterable[float]) -> None:
        owner, _, setting = path.partition(".")
        if owner not in self.units:
            raise InputError(unknown("unit", owner, self.units))
        # A controlled volume or duration would change what a unit holds with no flow to account for it.
        movable = [name for name, value in self.units[owner] if isinstance(value, float) and name not in _FIXED_SIZES]
        if setting not in movable:
            raise InputError(unknown(f"number of {owner!r} that a controller can set:", setting, movable))
        for value in extremes:
            try:
                self.units[owner].changed({setting: value})
            except InputError as error:
                raise InputError(f"the controller's output can reach {value:g}, but {owner}.{error}") from None


_FIXED_SIZES = ("volume", "headspace", "area", "height")


def _rebuild(kind: type[Plant], arguments: Mapping[str, Any]) -> Plant:
    return kind(**arguments)


def _checked(kind: type[Checked], given: object) -> Checked:
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table, not {given!r}")
    return kind(**given)


def _parse_cycle(cycle: Mapping[str, object]) -> Frozen[float]:
    days = {}
    for phase, written in cycle.items():
        with within("cycle", phase):
            days[phase] = DURATION.parse(written)
            if days[phase] < SHORTEST_PHASE:
                raise InputError("must last at least a second")
    return Frozen(days)


def _parse_parameters(tables: Mapping[str, object]) -> Frozen[Mapping[str, float]]:
    parsed: dict[str, Mapping[str, float]] = {}
    for name, table in tables.items():
        with within("parameters", name):
            model = model_named(name)
            if not isinstance(table, Mapping):
                raise InputError("must be a table of parameters")
            parsed[name] = parse_overrides(model.parameters, table)
            model.check_conservation(parsed[name])
    return Frozen(parsed)


def _apply(arguments: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A plant's arguments with setting paths changed. One unit's settings change together."""
    units, changes = dict(arguments["units"]), dict[str, dict[str, Any]]()
    changed = arguments | {"units": units}
    for path, value in settings.items():
        owner, _, rest = str(path).partition(".")
        setting, _, key = rest.partition(".")
        if owner not in units and owner not in ("cycle", "parameters", "evaluation"):
            raise InputError(f"setting {path}: {unknown('unit', owner, [*units, 'cycle', 'parameters'])}")
        if not setting or (owner == "parameters" and not key):
            raise InputError(f"setting {path}: write UNIT.SETTING, cycle.PHASE or parameters.MODEL.NAME")
        if owner == "cycle":
            if rest not in changed["cycle"]:
                raise InputError(f"setting {path}: {unknown('phase', rest, changed['cycle'])}")
            changed["cycle"] = changed["cycle"] | {rest: value}
        elif owner == "parameters":
            changed["parameters"] = changed["parameters"] | {
                setting: changed["parameters"].get(setting, {}) | {key: value}
            }
        else:
            holder = arguments["evaluation"] if owner == "evaluation" else units[owner]
            if holder is None:
                raise InputError(f"setting {path}: this flowsheet has no [evaluation] table")
            own = changes.setdefault(owner, {})
            table = own.get(setting, holder.as_table().get(setting, {})) if key else None
            if key and not isinstance(table, Mapping):
                raise InputError(f"setting {path}: {owner}.{setting} is one value, not a table")
            own[setting] = {**table, key: value} if table is not None else value
    for owner, own in changes.items():
        if owner == "evaluation":
            with within(owner):
                changed[owner] = arguments[owner].changed(own)
        else:
            with within("units", owner):
                units[owner] = units[owner].changed(own)
    return changed
