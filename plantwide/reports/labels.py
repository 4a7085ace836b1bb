"""The words and units that go with result paths, for axes and headings."""

from plantwide.flowsheet.plant import Plant
from plantwide.reports.digits import pretty
from plantwide.reports.settings import setting_unit
from plantwide.results.quantities import label_of, quantity_of
from plantwide.studies.common.problem import WORST
from plantwide.units.controllers import Controller

UNKNOWN_UNIT = "model's unit"


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({pretty(unit)})" if unit else label


def result_label(path: str) -> str:
    if path.startswith(WORST):
        return f"{result_label(path.removeprefix(WORST))}, worst state"
    label = label_of(path)
    return label if label != path or "." in path else path.capitalize().replace("_", " ")


def result_unit(plant: Plant, path: str) -> str:
    """The unit of a result path, as a file would write it."""
    if path.startswith(WORST) and path.partition(".")[0] not in {*plant.units, *plant.streams}:
        path = path.removeprefix(WORST)
    owner, _, name = path.partition(".")
    unit = plant.units.get(owner)
    if isinstance(unit, Controller) and name.startswith(("output", "actuator", "integral", "reserve")):
        return setting_unit(plant, unit.sets)
    if isinstance(unit, Controller) and name.startswith(("measured", "sensor")):
        path = unit.measure
    quantity = quantity_of(plant, path)
    # What a total is counted as is plain from its name.
    return "g/m3" if quantity.is_total else quantity.unit or UNKNOWN_UNIT
