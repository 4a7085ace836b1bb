"""A sample's COD by kind, and its acid-base state. What was measured is kept; the preset shares out the rest."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from plantwide.influent.presets import ACID_MIX, Assumption, Preset
from plantwide.influent.sample import ROUNDING, Sample
from plantwide.models import model_named
from plantwide.models.adm1 import Adm1
from plantwide.models.chemistry import net_charge, neutral_protons
from plantwide.models.model import Model, number
from plantwide.reading.signal import Array
from plantwide.symbolic import Values

MOST_INORGANIC_CARBON = 2000.0  # mol/m³; eight times the most that was found in pig slurry


class Phases(NamedTuple):
    soluble: Array
    particulate: Array


@dataclass(frozen=True, eq=False)
class Fractions:
    """COD in g/m³, of which `food` is biodegradable and not VFA. Alkalinity and carbon are in mol/m³."""

    sample: Sample
    vfa: Array
    food: Phases
    inert: Phases
    alkalinity: Array
    inorganic_carbon: Array
    assumptions: tuple[Assumption, ...]


def share(part: Array, whole: Array) -> Array:
    """Between 0 and 1, and 0 of nothing."""
    return np.clip(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0), 0, 1)


class _Buffers:
    """The alkalinity, mol/m³, that each part of a sample has at its pH. A model with no pH borrows ADM1's."""

    def __init__(self, sample: Sample, model: Model, p: Values, temperature: float) -> None:
        if not isinstance(model, Adm1):
            model = model_named("adm1")
            p = model.values({})
        assert isinstance(model, Adm1)
        self._model, self._p, self._temperature = model, p, temperature
        self.ph = sample.values.get("ph", np.full(sample.size, sample.preset.ph.value))
        protons: Any = 10**-self.ph
        acids = self._acids(vfa=1.0, ammonium=1.0)
        bases: dict[str, Any] = {name: acid.base_share(protons) for name, acid in acids.items()}
        self._water = model.water_product(p, temperature)
        self.per_vfa: Array = 1000 * np.sum([acids[name].amount * bases[name] for name in ACID_MIX], axis=0)
        self.per_carbon: Array = bases["S_IC"]
        of_water: Any = net_charge(protons, 0.0, [], self._water)
        self.ammonia_and_water: Array = sample.values["ammonium_n"] / 14 * bases["S_IN"] - 1000 * of_water

    def _acids(self, vfa: float, ammonium: float) -> Any:
        c = {name: vfa * part / 1000 for name, part in ACID_MIX.items()} | {"S_IN": ammonium / 14_000}
        return self._model.acids(Values(dict.fromkeys(self._model.by_name, 0.0) | c), self._p, self._temperature)

    def ph_without_carbon(self, vfa: float, ammonium: float, alkalinity: float) -> float:
        acids = list(self._acids(vfa, ammonium).values())
        return -float(np.log10(number(neutral_protons((alkalinity - ammonium / 14) / 1000, acids, self._water))))


def divide(sample: Sample, model: Model, p: Values, temperature: float) -> Fractions:
    measured, preset, buffers = sample.values, sample.preset, _Buffers(sample, model, p, temperature)
    vfa = np.minimum(measured.get("vfa", np.zeros(sample.size)), measured["cod"])
    food, inert = _four_kinds(sample, vfa)
    if "vfa" not in measured:
        vfa = food.soluble * preset.vfa_share.value
        if "alkalinity" in measured:
            vfa = np.clip((measured["alkalinity"] - buffers.ammonia_and_water) / buffers.per_vfa, 0, vfa)
        food = Phases(food.soluble - vfa, food.particulate)
    alkalinity, carbon = _neutral(sample, buffers, vfa)

    def assumed(name: str, value: Array, unit: str, *behind: str) -> Assumption:
        source = "; ".join(dict.fromkeys(preset.values()[each].source for each in behind))
        return Assumption(name, float(value.mean()), unit, f"{preset.name}: {source}")

    degradable = share(vfa + food.soluble + food.particulate, measured["cod"])
    ph = assumed("ph", buffers.ph, "-", "ph")
    if sample.size == 1 and "ph" not in measured and "alkalinity" in measured and carbon[0] == 0:
        lowered = buffers.ph_without_carbon(float(vfa[0]), float(measured["ammonium_n"][0]), float(alkalinity[0]))
        ph = Assumption("ph", lowered, "-", "the highest that the alkalinity allows", "fitted")
    unless_measured = {
        "biodegradable_cod": assumed("biodegradable_share", degradable, "-", "biodegradable_share"),
        "soluble_cod": assumed("soluble_cod", vfa + food.soluble + inert.soluble, "g COD/m3", "soluble_share"),
        "": assumed("soluble_inert_cod", inert.soluble, "g COD/m3", "soluble_share_of_inerts"),
        "vfa": assumed("vfa", vfa, "g COD/m3", "vfa_share"),
        "nitrate_n": Assumption("nitrate_n", 0.0, "g N/m3", "assumed"),
        "ph": ph,
        "alkalinity": assumed("alkalinity", alkalinity, "mol HCO3/m3", "carbon_of_water"),
    }
    assumptions = (*sample.assumptions, *(each for name, each in unless_measured.items() if name not in measured))
    return Fractions(sample, vfa, food, inert, alkalinity, carbon, assumptions)


def _usual_kinds(preset: Preset, *, with_vfa: bool) -> Array:
    """Shares of COD: biodegradable and inert in the rows, soluble and particulate in the columns."""
    degradable, inert = preset.biodegradable_share.value, 1 - preset.biodegradable_share.value
    soluble_inert = inert * preset.soluble_share_of_inerts.value
    soluble_food = preset.soluble_share.value - soluble_inert
    kept = soluble_food * (1 if with_vfa else 1 - preset.vfa_share.value)
    table = np.array([[kept, degradable - soluble_food], [soluble_inert, inert - soluble_inert]])
    return np.asarray(table / table.sum())


def _four_kinds(sample: Sample, vfa: Array) -> tuple[Phases, Phases]:
    """The preset's two-by-two table, with its rows and columns scaled to the sums that were measured.

    This is proportional fitting, in closed form. It is continuous, and no part can become negative.
    """
    measured, usual = sample.values, _usual_kinds(sample.preset, with_vfa="vfa" not in sample.values)
    whole = measured["cod"] - vfa
    food, soluble = (
        share(measured[name] - vfa, whole) if name in measured else None
        for name in ("biodegradable_cod", "soluble_cod")
    )
    if soluble is None:
        food = np.full(sample.size, usual[0].sum()) if food is None else food
        of_food, of_inert = usual[:, 0] / usual.sum(axis=1)
        both, soluble = food * of_food, food * of_food + (1 - food) * of_inert
    elif food is None:
        of_soluble, of_particulate = usual[0] / usual.sum(axis=0)
        both, food = soluble * of_soluble, soluble * of_soluble + (1 - soluble) * of_particulate
    else:
        odds = usual[0, 0] * usual[1, 1] / (usual[0, 1] * usual[1, 0])
        linear = 1 + (odds - 1) * (food + soluble)
        root = np.sqrt(np.maximum(linear**2 - 4 * odds * (odds - 1) * food * soluble, 0))
        both = share(2 * odds * food * soluble, linear + root)
    parts = [whole * np.maximum(part, 0) for part in (both, food - both, soluble - both, 1 - food - soluble + both)]
    return Phases(*parts[:2]), Phases(*parts[2:])


def _neutral(sample: Sample, buffers: _Buffers, vfa: Array) -> tuple[Array, Array]:
    """The alkalinity and the inorganic carbon with which the sample has its pH."""
    measured, preset = sample.values, sample.preset
    others = buffers.ammonia_and_water + vfa * buffers.per_vfa
    if "alkalinity" not in measured:
        carbon = preset.carbon_of_water.value + preset.carbon_per_ammonium.value * measured["ammonium_n"] / 14
        return others + carbon * buffers.per_carbon, carbon
    alkalinity = measured["alkalinity"]
    bicarbonate = np.where(np.abs(alkalinity - others) <= ROUNDING * alkalinity, 0.0, alkalinity - others)
    carbon = np.maximum(bicarbonate, 0) / buffers.per_carbon
    if "ph" in measured:
        bases = [name for name in ("vfa", "ammonium_n") if name in measured]
        sample.refuse(
            bicarbonate < 0,
            "alkalinity",
            lambda row: (
                f"{sample.shown('alkalinity', row)} is below the {others[row]:.4g} mol/m³ that "
                f"{' and '.join(sample.shown(name, row) for name in bases)} alone would give at "
                f"{sample.shown('ph', row)}. Give the total alkalinity, not that of bicarbonate, or leave it out"
            ),
        )
    sample.refuse(
        carbon > MOST_INORGANIC_CARBON,
        "alkalinity",
        lambda row: (
            f"{sample.shown('alkalinity', row)} at ph {buffers.ph[row]:.3g} takes {carbon[row]:,.0f} mol/m³ of "
            'inorganic carbon, more than water holds. A bare number is in mol/m³; write "mg CaCO3/L" if it is that'
        ),
    )
    return alkalinity, carbon
