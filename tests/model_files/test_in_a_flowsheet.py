"""A user's model in a plant: it is a value, it extends a shipped model, and converters lose none of it."""

import math
import pickle
import tomllib

import numpy as np
import pytest
from command_line import run
from petersen import matrix, rates
from scipy.optimize import brentq

import plantwide as pw
from plantwide.flowsheet.shipped import shipped_file
from plantwide.models import load_model, model_named
from plantwide.models.file.written import model_from
from plantwide.solvers.equations import structure

DECAY = """\
format = 1
[components]
A = { unit = "g COD/m3", holds = { COD = 1 }, form = "biodegradable" }
B = { unit = "g COD/m3", holds = { COD = 1 }, form = "inert" }
[parameters]
k = { value = 2, unit = "1/d" }
[processes.decay]
rate = "k * A"
makes = { A = -1 }
balanced_by = { COD = "B" }
"""
PLANT = """\
format = 1
[models]
mine = "kinetics/decay.toml"
[units]
feed = { type = "feed", model = "mine", flow = 100, concentrations = { A = 90 } }
tank = { type = "reactor", model = "mine", volume = 100 }
drain = { type = "discharge" }
[streams]
raw = "feed -> tank"
out = "tank -> drain"
"""
FIRST_ORDER, FASTER = 90 / (1 + 2), 90 / (1 + 8)


def write(folder, model=DECAY, plant=PLANT):
    (folder / "kinetics").mkdir(parents=True)
    (folder / "kinetics/decay.toml").write_text(model, encoding="utf-8")
    (folder / "plant.toml").write_text(plant, encoding="utf-8")
    return folder / "plant.toml"


def extension(text, name="mine"):
    return model_from(name, tomllib.loads(text), model_named)


def line(*units, **tables):
    """These units one after another. The last stream is `out`."""
    named = {f"unit{index}": unit for index, unit in enumerate([*units, pw.Discharge()])}
    streams = {"out" if i == len(units) - 1 else f"s{i}": f"unit{i} -> unit{i + 1}" for i in range(len(units))}
    return pw.Flowsheet(named, streams, **tables)


def test_two_models_of_one_name_never_mix(tmp_path):
    first, second = pw.load(write(tmp_path / "a")), pw.load(write(tmp_path / "b", DECAY.replace("k * A", "4 * k * A")))
    assert first != second
    assert structure(first) != structure(second)
    assert [each.solve()["out.A"] for each in (first, second, first)] == pytest.approx(
        [FIRST_ORDER, FASTER, FIRST_ORDER]
    )
    with pytest.raises(pw.InputError, match="unknown model 'mine'"):
        pw.Reactor(model="mine", volume=1)
    with pytest.raises(pw.InputError, match="two different models named 'mine'"):
        line(first.units["feed"], second.units["tank"])


def test_a_pickle_and_a_saved_file_need_no_model_file(tmp_path):
    plant = pw.load(write(tmp_path)).with_settings({"parameters.mine.k": "0.3333333333333333 1/h"})
    pickled = pickle.dumps(plant)
    plant.save(tmp_path / "saved.toml")
    (tmp_path / "kinetics/decay.toml").unlink()
    for copy in (pickle.loads(pickled), pw.load(tmp_path / "saved.toml")):
        assert copy == plant
        assert structure(copy) == structure(plant)
        assert copy.solve()["out.A"] == pytest.approx(FASTER)


def test_settings_and_schedules_reach_a_users_model(tmp_path):
    schedule = '[[schedule]]\nat = "1 d"\nset = { parameters.mine.k = 8 }\n'
    plant = pw.load(write(tmp_path, plant=PLANT + schedule))
    assert plant.with_settings({"tank.parameters.k": 8}).solve("simultaneous")["out.A"] == pytest.approx(FASTER)
    assert plant.with_settings({"tank.volume": 400}).solve()["out.A"] == pytest.approx(FASTER)
    course = plant.simulate(1.25, every="6 h", tolerance=1e-8).table["out.A"]
    assert course.iloc[-1] == pytest.approx(FASTER + (FIRST_ORDER - FASTER) * math.exp(-9 * 0.25), rel=1e-5)


def test_a_setting_can_choose_among_a_flowsheets_models(tmp_path):
    faster = extension(DECAY.replace("value = 2", "value = 8"), "faster")
    plant = pw.load(write(tmp_path))
    plant = pw.Flowsheet(**plant.arguments() | {"models": {"faster": faster}})
    assert plant.with_settings({"feed.model": "faster", "tank.model": "faster"}).solve()["out.A"] == pytest.approx(
        FASTER
    )
    with pytest.raises(pw.InputError, match="carries mine, but 'tank' works in faster"):
        plant.with_settings({"tank.model": "faster"})


def test_a_model_read_twice_is_one_model(tmp_path):
    path = write(tmp_path).parent / "kinetics/decay.toml"
    feed = pw.Feed(model=load_model(path), flow=100, concentrations={"A": 90})
    plant = line(feed, pw.Reactor(model=load_model(path), volume=100), parameters={"decay": {"k": 8}})
    assert plant.solve()["out.A"] == pytest.approx(FASTER)


@pytest.mark.parametrize(
    ("old", "new", "place", "message"),
    [
        ("kinetics/", "", "plant.toml, line 3", "there is no file"),
        ('"kinetics/decay.toml"', "3", "plant.toml, line 3", "must be the path of a model file"),
        ("kinetics/decay", "plant", "plant.toml, line 8", "a flowsheet, not a model"),
        ('"kinetics/decay.toml"', '{ extends = "asm2" }', "plant.toml, line 3", "models.mine.extends: unknown model"),
        ("mine =", "asm1 =", "plant.toml, line 3", "a shipped model is named 'asm1'"),
        ('"mine", volume', '"mien", volume', "plant.toml, line 6", "Did you mean 'mine'"),
        ('"mine", volume', '"decay.toml", volume', "plant.toml, line 6", "List the file under [models]"),
        ("volume = 100", "volume = 100, kla = 5", "plant.toml, line 6", "mine has no oxygen"),
        ('"reactor"', '"digester", headspace = 1', "plant.toml, line 6", "a digester cannot run mine"),
        ('"reactor", model = "mine", volume = 100', '"asm-to-adm", ph = 7', "line 6", "no converter takes mine"),
        ("concentrations = { A = 90 }", "analysis = { cod = 90, tkn = 9, ammonium_n = 5 }", "line 5", "Give concentr"),
        ("k * A", "k * C", "decay.toml, line 8", "unknown name 'C'"),
    ],
)
def test_a_mistake_names_the_file_that_has_it(tmp_path, old, new, place, message):
    status, _, error = run("solve", write(tmp_path, DECAY.replace(old, new), PLANT.replace(old, new)))
    assert status == 2
    assert place in error
    assert message in error


def test_free_ammonia_slows_the_two_nitrifiers_and_nothing_else(shipped):
    model, base = shipped("piggery-free-ammonia").models["free-ammonia"], model_named("asm1-nitrite")
    c = dict.fromkeys(base.by_name, 10.0) | {"S_NH": 500.0}
    free = 500 / (1 + 10 ** (9.246 - 8))  # the pKa of ammonium at 25 °C
    expected = rates(base, c, 25.0)
    expected["ammonium oxidation"] *= 70 / (70 + free)
    expected["nitrite oxidation"] *= 1 / (1 + free)
    assert rates(model, c, 25.0) == pytest.approx(expected, rel=2e-3)
    assert matrix(model) == matrix(base)


def test_free_ammonia_gives_the_piggery_a_second_state_and_keeps_its_duties(tmp_path):
    assert run("new", "piggery-free-ammonia", tmp_path / "farm.toml")[0] == 0
    result = pw.load(tmp_path / "farm.toml").solve()
    (failed,) = result.other_states
    assert result["nitrogen_removal"] > 0.7
    assert failed["nitrogen_removal"] < 1e-6
    # The failed state holds because ammonium oxidisers cannot outgrow their decay and dilution in it.
    day = failed.profile
    uninhibited = 0.78 * day["basin.S_O"] / (0.3 + day["basin.S_O"])
    inhibited = uninhibited * 70 / (70 + day["basin.S_FA"])
    assert np.trapezoid(inhibited, day["time_d"]) < 0.096 + 25 / 1000 < np.trapezoid(uninhibited, day["time_d"])
    assert (result.regime, failed.regime) == ("nitrite route", "nitrification lost in basin")


def test_a_converter_takes_the_extension_of_the_tank_that_it_leads_to():
    text = shipped_file("piggery-free-ammonia").read_text(encoding="utf-8")
    tables = {name: table for name, table in tomllib.loads(text).items() if name != "format"}
    del tables["units"]["bypass_converter"]["to"]
    (converted,) = (name for name, link in tables["streams"].items() if link.startswith("bypass_converter ->"))
    assert pw.Flowsheet(**tables).layout.stream_models[converted].name == "free-ammonia"
    tables["units"]["bypass_converter"]["to"] = "asm1"
    with pytest.raises(pw.InputError, match="leads to asm1-nitrite or an extension of it, not asm1"):
        pw.Flowsheet(**tables)


SECOND_HETEROTROPH = """\
extends = "asm1-nitrite"
[components]
X_F = { unit = "g COD/m3", holds = { COD = 1, N = "i_XB" }, form = "biomass", converts_as = "X_H" }
S_R = { unit = "g COD/m3", holds = { COD = 1 }, form = "biodegradable", converts_as = "S_S" }
"""
GRIT = """\
extends = "adm1-denitrification"
[components.X_grit]
unit = "kg COD/m3"
holds = { COD = 1, N = "N_I", C = "C_xI" }
form = "inert"
converts_as = "X_I"
"""


def test_a_new_component_passes_a_converter_as_the_one_that_it_names():
    def converted(model, **concentrations):
        feed = pw.Feed(model=model, flow=1, concentrations={"S_NH": 50, "S_ALK": 9, **concentrations})
        return line(feed, pw.AsmToAdm(ph=7.2)).solve().streams["out"].concentrations

    ours = converted(extension(SECOND_HETEROTROPH), X_F=300, X_H=100, S_R=40)
    assert ours == pytest.approx(converted("asm1-nitrite", X_H=400, S_S=40))
    with pytest.raises(pw.InputError, match="does not know X_F of mine, which would be lost"):
        converted(extension(SECOND_HETEROTROPH.replace(', converts_as = "X_H"', "")))
    with pytest.raises(pw.InputError, match="X_F can pass for X_S only if it holds the same"):
        extension(SECOND_HETEROTROPH.replace('"X_H"', '"X_S"'))


def test_extensions_on_both_sides_of_a_loop_that_change_nothing_give_the_same_plant(shipped):
    digesting = extension(GRIT, "digesting")
    aerated = extension(SECOND_HETEROTROPH.replace('"biomass"', '"other"'), "aerated")
    models = dict.fromkeys(["slurry.model", "digester.model", "liquor_converter.to"], digesting)
    models |= dict.fromkeys(["basin.model", "digestate_converter.to", "bypass_converter.to"], aerated)
    grit = {"slurry.concentrations.X_I": 14, "slurry.concentrations.X_grit": 10}
    ours, theirs = (
        each.solve(other_states=False) for each in (shipped("piggery").with_settings(models | grit), shipped("piggery"))
    )
    assert ours["digestate.X_grit"] > 1
    for path in ("nitrogen_removal", "methane_kg_cod_per_day", "effluent.X_I", "effluent.TN"):
        assert ours[path] == pytest.approx(theirs[path], rel=1e-4)


def test_an_extension_divides_an_analysis_as_its_base_does():
    lean = 'X_L = { unit = "g COD/m3", holds = { COD = 1, N = 0.2 }, form = "biodegradable" }'
    analysis = {"cod": 40_000, "tkn": 4000, "ammonium_n": 2800}
    ours, theirs = (
        line(pw.Feed(model=model, flow=1, analysis=analysis)).solve().streams["out"].concentrations
        for model in (extension(SECOND_HETEROTROPH + lean), "asm1-nitrite")
    )
    assert ours == {**theirs, "X_F": 0, "S_R": 0, "X_L": 0}


def test_an_extension_changes_defaults_rates_and_whole_rows():
    model = extension("""
        extends = "agro-food"
        parameters.b_H = { value = "0.025 1/h" }
        processes.growth = { rate = "X_SS * S_O" }
        processes.decay = { makes = { X_BH = -1, X_SS = 1 } }
        processes.ammonification = { multiply_rate_by = "T / 10" }
        processes.stripping = { rate = "3 * S_NH", makes = { S_NH = -1 }, balanced_by = { N = "NH3" } }
        emissions.NH3 = { unit = "g N/m3", holds = { N = 1 } }
    """)
    speeds = rates(model, {"X_SS": 2.0, "S_O": 3.0, "X_BH": 100.0, "S_NH": 5.0})
    assert speeds == pytest.approx({"growth": 6, "decay": 60, "ammonification": 0.84, "stripping": 15})
    assert matrix(model)["decay"] == {"X_BH": -1, "X_SS": 1}
    feed = pw.Feed(model=model, flow=1, concentrations={"S_NH": 40})
    assert line(feed, pw.Reactor(model=model, volume=1)).solve()["nitrogen_removal"] == pytest.approx(3 / 4)
    with pytest.raises(pw.InputError, match="Did you mean 'nitrification'"):
        extension('extends = "asm1"\nprocesses.nitrfication = { multiply_rate_by = 0.5 }')


def test_a_new_ion_in_a_digester_moves_its_ph_as_strong_cations_do(shipped):
    model = extension("""
        extends = "adm1"
        components.S_K = { unit = "kmol/m3", holds = { charge = 1 }, form = "strong ions" }
        processes."uptake of acetate" = { multiply_rate_by = "inhibition(S_K, 1e9) * min(pH, 1)" }
    """)
    plant = shipped("adm1")
    cations = plant.units["influent"].concentrations["S_cat"]
    theirs = plant.with_settings({"influent.concentrations.S_cat": cations + 0.03})
    ours = plant.with_settings({"influent.model": model, "digester.model": model, "influent.concentrations.S_K": 0.03})
    for path in ("digester.pH", "methane_kg_cod_per_day"):
        assert ours.solve(other_states=False)[path] == pytest.approx(theirs.solve(other_states=False)[path], rel=1e-7)


def test_a_rate_that_is_kept_finite_at_zero_solves():
    contois = extension("""
        extends = "monod"
        processes.growth = { rate = "2 * S * X / (0.5 * X + S + 1e-30)" }
    """)
    feed = pw.Feed(model=contois, flow=1, concentrations={"S": 100})

    def net_growth(S):
        return 2 * S / (0.5 * 0.7 * (100 - S) / 1.01 + S) - 1.01

    assert line(feed, pw.Reactor(model=contois, volume=1)).solve()["out.S"] == pytest.approx(brentq(net_growth, 1, 99))


def test_a_limit_may_name_a_component_of_ones_own(tmp_path):
    limited = PLANT + '[evaluation]\neffluent = "out"\nlimits = { A = "0.02 g/L", B = 70 }\n'
    plant = pw.load(write(tmp_path, plant=limited))
    plant.save(tmp_path / "saved.toml")
    figures = pw.load(tmp_path / "saved.toml").simulate(1).indicators
    assert (figures["violation_days_A"], figures["violation_days_B"]) == pytest.approx((1, 0))  # 30 and 60 g/m³
    assert plant.with_settings({"evaluation.limits.A": 31}).simulate(1).indicators["violation_days_A"] == 0
    with pytest.raises(pw.InputError, match=r"limits\.S_NH: unknown quantity.* is in mine"):
        plant.with_settings({"evaluation.limits.S_NH": 4})


def test_nitrogen_by_mass_in_a_digester_must_be_held_in_kmol():
    urea = 'extends = "adm1"\ncomponents.S_u = { unit = "kg N/m3", holds = { N = HELD }, form = "other" }'
    with pytest.raises(pw.InputError, match=r"counts N in kmol N, and 1 kg N/m3 is 0\.07143"):
        extension(urea.replace("HELD", "1"))
    feed = pw.Feed(model=extension(urea.replace("HELD", '"1/14"')), flow=1, concentrations={"S_u": "500 mg N/L"})
    assert line(feed).solve()["out.TN"] == pytest.approx(500)
