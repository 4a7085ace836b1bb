import shlex
import sys
import tomllib
from pathlib import Path

import pytest
from command_line import run

from plantwide.extras import EXTRAS
from plantwide.flowsheet.shipped import shipped_file

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PLANT = shipped_file("monod-tank")
NEEDING = {
    "serve": ["serve", PLANT],
    "cluster": ["compare", PLANT, PLANT, "--scheduler", "never-reached"],
}


def advised_command(monkeypatch, extra):
    for library in EXTRAS[extra]:
        monkeypatch.setitem(sys.modules, library, None)
    status, out, err = run(*NEEDING[extra])
    assert (status, out) == (2, "") and f'extra "{extra}"' in err
    return shlex.split(err.splitlines()[-1])


@pytest.mark.parametrize("extra", sorted(PROJECT["optional-dependencies"].keys() - {"test", "lint"}))
def test_a_missing_extra_names_its_libraries_and_this_python(monkeypatch, extra):
    monkeypatch.setattr("sys.executable", "/my tools/python")
    monkeypatch.setattr("plantwide.extras.find_spec", lambda name: name == "pip")
    libraries = PROJECT["optional-dependencies"][extra]
    assert advised_command(monkeypatch, extra) == ["/my tools/python", "-m", "pip", "install", *libraries]


def test_an_environment_with_no_pip_is_served_by_the_outer_one(monkeypatch):
    monkeypatch.setattr("sys.executable", "/tools/python")
    monkeypatch.setitem(sys.modules, "pip", None)
    assert advised_command(monkeypatch, "serve")[:4] == ["pip", "--python", "/tools/python", "install"]
