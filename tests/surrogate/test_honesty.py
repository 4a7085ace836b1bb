"""Lags, the split, leakage and the scores."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.surrogate import fit, monod_plant

from plantwide import InputError, fit_surrogate


def warned(result, text):
    return any(text in each for each in result.warnings)


@pytest.mark.parametrize("timed", [True, False])
def test_held_out_values_have_no_say_in_the_fit(timed):
    plant = pd.DataFrame(monod_plant(150, 0)).drop(columns=[] if timed else "day")
    first = fit_surrogate(plant, "outlet", "flow,temperature")
    held = first.prediction.moments.rows[first.prediction.held_out] - 1
    plant.loc[held, ["outlet", "flow"] if timed else "outlet"] *= 50
    second = fit_surrogate(plant, "outlet", "flow,temperature")
    assert second.surrogate == first.surrogate
    assert second.held_out["anfis"].rmse > 10 * first.held_out["anfis"].rmse


def test_lags_follow_time_through_gaps_jitter_and_shuffling():
    random = np.random.default_rng(0)
    plant = pd.DataFrame(monod_plant(140, 0))
    outlet = plant["outlet"].to_numpy()
    plant = plant[plant["day"] % 7 != 5].sample(frac=1, random_state=0)
    plant["day"] = plant["day"] + random.uniform(-0.05, 0.05, len(plant))
    table = fit_surrogate(plant, "outlet", "flow").prediction.table
    days = table["time_d"].round().astype(int)
    assert list(days) == [day for day in range(1, 140) if day % 7 < 5]
    assert list(table["persistence"]) == list(outlet[days - 1])
    assert table["time_d"][table["held_out"]].min() > table["time_d"][~table["held_out"]].max()


def test_persistence_looks_as_far_ahead_as_the_models():
    plant = monod_plant(80, 0)
    result = fit_surrogate(plant, "outlet", ["flow", "outlet@72h"])
    assert result.to_dict()["inputs"] == ["flow", "outlet@3 d"]
    assert list(result.prediction.persistence) == list(plant["outlet"][:-3])


def test_a_weekly_target_among_daily_inputs_steps_by_the_week():
    plant = monod_plant(280, 0)
    plant["outlet"][plant["day"] % 7 > 0] = np.nan
    assert fit(plant).to_dict()["inputs"][-1] == "outlet@7 d"


def test_a_short_lag_never_reaches_the_present_value():
    with pytest.raises(InputError, match=r"0 of 80 are complete.*try other lags"):
        fit_surrogate(monod_plant(80, 0), "outlet", "outlet@1min")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("outlet", "the target itself"),
        ("OUTLET@0 d", "the target itself"),
        ("outlet@-1d", "looks back"),
        ("outlet@1", "with its unit"),
        ("copy", "a copy of the target"),
        ("flow@0h", "given twice"),
        ("temprature", "Did you mean 'temperature'"),
    ],
)
def test_inputs_that_are_refused(name, message):
    plant = monod_plant(60, 0)
    with pytest.raises(InputError, match=message):
        fit_surrogate(plant | {"copy": plant["outlet"]}, "outlet", ["flow", name])


def test_doubtful_inputs_are_named():
    plant = monod_plant(60, 0)
    assert warned(fit(plant | {"grams": plant["outlet"] / 1000}), "'grams' is the target on another scale")
    assert warned(fit(plant | {"litres": plant["flow"] * 1000}), "follow from the others")
    assert not warned(fit(plant), "computed from") and not warned(fit(plant), "follow from")
    assert warned(fit(plant | {"outlet": 5 + 1e-7 * plant["outlet"]}), "hardly moves from 5")
    idle = fit(plant | {"pump": np.where(plant["day"] < 55, 2.0, 3.0)})
    assert warned(idle, "'pump' is 2 in every training row") and warned(idle, "'pump' is outside the training range")


def test_scores_follow_their_definitions_with_zeros_in_the_target():
    plant = monod_plant(100, 0)
    plant["outlet"][::4] = 0
    result = fit(plant)
    measured, last = plant["outlet"][70:], plant["outlet"][69:-1]
    assert result.held_out["persistence"].rmse == pytest.approx(np.sqrt(np.mean((measured - last) ** 2)))
    assert result.held_out["persistence"].mapd == pytest.approx(100 * np.abs(measured - last).sum() / measured.sum())


@pytest.mark.parametrize("level", [0, 1e-12])
def test_mapd_is_withheld_when_all_is_near_zero(level):
    plant = monod_plant(100, 0)
    plant["outlet"][65:] = level
    result = fit(plant)
    assert result.held_out["arx"].mapd is None and result.held_out["arx"].rmse > 0
    assert warned(result, "MAPD has no meaning")


def test_time_as_an_input_is_still_time_and_t_is_a_temperature():
    plant = monod_plant(60, 0)
    assert fit_surrogate(plant, "outlet", "day,flow").split["method"] == "time"
    cases = {"T": plant["temperature"], "y": plant["outlet"]}
    assert fit_surrogate(cases, "y", "T").split["method"] == "random"


def test_repeated_cases_stay_on_one_side_whatever_the_order():
    x = np.repeat(np.linspace(0, 1, 20), 3)
    forward, backward = (fit_surrogate({"x": each, "y": each**2}, "y", "x").prediction for each in (x, x[::-1]))
    assert set(x[forward.held_out]) == set(x[::-1][backward.held_out])
    assert not set(x[forward.held_out]) & set(x[~forward.held_out])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outlet": np.ones(60)}, "nothing to learn"),
        ({"day": np.arange(60) // 2}, "repeats the time"),
        ({"flow": np.full(60, np.nan)}, "60 without 'flow'"),
        ({"flow": np.full(60, 9.9e37)}, "too large"),
        ({"flow": ["<1"] * 60}, "is a limit"),
        ({"flow": [1, 2]}, "equal length"),
    ],
)
def test_tables_that_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit(monod_plant(60, 0) | change)


def test_a_loggers_mark_for_a_gap_is_named():
    flow = np.linspace(1, 2, 40)
    table = {"flow": flow, "outlet": np.where(np.arange(40) == 6, -9999, flow**2)}
    assert any("'outlet' has -9999.0 in row 7" in each for each in fit_surrogate(table, "outlet", "flow").warnings)
