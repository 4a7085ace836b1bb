"""What the activated sludge models share: their kinds of component, and the processes of decay and hydrolysis."""

from collections.abc import Mapping
from typing import ClassVar

from plantwide.models.model import Component, Model, Process
from plantwide.symbolic import Expr, Values

COD, NITROGEN = "g COD/m3", "g N/m3"
ALKALINITY_USED_UP = 1.0  # mol/m³; ten times the half-saturation at which it slows nitrification
CHARGE = {"charge": "S_ALK"}
NO_DIVISION_BY_ZERO = 1e-30

S_S = Component("S_S", "readily biodegradable substrate", COD, {"COD": 1}, "biodegradable", 1, "substrate")
X_S = Component(
    "X_S", "slowly biodegradable substrate", COD, {"COD": 1}, "biodegradable", 10, "substrate", True, "f_TSS"
)
X_P = Component("X_P", "inert products of decay", COD, {"COD": 1, "N": "i_XP"}, "inert", 10, "other", True, "f_TSS")
S_O = Component("S_O", "dissolved oxygen", "g O2/m3", {"COD": -1}, "oxygen", 0.1)
S_ND = Component("S_ND", "soluble organic nitrogen", NITROGEN, {"N": 1}, "biodegradable", 1, "substrate")
X_ND = Component("X_ND", "particulate organic nitrogen", NITROGEN, {"N": 1}, "biodegradable", 1, "substrate", True)
S_ALK = Component("S_ALK", "alkalinity", "mol HCO3/m3", {"charge": 1}, "alkalinity", 0.1, signed=True)


def ammonium(*, signed: bool) -> Component:
    holds = {"N": 1, "charge": -1 / 14}
    return Component("S_NH", "ammonium and ammonia", NITROGEN, holds, "ammonium", signed=signed, species="NH4")


def oxidised_nitrogen(name: str, form: str, species: str, cod: float) -> Component:
    return Component(name, form, NITROGEN, {"N": 1, "COD": cod, "charge": 1 / 14}, form, species=species)


def biomass(name: str, meaning: str) -> Component:
    return Component(name, meaning, COD, {"COD": 1, "N": "i_XB"}, "biomass", 1, "population", True, "f_TSS")


def dinitrogen(cod: float) -> Component:
    return Component("N2", "nitrogen gas", NITROGEN, {"N": 1, "COD": cod}, "N2")


def decay(population: str, rate_constant: Expr, c: Values, p: Values) -> Process:
    return Process(
        f"decay of {population}",
        rate=rate_constant * c[population],
        makes={population: -1, "X_P": p.f_P, "X_S": 1 - p.f_P},
        balanced_by={"N": "X_ND"},
    )


def breakdown(c: Values, p: Values, heterotrophs: Expr, k_a: Expr, k_h: Expr) -> list[Process]:
    """Ammonification and hydrolysis. `k_h` includes the effect of the electron acceptors."""
    hydrolysis = k_h * heterotrophs / (p.K_X * heterotrophs + c.X_S + NO_DIVISION_BY_ZERO)
    return [
        Process("ammonification", k_a * c.S_ND * heterotrophs, {"S_ND": -1, "S_NH": 1}, CHARGE),
        Process("hydrolysis", hydrolysis * c.X_S, {"X_S": -1, "S_S": 1}),
        Process("hydrolysis of organic nitrogen", hydrolysis * c.X_ND, {"X_ND": -1, "S_ND": 1}),
    ]


class ActivatedSludge(Model):
    family = "asm"
    oxygen = "S_O"
    to_plant_units: ClassVar[Mapping[str, float]] = {"COD": 1e-3, "N": 1e-3, "charge": 1e-3}
    seed = 50.0

    def warnings(self, lowest: Mapping[str, float], highest: Mapping[str, float]) -> list[str]:
        notes = []
        if lowest["S_ALK"] < ALKALINITY_USED_UP <= highest["S_ALK"] + highest["S_NH"] / 14:
            notes.append(
                f"uses up its alkalinity (down to {lowest['S_ALK']:.2g} mol/m³), which stops nitrification. "
                "Give it more carbon for denitrification, or dose alkali."
            )
        if not 5 <= lowest["temperature"] <= highest["temperature"] <= 35:
            notes.append("is outside 5–35 °C, where the temperature rule of its rates does not hold.")
        return notes
