"""Saving a surrogate, and predicting on new data."""

import itertools
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from benchmarks.surrogate import fit, monod_plant

from plantwide import InputError, fit_surrogate, load_surrogate

SAMPLE = Path(__file__).parents[1] / "formats/1/surrogate.json"  # fitted on synthetic data; never to be written again


def by_the_paper(saved, values):
    """Equations 5 to 9 of Gaya et al., one rule at a time."""
    x = [
        (value - each["low"]) / (each["high"] - each["low"])
        for value, each in zip(values, saved["inputs"], strict=True)
    ]
    weights = [
        math.prod(math.exp(-(((value - m["centre"]) / m["width"]) ** 2)) for value, m in zip(x, rule, strict=True))
        for rule in itertools.product(*saved["memberships"])
    ]
    scaled = np.average([np.dot(rule, [*x, 1]) for rule in saved["rules"]], weights=weights)
    return saved["target"]["low"] + scaled * (saved["target"]["high"] - saved["target"]["low"])


def test_format_1_predicts_tomorrow_as_the_paper_says():
    new = {"day": [7, 8], "outlet": [15, None], "flow": [1, 1.2], "temperature": [15, 20]}
    prediction = load_surrogate(SAMPLE).predict(new)
    assert np.isnan(prediction.anfis[0])
    assert prediction.anfis[1] == pytest.approx(by_the_paper(json.loads(SAMPLE.read_text()), [1.2, 20, 15]), rel=1e-12)
    assert prediction.anfis[1] == pytest.approx(20 * 1.2 / (4 - 1.2) + 0.3 * 15, rel=0.1)
    assert prediction.scores["anfis"].rmse is None


def test_a_saved_surrogate_is_the_same_one(tmp_path):
    plant = monod_plant(120, 0)
    result = pickle.loads(pickle.dumps(fit(plant)))
    result.surrogate.save(tmp_path / "outlet.json")
    loaded = load_surrogate(tmp_path / "outlet.json")
    assert loaded == result.surrogate
    assert loaded.predict(plant).anfis[1:] == pytest.approx(result.prediction.anfis, rel=1e-12)


def test_extrapolation_is_marked_and_finite():
    new = {"day": [0, 1, 2], "outlet": [15, 15, 15], "flow": [1, 1, 1e6], "temperature": [15, 15, 15]}
    prediction = load_surrogate(SAMPLE).predict(new)
    assert list(prediction.outside_range) == [False, False, True]
    assert np.isfinite(prediction.anfis[2])
    assert sum("is outside the training range" in each for each in prediction.warnings) == 2


def test_new_data_may_have_other_units_and_no_target():
    flow = np.linspace(24, 240, 40)
    surrogate = fit_surrogate({"Q (m3/d)": flow, "y": flow**2}, "y", "Q").surrogate
    assert surrogate.predict({"Q [m3/h]": [5.0]}).anfis == pytest.approx([120**2], rel=0.01)
    assert "taken to be in m3/d" in surrogate.predict({"Q": [120.0]}).warnings[0]
    with pytest.raises(InputError, match="measures something else"):
        surrogate.predict({"Q (kg)": [5.0]})


def test_a_frame_indexed_by_date_is_a_series():
    plant = pd.DataFrame(monod_plant(60, 0), index=pd.date_range("2024-02-01", periods=60)).drop(columns="day")
    assert fit_surrogate(plant, "outlet", "flow").split["held_out_from_date"] == "2024-03-14 00:00:00"


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"day": [0, 1], "flow": [1, 1], "temperature": [15, 15]}, "earlier values of 'outlet'"),
        ({"outlet": [9, 9], "flow": [1, 1], "temperature": [15, 15]}, "there is no time"),
        ({"day": [0, 7], "outlet": [9, 9], "flow": [1, 1], "temperature": [15, 15]}, "no row has every input"),
    ],
)
def test_new_data_that_cannot_serve(new, message):
    with pytest.raises(InputError, match=message):
        load_surrogate(SAMPLE).predict(new)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "its format is 2"),
        ({"kind": "state"}, "not a saved surrogate"),
        ({"rules": [[1, 2, 3, 4]]}, "a rule for each combination"),
        ({"arx": [1, 2]}, "a coefficient for each input"),
        ({"arx": [1, 2, 3, math.nan]}, "damaged at arx.3"),
        ({"memberships": [[{"centre": 0, "width": 0}]]}, "damaged at memberships.0.0.width"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_surrogate(tmp_path / "bad.json")
