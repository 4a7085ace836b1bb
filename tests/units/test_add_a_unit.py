"""A new unit and a new model are one file each. They go into a copy of the package, the unit from the manual's page."""

import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import plantwide as pw

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/development/add-a-unit.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))
FED, DILUTION, TRANSFER = 2800, 20 / 10, 12

# An inert gas with assumed constants, which needs Python: a model file cannot add one to the headspace.
MODEL = """
from plantwide.models.adm1 import Adm1
from plantwide.models.chemistry import Gas
from plantwide.models.model import Component

class WithEthane(Adm1):
    name = "adm1-ethane"
    components = (*Adm1.components, Component("S_eth", "ethane", "kg COD/m3", {"COD": 1}, "dissolved gas", scale=1e-3))

    def gases(self, p, T):
        return [*super().gases(p, T), Gas("eth", "ethane", "S_eth", "S_eth", 112, 0.0015)]
"""
DIGESTER = "adm1.toml --set influent.model=adm1-ethane --set digester.model=adm1-ethane"
COLD = "--set liquor.temperature=15 --set stripper.ph=10"
COMMANDS = {
    **{line: line.removeprefix("plantwide ") for line in BLOCKS["sh"].splitlines()},
    **{method: f"solve stripping.toml --method {method} --json -" for method in ("sequential", "simultaneous")},
    "cold": f"solve stripping.toml {COLD} --json -",
    "audit": "audit stripping.toml --json -",
    "step": "simulate stepped.toml --days 0.5 --out step.csv --json -",
    "sour": "solve stripping.toml --set liquor.concentrations.S_ALK=100",
    "schema": "schema",
    "model": f"solve {DIGESTER} --set influent.concentrations.S_eth=0.5 --no-other-states --report gas.html --json -",
    "matrix": "models adm1-ethane",
    "lost": "solve lost.toml",
}
LOST = """format = 1
streams = { a = "feed -> convert", b = "convert -> drain" }
units.feed = { type = "feed", model = "adm1-ethane", flow = 1, concentrations = { S_eth = 1 } }
units.convert.type = "adm-to-asm"
units.drain.type = "discharge"
"""
RUNNER = """
import json, sys
from command_line import run
print(json.dumps({name: run(*line.split()) for name, line in json.load(sys.stdin).items()}))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(Path(pw.__file__).parent, folder / "plantwide")
    for name in ("flowsheets/adm1.toml", "tests/command_line.py"):
        shutil.copy(ROOT / name, folder)
    source, flowsheet = re.findall("Save this as `(.+?)`", PAGE)
    files = {
        source: BLOCKS["python"],
        flowsheet: BLOCKS["toml"],
        "stepped.toml": BLOCKS["toml"] + '[[schedule]]\nat = "0 d"\nset = { stripper.transfer = 4 }\n',
        "plantwide/models/adm1_ethane.py": MODEL,
        "lost.toml": LOST,
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def ran(folder):
    """The status, output and errors of each command."""
    done = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps(COMMANDS),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def result(ran, name):
    status, out, error = ran[name]
    assert status == 0, error
    return json.loads(out)


def kept(free_share, transfer=TRANSFER):
    return FED * DILUTION / (DILUTION + transfer * free_share)


def test_the_commands_of_the_page_run(ran):
    assert len(BLOCKS) == PAGE.count("```") / 2
    for line in BLOCKS["sh"].splitlines():
        assert ran[line][0] == 0, ran[line]
    assert "transfer" in ran["plantwide units stripper"][1]
    assert result(ran, "schema")["$defs"]["stripper"]["properties"]["transfer"]["x-unit"] == "1/d"


@pytest.mark.parametrize("method", ["sequential", "simultaneous"])
def test_the_steady_state_is_the_closed_form(ran, method):
    state = result(ran, method)
    c, figures = state["streams"]["effluent"]["concentrations"], state["indicators"]
    assert (c["S_NH"], c["S_ALK"]) == pytest.approx((kept(0.5), 240 - (FED - kept(0.5)) / 14))
    assert f"= {kept(0.5):g} g N/m³" in PAGE
    assert figures["nitrogen_removal"] == pytest.approx(1 - kept(0.5) / FED)
    assert figures["separation_electricity_kwh_per_day"] == pytest.approx(2 * 20)


def test_it_follows_temperature_and_ph(ran):
    free_share = 1 / (1 + 10 ** (9.564 - 10))  # the pKa of ammonium at 15 °C
    assert result(ran, "cold")["units"]["stripper"]["S_NH"] == pytest.approx(kept(free_share), rel=2e-3)


def test_a_step_is_followed_as_the_closed_form_has_it(ran, folder):
    assert result(ran, "step")["balances"]["N"]["stock_change"] > 1
    rows = list(csv.DictReader((folder / "step.csv").read_text(encoding="utf-8-sig").splitlines()))
    start, end, rate = kept(0.5), kept(0.5, transfer=4), DILUTION + 4 * 0.5
    expected = [end + (start - end) * math.exp(-rate * float(row["time_d"])) for row in rows]
    assert len(rows) == 49
    assert [float(row["effluent.S_NH"]) for row in rows] == pytest.approx(expected, rel=1e-4)


def test_the_audit_and_the_report_show_what_was_stripped(ran, folder):
    audit, stripped = result(ran, "audit")["audit"], 20 * (FED - kept(0.5)) / 1000
    terms = {term["name"]: term["amount"] for term in audit["units"]["stripper"]["N"]["terms"]}
    assert audit["closes"]
    assert terms["ammonia stripped"] == pytest.approx(stripped)
    assert f"other {stripped:g} kg N/d" in PAGE
    report = (folder / "stripping.html").read_text(encoding="utf-8")
    assert re.search(r"<svg.*stripper.*</svg>", report, re.DOTALL)
    assert re.search(rf"ammonia stripped.{{0,200}}>{stripped:.2f}<", report, re.DOTALL)


def test_a_limit_is_an_input_error_at_its_setting(ran):
    status, _, error = ran["sour"]
    assert status == 2
    assert "stripper.ph: uses up the alkalinity" in " ".join(error.split())


def test_a_model_with_a_gas_of_its_own_is_one_file(ran):
    state = result(ran, "model")
    digester, flow = state["units"]["digester"], state["streams"]["digestate"]["flow"]
    assert digester["vented_eth"] == pytest.approx(flow * (0.5 - digester["S_eth"]))
    assert digester["vented_eth"] > 0.9 * flow * 0.5
    assert "S_eth" in ran["matrix"][1]
    assert ran["lost"][0] == 2
    assert "does not know S_eth" in " ".join(ran["lost"][2].split())
