"""The official results of BSM1 and BSM2, within the tolerances that the reference data states."""

import pytest
from iwa import cases
from iwa.reference import PLAIN_MEANS, misses, ring_figures

STEADY_UNITS = [cases.single_tank, cases.primary_clarifier, cases.concentrators, cases.settler, cases.digester_chain]


@pytest.mark.parametrize("case", STEADY_UNITS)
def test_unit_at_steady_state(reference, case, method):
    assert not misses(case(reference, method))


@pytest.mark.parametrize("case", [cases.single_tank, cases.primary_clarifier, cases.digester_chain])
def test_unit_after_50_days(reference, case):
    assert not misses(case(reference))


@pytest.mark.parametrize(("name", "case"), [("bsm1", cases.bsm1_steady), ("bsm2", cases.bsm2_steady)])
def test_plant_at_steady_state(reference, shipped, name, case, method):
    assert not misses(case(reference, shipped(name).solve(method, other_states=False)))


def test_ring_test_on_constant_influent(reference, shipped):
    plant = shipped("bsm2").with_settings({"evaluation.start": "0 d", "evaluation.end": "1 d"})
    run = plant.simulate(1, columns=PLAIN_MEANS.values())
    assert not misses(ring_figures(reference, "steady", run, (0, 1)))


def test_bsm2_in_a_wet_spell(reference):
    # Held samples restart the integrator 1,920 times, and 3 % needs no fine tolerance.
    assert not misses(cases.bsm2_days_15_to_20(reference, tolerance=1e-4))


@pytest.fixture(scope="module")
def open_loop(reference, shipped):
    return cases.Bsm1Runs(reference, shipped("bsm1"))


@pytest.fixture(scope="module")
def closed_loop(reference):
    return cases.Bsm1Runs(reference, cases.bsm1_without_noise())


@pytest.mark.parametrize("weather", cases.WEATHERS)
class TestBsm1InTime:
    @pytest.mark.parametrize("column", ["matlab", "recomputed", "recomputed_chained"])
    def test_open_loop(self, open_loop, weather, column):
        assert not misses(open_loop.open_loop(weather, column))

    def test_effluent_series(self, open_loop, weather):
        assert not misses(open_loop.series(weather))

    def test_closed_loop(self, closed_loop, weather):
        """The official noise series is not published with the results; `validation.py --noise` runs with ours."""
        assert not misses(closed_loop.closed_loop(weather))
