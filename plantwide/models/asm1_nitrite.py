"""ASM1 with nitrite as the intermediate of nitrification and denitrification (Rousseau et al. 2008, Table 1)."""

from functools import partial
from typing import ClassVar

from plantwide.models import activated_sludge as asm
from plantwide.models.chemistry import DINITROGEN_COD, NITRATE_COD, NITRITE_COD
from plantwide.models.model import Component, Duty, Process, Route, monod
from plantwide.models.parameters import ASSUMED, POSITIVE, SHARE, YIELD, Parameter, Range
from plantwide.symbolic import Expr, Values

ASMN = "Hiatt and Grady (2008)"
REVIEW = "Sin et al. (2008)"
BSM2_RULE = "the BSM2 temperature rule"
THETA = Range(1, 1.3)


def _theta(name: str, value: float, source: str) -> Parameter:
    return Parameter(f"theta_{name}", value, "-", f"factor on {name} for each degree above 20 °C", source, THETA)


class Asm1Nitrite(asm.ActivatedSludge):
    name = "asm1-nitrite"
    usual_preset = "breton-pig-slurry"
    components: ClassVar[tuple[Component, ...]] = (
        Component("S_I", "soluble inerts", asm.COD, {"COD": 1, "N": "i_XP"}, "inert", scale=10),
        asm.S_S,
        asm.solid("X_I", "particulate inerts", "inert"),
        asm.X_S,
        asm.biomass("X_H", "heterotrophs"),
        asm.biomass("X_AI", "ammonium oxidisers"),
        asm.biomass("X_AA", "nitrite oxidisers"),
        asm.X_P,
        asm.S_O,
        asm.oxidised_nitrogen("S_NOI", "nitrite", "NO2", NITRITE_COD),
        asm.oxidised_nitrogen("S_NOA", "nitrate", "NO3", NITRATE_COD),
        asm.ammonium(signed=False),
        asm.S_ND,
        asm.X_ND,
        Component("X_NI", "nitrogen of the particulate inerts", asm.NITROGEN, {"N": 1}, "inert", particulate=True),
        asm.S_ALK,
    )
    emissions = (asm.dinitrogen(DINITROGEN_COD),)
    duties = (Duty("nitrification", "X_AI", "S_NH"),)
    routes = (Route("nitrification", "X_AA", "S_NOI", with_it="nitrate route", without_it="nitrite route"),)
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("mu_H", 6.25, "1/d", "maximum growth rate of heterotrophs", ASMN),
        Parameter("K_S", 20, "g COD/m3", "their half-saturation for substrate", ASMN, POSITIVE),
        Parameter("K_OH", 0.1, "g O2/m3", "their half-saturation for oxygen", ASMN, POSITIVE),
        Parameter("K_NOA", 0.2, "g N/m3", "their half-saturation for nitrate", ASMN, POSITIVE),
        Parameter("K_NOI", 0.2, "g N/m3", "their half-saturation for nitrite", ASMN, POSITIVE),
        Parameter("K_NH_H", 0.1, "g N/m3", "their half-saturation for ammonium as a nutrient", ASMN, POSITIVE),
        Parameter("b_H", 0.408, "1/d", "decay rate of heterotrophs", ASMN),
        Parameter("eta_NOA", 0.28, "-", "growth on nitrate, relative to oxygen", ASMN, SHARE),
        Parameter("eta_NOI", 0.48, "-", "growth on nitrite, relative to oxygen", f"3 × the 0.16 of {ASMN}", SHARE),
        Parameter("eta_h", 0.4, "-", "anoxic hydrolysis, relative to aerobic", ASMN, SHARE),
        Parameter("k_h", 2.208, "g COD/(g COD d)", "maximum hydrolysis rate", ASMN),
        Parameter("K_X", 0.15, "g COD/g COD", "half-saturation of hydrolysis", ASMN, POSITIVE),
        Parameter("k_a", 0.1608, "m3/(g COD d)", "ammonification rate", ASMN),
        Parameter("mu_AI", 0.78, "1/d", "maximum growth rate of ammonium oxidisers", ASMN),
        Parameter("K_NH", 0.5, "g N/m3", "their half-saturation for ammonium", REVIEW, POSITIVE),
        Parameter("K_OAI", 0.3, "g O2/m3", "their half-saturation for oxygen", ASSUMED, POSITIVE),
        Parameter("K_ALK", 0.1, "mol HCO3/m3", "their half-saturation for alkalinity", ASSUMED, POSITIVE),
        Parameter("b_AI", 0.096, "1/d", "their decay rate", ASMN),
        Parameter("mu_AA", 0.78, "1/d", "maximum growth rate of nitrite oxidisers", ASMN),
        Parameter("K_NOI_A", 1.5, "g N/m3", "their half-saturation for nitrite", REVIEW, POSITIVE),
        Parameter("K_OAA", 1.1, "g O2/m3", "their half-saturation for oxygen", ASSUMED, POSITIVE),
        # It only keeps ammonium from going negative. At K_NH_H, a basin that nitrifies fully would starve them.
        Parameter("K_NH_AA", 0.001, "g N/m3", "their half-saturation for ammonium as a nutrient", ASSUMED, POSITIVE),
        Parameter("b_AA", 0.096, "1/d", "their decay rate", ASMN),
        Parameter("Y_H", 0.6, "g COD/g COD", "aerobic yield of heterotrophs", ASMN, YIELD),
        Parameter("Y_HD", 0.54, "g COD/g COD", "anoxic yield of heterotrophs", ASMN, YIELD),
        Parameter("Y_AI", 0.18, "g COD/g N", "yield of ammonium oxidisers", ASMN, YIELD),
        Parameter("Y_AA", 0.06, "g COD/g N", "yield of nitrite oxidisers", ASMN, YIELD),
        Parameter("f_P", 0.08, "-", "share of dead biomass that stays inert", ASMN, SHARE),
        Parameter("i_XB", 0.08, "g N/g COD", "nitrogen in biomass", "as ADM1's biomass in BSM2", asm.NITROGEN_CONTENT),
        Parameter("i_XP", 0.03, "g N/g COD", "nitrogen in S_I and X_P", ASSUMED, asm.NITROGEN_CONTENT),
        Parameter("f_TSS", 0.75, "-", "g of solids per g of particulate COD", "BSM2", POSITIVE),
        _theta("mu_H", (4 / 3) ** 0.2, BSM2_RULE),
        _theta("b_H", (0.3 / 0.2) ** 0.2, BSM2_RULE),
        _theta("k_h", (3 / 2.5) ** 0.2, BSM2_RULE),
        _theta("k_a", (0.05 / 0.04) ** 0.2, BSM2_RULE),
        _theta("mu_AI", 1.10, ASSUMED),
        _theta("mu_AA", 1.06, ASSUMED),
        _theta("b_AI", (0.05 / 0.03) ** 0.2, BSM2_RULE),
        _theta("b_AA", (0.05 / 0.03) ** 0.2, BSM2_RULE),
    )

    def warm(self, rate: str, p: Values, T: Expr) -> Expr:
        """A rate constant at this temperature."""
        return p[rate] * p[f"theta_{rate}"] ** (T - 20)

    def processes(self, c: Values, p: Values, T: Expr) -> list[Process]:
        warm = partial(self.warm, p=p, T=T)
        aerobic = monod(c.S_O, p.K_OH)
        growth = warm("mu_H") * monod(c.S_S, p.K_S) * monod(c.S_NH, p.K_NH_H) * c.X_H
        nutrient = monod(c.S_NH, p.K_NH_AA)
        reduced = (1 - p.Y_HD) / p.Y_HD  # g COD that the acceptor takes up for each g of new biomass
        acceptors = aerobic + p.eta_h * (1 - aerobic) * monod(c.S_NOA + c.S_NOI, p.K_NOA)
        return [
            Process("aerobic growth", growth * aerobic, {"X_H": 1, "S_S": -1 / p.Y_H}, asm.AEROBIC),
            Process(
                "growth on nitrate",
                rate=p.eta_NOA * growth * (1 - aerobic) * monod(c.S_NOA, p.K_NOA),
                makes={"X_H": 1, "S_S": -1 / p.Y_HD, "S_NOA": -7 / 8 * reduced, "S_NOI": 7 / 8 * reduced},
                balanced_by=asm.ANOXIC,
            ),
            Process(
                "growth on nitrite",
                rate=p.eta_NOI * growth * (1 - aerobic) * monod(c.S_NOI, p.K_NOI),
                makes={"X_H": 1, "S_S": -1 / p.Y_HD, "S_NOI": -7 / 12 * reduced, "N2": 7 / 12 * reduced},
                balanced_by=asm.ANOXIC,
            ),
            Process(
                "ammonium oxidation",
                rate=warm("mu_AI") * monod(c.S_NH, p.K_NH) * monod(c.S_O, p.K_OAI) * monod(c.S_ALK, p.K_ALK) * c.X_AI,
                makes={"X_AI": 1, "S_NOI": 1 / p.Y_AI},
                balanced_by=asm.AEROBIC,
            ),
            Process(
                "nitrite oxidation",
                rate=warm("mu_AA") * monod(c.S_NOI, p.K_NOI_A) * monod(c.S_O, p.K_OAA) * nutrient * c.X_AA,
                makes={"X_AA": 1, "S_NOI": -1 / p.Y_AA, "S_NOA": 1 / p.Y_AA},
                balanced_by=asm.AEROBIC,
            ),
            asm.decay("X_H", warm("b_H"), c, p),
            asm.decay("X_AI", warm("b_AI"), c, p),
            asm.decay("X_AA", warm("b_AA"), c, p),
            *asm.breakdown(c, p, c.X_H, warm("k_a"), warm("k_h") * acceptors),
        ]
