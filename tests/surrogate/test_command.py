"""`plantwide surrogate`, on a user's table and on those of `simulate` and `sweep`."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from benchmarks.surrogate import monod_plant
from command_line import run

FIT = ("surrogate", "plant.csv", "--target", "outlet", "--inputs", "flow,temperature")


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(monod_plant(150, 0)).to_csv("plant.csv", index=False)


def result_of(*arguments):
    status, out, err = run(*arguments, "--json", "-")
    assert status == 0, err
    return json.loads(out)


def test_fit_save_and_predict():
    status, out, _ = run(*FIT, "--save", "outlet.json", "--out", "fit.csv", "--json", "fit.json")
    assert status == 0 and "ANFIS beats ARX and persistence" in out and "from day 105 on" in out
    models, table = pd.read_json("fit.json", typ="series")["models"], pd.read_csv("fit.csv")
    assert list(models) == ["anfis", "arx", "persistence"]
    for name, scores in models.items():
        for held, part in ((1, scores), (0, scores["training"])):
            errors = (table[name] - table["measured"])[table["held_out"] == held]
            assert part["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    status, out, _ = run("surrogate", "plant.csv", "--load", "outlet.json", "--out", "again.csv")
    assert status == 0 and "predicted for 149 of 150 rows" in out
    assert list(pd.read_csv("again.csv")["anfis"][1:]) == pytest.approx(list(table["anfis"]))
    assert result_of("surrogate", "plant.csv", "--load", "outlet.json")["predictions"]["anfis"][0] is None


def test_it_learns_from_a_simulated_run(shipped):
    columns = ["effluent.S_NH", "effluent.S_O"]
    shipped("piggery-aerobic").simulate(days=4, every="1 h", columns=columns).to_csv("run.csv")
    result = result_of("surrogate", "run.csv", "--target", "effluent.S_NH", "--inputs", "effluent.S_O")
    assert result["inputs"] == ["effluent.S_O", "effluent.S_NH@1 h"]
    assert result["split"]["training_rows"] + result["split"]["held_out_rows"] == 96
    assert result["models"]["anfis"]["rmse"] < result["models"]["persistence"]["rmse"]


def test_it_learns_from_a_sweep(tmp_path):
    lines = ["bypass.fraction,basin.kla,nitrogen_removal,status"]
    for fraction, kla in itertools.product(np.linspace(0, 0.5, 9), np.linspace(50, 400, 9)):
        figures = f"{kla / (80 + kla) * np.sin(0.5 + 4 * fraction):.6f},ok"
        lines.append(
            f"{fraction},{kla}," + (',"not converged: S_NH, basin"' if kla == 50 and fraction < 0.1 else figures)
        )
    (tmp_path / "sweep.csv").write_text("\n".join(lines))
    arguments = ("surrogate", "sweep.csv", "--target", "nitrogen_removal", "--inputs", "bypass.fraction,basin.kla")
    result = result_of(*arguments)
    assert result["split"]["method"] == "random" and result["split"]["unused_rows"] == 2
    assert result["split"]["held_out_outside_range"] <= 2
    assert result["models"]["persistence"]["rmse"] is None and result["models"]["persistence"]["mapd"] is None
    assert result["models"]["anfis"]["rmse"] < 0.2 * result["models"]["arx"]["rmse"]
    _, out, err = run(*arguments)
    assert "ANFIS beats ARX:" in out and "drawn at random" in out
    assert "persistence has no meaning" in err and "2 of 81 rows were left out: their status is not ok" in err


def test_a_european_file_gives_the_same_result():
    table = pd.read_csv("plant.csv")
    table.to_csv("plant.csv", index=False)  # so that both files hold the same digits
    table["day"] = pd.date_range("2024-01-01", periods=len(table)).strftime("%d.%m.%Y")
    table.rename(columns={"day": "Datum"}).iloc[::-1, ::-1].to_csv("eu.csv", sep=";", decimal=",", index=False)
    assert result_of("surrogate", "eu.csv", *FIT[2:])["models"] == result_of(*FIT)["models"]


def test_an_unclear_date_names_the_flag_that_settles_it():
    table = pd.read_csv("plant.csv")[:12].assign(day=[f"{day:02}/03/2024" for day in range(1, 13)])
    table.to_csv("dates.csv", index=False)
    arguments = ("surrogate", "dates.csv", "--target", "outlet")
    assert "--day-first (31/01/2024) or --month-first" in run(*arguments)[2]
    assert result_of(*arguments, "--day-first")["inputs"] == ["outlet@1 d"]


def test_a_heading_stays_text():
    pd.read_csv("plant.csv").rename(columns={"flow": "[red]Q\x1b[2J"}).to_csv("odd.csv", index=False)
    status, out, err = run("surrogate", "odd.csv", "--target", "outlet", "--inputs", "[red]Q\x1b[2J")
    assert status == 0 and "[red]Q" in out and "\x1b" not in out + err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (FIT[:2], "--target"),
        ((*FIT, "--hold-out", "30"), "--hold-out is a share"),
        ((*FIT, "--memberships", "4"), "leave --memberships out"),
        ((*FIT, "--save", "plant.csv"), "would be lost"),
        ((*FIT, "--load", "plant.csv"), "used as it is"),
        ((*FIT[:2], "--load", "plant.csv"), "not a saved surrogate"),
        ((*FIT, "--inputs", "flow@1d", "--no-time"), '--time "COLUMN"'),
        ((*FIT[:4], "--no-last-value"), "nothing to predict from"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    status, out, err = run(*arguments, "--out", "out.csv")
    assert (status, out) == (2, "") and message in err
    assert [each.name for each in tmp_path.iterdir()] == ["plant.csv"]
