"""Sludge age, HRT, loads, BOD₅, peaks and the rest of what an engineer looks for first."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from command_line import run
from small_plants import feed, line, tank, with_recycle

import plantwide as pw

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def bsm1(shipped):
    return shipped("bsm1").solve(other_states=False)


def test_bsm1_has_its_published_figures(bsm1):
    """Alex et al. (2008): 18,446 m³/d with 381.19 g COD/m³ into 5,999 m³."""
    expected = {
        "sludge_age_d": 7.315, "tn_removal": 0.747, "hrt_d": 5999 / 18446, "tank1.hrt_d": 1000 / 18446,
        "tank5.hrt_d": 1333 / 18446, "olr_kg_cod_per_m3_d": 18446 * 0.38119 / 5999, "tank5.MLSS": 3269.8,
        "tank5.DO": 0.4909, "effluent.BOD5": 2.651, "fm_kg_cod_per_kg_d": 18446 * 381.19 / (5999 * 3277),
    }  # fmt: skip
    assert {path: bsm1[path] for path in expected} == pytest.approx(expected, rel=5e-4)
    (raw,) = bsm1.flowsheet.layout.fed
    assert bsm1[f"{raw}.BOD5"] == pytest.approx(193.53, rel=1e-4)
    assert bsm1["effluent.VSS"] == pytest.approx(bsm1["effluent.TSS"] / 0.75 / 1.48)


def test_a_run_at_rest_has_the_figures_of_its_state(bsm1):
    rest = bsm1.flowsheet.simulate(1, start=bsm1)
    for name in ("sludge_age_d", "tn_removal", "hrt_d", "olr_kg_cod_per_m3_d", "fm_kg_cod_per_kg_d", "mlss_g_per_m3"):
        assert rest[name] == pytest.approx(bsm1[name], rel=1e-4)
    assert rest["effluent.BOD5"][-1] == pytest.approx(bsm1["effluent.BOD5"], rel=1e-4)


def test_bod_follows_the_inert_share_of_biomass(shipped):
    result = shipped("bsm1").with_settings({"parameters.asm1.f_P": 0.2}).solve(other_states=False)
    c = result.streams["effluent"].concentrations
    bod = 0.25 * (c["S_S"] + c["X_S"] + 0.8 * (c["X_BH"] + c["X_BA"]))
    assert [result["effluent.BOD5"], result["effluent_mean_BOD5"]] == pytest.approx([bod, bod])


@pytest.mark.parametrize("ratio", [0, 5])
def test_a_recycle_changes_neither_hrt_nor_sludge_age(ratio):
    source = feed(flow=100, concentrations={"X_I": 500})
    result = with_recycle(source, {"first": tank(volume=100), "second": tank(volume=300)}, ratio).solve()
    expected = {"first.hrt_d": 1, "second.hrt_d": 3, "hrt_d": 4, "sludge_age_d": 4, "olr_kg_cod_per_m3_d": 0.125}
    assert {path: result[path] for path in expected} == pytest.approx(expected)


def test_the_digester_counts_its_share_of_the_slurry_and_not_the_recirculation(shipped):
    result = shipped("piggery").solve(other_states=False)
    assert [result["digester.hrt_d"], result["basin.hrt_d"]] == pytest.approx([750 / 15, 1000 / 25])
    assert result["digester.olr_kg_cod_per_m3_d"] == pytest.approx(15 * result["raw.COD"] / 1000 / 750)
    aerated = result.profile[result.profile["basin.kla"] > 0]
    oxygen_days = np.trapezoid(aerated["basin.S_O"], aerated["time_d"])
    assert result["basin.DO_while_on"] == pytest.approx(oxygen_days / result.flowsheet.cycle["aerobic"])


def test_sludge_is_a_digester_s_fresh_feed(shipped):
    result = shipped("bsm2").solve(other_states=False)
    # All of its inflow but the 1 % that has come round with the reject water.
    assert 1 < result["digester.hrt_d"] / result["digester.retention_time_d"] < 1.02


def test_the_treated_liquid_is_neither_cake_nor_sludge():
    result = pw.load(ROOT / "tests/cases/centrifuge-basin-pit.toml").solve(other_states=False)
    left = result["supernatant.flow"] * result["supernatant.TN"] / (result["raw.flow"] * result["raw.TN"])
    assert result["tn_removal"] == pytest.approx(1 - left)


def test_mixed_liquor_that_is_wasted_is_no_treated_liquid():
    units = {
        "feed": feed(concentrations={"X_I": 100, "X_NI": 10, "S_NH": 10}), "join": pw.Mixer(), "basin": tank(),
        "wasting": pw.Splitter(flow=10), "settler": pw.IdealSettler(return_flow=50, waste_flow=0),
        "river": pw.Discharge(), "store": pw.Discharge(), "unused": pw.Discharge(),
    }  # fmt: skip
    links = [
        "feed -> join", "join -> basin", "basin -> wasting", "wasting.side -> store", "wasting.main -> settler",
        "settler.return -> join", "settler.waste -> unused", "settler.overflow -> river",
    ]  # fmt: skip
    result = pw.Flowsheet(units, {f"s{number}": link for number, link in enumerate(links)}).solve()
    assert [result["sludge_age_d"], result["tn_removal"]] == pytest.approx([100 / 10, 1 - 90 * 10 / (100 * 20)])


def test_a_peak_between_two_rows_is_found():
    pulse = [{"at": "1 d", "until": "1.5 d", "set": {"feed.concentrations.S_I": 100}}]
    result = line({"feed": feed(), "basin": tank()}, schedule=pulse).simulate(4, every="4 d", columns="basin.S_O")
    assert result.peaks["effluent.COD"] == pw.Peak(pytest.approx(100 * (1 - math.exp(-0.5)), rel=1e-4), 1.5)
    assert result.to_dict()["peaks"]["effluent.COD"]["day"] == 1.5


def test_rates_keep_their_temperature_rule_when_set(shipped):
    slow = shipped("bsm1").with_settings({"parameters.asm1.mu_A": 0.28})

    def at(celsius):
        tanks = {f"tank{number}.temperature": celsius for number in range(1, 6)}
        return slow.with_settings(tanks).solve(other_states=False)

    assert slow.unit_parameters["tank1"]["mu_A_10"] == pytest.approx(0.28 * 0.3 / 0.5)
    assert at(10)["tank5.X_BA"] == 0 and at(20)["tank5.X_BA"] > 50
    backwards = slow.with_settings({"parameters.asm1.mu_A_10": 0.3}).solve(other_states=False)
    assert any("falls as the water warms" in warning for warning in backwards.warnings)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("solve bsm1", [r"Sludge age +7.32 d", r"\(all reactors\) +5,999 +0.325 +1.17 +3,277", r"removal +74.7%"]),
        ("solve piggery", [r"Net heat +-31\d", r"Energy cost +5\d", "It works by the nitrite route"]),
        ("solve piggery-oxygen-control", [r"during aerobic +basin.S_O +0.3000 +basin.kla +8\d"]),
        ("simulate piggery --days 1", [r"Peaks, g/m³", r"on day +0.00"]),
    ],
)
def test_the_screen_has_them(command, shown):
    verb, name, *rest = command.split()
    status, out, _ = run(verb, ROOT / f"flowsheets/{name}.toml", *rest)
    assert status == 0
    assert [pattern for pattern in shown if not re.search(pattern, out)] == []


def test_a_feed_that_goes_straight_to_a_discharge_counts_once():
    sewage = pw.Feed(model="asm1", flow=100, concentrations={"S_NH": 30})
    basin = pw.Reactor(model="asm1", volume=500, kla=240)
    plant = pw.Flowsheet(
        {"treated": sewage, "basin": basin, "river": pw.Discharge(), "storm": sewage, "ditch": pw.Discharge()},
        {"influent": "treated -> basin", "effluent": "basin -> river", "bypass": "storm -> ditch"},
    )
    assert plant.solve(other_states=False)["nitrogen_fed_kg_per_day"] == pytest.approx(2 * 100 * 30 / 1000)


def rebuilt(plant, units, streams):
    return pw.Flowsheet({**plant.units, **units}, {**plant.streams, **streams}, parameters=plant.parameters)


def test_water_that_is_spilled_untreated_is_not_removed(bsm1):
    plant = bsm1.flowsheet
    (raw,) = plant.layout.fed
    link = plant.layout.connections[raw]
    streams = {raw: f"{link.source} -> weir", "taken": f"weir.main -> {link.target}", "spilt": "weir.side -> brook"}
    result = rebuilt(plant, {"weir": pw.Splitter(fraction=0.5), "brook": pw.Discharge()}, streams).solve()
    left = sum(result[f"{name}.flow"] * result[f"{name}.TN"] for name in ("effluent", "spilt"))
    assert result["tn_removal"] == pytest.approx(1 - left / (result[f"{raw}.flow"] * result[f"{raw}.TN"]))


def test_a_tank_on_the_wasted_sludge_is_no_part_of_the_sludge_age(bsm1):
    link = bsm1.flowsheet.layout.connections["waste_sludge"]
    streams = {"waste_sludge": f"{link.source}.{link.port} -> stabiliser", "stable": f"stabiliser -> {link.target}"}
    result = rebuilt(bsm1.flowsheet, {"stabiliser": pw.Reactor(model="asm1", volume=6000, kla=50)}, streams).solve()
    for name in ("sludge_age_d", "hrt_d", "fm_kg_cod_per_kg_d", "mlss_g_per_m3", "tn_removal"):
        assert result[name] == pytest.approx(bsm1[name])
