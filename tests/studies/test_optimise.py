"""The optimiser, on plants with closed forms and on synthetic surfaces with cliffs and second states."""

import json
import math

import numpy as np
import pytest
from command_line import run
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.studies.common.outcomes import Outcome
from plantwide.studies.common.problem import read_requirements
from plantwide.studies.optimisation import study as optimisation
from plantwide.studies.optimisation.study import optimise
from plantwide.studies.sweep.study import sweep

NET = "net_electricity_kwh_per_day"
AERATION = "aeration_electricity_kwh_per_day"
approx = pytest.approx


@pytest.fixture
def surface(basin, monkeypatch):
    """Optimises a function that gives the states of a design, in place of the solver."""

    def search(states, size, span=(0, 1), **options):
        def solve_designs(pool, plant, variables, designs, paths):
            for key, values in designs:
                found = states(*values)
                yield key, Outcome("ok" if found else "it did not converge", found)

        monkeypatch.setattr(optimisation, "solve_designs", solve_designs)
        paths = ["basin.kla", "feed.temperature", "energy.pumping"][:size]
        return optimise(basin, dict.fromkeys(paths, span), jobs=1, **options)

    return search


def test_it_beats_a_grid_and_a_fresh_solve_confirms_it(basin):
    # The requirement needs kla × volume of 200, and stirring makes the smallest tank the cheapest.
    found = optimise(basin, ["basin.kla=0.5:9", "basin.volume=50:200"], maximise=NET, require="effluent.S_O>=6", jobs=1)
    grid = sweep(basin, ["basin.kla=0.5:9:6", "basin.volume=50:200:4"], jobs=1).table
    fresh = basin.with_settings(found.settings).solve()
    assert fresh[NET] == found.values[NET] == found.result[NET] >= grid[grid["effluent.S_O"] >= 6][NET].max()
    assert fresh["effluent.S_O"] >= 6
    assert list(found.settings.values()) == approx([4, 50], rel=3e-3)
    assert found.constraints["active"].tolist() == [True] and found.drift["at_bound"].tolist() == [False, True]


def test_margin_and_drift_against_the_closed_form(basin):
    # Oxygen is from 6 to 7.5 where kla is from 2 to 5.
    demands = ["effluent.S_O>=6", "effluent.S_O<=7.5", "effluent.flow>=1"]
    found = optimise(basin, ["basin.kla=1:9"], maximise=NET, require=demands, margin={"basin.kla": 0.5}, jobs=1)
    drift = found.drift.loc["basin.kla"]
    assert 2.5 <= found.settings["basin.kla"] < 2.51
    assert 2 <= drift["lowest"] < 2.01 and 4.85 < drift["highest"] <= 5
    assert [drift["below"], drift["above"]] == demands[:2]
    assert found.constraints["active"].tolist() == [True, False, False]


def test_a_margin_reaches_past_the_bounds(basin):
    found = optimise(basin, ["basin.kla=2.2:9"], maximise=NET, require="effluent.S_O>=6", margin="basin.kla=1", jobs=1)
    assert found.settings["basin.kla"] == approx(3, abs=0.01)


def test_a_margin_that_no_design_has(basin):
    demands = ["effluent.S_O>=6", "effluent.S_O<=7.5"]
    found = optimise(basin, ["basin.kla=1:9"], maximise=NET, require=demands, margin="basin.kla=2", effort=0.3, jobs=1)
    assert not found.feasible and "has the margins" in found.warnings[0]
    assert found.drift.loc["basin.kla", ["lowest", "highest"]].tolist() == approx([2, 5], rel=0.06)


def test_a_margin_stops_at_the_limit_of_its_setting_and_not_at_its_bound(surface):
    def states(x):
        return [{"cost": x, "removal": float(x > 0.05)}]

    goal = {"minimise": "cost", "require": "removal>=1", "margin": "basin.kla=0.3"}
    assert surface(states, 1, span=(0.2, 1), **goal).settings["basin.kla"] == approx(0.35, abs=0.01)


def test_a_limit_may_have_a_unit(basin):
    found = optimise(basin, ["basin.kla=1:9"], maximise=NET, require="effluent.S_O>=0.006 g/L", effort=0.3, jobs=1)
    assert found.requirements[0].limit == approx(6) and found.settings["basin.kla"] == approx(2, rel=0.02)


def test_an_objective_that_nothing_moves_is_said_to_be_so(basin):
    found = optimise(basin, ["basin.kla=1:9"], maximise="effluent.flow", effort=0.1, jobs=1)
    assert "effluent.flow is the same in every design" in found.warnings[0]


def test_one_stable_state_can_be_required(basin):
    found = optimise(basin, ["basin.kla=1:9"], maximise=NET, require="stable_states<=1", effort=0.1, jobs=1)
    assert found.feasible and found.constraints["value"].tolist() == [1]
    assert not optimise(basin, ["basin.kla=1:9"], maximise=NET, require="stable_states>=2", effort=0.1, jobs=1).feasible


def test_a_design_counts_by_its_worst_state(surface):
    def states(x):
        return [{"gain": x, "removal": 1}, *([{"gain": x, "removal": 0.2}] if x > 0.6 else [])]

    found = surface(states, 1, maximise="gain", require="removal>=0.7")
    assert 0.598 < found.settings["basin.kla"] <= 0.6 and found.constraints["active"].all()
    found = surface(lambda x: [{"gain": x}, *([{"gain": 0}] if x > 0.6 else [])], 1, maximise="gain")
    assert 0.595 < found.settings["basin.kla"] <= 0.6 and "edge of a cliff" in found.warnings[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_ridge_with_a_cliff_and_designs_that_fail(surface, seed):
    def states(x, y, z):
        if x > 0.85:
            return []
        air = z - 0.5 * x - 0.1 * y
        removal = 0.2 if air > 0.3 else min(0.5 + 0.7 * x + 0.1 * y, 0.9) - 6 * (air - 0.2) ** 2
        return [{"energy": -(x + 0.3 * y + z), "removal": removal}]

    found = surface(states, 3, maximise="energy", require="removal>=0.7", seed=seed)
    axis = np.linspace(0, 1, 21)
    grid = [state for x in axis for y in axis for z in axis for state in states(x, y, z) if state["removal"] >= 0.7]
    assert found.feasible and found.values["energy"] >= max(state["energy"] for state in grid)
    assert len(found.table) < 300 and "designs failed" in found.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
def test_the_higher_of_two_hills(surface, seed):
    def states(x, y):
        wide, high = math.dist((x, y), (0.25, 0.3)) / 0.3, math.dist((x, y), (0.8, 0.75)) / 0.2
        return [{"height": max(math.exp(-(wide**2)), 1.3 * math.exp(-(high**2)))}]

    assert surface(states, 2, maximise="height", seed=seed).values["height"] == approx(1.3, abs=1e-3)


def test_the_trade_off_lies_on_the_known_front(surface):
    def states(x, y):
        return [{"a": x, "b": x**2 + (y - 0.4) ** 2}]

    curve = surface(states, 2, maximise="a", minimise="b").trade_off
    a, b = curve["worst_a"], curve["worst_b"]
    assert a.is_monotonic_decreasing and b.is_monotonic_decreasing and a.max() == 1 and b.min() < 1e-3
    on_the_front = b[b - a**2 < 1e-3]
    assert np.diff([0, *sorted(on_the_front), 1]).max() < 1 / 6


def test_nothing_feasible_is_said_with_the_nearest(basin_file):
    command = ["optimise", basin_file, "--vary", "basin.kla=1:9", "--maximise", NET, "--require", "effluent.S_O>=8.5"]
    status, out, err = run(*command, "--jobs", 1, "--effort", 0.3)
    assert status == 3 and "NO FEASIBLE DESIGN" in out and "NOT MET" in out and "no feasible design" in err
    found = json.loads(run(*command, "--jobs", 1, "--effort", 0.3, "--json", "-")[1])
    assert (found["feasible"], found["settings"]) == (False, {"basin.kla": 9})


def test_the_json_gives_settings_that_solve_takes(basin_file):
    goal = ["--maximise", NET, "--require", "effluent.S_O>=6", "--jobs", 1, "--json", "-"]
    found = json.loads(run("optimise", basin_file, "--vary", "basin.kla=0.01:0.5 1/h", *goal)[1])
    fresh = json.loads(run("solve", basin_file, "--set", f"basin.kla={found['settings']['basin.kla']}", "--json=-")[1])
    assert fresh == found["result"] and fresh["units"]["basin"]["kla"] == approx(2, rel=3e-3)


def test_two_objectives_on_the_screen(basin_file):
    goal = ["--maximise", NET, "--maximise", "effluent.S_O", "--jobs", 1, "--effort", 0.3]
    status, out, _ = run("optimise", basin_file, "--vary", "basin.kla=1:9", *goal)
    assert status == 0 and "Trade-off" in out and "4.500" in out and "8.100" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximise": None}, "name one result"),
        ({"minimise": NET}, "both objectives"),
        ({"maximise": "nitrogen_removl"}, "Did you mean 'nitrogen_removal'"),
        ({"require": "effluent.S_O=6"}, "RESULT>=VALUE"),
        ({"require": "effluent.S_O>=6 m3"}, "m3"),
        ({"require": "operating_cost_per_day<=6 kW"}, "bare number"),
        ({"require": "nitrogen_removal>=70"}, "write 0.7 or 70 %"),
        ({"margin": "basin.kla=1"}, "needs a requirement"),
        ({"margin": "basin.volume=1", "require": "effluent.S_O>=6"}, "unknown varied setting"),
        ({"margin": "basin.kla=-1", "require": "effluent.S_O>=6"}, "above 0"),
        ({"vary": ["basin.kla=9:1"]}, "must be below"),
        ({"vary": ["basin.kla=-1:1"]}, "at least 0"),
        ({"effort": 0}, "effort"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input(basin, options, message):
    with pytest.raises(pw.InputError, match=message):
        optimise(basin, **{"vary": ["basin.kla=1:9"], "maximise": NET, "jobs": 1} | options)


def test_a_varied_setting_is_the_objective_and_not_its_mean_over_the_cycle():
    plant = line({"feed": feed(), "basin": tank(aerated_during="on")}, cycle={"on": "1 h", "off": "1 h"})
    # The aerator takes 0.75 kWh/d for each 1/d, and runs half of the time.
    found = optimise(plant, ["basin.kla=1:9"], minimise="basin.kla", require=f"{AERATION}>=1.5", effort=0.5, jobs=1)
    assert found.values["basin.kla"] == found.settings["basin.kla"] == approx(4, rel=2e-3)
    assert found.result["basin.kla"] == approx(2, rel=2e-3)


def test_a_setting_that_is_no_result_may_be_a_goal_in_the_unit_of_its_range(basin_file, tmp_path):
    command = ["optimise", basin_file, "--vary", "basin.volume=10000:200000 L", "--minimise", "basin.volume"]
    command += ["--require", "effluent.S_O>=6", "--require", "basin.volume<=150 m3", "--effort", 0.5, "--jobs", 1]
    found = json.loads(run(*command, "--json", "-", "--report", tmp_path / "a.html")[1])
    assert found["objectives"][0]["value"] == approx(200_000 / 3, rel=3e-3)  # for a kla × volume of 200 m³/d
    assert found["constraints"][1]["limit"] == approx(150_000)
    assert "basin.volume (L)" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_limit_is_converted_to_the_unit_of_its_result(basin):
    assert read_requirements(basin, f"{NET}>=6 kW")[0].limit == approx(6 * 24)
