"""ADM1 extended with denitrification, for pig slurry (Rousseau et al. 2008, Tables 2 and 3)."""

from dataclasses import replace
from operator import attrgetter

from plantwide.models.adm1 import CLOSED, Adm1, biomass, decay
from plantwide.models.adm1_parameters import ENTHALPY
from plantwide.models.chemistry import DINITROGEN_COD, NITRATE_COD, NITRITE_COD, Acid, Gas, van_t_hoff
from plantwide.models.model import Component, Process, inhibition, monod
from plantwide.models.parameters import ASSUMED, PH, POSITIVE, Parameter
from plantwide.models.substances import DINITROGEN, DISSOLVED_N2
from plantwide.symbolic import Expr, Values

# Each electron donor, with the ADM1 group whose yield it takes.
DONORS = {"va": "c4", "bu": "c4", "pro": "pro", "ac": "ac", "h2": "h2"}


def _nitrogen(name: str, meaning: str, form: str, cod: float, scale: float, species: str | None = None) -> Component:
    return Component(name, meaning, "kmol N/m3", {"N": 1, "COD": 14 * cod}, form, scale=scale, species=species)


def _nitrogen_of_products(p: Values) -> Expr:
    return (p.f_sI_xc + p.f_xI_xc) * p.N_I + p.f_pr_xc * p.N_aa


def _for_slurry(parameter: Parameter) -> Parameter:
    if parameter.name == "N_xc":
        return replace(parameter, default=_nitrogen_of_products, source="follows from its products")
    changed = {"N_I": 0.03 / 14, "k_hyd_ch": 0.2, "k_hyd_pr": 0.2, "k_hyd_li": 0.2, "K_I_nh3": 0.02}
    if parameter.name in changed:
        return replace(parameter, default=changed[parameter.name], source=ASSUMED)
    return parameter


class Adm1Denitrification(Adm1):
    name = "adm1-denitrification"
    usual_preset = "breton-pig-slurry"
    components = (
        *Adm1.components,
        _nitrogen("S_no3", "nitrate", "nitrate", NITRATE_COD, 1e-5, "NO3"),
        _nitrogen("S_no2", "nitrite", "nitrite", NITRITE_COD, 1e-5, "NO2"),
        replace(_nitrogen("S_n2", "dissolved N₂", DISSOLVED_N2, DINITROGEN_COD, 1e-4), substance=DINITROGEN),
        replace(biomass("X_bh", "denitrifiers"), needs_any_of=("S_no3", "S_no2")),
    )
    parameters = (
        *map(_for_slurry, Adm1.parameters),
        Parameter("k_m_dn", 10, "1/d", "maximum uptake rate of denitrifiers", ASSUMED),
        *(Parameter(f"k_m_dn_{s}", attrgetter("k_m_dn"), "1/d", f"the same on S_{s} alone", ASSUMED) for s in DONORS),
        Parameter("K_S_dn", 0.02, "kg COD/m3", "half-saturation of denitrifiers for acids", ASSUMED, POSITIVE),
        *(Parameter(f"K_S_dn_{s}", attrgetter("K_S_dn"), "kg COD/m3", f"the same for S_{s} alone", ASSUMED, POSITIVE)
          for s in DONORS if s != "h2"),
        Parameter("K_S_dn_h2", 1e-6, "kg COD/m3", "half-saturation of denitrifiers for hydrogen", ASSUMED, POSITIVE),
        Parameter("K_no3", 0.0005 / 14, "kmol N/m3", "half-saturation for nitrate", ASSUMED, POSITIVE),
        Parameter("K_no2", 0.0005 / 14, "kmol N/m3", "half-saturation for nitrite", ASSUMED, POSITIVE),
        Parameter("K_I_nox", 0.01 / 14, "kmol N/m3", "nitrate and nitrite that halve acetogenesis and methanogenesis",
                  ASSUMED, POSITIVE),
        Parameter("k_dec_bh", 0.02, "1/d", "decay rate of denitrifiers", ASSUMED),
        Parameter("pK_a_no2", 3.35, "-", "acid constant of nitrous acid", "Anthonisen et al. (1976)", PH),
        Parameter("K_H_n2_base", 6.5e-4, "kmol/(m3 bar)", "solubility of N₂ at 25 °C", "QSDsan's gas constants",
                  POSITIVE),
        Parameter("dH_K_H_n2", -10800, "J/mol", "enthalpy of dissolving N₂", ASSUMED, ENTHALPY),
    )  # fmt: skip

    def processes(self, c: Values, p: Values, T: Expr) -> list[Process]:
        rows = super().processes(c, p, T)
        for donor, group in DONORS.items():
            Y, substrate = p[f"Y_{group}"], f"S_{donor}"
            uptake = p[f"k_m_dn_{donor}"] * monod(c[substrate], p[f"K_S_dn_{donor}"]) * c.X_bh
            rows += [
                Process(
                    f"uptake of {substrate} on nitrate",
                    rate=uptake * monod(c.S_no3, p.K_no3),
                    makes={substrate: -1, "X_bh": Y, "S_no3": -(1 - Y) / 16, "S_no2": (1 - Y) / 16},
                    balanced_by=CLOSED,
                ),
                Process(
                    f"uptake of {substrate} on nitrite",
                    rate=uptake * monod(c.S_no2, p.K_no2),
                    makes={substrate: -1, "X_bh": Y, "S_no2": -(1 - Y) / 24, "S_n2": (1 - Y) / 24},
                    balanced_by=CLOSED,
                ),
            ]
        return [*rows, decay("X_bh", p.k_dec_bh, c)]

    def oxidant_inhibition(self, c: Values, p: Values) -> Expr:
        return inhibition(c.S_no3 + c.S_no2, p.K_I_nox)

    def acids(self, c: Values, p: Values, T: Expr) -> dict[str, Acid]:
        return super().acids(c, p, T) | {"S_no2": Acid(c.S_no2, 10**-p.pK_a_no2)}

    def strong_ions(self, c: Values) -> Expr:
        return super().strong_ions(c) - c.S_no3

    def gases(self, p: Values, T: Expr) -> list[Gas]:
        return [
            *super().gases(p, T),
            Gas("n2", DINITROGEN, "S_n2", "S_n2", 2, van_t_hoff(p.K_H_n2_base, p.dH_K_H_n2, T)),
        ]

    def start(self, inflow: Values, p: Values) -> dict[str, Expr]:
        return super().start(inflow, p) | {"S_no3": 0.0, "S_no2": 0.0}
