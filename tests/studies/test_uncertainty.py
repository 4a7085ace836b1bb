"""Percentiles, chances and Sobol indices against known values."""

import json

import numpy as np
import pytest
from command_line import run

import plantwide as pw
from plantwide.studies.uncertainty.study import sample_points, sobol_table, uncertainty

USED = "electricity_used_kwh_per_day"
approx = pytest.approx


def test_the_ishigami_function():
    x = (2 * sample_points(3, 1024, seed=1) - 1).T * np.pi
    y = np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    table = sobol_table({"y": y, "constant": np.ones_like(y)}, "abc", seed=1).set_index("setting").sort_index()
    assert set(table["result"]) == {"y"}
    for order, parts in (("first_order", [first, second, 0]), ("total_order", [first + joint, second, joint])):
        exact = np.array(parts) / (first + second + joint)
        low, high = table[f"{order}_low"], table[f"{order}_high"]
        assert table[order].tolist() == approx(exact, abs=0.03)
        assert ((low < exact) & (exact < high) & (high - low < 0.2)).all()


def test_a_plant_whose_result_is_a_sum(basin):
    # Its electricity is 12 + 0.75 kla + 100 pumping: two even spreads, 6 and 3 wide.
    ranges = {"basin.kla": (1, 9), "energy.pumping": (0, 0.03)}
    found = uncertainty(basin, ranges, samples=64, results=USED, require="effluent.S_O>=6.75", jobs=1)
    indices = found.sobol[found.sobol["result"] == USED]
    assert indices["setting"].tolist() == list(ranges)
    assert indices["total_order"].tolist() == approx([0.8, 0.2], abs=0.05)
    assert found.percentiles.loc[USED, ["mean", "p25", "p75"]].tolist() == approx([17.25, 15.75, 18.75], abs=0.2)
    chance, low, high = found.chances.iloc[0]
    assert low < chance == approx(0.75, abs=0.01) and high > chance  # kla is at least 3
    assert len(found.table) == 128


def test_the_seed_decides_and_a_logarithmic_range_is_even_in_the_logarithm(basin):
    def sample(seed):
        return uncertainty(basin, ["basin.kla=1:100:log"], samples=7, sobol=False, seed=seed, jobs=1)

    first = sample(1)
    assert first.to_dict() == sample(1).to_dict() != sample(2).to_dict()
    assert (first.table["basin.kla"] < 10).sum() == 4 and "8 samples and not 7" in first.warnings[0]


def test_failed_samples_count_against_the_chance_and_give_no_indices():
    units = {"feed": pw.Feed(model="asm1", flow=100, concentrations={}), "tap": pw.Splitter(flow=1)}
    streams = {"raw": "feed -> tap", "rest": "tap.main -> a", "drawn": "tap.side -> b"}
    plant = pw.Flowsheet(units | {"a": pw.Discharge(), "b": pw.Discharge()}, streams)
    found = uncertainty(plant, ["tap.flow=0:200", "feed.temperature=10:20"], samples=8, require="rest.flow>=0", jobs=1)
    assert found.chances["chance"].tolist() == [0.5] and found.sobol.empty
    assert "designs failed" in found.warnings[0] and "no Sobol indices" in found.warnings[1]


def test_the_command(basin_file):
    command = ["uncertainty", basin_file, "--vary", "basin.kla=1:9", "--samples", 8, "--require", "effluent.S_O>=6"]
    status, out, _ = run(*command, "--jobs", 1)
    assert status == 0 and "Median" in out and "Chance" in out and "Due to" not in out  # one input causes it all
    _, both, warnings = run(*command, "--vary", "feed.flow=50:200", "--jobs", 1)
    assert "Due to" in both and "too wide to rank" in warnings
    found = json.loads(run(*command, "--jobs", 1, "--json", "-")[1])
    assert found["chances"][0]["chance"] == 7 / 8
    assert run(*command, "--samples", 0)[0] == 2
