"""A sample's COD by kind, and its acid-base state. What was measured is kept; the preset shares out the rest."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from plantwide.influent.preset import Assumption, Preset
from plantwide.influent.sample import ROUNDING, Sample
from plantwide.models import model_named
from plantwide.models.adm1 import Adm1
from plantwide.models.adm1_manure import Adm1Manure
from plantwide.models.asm1_manure import Asm1Manure
from plantwide.models.chemistry import Acid, net_charge, neutral_protons
from plantwide.models.model import Model, number
from plantwide.reading.signal import Array
from plantwide.symbolic import Values

MOST_INORGANIC_CARBON = 2000.0  # mol/m³; eight times the most that was found in pig slurry
MOST_FALSE_ACETATE = 5000.0  # g COD/m³; assumed. As a salt, it is a third of the alkalinity of pig slurry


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
    notes: tuple[str, ...] = ()


def share(part: Array, whole: Array) -> Array:
    """Between 0 and 1, and 0 of nothing."""
    return np.clip(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0), 0, 1)


def is_manure_model(model: Model) -> bool:
    """One of the two models that carry P, K and ash, or an extension of one."""
    return isinstance(model, Adm1Manure | Asm1Manure)


class _Buffers:
    """The alkalinity, mol/m³, that each part of a sample has at its pH. A model with no pH borrows ADM1's."""

    def __init__(self, sample: Sample, model: Model, p: Values, temperature: float) -> None:
        if not isinstance(model, Adm1 | Asm1Manure):
            model = model_named("adm1")
            p = model.values({})
        self._model, self._p, self._temperature, self._mix = model, p, temperature, sample.preset.acids
        self.ph = sample.values.get("ph", np.full(sample.size, sample.preset.ph.value))
        protons: Any = 10**-self.ph
        self._protons = protons
        self._water = model.water_product(p, temperature)
        self.per_vfa, self.per_food = self._bases(vfa=1.0), self._bases(food=1.0)
        self.per_carbon = self._bases(carbon=1.0)
        of_water: Any = net_charge(protons, 0.0, [], self._water)
        self.ammonia_and_water: Array = sample.values["ammonium_n"] * self._bases(ammonium=1.0) - 1000 * of_water

    def _acids(self, vfa: float = 0.0, food: float = 0.0, ammonium: float = 0.0, carbon: float = 0.0) -> list[Acid]:
        """`food` is the other soluble biodegradable COD, which `asm1-manure` does not tell from the acids."""
        if isinstance(self._model, Adm1):
            c = {name: vfa * part / 1000 for name, part in self._mix.items()}
            c |= {"S_IN": ammonium / 14_000, "S_IC": carbon / 1000}
        else:
            c = {"S_S": vfa + food, "S_NH": ammonium, "S_IC": carbon}
        contents = Values(dict.fromkeys(self._model.by_name, 0.0) | c)
        return list(self._model.acids(contents, self._p, self._temperature).values())

    def _bases(self, **amounts: float) -> Array:
        return np.asarray(1000 * sum(np.asarray(acid.base(self._protons)) for acid in self._acids(**amounts)))

    def ph_without_carbon(self, vfa: float, food: float, ammonium: float, alkalinity: float) -> float:
        acids = self._acids(vfa, food, ammonium)
        return -float(np.log10(number(neutral_protons((alkalinity - ammonium / 14) / 1000, acids, self._water))))


def divide(sample: Sample, model: Model, p: Values, temperature: float) -> Fractions:
    measured, preset, buffers = sample.values, sample.preset, _Buffers(sample, model, p, temperature)
    vfa = np.minimum(measured.get("vfa", np.zeros(sample.size)), measured["cod"])
    food, inert = _four_kinds(sample, vfa)
    if "vfa" not in measured:
        vfa = food.soluble * preset.vfa_share.value
        if "alkalinity" in measured and not buffers.per_food.any():
            vfa = np.clip((measured["alkalinity"] - buffers.ammonia_and_water) / buffers.per_vfa, 0, vfa)
        food = Phases(food.soluble - vfa, food.particulate)
    soluble_cod = vfa + food.soluble + inert.soluble
    food, notes = _without_false_acetate(food, vfa, p) if isinstance(model, Asm1Manure) else (food, ())
    alkalinity, carbon = _neutral(sample, buffers, vfa, food.soluble)

    def assumed(name: str, value: Array, unit: str, *behind: str) -> Assumption:
        source = "; ".join(dict.fromkeys(preset.values()[each].source for each in behind))
        return Assumption(name, float(value.mean()), unit, f"{preset.name}: {source}")

    degradable = share(vfa + food.soluble + food.particulate, measured["cod"])
    ph = assumed("ph", buffers.ph, "-", "ph")
    if sample.size == 1 and "ph" not in measured and "alkalinity" in measured and carbon[0] == 0:
        amounts = (vfa, food.soluble, measured["ammonium_n"], alkalinity)
        lowered = buffers.ph_without_carbon(*(float(each[0]) for each in amounts))
        ph = Assumption("ph", lowered, "-", "the highest that the alkalinity allows", "fitted")
    unless_measured = {
        "biodegradable_cod": assumed("biodegradable_share", degradable, "-", "biodegradable_share"),
        "soluble_cod": assumed("soluble_cod", soluble_cod, "g COD/m3", "soluble_share"),
        "soluble_inert_cod": assumed("soluble_inert_cod", inert.soluble, "g COD/m3", "soluble_share_of_inerts"),
        "vfa": assumed("vfa", vfa, "g COD/m3", "vfa_share"),
        "nitrate_n": Assumption("nitrate_n", 0.0, "g N/m3", "assumed"),
        "ph": ph,
        "alkalinity": assumed("alkalinity", alkalinity, "mol HCO3/m3", "carbon_of_water"),
    }
    assumptions = (*sample.assumptions, *(each for name, each in unless_measured.items() if name not in measured))
    return Fractions(sample, vfa, food, inert, alkalinity, carbon, assumptions, notes)


def _without_false_acetate(food: Phases, vfa: Array, p: Values) -> tuple[Phases, tuple[str, ...]]:
    """`asm1-manure` takes a fixed share of S_S for acetate. Glycerol at pH 7 would be its salt, and so an alkali."""
    if not (acetate_share := number(p.f_VFA)):
        return food, ()
    moved = np.maximum(food.soluble + vfa - (vfa + MOST_FALSE_ACETATE) / acetate_share, 0)
    note = (
        f"up to {moved.max():,.0f} g/m³ of its soluble COD is taken as X_S, which must be hydrolysed and which "
        "separators catch. As S_S it would count as acetate, and bring an alkalinity that the feed does not have."
    )
    return Phases(food.soluble - moved, food.particulate + moved), (note,) if moved.any() else ()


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
    if "soluble_inert_cod" in measured:
        food, soluble, both = _around_soluble_inerts(sample, usual, whole, food, soluble)
    elif soluble is None:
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


def _around_soluble_inerts(
    sample: Sample, usual: Array, whole: Array, food: Array | None, soluble: Array | None
) -> tuple[Array, Array, Array]:
    """The shares of `whole` that are biodegradable, soluble and both, where the soluble inerts are given."""
    given = sample.values["soluble_inert_cod"]
    inert = share(given, whole)
    if soluble is not None:
        both = soluble - inert
        food = both + (1 - soluble) * usual[0, 1] / usual[:, 1].sum() if food is None else food
    else:
        food = (1 - inert) * usual[0].sum() / (1 - usual[1, 0]) if food is None else food
        both = food * usual[0, 0] / usual[0].sum()
    least = np.min([whole - given, whole * both, whole * (food - both), whole * (1 - food - inert)], axis=0)
    others = [name for name in ("cod", "soluble_cod", "biodegradable_cod", "vfa") if name in sample.values]
    sample.refuse(
        least < -ROUNDING * sample.values["cod"],
        "soluble_inert_cod",
        lambda row: (
            f"{sample.shown('soluble_inert_cod', row)} does not add up with "
            f"{' and '.join(sample.shown(name, row) for name in others)}. Correct one, or leave it out"
        ),
    )
    return food, both + inert, both


def _neutral(sample: Sample, buffers: _Buffers, vfa: Array, food: Array) -> tuple[Array, Array]:
    """The alkalinity and the inorganic carbon with which the sample has its pH."""
    measured, preset = sample.values, sample.preset
    others = buffers.ammonia_and_water + vfa * buffers.per_vfa + food * buffers.per_food
    if "alkalinity" not in measured:
        carbon = preset.carbon_of_water.value + preset.carbon_per_ammonium.value * measured["ammonium_n"] / 14
        return others + carbon * buffers.per_carbon, carbon
    alkalinity = measured["alkalinity"]
    bicarbonate = np.where(np.abs(alkalinity - others) <= ROUNDING * alkalinity, 0.0, alkalinity - others)
    carbon = np.maximum(bicarbonate, 0) / buffers.per_carbon
    if "ph" in measured:
        bases = [name for name in ("vfa", "ammonium_n") if name in measured]
        as_acetate = ", with the share f_VFA of S_S as acetate," if buffers.per_food.any() else ""
        sample.refuse(
            bicarbonate < 0,
            "alkalinity",
            lambda row: (
                f"{sample.shown('alkalinity', row)} is below the {others[row]:.4g} mol/m³ that "
                f"{' and '.join(sample.shown(name, row) for name in bases)}{as_acetate} alone would give at "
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
