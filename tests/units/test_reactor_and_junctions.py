import math

import pytest

import plantwide as pw

ASM = "asm1-nitrite"


def water(flow=100, temperature=20, **concentrations):
    return pw.Feed(model=ASM, flow=flow, temperature=temperature, concentrations=concentrations)


def basin(feed, cycle=None, **settings):
    units = {"in": feed, "tank": pw.Reactor(model=ASM, volume=100, **settings), "out": pw.Discharge()}
    return pw.Flowsheet(units, {"fed": "in -> tank", "effluent": "tank -> out"}, cycle=cycle).solve(other_states=False)


def test_aerating_clean_water():
    result = basin(water(), kla=4, oxygen_saturation=10)
    assert result["effluent.S_O"] == pytest.approx(10 * 4 / (4 + 1))
    assert result["oxygen_kg_per_day"] == pytest.approx(0.8)
    assert result["nitrogen_removal"] == 0


def test_temperature_and_saturation_follow_the_inflow():
    result = basin(water(temperature="50 degF"), kla=4)
    assert result["effluent.temperature"] == pytest.approx(10)
    assert result["effluent.S_O"] == pytest.approx(0.8 * 11.29, abs=0.005)


def test_aeration_by_the_timer_follows_the_closed_form():
    result = basin(water(), {"on": "6 h", "off": "18 h"}, kla=4, oxygen_saturation=10, aerated_during="on")
    rise, fall = math.exp(-5 * 0.25), math.exp(-0.75)
    peak = 8 * (1 - rise) / (1 - rise * fall)
    mean = 8 * 0.25 + (peak * fall - 8) * (1 - rise) / 5 + peak * (1 - fall)
    assert result["effluent.S_O"] == pytest.approx(mean, rel=1e-5)


def test_a_pumped_feed_delivers_its_mean_flow():
    feed = water(S_I=50).changed({"during": "pump"})
    result = basin(feed, {"pump": "6 h", "rest": "18 h"})
    assert (result["effluent.flow"], result["effluent.S_I"]) == pytest.approx((100, 50))
    assert set(result.profile["fed.flow"].round(9)) == {0, 400}


def test_nitrifiers_leave_what_the_chemostat_formula_says():
    result = basin(water(flow=10, S_NH=30, S_ALK=20), kla=200)
    oxygen, alkalinity = result["effluent.S_O"], result["effluent.S_ALK"]
    fastest, loss = 0.78 * oxygen / (0.3 + oxygen) * alkalinity / (0.1 + alkalinity), 0.1 + 0.096
    assert result["effluent.S_NH"] == pytest.approx(0.5 * loss / (fastest - loss), rel=1e-6)


def test_running_out_of_alkalinity_is_said():
    result = basin(water(flow=10, S_NH=280, S_ALK=10), kla=200)
    assert result["effluent.S_NH"] == pytest.approx(280 - 70, rel=0.01)  # two equivalents for each mole of N
    assert any("uses up its alkalinity" in warning for warning in result.warnings)


def test_a_cold_basin_is_warned_of():
    assert any("outside 5–35 °C" in warning for warning in basin(water(), temperature=3).warnings)


def test_kla_per_hour_and_per_day():
    assert pw.Reactor(model=ASM, volume=1, kla="10 1/h").kla == pytest.approx(240)
    assert pw.Reactor(model=ASM, volume=1, kla="240 1/d").kla == 240
    with pytest.raises(pw.InputError, match="kla: the unit"):
        pw.Reactor(model=ASM, volume=1, kla="10 m/h")


@pytest.mark.parametrize("written", [7, "7 mol/m3", "7 meq/L", "350 mg CaCO3/L"])
def test_alkalinity_on_any_basis(written):
    assert water(S_ALK=written).concentrations["S_ALK"] == pytest.approx(7)


def test_ammonium_as_the_ion_and_as_nitrogen_differ():
    assert water(S_NH="18 mg NH4/L").concentrations["S_NH"] == pytest.approx(14)
    assert water(S_NH="18 mg NH4-N/L").concentrations["S_NH"] == pytest.approx(18)
    slurry = pw.Feed(model="adm1", flow=1, concentrations={"S_IN": "1400 mg N/L", "S_ac": "500 mg COD/L"})
    assert slurry.concentrations == pytest.approx({"S_IN": 0.1, "S_ac": 0.5})


def test_strong_doses_are_not_taken_for_a_slip_of_units():
    methanol, caustic_soda = water(S_S=1.19e6), water(S_ALK=19_000)
    assert (methanol.concentrations["S_S"], caustic_soda.concentrations["S_ALK"]) == (1.19e6, 19_000)


def junctions(**split):
    units = {"a": water(30, 10, S_I=100), "b": water(10, 30, S_I=20), "mixer": pw.Mixer()}
    units |= {"splitter": pw.Splitter(**split), "left": pw.Discharge(), "right": pw.Discharge()}
    streams = {"sa": "a -> mixer", "sb": "b -> mixer", "mixed": "mixer -> splitter"}
    return pw.Flowsheet(units, streams | {"main": "splitter.main -> left", "side": "splitter.side -> right"})


@pytest.mark.parametrize("split", [{"fraction": 0.25}, {"fraction": "25 %"}, {"ratio": 1 / 3}, {"flow": "10 m3/d"}])
def test_mixing_and_the_three_ways_to_split(split):
    result = junctions(**split).solve()
    assert (result["main.flow"], result["side.flow"]) == pytest.approx((30, 10))
    assert (result["side.S_I"], result["side.temperature"]) == pytest.approx((80, 15))


def test_one_way_to_split_replaces_the_others():
    assert junctions(fraction=0.25).with_settings({"splitter.flow": 5}) == junctions(flow=5)


def test_a_splitter_cannot_draw_more_than_comes_in():
    with pytest.raises(pw.InputError, match=r"splitter\.flow: draws more water than flows in"):
        junctions(flow=41).solve()
