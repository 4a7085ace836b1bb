"""pH, gas transfer, temperature and conversion in the manure models, against closed forms and published figures."""

import math

import numpy as np
import pytest
from petersen import rates
from small_plants import line

import plantwide as pw
from plantwide.models import model_named
from plantwide.symbolic import Values

ASM, ADM = "asm1-manure", "adm1-manure"
ELEMENTS = ("COD", "N", "C", "P", "K", "ash", "charge", "water")


def ph(model, celsius=25.0, **given):
    model = model_named(model)
    return model.speciation(Values(dict.fromkeys(model.by_name, 0.0) | given), model.values({}), celsius)["pH"]


@pytest.mark.parametrize(
    ("carbon", "sodium", "ammonium_chloride", "expected"),
    [
        (200, 100, 0, 6.35),  # as much CO₂ as bicarbonate
        (100, 100, 0, (6.35 + 10.33) / 2),  # sodium bicarbonate
        (200, 300, 0, 10.33),  # as much carbonate as bicarbonate
        (0, 100, 200, 9.25),  # as much ammonia as ammonium
        (0, 20, 220, 8.25),
        (0, 1, 0, 11.0),
        (0, -1, 0, 3.0),
    ],
)
def test_buffers_have_their_textbook_ph(carbon, sodium, ammonium_chloride, expected):
    """All in mol/m³."""
    in_basin = ph(ASM, S_IC=carbon, S_ALK=sodium, S_NH=14 * ammonium_chloride)
    ions = {"S_cat": max(sodium, 0) / 1000, "S_an": (ammonium_chloride + max(-sodium, 0)) / 1000}
    in_digester = ph(ADM, S_IC=carbon / 1000, S_IN=ammonium_chloride / 1000, **ions)
    assert [in_basin, in_digester] == pytest.approx([expected, expected], abs=0.005)


def dosed(alkalinity):
    units = {
        "water": pw.Feed(model=ASM, flow=100, concentrations={"S_ALK": 5, "S_IC": 5}),
        "dose": pw.Feed(model=ASM, flow=0.1, concentrations={"S_ALK": alkalinity}),
        "join": pw.Mixer(), "basin": pw.Reactor(model=ASM, volume=1e-4, temperature=25), "out": pw.Discharge(),
    }  # fmt: skip
    streams = {"a": "water -> join", "b": "dose -> join", "c": "join -> basin", "d": "basin -> out"}
    return pw.Flowsheet(units, streams).solve(other_states=False)["basin.pH"]


def test_acid_and_alkali_can_be_dosed():
    """Half an equivalent turns half of the bicarbonate into CO₂, or into carbonate less what stays hydroxide."""
    assert dosed("-2.5 mol/L") == pytest.approx(6.35, abs=0.005)
    assert dosed("2.5 mol/L") == pytest.approx(10.27, abs=0.01)


def test_bubbles_leave_saturated_with_ammonia():
    no_life = dict.fromkeys(("mu_AI", "mu_H"), 0)
    basin = pw.Reactor(model=ASM, volume=100, kla=200, temperature=20, depth=4, parameters=no_life)
    result = line({"feed": pw.Feed(model=ASM, flow=100, concentrations={"S_NH": 1400, "S_ALK": 50}), "basin": basin})
    result = result.solve(other_states=False)
    # At 20 °C, air holds 0.00054 of the water's free ammonia: 50 m³ of it a day for each m³, and a surface of 262 s/m.
    per_day = 0.00054 * (0.25 * 200 + 86400 / 262 / 4)
    assert result["nh3_n_kg_per_day"] == pytest.approx(per_day * result["basin.FA"] * 100 / 1000, rel=0.01)
    assert result["nitrogen_to_n2"] == pytest.approx(0, abs=1e-12) and result["nitrogen_removal"] > 0.02


def test_at_35_degrees_the_digester_s_rates_are_the_paper_s():
    paper, manure = model_named("adm1-denitrification"), model_named(ADM)
    c = {part.name: 50 * part.scale for part in paper.components} | {"S_IC": 0.0, "S_cat": 0.0, "S_an": 0.0}
    old, new = rates(paper, c, 35.0), rates(manure, c, 35.0)
    assert {name: new[name] for name in old} == pytest.approx(old, rel=1e-12)


def test_hydrolysis_goes_on_from_5_to_60_degrees_and_falls_in_the_cold():
    speed = {T: rates(model_named(ADM), {"X_ch": 1.0}, float(T))["hydrolysis of carbohydrates"] for T in range(5, 61)}
    assert min(speed.values()) > 0 and all(speed[T] < speed[T + 1] for T in range(5, 35))
    # Yang et al. (2016) measured 0.07 at 15 °C and 0.78 at 30 °C in adapted reactors. Nothing was fitted to them.
    assert [speed[15] / speed[35], speed[30] / speed[35]] == pytest.approx([0.07, 0.78], abs=0.04)


@pytest.mark.parametrize(("model", "converter"), [(ADM, pw.AdmToAsm), (ASM, pw.AsmToAdm)])
def test_the_converters_conserve_everything_in_random_streams(model, converter):
    rng, parts = np.random.default_rng(16), model_named(model).components
    plant = line({"feed": pw.Feed(model=model, flow=10, concentrations={}), "converter": converter()})
    for _ in range(25):
        c = {part.name: part.scale * 10 ** rng.uniform(-1, 2) * (rng.random() < 0.8) for part in parts}
        # Enough ammonium, carbon and substrate that the other model can hold it.
        c |= {"S_IN": 0.1, "S_IC": 0.1} if model == ADM else {"S_NH": 500, "S_IC": 100, "X_S": 50}
        result = plant.with_settings({"feed.concentrations": c}).solve(check_balances=False)
        ledger = result.audit().units["converter"]
        assert {element: ledger[element].relative_error for element in ELEMENTS} == pytest.approx(
            dict.fromkeys(ELEMENTS, 0), abs=1e-12
        )
        assert min(value for name, value in result.streams["effluent"].concentrations.items() if name != "S_ALK") >= 0


def test_a_stream_with_no_carbon_to_spare_is_refused():
    fat = pw.Feed(model=ADM, flow=1, concentrations={"X_li": 100})
    with pytest.raises(pw.InputError, match="too little inorganic carbon"):
        line({"feed": fat, "converter": pw.AdmToAsm()}).solve()


def test_phosphate_dissolves_as_the_ph_falls():
    def dissolved(alkalinity):
        feed = pw.Feed(model=ASM, flow=1, concentrations={"X_MP": 5000, "S_ALK": alkalinity, "S_IC": 100})
        basin = pw.Reactor(model=ASM, volume=100, depth=1e6)
        result = line({"feed": feed, "basin": basin}).solve(other_states=False)
        return result["basin.pH"], math.log10(result["basin.S_IP"])

    (high_ph, little), (low_ph, much) = dissolved(95), dissolved(60)
    assert much - little == pytest.approx(0.75 * (high_ph - low_ph), rel=0.01) and high_ph - low_ph > 1


def test_an_unheated_digester_lies_between_its_feed_and_the_air():
    feed = pw.Feed(model=ADM, flow=2, temperature=20, concentrations={"S_cat": 0.01, "S_IC": 0.01})
    digester = pw.Digester(model=ADM, volume=250, headspace=50, heated=False)
    plant = line({"feed": feed, "pit": digester}, energy={"outside_temperature": 10, "wall_heat_transfer": 0.5})
    result = plant.solve(other_states=False)
    wall = 0.5 * 1.5 * math.pi * (4 * 300 / math.pi) ** (2 / 3)  # W/K
    water = 2 * 4.186e6 / 86400
    assert result["pit.temperature"] == pytest.approx((20 * water + 10 * wall) / (water + wall))
    assert result["net_heat_kwh_per_day"] == pytest.approx(0, abs=1e-9)
    with pytest.raises(pw.InputError, match="heated = false"):
        pw.Digester(model=ADM, volume=250, headspace=50, heated=False, temperature=20)
    assert pw.Digester(model=ADM, volume=250, headspace=50, temperature=20).changed({"heated": False}) == digester
