"""What results say of energy, and of paths that they lack."""

import math

import pytest
from small_plants import SATURATION, feed, line, tank

import plantwide as pw


@pytest.mark.parametrize("every", ["15 min", "1 d"])
def test_a_switched_aerator_is_charged_for_its_time_on_however_few_the_rows(every):
    dilution, kla, low, high = 20, 200, 2, 4
    ceiling = SATURATION * kla / (kla + dilution)
    on, off = math.log((ceiling - low) / (ceiling - high)) / (kla + dilution), math.log(high / low) / dilution
    switch = pw.OnOffController(measure="basin.S_O", sets="basin.kla", on_at=low, off_at=high, on=kla)
    plant = line({"feed": feed(100 * dilution), "basin": tank(100, kla=kla)})
    plant = pw.Flowsheet({**plant.units, "switch": switch}, plant.streams)
    # Whole cycles from a start within them, so that the share of time is exact.
    start = plant.simulate(0.2, start="seeded")
    run, share = plant.simulate(30 * (on + off), every=every, start=start), on / (on + off)
    assert run["aeration_electricity_kwh_per_day"] == pytest.approx(share * kla * 100 * 9 / 1200, rel=0.01)
    assert run["mixing_electricity_kwh_per_day"] == pytest.approx((1 - share) * 100 * 0.12, rel=0.001)


def test_a_tank_whose_model_has_no_oxygen_says_that_its_aeration_is_not_counted(shipped):
    result = shipped("monod-tank").solve(other_states=False)
    assert result["aeration_electricity_kwh_per_day"] == 0
    assert any("no aeration" in warning for warning in result.warnings)
    assert not any("no aeration" in warning for warning in line({"feed": feed(), "basin": tank()}).solve().warnings)


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("effluent.S_0", "'effluent.S_O'"),
        ("efluent.flow", "mean 'effluent.flow'"),
        ("oxygen_kg_per_dya", "mean 'oxygen_kg_per_day'"),
        ("feed.flow", "mean 'from_feed.flow'"),
    ],
)
def test_an_unknown_path_is_answered_with_paths_that_exist(path, advice):
    result = line({"feed": feed(), "basin": tank()}).solve()
    with pytest.raises(pw.UnknownResultError, match=advice) as refusal:
        result[path]
    assert path not in result and str(refusal.value).count(repr(path)) == 1


def test_a_run_says_where_sums_are_to_be_had():
    with pytest.raises(pw.InputError, match="indicator per day times its days"):
        line({"feed": feed(), "basin": tank()}).simulate(1, columns=["cumulative.oxygen_kg"])
