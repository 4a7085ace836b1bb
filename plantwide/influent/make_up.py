"""Protein, lipid and carbohydrate. Each that is measured is taken to be as biodegradable as the rest of its sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantwide.influent.fractions import Fractions, share
from plantwide.influent.preset import Assumption
from plantwide.influent.sample import ROUNDING, assumed
from plantwide.models.adm1_manure import DRY_MASS
from plantwide.reading.signal import Array

COD_PER_MASS = {"protein": 1 / DRY_MASS["X_pr"], "lipid": 1 / DRY_MASS["X_li"]}


def without_vfa(fractions: Fractions) -> Array:
    return fractions.sample.values["cod"] - fractions.vfa


def _measured_share(fractions: Fractions, name: str, most: Array | float) -> Array:
    """The share of protein or lipid in the COD that is not VFA."""
    sample, whole = fractions.sample, without_vfa(fractions)
    cod = sample.values[name] * COD_PER_MASS[name]
    sample.refuse(
        cod > whole * (most + ROUNDING),
        name,
        lambda row: (
            f"{sample.shown(name, row)} has {cod[row]:,.0f} g/m³ of COD, but {sample.shown('cod', row)} leaves only "
            f"{(whole * most)[row]:,.0f} beside the {'acids' if name == 'protein' else 'acids and the protein'}. "
            "Check both, and give the cod if it was measured"
        ),
    )
    return share(cod, whole)


def given_protein_share(fractions: Fractions) -> Array | None:
    """Of the biodegradable COD that is not VFA, if the analysis tells it."""
    if "protein" in fractions.sample.values:
        return _measured_share(fractions, "protein", 1.0)
    return fractions.sample.values.get("protein_share")


def _moved(usual: Sequence[float], wanted: Array, room: Sequence[Array]) -> list[Array]:
    """A share for each phase: the usual ones, all moved towards none or towards all until they hold what is wanted."""
    held = usual[0] * room[0] + usual[1] * room[1]
    up_to_usual, beyond = share(wanted, held), share(wanted - held, room[0] + room[1] - held)
    return [each * up_to_usual + (1 - each) * beyond for each in usual]


def protein_shares(fractions: Fractions, wanted: Array, room: Sequence[Array]) -> list[Array]:
    """Of each phase's food. `room` is what the phase holds if it is all protein, as nitrogen or as COD."""
    preset = fractions.sample.preset
    return _moved((preset.soluble_protein_share.value, preset.particulate_protein_share.value), wanted, room)


def _of_food(fractions: Fractions, shares: Sequence[Array]) -> Array:
    soluble, particulate = fractions.food
    return share(shares[0] * soluble + shares[1] * particulate, soluble + particulate)


def lipid_shares(fractions: Fractions, proteins: Sequence[Array]) -> list[Array]:
    """Of each phase's food that is not protein."""
    sample = fractions.sample
    usual = (sample.preset.soluble_lipid_share.value, sample.preset.particulate_lipid_share.value)
    if "lipid" not in sample.values:
        return [np.full(sample.size, each) for each in usual]
    lipid = _measured_share(fractions, "lipid", most=1 - _of_food(fractions, proteins))
    room = [food * (1 - protein) for food, protein in zip(fractions.food, proteins, strict=True)]
    return _moved(usual, lipid * sum(fractions.food), room)


def listed_protein(fractions: Fractions, proteins: Sequence[Array]) -> list[Assumption]:
    if given_protein_share(fractions) is not None:
        return []
    source = "of the biodegradable COD that is not VFA; fitted to the organic nitrogen"
    return [replace(assumed("protein_share", _of_food(fractions, proteins), source), kind="fitted")]


def listed_lipid(fractions: Fractions, proteins: Sequence[Array]) -> list[Assumption]:
    if "lipid" in fractions.sample.values:
        return []
    lipids = [lipid * (1 - protein) for lipid, protein in zip(lipid_shares(fractions, proteins), proteins, strict=True)]
    mass = _of_food(fractions, lipids) * without_vfa(fractions) / COD_PER_MASS["lipid"]
    return [assumed("lipid", mass, fractions.sample.preset.source_of("particulate_lipid_share"))]
