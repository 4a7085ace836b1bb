"""Units turn a model into balances. Each subclass of `Unit` with a `type`, in any file here, is a unit type."""

from collections.abc import Mapping

from plantwide.discovery import subclasses_in
from plantwide.errors import InputError, unknown
from plantwide.models.model import Model
from plantwide.units.modelled import Modelled
from plantwide.units.unit import NO_TABLE, Unit

UNIT_TYPES: dict[str, type[Unit]] = subclasses_in(__name__, Unit, lambda kind: kind.model_fields["type"].default)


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
