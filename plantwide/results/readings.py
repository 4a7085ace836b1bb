"""The unit of measure of a stream's quantity or a unit's reading."""

import re

from plantwide.flowsheet.plant import Plant
from plantwide.units.draws import ARREARS

_UNITS = {
    "flow": "m3/d", "temperature": "degC", "feed_temperature": "degC", "kla": "1/d", "pH": "-", "VFA": "kg COD/m3",
    "q_gas": "m3/d", "P_gas": "bar", "volume": "m3", "S_H_ion": "kmol/m3",
    "S_nh3": "kmol N/m3", "S_nh4_ion": "kmol N/m3", "S_co2": "kmol C/m3", "S_hco3_ion": "kmol C/m3",
    "S_gas_h2": "kg COD/m3", "S_gas_ch4": "kg COD/m3", "S_gas_co2": "kmol C/m3", "S_gas_n2": "kmol N/m3",
    "vented_h2": "kg COD/d", "vented_ch4": "kg COD/d", "vented_co2": "kmol C/d", "vented_n2": "kmol N/d",
    **dict.fromkeys(("COD", "TKN", "TN", "TSS", "VSS", "MLSS", "DO", "NOx", "BOD5"), "g/m3"),
}  # fmt: skip


def unit_of_reading(plant: Plant, path: str) -> str | None:
    """Of `STREAM.QUANTITY` or `UNIT.QUANTITY`, as a file would write it."""
    owner, _, name = path.removesuffix("_while_on").partition(".")
    model = plant.layout.stream_models.get(owner) or plant.layout.unit_models.get(owner)
    own = plant.units[owner].reading_units if owner in plant.units else {}
    for candidate in (name, re.sub(r"_(ion|\d+)$", "", name)):  # an acid's ion, or a settler's layer
        if model and candidate in model.by_name:
            return model.by_name[candidate].unit
        if unit := own.get(candidate) or _UNITS.get(candidate):
            return unit
    if name.endswith(ARREARS):
        return "d"
    return "bar" if name.startswith("p_gas_") else None
