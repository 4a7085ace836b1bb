import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from plantwide.models import model_named
from plantwide.models.chemistry import clean_water_oxygen
from plantwide.symbolic import Values

MODEL = model_named("adm1-denitrification")
# Ammonia to 0.5 M, and acids to 50 g/L.
HIGHEST = {"S_IN": 0.5, "S_IC": 0.5, "S_ac": 53.4, "S_pro": 75.7, "S_cat": 0.5, "S_an": 0.5, "S_no3": 0.2, "S_no2": 0.2}


def solved_ph(c, celsius):
    return MODEL.speciation(Values(dict.fromkeys(MODEL.by_name, 0.0) | c), MODEL.values({}), celsius)["pH"]


def charge(ph, c, celsius):
    """The charge balance of Rosen and Jeppsson (2006), with nitrate and nitrite."""
    h = 10**-ph

    def constant(pk, enthalpy=0):
        return 10**-pk * math.exp(enthalpy / 8.3145 * (1 / 298.15 - 1 / (273.15 + celsius)))

    def base(name, k, per_kmol=1):
        return c[name] / per_kmol * k / (k + h)

    cations = h + c["S_cat"] + c["S_IN"] * h / (constant(9.25, 51965) + h)
    acids = base("S_ac", constant(4.76), 64) + base("S_pro", constant(4.88), 112) + base("S_no2", constant(3.35))
    return cations - acids - c["S_an"] - c["S_no3"] - base("S_IC", constant(6.35, 7646)) - constant(14, 55900) / h


def check(c, celsius):
    ph = solved_ph(c, celsius)
    assert abs(charge(ph, c, celsius)) < 1e-13
    # Where strong ions cancel with no buffer, their rounding alone moves the pH by 1e-9.
    assert ph == pytest.approx(brentq(charge, -2, 16, args=(c, celsius), xtol=1e-13), abs=1e-8)


@pytest.mark.parametrize("celsius", [0.0, 35.0, 80.0])
def test_ph_at_every_corner(celsius):
    for corner in itertools.product((0, 1), repeat=len(HIGHEST)):
        check({name: most * on for (name, most), on in zip(HIGHEST.items(), corner, strict=True)}, celsius)


SHARES = st.just(0.0) | st.floats(-10, 0).map(lambda power: 10**power)


@given(st.fixed_dictionaries({name: SHARES.map(most.__mul__) for name, most in HIGHEST.items()}), st.floats(0, 80))
def test_ph_of_random_liquids(c, celsius):
    check(c, celsius)


@pytest.mark.parametrize(
    ("c", "ph"),
    [({}, 7), ({"S_an": 0.01}, 2), ({"S_cat": 0.1}, 13), ({"S_ac": 6.4}, 2.88), ({"S_ac": 12.8, "S_cat": 0.1}, 4.76)],
)
def test_textbook_solutions(c, ph):
    assert solved_ph(c, 25.0) == pytest.approx(ph, abs=0.005)


@pytest.mark.parametrize(("celsius", "tabled"), [(0, 14.62), (10, 11.29), (20, 9.09), (30, 7.56)])
def test_oxygen_saturation_of_fresh_water(celsius, tabled):
    assert clean_water_oxygen(celsius) == pytest.approx(tabled, abs=0.006)


def test_nitrogen_gas_is_less_soluble_when_warm():
    cold, warm = ({gas.name: gas for gas in MODEL.gases(MODEL.values({}), T)}["n2"] for T in (25.0, 35.0))
    assert (cold.solubility, cold.per_kmol) == (pytest.approx(6.5e-4), 2)
    assert warm.solubility == pytest.approx(6.5e-4 * math.exp(1300 * (1 / 308.15 - 1 / 298.15)), rel=1e-3)
