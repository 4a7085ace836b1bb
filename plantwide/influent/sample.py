"""An analysis in one set of units, checked for figures that cannot all be true. No model comes into it."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError
from plantwide.influent.presets import MEANINGS, Assumption, Preset
from plantwide.influent.sheet import FIGURES, STRENGTHS, Figure
from plantwide.models.chemistry import NORMAL_MOLAR_VOLUME
from plantwide.reading.signal import Array

ROUNDING = 1e-9  # relative; two equal figures in different units may differ by this
METHANE_PER_COD = NORMAL_MOLAR_VOLUME / 64  # L/g
MOST_CONTENT = 1e6  # g/m³; what the whole sample weighs, unless a higher density is given
MOST_COD = 3e6  # g/m³; COD is oxygen, and may outweigh the sample: methanol has 1.2e6, and oil 2.7e6
COD_FIGURES = ("cod", "soluble_cod", "vfa")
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


class Sample:
    """`values` has an array for each figure given, in g/m³ (alkalinity in mol/m³), with one place for each row.

    It always has `cod`, and has `biodegradable_cod` if either of the figures that tell it was given.
    """

    def __init__(self, figures: Mapping[str, Figure], preset: Preset, rows: Rows | None = None) -> None:
        self.figures, self.preset, self.rows = figures, preset, rows
        self.size = 1 if rows is None else len(rows.numbers)
        self.values: dict[str, Array] = {}
        self.assumptions: list[Assumption] = []
        self._solids_used = False
        if missing := missing_from(figures):
            message = f"lacks {' and '.join(missing)}. An analysis needs COD or solids, TKN and ammonium"
            raise InputError(message, key=("analysis",))
        for name in ("total_solids", "volatile_solids", "cod", *FIGURES):
            if name in figures and name not in self.values:
                self.values[name] = self._per_cubic_metre(name)
            if name == "cod" and name not in figures:
                self.values[name] = self._volatile_solids() * self.assume("cod_per_volatile_solids")
                self._note("cod", self.values[name], "g COD/m3", "from the solids")
        if "biodegradable_share" in figures:
            self.values["biodegradable_cod"] = self.values["biodegradable_share"] * self.values["cod"]
        elif "methane_potential" in figures:
            self.values["biodegradable_cod"] = self.values["methane_potential"] / METHANE_PER_COD
        elif not self.values["tkn"].any():
            self.values["biodegradable_cod"] = self.values["cod"]
            self._note("biodegradable_share", np.ones(1), "-", "assumed of a feed with no nitrogen, such as methanol")
        self._check()

    def assume(self, name: str) -> float:
        value, source = self.preset.values()[name]
        self._note(name, np.array([value]), MEANINGS[name][0], f"{self.preset.name}: {source}")
        return value

    def _note(self, name: str, value: Array, unit: str, source: str) -> None:
        if all(name != known.name for known in self.assumptions):
            self.assumptions.append(Assumption(name, float(value.mean()), unit, source))

    def _per_cubic_metre(self, name: str) -> Array:
        figure = self.figures[name]
        value = np.full(self.size, figure.value, dtype=np.float64)
        if figure.per == "t" or (figure.per == "TS" and name == "total_solids"):  # as in "4.5 % DM"
            density = self.figures["density"].value if "density" in self.figures else self.assume("density")
            return np.asarray(value * density / 1000)
        if figure.per == "TS":
            if "total_solids" not in self.values:
                raise self.error("is given per dry matter, so the analysis needs total_solids too", name, 0)
            self._solids_used = True
            return value * self.values["total_solids"] / 1e6
        if figure.per == "m3":
            return value
        return value * (self._volatile_solids() if figure.per == "VS" else self.values["cod"]) / 1e6

    def _volatile_solids(self) -> Array:
        self._solids_used = True
        if "volatile_solids" in self.values:
            return self.values["volatile_solids"]
        if "total_solids" in self.values:
            return self.values["total_solids"] * self.assume("volatile_share")
        return self.values["cod"] / self.assume("cod_per_volatile_solids")

    def _check(self) -> None:
        weight = np.maximum(1000 * self.values.get("density", 0.0), MOST_CONTENT)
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
        return "methane_potential" if "methane_potential" in self.figures else "biodegradable_share"

    def shown(self, name: str, row: int) -> str:
        """A figure for a message, with how it came about if the user did not write it so."""
        value, given = self.values[name][row], self._given_as(name)
        number = f"{value:,.0f}" if 1000 <= value < 1e12 else f"{value:.4g}"
        if name == "ph":
            return f"ph ({number})"
        text = f"{number} {'mol' if name == 'alkalinity' else 'g'}/m³"
        if given != name:
            text = f"{text} of biodegradable COD"
        if given not in self.figures:
            text += f", estimated from {'volatile' if 'volatile_solids' in self.figures else 'total'}_solids"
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
        if "cod" in self.figures and "volatile_solids" in self.figures:
            least, most = (ratio * self.values["volatile_solids"] for ratio in USUAL_COD_PER_SOLIDS)
            if (odd := (cod < least) | (cod > most)).any():
                row = int(odd.argmax())
                notes.append(
                    f"{self.shown('cod', row)} and {self.shown('volatile_solids', row)} hardly go together: "
                    "a kg of organic matter has 1 to 3 kg of COD. The COD was used."
                )
        return notes
