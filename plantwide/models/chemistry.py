"""Acid-base and gas chemistry."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from plantwide.models.substances import AMMONIA, CARBON_DIOXIDE, NITROUS_OXIDE
from plantwide.symbolic import Expr, exp, floor, log, total

ZERO_CELSIUS = 273.15  # K
REFERENCE_TEMPERATURE = 298.15  # K
GAS_CONSTANT = 0.083145  # bar m³/(kmol K), as rounded in BSM2
NORMAL_MOLAR_VOLUME = 22.414  # m³/kmol at 0 °C and 1 atm

METHANE_COD = 64.0  # kg/kmol

# Electron equivalents, g COD per g N, with ammonium as zero.
NITRATE_COD, NITRITE_COD, DINITROGEN_COD = -32 / 7, -24 / 7, -12 / 7
NITROUS_OXIDE_COD = -16 / 7

WATER_PRODUCT, WATER_ENTHALPY = 1e-14, 55_900  # at 25 °C, and J/mol; as in ADM1

LOWEST_PH, HIGHEST_PH = -1.0, 15.0
_BISECTIONS, _NEWTON_STEPS = 6, 3


@dataclass(frozen=True)
class Acid:
    """A weak acid and its base: their sum in kmol/m³, and the charge of the protonated form."""

    amount: Expr
    constant: Expr
    protonated_charge: int = 0

    def base_share(self, protons: Expr) -> Expr:
        return self.constant / (self.constant + protons)

    def base(self, protons: Expr) -> Expr:
        return self.amount * self.constant / (self.constant + protons)


@dataclass(frozen=True)
class Gas:
    """A component that passes to a headspace or the air. `free` is its volatile form; `per_kmol` is in its own unit."""

    name: str  # as in `p_gas_ch4`
    substance: str  # as in the audit's "methane in biogas"
    component: str
    free: str
    per_kmol: float
    solubility: Expr  # kmol/(m³ bar)
    usual_share: float = 0.0  # of dry biogas; where the solvers start
    kla_ratio: float = 1.0  # its kLa over that of oxygen
    held_by_air: bool = False  # at a surface, the air film and not the liquid film holds it back
    in_air: float = 0.0  # bar
    takes_along: Mapping[str, float] = field(default_factory=dict)  # other components that leave with each unit of it

    def volatility(self, celsius: Expr) -> Expr:
        """Its concentration in a gas over that in the water, when the two are in balance."""
        return 1 / (self.solubility * GAS_CONSTANT * (celsius + ZERO_CELSIUS))


def _dissolving(at_25_degrees: float, kelvins: float, celsius: Expr) -> Expr:
    """Henry's constant at another temperature, kmol/(m³ bar)."""
    return at_25_degrees * exp(-kelvins * warming(celsius))


def ammonia(component: str, free: str, per_kmol: float, celsius: Expr) -> Gas:
    """Its solubility is that of AMOSTO (Sommer et al. 2022)."""
    kelvins = celsius + ZERO_CELSIUS
    per_atmosphere = exp(-160.559 + 8621.06 / kelvins + 25.6767 * log(kelvins) - 0.035388 * kelvins)
    return Gas("nh3", AMMONIA, component, free, per_kmol, per_atmosphere / 1.01325, held_by_air=True)


def nitrous_oxide(component: str, free: str, per_kmol: float, celsius: Expr) -> Gas:
    """Its solubility is that of Unisense's note on N₂O transfer, and its kLa follows the root of its diffusivity."""
    return Gas("n2o", NITROUS_OXIDE, component, free, per_kmol, _dissolving(0.0247, 2675, celsius), kla_ratio=0.914)


def carbon_dioxide(component: str, free: str, per_kmol: float, celsius: Expr) -> Gas:
    """Its solubility is that of ADM1."""
    solubility = _dissolving(0.035, 2334, celsius)
    return Gas("co2", CARBON_DIOXIDE, component, free, per_kmol, solubility, kla_ratio=0.956, in_air=4e-4)


def ammonium_constant(celsius: Expr) -> Expr:
    """As in ADM1."""
    return van_t_hoff(10**-9.25, 51_965, celsius)


def carbonic_constant(celsius: Expr) -> Expr:
    """From CO₂ to bicarbonate, as in ADM1."""
    return van_t_hoff(10**-6.35, 7646, celsius)


def carbonate(inorganic_carbon: Expr, celsius: Expr) -> Acid:
    """The second proton of carbonic acid. Its constant is 10,000 times below the first's, so it counts on its own."""
    return Acid(inorganic_carbon, van_t_hoff(10**-10.33, 14_900, celsius))


def van_t_hoff(at_25_degrees: Expr, enthalpy: Expr, celsius: Expr) -> Expr:
    """An equilibrium constant at another temperature; the enthalpy is in J/mol."""
    return at_25_degrees * exp(enthalpy / (100 * GAS_CONSTANT) * warming(celsius))


def warming(celsius: Expr) -> Expr:
    return 1 / REFERENCE_TEMPERATURE - 1 / (celsius + ZERO_CELSIUS)


def clean_water_oxygen(celsius: Expr) -> Expr:
    """Oxygen in fresh water under 1 atm of air, g/m³ (Benson and Krause 1984)."""
    x = 1 / (celsius + ZERO_CELSIUS)
    return exp(-139.34411 + x * (1.575701e5 + x * (-6.642308e7 + x * (1.2438e10 - x * 8.621949e11))))


def net_charge(protons: Expr, strong_ions: Expr, acids: Sequence[Acid], water: Expr) -> Expr:
    """Charge of a solution at this proton concentration, kmol/m³."""
    cations = total(acid.amount for acid in acids if acid.protonated_charge)
    return strong_ions + cations + protons - water / protons - total(acid.base(protons) for acid in acids)


def neutral_protons(strong_ions: Expr, acids: Sequence[Acid], water: Expr) -> Expr:
    """The proton concentration at which the solution is neutral, in a fixed number of steps.

    Charge rises with x = ln[H⁺], and |f''| ≤ f'. Bisection leaves an error under 0.29 in x, and each Newton
    step takes an error e to about e²/2, so the last reaches rounding for any pH from −1 to 15.
    """
    factor = 10 ** ((HIGHEST_PH - LOWEST_PH) / 4)
    protons: Expr = 10 ** (-(HIGHEST_PH + LOWEST_PH) / 2)
    for _ in range(_BISECTIONS):
        too_acid = net_charge(protons, strong_ions, acids, water) > 0
        protons = protons * (factor + too_acid * (1 / factor - factor))
        factor = math.sqrt(factor)
    for _ in range(_NEWTON_STEPS):
        protons = _newton_step(protons, strong_ions, acids, water)
    # Rounding has no derivative, so the Jacobian comes from one last step alone: exact, and cheap.
    protons = exp(floor(log(protons) * 2.0**40) / 2.0**40)
    return _newton_step(protons, strong_ions, acids, water)


def _newton_step(protons: Expr, strong_ions: Expr, acids: Sequence[Acid], water: Expr) -> Expr:
    buffering = protons * total(acid.base(protons) / (acid.constant + protons) for acid in acids)
    return protons * exp(-net_charge(protons, strong_ions, acids, water) / (protons + water / protons + buffering))
