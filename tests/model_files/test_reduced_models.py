"""The three reduced models against their papers' equations, solved here by hand."""

import json

import numpy as np
import pytest
from command_line import run
from scipy.integrate import solve_ivp

import plantwide as pw

METHODS = pytest.mark.parametrize("method", ["sequential", "simultaneous"])


def sludge_loss(flow, returned, wasted, volume):
    """One over the sludge age, behind a perfect settler."""
    return wasted * (flow + returned) / (returned + wasted) / volume


def declared(result, quantity):
    terms = result.audit().plant[quantity].terms
    return {term.name: term.amount for term in terms if term.name.startswith("declared")}


def monod_tank(flow, strength):
    growth = sludge_loss(flow, 6048, 131, 6030) + 0.01
    S = 85 * growth / (0.288 - growth)
    X = flow / 6030 * 0.7 * (strength - S) / growth
    return [S, X, X * (flow + 6048) / (6048 + 131)]


MONOD_STATES = ["tank.S", "tank.X", "sludge_store.X"]


@METHODS
def test_the_monod_tank_has_its_closed_form_in_dry_weather_and_in_rain(shipped, method):
    for rain in (0, 191 * 24):
        result = shipped("monod-tank").with_settings({"rain.flow": rain}).solve(method)
        expected = monod_tank(6048 + rain, (6048 * 285 + rain * 100) / (6048 + rain))
        assert [result[path] for path in MONOD_STATES] == pytest.approx(expected, rel=1e-6)


def test_the_rain_episode_follows_the_papers_three_equations(shipped):
    flow, strength = 443 * 24, (252 * 285 + 191 * 100) / 443

    def changes(_, state):
        S, X, X_r = state
        growth = 0.288 * S / (85 + S) * X
        return [
            flow / 6030 * (strength - S) - growth / 0.7,
            (6048 * X_r - (flow + 6048) * X) / 6030 + growth - 0.01 * X,
            ((flow + 6048) * X - (6048 + 131) * X_r) / 6030,
        ]

    table = shipped("monod-tank").simulate("5000 h", every="100 h", columns=MONOD_STATES, tolerance=1e-7).table
    dry, days = monod_tank(6048, 285), np.arange(100, 3001, 100) / 24
    paper = solve_ivp(changes, (0, days[-1]), dry, "LSODA", days, rtol=1e-9).y.T
    assert table[MONOD_STATES][:21].to_numpy() == pytest.approx(np.tile(dry, (21, 1)), rel=1e-5)
    # The store also delays the substrate that returns with the sludge, which the paper's equations leave out.
    assert table[MONOD_STATES][21:].to_numpy() == pytest.approx(paper, rel=0.01)


@METHODS
def test_gayas_three_equations_stand_still_at_the_solved_state(shipped, method):
    result = shipped("carbon-removal").solve(method)
    S, X, O = (result[f"tank.{name}"] for name in ("S_S", "X_B", "S_O"))  # noqa: E741
    mu, dilution = 4 * S / (10 + S) * O / (0.2 + O), 1000 / 300
    assert mu == pytest.approx(0.115 + sludge_loss(1000, 1000, 30, 300), rel=1e-6)
    assert mu * X / 0.67 == pytest.approx(dilution * (300 - S), rel=1e-6)
    assert 0.33 / 0.67 * mu * X + dilution * O == pytest.approx(60 * (8 - O), rel=1e-6)
    assert declared(result, "COD") == pytest.approx({"declared: COD imbalance of decay": 0.115 * X * 0.3})


def test_without_growth_gayas_tank_nears_saturation_as_the_mended_brackets_say(shipped):
    plant = shipped("carbon-removal").with_settings({"influent.concentrations.S_S": 0})
    assert plant.solve()["tank.S_O"] == pytest.approx(8 * 60 / (60 + 1000 / 300))


@METHODS
def test_ben_alayas_model_declares_the_nitrogen_it_makes_and_the_cod_it_loses(shipped, method):
    result = shipped("agro-food").solve(method)
    S, X, O = (result[f"tank.{name}"] for name in ("X_SS", "X_BH", "S_O"))  # noqa: E741
    mu = 4 * S / (10 + S) * O / (0.2 + O)
    assert mu == pytest.approx(0.3 + sludge_loss(400, 400, 133, 400), rel=1e-6)
    assert (mu / 0.67 - 0.92 * 0.3) * X == pytest.approx(2192 - S, rel=1e-6)
    assert result["effluent.S_NH"] == pytest.approx(20 + 0.0042 * X)
    assert declared(result, "N") == pytest.approx({"declared: N imbalance of ammonification": -0.0042 * X * 0.4})
    assert declared(result, "COD") == pytest.approx({"declared: COD imbalance of decay": 0.08 * 0.3 * X * 0.4})
    assert (result["nitrogen_removal"], result["nitrogen_fed_kg_per_day"]) == (0, pytest.approx(8))


def test_the_comparison_with_asm1_on_its_page_is_current(shipped, request):
    organic = 137 - 20
    influent = {"S_S": 0.3 * 2192, "X_S": 0.7 * 2192, "S_ND": 0.3 * organic, "X_ND": 0.7 * organic}
    influent |= {"S_NH": 20, "S_NO": 76, "S_ALK": 7}
    changes = {"influent.model": "asm1", "tank.model": "asm1", "influent.concentrations": influent}
    reduced, full = shipped("agro-food").solve(), shipped("agro-food").with_settings(changes).solve()
    page = (request.config.rootpath / "docs/models/reduced-models.md").read_text(encoding="utf-8")
    for row in (
        f"| {reduced['tank.X_BH']:,.0f} | {full['tank.X_BH']:,.0f} |",
        f"| {reduced['oxygen_kg_per_day']:.0f} | {full['oxygen_kg_per_day']:.0f} |",
        f"| {reduced['effluent.COD']:.1f} | {full['effluent.COD']:.1f} |",
        f"| {reduced['tank.TSS']:,.0f} | {full['tank.TSS']:,.0f} |",
        f"| {reduced['effluent.S_NH']:.1f} | {full['effluent.S_NH']:.1f} |",
        f"| no state | {full['effluent.S_NO']:.1f} |",
    ):
        assert row in page


@pytest.mark.parametrize("name", ["agro-food", "carbon-removal", "monod-tank"])
def test_a_copied_flowsheet_works_in_each_command(tmp_path, name):
    assert run("new", name, file := tmp_path / "plant.toml")[0] == 0
    assert "Balances close" in run("solve", file)[1]
    assert "declared: COD imbalance of decay" in run("audit", file)[1]
    assert json.loads(run("solve", file, "--json", "-")[1])["indicators"]["nitrogen_removal"] == 0
    assert "Balances close" in run("simulate", file, "--days", 2, "--out", tmp_path / "run.csv")[1]


def test_a_reduced_model_runs_with_a_layered_settler(shipped):
    arguments = shipped("carbon-removal").arguments()
    arguments["units"]["settler"] = pw.Settler(area=100, height=4, return_flow=1000, waste_flow=30)
    result = pw.Flowsheet(**arguments).solve("simultaneous", other_states=False, check_balances=False)
    assert 0 < result["effluent.TSS"] < 0.02 * result["tank.TSS"]
    assert result.audit().closes
