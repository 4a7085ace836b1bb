"""Designs side by side."""

import json

import pandas as pd
import pytest
from command_line import run

import plantwide as pw
from plantwide.studies.comparison.study import compare


def test_the_differences_that_matter_come_first(basin):
    found = compare(basin, {"low": {"basin.kla": 1}, "high": {"basin.kla": 8}})
    assert found.table.loc["effluent.S_O"].to_dict() == pytest.approx({"low": 4.5, "high": 8})
    assert found.differing[:2] == ("net_electricity_kwh_per_day", "operating_cost_per_day")
    assert tuple(found.table.index[: len(found.differing)]) == found.differing
    assert "nitrogen_removal" in found.table.index and "nitrogen_removal" not in found.differing
    assert found.settings.to_dict("index") == {"basin.kla": {"low": "1 1/d", "high": "8 1/d"}}


def test_plants_of_one_name_or_with_other_streams(basin, shipped):
    found = compare([basin, basin, shipped("adm1")], columns=["digester.pH"])
    assert list(found.table)[:2] == ["Basin (1)", "Basin (2)"]
    assert found.table.loc["digester.pH"].isna().tolist() == [True, True, False]
    with pytest.raises(pw.InputError, match="unknown result"):
        compare([basin, basin], columns=["digester.pH"])


def test_the_command(basin_file, tmp_path):
    status, out, _ = run("compare", basin_file, "--case", "basin.kla=8, feed.flow=200,5", "--out", tmp_path / "a.csv")
    assert status == 0 and "net_electricity_kwh_per_day" in out
    table = pd.read_csv(tmp_path / "a.csv", index_col="result")
    assert table.loc["effluent.S_O"].tolist() == pytest.approx([6.75, 72 / 10.005])
    found = json.loads(run("compare", basin_file, basin_file, "--json", "-")[1])
    assert len(found["results"]) == 2 and found["differing"] == []
    status, _, err = run("compare", basin_file)
    assert status == 2 and "needs two designs" in err
