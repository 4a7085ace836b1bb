"""Units turn a model into balances. A new unit is a subclass of `Unit` listed here."""

from collections.abc import Mapping

from plantwide.errors import InputError, unknown
from plantwide.models.model import Model
from plantwide.units.controllers import OnOffController, PiController
from plantwide.units.converters import AdmToAsm, AsmToAdm
from plantwide.units.digester import Digester
from plantwide.units.feed import Feed
from plantwide.units.junctions import Discharge, Mixer, Overflow, Splitter
from plantwide.units.modelled import Modelled
from plantwide.units.primary_clarifier import PrimaryClarifier
from plantwide.units.reactor import Reactor
from plantwide.units.separator import Separator
from plantwide.units.settlers import IdealSettler, Settler
from plantwide.units.storage import Storage
from plantwide.units.thickener import Dewatering, Thickener
from plantwide.units.unit import NO_TABLE, Unit

_UNITS: tuple[type[Unit], ...] = (
    Feed, Mixer, Splitter, Overflow, Digester, Reactor, AdmToAsm, AsmToAdm, Settler, IdealSettler,
    PrimaryClarifier, Thickener, Dewatering, Separator, Storage, PiController, OnOffController, Discharge,
)  # fmt: skip
UNIT_TYPES: dict[str, type[Unit]] = {unit.model_fields["type"].default: unit for unit in _UNITS}


def unit_from(table: object, models: Mapping[str, Model] = NO_TABLE) -> Unit:
    """The unit that a table of a flowsheet file describes. `models` are the flowsheet's own."""
    if isinstance(table, Unit):
        return table
    if not isinstance(table, Mapping) or "type" not in table:
        raise InputError(f"a unit is a table with a type, one of: {', '.join(UNIT_TYPES)}")
    if not isinstance(table["type"], str) or table["type"] not in UNIT_TYPES:
        raise InputError(unknown("unit type", table["type"], UNIT_TYPES), key=("type",))
    kind = UNIT_TYPES[table["type"]]
    return kind(**(kind.with_model_from(models, table) if issubclass(kind, Modelled) else table))
