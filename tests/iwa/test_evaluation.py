"""The benchmarks' indices on plants that can be worked by hand."""

import numpy as np
import pytest
from iwa.plants import SLUDGES, around, feed, write_series
from pytest import approx

import plantwide as pw

WATER = {"S_I": 30, "S_S": 8, "X_BH": 10, "X_I": 10, "S_NH": 2, "S_NO": 9}


def pipe(source, cycle=None, **evaluation):
    return around(pw.Mixer(), source, cycle=cycle, evaluation={"effluent": "out"} | evaluation)


def test_quality_indices_by_hand():
    plant = pipe(feed(WATER), influent="fed")
    without_bod = 2 * 15 + 58 + 30 * (2 + 0.8 + 0.6) + 10 * 9
    expected = [without_bod + 2 * factor * (8 + 9.2) for factor in (0.25, 0.65)]
    for outcome in (plant.solve(), plant.simulate(1)):
        assert [outcome["eqi"], outcome["iqi"]] == approx(expected)
        assert {type(value) for value in outcome.indicators.values()} == {float}


def test_untreated_water_counts_with_the_raw_bod():
    units = {"treated": feed({"S_S": 10}, 300), "raw": feed({"S_S": 100}, 100), "join": pw.Mixer(), "r": pw.Discharge()}
    streams = {"a": "treated -> join", "b": "raw -> join", "c": "join -> r"}
    result = pw.Flowsheet(units, streams, evaluation={"effluent": "c", "untreated": "b"}).solve()
    assert result["effluent_mean_BOD5"] == approx((300 * 0.25 * 10 + 100 * 0.65 * 100) / 400)


def test_cost_index_by_hand():
    tank = pw.Reactor(model="asm1", volume=900, kla=100, aerated_during="air")
    table = {"effluent": "out", "sludge": "out", "carbon": "fed", "pumps": {"fed": "50 Wh/m3"}, "sludge_weight": 5}
    result = around(tank, feed({"X_I": 40}), cycle={"air": "6 h", "rest": "18 h"}, evaluation=table).solve()
    parts = [result[f"{use}_kwh_per_day"] for use in ("aeration", "mixing", "pumping")]
    assert parts == approx([8 / 1800 * 900 * 100 / 4, 0.12 * 900 * 3 / 4, 50])
    assert result["oci"] == approx(sum(parts) + 5 * 30 + 3 * 40)


def test_sludge_that_is_stored_counts_as_made():
    tank = pw.Reactor(model="asm1", volume=1000, initial={})
    run = around(tank, feed({"X_I": 40}), evaluation={"effluent": "out", "sludge": "out", "start": "1 d"}).simulate(2)
    assert run["sludge_kg_per_day"] == approx(30, rel=2e-3)


def test_a_hot_feed_needs_no_heating():
    digester = pw.Digester(model="adm1", volume=30_000, headspace=3000)
    plant = around(digester, feed(SLUDGES["adm1"], model="adm1", temperature=15), evaluation={"effluent": "out"})
    heating = [plant.with_settings({"feed.temperature": T}).solve(other_states=False) for T in (15, 50)]
    assert [result["heating_kwh_per_day"] for result in heating] == approx([1e6 * 4.186 * 20 / 3600, 0])


def test_violations_and_percentiles_in_the_window(tmp_path):
    ammonium = np.ones(3 * 96)
    ammonium[[5, 96, 97, 98, 120, 121, 191, 192]] = [50, 5, 6, 7, 8, 9, 10, 50]
    ammonium[150] = 4  # on the limit is not above it
    series = write_series(tmp_path / "feed.csv", t=np.arange(3 * 96) / 96, S_NH=ammonium)
    run = pipe(pw.Feed(model="asm1", flow=1, series=series, interpolation="hold"), start="1 d", end="2 d").simulate(3)
    assert (run["violation_days_S_NH"], run["violation_count_S_NH"]) == approx((6 / 96, 3))
    assert run["effluent_p95_S_NH"] == approx(5.7)  # 0.95 × 96 + ½ = 91.7, and the 91st and 92nd are 5 and 6
    assert run["effluent_mean_S_NH"] == approx(ammonium[96:192].mean())


def test_no_violation_while_nothing_flows():
    plant = pipe(feed({"S_NH": 9}, during="pump"), cycle={"pump": "6 h", "rest": "18 h"})
    run = plant.simulate(2)
    assert (run["violation_days_S_NH"], run["violation_count_S_NH"]) == approx((0.5, 2))


def test_one_changed_limit_leaves_the_others():
    run = pipe(feed(WATER | {"S_NH": 5})).with_settings({"evaluation.limits.S_NO": "8 mg N/L"}).simulate(1)
    assert [run[f"violation_days_{name}"] for name in ("S_NO", "S_NH", "TN")] == approx([1, 1, 0])


@pytest.mark.parametrize("model", SLUDGES)
def test_any_model_can_be_evaluated(model):
    run = pipe(feed(SLUDGES[model], model=model)).simulate(1)
    assert run["violation_days_TSS"] == approx(1)
    assert run["effluent_mean_NOx"] == approx(SLUDGES[model].get("S_NOI", 0), abs=1e-9)


def test_a_run_that_ends_before_the_window_says_so():
    run = pipe(feed(WATER), start="7 d").simulate(1)
    assert "eqi" not in run.indicators
    assert "ends before its evaluation window" in run.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"limits": {"SNH": 4}}, "evaluation.limits.SNH: unknown quantity 'SNH'. Did you mean 'S_NH'"),
        ({"limits": {"S_NOI": 4}}, "evaluation.limits.S_NOI: .* in asm1"),
        ({"limits": {"TN": -1}}, "evaluation.limits.TN: must be"),
        ({"limits": {"TN": "4 m3"}}, "evaluation.limits.TN"),
        ({"limits": 4}, "evaluation.limits: must be a table"),
        ({"effluent": "outt"}, "evaluation.effluent: unknown stream 'outt'. Did you mean 'out'"),
        ({"pumps": {"nothing": 1}}, "evaluation.pumps: unknown stream"),
        ({"pumps": {"fed": "1 kW"}}, "evaluation.pumps.fed"),
        ({"carbon": ["fed", "fed"]}, "count its carbon twice"),
        ({"carbon": 2}, "evaluation.carbon: must be the name of a stream"),
        ({"start": 7}, "evaluation.start"),
        ({"start": "7 d", "end": "7 d"}, "evaluation.end: must be later"),
        ({"limit": {}}, "Did you mean 'limits'"),
    ],
)
def test_bad_table(table, message):
    with pytest.raises(pw.InputError, match=message):
        pipe(feed(WATER), **table).solve()


def test_a_bad_limit_in_a_file_has_its_line(tmp_path):
    path = tmp_path / "plant.toml"
    pipe(feed(WATER)).save(path)
    path.write_text(path.read_text() + "\n[evaluation.limits]\nNH4 = 4\n")
    with pytest.raises(pw.InputError, match=f"line {len(path.read_text().splitlines())}: evaluation.limits.NH4"):
        pw.load(path)
