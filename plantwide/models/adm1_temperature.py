"""How the rates of `adm1-manure` follow temperature.

A digester's culture has adapted to it, so each rate is the highest of three cardinal temperature curves (Rosso et
al. 1993): a psychrophilic, a mesophilic and a thermophilic one. At 35 °C every constant has its stated value.
"""

from typing import NamedTuple

from plantwide.models.parameters import ASSUMED, POSITIVE, Parameter
from plantwide.symbolic import Expr, Values, clip, maximum

MESOPHILIC_REFERENCE, THERMOPHILIC_REFERENCE = 35.0, 55.0  # °C
ADM1_REPORT = "ADM1's thermophilic set (Batstone et al. 2002, as quoted by Wolfsberger 2008)"


class Cardinal(NamedTuple):
    """The lowest, best and highest temperature of a culture, °C."""

    lowest: float
    best: float
    highest: float

    def activity(self, celsius: Expr) -> Expr:
        """1 at the best temperature, and 0 outside the range."""
        low, best, high = self
        T = clip(celsius, low, high)
        return (
            (T - high)
            * (T - low) ** 2
            / ((best - low) * ((best - low) * (T - best) - (best - high) * (best + low - 2 * T)))
        )


PSYCHROPHILIC = Cardinal(0, 18, 25)  # the coldest group of slurry methanogens in ABM (Aarhus University)
MESOPHILIC = Cardinal(8.14, 37.71, 45.02)  # Heegstra and Moradvandi's fit for acetate and hydrogen uptake
THERMOPHILIC = Cardinal(30, 55, 65)  # the warmest group of ABM, with 65 °C assumed in place of 60

# By group, the rate at 55 °C over that at 35 °C; and likewise the half-saturations that differ.
_RATES = {"su": 70 / 30, "aa": 70 / 50, "fa": 10 / 6, "c4": 30 / 20, "pro": 20 / 13, "ac": 16 / 8, "h2": 1.0}
_HALF_SATURATIONS = {"su": 2.0, "c4": 2.0, "pro": 3.0, "ac": 2.0, "h2": 50 / 7}
HYDROLYSIS = ("k_dis", "k_hyd_ch", "k_hyd_pr", "k_hyd_li", "k_hyd_fast", "k_hyd_slow")

PARAMETERS = (
    Parameter("cold_rates", 0.474 / 7.2, "-", "the psychrophiles' best rates over those at 35 °C", "ABM 2.0"),
    Parameter("hot_hydrolysis", 2, "-", "hydrolysis at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE),
    Parameter("hot_decay", 2, "-", "decay at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE),
    *(
        Parameter(f"hot_k_m_{group}", ratio, "-", f"k_m_{group} at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE)
        for group, ratio in _RATES.items()
    ),
    Parameter("hot_K_Ih2", 3, "-", "hydrogen that inhibits at 55 °C over that at 35 °C", ASSUMED, POSITIVE),
)


def thermophilic_share(celsius: Expr) -> Expr:
    """0 up to 35 °C, and 1 from 55 °C on."""
    return clip((celsius - MESOPHILIC_REFERENCE) / (THERMOPHILIC_REFERENCE - MESOPHILIC_REFERENCE), 0, 1)


def at_temperature(p: Values, celsius: Expr) -> Values:
    """The parameters with each rate, half-saturation and hydrogen inhibition as it is at this temperature."""
    mesophilic = MESOPHILIC.activity(celsius) / MESOPHILIC.activity(MESOPHILIC_REFERENCE)
    unheated = maximum(p.cold_rates * PSYCHROPHILIC.activity(celsius), mesophilic)
    hot = THERMOPHILIC.activity(celsius)
    share = thermophilic_share(celsius)

    at_55 = {
        **dict.fromkeys(HYDROLYSIS, p.hot_hydrolysis),
        **{f"k_m_{group}": p[f"hot_k_m_{group}"] for group in _RATES},
        **{name: p.hot_decay for name in p if name.startswith("k_dec_")},
        **{name: 1.0 for name in p if name.startswith("k_m_dn_")},
    }
    rates = {name: p[name] * maximum(unheated, ratio * hot) for name, ratio in at_55.items()}
    ratios: dict[str, Expr] = {f"K_S_{group}": ratio for group, ratio in _HALF_SATURATIONS.items()}
    ratios |= {f"K_Ih2_{group}": p.hot_K_Ih2 for group in ("fa", "c4", "pro")}
    return Values({**p, **rates, **{name: p[name] * (1 + share * (ratio - 1)) for name, ratio in ratios.items()}})
