"""A feed that follows a file. The tables written here are synthetic."""

import gzip
import pickle

import pytest

import plantwide as pw

LAB = """Date;Flow (m3/d);COD (g/L);TKN (g/kg);NH4-N (mg/L)
13/01/2024;10;40,0;4,0;3000
14/01/2024;30;;;
15/01/2024;20;60,0;5,0;3400
"""


def pipe(series, model="adm1-denitrification", **feed):
    units = {"feed": pw.Feed(model=model, series=series, **feed), "out": pw.Discharge()}
    return pw.Flowsheet(units, {"raw": "feed -> out"})


@pytest.fixture
def fed(tmp_path):
    def fed(text, **feed):
        (tmp_path / "feed.csv").write_text(text)
        return pipe(tmp_path / "feed.csv", **feed)

    return fed


@pytest.mark.parametrize("model", ["adm1-denitrification", "asm1-nitrite"])
def test_a_run_follows_analyses_on_fewer_days_than_the_flow(fed, model):
    course = fed(LAB, model=model).simulate(2, every="12 h", columns=["raw"])
    assert course["raw.flow"] == pytest.approx([10, 20, 30, 25, 20])
    assert course["raw.COD"] == pytest.approx([40000, 45000, 50000, 55000, 60000])
    assert course["raw.TKN"] == pytest.approx([4000, 4250, 4500, 4750, 5000])
    assert "1 in 'COD (g/L)'" in " ".join(course.warnings)


def test_solve_takes_the_table_and_failing_that_the_flow_weighted_mean(fed, tmp_path):
    plant = fed(LAB, interpolation="hold")
    (tmp_path / "feed.csv").unlink()  # the rows travel with the flowsheet
    result = pickle.loads(pickle.dumps(plant)).solve()
    assert (result["raw.flow"], result["raw.COD"]) == pytest.approx((20, (400 + 1500 + 1200) / 60 * 1000))
    assert {"feed.analysis.density", "feed.temperature"} <= {each.name for each in result.assumptions}
    result = fed(LAB, interpolation="hold", analysis={"cod": "45 g/L"}).solve()
    assert (result["raw.COD"], result["raw.TKN"]) == pytest.approx((45000, (40 + 135 + 100) / 60 * 1000))


@pytest.mark.parametrize(
    "saved",
    [
        LAB.encode("utf-16"),
        LAB.replace("m3", "m³").replace("\n", "\r\n").encode("cp1252"),
        gzip.compress(LAB.replace(";", "\t").replace(",", ".").encode("utf-8-sig"), mtime=0),
        ("Slurry pit, January\n\n" + LAB.upper()).encode(),
        LAB.replace("(", "（").replace(")", "）").encode(),
        "\n".join([LAB.splitlines()[0], *reversed(LAB.splitlines()[1:])]).encode(),
    ],
    ids=["utf-16", "windows", "packed tabs", "title and capitals", "wide brackets", "newest first"],
)
def test_a_series_saved_another_way_gives_the_same_stream(fed, tmp_path, saved):
    (tmp_path / "other").write_bytes(saved)
    clean, other = (plant.solve().streams["raw"].quantities() for plant in (fed(LAB), pipe(tmp_path / "other")))
    assert other == pytest.approx(clean)


def test_the_table_supplies_what_the_series_lacks(fed):
    table = {"total_solids": "4 %", "tkn": "4.3 g/L", "ammonium_n": "3 g/L"}
    plant = fed("t,Q,DM,VS (% TS),S_IN\n0,5,3 %,80,0.2\n1,5,6 %,70,0.25\n", analysis=table)
    course = plant.simulate(1, every="1 d", columns=["raw"])
    assert course["raw.COD"] == pytest.approx([30000 * 0.8 * 1.5, 60000 * 0.7 * 1.5])
    assert course["raw.TKN"] == pytest.approx([4300, 4300])
    assert course["raw.S_IN"] == pytest.approx([0.2, 0.25])


def test_a_whole_analysis_replaces_the_concentrations_in_a_run(fed):
    plant = fed(LAB, concentrations={"X_c": 7})
    assert plant.solve()["raw.COD"] == pytest.approx(7000)
    assert plant.simulate(2, every="1 d", columns=["raw"])["raw.COD"] == pytest.approx([40000, 50000, 60000])


def test_components_come_before_totals(fed):
    result = fed("t,Q,S_S,X_S,COD,pH\n0,5,20,30,999,n.d.\n", model="asm1").solve()
    assert result["raw.COD"] == pytest.approx(50)
    assert "not used: 'COD', 'pH'" in result.warnings[0]


def test_one_inert_nitrogen_suits_every_row(fed):
    plant = fed("t,Q,cod,tkn,ammonium_n\n0,1,48000,4300,3000\n1,1,48000,3270,3000\n")
    course = plant.simulate(1, every="1 d", columns=["raw"])
    assert course["raw.TKN"] == pytest.approx([4300, 3270])
    assert "in row 3 of" in course.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,Q,cod,tkn,TAN\n1,1,48000,4300,5000\n0,1,48000,4300,3000\n", r"feed.csv: row 2: ammonium_n \(5,000.* tkn"),
        ("t,Q,cod,tkn,TAN\n0,1,48000,4300,3000\n1,1,48000,,5000\n", r"row 3: .*tkn \(4,300 g/m³, filled in"),
        ("t,Q,cod,tkn,TAN,pH\n0,1,48000,4300,3000,7\n1,1,48000,4300,3000,75\n", "row 3: ph must be .* not 75"),
        ("t,Q,cod,tkn,amonium\n0,1,48000,4300,3000\n", "gives ammonium_n.*'amonium'"),
        ("t,Q,cod (m3),tkn,TAN\n0,1,48000,4300,3000\n", r"column .cod \(m3\).: .*something else"),
        ("t,Q\n0,1\n", "needs an analysis"),
        ("t,Q,X_ch,S_INN\n0,1,5,0.2\n", "'S_INN' is no component.*Did you mean 'S_IN'"),
    ],
)
def test_refusals(fed, text, message):
    with pytest.raises(pw.InputError, match=message):
        fed(text)


def test_a_column_that_looks_misspelt_can_be_mapped_or_ignored(fed):
    text = "t,Q,X_ch,S_INN\n0,1,5,0.2\n"
    assert fed(text, columns={"S_IN": "S_INN"}).solve()["raw.S_IN"] == pytest.approx(0.2)
    assert fed(text, ignore_columns=["S_INN"]).solve()["raw.S_IN"] == 0
    assert "Did you mean it by 'S_INN'" in " ".join(fed(text, concentrations={"S_IN": 0.1}).solve().warnings)


@pytest.mark.parametrize("model", ["adm1", "adm1-denitrification"])
@pytest.mark.parametrize(
    ("name", "flow", "expected", "contradicts"),
    [
        ("pyadm1_digester_initial.csv", 1, {"X_I": 17.2162, "X_c": 0.10792, "S_an": 0.0052101}, False),
        ("bsm2_digester_influent_daily_averages.csv", None, {"flow": 183.38, "temperature": 35}, False),
        ("valeurs_entree.xlsx", 1, {"X_ch": 59.0555, "S_cat": 0.08}, True),
    ],
)
def test_pyadm1_files(shared, model, name, flow, expected, contradicts):
    result = pipe(shared / "reference/measured/user_files" / name, model, flow=flow, interpolation="hold").solve()
    assert {key: result[f"raw.{key}"] for key in expected} == pytest.approx(expected, rel=1e-4)
    said = " ".join(result.warnings)
    assert ("S_IN (0.000164) is less than S_nh4_ion (0.0186)" in said) == ("is less than" in said) == contradicts
    assert "Did you mean" not in said


def test_a_sensor_export_gives_the_flow_beside_an_analysis(shared):
    path = shared / "reference/measured/user_files/dommel_influent_sensors_201301.txt"
    analysis = {"cod": 400, "tkn": 50, "ammonium_n": 30}
    result = pipe(path, "asm1", columns={"flow": "Flow_total"}, analysis=analysis).solve()
    assert (result["raw.flow"], result["raw.COD"]) == pytest.approx((7444.8, 400), rel=1e-3)


def test_solve_is_fed_the_mean_load_of_biodegradable_cod(fed):
    sheet = "time_d,flow,cod,tkn,ammonium_n,biodegradable_share\n0,9,20000,2000,1500,0.2\n1,9,60000,4500,3000,0.6\n"
    result = fed(sheet, model="asm1-nitrite", interpolation="hold").solve()
    assert result["raw.S_S"] + result["raw.X_S"] == pytest.approx((0.2 * 20000 + 0.6 * 60000) / 2)


def test_setting_one_concentration_keeps_the_means_of_the_others(fed):
    plant = fed("time_d,flow,S_I,S_NH\n0,9,30,10\n1,9,50,30\n", model="asm1")
    result = plant.with_settings({"feed.concentrations.S_NH": 5}).solve()
    assert (result["raw.S_I"], result["raw.S_NH"]) == pytest.approx((40, 5))
    with pytest.raises(pw.InputError, match="its series is an analysis"):
        fed(LAB).with_settings({"feed.concentrations.X_I": 5})


def test_a_scheduled_figure_holds_against_the_series(fed):
    schedule = [{"at": "0.4 d", "until": "1.2 d", "set": {"feed.analysis.COD": "42 g/L"}}]
    course = pw.Flowsheet(**fed(LAB).arguments() | {"schedule": schedule}).simulate(2, every="12 h", columns=["raw"])
    assert course["raw.COD"] == pytest.approx([40000, 42000, 42000, 55000, 60000])
    assert course["raw.TKN"] == pytest.approx([4000, 4250, 4500, 4750, 5000])


def test_a_scheduled_alias_holds_against_the_series(fed):
    plant = fed("time_d,flow,X_c,X_I\n0,9,1,10\n2,9,3,30\n")
    schedule = [{"at": "0.5 d", "set": {"feed.concentrations.X_xc": 7}}]
    course = pw.Flowsheet(**plant.arguments() | {"schedule": schedule}).simulate(2, every="1 d", columns=["raw"])
    assert [*course["raw.X_c"], *course["raw.X_I"]] == pytest.approx([1, 7, 7, 10, 20, 30])
