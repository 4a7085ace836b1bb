import json

import pytest
from calibration.cases import aerated_tank, noisy_aeration
from command_line import run

import plantwide as pw
from plantwide.studies.calibration import fit as calibration

FIT = ("--fit", "basin.kla=0.5:20", "--fit", "basin.volume=30:400")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pw.Flowsheet(**aerated_tank().arguments() | {"name": "<b>Tank</b>"}).save("tank.toml")
    noisy_aeration(1).to_csv("data.csv", index=False)
    return tmp_path


def calibrate(*options, data="data.csv"):
    return run("calibrate", "tank.toml", "--data", data, *options)


def test_it_shows_the_fit_and_writes_a_new_flowsheet_each_time(folder):
    before = (folder / "tank.toml").read_bytes()
    status, out, _ = calibrate(*FIT, "--report", "fit.html", "--out", "fit.csv")
    assert status == 0 and all(words in out for words in ("95 % interval", "Correlation", "RMSE", "held out"))
    page = (folder / "fit.html").read_text(encoding="utf-8")
    assert "Measured and fitted" in page and "<b>Tank" not in page
    assert (folder / "fit.csv").read_text().startswith("time_d,path,measured,fitted,error,held_out\n")
    found = json.loads(calibrate(*FIT, "--set", "feed.flow=50", "--json", "-")[1])
    assert found["format"] == 1 and found["estimates"]["basin.volume"]["value"] == pytest.approx(75, rel=0.1)
    assert pw.load("tank-fitted-2.toml") == pw.load("tank.toml").with_settings(found["settings"] | {"feed.flow": 50})
    assert pw.load("tank-fitted.toml").units["basin"].volume == pytest.approx(150, rel=0.1)
    assert (folder / "tank.toml").read_bytes() == before


def test_a_flowsheet_that_appears_during_the_fit_is_kept(folder, monkeypatch):
    def beside_another_fit(*arguments, **options):
        (folder / "tank-fitted.toml").write_text("another's")
        return original(*arguments, **options)

    original = calibration.calibrate
    monkeypatch.setattr(calibration, "calibrate", beside_another_fit)
    assert "tank-fitted-2.toml" in calibrate(*FIT)[2]
    assert (folder / "tank-fitted.toml").read_text() == "another's"


def test_own_headings_units_dates_and_replicates(folder):
    rows = ["13.03.2024 00:00;0;0", "13.03.2024 06:00;4420;n/a", "13.03.2024 12:00;;6186", "14.03.2024 00:00;7175;7175"]
    (folder / "lab.csv").write_text("\n".join(["Datum;Sonde A (µg/L);Sonde B (µg/L)", *rows]), encoding="utf-8")
    columns = ("--column", "effluent.S_O=Sonde A", "--column", "effluent.S_O=Sonde B")
    found = json.loads(calibrate(*FIT, *columns, "--json", "-", "--no-save", data="lab.csv")[1])
    assert found["settings"] == pytest.approx({"basin.kla": 3, "basin.volume": 150}, rel=0.01)
    assert (found["agreement"]["effluent.S_O"]["count"], found["day_zero"]) == (6, "2024-03-13T00:00:00")
    assert not list(folder.glob("*fitted*"))


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        (("--save", "tank.toml"), None, "would be lost"),
        (("--report", "data.csv"), None, "would be lost"),
        (("--save", "nowhere/x.toml"), None, "cannot be written"),
        (("--fit", "basin.klaa=1:2"), None, "Did you mean 'kla'"),
        (("--fit", "feed.flow=9:1"), None, "must be below"),
        (("--column", "effluent.S_O=oxygen"), None, "unknown column 'oxygen'"),
        (("--error", "effluent.S_OO=1"), None, "Did you mean"),
        (("--error", "0"), None, "above zero"),
        (("--hold-out", "10"), None, "--hold-out: must be a share"),
        (("--hold-out", "10 d"), None, "hold out less"),
        (("--day-zero", "2024-01-01"), None, "table of dates"),
        ((), "time_d,effluent.S_OO\n1,2\n2,3\n", "Did you mean 'effluent.S_O'"),
        ((), "time_d,oxygen\n1,2\n2,3\n", "--column effluent.S_NH="),
        ((), "time_d,effluent.S_O\n1,2\n,3\n3,4\n", "row 3"),
        ((), "time_d,effluent.S_O\n1,2\n2,<0.1\n", "is a limit"),
        ((), "time_d,effluent.S_O (m3)\n1,2\n2,3\n", "measures something else"),
        ((), "time_d,feed.flow,effluent.S_O\n1,5,2\n2,6,3\n", "--steady"),
        ((), "effluent.S_O\n2\n", "2 values cannot be fitted to 1 measurement"),
        ((), "basin.kla,effluent.S_O\n1,2\n2,3\n", "is to be fitted"),
        ((), "feed.flow,effluent.S_O\n-1,2\n2,3\n", "row 2"),
        ((), "cumulative.oxygen_kg\n1\n2\n", "needs a time column"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(folder, options, table, message):
    if table:
        (folder / "data.csv").write_text(table)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, out, err = calibrate(*FIT, *options)
    assert (status, out) == (2, "") and message in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
