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

_BSM1 = "BSM1 influent (Alex et al. 2008)"
_MOLLER = "Møller et al. (2004)"
_METHANE_PER_COD = 350.0  # L/kg

BRETON = Preset(
    "breton-pig-slurry",
    "stored slurry of a Breton farrow-to-finish herd; a composite, not a measured sample",
    usual_cod=(1_000.0, 250_000.0),
    volatile_share=Sourced(32 / 45, "assumed, as in one German pig slurry that Gaida reports"),
    cod_per_volatile_solids=Sourced(1.5),
    biodegradable_share=Sourced(21 / 48, "assumed, within the 40–45 % of Rousseau et al. (2008)"),
    soluble_share=Sourced(10 / 48),
    soluble_share_of_inerts=Sourced(3 / 27),
    vfa_share=Sourced(6 / 7),
    soluble_protein_share=Sourced(0.5),
    particulate_protein_share=Sourced(4.5 / 14),
    ph=Sourced(7.5, "assumed, between two surveys (SEGES 7.25, ALFAM2 7.63)"),
    carbon_per_ammonium=Sourced(0.84),
    carbon_of_water=Sourced(0.0),
    phosphorus=Sourced(1180 / 48.4, "a mean of Canadian pig slurries (Holos 4)"),
    potassium=Sourced(47.0),
    soluble_share_of_phosphorus=Sourced(0.06),
    organic_share_of_phosphorus=Sourced(0.15),
    inoculum_share=Sourced(0.005),
)


def _from_bottle_tests(name: str, meaning: str, reached: float, theoretical: float) -> Preset:
    return replace(
        BRETON,
        name=name,
        meaning=meaning,
        cod_per_volatile_solids=Sourced(theoretical / _METHANE_PER_COD, f"theoretical methane yield in {_MOLLER}"),
        biodegradable_share=Sourced(reached / theoretical, f"{reached:g} of {theoretical:g} L CH4/kg VS in {_MOLLER}"),
    )


FATTENING = replace(
    _from_bottle_tests("fattening-pigs", "manure of fattening pigs, as degradable as in bottle tests", 356, 516),
    volatile_share=Sourced(0.768, "a Danish finishing house (Dalby et al. 2023)"),
)
SOWS = _from_bottle_tests("sows", "manure of sows, as degradable as in bottle tests", 275, 530)
SEWAGE = Preset(
    "municipal-sewage",
    "the influent of the BSM1 benchmark, with its biomass counted as substrate",
    usual_cod=(30.0, 5_000.0),
    volatile_share=Sourced(0.5),
    cod_per_volatile_solids=Sourced(1.5),
    biodegradable_share=Sourced(299.99 / 381.19, _BSM1),
    soluble_share=Sourced(99.5 / 381.19, _BSM1),
    soluble_share_of_inerts=Sourced(30 / 81.2, _BSM1),
    vfa_share=Sourced(0.0),
    soluble_protein_share=Sourced(1.0, _BSM1),
    particulate_protein_share=Sourced(0.57, _BSM1),
    ph=Sourced(7.5),
    carbon_per_ammonium=Sourced(1.0),
    carbon_of_water=Sourced(5.28, "assumed, to give the 7 mol/m³ of alkalinity of BSM1"),
    phosphorus=Sourced(15.0),
    potassium=Sourced(30.0),
    soluble_share_of_phosphorus=Sourced(0.6),
    organic_share_of_phosphorus=Sourced(0.8),
)
PRESETS = {preset.name: preset for preset in (BRETON, FATTENING, SOWS, SEWAGE)}


def evident_preset(cod: float, tkn: float, ammonium: float) -> Preset | None:
    """The preset of an analysis that is plainly sewage or plainly slurry, and None of any other.

    The figures are in g/m³, and the bounds are assumed. Nitrogen tells the two apart better than COD does:
    sludge and food waste are as strong as slurry but have little ammonium, and sludge liquor has little COD.
    """
    if SEWAGE.usual_cod[0] <= cod <= SEWAGE.usual_cod[1] and 5 <= tkn <= 200:
        return SEWAGE
    if 2 * tkn <= cod <= BRETON.usual_cod[1] and ammonium >= max(500, tkn / 3):
        return BRETON
    return None
