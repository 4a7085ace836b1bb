"""The parameters of ADM1, with the values and names of the BSM2 benchmark."""

from collections.abc import Mapping

from plantwide.models.parameters import NON_NEGATIVE, PH, POSITIVE, SHARE, YIELD, Parameter, Range

BSM2 = "Rosen and Jeppsson (2006)"
ENTHALPY = Range(-2e5, 2e5)
_NAMES = {
    "sI": "soluble inerts", "xI": "particulate inerts", "xc": "composites", "ch": "carbohydrates", "pr": "proteins",
    "li": "lipids", "su": "sugars", "aa": "amino acids", "fa": "long-chain fatty acids", "va": "valerate",
    "bu": "butyrate", "c4": "valerate and butyrate", "pro": "propionate", "ac": "acetate", "h2": "hydrogen",
    "ch4": "methane", "co2": "carbon dioxide", "bac": "biomass", "I": "inerts", "IN": "ammonium", "w": "water",
}  # fmt: skip


def _each(name: str, values: Mapping[str, float], unit: str, meaning: str, allowed: Range) -> list[Parameter]:
    return [
        Parameter(name.format(key), value, unit, meaning.format(_NAMES[key]), BSM2, allowed)
        for key, value in values.items()
    ]


def _products(source: str, **shares: float) -> list[Parameter]:
    return _each(f"f_{{}}_{source}", shares, "kg COD/kg COD", f"share of {{}} from {_NAMES[source]}", SHARE)


PARAMETERS = (
    *_products("xc", sI=0.1, xI=0.2, ch=0.2, pr=0.2, li=0.3),
    *_products("li", fa=0.95),
    *_products("su", h2=0.19, bu=0.13, pro=0.27, ac=0.41),
    *_products("aa", h2=0.06, va=0.23, bu=0.26, pro=0.05, ac=0.40),
    *_products("fa", ac=0.7, h2=0.3),
    *_products("va", pro=0.54, ac=0.31, h2=0.15),
    *_products("bu", ac=0.8, h2=0.2),
    *_products("pro", ac=0.57, h2=0.43),
    *_each("N_{}", {"aa": 0.007}, "kmol N/kg COD", "nitrogen in {} and proteins", Range(0, 0.05, low_allowed=False)),
    *_each("N_{}", {"I": 0.06 / 14, "bac": 0.08 / 14, "xc": 0.0376 / 14},
           "kmol N/kg COD", "nitrogen in {}", Range(0, 0.02)),
    *_each(
        "C_{}",
        {"xc": 0.02786, "sI": 0.03, "xI": 0.03, "ch": 0.0313, "pr": 0.03, "li": 0.022, "su": 0.0313, "aa": 0.03,
         "fa": 0.0217, "va": 0.024, "bu": 0.025, "pro": 0.0268, "ac": 0.0313, "bac": 0.0313, "ch4": 0.0156},
        "kmol C/kg COD", "carbon in {}", Range(0, 0.1),
    ),
    *_each("Y_{}", {"su": 0.1, "aa": 0.08, "fa": 0.06, "c4": 0.06, "pro": 0.04, "ac": 0.05, "h2": 0.06},
           "kg COD/kg COD", "biomass yield on {}", YIELD),
    Parameter("k_dis", 0.5, "1/d", "disintegration rate", BSM2),
    *_each("k_hyd_{}", {"ch": 10, "pr": 10, "li": 10}, "1/d", "hydrolysis rate of {}", NON_NEGATIVE),
    *_each("k_m_{}", {"su": 30, "aa": 50, "fa": 6, "c4": 20, "pro": 13, "ac": 8, "h2": 35},
           "1/d", "maximum uptake rate of {}", NON_NEGATIVE),
    *_each("K_S_{}", {"su": 0.5, "aa": 0.3, "fa": 0.4, "c4": 0.2, "pro": 0.1, "ac": 0.15, "h2": 7e-6},
           "kg COD/m3", "half-saturation for {}", POSITIVE),
    Parameter("K_S_IN", 1e-4, "kmol N/m3", "half-saturation for inorganic nitrogen, all uptakes", BSM2, POSITIVE),
    *_each("K_Ih2_{}", {"fa": 5e-6, "c4": 1e-5, "pro": 3.5e-6},
           "kg COD/m3", "hydrogen that halves uptake of {}", POSITIVE),
    Parameter("K_I_nh3", 0.0018, "kmol N/m3", "free ammonia that halves uptake of acetate", BSM2, POSITIVE),
    *_each("pH_UL_{}", {"aa": 5.5, "ac": 7, "h2": 6}, "-", "upper limit of pH inhibition, degraders of {}", PH),
    *_each("pH_LL_{}", {"aa": 4, "ac": 6, "h2": 5}, "-", "lower limit of pH inhibition, degraders of {}", PH),
    *_each("k_dec_X{}", dict.fromkeys(("su", "aa", "fa", "c4", "pro", "ac", "h2"), 0.02),
           "1/d", "decay rate of the degraders of {}", NON_NEGATIVE),
    Parameter("eps_c4", 1e-6, "kg COD/m3", "keeps the competition of valerate and butyrate finite", BSM2, POSITIVE),
    Parameter("pK_w_base", 14, "-", "ion product of water at 25 °C", BSM2, Range(12, 16)),
    *_each("pK_a_{}_base", {"va": 4.86, "bu": 4.82, "pro": 4.88, "ac": 4.76, "co2": 6.35, "IN": 9.25},
           "-", "acid constant of {} at 25 °C", PH),
    *_each("dH_K_{}", {"w": 55900}, "J/mol", "enthalpy of dissociation of {}", ENTHALPY),
    *_each("dH_K_a_{}", {"co2": 7646, "IN": 51965}, "J/mol", "enthalpy of dissociation of {}", ENTHALPY),
    *_each("K_H_{}_base", {"h2": 7.8e-4, "ch4": 0.0014, "co2": 0.035},
           "kmol/(m3 bar)", "solubility of {} at 25 °C", POSITIVE),
    *_each("dH_K_H_{}", {"h2": -4180, "ch4": -14240, "co2": -19410}, "J/mol", "enthalpy of dissolving {}", ENTHALPY),
    Parameter("K_H_h2o_base", 0.0313, "bar", "vapour pressure of water at 25 °C", BSM2, SHARE),
    Parameter("B_h2o", 5290, "-", "temperature coefficient of that vapour pressure, in kelvin", BSM2, Range(0, 1e4)),
    Parameter("kLa", 200, "1/d", "transfer coefficient of every gas", BSM2, POSITIVE),
    Parameter("k_P", 5e4, "m3/(d bar)", "gas flow per unit of overpressure", BSM2, POSITIVE),
    Parameter("P_atm", 1.013, "bar", "outside pressure", BSM2, POSITIVE),
)  # fmt: skip
