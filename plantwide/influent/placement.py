"""Fractions as the components of a model, found by what each component declares: its form, phase and contents."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from plantwide.errors import InputError
from plantwide.influent.fractions import Fractions, share
from plantwide.influent.presets import ACID_MIX, NITROGEN_FREE_MIX, Assumption
from plantwide.models.model import Component, Model, number
from plantwide.reading.signal import Array
from plantwide.symbolic import Values

PROTEIN_NITROGEN = 0.098  # g N/g COD, as in ADM1; for models that keep organic nitrogen apart from its COD
ROUNDING = 1e-14  # g N/g COD


@dataclass(frozen=True)
class _Phase:
    """The dissolved or the particulate components. A `*_nitrogen` one holds nitrogen and no COD."""

    lean: Mapping[str, float]  # the biodegradable components that are not protein, with their shares
    protein: str | None
    food_nitrogen: str | None
    inert: str
    inert_nitrogen: str | None


@dataclass(frozen=True)
class Demand:
    """The nitrogen contents of the inerts, g N/g COD, that the samples allow, and the rows that set each end."""

    low: float
    high: float
    low_row: int
    high_row: int

    def allows(self, content: float) -> bool:
        return self.low - ROUNDING <= content <= self.high + ROUNDING


def _of_form(model: Model, form: str) -> list[Component]:
    """An extension divides an analysis as its base does, so its new components get none of it."""
    return [part for part in model.components if part.form == form and part.name not in model.added]


def inert_nitrogen_parameter(model: Model) -> str | None:
    """The parameter that is the nitrogen content of the model's inerts, the particulate ones first."""
    inerts = sorted(_of_form(model, "inert"), key=lambda part: not part.particulate)
    return next((held for part in inerts if isinstance(held := part.holds.get("N"), str)), None)


def per_cod(model: Model) -> float:
    """From a nitrogen content in the model's units to g N/g COD."""
    return model.to_plant_units["N"] / model.to_plant_units["COD"]


class Placement:
    """Where the parts of an analysis go in one model."""

    def __init__(self, model: Model) -> None:
        self.model, self.parameter = model, inert_nitrogen_parameter(model)
        self.acids = ACID_MIX if ACID_MIX.keys() <= model.by_name.keys() else {}
        self.phases = (self._phase(particulate=False), self._phase(particulate=True))
        self.ammonium = self._needed("ammonium", self._of_form("ammonium"))

    def _of_form(self, form: str) -> list[Component]:
        return _of_form(self.model, form)

    def _needed(self, what: str, found: list[Component]) -> str:
        if not found:
            message = f"{self.model.name} has no component for {what}, so it cannot take an analysis"
            raise InputError(f"{message}. Give concentrations", key=("analysis",))
        return found[0].name

    def _phase(self, *, particulate: bool) -> _Phase:
        def find(form: str, *, with_cod: bool) -> list[Component]:
            parts = (part for part in self._of_form(form) if part.particulate == particulate)
            return [part for part in parts if ("COD" in part.holds) == with_cod and part.name not in self.acids]

        phase, p = "particulate" if particulate else "soluble", self.model.values({})
        food = sorted(find("biodegradable", with_cod=True), key=lambda part: self._nitrogen_in(part.name, p))
        leanest = self._needed(f"{phase} biodegradable COD", food)
        lean = {part.name: NITROGEN_FREE_MIX[part.name] for part in food if part.name in NITROGEN_FREE_MIX}
        is_richer = self._nitrogen_in(food[-1].name, p) > self._nitrogen_in(leanest, p)
        return _Phase(
            lean={name: weight / sum(lean.values()) for name, weight in lean.items()} or {leanest: 1.0},
            protein=food[-1].name if is_richer else None,
            food_nitrogen=next(
                (part.name for part in find("biodegradable", with_cod=False) if "N" in part.holds), None
            ),
            inert=self._needed(f"{phase} inert COD", find("inert", with_cod=True)),
            inert_nitrogen=next((part.name for part in find("inert", with_cod=False) if "N" in part.holds), None),
        )

    def _grams(self, quantity: str, name: str, p: Values) -> float:
        """What one unit of a component holds, in g/m³ (charge in mol/m³)."""
        return 1000 * number(self.model.content(quantity, {name: 1.0}, p))

    def _nitrogen_in(self, name: str, p: Values) -> float:
        return self._grams("N", name, p) / self._grams("COD", name, p)

    def inert_content(self, p: Values) -> float:
        return number(p[self.parameter]) * per_cod(self.model) if self.parameter else 0.0

    def _nitrogen(self, fractions: Fractions, p: Values) -> tuple[Array, Array, list[Array]]:
        """The organic N that is free to be placed, the COD that takes `inert_content`, and the room in protein."""
        measured = fractions.sample.values
        free = np.maximum(measured["tkn"] - measured["ammonium_n"], 0)
        adjustable, room = np.zeros_like(free), []
        for phase, food, inert in zip(self.phases, fractions.food, fractions.inert, strict=True):
            lean = sum(part * self._nitrogen_in(name, p) for name, part in phase.lean.items())
            follows = self.parameter and self.model.by_name[phase.inert].holds.get("N") == self.parameter
            free = free - food * lean - (0.0 if follows else inert * self._nitrogen_in(phase.inert, p))
            adjustable = adjustable + inert * (bool(follows) + bool(phase.inert_nitrogen))
            protein = self._nitrogen_in(phase.protein, p) - lean if phase.protein else 0.0
            room.append(food * (PROTEIN_NITROGEN if phase.food_nitrogen else protein))
        return free, adjustable, room

    def demand(self, fractions: Fractions, p: Values) -> Demand:
        free, inert, room = self._nitrogen(fractions, p)
        surplus = np.zeros_like(free) if any(phase.food_nitrogen for phase in self.phases) else free - sum(room)
        rounding = 1e-12 * fractions.sample.values["tkn"]
        with np.errstate(over="ignore"):
            low = np.divide(surplus, inert, out=np.where(surplus > 0, math.inf, 0.0), where=inert > 0)
            high = np.divide(free, inert, out=np.where(free < 0, -math.inf, math.inf), where=inert > 0)
        low[surplus <= rounding] = 0.0
        return Demand(float(low.max()), float(high.min()), int(low.argmax()), int(high.argmin()))

    def _surplus(self, fractions: Fractions, p: Values) -> Array:
        """The organic nitrogen, g/m³, that finds no place. It is negative where the inerts need more than there is."""
        free, adjustable, room = self._nitrogen(fractions, p)
        degradable = free - self.inert_content(p) * adjustable
        most = math.inf if any(phase.food_nitrogen for phase in self.phases) else sum(room)
        return np.asarray(degradable - np.clip(degradable, 0, most))

    def adjust(self, fractions: Fractions, p: Values) -> tuple[Fractions, str]:
        """Fractions that suit the plant's inert nitrogen content, and a warning if they had to change.

        Only a minor feed can need this, since the content is fitted to the others. Its ammonium makes up the
        difference, which keeps its COD and TKN. Where the ammonium runs out, the feed carries more nitrogen than
        was measured. Its degradability never gives way, or its methane would depend on its dose.
        """
        content, measured = self.inert_content(p), fractions.sample.values
        if self.demand(fractions, p).allows(content):
            return fractions, ""
        ammonium = measured["ammonium_n"] + self._surplus(fractions, p)
        sample = copy.copy(fractions.sample)
        sample.values = measured | {"ammonium_n": np.maximum(ammonium, 0)}
        sample.values["tkn"] = measured["tkn"] + np.maximum(-ammonium, 0)

        changes = [
            f"{name} is taken as {taken.mean():,.0f} g/m³ in place of {given.mean():,.0f}"
            for name, given, taken in (
                ("ammonium_n", measured["ammonium_n"], sample.values["ammonium_n"]),
                ("tkn", measured["tkn"], sample.values["tkn"]),
            )
            if np.abs(taken - given).max() > 1e-9 * measured["cod"].max()
        ]
        note = (
            f"its organic nitrogen does not suit the plant's inerts, which hold {content:.3g} g N/g COD and follow "
            f"the main feeds. So its {', and its '.join(changes)}."
        )
        return replace(fractions, sample=sample), note if changes else ""

    def place(self, fractions: Fractions, p: Values) -> tuple[dict[str, Array], list[Assumption]]:
        """The concentrations, at an inert nitrogen content that meets the `demand`."""
        c: dict[str, Any] = {}

        def add(name: str, quantity: str, grams: Array) -> None:
            c[name] = c.get(name, 0.0) + grams / self._grams(quantity, name, p)

        sample, content = fractions.sample, self.inert_content(p)
        free, adjustable, room = self._nitrogen(fractions, p)
        degradable = np.maximum(free - content * adjustable, 0)
        proteins = _protein_shares(fractions, degradable, room)
        for name, part in (self.acids or self.phases[0].lean).items():
            add(name, "COD", fractions.vfa * part)
        for index, phase in enumerate(self.phases):
            food, inert = fractions.food[index], fractions.inert[index]
            add(phase.inert, "COD", inert)
            if phase.inert_nitrogen:
                add(phase.inert_nitrogen, "N", inert * content)
            if phase.food_nitrogen:
                add(phase.food_nitrogen, "N", proteins[index] * room[index])
            elif phase.protein:
                add(phase.protein, "COD", food * proteins[index])
                food = food * (1 - proteins[index])
            for name, part in phase.lean.items():
                add(name, "COD", food * part)
        if carrier := self.phases[0].food_nitrogen or self.phases[1].food_nitrogen:
            add(carrier, "N", np.maximum(degradable - sum(room), 0))  # as urea is: nitrogen with no COD
        add(self.ammonium, "N", sample.values["ammonium_n"])
        nitrate = sample.values.get("nitrate_n", np.zeros(sample.size))
        if found := self._of_form("nitrate"):
            add(found[0].name, "N", nitrate)
        else:
            message = f"{self.model.name} has no nitrate. Leave nitrate_n out, or use a model that has"
            sample.refuse(nitrate > 0, "nitrate_n", lambda _: message)
        for carbon in [part for part in self._of_form("inorganic") if "C" in part.holds][:1]:
            add(carbon.name, "C", 12 * fractions.inorganic_carbon)

        # Alkalinity is the strong-ion difference, with ammonium counted as a cation and nitrate as an anion.
        difference = fractions.alkalinity - (sample.values["ammonium_n"] - nitrate) / 14
        for ions in self._of_form("alkalinity")[:1] or self._of_form("strong ions")[:2]:
            carried: Any = self.model.content("charge", c, p)
            add(ions.name, "charge", difference - 1000 * carried)
            c[ions.name] = np.maximum(c[ions.name], 0)

        soluble, particulate = fractions.food
        protein = share(proteins[0] * soluble + proteins[1] * particulate, soluble + particulate)
        source = "of the biodegradable COD that is not VFA; fitted to the organic nitrogen"
        return c, [Assumption("protein_share", float(protein.mean()), "-", source, "fitted")]


def _protein_shares(fractions: Fractions, nitrogen: Array, room: list[Array]) -> list[Array]:
    """The preset's shares of protein, all moved towards none or towards all until they hold this nitrogen."""
    preset = fractions.sample.preset
    usual = (preset.soluble_protein_share.value, preset.particulate_protein_share.value)
    held = usual[0] * room[0] + usual[1] * room[1]
    up_to_usual, beyond = share(nitrogen, held), share(nitrogen - held, room[0] + room[1] - held)
    return [each * up_to_usual + (1 - each) * beyond for each in usual]


placement = lru_cache(maxsize=32)(Placement)
