"""How the rates of `adm1-manure` follow temperature, and how ammonia inhibits a warm digester.

A digester's culture has adapted to it. Below 35 °C each rate is the higher of a psychrophilic and a mesophilic
cardinal temperature curve (Rosso et al. 1993). From 35 to 55 °C it moves in a line to ADM1's thermophilic value, and
then falls on a thermophilic curve. At 35 °C every constant has its stated value.
"""

from typing import NamedTuple

from plantwide.models.model import monod
from plantwide.models.parameters import ASSUMED, POSITIVE, Parameter
from plantwide.reading.quantities.settings import POSITIVE_SHARE
from plantwide.symbolic import Expr, Values, clip, maximum, minimum

MESOPHILIC_REFERENCE, THERMOPHILIC_REFERENCE = 35.0, 55.0  # °C
ADM1_REPORT = "ADM1's thermophilic set (Batstone et al. 2002, as quoted by Wolfsberger 2008)"
HANSEN = "fitted to 188, 141, 67 and 22 L CH4/kg VS at 37, 45, 55 and 60 °C (Hansen et al. 1998)"
BETWEEN = "assumed; between the ammonia of Hashimoto's run of 5 d (1983) and that of Hansen et al. (1998)"
AMMONIA_STEEPNESS = 8  # assumed: a threshold, with hardly any effect at 2.5 g N/L and nearly all of it at 6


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
FACTORS = ("temperature_factor", "thermophilic_share", "ammonia_stress")

PARAMETERS = (
    Parameter("cold_rates", 0.474 / 7.2, "-", "the psychrophiles' best rates over those at 35 °C", "ABM 2.0"),
    Parameter("hot_hydrolysis", 2, "-", "hydrolysis at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE),
    Parameter("hot_decay", 2, "-", "decay at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE),
    *(
        Parameter(f"hot_k_m_{group}", ratio, "-", f"k_m_{group} at 55 °C over that at 35 °C", ADM1_REPORT, POSITIVE)
        for group, ratio in _RATES.items()
    ),
    Parameter("hot_K_Ih2", 3, "-", "hydrogen that inhibits at 55 °C over that at 35 °C", ASSUMED, POSITIVE),
    Parameter("K_I_tan", 0.3, "kmol N/m3", "total ammonia with half its effect above 35 °C", BETWEEN, POSITIVE),
    Parameter("tan_hydrolysis", 0.05, "-", "hydrolysis that much ammonia leaves at 55 °C", HANSEN, POSITIVE_SHARE),
    Parameter("tan_k_m_ac", 0.36, "-", "acetate uptake that much ammonia leaves at 55 °C", HANSEN, POSITIVE_SHARE),
    Parameter("tan_onset", 16, "K", "half-saturation of that effect for warming above 35 °C", HANSEN, POSITIVE),
)


def factors(p: Values, celsius: Expr, total_ammonia: Expr) -> dict[str, Expr]:
    """The three `FACTORS` by which temperature and ammonia act on the constants."""
    mesophilic = MESOPHILIC.activity(minimum(celsius, MESOPHILIC_REFERENCE)) / MESOPHILIC.activity(MESOPHILIC_REFERENCE)
    cold = maximum(p.cold_rates * PSYCHROPHILIC.activity(celsius), mesophilic)
    overheated = THERMOPHILIC.activity(maximum(celsius, THERMOPHILIC_REFERENCE))
    warmth = (celsius - MESOPHILIC_REFERENCE) / (THERMOPHILIC_REFERENCE - MESOPHILIC_REFERENCE)

    def onset(at: Expr) -> Expr:
        return monod(maximum(at - MESOPHILIC_REFERENCE, 0), p.tan_onset)

    # Free ammonia cannot be the measure: Hansen's inhibited run at 45 °C has about as much as healthy ones at 55 °C.
    excess = monod((total_ammonia / p.K_I_tan) ** AMMONIA_STEEPNESS, 1.0)
    return {
        "temperature_factor": cold * overheated,
        "thermophilic_share": clip(warmth, 0, 1),
        "ammonia_stress": excess * onset(celsius) / onset(THERMOPHILIC_REFERENCE),
    }


def adapted(p: Values, c: Values) -> Values:
    """The parameters with each rate, half-saturation and hydrogen inhibition as the `factors` in `c` make it."""
    rates_at_55 = {
        **dict.fromkeys(HYDROLYSIS, p.hot_hydrolysis),
        **{f"k_m_{group}": p[f"hot_k_m_{group}"] for group in _RATES},
        **{name: p.hot_decay for name in p if name.startswith("k_dec_")},
        **{name: 1.0 for name in p if name.startswith("k_m_dn_")},
    }
    at_55 = {
        **rates_at_55,
        **{f"K_S_{group}": ratio for group, ratio in _HALF_SATURATIONS.items()},
        **{f"K_Ih2_{group}": p.hot_K_Ih2 for group in ("fa", "c4", "pro")},
    }
    values = {name: p[name] * (1 + c.thermophilic_share * (ratio - 1)) for name, ratio in at_55.items()}
    values |= {name: values[name] * c.temperature_factor for name in rates_at_55}

    # In the runs of Hansen et al. (1998) the acids explain half of the missing methane, so hydrolysis is slowed too.
    left = {**dict.fromkeys(HYDROLYSIS, p.tan_hydrolysis), "k_m_ac": p.tan_k_m_ac}
    values |= {name: values[name] * share**c.ammonia_stress for name, share in left.items()}
    return Values({**p, **values})
