"""`asm1` against closed forms, and its converters against conservation."""

import math

import numpy as np
import pytest
from iwa.plants import around, feed, write_series
from pytest import approx

import plantwide as pw
from plantwide.models import model_named


@pytest.mark.parametrize(("temperature", "growth", "decay"), [(10, 0.3, 0.03), (15, 0.5, 0.05), (20, 5 / 6, 1 / 12)])
def test_nitrifying_chemostat(temperature, growth, decay):
    tank = pw.Reactor(model="asm1", volume=10_000, kla=240)
    result = around(tank, feed({"S_NH": 30, "S_ALK": 9}, temperature=temperature)).solve(other_states=False)
    growth *= result["out.S_O"] / (0.4 + result["out.S_O"])
    assert result["out.S_NH"] == approx((0.1 + decay) / (growth - 0.1 - decay), rel=1e-6)


@pytest.mark.parametrize("temperature", [10, 15, 20])
def test_aeration_of_clean_water(temperature):
    theta = (temperature + 273.15) / 100
    saturation = 0.9997743214 * 8 / 10.5 * 56.12 * 6791.5 * math.exp(-66.7354 + 87.4755 / theta) * theta**24.4526
    kla = 10 * 1.024 ** (temperature - 15)
    result = around(pw.Reactor(model="asm1", volume=100, kla=10), feed({}, temperature=temperature)).solve()
    assert result["out.S_O"] == approx(saturation * kla / (kla + 10), rel=1e-6)


def test_negative_ammonium_is_named_and_kept_from_the_digester():
    units = {"feed": feed({"S_S": 500, "S_ALK": 7}), "tank": pw.Reactor(model="asm1", volume=2000, kla=240)}
    units |= {"sink": pw.Discharge()}
    result = pw.Flowsheet(units, {"a": "feed -> tank", "b": "tank -> sink"}).solve(other_states=False)
    assert result["b.S_NH"] < 0
    assert any("S_NH in tank falls below zero" in warning for warning in result.warnings)
    streams = {"a": "feed -> tank", "b": "tank -> to_adm", "c": "to_adm -> sink"}
    with pytest.raises(pw.InputError, match="ammonium is below zero"):
        pw.Flowsheet(units | {"to_adm": pw.AsmToAdm(ph=7)}, streams).solve(other_states=False)


def random_streams(converter, model, highest, tmp_path, mend=lambda c: None):
    """300 streams through a converter, with a third of the components absent. Returns what went in and came out."""
    generator, count = np.random.default_rng(4), 300
    c = {name: top * generator.random(count) ** 3 * (generator.random(count) > 0.3) for name, top in highest.items()}
    mend(c)
    series = write_series(tmp_path / "streams.csv", t=range(count), **c)
    source = pw.Feed(model=model, flow=1000, temperature=35, series=series, interpolation="hold")
    run = around(converter, source).simulate(count - 1, every="1 d", columns=["fed", "out"])
    return run, *(
        {path.partition(".")[2]: run[path] for path in run.table if path.startswith(s)} for s in ("fed", "out")
    )


def asm_holds(c):
    """COD, Kjeldahl nitrogen and strong ions, written out independently of the model's tables."""
    cod = sum(c[name] for name in ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P"))
    nitrogen = c["S_NH"] + c["S_ND"] + c["X_ND"] + 0.08 * (c["X_BH"] + c["X_BA"]) + 0.06 * (c["X_I"] + c["X_P"])
    return cod, nitrogen, c["S_ALK"] + (c["S_NO"] - c["S_NH"]) / 14


def adm_holds(c):
    biomass = sum(c[f"X_{name}"] for name in ("su", "aa", "fa", "c4", "pro", "ac", "h2"))
    dissolved = sum(c[f"S_{name}"] for name in ("su", "aa", "fa", "va", "bu", "pro", "ac", "I"))
    cod = biomass + dissolved + sum(c[f"X_{name}"] for name in ("c", "ch", "pr", "li", "I"))
    organic = 0.08 * biomass + 0.06 * (c["S_I"] + c["X_I"]) + 0.098 * (c["S_aa"] + c["X_pr"]) + 0.0376 * c["X_c"]
    return 1000 * cod, 1000 * (14 * c["S_IN"] + organic), 1000 * (c["S_cat"] - c["S_an"])


ASM_HIGHEST = {
    "S_I": 500, "S_S": 500, "X_I": 1e4, "X_S": 2000, "X_BH": 1e4, "X_BA": 500, "X_P": 3000, "S_O": 9, "S_NO": 300,
    "S_NH": 100, "S_ND": 20, "X_ND": 200, "S_ALK": 100,
}  # fmt: skip


def enough_to_reduce(c):
    spare = c["S_S"] + c["X_S"] + c["X_BH"] + c["X_BA"] - c["S_O"] - 2.86 * c["S_NO"]
    c["X_BH"] += np.maximum(-spare, 0)


@pytest.mark.parametrize("benchmark_sign", [False, True])
def test_asm_to_adm_on_random_streams(tmp_path, benchmark_sign):
    converter = pw.AsmToAdm(ph=7.2, benchmark_charge_sign=benchmark_sign)
    run, fed, out = random_streams(converter, "asm1", ASM_HIGHEST, tmp_path, enough_to_reduce)
    (cod, nitrogen, ions), made = asm_holds(fed), adm_holds(out)
    assert made[0] == approx(cod - fed["S_O"] - 40 / 14 * fed["S_NO"], abs=1e-8)
    assert made[1] == approx(nitrogen, abs=1e-8)
    assert min(values.min() for values in out.values()) > -1e-12
    declared = [term.amount for term in run.audit().plant["charge"].terms if "benchmark's sign" in term.name]
    if benchmark_sign:
        assert made[2] == approx(-ions, abs=1e-3)  # but for the ions of water
        assert declared == approx([2 * ions[:-1].sum()], rel=1e-4)  # 1000 m³ a day, so mol/m³ add up to kmol
    else:
        assert made[2] == approx(ions, abs=1e-9)
        assert not declared


def test_adm_to_asm_on_random_streams(tmp_path):
    highest = {part.name: 5 if "COD" in part.holds else 0.2 for part in model_named("adm1").components}
    _, fed, out = random_streams(pw.AdmToAsm(), "adm1", highest, tmp_path)
    for made, given in zip(asm_holds(out), adm_holds(fed), strict=True):
        assert made == approx(given, abs=1e-8)
    assert min(values.min() for name, values in out.items() if name != "S_ALK") >= 0


def test_oxidants_beyond_the_degradable_cod_are_refused():
    with pytest.raises(pw.InputError, match="more oxygen or nitrate than its degradable COD"):
        around(pw.AsmToAdm(ph=7), feed({"S_NO": 50, "S_S": 20})).solve()
