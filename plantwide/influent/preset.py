"""What is taken for the part of an analysis that was not measured, and where each figure comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from plantwide.models.parameters import ASSUMED


@dataclass(frozen=True)
class Assumption:
    """A value that the user did not give.

    Attributes:
        name: What it stands for.
        value: In `unit`.
        unit: Of the value.
        source: Where the value comes from.
        kind: "assumed" outright, or "fitted" to figures that were given.
    """

    name: str
    value: float
    unit: str
    source: str
    kind: Literal["assumed", "fitted"] = "assumed"

    def under(self, owner: str) -> "Assumption":
        return replace(self, name=f"{owner}.{self.name}")

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


class Sourced(NamedTuple):
    value: float
    source: str = ASSUMED


class UsualSheet(NamedTuple):
    """The main figures of a preset that is a whole analysis. `MEANINGS` has their units."""

    total_solids: Sourced
    tkn: Sourced
    ammonium_share: Sourced
    methane_potential: Sourced | None = None


NONE = Sourced(0.0)
WATER_DENSITY = Sourced(1000.0)
# Assumed, as shares of the COD of the acids.
SLURRY_ACIDS = {"S_va": 0.5 / 6, "S_bu": 0.9 / 6, "S_pro": 1.3 / 6, "S_ac": 3.3 / 6}
# Assumed for pig slurry and sewage, as shares of the biodegradable COD that is neither VFA nor protein.
SOLUBLE_LIPID, PARTICULATE_LIPID = Sourced(0.4), Sourced(3 / 9.5)


@dataclass(frozen=True, eq=False)
class Preset:
    name: str
    meaning: str
    usual_cod: tuple[float, float]  # g/m³; outside it, the unit or the preset is likely wrong
    volatile_share: Sourced
    cod_per_volatile_solids: Sourced
    biodegradable_share: Sourced
    soluble_share: Sourced
    soluble_share_of_inerts: Sourced
    vfa_share: Sourced
    soluble_protein_share: Sourced
    particulate_protein_share: Sourced
    ph: Sourced
    carbon_per_ammonium: Sourced
    carbon_of_water: Sourced
    phosphorus: Sourced
    potassium: Sourced
    soluble_share_of_phosphorus: Sourced
    organic_share_of_phosphorus: Sourced
    density: Sourced = WATER_DENSITY
    soluble_lipid_share: Sourced = SOLUBLE_LIPID
    particulate_lipid_share: Sourced = PARTICULATE_LIPID
    fast_share: Sourced = NONE
    slow_share: Sourced = NONE
    inoculum_share: Sourced = NONE
    acids: Mapping[str, float] = field(default_factory=SLURRY_ACIDS.copy)
    sheet: UsualSheet | None = None

    def values(self) -> Mapping[str, Sourced]:
        found = {name: getattr(self.sheet if name in UsualSheet._fields else self, name, None) for name in MEANINGS}
        return {name: value for name, value in found.items() if value is not None}

    def source_of(self, name: str) -> str:
        return f"{self.name}: {self.values()[name].source}"


MEANINGS = {
    "total_solids": ("kg/t", "dry matter"),
    "tkn": ("g N/kg TS", "Kjeldahl nitrogen"),
    "ammonium_share": ("-", "of the TKN"),
    "methane_potential": ("L/kg VS", "in a long bottle test"),
    "volatile_share": ("-", "volatile solids over total solids"),
    "cod_per_volatile_solids": ("kg COD/kg VS", "COD of the volatile solids"),
    "biodegradable_share": ("-", "of the COD"),
    "soluble_share": ("-", "of the COD"),
    "soluble_share_of_inerts": ("-", "of the inert COD"),
    "vfa_share": ("-", "of the soluble biodegradable COD"),
    "soluble_protein_share": ("-", "of the soluble biodegradable COD that is not VFA"),
    "particulate_protein_share": ("-", "of the particulate biodegradable COD"),
    "ph": ("-", "pH"),
    "carbon_per_ammonium": ("mol C/mol N", "inorganic carbon that comes with the ammonium"),
    "carbon_of_water": ("mol C/m3", "inorganic carbon that comes with the water"),
    "density": ("kg/m3", "for figures per wet mass"),
    "phosphorus": ("g P/kg TS", "total phosphorus"),
    "potassium": ("g K/kg TS", "potassium"),
    "soluble_share_of_phosphorus": ("-", "of the phosphorus"),
    "organic_share_of_phosphorus": ("-", "of the particulate phosphorus; the rest is mineral"),
    "soluble_lipid_share": ("-", "of the soluble biodegradable COD that is neither VFA nor protein"),
    "particulate_lipid_share": ("-", "of the particulate biodegradable COD that is not protein"),
    "fast_share": ("-", "starch, of the particulate carbohydrates"),
    "slow_share": ("-", "slowly hydrolysed fibre, of the same"),
    "inoculum_share": ("-", "anaerobic biomass, of the COD"),
}
METHANE_PER_COD = 350.0  # L/kg
