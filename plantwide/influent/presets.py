"""What is taken for the part of an analysis that was not measured, and where each figure comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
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
    density: Sourced = Sourced(1000.0)  # noqa: RUF009  (a tuple)

    def values(self) -> Mapping[str, Sourced]:
        return {name: getattr(self, name) for name in MEANINGS}


MEANINGS = {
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
}
# Assumed for every preset, as shares of COD, where a model tells these components apart.
ACID_MIX = {"S_va": 0.5 / 6, "S_bu": 0.9 / 6, "S_pro": 1.3 / 6, "S_ac": 3.3 / 6}
NITROGEN_FREE_MIX = {"S_su": 0.3, "S_fa": 0.2, "X_ch": 6.5, "X_li": 3.0}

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
