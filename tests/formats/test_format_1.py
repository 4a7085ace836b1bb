"""Every release opens the files in `1/` whole. They are frozen: mend the reader, never the sample.

`expected.json` holds what the first release made of them. It shows that their meaning stays, not that it is right.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import plantwide as pw

SAMPLES = Path(__file__).with_name("1")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8"))
# What the upgrade page gives for the first release's results.
UNCORRECTED = {"parameters.asm1.mu_H_10": 3, "basin.parameters.mu_A_10": 0.3}
TANK_GRID = {"basin.kla": (1, 3, 3), "feed.flow": ("100 m3/d", "200 m3/d", 2)}


@pytest.fixture(scope="module")
def plant():
    return pw.load(SAMPLES / "plant.toml")


@pytest.fixture
def moved(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "moved")


def tables(name):
    return tomllib.loads((SAMPLES / name).read_text(encoding="utf-8"))


def keys(value, path=""):
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path}
    return {key for name, each in value.items() for key in keys(each, f"{path}.{name}")}


def test_a_flowsheet_loses_no_key(plant):
    given = tables("plant.toml")
    given["models"] |= {"mine": tables("model.toml"), "tracing": tables("extension.toml")}
    assert keys(given) - keys(tomllib.loads(plant.to_toml())) == set()


def test_a_saved_flowsheet_is_the_one_that_was_saved(plant):
    assert pw.load(SAMPLES / "plant-saved.toml") == plant


def test_a_flowsheet_keeps_its_meaning(plant):
    result = plant.with_settings(UNCORRECTED).solve(other_states=False)
    assert {path: result[path] for path in EXPECTED["solve"]} == pytest.approx(EXPECTED["solve"], rel=1e-3)


def test_a_run_carries_on_from_a_saved_state(plant):
    state, written = pw.load_state(SAMPLES / "state.json"), json.loads((SAMPLES / "state.json").read_bytes())
    assert (state.units, state.cycle_time) == (written["units"], 0.3)
    plant = plant.with_settings(UNCORRECTED)
    run = plant.simulate(0.25, start=state, columns=EXPECTED["first row from state.json"], tolerance=1e-7)
    # A controller's state that had been renamed would start afresh without a word.
    assert keys(written["units"]) <= keys(dict(run.state.units))
    for row, name in ((0, "first row from state.json"), (-1, "last row from state.json")):
        assert {path: run[path][row] for path in EXPECTED[name]} == pytest.approx(EXPECTED[name], rel=1e-3)


@pytest.mark.parametrize("name", ["model", "extension", "asm1"])
def test_a_model_file_loses_no_key(name):
    model = pw.load_model(SAMPLES / f"{name}.toml", "mine")
    units = {"feed": pw.Feed(model=model, flow=1, concentrations={}), "river": pw.Discharge()}
    saved = tomllib.loads(pw.Flowsheet(units, {"raw": "feed -> river"}).to_toml())["models"]["mine"]
    assert saved == tables(f"{name}.toml")


def test_a_fitted_flowsheet_gives_what_it_was_fitted_to():
    assert pw.load(SAMPLES / "fitted.toml").solve()["effluent.S_O"] == pytest.approx(7.2, rel=1e-3)


def test_a_surrogate_predicts_as_it_did():
    prediction = pw.load_surrogate(SAMPLES / "surrogate.json").predict(SAMPLES / "monod.csv")
    found = {name: getattr(prediction, name)[1] for name in EXPECTED["surrogate.json"]}
    assert found == pytest.approx(EXPECTED["surrogate.json"], rel=1e-5)


def carried_on(flowsheet, grid, out):
    before, calls = pd.read_csv(out), []
    table = pw.sweep(pw.load(flowsheet), grid, out=out, jobs=1, progress=lambda *done: calls.append(done)).table
    kept = pd.read_csv(out).iloc[before["design"]].reset_index(drop=True)
    results = before.columns.drop(["format", "fingerprint"])
    pd.testing.assert_frame_equal(kept[results], before[results], check_dtype=False)
    return table, len(calls) - 1


def test_an_unfinished_sweep_is_carried_on(moved):
    table, solved = carried_on(moved / "tank.toml", TANK_GRID, moved / "sweep-unfinished.csv")
    assert solved == 3
    assert table["effluent.S_O"].tolist() == pytest.approx([4.5, 3, 6, 4.5, 6.75, 5.4], rel=1e-6)


@pytest.mark.parametrize("flowsheet", ["plant.toml", "plant-saved.toml"])
def test_a_sweep_knows_its_plant_by_every_key(moved, flowsheet):
    table, solved = carried_on(moved / flowsheet, {"cycle.aired": ("5 h", "6 h", 2)}, moved / "sweep.csv")
    assert solved == 0
    assert table["eqi"].iloc[-1] == pytest.approx(EXPECTED["solve"]["eqi"], rel=1e-3)
