"""The mathematics, and what is learnt from synthetic and measured plants."""

import itertools

import numpy as np
import pytest
from benchmarks.surrogate import fit, monod_plant, pure_noise

from plantwide import InputError, fit_surrogate
from plantwide.studies.surrogate.anfis import Grid


def test_the_gradient_matches_finite_differences():
    random = np.random.default_rng(0)
    grid = Grid.even((2, 1, 3)).moved(random.normal(0, 0.1, 12))
    inputs, target, planes = random.random((30, 3)), random.random(30), random.normal(size=(6, 4))

    def loss(step):
        return np.sum((grid.moved(step).output(inputs, planes) - target) ** 2)

    differences = [(loss(step) - loss(-step)) / 2e-6 for step in 1e-6 * np.eye(12)]
    assert grid.gradient(inputs, target, planes) == pytest.approx(differences, rel=1e-5, abs=1e-7)


def test_neighbouring_memberships_start_equally_strong_halfway():
    assert Grid.even((2,)).strengths(np.array([[0.5], [0.0]])) == pytest.approx(
        np.array([[1, 1], [32 / 17, 2 / 17]]) / 2
    )


@pytest.mark.parametrize("seed", range(3))
def test_anfis_beats_arx_on_a_non_linear_plant(seed):
    result = fit(monod_plant(500, seed))
    assert result.held_out["anfis"].rmse < 0.5 * result.held_out["arx"].rmse
    assert result.held_out["anfis"].rmse > 0.8 * 0.5  # nothing can predict the noise
    assert result.anfis_wins
    assert result.verdict.startswith("ANFIS beats ARX and persistence")


def test_gradient_steps_find_a_bend_that_the_even_grid_misses():
    x = np.random.default_rng(0).random(300)
    result = fit_surrogate({"x": x, "y": np.maximum(x - 0.8, 0)}, "y", "x", memberships=2)
    design = Grid.even((2,)).design(x[:, None])
    unmoved = np.sqrt(np.linalg.lstsq(design, np.maximum(x - 0.8, 0))[1][0] / len(x))
    assert result.held_out["anfis"].rmse < 0.25 * unmoved


@pytest.mark.parametrize(("rows", "seed"), [*itertools.product((100, 500), range(4))])
def test_noise_gives_no_skill(rows, seed):
    result = fit(pure_noise(rows, seed))
    assert result.held_out["anfis"].rmse > 0.9 * result.held_out["mean"].rmse
    assert not result.anfis_wins
    assert result.verdict.startswith("No skill")


def test_a_linear_plant_is_recovered_and_left_to_arx():
    u = np.random.default_rng(0).random(200)
    y = np.ones(200)
    for row in range(2, 200):
        y[row] = 1 + 0.6 * y[row - 1] + 3 * u[row - 2]
    result = fit_surrogate({"hour": np.arange(200), "u": u, "y": y}, "y", ["u@2 h"])
    assert result.held_out["arx"].rmse < 1e-10
    assert result.verdict == "ANFIS does not beat ARX: its held-out RMSE is the same as that of ARX. Prefer ARX."


@pytest.mark.parametrize("rows", [18, 40, 150])
def test_the_rules_stay_within_what_the_rows_bear(rows):
    result = fit(monod_plant(rows, 0, noise=0))
    assert 2 * np.size(result.surrogate.rules) <= result.split["training_rows"]
    assert (len(result.surrogate.rules) == 1) == any("only one rule" in each for each in result.warnings)
    with pytest.raises(InputError, match="make 64 rules"):
        fit_surrogate(monod_plant(rows, 0), "outlet", "flow,temperature", memberships=4)


@pytest.mark.parametrize(
    ("quantity", "cases", "baselines"), [("DQO", (261, 113), (29.5, 29.2, 23.9)), ("SS", (275, 119), (8.1, 8.8, 7.7))]
)
def test_the_uci_baselines_and_the_manual(shared, request, quantity, cases, baselines):
    file = shared / "reference/measured/uci_water_treatment_daily.csv"
    result = fit_surrogate(file, f"{quantity}-S", [f"{quantity}-E", "Q-E"])
    assert (result.split["training_rows"], result.split["held_out_rows"]) == cases
    assert tuple(round(result.held_out[name].rmse, 1) for name in ("mean", "persistence", "arx")) == baselines
    page = (request.config.rootpath / "docs/models/validation.md").read_text(encoding="utf-8")
    line = next(line for line in page.splitlines() if line.startswith(f"| `{quantity}-S` |"))
    assert result.held_out["anfis"].rmse == pytest.approx(float(line.split("|")[2]), abs=0.06)
    assert not result.anfis_wins


def test_the_unsorted_uci_file_gives_the_same_and_its_removals_are_caught(shared):
    folder = shared / "reference/measured"
    tidy = fit_surrogate(folder / "uci_water_treatment_daily.csv", "DQO-S", "DQO-E,RD-DQO-G")
    raw = fit_surrogate(folder / "uci_water_treatment_original.data", "column 26", "column 6,column 37")
    assert raw.held_out == tidy.held_out
    assert any("'RD-DQO-G' is the removal from 'DQO-E'" in each for each in tidy.warnings)
