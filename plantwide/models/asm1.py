"""Activated Sludge Model No. 1 (Henze et al. 1987) with the values and temperature rules of BSM2."""

from plantwide.models import activated_sludge as asm
from plantwide.models.chemistry import ZERO_CELSIUS
from plantwide.models.model import Component, Duty, Process, monod, number
from plantwide.models.parameters import POSITIVE, SHARE, YIELD, Parameter, Range
from plantwide.symbolic import Expr, Values, exp, log

BSM2 = "BSM2 (Gernaey et al. 2014)"
# The benchmarks round these, and COD closes only if nitrate and N₂ are valued with the same figures.
NITRIFICATION_OXYGEN, DENITRIFICATION_OXYGEN = 4.57, 2.86


def _rate(name: str, at_15: float, at_10: float, unit: str, meaning: str) -> tuple[Parameter, Parameter]:
    def in_proportion(p: Values) -> Expr:
        """So that a rate that is set at 15 °C alone keeps its dependence on temperature."""
        return p[name] / at_15 * at_10

    return (
        Parameter(name, at_15, unit, f"{meaning} at 15 °C", BSM2, POSITIVE),
        Parameter(f"{name}_10", in_proportion, unit, f"the same at 10 °C; follows {name} unless set", BSM2, POSITIVE),
    )


class Asm1(asm.ActivatedSludge):
    name = "asm1"
    components = (
        Component("S_I", "soluble inerts", asm.COD, {"COD": 1}, "inert", scale=10),
        asm.S_S,
        asm.solid("X_I", "particulate inerts", "inert", N="i_XP"),
        asm.X_S,
        asm.biomass("X_BH", "heterotrophs"),
        asm.biomass("X_BA", "nitrifiers"),
        asm.X_P,
        asm.S_O,
        asm.oxidised_nitrogen("S_NO", "nitrate", "NO3", -NITRIFICATION_OXYGEN),
        asm.ammonium(signed=True),  # heterotrophs take it up even where there is none
        asm.S_ND,
        asm.X_ND,
        asm.S_ALK,
    )
    emissions = (asm.dinitrogen(DENITRIFICATION_OXYGEN - NITRIFICATION_OXYGEN),)
    duties = (Duty("nitrification", "X_BA", "S_NH"),)
    parameters = (
        *_rate("mu_H", 4, 3, "1/d", "maximum growth rate of heterotrophs"),
        *_rate("b_H", 0.3, 0.2, "1/d", "decay rate of heterotrophs"),
        *_rate("mu_A", 0.5, 0.3, "1/d", "maximum growth rate of nitrifiers"),
        *_rate("b_A", 0.05, 0.03, "1/d", "decay rate of nitrifiers"),
        *_rate("k_h", 3, 2.5, "g COD/(g COD d)", "maximum hydrolysis rate"),
        *_rate("k_a", 0.05, 0.04, "m3/(g COD d)", "ammonification rate"),
        Parameter("K_S", 10, "g COD/m3", "half-saturation of heterotrophs for substrate", BSM2, POSITIVE),
        Parameter("K_OH", 0.2, "g O2/m3", "their half-saturation for oxygen", BSM2, POSITIVE),
        Parameter("K_NO", 0.5, "g N/m3", "their half-saturation for nitrate", BSM2, POSITIVE),
        Parameter("K_NH", 1, "g N/m3", "half-saturation of nitrifiers for ammonium", BSM2, POSITIVE),
        Parameter("K_OA", 0.4, "g O2/m3", "their half-saturation for oxygen", BSM2, POSITIVE),
        Parameter("K_X", 0.1, "g COD/g COD", "half-saturation of hydrolysis", BSM2, POSITIVE),
        Parameter("eta_g", 0.8, "-", "anoxic growth, relative to aerobic", BSM2, SHARE),
        Parameter("eta_h", 0.8, "-", "anoxic hydrolysis, relative to aerobic", BSM2, SHARE),
        Parameter("Y_H", 0.67, "g COD/g COD", "yield of heterotrophs", BSM2, YIELD),
        Parameter("Y_A", 0.24, "g COD/g N", "yield of nitrifiers", BSM2, YIELD),
        Parameter("f_P", 0.08, "-", "share of dead biomass that stays inert", BSM2, SHARE),
        Parameter("i_XB", 0.08, "g N/g COD", "nitrogen in biomass", BSM2, asm.NITROGEN_CONTENT),
        Parameter("i_XP", 0.06, "g N/g COD", "nitrogen in X_I and X_P", BSM2, asm.NITROGEN_CONTENT),
        Parameter("f_TSS", 0.75, "-", "g of solids per g of particulate COD", BSM2, POSITIVE),
        Parameter("S_O_sat", 8, "g O2/m3", "oxygen saturation at 15 °C", BSM2, POSITIVE),
        Parameter("theta_kLa", 1.024, "-", "factor on kLa for each degree above 15 °C", BSM2, Range(1, 1.1)),
    )

    def processes(self, c: Values, p: Values, T: Expr) -> list[Process]:
        def warm(name: str) -> Expr:
            return p[name] * exp(log(p[name] / p[f"{name}_10"]) / 5 * (T - 15))

        aerobic = monod(c.S_O, p.K_OH)
        anoxic = (1 - aerobic) * monod(c.S_NO, p.K_NO)
        growth = warm("mu_H") * monod(c.S_S, p.K_S) * c.X_BH
        denitrified = (1 - p.Y_H) / (DENITRIFICATION_OXYGEN * p.Y_H)
        return [
            Process("aerobic growth", growth * aerobic, {"X_BH": 1, "S_S": -1 / p.Y_H}, asm.AEROBIC),
            Process(
                "anoxic growth",
                rate=p.eta_g * growth * anoxic,
                makes={"X_BH": 1, "S_S": -1 / p.Y_H, "S_NO": -denitrified, "N2": denitrified},
                balanced_by=asm.ANOXIC,
            ),
            Process(
                "nitrification",
                rate=warm("mu_A") * monod(c.S_NH, p.K_NH) * monod(c.S_O, p.K_OA) * c.X_BA,
                makes={"X_BA": 1, "S_NO": 1 / p.Y_A},
                balanced_by=asm.AEROBIC,
            ),
            asm.decay("X_BH", warm("b_H"), c, p),
            asm.decay("X_BA", warm("b_A"), c, p),
            *asm.breakdown(c, p, c.X_BH, warm("k_a"), warm("k_h") * (aerobic + p.eta_h * anoxic)),
        ]

    def parameter_warnings(self, p: Values) -> list[str]:
        return [
            f"has {name}_10 = {p[f'{name}_10']:g} above {name} = {p[name]:g}, so this rate falls as the water warms."
            for name in ("mu_H", "b_H", "mu_A", "b_A", "k_h", "k_a")
            if number(p[f"{name}_10"]) > number(p[name])
        ]

    def oxygen_saturation(self, p: Values, T: Expr) -> Expr:
        def solubility(celsius: Expr) -> Expr:
            theta = (celsius + ZERO_CELSIUS) / 100
            return 87.4755 / theta + 24.4526 * log(theta)

        return p.S_O_sat * exp(solubility(T) - solubility(15.0))

    def kla_factor(self, p: Values, T: Expr) -> Expr:
        return exp(log(p.theta_kLa) * (T - 15))
