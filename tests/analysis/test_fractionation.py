"""From an analysis to a stream. All analyses here are synthetic, but for those of the reference data."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plantwide as pw
from plantwide.influent.fractions import divide
from plantwide.influent.placement import Placement
from plantwide.influent.presets import BRETON, PRESETS
from plantwide.influent.sample import Sample
from plantwide.models import MODELS, model_named
from plantwide.models.asm1 import Asm1
from plantwide.symbolic import Values

SLURRY = {"cod": "48 g/L", "tkn": "4.3 g/L", "ammonium_n": "3 g/L"}
# The manure models, and the presets that are a whole analysis, have tests of their own.
WITHOUT_MINERALS = sorted(name for name in MODELS if not name.endswith("-manure"))
NEEDING_A_SHEET = sorted(name for name, preset in PRESETS.items() if not preset.sheet)
ACIDS = {"S_va": (208, 4.86), "S_bu": (160, 4.82), "S_pro": (112, 4.88), "S_ac": (64, 4.76)}


def pipe(analysis, model="adm1-denitrification", temperature=15):
    feed = pw.Feed(model=model, flow=1, temperature=temperature, analysis=analysis)
    return pw.Flowsheet({"feed": feed, "out": pw.Discharge()}, {"raw": "feed -> out"})


def stream(plant):
    feed = plant.units["feed"]
    return {name: feed.number(f"concentrations.{name}") for name in feed.own_model().by_name}


def laboratory(plant):
    """What a laboratory would find in the stream, at 25 °C, from the definition of each figure."""
    c, model = stream(plant), plant.units["feed"].own_model()
    p = plant.model_values(model)
    found = {"cod": model.totals(c, p)["COD"], "tkn": model.totals(c, p)["TKN"]}
    found["nitrate_n"] = model.totals(c, p)["TN"] - found["tkn"]
    if model.family == "asm":
        found |= {"ammonium_n": c["S_NH"], "soluble_cod": c["S_S"] + c["S_I"], "alkalinity": c["S_ALK"]}
        return found | {"biodegradable_share": (c["S_S"] + c["X_S"]) / found["cod"]}
    ph = model.speciation(Values(c), p, 25.0)["pH"]

    def base(pk):
        return 1 / (1 + 10 ** (pk - ph))

    bases = c["S_IC"] * base(6.35) + c["S_IN"] * base(9.25) + 10 ** (ph - 14) - 10**-ph
    vfa = 1000 * sum(c[name] for name in ACIDS)
    return found | {
        "ammonium_n": 14000 * c["S_IN"],
        "vfa": vfa,
        "soluble_cod": vfa + 1000 * (c["S_su"] + c["S_aa"] + c["S_fa"] + c["S_I"]),
        "biodegradable_share": 1 - 1000 * (c["S_I"] + c["X_I"]) / found["cod"],
        "ph": ph,
        "alkalinity": 1000 * (bases + sum(c[name] / cod * base(pk) for name, (cod, pk) in ACIDS.items())),
    }


@st.composite
def analyses(draw):
    """Consistent because they are added up from parts that could be there."""
    scale = draw(st.sampled_from([100.0, 3000.0, 20_000.0]))
    part = st.one_of(st.just(0.0), st.floats(1e-3, 1))
    vfa, soluble, particulate, soluble_inert, ammonium, nitrate, carbon = (scale * draw(part) for _ in range(7))
    inert = scale * draw(st.floats(0.5, 2))
    cod, ph, ammonium = vfa + soluble + particulate + soluble_inert + inert, draw(st.floats(6.5, 9)), ammonium / 4
    organic = 0.098 * draw(part) * (soluble + particulate) + 0.1 * draw(part) * inert
    optional = {
        "soluble_cod": vfa + soluble + soluble_inert,
        "vfa": vfa,
        "biodegradable_share": (vfa + soluble + particulate) / cod,
        "nitrate_n": nitrate / 100,
        "ph": ph,
        "alkalinity": vfa / 64 + ammonium / 14 / (1 + 10 ** (9.25 - max(ph, 7.5))) + carbon / 100 + 0.02,
    }
    kept = draw(st.sets(st.sampled_from(sorted(optional))))
    required = {"cod": cod, "tkn": ammonium + organic, "ammonium_n": ammonium}
    return required | {name: optional[name] for name in sorted(kept)}


@settings(max_examples=250)
@given(analyses(), st.sampled_from(WITHOUT_MINERALS), st.sampled_from(NEEDING_A_SHEET))
def test_an_analysis_comes_back_from_its_stream(analysis, model, preset):
    if model == "adm1":
        analysis.pop("nitrate_n", None)
    plant = pipe(analysis | {"preset": preset}, model, temperature=25)
    found = laboratory(plant)
    assert min(stream(plant).values()) >= 0
    for name in analysis.keys() & found.keys():
        assert found[name] == pytest.approx(analysis[name], rel=1e-9, abs=1e-9), name
    listed = {each.name.removeprefix("feed.analysis."): each.value for each in plant.assumptions}
    assert not listed.keys() & analysis.keys()
    for name in found.keys() - analysis.keys():
        assert found[name] == pytest.approx(listed[name], rel=1e-8, abs=1e-8), name


@pytest.mark.parametrize(("model", "view"), [("adm1-denitrification", "ADM1"), ("asm1-nitrite", "ASM1")])
def test_the_default_preset_gives_the_reference_slurry(shared, model, view):
    with (shared / "reference/piggery/default_brittany_slurry.csv").open() as file:
        expected = {row["quantity"]: float(row["value"]) for row in csv.DictReader(file) if row["view"] == view}
    c = stream(pipe(SLURRY, model))
    for name, value in c.items():
        other = {"S_cat": expected.get("S_cat minus S_an"), "S_ALK": 240}.get(name, 0)
        assert value == pytest.approx(expected.get(name, other), rel=2e-3), name


def test_the_sewage_preset_gives_the_benchmark_influent(shipped):
    c = stream(pipe({"cod": 381.19, "tkn": 54.4256, "ammonium_n": 31.56}, "asm1"))
    bsm1 = dict(shipped("bsm1").units["influent"].concentrations)
    biomass = bsm1.pop("X_BH")
    bsm1 |= {"X_S": bsm1["X_S"] + biomass, "X_ND": bsm1["X_ND"] + 0.08 * biomass}
    # BSM1's S_S is a little richer in nitrogen than protein is, so only the sum of its organic N can agree.
    c["X_ND"], bsm1["X_ND"] = c["X_ND"] + c.pop("S_ND"), bsm1["X_ND"] + bsm1.pop("S_ND")
    assert {name: value for name, value in c.items() if value} == pytest.approx(bsm1, rel=2e-3)


@pytest.mark.parametrize(
    "written",
    [
        {"cod": 48000, "tkn": "4300 mg N/L", "ammonium_n": f"{3 * 18 / 14} g NH4/L"},
        {"cod": "48 kg O2/m³", "tkn": "4,3 g/kg", "ammonium_n": "0.3 %"},
        {"cod": "40 g/kg", "density": "1.2 kg/L", "ammonium_n": "2.5 kg/t FM"},
        {"tkn": "0.43 % N", "ammonium_n": f"{0.3 * 18 / 14} % NH4", "cod": "4.8 % w/w"},
        {"tkn": "4300 mg TN/L"},
        {"cod": None, "COD": "48 g/l", "pH": "7,5"},
        {"cod": None, "total_solids": "4.5 %"},
        {"cod": None, "total_solids": "4.5 % DM"},
        {"cod": None, "volatile_solids": "32 g VS/L"},
        {"cod": None, "total_solids": "40 g/L", "volatile_solids": "80 % of TS", "tkn": "107.5 g/kg DM"},
        {"vfa": "5.625 g/L as acetic acid"},
        {"vfa": "5625 mg HAc/L", "soluble_cod": "10 g/L", "biodegradable_share": "43.75 %"},
        {"methane_potential": f"{21 * 22.414 / 64} Nm3 CH4/t"},
        {"methane_potential": f"{21 * 22.414 / 64} m³/m³"},
        {"methane_potential": f"{21 / 32 * 22414 / 64} NmL/g VS"},
        {"methane_potential": 21 / 32 * 22414 / 64, "volatile_solids": "3.2 %"},
        {"methane_potential": f"{21 / 48 * 22414 / 64} L CH4/kg COD"},
    ],
)
def test_the_same_slurry_in_other_words(written):
    analysis = {name: value for name, value in (SLURRY | written).items() if value is not None}
    assert stream(pipe(analysis)) == pytest.approx(stream(pipe(SLURRY)), rel=1e-9)


@pytest.mark.parametrize("alkalinity", ["200 meq/L", "10 g CaCO3/L", "10 g CaCO3/kg", "12200 mg HCO3/L"])
def test_alkalinity_on_any_basis(alkalinity):
    assert stream(pipe(SLURRY | {"alkalinity": alkalinity}, "asm1-nitrite"))["S_ALK"] == pytest.approx(200)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ammonium_n": "5 g/L"}, r"ammonium_n \(5,000 g/m³\) is above tkn \(4,300 g/m³\)"),
        ({"vfa": "50 g/L"}, "vfa .* is above cod"),
        ({"soluble_cod": "50 g/L"}, "soluble_cod .* is above cod"),
        ({"vfa": "9 g/L", "soluble_cod": "8 g/L"}, "vfa .* is above soluble_cod"),
        ({"vfa": "9 g/L", "biodegradable_share": 0.1}, "vfa .* is above biodegradable_share"),
        ({"methane_potential": "20 m3/t"}, "methane_potential .* is above cod"),
        ({"total_solids": "4.5 %", "volatile_solids": "71 %"}, "volatile_solids .* is above total_solids.*% of TS"),
        ({"alkalinity": 20, "vfa": "6 g/L", "ph": 7.5}, "alkalinity .* is below .* vfa"),
        ({"alkalinity": 12000}, "alkalinity .*CaCO3"),
        ({"cod": 48}, r"tkn .* much organic nitrogen for cod \(48 g/m³\).*bare number"),
        ({"biodegradable_share": 1, "tkn": "9 g/L"}, "tkn .* biodegradable_share"),
        ({"cod": "4800 g/L"}, "more than a m³ can hold"),
        ({"cod": None}, r"lacks cod \(or total_solids\)"),
        ({"cod": -1}, "at least 0"),
        ({"cod": float("nan")}, "finite"),
        ({"cod": True}, "not a quantity"),
        ({"cod": "48 m3"}, "measures something else"),
        ({"cod": "1,234 g/L"}, "ambiguous"),
        ({"COD": "48 g/L"}, "another name"),
        ({"tkn": "4 g NH4/L"}, "as nitrogen"),
        ({"tkn": "95 g N/kg TSS"}, "cannot be given per SS"),
        ({"tkn": "95 g/kg DM"}, "needs total_solids"),
        ({"alkalinity": "9000 mg/L"}, "unclear"),
        ({"ph": 75}, "at most 12"),
        ({"density": 1.02}, "at least 700"),
        ({"methane_potential": "300 L/kg"}, "what is weighed"),
        ({"methane_potential": 200, "biodegradable_share": 0.4}, "keep one"),
        ({"preset": "sow"}, "Did you mean 'sows'"),
        ({"amonium_n": 1}, "Did you mean 'ammonium_n'"),
    ],
)
def test_refusals_name_the_figures(change, message):
    with pytest.raises(pw.InputError, match=message):
        pipe({name: value for name, value in (SLURRY | change).items() if value is not None})


def test_a_model_without_nitrate_does_not_drop_it():
    with pytest.raises(pw.InputError, match="adm1 has no nitrate"):
        pipe(SLURRY | {"nitrate_n": 5}, "adm1")


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"cod": 48, "tkn": 4.3, "ammonium_n": 3}, "bare number is in g/m³"),
        (SLURRY | {"total_solids": "2 %"}, "total_solids had no effect"),
        (SLURRY | {"volatile_solids": "3 g/L"}, "hardly go together"),
    ],
)
def test_doubtful_figures_get_a_warning(analysis, message):
    assert message in " ".join(pipe(analysis).units["feed"].notes())
    assert not pipe(SLURRY).units["feed"].notes()


@pytest.mark.parametrize(
    ("name", "low", "high", "fixed"),
    [
        ("tkn", 3000, 8000, {}),
        ("alkalinity", 0, 300, {}),
        ("soluble_cod", 0, 48000, {"biodegradable_share": 0.4}),
        ("vfa", 0, 20000, {"soluble_cod": 20000}),
    ],
)
def test_the_stream_has_no_jump(name, low, high, fixed):
    plants = [pipe(SLURRY | fixed | {name: value}) for value in np.linspace(low, high, 101)]
    rows = np.array([[*stream(p).values(), p.model_values(p.units["feed"].own_model()).N_I] for p in plants])
    span = np.ptp(rows, axis=0)
    assert (np.abs(np.diff(rows, axis=0)).max(axis=0) <= 0.12 * span + 1e-12).all()


def test_components_are_found_by_what_they_declare():
    class Renamed(Asm1):
        components = tuple(replace(part, name=f"my_{part.name}") for part in Asm1.components)

        def processes(self, c, p, T):
            return []

    def placed(model):
        sample, p = Sample(pw.Analysis(**SLURRY).figures(), BRETON), model.values({"i_XP": 0.03})
        return {name: value[0] for name, value in Placement(model).place(divide(sample, model, p, 15), p).c.items()}

    usual = placed(model_named("asm1"))
    assert placed(Renamed()) == pytest.approx({f"my_{name}": value for name, value in usual.items()})
