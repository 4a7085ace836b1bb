"""The words and units that go with result paths, for axes and headings."""

import re

from plantwide.flowsheet.plant import Plant
from plantwide.reports.settings import setting_unit
from plantwide.reports.terminal import figure
from plantwide.results.readings import unit_of_reading
from plantwide.studies.goals import WORST
from plantwide.units.controllers import Controller

NOISE = 1e-9  # of a concentration in g/m³, or a load in kg/d
_INDICATORS = {
    "nitrogen_removal": ("Nitrogen removed", "share of feed"),
    "nitrogen_export": ("Nitrogen exported", "share of feed"),
    "tn_removal": ("Total nitrogen removal", "share of feed"),
    "sludge_age_d": ("Sludge age", "d"),
    "hrt_d": ("HRT of the reactors", "d"),
    "olr_kg_cod_per_m3_d": ("OLR of the reactors", "kg COD/(m3 d)"),
    "fm_kg_cod_per_kg_d": ("F/M", "kg COD/(kg MLSS d)"),
    "mlss_g_per_m3": ("MLSS of the reactors", "g/m3"),
    "eqi": ("Effluent quality index", "kg/d"),
    "iqi": ("Influent quality index", "kg/d"),
    "oci": ("Operating cost index", "-"),
}
_SUFFIXES = {
    "_kg_cod_per_day": "kg COD/d",
    "_kg_cod_per_m3_d": "kg COD/(m3 d)",
    "_kg_per_m3_d": "kg/(m3 d)",
    "_kg_per_day": "kg/d",
    "_kg_co2e_per_day": "kg CO2e/d",
    "_nm3_per_day": "Nm3/d",
    "_kwh_per_day": "kWh/d",
    "_kwh_per_m3": "kWh/m3",
    "_per_day": "currency/d",
    "_per_m3": "currency/m3",
    "_d": "d",
}
UNKNOWN_UNIT = "model's unit"


def shown(value: float) -> str:
    """To four digits. A count is whole."""
    rounded = float(f"{value:.4g}") if abs(value) < 1000 else value  # 9.99999 has the digits of 10
    return (f"{value:,}" if isinstance(value, int) else figure(rounded)).replace("-", "−", value < 0)


def pretty(unit: str) -> str:
    for written, printed in (("m3", "m³"), ("m2", "m²"), ("degC", "°C"), ("O2", "O₂"), ("CO3", "CO₃")):
        unit = unit.replace(written, printed)
    return unit


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({pretty(unit)})" if unit else label


def result_label(path: str) -> str:
    if path.startswith(WORST):
        return f"{result_label(path.removeprefix(WORST))}, worst state"
    if path in _INDICATORS:
        return _INDICATORS[path][0]
    if "." in path:
        return path
    bare = next((path.removesuffix(suffix) for suffix in _SUFFIXES if path.endswith(suffix)), path)
    return bare[:1].upper() + bare[1:].replace("_", " ")


def result_unit(plant: Plant, path: str) -> str:
    """The unit of a result path, as a file would write it."""
    if path.startswith(WORST) and path.partition(".")[0] not in {*plant.units, *plant.streams}:
        path = path.removeprefix(WORST)
    owner, dot, name = path.partition(".")
    if not dot:
        return _indicator_unit(plant, path)
    unit = plant.units.get(owner)
    if isinstance(unit, Controller) and name.startswith(("measured", "sensor")):
        return UNKNOWN_UNIT if unit.measure.startswith(f"{owner}.") else _measured_unit(plant, unit.measure)
    if isinstance(unit, Controller) and name.startswith(("output", "actuator", "integral", "reserve")):
        return setting_unit(plant, unit.sets)
    return _measured_unit(plant, path)


def _measured_unit(plant: Plant, path: str) -> str:
    return unit_of_reading(plant, path) or _by_suffix(path)


def _indicator_unit(plant: Plant, name: str) -> str:
    if name in _INDICATORS:
        return _INDICATORS[name][1]
    if name.startswith("violation_"):
        return "d" if name.startswith("violation_days") else "times"
    if (quality := re.match("effluent_(?:mean|p95)_(.*)", name)) and plant.evaluation:
        return _measured_unit(plant, f"{plant.evaluation.effluent}.{quality[1]}")
    return _by_suffix(name)


def _by_suffix(name: str) -> str:
    return next((unit for suffix, unit in _SUFFIXES.items() if name.endswith(suffix)), UNKNOWN_UNIT)


def result_title(plant: Plant, path: str) -> str:
    return with_unit(result_label(path), result_unit(plant, path))
