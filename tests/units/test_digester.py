import json

import pytest

import plantwide as pw

# Rosen and Jeppsson (2006), the steady state of their test case.
PUBLISHED = {"S_ac": 0.1976297, "S_IN": 0.1302298, "X_ac": 0.7605627, "pH": 7.465538, "p_gas_ch4": 0.6507796,
             "q_gas": 2955.703}  # fmt: skip
FEED = "influent.concentrations"


@pytest.fixture(scope="module")
def benchmark_state(shipped):
    return shipped("adm1").solve(other_states=False)


def test_published_figures(benchmark_state):
    assert {name: benchmark_state[f"digester.{name}"] for name in PUBLISHED} == pytest.approx(PUBLISHED, rel=1e-5)


def test_every_figure_of_the_reference(benchmark_state, shared):
    reference = json.loads((shared / "reference/iwa/expected/adm1_benchmark_steady.json").read_text())
    paths = {"Q": "digestate.flow", "T": "digestate.temperature", "X_xc": "digester.X_c"}
    for name, value in reference["digester"].items():
        assert benchmark_state[paths.get(name, f"digester.{name}")] == pytest.approx(value, rel=1e-5, abs=0), name


def test_methane_in_normal_cubic_metres(benchmark_state):
    # The published gas flow is at 35 °C and 1.013 bar.
    published = 2955.703 * 0.6507796 / 1.0690165 * 273.15 / 308.15 * 1.013 / 1.01325
    assert benchmark_state["methane_nm3_per_day"] == pytest.approx(published, rel=1e-4)
    assert benchmark_state["digester.retention_time_d"] == pytest.approx(20)


def test_a_tanks_own_rate_gives_first_order_hydrolysis(shipped):
    result = shipped("adm1").with_settings({"digester.parameters.k_hyd_ch": "0.01 1/h"}).solve(other_states=False)
    supplied = 5 / 20 + 0.2 * 0.5 * result["digester.X_c"]
    assert result["digester.X_ch"] == pytest.approx(supplied / (1 / 20 + 0.24), rel=1e-7)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({f"{FEED}.S_an": 0.25}, "digester is sour"),
        ({f"{FEED}.S_cat": 1.5}, "no inhibition by a high pH"),
        ({"digester.temperature": 25}, "outside 30–40 °C"),
    ],
)
def test_warnings(shipped, benchmark_state, settings, warning):
    assert benchmark_state.warnings == ()
    assert warning in " ".join(shipped("adm1").with_settings(settings).solve(other_states=False).warnings)


def test_a_ph_beyond_the_solvers_range_is_no_result(shipped):
    with pytest.raises(pw.InputError, match="digester: its pH leaves the range"):
        shipped("adm1").with_settings({f"{FEED}.S_an": 50}).solve(other_states=False)


def test_clean_water_leaves_as_it_came(shipped):
    result = shipped("adm1").with_settings({FEED: {}, "digester.temperature": 25}).solve(other_states=False)
    assert result["digester.pH"] == pytest.approx(7, abs=1e-3)
    assert result["methane_kg_cod_per_day"] == pytest.approx(0, abs=1e-6)
    assert result["digestate.COD"] == pytest.approx(0, abs=1e-6)
