"""Made-up plant logs that were once misread or refused, run as a user would."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from command_line import run

import plantwide as pw

FIT = ("--fit", "bottle.parameters.k_hyd_ch=0.001:2", "--fit", "bottle.initial.X_ch=1:12", "--no-save", "--json", "-")
METHANE = "cumulative.methane_nm3"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "cases", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def simulate(series, *settings):
    changes = [f"--set=sewage.{each}" for each in (f"series={series}", *settings)]
    return run("simulate", "basin.toml", *changes, "--days", 2, "--every", "1 d", "--column", "raw.flow", "--out", "-")


def calibrate(data, *options):
    run("new", "bottle")
    return run("calibrate", "bottle.toml", "--data", data, *FIT, *options)


def hydrolysis(output):
    return json.loads(output)["estimates"]["bottle.parameters.k_hyd_ch"]["value"]


@pytest.mark.parametrize(
    ("series", "settings", "flows"),
    [
        ("mld.csv", ["columns.flow=Flow (MLD)"], [1200, 1300, 1100]),
        ("mld.csv", [], [1200, 1300, 1100]),
        ("mgd.csv", ["columns.flow=Inlet flow, mgd daily mean"], [1135.6, 1173.5, 1211.3]),
        ("units-above.csv", [], [1200, 1224, 1248]),
        ("thousands.tsv", ["decimal=,"], [1250, 1310, 980]),
        ("unknown-unit.csv", ["columns.flow=Q [m3/d]"], [1000, 1100, 1200]),
        ("listed-units.tsv", [], [1000, 1100, 1200]),
    ],
)
def test_flows(series, settings, flows):
    status, output, errors = simulate(series, *settings)
    assert status == 0, errors
    assert list(pd.read_csv(io.StringIO(output))["raw.flow"]) == pytest.approx(flows, abs=0.05)
    assert ("as you stated" in errors) == (series == "unknown-unit.csv")


@pytest.mark.parametrize(
    ("series", "parts"),
    [
        ("thousands.tsv", ["'1.250' is ambiguous", 'decimal = ","']),
        ("mistyped-year.csv", ["row 4", "Day 0 is 2023-03-03"]),
        ("unknown-unit.csv", ['columns = { flow = "Q [m3/d]" }']),
    ],
)
def test_refusals(series, parts):
    status, _, errors = simulate(series)
    assert status == 2
    assert [part for part in parts if part not in " ".join(errors.split())] == []


def test_a_feed_takes_text_as_told():
    Path("lab.csv").write_text("day,Q\n0,1000\n1,<400\n2,1200\n")
    assert "text_cells" in simulate("lab.csv")[2]
    for option, flow in (("gap", 1100), ("0.5", 200)):
        assert pd.read_csv(io.StringIO(simulate("lab.csv", f"text_cells={option}")[1]))["raw.flow"][1] == flow


def test_hours_in_a_compound_word_in_calibrate():
    Path("bmp.csv").write_text(Path("hours.csv").read_text().replace("time.h", "Versuchsstunden"))
    mapped = ("--column", "time=Versuchsstunden", "--column", f"{METHANE}=methane")
    assert "--time-unit" in calibrate("bmp.csv", *mapped)[2]
    assert hydrolysis(calibrate("bmp.csv", *mapped, "--time-unit", "h")[1]) == pytest.approx(0.130, abs=0.001)


def test_hours_in_calibrate():
    _, output, _ = calibrate("hours.csv", "--column", "time=time.h", "--column", f"{METHANE}=methane")
    assert hydrolysis(output) == pytest.approx(0.130, abs=0.001)


@pytest.mark.parametrize(
    ("heading", "given", "warning"),
    [
        ("CH4 (mL/g VS)", "CH4 (mL/g VS)", "one tonne of VS"),
        ("CH4 (NmL CH4/g VS)", "CH4", "one tonne of VS"),
        ("CH4 (mL/g VS)", "CH4 [m3]", "as you stated"),
        ("CH4 (mL/g VS)", "CH4 (mL/g VS) [Nm3]", ""),
        ("CH4 (mL/gVS added)", "CH4 [Nm3]", "as you stated"),
        ("CH4_Nm3", "CH4_Nm3", ""),
    ],
)
def test_a_bottles_yield(heading, given, warning):
    Path("bmp.csv").write_text(Path("hours.csv").read_text().replace("methane", heading))
    status, output, errors = calibrate("bmp.csv", "--column", f"{METHANE}={given}")
    assert status == 0, errors
    assert hydrolysis(output) == pytest.approx(0.130, abs=0.001)
    assert warning in " ".join(json.loads(output)["warnings"])


def test_a_yield_is_no_volume_in_a_plant_that_is_fed():
    data = {"day": [1, 2, 3], "CH4 (mL/g VS)": [30, 60, 80]}
    with pytest.raises(pw.InputError, match="To state its unit"):
        pw.calibrate(pw.load_shipped("adm1"), data, {"digester.volume": (3000, 4000)}, columns={METHANE: "CH4"})


def test_a_column_of_settings_is_held_to_the_same_rule():
    data = {"Basin temp F": [59, 68], "effluent.S_NH": [2, 1]}
    with pytest.raises(pw.InputError, match="'F' may be its unit"):
        pw.calibrate(
            pw.load("basin.toml"), data, {"basin.kla": (20, 200)}, columns={"sewage.temperature": "Basin temp F"}
        )


def test_text_in_calibrate():
    Path("bmp.csv").write_text(Path("hours.csv").read_text() + "600,leak\n")
    mapped = ("--column", f"{METHANE}=methane")
    assert "--text-cells gap" in " ".join(calibrate("bmp.csv", *mapped)[2].split())
    assert hydrolysis(calibrate("bmp.csv", *mapped, "--text-cells", "gap")[1]) == pytest.approx(0.130, abs=0.001)


def test_an_operators_log_in_surrogate():
    status, _, errors = run("surrogate", "operator-log.csv", "--target", "nitrate")
    assert status == 2
    for part in ("10 cells of text", "9 × 'umr'", "1 × '<1'", "--text-cells gap"):
        assert part in " ".join(errors.split())
    status, output, _ = run("surrogate", "operator-log.csv", "--target", "nitrate", "--text-cells", "0.5", "--out", "-")
    assert status == 0
    assert pd.read_csv(io.StringIO(output))["measured"].min() == 0.5


def test_a_surrogate_converts_a_later_table_to_the_unit_of_its_training():
    flows = [1 + (7 * row % 40) / 40 for row in range(40)]
    loads = [3 * flow for flow in flows]
    surrogate = pw.fit_surrogate({"Flow (MLD)": flows, "load": loads}, "load", ["Flow"]).surrogate
    assert surrogate.predict({"Flow_m3_d": [1500]}).arx == pytest.approx([4.5])
    Path("later.csv").write_text(",TCMD\nnote,Flow\na,1.5\n")
    with pytest.raises(pw.InputError, match="'TCMD' may be its unit"):
        surrogate.predict("later.csv")
