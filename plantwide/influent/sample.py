"""An analysis in one set of units, checked for figures that cannot all be true. No model comes into it."""

import copy
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError
from plantwide.influent.preset import Assumption, Preset, UsualSheet
from plantwide.influent.sheet import FIGURES, STRENGTHS, Figure
from plantwide.models.chemistry import NORMAL_MOLAR_VOLUME
from plantwide.reading.signal import Array

ROUNDING = 1e-9  # relative; two equal figures in different units may differ by this
METHANE_PER_COD = NORMAL_MOLAR_VOLUME / 64  # L/g
MOST_CONTENT = 1e6  # g/m³; what the whole sample weighs, unless a higher density is given
MOST_COD = 3e6  # g/m³; COD is oxygen, and may outweigh the sample: methanol has 1.2e6, and oil 2.7e6
COD_FIGURES = ("cod", "soluble_cod", "soluble_inert_cod", "vfa")
PROTEIN_PER_NITROGEN = 6.25  # by mass, as laboratories reckon it
USUAL_COD_PER_SOLIDS = (0.7, 3.0)  # of volatile solids; carbohydrate has 1.1 and fat 2.9


@dataclass(frozen=True, eq=False)
class Rows:
    """Where the samples of a series stand in its file. `sampled` is False where a figure fills a gap."""

    file: str
    numbers: NDArray[np.int64]
    sampled: Mapping[str, NDArray[np.bool_]]


def missing_from(names: Container[str]) -> list[str]:
    """What these figures lack to be an analysis."""
    strength = [] if any(name in names for name in STRENGTHS) else ["cod (or total_solids)"]
    return strength + [name for name in ("tkn", "ammonium_n") if name not in names]


def assumed(name: str, value: Array | float, source: str) -> Assumption:
    """A figure that was not given, in the unit that a bare number has in an analysis."""
    return Assumption(name, float(np.mean(value)), FIGURES[name].unit, source)


class Sample:
    """`values` has an array for each figure given, in g/m³ (alkalinity in mol/m³), with one place for each row.

    It always has `cod`, and has `biodegradable_cod` if either of the figures that tell it was given.
    """

    def __init__(
        self, figures: Mapping[str, Figure], preset: Preset, rows: Rows | None = None, *, with_ash: bool = False
    ) -> None:
        """A sample `with_ash` always has `total_solids` and `ash`."""
        self.figures, self.preset, self.rows = figures, preset, rows
        self.size = 1 if rows is None else len(rows.numbers)
        self.values: dict[str, Array] = {}
        self.assumptions: list[Assumption] = []
        self._solids_used = False
        self._ratios_used: set[str] = set()
        if not preset.sheet and (missing := missing_from(figures)):
            message = f"lacks {' and '.join(missing)}. An analysis needs COD or solids, TKN and ammonium"
            raise InputError(message, key=("analysis",))
        if preset.sheet and not self._has_strength():
            solids = self._in_wet_mass(np.full(self.size, 1000 * preset.sheet.total_solids.value))
            self._fill("total_solids", solids, preset.source_of("total_solids"))
        for name in ("total_solids", "volatile_solids", "cod", *FIGURES):
            if name in figures and name not in self.values:
                self.values[name] = self._per_cubic_metre(name)
            if name == "cod" and name not in figures:
                self._fill("cod", self._volatile_solids() * self._ratio("cod_per_volatile_solids"), "from the solids")
        if preset.sheet:
            self._fill_from(preset.sheet)
        if "biodegradable_share" in figures:
            self.values["biodegradable_cod"] = self.values["biodegradable_share"] * self.values["cod"]
        elif "methane_potential" in self.values:
            self.values["biodegradable_cod"] = self.values["methane_potential"] / METHANE_PER_COD
        elif not self.values["tkn"].any():
            self.values["biodegradable_cod"] = self.values["cod"]
            self._note("biodegradable_share", 1.0, "assumed of a feed with no nitrogen, such as methanol")
        if with_ash:
            self.values["ash"] = self._total_solids() - self._volatile_solids()
        self._check()

    @property
    def density(self) -> Array | float:
        return self.values.get("density", self.preset.density.value)

    def with_values(self, **changed: Array) -> "Sample":
        sample = copy.copy(self)
        sample.values = self.values | changed
        return sample

    def _has_strength(self) -> bool:
        if "volatile_solids" in self.figures and self.figures["volatile_solids"].per == "TS":
            return "total_solids" in self.figures
        return any(name in self.figures for name in STRENGTHS)

    def _fill_from(self, sheet: UsualSheet) -> None:
        """The main figures that were not given. They follow the dry matter, so a wetter silage is a weaker one."""
        values, source = self.values, self.preset.source_of
        if "tkn" not in values and "protein" in values:
            organic = values["protein"] / PROTEIN_PER_NITROGEN
            usual_ammonium = organic * sheet.ammonium_share.value / (1 - sheet.ammonium_share.value)
            self._fill("tkn", organic + values.get("ammonium_n", usual_ammonium), "from the protein")
        if "tkn" not in values:
            self._fill("tkn", self._total_solids() * sheet.tkn.value / 1000, source("tkn"))
        if "ammonium_n" not in values:
            self._fill("ammonium_n", values["tkn"] * sheet.ammonium_share.value, source("ammonium_share"))
        if sheet.methane_potential and not values.keys() & {"methane_potential", "biodegradable_share"}:
            potential = sheet.methane_potential.value
            values["methane_potential"] = potential * self._volatile_solids() / 1000
            self._note("methane_potential", potential, source("methane_potential"))

    def _ratio(self, name: str) -> Array | float:
        """A figure that only serves to work out others: as it was given, or else the preset's."""
        self._ratios_used.add(name)
        if name in self.figures:
            return np.full(self.size, self.figures[name].value, dtype=np.float64)
        value = self.preset.values()[name].value
        self._note(name, value, self.preset.source_of(name))
        return value

    def _fill(self, name: str, value: Array, source: str) -> None:
        self.values[name] = value
        self._note(name, value, source)

    def _note(self, name: str, value: Array | float, source: str) -> None:
        if all(name != known.name for known in self.assumptions):
            self.assumptions.append(assumed(name, value, source))

    def _in_wet_mass(self, per_tonne: Array) -> Array:
        return np.asarray(per_tonne * self._ratio("density") / 1000)

    def _per_cubic_metre(self, name: str) -> Array:
        figure = self.figures[name]
        value = np.full(self.size, figure.value, dtype=np.float64)
        if figure.per == "t" or (figure.per == "TS" and name == "total_solids"):  # as in "4.5 % DM"
            return self._in_wet_mass(value)
        if figure.per == "TS":
            if "total_solids" not in self.values and not self.preset.sheet:
                raise self.error("is given per dry matter, so the analysis needs total_solids too", name, 0)
            return value * self._total_solids() / 1e6
        if figure.per == "m3":
            return value
        return value * (self._volatile_solids() if figure.per == "VS" else self.values["cod"]) / 1e6

    def _total_solids(self) -> Array:
        self._solids_used = True
        if "total_solids" not in self.values:
            origin = "the volatile solids" if "volatile_solids" in self.values else "the COD"
            self._fill("total_solids", self._volatile_solids() / self._ratio("volatile_share"), f"from {origin}")
        return self.values["total_solids"]

    def _volatile_solids(self) -> Array:
        self._solids_used = True
        if "volatile_solids" in self.values:
            return self.values["volatile_solids"]
        if "total_solids" in self.values:
            return self.values["total_solids"] * self._ratio("volatile_share")
        return self.values["cod"] / self._ratio("cod_per_volatile_solids")

    def _check(self) -> None:
        weight = np.maximum(1000 * self.density, MOST_CONTENT)
        for name in sorted(self.figures.keys() - {"methane_potential"}):
            most = MOST_COD if name in COD_FIGURES else weight
            if (impossible := self.values[name] > most * (1 + ROUNDING)).any():
                row = int(impossible.argmax())
                raise self.error(f"{self.shown(name, row)} is more than a m³ can hold. Check its unit", name, row)
        for part, whole, why in (
            ("volatile_solids", "total_solids", 'A share of the dry matter is written "71 % of TS"'),
            ("ammonium_n", "tkn", "TKN is ammonium plus organic nitrogen"),
            ("soluble_cod", "cod", "It is part of the total"),
            ("vfa", "cod", "The acids are part of the COD"),
            ("vfa", "soluble_cod", "The acids are part of the soluble COD"),
            ("biodegradable_cod", "cod", "A kg of COD gives at most 350 L of methane"),
            ("vfa", "biodegradable_cod", "The acids are all biodegradable"),
            ("soluble_inert_cod", "cod", "It is part of the total"),
            ("soluble_inert_cod", "soluble_cod", "It is part of the soluble COD"),
            ("soluble_phosphorus", "phosphorus", "It is part of the total"),
            ("protein", "total_solids", "It is part of the dry matter"),
            ("lipid", "total_solids", "It is part of the dry matter"),
        ):
            if part in self.values and whole in self.values:
                self._check_within(part, whole, why)

    def _check_within(self, part: str, whole: str, why: str) -> None:
        if whole == "cod" and "cod" not in self.figures:
            why += ". Add cod to the analysis: the estimate is too low for fat, which has 2.9 kg of COD in a kg"
        self.refuse(
            self.values[part] > self.values[whole] * (1 + ROUNDING),
            part,
            lambda row: f"{self.shown(part, row)} is above {self.shown(whole, row)}, which cannot be. {why}",
        )

    def refuse(self, wrong: NDArray[np.bool_], name: str, message: Callable[[int], str]) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(message(row), name, row)

    def error(self, message: str, name: str, row: int) -> InputError:
        if self.rows is not None:
            return InputError(f"row {self.rows.numbers[row]}: {message}", self.rows.file)
        name = self._given_as(name)
        return InputError(message, key=("analysis", name) if name in self.figures else ("analysis",))

    def _given_as(self, name: str) -> str:
        if name != "biodegradable_cod":
            return name
        return "methane_potential" if "methane_potential" in self.values else "biodegradable_share"

    def shown(self, name: str, row: int) -> str:
        """A figure for a message, with how it came about if the user did not write it so."""
        value, given = self.values[name][row], self._given_as(name)
        number = f"{value:,.0f}" if 1000 <= value < 1e12 else f"{value:.4g}"
        if name in FIGURES and FIGURES[name].unit == "-":
            return f"{name} ({number})"
        text = f"{number} {'mol' if name == 'alkalinity' else 'g'}/m³"
        if given != name:
            text = f"{text} of biodegradable COD"
        if given == "cod" and given not in self.figures:
            text += f", estimated from {'volatile' if 'volatile_solids' in self.figures else 'total'}_solids"
        elif given not in self.figures:
            text += f", assumed for {self.preset.name}"
        elif self.rows and given in self.rows.sampled and not self.rows.sampled[given][row]:
            text += ", filled in between samples"
        return f"{given} ({text})"

    def warnings(self) -> list[str]:
        notes, cod, (low, high) = [], self.values["cod"], self.preset.usual_cod
        # Once both of these are given, the preset has next to no say in a concentrate such as methanol.
        is_divided = {"soluble_cod", "biodegradable_cod"} <= self.values.keys()
        if (unusual := (cod < low) | ((cod > high) & (not is_divided))).any():
            notes.append(
                f"{self.shown('cod', int(unusual.argmax()))} is far from what the preset {self.preset.name} is for. "
                "Check its unit (a bare number is in g/m³). If that is right, name another preset"
                + ("." if is_divided else ", or give both soluble_cod and biodegradable_share.")
            )
        solids = [name for name in STRENGTHS[1:] if name in self.figures]
        if solids and not self._solids_used:
            notes.append(f"{' and '.join(solids)} had no effect: solids stand in for the COD, and cod is given.")
        for name in ("volatile_share", "cod_per_volatile_solids"):
            if name in self.figures and name not in self._ratios_used:
                notes.append(f"{name} had no effect: what it would give is in the analysis, or is not needed.")
        if "cod" in self.figures and "volatile_solids" in self.figures:
            least, most = (ratio * self.values["volatile_solids"] for ratio in USUAL_COD_PER_SOLIDS)
            if (odd := (cod < least) | (cod > most)).any():
                row = int(odd.argmax())
                notes.append(
                    f"{self.shown('cod', row)} and {self.shown('volatile_solids', row)} hardly go together: "
                    "a kg of organic matter has 1 to 3 kg of COD. The COD was used."
                )
        return notes
