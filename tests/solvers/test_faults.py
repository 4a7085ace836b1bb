"""Kinds of fault that other simulators' users have met in solving."""

import math
from unittest import mock

import numpy as np
import pytest
from random_designs import random_design
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.solvers.equations import PlantEquations
from plantwide.solvers.outputs import Outputs
from plantwide.solvers.stepper import IntegrationError

METHODS = ("sequential", "simultaneous")
NO_METHANOGENS = {"influent.concentrations.X_ac": 0, "influent.concentrations.X_h2": 0}


def effluent(result):
    return pytest.approx(result.streams["effluent"].quantities(), rel=1e-4, abs=1e-3)


def finite(content):
    if isinstance(content, dict | list):
        return all(map(finite, content.values() if isinstance(content, dict) else content))
    return not isinstance(content, float) or math.isfinite(content)


@pytest.mark.parametrize("method", METHODS)
def test_methanogens_live_at_twenty_days_and_wash_out_at_one(shipped, method):
    plant = shipped("adm1").with_settings(NO_METHANOGENS)
    living = plant.solve(method, other_states=False)
    assert living["digester.X_ac"] > 0.5 and living["methane_kg_cod_per_day"] > 4000
    assert not living.warnings
    flushed = plant.with_settings({"influent.flow": 3400}).solve(method, other_states=False)
    assert flushed["digester.X_ac"] == 0
    assert any("Washout in digester" in warning and "methanogens (X_ac)" in warning for warning in flushed.warnings)


@pytest.mark.parametrize("factor", [0.1, 20])
@pytest.mark.parametrize("name", ["piggery", "piggery-bypass", "piggery-recirculation", "piggery-aerobic", "adm1"])
def test_no_flowsheet_needs_a_start_at_other_loads(shipped, name, factor):
    plant = shipped(name)
    (source,) = plant.layout.sources
    given = plant.units[source]
    stronger = {f"{source}.concentrations.{part}": factor * value for part, value in given.concentrations.items()}
    for settings in ({f"{source}.flow": factor * given.flow}, stronger):
        one, other = (plant.with_settings(settings).solve(method, other_states=False) for method in METHODS)
        assert dict(one.indicators) == pytest.approx(dict(other.indicators), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("split", [0, 1e-12])
def test_a_dead_branch_changes_nothing(shipped, method, split):
    plant = shipped("piggery")
    for layout, dead in (("piggery-bypass", "recirculation.ratio"), ("piggery-recirculation", "bypass.fraction")):
        without = shipped(layout)
        kept = {"piggery-bypass": ("bypass", "fraction"), "piggery-recirculation": ("recirculation", "ratio")}[layout]
        same = {".".join(kept): getattr(without.units[kept[0]], kept[1]), "basin.kla": without.units["basin"].kla}
        same |= {f"cycle.{phase}": f"{days} d" for phase, days in without.cycle.items()}
        result = plant.with_settings(same | {dead: split}).solve(method, other_states=False)
        assert finite(result.to_dict())
        assert result.streams["effluent"].quantities() == effluent(without.solve(method, other_states=False))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bypass", [1, 1 - 1e-12])
def test_a_tank_with_no_flow_is_idle(shipped, method, bypass):
    without = shipped("piggery-aerobic")
    same = {
        "basin.kla": without.units["basin"].kla,
        **{f"cycle.{name}": f"{days} d" for name, days in without.cycle.items()},
    }
    result = (
        shipped("piggery").with_settings(same | {"bypass.fraction": bypass, "recirculation.ratio": 0}).solve(method)
    )
    assert "digester is idle: nothing flows through it." in result.warnings
    assert finite(result.to_dict()) and result["methane_kg_cod_per_day"] == 0
    assert result.streams["effluent"].quantities() == effluent(without.solve(method))


def test_a_plant_with_no_feed_at_all_is_idle():
    result = line({"feed": feed(flow=0), "basin": tank(kla=10)}).solve()
    assert finite(result.to_dict()) and "basin is idle: nothing flows through it." in result.warnings


def test_the_answer_depends_on_neither_history_nor_order(shipped):
    plant = shipped("piggery").with_settings({"basin.kla": 100})
    first = plant.solve().to_dict()
    plant.with_settings({"basin.kla": 300, "bypass.fraction": 0.1}).solve()
    assert plant.solve().to_dict() == first
    arguments = plant.arguments()
    backwards = {name: dict(reversed(arguments[name].items())) for name in ("units", "streams")}
    reordered = pw.Flowsheet(**arguments | backwards).solve().to_dict()
    assert (reordered["streams"], reordered["solver"]) == (first["streams"], first["solver"])


def test_a_hundredth_of_the_flow_leaves_nothing_negative(shipped):
    result = shipped("piggery").with_settings({"slurry.flow": 0.25}).solve()
    assert min(min(stream.concentrations.values()) for stream in result.streams.values()) >= 0


def test_plain_asm1_going_negative_is_named():
    carbon = pw.Feed(model="asm1", flow=100, concentrations={"S_S": 500, "S_NH": 2, "S_ALK": 5})
    result = line({"feed": carbon, "basin": pw.Reactor(model="asm1", volume=200, kla=200)}).solve()
    assert result["effluent.S_NH"] < 0
    assert any(warning.startswith("S_NH in basin falls below zero") for warning in result.warnings)


def test_a_digester_that_uses_up_its_carbon_has_its_state_found_and_named(shipped):
    """Fed on nothing but returned liquor, ADM1 takes S_IC below zero."""
    result = shipped("piggery").with_settings(random_design(852)).solve("simultaneous", other_states=False)
    assert any(warning.startswith("S_IC in digester falls below zero") for warning in result.warnings)


def test_one_build_serves_every_setting_and_parameter(monkeypatch):
    plant = pw.load_shipped("piggery-aerobic")
    before = plant.solve(other_states=False)
    monkeypatch.setattr(PlantEquations, "__init__", None)
    changes = {
        "basin.volume": 1200, "cycle.aerobic": "10 h", "slurry.concentrations.X_su": 0.1,
        "parameters.asm1-nitrite.mu_AI": 0.9, "basin.parameters.K_S": 15,
    }  # fmt: skip
    after = plant.with_settings(changes).solve(other_states=False)
    monkeypatch.undo()
    assert (
        after.to_dict() == pw.load_shipped("piggery-aerobic").with_settings(changes).solve(other_states=False).to_dict()
    )
    assert after["nitrogen_removal"] != before["nitrogen_removal"]


@pytest.mark.parametrize("method", METHODS)
def test_the_profile_covers_one_cycle_and_its_mean_is_the_stream(shipped, method):
    result = shipped("piggery").solve(method, other_states=False)
    profile = result.profile
    assert (profile["time_d"].iloc[0], profile["time_d"].iloc[-1]) == (0, 1)
    assert profile["basin.S_NOI"].iloc[-1] == pytest.approx(profile["basin.S_NOI"].iloc[0], rel=1e-5)
    load = np.trapezoid(profile["effluent.flow"] * profile["effluent.S_NH"], profile["time_d"])
    assert load / result["effluent.flow"] == pytest.approx(result["effluent.S_NH"], rel=1e-3)


def test_two_digesters_and_two_basins(shipped):
    """Two half-size lines side by side are the one plant."""
    whole = shipped("piggery")
    units, streams = {"slurry": whole.units["slurry"], "halve": pw.Splitter(fraction=0.5)}, {"fed": "slurry -> halve"}
    for side in ("main", "side"):
        for name, unit in whole.units.items():
            halves = {size: getattr(unit, size) / 2 for size in ("volume", "headspace") if hasattr(unit, size)}
            if name != "slurry":
                units[f"{name}_{side}"] = unit.changed(
                    halves | ({"ph_from": f"digester_{side}"} if "liquor" in name else {})
                )
        for name, link in whole.layout.connections.items():
            source = f"halve.{side}" if link.source == "slurry" else f"{link.source}_{side}.{link.port}"
            streams[f"{name}_{side}"] = f"{source} -> {link.target}_{side}"
    doubled = pw.Flowsheet(units, streams, cycle=whole.arguments()["cycle"]).solve(other_states=False)
    assert len(doubled.solver["tears"]) == 2
    single = whole.solve(other_states=False)
    for figure in ("nitrogen_removal", "methane_kg_cod_per_day", "oxygen_kg_per_day", "net_electricity_kwh_per_day"):
        assert doubled[figure] == pytest.approx(single[figure], rel=2e-3)


def test_a_tank_that_a_controller_opens_is_not_idle():
    units = {
        "feed": feed(), "first": tank(kla=5, aerated_during="on"), "divide": pw.Splitter(fraction=0),
        "second": tank(kla=100), "a": pw.Discharge(), "b": pw.Discharge(),
        "control": pw.PiController(
            measure="first.S_O", sets="divide.fraction", set_point=3, gain=-0.01, integral_time="0.1 d", high=0.5
        ),
    }  # fmt: skip
    streams = {
        "fed": "feed -> first", "on": "first -> divide", "main": "divide.main -> a",
        "side": "divide.side -> second", "aerated": "second -> b",
    }  # fmt: skip
    result = pw.Flowsheet(units, streams, cycle={"off": "12 h", "on": "12 h"}).solve()
    assert result["side.flow"] == pytest.approx(50) and result["aerated.S_O"] > 8.9
    assert not any("idle" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_cycle_in_a_large_tank_closes(method):
    units = {"feed": feed(during="on"), "basin": tank(1000, 100, aerated_during="on")}
    result = line(units, cycle={"on": "1 h", "off": "1 h"}).solve(method)
    assert result["oxygen_kg_per_day"] == pytest.approx(0.1 * result["effluent.S_O"], rel=2e-5)


def test_a_cycle_whose_balances_cannot_be_summed_gives_no_result(monkeypatch):
    failing = mock.Mock(**{"run.side_effect": IntegrationError("the integrator failed")})
    monkeypatch.setattr(Outputs, "stepper", lambda _: failing)
    plant = line({"feed": feed(), "basin": tank(kla=100, aerated_during="on")}, cycle={"on": "1 h", "off": "1 h"})
    with pytest.raises(pw.NotConvergedError, match="balances could not be summed: the integrator failed"):
        plant.solve()
