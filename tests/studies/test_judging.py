"""Which of a design's states a study judges it by, and what it tells of upsets and of its designs' warnings."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from command_line import run

import plantwide as pw
from plantwide.reports.html import render
from plantwide.reports.study_digest import spans
from plantwide.studies.common.outcomes import Outcome
from plantwide.studies.common.problem import read_requirements
from plantwide.studies.common.results import MOST_KINDS, counted_warnings, table_of

METHANE = "methane_kg_cod_per_day"
ADM1 = Path(__file__).parents[2] / "flowsheets/adm1.toml"
FORMAT_1 = Path(__file__).parents[1] / "formats/1"
approx = pytest.approx


@pytest.fixture(scope="module")
def digester():
    """It works at its 170 m³/d, though it could be sour. At 3,000 m³/d it can only be sour."""
    return pw.load(ADM1)


@pytest.mark.parametrize(("rule", "kept"), [("working", 2), ("first", 1), ("all", 3)])
def test_each_rule_keeps_its_states(rule, kept):
    states = [{"nitrogen_removal": value} for value in (0.7, 0.4, 0.0)]
    row = Outcome("ok", states, stable_states=3, working_states=2).judged_by(rule).row({}, [])
    assert row["worst_nitrogen_removal"] == states[kept - 1]["nitrogen_removal"]
    assert (row["stable_states"], row["working_states"], row["upset"]) == (3, 2, False)


def test_a_design_with_no_working_state_is_judged_by_those_it_has():
    states = [{"nitrogen_removal": value} for value in (0.1, 0.0)]
    row = Outcome("ok", states, stable_states=2, working_states=0).judged_by("working").row({}, [])
    assert (row["worst_nitrogen_removal"], row["upset"]) == (0.0, True)


def test_a_sweep_judges_the_working_digester_and_marks_the_dead_one(digester):
    working, everything = (
        pw.sweep(digester, {"influent.flow": (170, 3000, 2)}, jobs=1, **rule) for rule in ({}, {"judge_by": "all"})
    )
    result = digester.solve()
    (soured,) = result.other_states
    dead = working.table[METHANE][1]
    assert working.table[f"worst_{METHANE}"].tolist() == [result[METHANE], dead]
    assert everything.table[f"worst_{METHANE}"].tolist() == [soured[METHANE], dead]
    assert working.table["upset"].tolist() == [False, True]
    assert working.table["regime"][1] == "methanogenesis lost in digester"
    page = render(working, digester)
    assert "upset: methanogenesis lost" in page
    assert "1 of 2 designs has no working state" in page
    assert "--judge-by all" in render(everything, digester)


def test_a_regime_with_no_name_is_text_and_that_of_a_failed_design_is_unknown():
    found = pw.sweep(pw.load(FORMAT_1 / "tank.toml"), {"basin.kla": (-1, 2, 2)}, jobs=1)
    assert [row["regime"] for row in found.to_dict()["table"]] == [None, ""]
    assert "First state" not in render(found, found.flowsheet)


def test_a_sweep_shows_the_noise_of_a_washout_as_zero(digester):
    found = pw.sweep(digester, {"influent.flow": (170, 3000, 2)}, jobs=1)
    for lowest, shown in ((-2e-14, 0), (6.8e-48, 0), (1e-3, 1e-3)):
        found.table.loc[1, f"worst_{METHANE}"] = lowest
        (span,) = (each for each in spans(found) if each.path == METHANE)
        assert (span.lowest, span.highest) == (shown, found.table[METHANE][0])


def test_an_upset_that_could_be_does_not_make_a_design_infeasible(digester):
    def best(**rule):
        goals = {"maximise": METHANE, "require": "digester.pH>=7"}
        return pw.optimise(digester, {"influent.flow": (150, 170)}, **goals, effort=0.1, jobs=1, **rule)

    found = best()
    assert (found.feasible, found.settings) == (True, {"influent.flow": 170})
    assert not best(judge_by="all").feasible


def test_an_optimum_that_is_upset_says_so(digester):
    found = pw.optimise(digester, {"influent.flow": (2900, 3000)}, minimise=METHANE, effort=0.1, jobs=1)
    assert "This design is upset, with no working state: methanogenesis lost in digester." in found.warnings


@pytest.mark.parametrize(("rule", "chance"), [("working", 1), ("first", 1), ("all", 0)])
def test_the_chance_follows_the_rule(rule, chance):
    options = ["--vary", "influent.flow=150:170", "--samples", 2, "--require", "digester.pH>=7", "--jobs", 1]
    found = json.loads(run("uncertainty", ADM1, *options, "--judge-by", rule, "--json", "-")[1])
    assert (found["judge_by"], found["chances"][0]["chance"]) == (rule, chance)


def test_a_comparison_gives_upsets_one_line():
    command = ["compare", ADM1, "--case", "influent.flow=3000"]
    _, screen, _ = run(*command)
    assert "influent.flow=3000 (upset)" in screen
    assert "worst_" not in screen
    assert screen.count("Upsets: 1 of 2 designs has no working state; 1 more can also settle in an upset state") == 1
    assert f"worst_{METHANE}" in run(*command, "--judge-by", "all")[1]
    status, _, error = run(*command, "--judge-by", "worst")
    assert status == 2
    assert "unknown rule to judge by 'worst'" in error


def test_rows_of_two_rules_do_not_mix(basin, tmp_path):
    out = tmp_path / "a.csv"
    pw.sweep(basin, {"basin.kla": (1, 2, 2)}, out=out, judge_by="all", jobs=1)
    before = out.read_bytes()
    with pytest.raises(pw.InputError, match="holds a sweep with --judge-by all, and this one has working"):
        pw.sweep(basin, {"basin.kla": (1, 2, 2)}, out=out, jobs=1)
    assert out.read_bytes() == before
    again = pw.sweep(basin, {"basin.kla": (1, 2, 2)}, out=out, judge_by="all", jobs=1)
    assert not any("release" in warning for warning in again.warnings)


@pytest.mark.parametrize("rule", ["working", "all"])
def test_a_sweep_tells_of_rows_from_an_older_release(tmp_path, rule):
    out = shutil.copy(FORMAT_1 / "sweep-unfinished.csv", tmp_path)
    grid = ["--vary", "basin.kla=1:3:3", "--vary", "feed.flow=100:200 m3/d:2", "--out", out, "--jobs", 1]
    for _ in range(2):  # the finished table still holds them
        status, screen, error = run(
            "sweep", FORMAT_1 / "tank.toml", *grid, "--judge-by", rule, "--report", tmp_path / "a.html"
        )
        assert status == 0
        assert "3 of 6 rows were written by an older release" in error
        assert ("follow --judge-by all" in error) == ("rules mixed" in screen) == (rule != "all")
    assert pd.read_csv(out)["judge_by"].value_counts().to_dict() == {rule: 3}


def test_warnings_are_counted_by_kind():
    sour = "tank{} is sour: pH falls to {}. Lower its load."
    designs = [
        (sour.format(1, "5.2"), "dose is idle: nothing flows through it."),
        (sour.format(1, "4.95"), sour.format(2, "6")),
        (),
    ]
    table = table_of([Outcome("ok", [{}], warnings).row({}, []) for warnings in designs])
    assert counted_warnings(table) == [
        "In 2 of 3 designs, for example: tank1 is sour: pH falls to 5.2. Lower its load.",
        "In 1 of 3 designs: dose is idle: nothing flows through it.",
        "In 1 of 3 designs: tank2 is sour: pH falls to 6. Lower its load.",
    ]
    many = Outcome("ok", [{}], tuple(sour.format(tank, 5) for tank in range(MOST_KINDS + 2)))
    assert "2 more kinds" in counted_warnings(table_of([many.row({}, [])]))[-1]


@pytest.mark.parametrize(
    "command",
    [
        ["compare", "--case", "influent.flow=2900", "--case", "influent.flow=3000"],
        ["sweep", "--vary", "influent.flow=2900:3000:2", "--out", "-"],
        ["uncertainty", "--vary", "influent.flow=2900:3000", "--samples", 2],
    ],
)
def test_a_screen_repeats_the_warnings_of_its_designs_once(command):
    _, _, error = run(command[0], ADM1, *command[1:], "--jobs", 1)
    assert error.count("digester is sour") == 1
    assert "In 2 of 2 designs" in error


def test_total_nitrogen_removal_is_required_as_a_share(basin):
    assert read_requirements(basin, "tn_removal>=70 %")[0].limit == approx(0.7)
    with pytest.raises(pw.InputError, match=r"write 0\.7 or 70 %"):
        read_requirements(basin, "tn_removal>=70")
