import json
import os
import subprocess
import sys

import pytest
from command_line import run

import plantwide as pw
from plantwide.flowsheet.shipped import shipped, shipped_file

PIGGERY, ADM1 = shipped_file("piggery"), shipped_file("adm1")


def process(*arguments, options=(), **environment):
    return subprocess.run(
        [sys.executable, *options, "-m", "plantwide", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=300,
    )


def test_new_lists_the_shipped_flowsheets():
    status, out, _ = run("new")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()] == list(shipped())
    assert {"piggery", "piggery-bypass", "piggery-recirculation", "piggery-aerobic", "adm1"} <= shipped().keys()


@pytest.mark.parametrize(("given", "written"), [([], "piggery.toml"), (["my farm.toml"], "my farm.toml")])
def test_new_copies_one_with_its_comments(tmp_path, monkeypatch, given, written):
    monkeypatch.chdir(tmp_path)
    status, out, err = run("new", "piggery", *given)
    assert (status, out) == (0, "")
    assert "plantwide solve" in err
    assert (tmp_path / written).read_text(encoding="utf-8") == PIGGERY.read_text(encoding="utf-8")


def test_new_to_standard_output():
    assert run("new", "adm1", "-") == (0, ADM1.read_text(encoding="utf-8"), "")


def test_solve_prints_one_screen():
    status, out, err = run("solve", PIGGERY, "--no-other-states")
    assert status == 0
    assert len(out.splitlines()) <= 24 and max(len(line.rstrip()) for line in out.splitlines()) <= 80
    for subject in ("Nitrogen removed", "kg COD/d", "Nm³/d", "Oxygen", "Retention", "pH", "NH4-N", "Balances close"):
        assert subject in out
    assert "nitrite route" in out and not err


def test_solve_warns_on_standard_error():
    status, out, err = run("solve", PIGGERY, "--no-other-states", "--set", "basin.kla=250")
    assert status == 0 and "alkalinity" in err and "Warning" not in out


def test_audit_shows_every_unit_with_the_passes_and_tears():
    status, out, _ = run("audit", PIGGERY, "--no-other-states")
    assert status == 0
    for subject in (
        "passes, tears: ",
        "liquor_converter",
        "Whole plant",
        "methane stripped",
        "only where the model holds it",
    ):
        assert subject in out


def test_the_shape_of_the_json():
    status, out, _ = run("solve", PIGGERY, "--json", "-", "--method", "sequential", "--no-other-states")
    result = json.loads(out)
    assert status == 0
    assert result.keys() >= {
        "format", "name", "streams", "units", "indicators", "balances", "solver", "other_states", "warnings"
    }  # fmt: skip
    assert (result["format"], result["name"]) == (1, "Piggery with bypass and recirculation")
    effluent = result["streams"]["effluent"]
    assert effluent.keys() == {"model", "flow", "temperature", "concentrations", "totals"}
    assert (effluent["model"], len(effluent["concentrations"])) == ("asm1-nitrite", 16)
    assert (effluent["flow"], effluent["temperature"]) == pytest.approx((25, 20))
    # Totals are in g/m³ on the ADM side too.
    assert result["streams"]["raw"]["totals"] == pytest.approx(
        {"COD": 48000, "TKN": 4300.2, "TN": 4300.2, "TSS": 0.75 * 38000, "VSS": 38000 / 1.48}
    )
    assert 7 < result["units"]["digester"]["pH"] < 8
    assert {"nitrogen_removal", "methane_kg_cod_per_day", "oxygen_kg_per_day"} <= result["indicators"].keys()
    assert result["indicators"]["nitrogen_removal"] == pytest.approx(1 - effluent["totals"]["TN"] / 4300.2, abs=1e-4)
    for quantity in ("COD", "N", "charge", "water"):
        assert result["balances"][quantity].keys() == {"in", "out", "relative_error"}
    assert (result["solver"]["method"], len(result["solver"]["tears"])) == ("sequential", 1)
    assert result["solver"]["passes"] > 1


def test_set_is_with_settings(tmp_path):
    settings = {"digester.volume": "4000000 L", "influent.concentrations.X_I": 10, "parameters.adm1.k_m_ac": 7.5}
    flags = [part for path, value in settings.items() for part in ("--set", f"{path} = {value}")]
    status, out, _ = run("solve", ADM1, *flags, "--json", tmp_path / "out.json", "--no-other-states")
    written = json.loads((tmp_path / "out.json").read_text())
    assert status == 0 and "Methane" in out
    assert written["units"]["digester"]["retention_time_d"] == pytest.approx(4000 / 170)
    assert written == pw.load(ADM1).with_settings(settings).solve(other_states=False).to_dict()


def test_the_json_of_audit_holds_the_ledger():
    audit = json.loads(run("audit", ADM1, "--json", "-", "--no-other-states")[1])["audit"]
    assert audit["closes"] is True
    water = {term["name"]: term["amount"] for term in audit["units"]["digester"]["water"]["terms"]}
    assert water == pytest.approx({"digester_feed": 170, "digestate": 170})


def test_a_run_that_does_not_converge_prints_nothing_and_keeps_the_old_file(tmp_path):
    (tmp_path / "out.json").write_text("earlier")
    status, out, err = run("solve", PIGGERY, "--max-passes", 1, "--json", tmp_path / "out.json")
    assert (status, out) == (3, "")
    assert "did not converge" in err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_name_cannot_steer_the_terminal(tmp_path):
    text = ADM1.read_text(encoding="utf-8").replace("ADM1 benchmark digester", "[bold]farm\\u001b[2J")
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    _, out, _ = run("solve", tmp_path / "plant.toml", "--no-other-states")
    assert "[bold]farm" in out and "\x1b" not in out


def test_a_real_process_on_a_console_that_lacks_unicode():
    done = process("solve", ADM1, "--no-other-states", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Balances close" in done.stdout


def test_a_real_process_refuses_without_a_traceback():
    done = process("solve", ADM1, "--set", "digester.volume=-1")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)


def test_help_loads_no_numerical_library():
    done = process("--help", options=["-X", "importtime"])
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in loaded
    assert not loaded & {"numpy", "casadi", "pandas", "pint", "networkx", "pydantic"}


def test_solve_loads_no_dask_and_leaves_it_and_the_garbage_collector_in_order():
    script = (
        "import atexit, gc, sys; from plantwide.cli import main\n"
        "atexit.register(lambda: print('dask' in sys.modules, gc.isenabled())); main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "solve", shipped_file("monod-tank")], capture_output=True)
    assert done.stdout.splitlines()[-1] == b"False True"
