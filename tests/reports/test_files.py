"""Workbooks and reports from the command line, and users' names in every kind of output."""

import csv
import html
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from command_line import run

import plantwide as pw

ADM1 = Path(__file__).parents[2] / "flowsheets/adm1.toml"


def records(sheet):
    headings, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(headings, row, strict=False)) for row in rows]


def test_the_workbook_has_numbers_under_their_units(tmp_path):
    status, out, _ = run("solve", ADM1, "--no-other-states", "--xlsx", tmp_path / "a.xlsx", "--json", "-")
    result, book = json.loads(out), openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert status == 0
    assert {row["Result path"]: row["Value"] for row in records(book["Indicators"])} == pytest.approx(
        result["indicators"]
    )
    (digestate,) = (row for row in records(book["Streams"]) if row["Stream"] == "digestate")
    assert digestate["flow (m³/d)"] == pytest.approx(170)
    assert digestate["S_IN (kmol N/m³)"] == pytest.approx(result["streams"]["digestate"]["concentrations"]["S_IN"])
    whole = [row for row in records(book["Audit"]) if row["Ledger"] == "(whole plant)"]
    fed, left = (sum(row["COD (kg/d)"] or 0 for row in whole if row["Side"] == side) for side in ("in", "out"))
    assert fed == pytest.approx(left) == result["balances"]["COD"]["in"]
    inputs = {row["Setting"]: (row["Value"], row["Unit"]) for row in records(book["Inputs"])}
    assert inputs["digester.volume"] == (3400, "m³")


def test_names_stay_text_in_the_terminal_the_workbook_and_the_table(awkward, tmp_path):
    awkward.save(tmp_path / "plant.toml")
    _, out, _ = run("solve", tmp_path / "plant.toml", "--xlsx", tmp_path / "a.xlsx")
    assert awkward.name in out
    run("simulate", tmp_path / "plant.toml", "--days", 1, "--xlsx", tmp_path / "b.xlsx", "--out", tmp_path / "b.csv")
    for name in ("a.xlsx", "b.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for cell in row]
        assert awkward.name in [cell.value for cell in cells]
        assert [cell.value for cell in cells if cell.data_type == "f"] == []
    with (tmp_path / "b.csv").open(encoding="utf-8") as table:
        assert next(csv.reader(table))[1] == "'=1+1.flow"


@pytest.mark.parametrize(
    "command",
    [
        "solve --set digester.volume=2000",
        "simulate --days 0.5 --every '2 h' --start seeded --column digester.pH",
        "sweep --vary 'influent.flow=5 m3/h:7 m3/h:2' --column digester.pH --jobs 1",
        "uncertainty --vary digester.volume=3000:4000 --vary influent.flow=160:180 --samples 2 --seed 3 --jobs 1",
    ],
)
def test_a_report_has_enough_to_run_it_again(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, *options = shlex.split(command)
    _, first, _ = run(name, ADM1, *options, "--report", "a.html", "--json", "-")
    page = Path("a.html").read_text(encoding="utf-8").partition("<script>")[0]
    printed, flowsheet = map(html.unescape, re.findall("<pre.*?>(.*?)</pre>", page, re.DOTALL))
    Path("plant.toml").write_text(flowsheet, encoding="utf-8")
    _, second, _ = run(*shlex.split(printed)[1:], "--json", "-", *["--jobs", 1] * ("--jobs" in options))
    assert json.loads(second) == json.loads(first)


def test_a_report_does_not_tell_where_the_files_are(shipped, tmp_path):
    (tmp_path / "flows.csv").write_text("time_d,flow\n0,160\n1,180\n")
    shipped("adm1").with_settings({"influent.series": str(tmp_path / "flows.csv")}).save(tmp_path / "plant.toml")
    assert (
        run("solve", tmp_path / "plant.toml", "--set", "digester.volume=3000", "--report", tmp_path / "a.html")[0] == 0
    )
    page = html.unescape((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert 'series = "flows.csv"' in page
    assert tmp_path.name not in page


def test_a_report_never_replaces_a_model_file(tmp_path):
    library = Path(pw.__file__).parent / "models/library/monod.toml"
    (tmp_path / "mine.txt").write_bytes(library.read_bytes())  # so that only its being an input protects it
    (tmp_path / "plant.toml").write_text(ADM1.read_text(encoding="utf-8") + '[models]\nmine = "mine.txt"', "utf-8")
    status, _, err = run("solve", tmp_path / "plant.toml", "--report", tmp_path / "mine.txt")
    assert (status, "is an input" in err) == (2, True)


def test_a_failed_solve_leaves_the_old_files(tmp_path):
    for name in ("a.html", "a.xlsx"):
        (tmp_path / name).write_text("old")
    status, _, _ = run("solve", ADM1, "--method", "x", "--report", tmp_path / "a.html", "--xlsx", tmp_path / "a.xlsx")
    assert status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_plain_solve_loads_nothing_of_reports_or_the_server():
    heavy = [
        "jinja2",
        "plotly",
        "openpyxl",
        "pandas",
        "starlette",
        "plantwide.reports.html",
        "plantwide.reports.display",
    ]
    script = (
        "import sys; from plantwide.cli import commands\n"
        f"commands.app(['solve', {str(ADM1)!r}, '--no-other-states'], standalone_mode=False)\n"
        f"sys.exit(' '.join(name for name in {heavy} if name in sys.modules) or None)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
