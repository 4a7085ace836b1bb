"""Slips in the command line itself get advice that can be typed as it stands."""

import shlex

import pytest
from command_line import run

from plantwide.flowsheet.shipped import shipped_file
from plantwide.reports.labels import figure

PLANT = shipped_file("adm1").read_text(encoding="utf-8")
FILES = {"a.toml": PLANT, "b.toml": PLANT, "my farm.toml": PLANT}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("solve my farm.toml", 'double quotes: "my farm.toml"'),
        ("solve a.toml --set influent.flow=20 m3/d", '--set "influent.flow=20 m3/d"'),
        ("solve --set influent.flow=20 m3/d a.toml", '--set "influent.flow=20 m3/d"'),
        ("solve a.toml --set \"'influent.flow=20\" \"m3/d'\"", '--set "influent.flow=20 m3/d"'),  # as cmd.exe has it
        ("solve a.toml --set influent.flow 20", "--set influent.flow=20"),
        ("solve a.toml --set influent.flow = 20", "--set influent.flow=20"),
        ("solve a.toml influent.flow=20", "--set influent.flow=20"),
        ("solve a.toml --set influent.flow=20 digester.volume=300", "own flag: --set digester.volume=300"),
        ("solve a.toml --set influent.flow=20,digester.volume=300", "give each setting its own --set"),
        ("simulate a.toml --days 2 --every 15 min", '--every "15 min"'),
        ("solve a.toml --report my farm.html", '--report "my farm.html"'),
        ("surrogate x.csv --target Y --inputs A, B C", "--inputs A,B,C"),
        ("solve a.toml b.toml", "plantwide compare"),
        ("units digester reactor", "See --help"),
        ("solve a.toml --report --json", "--report needs a value: write --report X.html"),
        ("solve a.toml --report a.pdf", "Write --report a.html"),
        ("solve a.toml --xlsx=a.CSV", "Write --xlsx a.xlsx"),
        ("simulate a.toml --days 2 --out run.xlsx", "Write --out run.csv"),
        ("compare --json a.toml b.toml 'my farm.toml'", "Write --json a.json"),
        ("'my farm.toml'", 'plantwide solve "my farm.toml"'),
        ("optimize a.toml", "Did you mean 'optimise'?"),
        ("new farm.toml", "plantwide new piggery farm.toml"),
    ],
)  # fmt: skip
def test_a_slip_gets_advice_and_costs_no_file(folder, typed, advice):
    status, out, err = run(*shlex.split(typed))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert advice in err
    assert {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()} == FILES


def test_an_output_may_have_an_ending_of_the_users_own(folder):
    assert run("units", "--json", "units.v2")[0] == 0
    assert (folder / "units.v2").read_text(encoding="utf-8").startswith("{")


@pytest.mark.parametrize(("name", "command"), [("bottle", "simulate"), ("monod-tank", "solve")])
def test_the_next_step_that_new_gives_can_be_typed(name, command):
    advised = shlex.split(run("new", name, "my plant (2).toml")[2].partition("Next: plantwide")[2])
    assert advised[0] == command and run(*advised)[0] == 0


def test_new_copies_into_a_folder(folder):
    (folder / "plants").mkdir()
    assert run("new", "adm1", "plants")[0] == 0
    assert (folder / "plants" / "adm1.toml").read_text(encoding="utf-8") == PLANT


@pytest.mark.parametrize("typed", ["", "help", "-h", "--help"])
def test_help_gives_each_command_a_whole_sentence(typed):
    status, out, _ = run(*typed.split())
    assert status == 0 and "Sobol indices." in " ".join(out.split())


@pytest.mark.parametrize("typed", ["help compare", "compare -h"])
def test_help_on_one_command(typed):
    assert run(*typed.split())[1].startswith("Usage: plantwide compare FILE... [OPTIONS]\n")


def test_a_screen_in_a_file_has_no_padding_and_no_line_on_absent_nitrogen():
    status, out, _ = run("solve", shipped_file("monod-tank"))
    assert status == 0 and "effluent" in out
    assert " \n" not in out and "Nitrogen removed" not in out


@pytest.mark.parametrize(
    ("value", "shown"), [(9.999999, "10.00"), (-999.96, "-1,000"), (29384.2, "29,384"), (-0.0, "0"), (2e-4, "2.0e-04")]
)
def test_a_figure_has_four_digits_after_rounding(value, shown):
    assert figure(value) == shown
