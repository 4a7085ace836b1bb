"""The shipped farms, beside the ranges that were measured on Breton plants."""

from pathlib import Path

import pytest
from random_designs import random_farm

import plantwide as pw

FARMS = ["breton-farm", "breton-farm-digester"]
AUDITED = {"COD", "N", "C", "P", "K", "charge", "water"}
SLURRY_A_DAY = 6000 / 365.25


def solved(name, settings=None):
    return pw.load(f"flowsheets/{name}.toml").with_settings(settings or {}).solve(other_states=False)


def imbalances(result):
    audit = result.audit()
    ledgers = [audit.plant, *audit.units.values()]
    assert audit.plant.keys() >= AUDITED
    return [ledger.relative_error for each in ledgers for ledger in each.values()]


@pytest.fixture(scope="module", params=FARMS)
def farm(request):
    return request.param, solved(request.param)


@pytest.fixture(scope="module")
def usual():
    return solved("breton-farm")


def test_a_farm_closes_every_balance(farm):
    assert max(imbalances(farm[1])) < 1e-5


@pytest.mark.parametrize("disturbance", [{}, {"slurry.flow": 25, "basin.kla": 110}])
def test_a_farm_closes_every_balance_in_a_run(farm, disturbance):
    name, result = farm
    plant = pw.load(f"flowsheets/{name}.toml").with_settings(disturbance)
    assert max(imbalances(plant.simulate(1, start=result.state))) < 1e-5


def test_the_products_hold_the_phosphorus_and_potassium_of_the_lab_sheet(farm):
    result = farm[1]
    for total, oxide_per_tonne, element_share in [("TP", 2600, 61.948 / 141.943), ("K", 2700, 78.197 / 94.196)]:
        leaving = sum(result[f"{name}.flow"] * result[f"{name}.{total}"] for name in ("cake", "sludge", "effluent"))
        assert leaving == pytest.approx(SLURRY_A_DAY * oxide_per_tonne * element_share, rel=1e-3)


def test_a_farm_turns_most_nitrogen_into_n2_and_little_into_other_gases(farm):
    """The ranges of Béline et al. (2008) and Loyon et al. (2007)."""
    result = farm[1]
    assert 0.55 < result["nitrogen_to_n2"] < 0.75
    assert 0 < result["nitrogen_to_n2o"] < 0.01
    assert 0 < result["nitrogen_to_nh3"] < 0.01
    gases = sum(result[f"nitrogen_to_{gas}"] for gas in ("n2", "n2o", "nh3"))
    assert gases == pytest.approx(result["nitrogen_removal"], abs=1e-4)


def test_most_phosphorus_goes_to_the_cake(usual):
    assert 0.60 < usual["centrifuge.to_solids_P"] < 0.85


@pytest.mark.parametrize(
    "fault",
    [{"slurry.analysis.biodegradable_share": 0.25}, {"cycle.anoxic": "1 h", "cycle.aerobic": "5 h"}],
    ids=["short of carbon", "short anoxic phase"],
)
def test_a_badly_run_basin_emits_far_more_n2o(usual, fault):
    assert solved("breton-farm", fault)["nitrogen_to_n2o"] > 3 * usual["nitrogen_to_n2o"]


def test_stripped_ammonia_is_no_treatment():
    result = solved("breton-farm", {"basin.parameters.mu_AI": 0.01})
    assert result["nitrogen_removal"] > 0.05
    assert result["nitrogen_to_n2"] < 1e-3


def test_greenhouse_gases_add_n2o_to_the_methane(usual):
    n2o = usual["n2o_n_kg_per_day"] * 44 / 28 * 273
    assert usual["greenhouse_kg_co2e_per_day"] == pytest.approx(n2o + usual["methane_lost_kg_co2e_per_day"], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_farm_solves(seed):
    assert max(imbalances(solved(*random_farm(seed)))) < 1e-5


@pytest.mark.parametrize("layout", ["piggery-aerobic", "piggery-bypass", "piggery-recirculation", "piggery"])
def test_the_paper_s_layouts_run_on_the_manure_models_by_two_names(layout, tmp_path):
    text = Path(f"flowsheets/{layout}.toml").read_text(encoding="utf-8")
    text = text.replace("adm1-denitrification", "adm1-manure").replace("asm1-nitrite", "asm1-manure")
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    result = pw.load(tmp_path / "plant.toml").solve(other_states=False)
    assert max(imbalances(result)) < 1e-5
    assert result["nitrogen_to_n2"] > 0.4


@pytest.mark.parametrize(
    "setting", [{"pit.dry_matter": "1 %"}, {"pit.dry_matter": "0.5 %"}, {"centrifuge.cake_dry_matter": "3 %"}]
)
def test_solids_cannot_be_thinner_than_their_inflow(setting):
    with pytest.raises(pw.InputError, match=r"dry_matter.*about as thick already"):
        solved("breton-farm", setting)
