"""Each mistake gets one message with the file, the line and what to do, and status 2."""

import pytest
from command_line import run

from plantwide.flowsheet.shipped import shipped_file

EXAMPLE = shipped_file("piggery").read_text(encoding="utf-8")
HERE = "  # here"


def before_streams(table, line):
    return "[streams]", f"[{table}]\n{line}\n[streams]"


# What is replaced, by what, and a part of the message. The fault is on the first new line, or that marked HERE.
MISTAKES = [
    ('"750 m3"', '"-750 m3"', "digester.volume: must be above 0 m3"),
    ('"750 m3"', "0", "digester.volume: must be above 0 m3"),
    ('"750 m3"', "nan", "not a finite number"),
    ('"750 m3"', "inf", "not a finite number"),
    ('"750 m3"', '"750 kg"', "Give it in m3"),
    ('"750 m3"', "true", "Write a number"),
    ('"750 m3"', "750 m3", 'in quotes: "750 m3"'),
    ('"85 1/d"', '"85 m/d"', "Give it in 1/d"),
    ('"35 degC"', "308", "at most 80 degC"),
    ("fraction = 0.4", "fraction = 40", "at most 1, not 40"),
    ("fraction = 0.4", "fraction = 0,4", "decimal point"),
    ('anoxic = "12 h"', "anoxic = 12", "needs a unit"),
    ('anoxic = "12 h"', 'anoxic = "0 h"', "must be above 0"),
    ('volume = "750', 'volum = "750', "Did you mean 'volume'?"),
    ("kla =", "kLa =", "Did you mean 'kla'?"),
    ('"splitter"', '"spliter"', "Did you mean 'splitter'?"),
    ('"asm1-nitrite"', '"ASM1_nitrite"', "Did you mean 'asm1-nitrite'"),
    ('"asm1-nitrite"', '"adm1"', "a reactor cannot run adm1; use asm1 or asm1-manure or asm1-nitrite"),
    ("S_su =", "S_sugar =", "Did you mean 'S_su'?"),
    ("S_su = 0.3", "S_su = -0.3", "must be at least 0"),
    ("S_IN = 0.2143", "S_IN = 3000", "A bare number is in kmol N/m3"),
    ("X_I = 24.0", "X_I = 24000", "A bare number is in kg COD/m3"),
    ("S_IN = 0.2143", 'S_IN = "3 g NO3-N/L"', "measures NH4"),
    ('during = "anoxic"', 'during = "anox"', "Did you mean 'anoxic'?"),
    ('during = "anoxic"', "during = 1", "must be a list"),
    ('ph_from = "digester"', 'ph_from = "digestor"', "Did you mean 'digester'"),
    ('ph_from = "digester"', 'ph_from = "basin"', "unknown quantity of 'basin': 'pH'"),
    ("format = 1", "format = 2", "Upgrade plantwide"),
    ("[streams]", "[stream]", "Did you mean 'streams'?"),
    ("slurry -> bypass", "slurry > bypass", 'write a stream as "unit -> unit"'),
    ("slurry -> bypass", "slury -> bypass", "Did you mean 'slurry'?"),
    ("bypass.main ->", "bypass ->", "write bypass.main or bypass.side"),
    ("bypass.side ->", "bypass.sid ->", "Did you mean 'side'?"),
    ("bypass.side ->", "bypass.main ->", "add a splitter"),
    ("bypass_converter -> basin_inlet", "bypass_converter -> digester", "add a mixer"),
    ("main -> lagoon", "main -> slurry", "which has no inlet"),
    ("[units.lagoon]", '[units."la.goon"]', "cannot be a name"),
    ('type = "asm-to-adm"\nph_from = "digester"', 'type = "adm-to-asm"', "turn it the other way"),
    ("[units.bypass]\n", "[units.bypass]\nratio = 1\n", "exactly one of fraction, ratio and flow"),
    ('[units.digester]\ntype = "digester"\nmodel = "adm1-denitrification"\nvolume = "750 m3"',
     '[units.digester]\ntype = "digester"\nmodel = "adm1-denitrification"', "volume: is missing; add it"),
    (*before_streams("parameters.asm1-nitrite", f"mu_Ai = 1{HERE}"), "Did you mean 'mu_AI'"),
    (*before_streams("parameters.asm1-nitrite", f"Y_H = 1.2{HERE}"), "at most 1"),
    (*before_streams("parameters.asm1", "mu_H = 3"), "would have no effect"),
    (*before_streams("parameters.adm1-denitrification", "pH_UL_ac = 5"), "must be above pH_LL_ac (6)"),
    (*before_streams("units.basin.parameters", f"i_XB = 0.07{HERE}"), "set it under [parameters.asm1-nitrite]"),
    (*before_streams("units.liquor_converter.parameters", f"f_li_xs = 7{HERE}"), "at most 1"),
]  # fmt: skip


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farm.toml").write_text(EXAMPLE, encoding="utf-8")
    return tmp_path


def refusal(*arguments):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert err.startswith("Error: ") and err.count("Error") == 1
    return err


def refusal_of(text, folder, at):
    """The message, which must point at the line in which the text `at` begins."""
    (folder / "farm.toml").write_text(text, encoding="utf-8")
    message = refusal("solve", "farm.toml")
    line = text[: at if isinstance(at, int) else text.index(at)].count("\n") + 1
    assert message.startswith(f"Error: farm.toml, line {line}: ")
    return message


@pytest.mark.parametrize(("old", "new", "advice"), MISTAKES, ids=[advice for *_, advice in MISTAKES])
def test_a_mistake_in_the_file(folder, old, new, advice):
    message = refusal_of(EXAMPLE.replace(old, new, 1), folder, HERE if HERE in new else EXAMPLE.index(old))
    assert advice in message
    assert message.count("\n") == 1


def test_an_open_port(folder):
    text = EXAMPLE.replace('effluent = "recirculation.main -> lagoon"', "")
    assert 'Add a stream "recirculation.main -> ..."' in refusal_of(text, folder, "[units.recirculation]")


def test_a_loop_with_no_way_out(folder):
    text = EXAMPLE.replace('[units.lagoon]\ntype = "discharge"', "").replace("main -> lagoon", "main -> basin_inlet")
    (folder / "farm.toml").write_text(text, encoding="utf-8")
    message = refusal("solve", "farm.toml")
    assert "farm.toml, line" in message and "water accumulates in the loop" in message
    assert "basin -> recirculation" in message and "discharge" in message


def test_a_loop_that_a_setting_closes():
    message = refusal("solve", "farm.toml", "--set", "recirculation.fraction=1")
    assert "accumulates" in message and "recirculation" in message


def test_two_models_joined_without_a_converter(folder):
    text = EXAMPLE.replace('[units.digestate_converter]\ntype = "adm-to-asm"', "")
    text = text.replace("digester -> digestate_converter", "digester -> basin_inlet")
    text = text.replace('digestate_asm = "digestate_converter -> basin_inlet"', "")
    assert 'a unit with type = "adm-to-asm"' in refusal_of(text, folder, "digestate =")


def test_product_shares_that_do_not_add_up(folder):
    text = EXAMPLE + "[parameters.adm1-denitrification]\nf_ac_su = 0.5\n"
    assert "uptake of sugars: COD changes by +0.081" in refusal_of(text, folder, "[parameters.")


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("basin.kla", "write PATH=VALUE"),
        ("=3", "write PATH=VALUE"),
        ("basin=3", "write UNIT.SETTING"),
        ("bassin.kla=3", "Did you mean 'basin'"),
        ("basin.kla=", "Write a number"),
        ("basin.kla=-3", "farm.toml: basin.kla: must be at least 0"),
        ("basin.kla=nan", "not a finite number"),
        ("basin.kla=1\nvolume=2", "basin.kla"),
        pytest.param("basin.kla=" + "9" * 5000, "basin.kla", id="endless digits"),
        ("basin.volume=1,500", "ambiguous"),
        ("cycle.aerobic=10", "needs a unit"),
        ("cycle.air=10 h", "Choose from: anoxic, aerobic"),
        ("parameters.asm1-nitrite.mu=1", "Did you mean"),
    ],
)
def test_a_mistake_in_a_setting(setting, advice):
    assert advice in refusal("solve", "farm.toml", "--set", setting)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("solve absent.toml", "absent.toml: there is no such file"),
        ("solve piggery", "plantwide new piggery"),
        ("audit .", "this is a folder"),
        ("solve farm.toml --method sequental", "Did you mean 'sequential'?"),
        ("solve farm.toml --json absent/out.json", "its folder does not exist"),
        ("solve farm.toml --json farm.toml", "would be lost"),
        ("solve farm.toml --json - --profile -", "give each its own file"),
        ("new pigery", "Did you mean 'piggery'"),
        ("new adm1 farm.toml", "exists already"),
        pytest.param("new adm1 " + "x" * 300, "cannot be written", id="long name"),
    ],
)
def test_a_mistake_in_the_command(folder, arguments, advice):
    assert advice in refusal(*arguments.split())
    assert [(file.name, file.read_text(encoding="utf-8")) for file in folder.iterdir()] == [("farm.toml", EXAMPLE)]


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04\x00\x00", b"time,flow\n0,25\n"])
def test_a_file_that_is_no_flowsheet(folder, content):
    (folder / "farm.toml").write_bytes(content)
    assert refusal("solve", "farm.toml").startswith("Error: farm.toml")
