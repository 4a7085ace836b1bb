"""An analysis in a whole plant: settings, the fit of the inerts' nitrogen, and what the result tells."""

import itertools
import json
import pickle
import random
import re
import shlex
from pathlib import Path

import pytest
from benchmarks.slurries import untreated
from command_line import run

import plantwide as pw
from plantwide.flowsheet.shipped import shipped_file
from plantwide.models import model_named
from plantwide.solvers.equations import structure

POOR, RICH = {"slurry.analysis.tkn": "3.27 g/L"}, {"slurry.analysis.tkn": "6.09 g/L"}


@pytest.fixture
def farm(shipped):
    return shipped("piggery-from-analysis")


def inert_nitrogen(plant):
    """In g N/g COD, in the digester and in the basin."""
    contents = 14 * plant.unit_parameters["digester"].N_I, plant.model_values(model_named("asm1-nitrite")).i_XP
    assert contents[0] == pytest.approx(contents[1])
    return contents[0]


def two_feeds(first, second):
    feeds = {
        name: pw.Feed(model="adm1-denitrification", flow=1, analysis={"cod": 48000, "tkn": tkn, "ammonium_n": 3000})
        for name, tkn in (("north", first), ("south", second))
    }
    streams = {"a": "north -> pit", "b": "south -> pit", "both": "pit -> out"}
    return pw.Flowsheet(feeds | {"pit": pw.Mixer(), "out": pw.Discharge()}, streams)


def test_the_shipped_analysis_is_the_example_plant(farm, shipped):
    result, example = (plant.solve(other_states=False) for plant in (farm, shipped("piggery")))
    assert result.indicators == pytest.approx(example.indicators, rel=2e-3)
    assert (result["raw.COD"], result["raw.TKN"]) == pytest.approx((48000, 4300))
    assert example.assumptions == ()
    listed = {each["name"]: each for each in json.loads(json.dumps(result.to_dict()))["assumptions"]}
    assert listed["slurry.analysis.ph"]["value"] == 7.5
    assert "assumed" in listed["slurry.analysis.vfa"]["source"]
    assert pickle.loads(pickle.dumps(result)).assumptions == result.assumptions


# Of 48 kg of COD, 27 are inert and 15 may be protein, which holds 0.098 kg N/kg.
@pytest.mark.parametrize(("change", "content"), [(POOR, 0.27 / 27), ({}, 0.03), (RICH, (3.09 - 15 * 0.098) / 27)])
def test_the_fit_is_the_nearest_content_that_suits(farm, change, content):
    plant = farm.with_settings(change)
    assert inert_nitrogen(plant) == pytest.approx(content)
    assert structure(plant) == structure(farm)
    fitted = [each.name for each in plant.assumptions if each.name.startswith("parameters.")]
    assert fitted == ["parameters.adm1-denitrification.N_I", "parameters.asm1-nitrite.i_XP"] * bool(change)
    assert ("fitted for the whole plant" in " ".join(plant.units["slurry"].notes())) == bool(change)


def test_a_fit_is_never_taken_for_the_users_own(farm, tmp_path):
    poor = farm.with_settings(POOR)
    poor.save(tmp_path / "poor.toml")
    assert "N_I" not in (tmp_path / "poor.toml").read_text(encoding="utf-8")
    rebuilt = pw.Flowsheet(poor.units, poor.streams, name=poor.name, cycle={"anoxic": "12 h", "aerobic": "12 h"})
    for copy in (poor, pw.load(tmp_path / "poor.toml"), pickle.loads(pickle.dumps(poor)), rebuilt):
        assert (copy, copy.parameters) == (poor, {})
        assert inert_nitrogen(copy) == pytest.approx(0.01)
        assert inert_nitrogen(copy.with_settings({"slurry.analysis.tkn": "4.3 g/L"})) == pytest.approx(0.03)


@pytest.mark.parametrize("change", [POOR, RICH])
@pytest.mark.parametrize(
    "fixed", [{"parameters.adm1-denitrification.N_I": 0.002}, {"parameters.asm1-nitrite.i_XP": 0.03}]
)
def test_a_fixed_content_stops_the_fit_with_advice_that_works(farm, change, fixed):
    with pytest.raises(pw.InputError, match=f"{next(iter(fixed))} fixes") as refusal:
        farm.with_settings(change | fixed)
    advice = {path: float(value) for path, value in re.findall(r"(parameters\S+) to ([\d.e-]+)", str(refusal.value))}
    assert farm.with_settings(change | advice).parameters["asm1-nitrite"].keys() == {"i_XP"}


def test_one_content_serves_every_feed():
    result = two_feeds(3270, 4300).solve()
    assert (result["a.TKN"], result["b.TKN"]) == pytest.approx((3270, 4300))
    with pytest.raises(pw.InputError, match=r"no one nitrogen content.*south needs at least 0\.06.*north .* 0\.01"):
        two_feeds(3270, 6090)


def dosed(plant, flow, analysis, **more):
    arguments = plant.arguments()
    arguments["units"]["dose"] = pw.Feed(model="adm1-denitrification", flow=flow, analysis=analysis)
    arguments["units"] |= more
    arguments["streams"]["dosed"] = "dose -> digester_inlet"
    return pw.Flowsheet(**arguments)


def totals(plant, feed):
    unit = plant.units[feed]
    model = unit.own_model()
    c = {name: unit.number(f"concentrations.{name}") for name in model.by_name}
    assert min(c.values()) >= 0
    return model.totals(c, plant.model_values(model))


WHEY = {"cod": 60_000, "tkn": 800, "ammonium_n": 100}
BLOOD = {"cod": 20_000, "tkn": 4000, "ammonium_n": 500}
METHANOL = {"cod": 1_185_000, "tkn": 0, "ammonium_n": 0}


def test_a_feed_with_no_flow_changes_no_result(farm):
    alone, result = (plant.solve(other_states=False) for plant in (farm, dosed(farm, 0, WHEY)))
    assert result.indicators == pytest.approx(alone.indicators, rel=1e-5)


@pytest.mark.parametrize("name", ["piggery", "piggery-from-analysis"])
@pytest.mark.parametrize("analysis", [WHEY, BLOOD, METHANOL, WHEY | {"tkn": 3000, "ammonium_n": 2900}])
@pytest.mark.parametrize("flow", [0, 1e-6, 0.25])
def test_a_trickle_leaves_the_inerts_alone_and_keeps_its_cod_and_what_nitrogen_it_can(shipped, name, analysis, flow):
    plant = dosed(shipped(name), flow, analysis)
    assert inert_nitrogen(plant) == pytest.approx(0.03)
    found = totals(plant, "dose")
    tkn = 0.03 * 60_000 * 27 / 48 if analysis is WHEY else analysis["tkn"]  # the whey's is less than its inerts hold
    assert (found["COD"], found["TKN"]) == pytest.approx((analysis["cod"], tkn), abs=1e-6)
    assert ("does not suit the plant's inerts" in " ".join(plant.units["dose"].notes())) == (analysis is not METHANOL)


def test_a_trickle_keeps_a_measured_degradability_and_says_what_gave_way(farm):
    plant = dosed(farm, 0.01, {"cod": 500_000, "tkn": 2000, "ammonium_n": 0, "biodegradable_share": 0.5})
    assert totals(plant, "dose")["TKN"] == pytest.approx(0.03 * 250_000)
    assert "tkn is taken as 7,500 g/m³ in place of 2,000" in " ".join(plant.units["dose"].notes())


def test_a_feed_gains_its_say_in_the_inerts_without_a_jump(farm):
    contents = [inert_nitrogen(dosed(farm, 0.5 * step, WHEY)) for step in range(16)]
    assert (contents[0], contents[-1]) == pytest.approx((0.03, 700 / 33_750))
    assert all(-1e-12 <= before - after < 0.001 for before, after in itertools.pairwise(contents))


def test_a_trickle_stays_one_while_the_main_feed_pauses(farm):
    pause = [{"at": "1 d", "until": "3 d", "set": {"slurry.flow": 0}}]
    plant = pw.Flowsheet(**dosed(farm, 0.01, WHEY).arguments() | {"schedule": pause})
    assert [inert_nitrogen(stage) for _, stage in plant.stages] == pytest.approx([0.03] * 3)


def test_a_feed_that_a_controller_turns_on_has_its_say(farm):
    pump = pw.OnOffController(measure="basin.S_NOI", sets="dose.flow", on_at=100, off_at=10, on=20)
    assert inert_nitrogen(dosed(farm, 0, WHEY, pump=pump)) == pytest.approx(700 / 33_750)


def test_a_minor_feed_is_no_reason_to_refuse_a_fixed_content(farm):
    plant = dosed(farm.with_settings({"parameters.asm1-nitrite.i_XP": 0.03}), 2.5, WHEY)
    assert inert_nitrogen(plant) == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("analysis", "cod"),
    [
        ({"cod": "1185 g/L", "soluble_cod": "1185 g/L"}, 1_185_000),  # methanol
        ({"cod": "1500 g/kg", "soluble_cod": "1500 g/kg", "density": 790}, 1_185_000),
        ({"cod": "1120 g/L", "soluble_cod": "1120 g/L", "vfa": "1120 g/L", "ph": 2}, 1_120_000),  # acetic acid
        ({"cod": "2650 g/L", "soluble_cod": 0}, 2_650_000),  # vegetable oil
    ],
)
def test_a_concentrate_may_have_more_cod_than_it_weighs(farm, analysis, cod):
    plant = dosed(farm, 0.01, analysis | {"tkn": 0, "ammonium_n": 0, "biodegradable_share": 1})
    assert totals(plant, "dose")["COD"] == pytest.approx(cod)
    assert plant.units["dose"].notes() == []


def test_solids_may_weigh_as_much_as_a_dense_sample(farm):
    glycerol = METHANOL | {"total_solids": "100 %", "density": 1260}
    assert totals(dosed(farm, 0.01, glycerol), "dose")["COD"] == pytest.approx(1_185_000)
    with pytest.raises(pw.InputError, match="more than a m³ can hold"):
        dosed(farm, 0.01, glycerol | {"total_solids": "110 %"})


SEWAGE = {"cod": 550, "tkn": 50, "ammonium_n": 35}
SLURRY = {"cod": 48_000, "tkn": 4300, "ammonium_n": 3000}


@pytest.mark.parametrize(
    ("model", "analysis", "preset", "is_told"),
    [
        ("asm1-nitrite", SEWAGE, "municipal-sewage", True),
        ("adm1-denitrification", {"cod": 1400, "tkn": 110, "ammonium_n": 80}, "municipal-sewage", True),
        ("asm1", SLURRY, "breton-pig-slurry", True),
        ("adm1", {"total_solids": "4.5 %", "tkn": 4300, "ammonium_n": 3000}, "breton-pig-slurry", True),
        ("asm1", SEWAGE, "municipal-sewage", False),
        ("asm1-nitrite", SLURRY, "breton-pig-slurry", False),
        ("asm1-nitrite", SEWAGE | {"preset": "sows"}, "sows", False),
        ("adm1", {"cod": 50_000, "tkn": 2500, "ammonium_n": 100}, "municipal-sewage", False),  # sludge
        ("asm1", {"cod": 1200, "tkn": 1050, "ammonium_n": 1000}, "municipal-sewage", False),  # its liquor
        ("asm1-nitrite", {"cod": 48, "tkn": 4.3, "ammonium_n": 3}, "breton-pig-slurry", False),  # meant as g/L
    ],
)
def test_an_analysis_that_is_plainly_of_the_other_kind_gets_that_preset(model, analysis, preset, is_told):
    def fed(figures):
        units = {"feed": pw.Feed(model=model, flow=1, analysis=figures), "out": pw.Discharge()}
        return pw.Flowsheet(units, {"raw": "feed -> out"})

    plant = fed(analysis)
    assert plant.assumptions == fed(analysis | {"preset": preset}).assumptions
    assert any(f"so {preset} was taken" in note for note in plant.units["feed"].notes()) == is_told


def test_a_setting_supplies_what_the_file_lacks(tmp_path):
    (file := tmp_path / "grease.toml").write_text(
        """
        streams = { raw = "grease -> out" }
        [units]
        out = { type = "discharge" }
        [units.grease]
        type = "feed"
        model = "adm1"
        analysis = { volatile_solids = "19 %", TKN = "9 kg/t", ammonium_n = "0.2 kg/t", methane_potential = 850 }
        """,
        encoding="utf-8",
    )
    flow, cod = ("--set", "grease.flow=2"), ("--set", "grease.analysis.cod=540 g/L")
    assert "grease.flow: is missing" in run("solve", file, *cod)[2]
    assert "Add cod to the analysis" in run("solve", file, *flow)[2]
    assert "grease.toml: grease.flow: must be" in run("solve", file, *cod, "--set", "grease.flow=-2")[2]
    _, out, _ = run("solve", file, *flow, *cod, "--set", "grease.analysis.tkn=8 g/L", "--json", "-")
    found = json.loads(out)["streams"]["raw"]["totals"]
    assert (found["COD"], found["TKN"]) == pytest.approx((540_000, 8000))


def test_a_schedule_changes_the_analysis_but_not_what_the_tanks_hold(farm):
    schedule = [
        {"at": "1 d", "set": {"slurry.analysis.tkn": "4.7 g/L"}},
        {"at": "2 d", "set": {"slurry.analysis.ammonium_n": "4.43 g/L"}},  # above the first TKN, and poor in organic N
    ]
    plant = pw.Flowsheet(**farm.arguments() | {"schedule": schedule})
    assert [inert_nitrogen(stage) for _, stage in plant.stages] == pytest.approx([0.01] * 3)
    course = plant.simulate(3, every="1 d", start="seeded", columns=["raw.TKN", "raw.S_IN"])
    assert course["raw.TKN"] == pytest.approx([4300, 4700, 4700, 4700])
    assert 14000 * course["raw.S_IN"] == pytest.approx([3000, 3000, 4430, 4430])
    assert not [term for term in course.audit().plant["N"].terms if term.name.startswith("declared")]


def test_a_feed_does_not_take_both_tables(farm, shipped):
    for plant, path in ((farm, "slurry.concentrations.X_I"), (shipped("piggery"), "slurry.analysis.cod")):
        with pytest.raises(pw.InputError, match="either concentrations or an analysis"):
            plant.with_settings({path: 20})


def test_a_contradiction_points_at_its_line(tmp_path):
    text = shipped_file("piggery-from-analysis").read_text(encoding="utf-8").replace('"3.0 g/L"', '"5 g/L"')
    (tmp_path / "farm.toml").write_text(text, encoding="utf-8")
    status, _, error = run("solve", tmp_path / "farm.toml")
    line = text[: text.index("ammonium_n =")].count("\n") + 1
    assert status == 2
    assert f"line {line}: slurry.analysis.ammonium_n" in error


def test_real_slurries(farm, shared):
    analyses, plants = untreated(shared / "reference/measured/pig_slurry_analyses.csv"), []
    assert len(analyses) == 149
    for analysis in analyses.values():
        tkn, ammonium = (1000 * float(analysis[name].split()[0]) for name in ("tkn", "ammonium_n"))
        if ammonium > tkn:
            with pytest.raises(pw.InputError, match=r"ammonium_n .* is above tkn"):
                farm.with_settings({"slurry.analysis": analysis})
            continue
        plant, model = farm.with_settings({"slurry.analysis": analysis}), model_named("adm1-denitrification")
        c = {name: plant.units["slurry"].number(f"concentrations.{name}") for name in model.by_name}
        assert model.totals(c, plant.model_values(model))["TKN"] == pytest.approx(tkn)
        assert min(c.values()) >= 0
        plants.append((inert_nitrogen(plant), tkn, plant))
    plants.sort(key=lambda entry: entry[0])
    for _, tkn, plant in (plants[0], *random.Random(1).sample(plants, 2), plants[-1]):
        assert plant.solve(other_states=False)["nitrogen_fed_kg_per_day"] == pytest.approx(25 * tkn / 1000)


def test_the_tutorial(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/how-to/lab-sheet.md").read_text(encoding="utf-8")
    commands, shown = re.findall(r"```\w*\n(.*?)```", page, re.DOTALL)[:2]
    assert len(commands.splitlines()) <= 10
    monkeypatch.chdir(tmp_path)
    for command in commands.replace("\\\n", " ").splitlines():
        status, out, _ = run(*shlex.split(command)[1:])
        assert status == 0
    assert {" ".join(line.split()) for line in shown.splitlines()} <= {
        " ".join(line.split()) for line in out.splitlines()
    }
    assert "slurry.analysis.density" in out


def test_solve_tells_of_a_fit_that_only_the_schedule_needs():
    schedule = [{"at": "30 d", "set": {"south.analysis.tkn": 3270}}]
    result = pw.Flowsheet(**two_feeds(4300, 4300).arguments() | {"schedule": schedule}).solve()
    (fitted,) = (each for each in result.assumptions if each.name.startswith("parameters."))
    assert 14 * fitted.value == pytest.approx(0.01)
    assert "south that is scheduled for day 30" in fitted.source
    assert re.search(r"south: from day 30.*in `solve` too", " ".join(result.warnings))
    assert (result["both.COD"], result["both.TKN"]) == pytest.approx((48000, 4300))


def test_nitrogen_in_the_wrong_unit_is_doubted(farm):
    plant = farm.with_settings({"slurry.analysis.tkn": 4.3, "slurry.analysis.ammonium_n": 3})
    assert "a bare number is in g/m³" in " ".join(plant.units["slurry"].notes())


def test_the_methane_of_a_lean_co_substrate_does_not_depend_on_its_dose(farm):
    def degradable(flow):
        plant = dosed(farm, flow, {"cod": 400_000, "tkn": 2000, "ammonium_n": 300})
        feed = next(unit for unit in plant.units.values() if getattr(unit, "flow", None) == flow)
        return 400 - sum(feed.number(f"concentrations.{name}") for name in ("X_I", "S_I"))

    assert [degradable(0.1), degradable(1)] == pytest.approx([degradable(5)] * 2)
