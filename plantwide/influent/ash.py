"""The phosphorus, potassium and ash of a feed in a manure model."""

import numpy as np

from plantwide.influent.placement import Placed
from plantwide.influent.sample import ROUNDING, Sample, assumed
from plantwide.reading.quantities.conversion import OXIDE_PER_ELEMENT
from plantwide.reading.signal import Array

# The least ash that a gram of each makes is its oxide.
ASH_OF = {"phosphorus": OXIDE_PER_ELEMENT["P"], "potassium": OXIDE_PER_ELEMENT["K"]}
SALTS_PER_POTASSIUM = 1.9  # assumed, as in its chloride
NOTABLE_MISS = 0.1  # of the dry matter


def place_minerals(placed: Placed, sample: Sample) -> None:
    """The ash is the dry matter less the organic matter, which must be in place, as the model weighs that."""
    contents = dict.fromkeys(placed.model.by_name, 0.0) | placed.c
    organic = np.asarray(placed.model.totals(contents, placed.p)["TS"])
    left = sample.values["total_solids"] - organic
    phosphorus, potassium = _elements(placed, sample, room=np.maximum(left, sample.values["ash"]))

    dissolved = sample.values.get("soluble_phosphorus")
    if dissolved is None:
        dissolved = phosphorus * sample.preset.soluble_share_of_phosphorus.value
        source = sample.preset.source_of("soluble_share_of_phosphorus")
        placed.assumptions.append(assumed("soluble_phosphorus", dissolved, source))
    message = "is above the phosphorus that is assumed. Give phosphorus too"
    sample.refuse(dissolved > phosphorus * (1 + ROUNDING), "soluble_phosphorus", lambda _: message)
    solid = np.maximum(phosphorus - dissolved, 0)
    organic_share = sample.preset.organic_share_of_phosphorus.value
    placed.add("S_IP", "P", dissolved)
    placed.add("X_OP", "P", solid * organic_share)
    placed.add("X_MP", "P", solid * (1 - organic_share))
    placed.add("S_K", "K", potassium)

    ash = np.maximum(left, ASH_OF["phosphorus"] * phosphorus + ASH_OF["potassium"] * potassium)
    salts = SALTS_PER_POTASSIUM * potassium + ASH_OF["phosphorus"] * dissolved
    salts = np.minimum(salts, ash - ASH_OF["phosphorus"] * solid)
    placed.add("S_ash", "ash", salts)
    placed.add("X_ash", "ash", ash - salts)
    _note_misses(placed, sample, organic, ash)


def _elements(placed: Placed, sample: Sample, room: Array) -> tuple[Array, Array]:
    """Phosphorus and potassium, g/m³. What is assumed follows the dry matter, as far as the ash has room."""
    found = {name: sample.values[name] for name in ASH_OF if name in sample.values}
    oxides = sum((ASH_OF[name] * value for name, value in found.items()), np.zeros(sample.size))
    if found:
        advice = "" if "volatile_solids" in sample.figures else ", and give volatile_solids if the ash is richer"
        sample.refuse(
            oxides > room + ROUNDING * sample.values["total_solids"],
            max(found, key=lambda name: ASH_OF[name] * found[name].max()),
            lambda row: (
                f"{' with '.join(sample.shown(name, row) for name in found)} is more than the ash can hold: as oxides "
                f"that weighs {oxides[row]:,.0f} g/m³, and {sample.shown('total_solids', row)} has "
                f"{room[row]:,.0f} of ash. Check the units (P or P2O5, K or K2O){advice}"
            ),
        )
    for name in (name for name in ASH_OF if name not in sample.values):
        usual = sample.values["total_solids"] * sample.preset.values()[name].value / 1000
        found[name] = np.clip((room - oxides) / ASH_OF[name], 0, usual)
        oxides = oxides + ASH_OF[name] * found[name]
        lowered = "; lowered to what the ash can hold" if (found[name] < usual).any() else ""
        placed.assumptions.append(assumed(name, found[name], sample.preset.source_of(name) + lowered))
    return found["phosphorus"], found["potassium"]


def _note_misses(placed: Placed, sample: Sample, organic: Array, ash: Array) -> None:
    """The model weighs organic matter by its COD, which does not suit every feed."""
    solids = sample.values["total_solids"]
    too_heavy = organic + ash > solids * (1 + ROUNDING)
    other_ash = np.abs(ash - sample.values["ash"]) > NOTABLE_MISS * solids
    if "volatile_solids" not in sample.figures and not sample.preset.sheet:
        other_ash[:] = False  # the ash is only a guess
    if not (too_heavy | other_ash).any():
        return
    row = int((too_heavy if too_heavy.any() else other_ash).argmax())
    if too_heavy[row]:
        result = f"dry matter is {organic[row] + ash[row]:,.0f} g/m³ in place of {solids[row]:,.0f}"
    else:
        result = f"ash is {ash[row]:,.0f} g/m³ in place of {sample.values['ash'][row]:,.0f}"
    placed.notes.append(
        f"{placed.model.name} counts {organic[row]:,.0f} g/m³ of organic matter for {sample.shown('cod', row)}. "
        f"So its {result}."
    )
