"""The presets of pig slurry and sewage, and the list of all presets."""

from dataclasses import replace

from plantwide.influent.cosubstrates import COSUBSTRATES
from plantwide.influent.preset import METHANE_PER_COD, Assumption, Preset, Sourced

__all__ = ["BRETON", "PRESETS", "Assumption", "evident_preset"]

_BSM1 = "BSM1 influent (Alex et al. 2008)"
_MOLLER = "Møller et al. (2004)"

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
        cod_per_volatile_solids=Sourced(theoretical / METHANE_PER_COD, f"theoretical methane yield in {_MOLLER}"),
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
PRESETS = {preset.name: preset for preset in (BRETON, FATTENING, SOWS, SEWAGE, *COSUBSTRATES)}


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
