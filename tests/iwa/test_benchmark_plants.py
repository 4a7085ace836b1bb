"""BSM1 and BSM2 as shipped, against typed-in figures and conservation. These need no reference files."""

import pytest
from pytest import approx

import plantwide as pw

# The open-loop steady states of the IWA Task Group's MATLAB implementation, to five digits.
PUBLISHED = {
    "bsm1": {
        "effluent.S_NH": 1.7333, "effluent.S_NO": 10.415, "effluent.S_ALK": 4.1256, "effluent.TSS": 12.497,
        "tank5.X_BH": 2559.3, "tank5.X_BA": 149.80, "tank3.S_O": 1.7184, "waste_sludge.TSS": 6394.0,
        "aeration_kwh_per_day": 3341.4, "pumping_kwh_per_day": 388.17, "mixing_kwh_per_day": 240,
    },
    "bsm2": {
        "effluent.S_NH": 0.15845, "effluent.S_NO": 9.1948, "effluent.TSS": 14.326, "digester.pH": 7.2631,
        "digester.q_gas": 2708.3, "reject_water.S_NH": 1442.8, "sludge_cake.flow": 9.5821, "iqi": 74746,
        "eqi": 4843.9, "oci": 9266.4, "methane_kg_per_day": 1065.4, "heating_kwh_per_day": 4179.8,
    },
}  # fmt: skip


def solved(plant, **settings):
    return plant.with_settings(settings).solve("simultaneous", other_states=False)


def terms(result, quantity):
    return {(term.unit, term.name): term.amount for term in result.audit().plant[quantity].terms}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_steady_state(shipped, name):
    result = shipped(name).solve("simultaneous")
    assert {path: result[path] for path in PUBLISHED[name]} == approx(PUBLISHED[name], rel=1e-4)
    assert not [warning for warning in result.warnings if "another stable state" not in warning]


def test_bsm2_ledger_names_the_benchmarks_losses(shipped):
    result = solved(shipped("bsm2"))
    cod, nitrogen, charge = (terms(result, quantity) for quantity in ("COD", "N", "charge"))
    flow, nitrate = result["digester_feed_asm.flow"], result["digester_feed_asm.S_NO"]
    assert 1000 * charge["to_adm", "declared: the benchmark's sign of charge"] / flow == approx(10.42, rel=1e-3)
    assert cod["to_asm", "methane stripped"] == approx(0.05549 * 178.47, rel=1e-4)
    assert cod["to_asm", "hydrogen stripped"] == approx(2.5055e-7 * 178.47, rel=1e-4)
    assert nitrogen["to_adm", "N2 from nitrate"] == approx(1.6871 * 0.17847, rel=1e-4)
    assert cod["to_adm", "declared: rounded COD of nitrate"] == approx((40 / 14 - 2.86) * nitrate * flow / 1000)
    assert cod["tank1", "N2"] == approx(-1.71 * nitrogen["tank1", "N2"])
    assert nitrogen["settler", "declared: stored sludge takes the feed's make-up"] == approx(0, abs=1e-4)
    assert max(balance["relative_error"] for balance in result.balances.values()) < 1e-8


def test_bsm2_with_the_right_sign_loses_no_charge(shipped):
    result = solved(shipped("bsm2"), **{"to_adm.benchmark_charge_sign": False})
    assert not any("sign" in name for _, name in terms(result, "charge"))
    assert result["digester.pH"] == approx(7.326, abs=0.005)


@pytest.mark.parametrize("name", ["bsm1", "bsm2"])
@pytest.mark.parametrize("varied", ["flow", "strength"])
@pytest.mark.parametrize("factor", [0.1, 0.3, 3, 20])
def test_solves_at_other_loads(shipped, name, varied, factor):
    plant = shipped(name)
    influent = plant.units["influent"]
    settings = {
        "flow": {"influent.flow": factor * influent.flow},
        "strength": {"influent.concentrations": {key: factor * c for key, c in influent.concentrations.items()}},
    }
    result = solved(plant, **settings[varied])
    assert 0 < result["effluent.COD"] < result["raw.COD"]


def test_bsm1_control_holds_both_set_points(shipped):
    result = solved(shipped("bsm1-closed-loop"))
    assert (result["tank5.S_O"], result["tank2.S_NO"]) == approx((2, 1), rel=1e-6)
    by_hand = {"tank5.kla": result["tank5.kla"], "internal_recycle.flow": result["nitrate_recycle.flow"]}
    assert solved(shipped("bsm1"), **by_hand)["eqi"] == approx(result["eqi"], rel=1e-6)


def test_bsm2_control_sets_three_tanks(shipped):
    result = solved(shipped("bsm2-closed-loop"))
    assert result["tank4.S_O"] == approx(2, rel=1e-6)
    assert (result["tank3.kla"], 2 * result["tank5.kla"]) == approx((result["tank4.kla"],) * 2)


@pytest.mark.parametrize("name", ["bsm1", "bsm2"])
def test_closed_loop_file_is_the_open_loop_plant_with_controllers(shipped, name):
    controlled, plain = shipped(f"{name}-closed-loop"), shipped(name)
    assert {key: unit for key, unit in controlled.units.items() if not unit.drives()} == plain.units
    assert (controlled.streams, controlled.evaluation) == (plain.streams, plain.evaluation)


def test_a_change_of_temperature_passes_through_the_plant(shipped):
    warmer = shipped("bsm2").with_settings({"influent.temperature": 20, "carbon.temperature": 20})
    places = ["primary_effluent", "tank1_outlet", "effluent", "reject_water"]
    run = warmer.simulate(10, every="3 h", start=solved(shipped("bsm2")), columns=[f"{p}.temperature" for p in places])
    early, late = ([run[f"{place}.temperature"][row] for place in places] for row in (1, -1))
    assert 20 > early[0] > early[1] > early[2] > 14.85
    assert late == approx([20] * 4, abs=1e-3)


def test_saved_plant_loads_equal(shipped, tmp_path):
    plant = shipped("bsm2-closed-loop").with_settings({"evaluation.limits.TN": "10 mg N/L"})
    plant.save(tmp_path / "plant.toml")
    assert pw.load(tmp_path / "plant.toml") == plant
