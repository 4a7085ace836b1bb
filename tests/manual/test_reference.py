"""The manual's reference tables are those of the code, and leave nothing out."""

import re
import tomllib

import pytest
import typer
from manual.generate import regenerated
from manual.pages import NAMES, ROOT, Page
from manual.tables import MAKERS

from plantwide.cli.commands import app
from plantwide.models import model_names
from plantwide.units import UNIT_TYPES

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", NAMES)
def test_generated_tables_are_current(name):
    text = Page(name).text
    assert text == regenerated(text), "run python tests/manual/generate.py"


def test_a_stale_table_is_rewritten():
    page = "Above\n<!-- generated: limits flowsheets -->\n| Units | 5 |\n<!-- end -->\nBelow"
    assert re.fullmatch(r"Above\n.*\| Units \| 500 \|.*<!-- end -->\nBelow", regenerated(page), re.DOTALL)


def test_every_command_unit_type_and_model_has_its_table():
    text = "".join(Page(name).text for name in NAMES)
    wanted = [
        *(f"flags {name}" for name in COMMANDS if MAKERS["flags"](name)),
        *(f"settings {name}" for name, kind in UNIT_TYPES.items() if len(kind.model_fields) > 1),
        *(f"{part} {name}" for name in model_names() for part in ("components", "parameters")),
    ]
    assert [each for each in wanted if f"<!-- generated: {each} " not in text] == []


def flags_of(command):
    return {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("--")}


@pytest.mark.parametrize("name", NAMES)
def test_commands_and_flags_in_running_text_exist(name):
    scripts = "".join(
        path.read_text(encoding="utf-8") for path in ROOT.glob("tests/*/*.py") if "test_" not in path.name
    )
    every = {flag for command in COMMANDS.values() for flag in flags_of(command)} | set(
        re.findall(r"--[\w-]+", scripts)
    )
    for code in Page(name).inline_code:
        first, *rest = code.removeprefix("plantwide ").split()
        if code.startswith("plantwide ") and first.islower() and not first.startswith("-"):
            assert first in COMMANDS, code
        if first in COMMANDS or first.startswith("--"):
            known = (flags_of(COMMANDS[first]) if first in COMMANDS else every) | {"--help", "--version"}
            assert {word for word in (first, *rest) if re.fullmatch(r"--[\w-]+", word)} <= known, code


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith("docs/development/")])
def test_snippets_use_public_names_and_install_from_the_clone(name):
    page = Page(name)
    for block in page.blocks:
        assert not re.search(r"(from|import) plantwide\.", block.text), block.place
    assert not re.search(r"pip install [\"']?plantwide(?![-/])", page.text)
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    for named in re.findall(r'pip install [^\n`]*"\.\[(.*?)\]"', page.text):
        assert set(named.split(",")) <= set(extras)
