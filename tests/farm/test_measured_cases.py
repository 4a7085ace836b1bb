"""The manure models beside measurements. The cases, with their assumed inputs, are those of the benchmark."""

from itertools import pairwise

import pytest
from benchmarks import manure
from benchmarks.manure import HANSEN, HASHIMOTO, USUAL, methane_yield, sheet
from petersen import rates

from plantwide.models import model_named


def near(litres_per_kg):
    return pytest.approx(litres_per_kg, rel=0.2, abs=25)


@pytest.mark.parametrize("other", manure.OTHER_ASSUMPTIONS.values(), ids=range(len(manure.OTHER_ASSUMPTIONS)))
def test_the_fit_to_hansen_holds_with_other_assumed_inputs(other):
    """Hansen et al. (1998). Three constants were fitted to these figures, so this guards the fit and proves no more."""
    for celsius, measured in {37: 188, 45: 141, 55: 67, 60: 22}.items():
        assert methane_yield(HANSEN | other, celsius, 15) == near(measured)


def test_a_hot_digester_with_less_ammonia_works_at_five_days():
    assert methane_yield(HASHIMOTO, 55, 5) == near(310)  # Hashimoto (1983)


def test_methane_falls_in_the_cold_as_measured():
    """Yang et al. (2016), to which nothing was fitted."""
    for celsius, measured in {35: 271, 30: 273, 25: 231, 20: 221, 15: 113}.items():
        assert methane_yield(USUAL, celsius, 30) == near(measured)


@pytest.mark.parametrize("celsius", [38, 45, 55])
def test_more_ammonia_gives_less_methane(celsius):
    made = [methane_yield(sheet(45, ammonium + 1.3, ammonium, 300), celsius, 15) for ammonium in (2, 3, 4, 5, 7)]
    assert all(more > less for more, less in pairwise(made))


def test_with_little_ammonia_no_rate_has_a_gap_between_35_and_55_degrees():
    c = {"X_ch": 1.0, "S_ac": 100.0, "X_ac": 1.0, "S_h2": 1.0, "X_h2": 1.0, "S_IN": 0.01, "S_cat": 1.6, "S_IC": 0.1}
    by_degree = [rates(model_named(manure.ADM), c, float(celsius)) for celsius in range(35, 56)]
    for process in ("hydrolysis of carbohydrates", "uptake of acetate", "uptake of hydrogen"):
        assert min(each[process] for each in by_degree) > 0.99 * by_degree[0][process] > 0


def test_much_ammonia_changes_no_rate_at_35_degrees():
    c = {"X_ch": 1.0, "S_ac": 1.0, "X_ac": 1.0, "S_IN": 0.5, "S_an": 0.5}
    paper, own = (rates(model_named(name), c, 35.0) for name in ("adm1-denitrification", manure.ADM))
    for process in ("hydrolysis of carbohydrates", "uptake of acetate"):
        assert own[process] == pytest.approx(paper[process], rel=1e-9, abs=0) and paper[process] > 0


@pytest.mark.parametrize(
    ("analysis", "celsius", "warns"), [(HANSEN, 45, True), (HANSEN, 35, False), (USUAL, 55, False)]
)
def test_a_digester_says_when_its_methane_rests_on_the_fit(analysis, celsius, warns):
    warnings = manure.digested(analysis, celsius, 15).warnings
    assert any("total ammonia, which inhibits" in warning for warning in warnings) == warns


@pytest.mark.parametrize(("reactor", "least_removal", "route"), [("A", 98, "nitrate"), ("E", 79, "nitrite")])
def test_a_long_pause_in_the_air_leads_to_the_nitrite_route(reactor, least_removal, route):
    """Head et al. (2005). The model misses their reactors D, F and G, as the manual shows."""
    result = manure.head(reactor)
    assert manure.removal(result, "S_NH") > least_removal
    assert manure.route(result) == route


@pytest.mark.parametrize("carbon", [112, 124])
def test_a_measured_slurry_has_its_ph(carbon):
    """Overmeyer et al. (2020). Its strong ions are assumed: the potassium of the Breton farm's slurry."""
    assert manure.overmeyer_ph(carbon, cations=57) == pytest.approx(7.34, abs=0.3)


def test_finishers_slurry_takes_the_measured_acid_to_reach_ph_6():
    fed = manure.digested(sheet(45, 5, 3.5), 35, 30).streams["fed"]
    assert manure.acid_to_reach(6.0, fed) == pytest.approx(6.95, rel=0.2)  # Aarhus University's titrations


@pytest.mark.parametrize(("celsius", "litres_per_kg"), [(10, 0.21 * 450), (15, 0.37 * 450)])
def test_six_months_of_storage_emit_the_methane_of_the_ipcc(celsius, litres_per_kg):
    """IPCC (2019), in a cool and a warm temperate climate. A store that fills for six months holds three on average."""
    lost = manure.stored(celsius, 91)["methane_lost_kg_per_day"] * manure.LITRES_PER_KG_METHANE
    assert lost / (manure.FLOW * manure.FARM_VS) == near(litres_per_kg)
