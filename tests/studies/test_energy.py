"""Energy and cost against hand calculations and the benchmark's own indices."""

import math

import pytest
from small_plants import feed, line, tank, with_recycle

import plantwide as pw

approx = pytest.approx


@pytest.fixture(scope="module")
def piggery(shipped):
    return shipped("piggery").solve(other_states=False)


def test_the_piggery_by_hand(piggery):
    burnt = 0.98 * piggery["methane_nm3_per_day"] * 9.94  # kWh/Nm³, the lower heating value
    aeration, mixing, pumping = 85 * 1000 * 0.009 / 2 / 1.2, 0.12 * (750 + 1000 / 2), 0.05 * (25 + 12.5)
    warming = 1.163 * (15 * (35 - 15) + 12.5 * (35 - 20))  # raw slurry, and returned liquor
    diameter = (825 * 4 / math.pi) ** (1 / 3)
    wall = 0.5 * (math.pi * diameter**2 + 2 * math.pi * diameter**2 / 4) * (35 - 12) * 0.024
    net, short = 0.35 * burnt - aeration - mixing - pumping, warming + wall - 0.45 * burnt
    lost = (0.02 * piggery["methane_kg_cod_per_day"] + piggery["methane_stripped_kg_cod_per_day"]) / 4
    expected = {
        "engine_electricity_kwh_per_day": 0.35 * burnt,
        "aeration_electricity_kwh_per_day": aeration,
        "mixing_electricity_kwh_per_day": mixing,
        "pumping_electricity_kwh_per_day": pumping,
        "feed_heat_kwh_per_day": warming,
        "wall_heat_kwh_per_day": wall,
        "net_electricity_kwh_per_day": net,
        "net_electricity_kwh_per_m3": net / 25,
        "net_heat_kwh_per_day": -short,
        "operating_cost_per_day": -0.15 * net + 0.08 * short,
        "methane_lost_kg_co2e_per_day": 27 * lost,
    }
    assert {name: piggery[name] for name in expected} == approx(expected, rel=2e-3)


def test_a_run_from_the_cycle_has_the_same_energy_however_few_its_rows(shipped, piggery):
    run = shipped("piggery").simulate(2, every="2 d", start=piggery)
    names = [name for name in piggery.indicators if "kwh" in name or "cost" in name or "lost" in name]
    assert {name: run.indicators[name] for name in names} == approx({name: piggery[name] for name in names}, rel=1e-3)


def test_with_the_benchmarks_factors_bsm1_has_its_published_energy(shipped):
    result = shipped("bsm1").with_settings({"energy.aeration_efficiency": 1.8, "energy.rated_saturation": 8}).solve()
    used = [result[f"{use}_electricity_kwh_per_day"] for use in ("aeration", "pumping", "mixing")]
    assert used == approx([3341.39, 388.17, 240.0], abs=0.01)


def test_a_surplus_is_sold_and_methane_in_the_digestate_is_lost(shipped):
    result = shipped("adm1").with_settings({"energy.methane_leak": 0, "energy.heat_price": 0}).solve(other_states=False)
    assert result["operating_cost_per_day"] == approx(-0.10 * result["net_electricity_kwh_per_day"])
    assert result["methane_lost_kg_per_day"] == approx(result["digestate.flow"] * result["digestate.S_ch4"] / 4)


def test_pumps_and_separators():
    plant = with_recycle(feed(100), {"basin": tank(kla=30)}, ratio=3)
    assert plant.solve()["pumping_electricity_kwh_per_day"] == approx(0.05 * 400)
    own = plant.with_settings({"energy.pumps.returned": "10 Wh/m3"})
    assert own.solve()["pumping_electricity_kwh_per_day"] == approx(5 + 3)
    for machine, each in (("screw-press", 0.5), ("decanter", 3.0)):
        units = {"feed": feed(100), "press": pw.Separator(machine=machine), "a": pw.Discharge(), "b": pw.Discharge()}
        streams = {"raw": "feed -> press", "liquid": "press.liquid -> a", "cake": "press.solids -> b"}
        assert pw.Flowsheet(units, streams).solve()["separation_electricity_kwh_per_day"] == approx(100 * each)


def test_a_run_follows_its_schedule():
    change = {"at": "1 d", "set": {"basin.kla": 0, "energy.electricity_price": 1}}
    run = line({"feed": feed(), "basin": tank(kla=40)}, schedule=[change]).simulate(4, every="4 d")
    first, later = 40 * 100 * 0.009 / 1.2 + 5, 12 + 5
    assert run.indicators["electricity_used_kwh_per_day"] == approx((first + 3 * later) / 4)
    assert run.indicators["operating_cost_per_day"] == approx((0.15 * first + 3 * later) / 4)


def test_a_controlled_aerator_is_metered_between_the_rows():
    control = pw.PiController(
        measure="basin.S_O", sets="basin.kla", set_point=4.5, gain=1, integral_time="0.5 d", offset=1, high=50
    )
    plant = line({"feed": feed(), "basin": tank()})
    plant = pw.Flowsheet({**plant.units, "control": control}, plant.streams)
    fine = plant.simulate(3, every="1 min", start="seeded", columns=["basin.kla"]).table["basin.kla"]
    coarse = plant.simulate(3, every="3 d", start="seeded")
    assert fine.max() > 2 * fine.min()
    assert coarse.indicators["aeration_electricity_kwh_per_day"] == approx(0.75 * fine.mean(), rel=2e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"energy.engine_electrical_efficiency": 0.6}, "add up to 1.05"),
        ({"energy.aeration_efficiency": 0}, "above 0"),
        ({"energy.mixing_power": "5 m3"}, "measures something else"),
        ({"energy.pumps.efluent": 1}, "Did you mean 'effluent'"),
    ],
)
def test_bad_factors(settings, message):
    with pytest.raises(pw.InputError, match=message):
        line({"feed": feed(), "basin": tank()}).with_settings(settings).solve()
