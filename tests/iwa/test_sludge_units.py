"""Settlers, clarifier, thickener, storage and overflow, with every model."""

import math

import numpy as np
import pytest
from iwa.plants import SLUDGES, around, feed, write_series
from pytest import approx

import plantwide as pw

SETTLER = pw.Settler(area=40, height=4, return_flow=490, waste_flow=10)
IDEAL = pw.IdealSettler(return_flow=490, waste_flow=10, capture=0.99)
SEPARATORS = [SETTLER, IDEAL, pw.PrimaryClarifier(volume=50), pw.Thickener(), pw.Dewatering()]
ALL = [*SEPARATORS, pw.Storage(volume=100, outflow=1500), pw.Overflow(above=600)]


def kind(unit):
    return unit.type


@pytest.mark.parametrize("model", SLUDGES)
@pytest.mark.parametrize("unit", SEPARATORS, ids=kind)
def test_separates_solids_alone(unit, model):
    sludge = SLUDGES[model]
    result = around(unit, feed(sludge, model=model, temperature=23)).solve()
    outlets = [result.streams[port] for port in unit.outlet_ports]
    clear, thick = (outlets[index].totals["TSS"] / result["fed.TSS"] for index in (0, -1))
    assert clear < 0.6 < 1.5 < thick
    for name, fed in sludge.items():
        assert sum(outlet.flow * outlet.concentrations[name] for outlet in outlets) == approx(1000 * fed)
        assert outlets[0].concentrations[name] == approx(fed * (clear if name.startswith("X") else 1))
    assert [outlet.temperature for outlet in outlets] == approx([23] * len(outlets))
    assert not result.warnings


@pytest.mark.parametrize("model", ["asm1-nitrite", "adm1"])
@pytest.mark.parametrize("unit", ALL, ids=kind)
def test_balances_close_while_the_feed_changes(unit, model, tmp_path):
    generator = np.random.default_rng(1)
    columns = {name: value * generator.uniform(0.3, 1.5, 9) for name, value in SLUDGES[model].items()}
    series = write_series(
        tmp_path / "feed.csv", t=np.linspace(0, 2, 9), flow=generator.uniform(550, 1400, 9), **columns
    )
    run = around(unit, pw.Feed(model=model, series=series)).simulate(2, start="seeded", check_balances=False)
    assert run.audit().closes
    assert run.table.to_numpy().min() >= 0


@pytest.mark.parametrize("unit", ALL, ids=kind)
def test_clean_water_stays_clean(unit, method):
    result = around(unit, feed({})).solve(method)
    assert sum(result[f"{port}.flow"] for port in unit.outlet_ports) == approx(1000)
    assert [result[f"{port}.COD"] for port in unit.outlet_ports] == approx([0] * len(unit.outlet_ports), abs=1e-9)


def test_settler_declares_what_its_sludge_gains_by_a_new_make_up(tmp_path):
    """The solids stay the same, but turn from 0.06 to 0.08 g N/g COD; so does all that is stored, at once."""
    series = write_series(tmp_path / "feed.csv", t=[0, 0.1, 1], X_I=[4000, 0, 0], X_BH=[0, 4000, 4000])
    run = around(SETTLER, feed({"X_I": 4000}, series=series)).simulate(1)
    stored = 16 * sum(run.state.units["unit"][f"TSS_{layer}"] for layer in range(1, 11)) / 0.75 / 1000
    declared = {q: [t.amount for t in run.audit().plant[q].terms if "declared" in t.name] for q in ("N", "COD")}
    assert declared["N"] == approx([-0.02 * stored], rel=1e-4)
    assert declared["COD"] == approx([0], abs=1e-6 * stored)


def test_overloaded_settler_says_so():
    result = around(SETTLER.changed({"area": 4}), feed({"X_I": 8000})).solve()
    assert any("unit is at or beyond its capacity" in warning for warning in result.warnings)
    assert 2 < result["unit.blanket_height"] <= 4


@pytest.mark.parametrize(("layers", "feed_layer"), [(2, 1), (2, 2), (20, 10)])
def test_settler_with_other_layers(layers, feed_layer):
    result = around(SETTLER.changed({"layers": layers, "feed_layer": feed_layer}), feed(SLUDGES["asm1"])).solve()
    assert result["overflow.TSS"] + result["waste.TSS"] == approx(2 * result["fed.TSS"])
    assert result["overflow.TSS"] < result["waste.TSS"]


def test_ideal_settler_sets_the_sludge_age(method):
    units = {
        "feed": feed({"X_I": 50, "S_I": 30}), "inlet": pw.Mixer(), "tank": pw.Reactor(model="asm1", volume=500),
        "settler": IDEAL.changed({"capture": 1}), "river": pw.Discharge(), "field": pw.Discharge(),
    }  # fmt: skip
    links = ["feed -> inlet", "inlet -> tank", "tank -> settler", "settler.return -> inlet"]
    streams = dict(zip("abcd", links, strict=True)) | {"e": "settler.overflow -> river", "w": "settler.waste -> field"}
    result = pw.Flowsheet(units, streams).solve(method, other_states=False)
    assert (result["w.X_I"], result["tank.X_I"], result["e.X_I"]) == approx((5000, 5000 * 500 / 1490, 0))


@pytest.mark.parametrize("unit", [SETTLER, IDEAL], ids=kind)
def test_settler_cannot_draw_more_than_it_gets(unit):
    with pytest.raises(pw.InputError, match="return_flow: draws more water than flows in"):
        around(unit, feed(SLUDGES["asm1"], flow=400)).solve()


def test_thickener_reaches_its_target_or_says_why_not():
    plant = around(pw.Thickener(solids="50 kg/m3"), feed({"X_I": 4000}))
    assert (plant.solve()["underflow.TSS"], plant.solve()["underflow.flow"]) == approx((50_000, 0.98 * 60))
    thick = plant.with_settings({"feed.concentrations.X_I": 80_000}).solve()
    assert (thick["underflow.TSS"], thick["overflow.flow"]) == approx((60_000, 0))
    assert "thicker than its target" in thick.warnings[0]


@pytest.mark.parametrize(("flow", "spilt"), [(500, 0), (600, 0), (1000, 400)])
def test_overflow(flow, spilt):
    result = around(pw.Overflow(above=600), feed({"S_I": 30}, flow)).solve()
    assert (result["main.flow"], result["side.flow"], result["main.S_I"]) == approx((flow - spilt, spilt, 30))


@pytest.mark.parametrize("unit", [pw.PrimaryClarifier(volume=50), pw.Reactor(model="asm1", volume=50)], ids=kind)
def test_temperature_mixes_in_a_volume(unit):
    cold = around(unit, feed({}, temperature=10))
    run = cold.with_settings({"feed.temperature": 20}).simulate(0.2, start=cold.solve(), columns=["unit.temperature"])
    assert run["unit.temperature"] == approx(20 - 10 * np.exp(-run["time_d"] / 0.05), abs=5e-3)


def test_temperature_and_solubles_cross_the_settler_in_five_layers():
    cold = around(SETTLER, feed({}, temperature=10))
    run = cold.with_settings({"feed.temperature": 20, "feed.concentrations.S_I": 10}).simulate(2, start=cold.solve())
    assert run["overflow.temperature"] == approx(10 + run["overflow.S_I"], abs=1e-3)
    assert np.trapezoid(1 - run["overflow.S_I"] / 10, run["time_d"]) == approx(16 / 1000 + 4 * 16 / 500, rel=1e-3)


def storage_run(outflow, days):
    plant = around(pw.Storage(volume=100, outflow=outflow), feed({"S_I": 30}, flow=100, temperature=20))
    contents = dict.fromkeys(plant.solve().state.units["unit"], 0.0) | {"level": 0.5, "temperature": 10.0}
    start = pw.SavedState({"unit": contents})
    return plant.simulate(days, every="0.05 d", start=start, columns=["unit", "out"], tolerance=1e-9)


def test_storage_fills_and_is_then_bypassed():
    run = storage_run(outflow=0, days=1)
    assert run["unit.level"] == approx(np.minimum(0.5 + run["time_d"], 0.9), abs=1e-3)
    assert run["out.flow"][[1, 7, -1]] == approx([0, 0, 100], abs=1e-3)
    assert (run["unit.S_I"][-1], run["unit.temperature"][-1]) == approx((30 * 4 / 9, 10 + 10 * 4 / 9), rel=1e-3)
    assert run["out.S_I"][-1] == approx(30)


def test_storage_empties_and_then_passes_its_inflow():
    run = storage_run(outflow=300, days=1)
    assert run["unit.level"] == approx(np.maximum(0.5 - 2 * run["time_d"], 0.101), abs=2e-3)
    assert run["out.flow"][[1, 3, -1]] == approx([300, 300, 100], rel=1e-3)


def test_storage_at_a_steady_level_is_a_mixed_tank():
    assert storage_run(outflow=100, days=1)["out.S_I"][-1] == approx(30 * (1 - math.exp(-2)), rel=1e-3)


@pytest.mark.parametrize(("outflow", "level"), [(0, 0.9), (500, 0.9), (999, 0.9), (1500, 0.1)])
def test_storage_rests_at_a_level_switch(outflow, level, method):
    result = around(pw.Storage(volume=100, outflow=outflow), feed({"S_I": 30})).solve(method)
    assert not result.other_states
    assert result["unit.level"] == approx(level, abs=0.002)
    assert (result["out.flow"], result["out.S_I"]) == approx((1000, 30))


@pytest.mark.parametrize(
    ("unit", "change", "message"),
    [
        (SETTLER, {"feed_layer": 11}, "feed_layer: must be one of the 10 layers"),
        (SETTLER, {"area": "40 m3"}, "area"),
        (IDEAL, {"return_flow": 0, "waste_flow": 0}, "no way out"),
        (pw.Storage(volume=1), {"empty": 0.95}, "empty: must be above 0 and below"),
        (pw.Thickener(), {"capture": 98}, "capture"),
        (pw.PrimaryClarifier(volume=1), {"f_PS": 0}, "f_PS"),
    ],
)
def test_bad_settings(unit, change, message):
    with pytest.raises(pw.InputError, match=message):
        unit.changed(change)
