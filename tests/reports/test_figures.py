"""What the plots show is what was solved."""

import pickle

import numpy as np
import pytest
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.reports.figures.courses import MOST_POINTS, thinned
from plantwide.reports.figures.sankey import flows
from plantwide.reports.labels import UNKNOWN_UNIT, result_unit, shown
from plantwide.reports.settings import setting_unit, settings_of
from plantwide.results.result import time_table

PLANTS = ["piggery", "bsm2", "adm1"]


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize(("quantity", "total"), [("COD", "COD"), ("N", "TN")])
def test_a_sankey_conserves_and_has_the_loads_that_a_laboratory_would_find(solved, name, quantity, total):
    result = solved(name)
    entering, leaving = flows(result.flowsheet, result.audit(), quantity)
    fed = sum(flow.amount for flow in entering)
    assert fed == pytest.approx(result.balances[quantity]["in"], rel=1e-6)
    assert sum(flow.amount for flow in leaving) == pytest.approx(fed, rel=1e-5)
    amounts = {flow.name: flow.amount for flow in leaving}
    for stream in result.flowsheet.layout.discharged:
        assert amounts[stream] == pytest.approx(result[f"{stream}.flow"] * result[f"{stream}.{total}"] / 1000, rel=1e-6)


def test_oxidised_cod_is_the_oxygen_less_that_of_nitrogen(solved):
    result = solved("piggery")
    oxidised = next(f.amount for f in flows(result.flowsheet, result.audit(), "COD")[1] if f.name == "Oxidised")
    nitrite = result["effluent.S_NOI"] * result["effluent.flow"] / 1000
    for_nitrogen = 24 / 14 * result["nitrogen_removed_kg_per_day"] + 48 / 14 * nitrite
    assert oxidised == pytest.approx(result["oxygen_kg_per_day"] - for_nitrogen, rel=1e-3)


def test_what_a_model_does_not_conserve_is_no_change_of_stock(solved):
    monod, dairy = solved("monod-tank"), solved("agro-food")
    leaving = {flow.name: flow.amount for flow in flows(monod.flowsheet, monod.audit(), "COD")[1]}
    discharged = sum(monod[f"{stream}.flow"] * monod[f"{stream}.COD"] / 1000 for stream in ("effluent", "waste"))
    assert leaving.keys() == {"Declared imbalance", "effluent", "waste"}
    assert leaving["Declared imbalance"] == pytest.approx(6048 * 0.285 - discharged, rel=1e-6)
    assert "Declared imbalance" in [flow.name for flow in flows(dairy.flowsheet, dairy.audit(), "N")[0]]


def test_a_tank_that_empties_feeds_the_sankey_of_a_run():
    plant = line({"feed": feed(), "basin": tank(initial={"S_I": 1000})})
    (stock,), (effluent,) = flows(plant, plant.simulate(1).audit(), "COD")
    assert stock.name == "Drawn from stock"
    assert [stock.amount, effluent.amount] == pytest.approx([100 * (1 - np.exp(-1))] * 2, rel=1e-3)


def test_the_cycle_has_the_profile_and_the_air_is_shaded(solved):
    result = solved("piggery")
    figure = result.figures()["cycle.basin"]
    components = {"Ammonium": "S_NH", "Nitrite": "S_NOI", "Nitrate": "S_NOA", "Oxygen": "S_O"}
    assert [trace.name for trace in figure.data] == list(components)
    for trace in figure.data:
        assert trace.y == pytest.approx(result.profile[f"basin.{components[trace.name]}"].to_numpy(), rel=1e-6)
    assert [(band.x0, band.x1) for band in figure.layout.shapes if band.fillcolor != "white"] == [(12, 24)]


def test_thinning_keeps_every_extreme():
    times, values = np.arange(100_000.0), np.zeros(100_000)
    values[[12_345, 77_777]] = 9, -4
    kept_times, kept = thinned(times, values)
    assert len(kept) <= MOST_POINTS + 2
    assert (kept_times[kept.argmax()], kept_times[kept.argmin()]) == (12_345, 77_777)


@pytest.mark.parametrize("name", PLANTS)
def test_every_result_has_a_unit(solved, name):
    result = solved(name)
    paths = [*result.indicators, *time_table(result).columns[1:]]
    paths += [f"{unit}.{reading}" for unit, readings in result.units.items() for reading in readings]
    assert [path for path in paths if result_unit(result.flowsheet, path) == UNKNOWN_UNIT] == []


@pytest.mark.parametrize("name", ["piggery", "piggery-from-analysis", "bsm1-closed-loop", "monod-tank"])
def test_each_listed_setting_means_the_same_when_it_is_set(shipped, name):
    plant = shipped(name)
    listed = {each.path: each for each in settings_of(plant) if isinstance(each.value, float)}
    written = {path: f"{each.value!r} {each.unit}".removesuffix(" -").strip() for path, each in listed.items()}
    again = {each.path: each.value for each in settings_of(plant.with_settings(written)) if each.path in listed}
    assert again == pytest.approx({path: each.value for path, each in listed.items()})
    assert all(each.unit for each in listed.values())


def test_units_of_settings_that_the_file_leaves_out(shipped):
    units = {"bypass.flow": "m3/d", "slurry.concentrations.S_an": "kmol/m3", "basin.parameters.mu_AI": "1/d"}
    assert {path: setting_unit(shipped("piggery"), path) for path in units} == units


def test_numbers_have_four_digits():
    assert [shown(each) for each in (9.999999, -0.5, 29384.2, 3)] == ["10.00", "−0.5000", "29,384", "3"]


def test_a_result_stays_immutable_and_shows_itself_after_pickling(solved):
    result = pickle.loads(pickle.dumps(solved("adm1")))
    assert shown(result["methane_nm3_per_day"]) in result._repr_html_()
    assert "methanogenesis lost in digester" in result._repr_html_()
    assert result.other_states[0].flowsheet == pw.load_shipped("adm1")
    with pytest.raises(AttributeError):
        result.flowsheet = None
