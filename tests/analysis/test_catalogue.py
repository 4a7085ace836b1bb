"""The schema, the lists of what a flowsheet may hold, and the page of limits."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from command_line import run

from plantwide.flowsheet.shipped import shipped
from plantwide.influent.presets import PRESETS
from plantwide.models import model_names
from plantwide.units import UNIT_TYPES


@pytest.fixture(scope="module")
def schema():
    status, out, error = run("schema")
    assert (status, error) == (0, "")
    return json.loads(out)


def test_every_reference_in_the_schema_leads_somewhere(schema):
    assert set(re.findall(r'"#/\$defs/([^"]+)"', json.dumps(schema))) == schema["$defs"].keys()


@pytest.mark.parametrize("name", shipped())
def test_the_schema_knows_every_name_in_a_shipped_flowsheet(schema, name):
    file, known = tomllib.loads(shipped()[name].read_text(encoding="utf-8")), schema["$defs"]
    assert set(schema["required"]) <= file.keys() <= schema["properties"].keys()
    for unit in file["units"].values():
        assert set(known[unit["type"]]["required"]) <= unit.keys() <= known[unit["type"]]["properties"].keys()
        assert unit.get("analysis", {}).keys() <= known["Analysis"]["properties"].keys()
        if "concentrations" in unit:
            assert unit["concentrations"].keys() <= known[f"{unit['model']}.components"]["properties"].keys()


@pytest.mark.parametrize(("command", "names"), [("units", UNIT_TYPES), ("models", model_names()), ("presets", PRESETS)])
def test_each_list_names_all_and_shows_each(command, names):
    entries = json.loads(run(command, "--json", "-")[1])[command]
    assert [entry["name"] for entry in entries] == list(names)
    assert all(entry["meaning"] for entry in entries)
    for name in names:
        status, out, error = run(command, name)
        assert (status, out.partition(":")[0], error) == (0, name, "")
    status, _, error = run(command, f"{name}x")
    assert status == 2
    assert f"Did you mean {name!r}" in error


def test_units_and_sources_are_shown():
    assert re.search(r"mu_H +6\.25 +1/d .*Hiatt", run("models", "asm1-nitrite")[1])
    assert re.search(r"volume +m3 +required", run("units", "reactor")[1])
    assert re.search(r"analysis\.tkn +g N/m3", run("units", "feed")[1])


def test_the_page_of_limits_agrees_with_the_source():
    from plantwide.flowsheet import layout
    from plantwide.reading import signal
    from plantwide.reading.quantities import conversion as quantities
    from plantwide.reading.tables import sources
    from plantwide.reading.toml import file as toml_file
    from plantwide.results import record
    from plantwide.solvers import simulation

    page = (Path(__file__).parents[2] / "docs/reference/size-limits.md").read_text(encoding="utf-8")
    for what, limit in {
        "Units": layout.MOST_UNITS,
        "Nested brackets": toml_file.MAX_NESTING,
        "One quantity": quantities.MAX_QUANTITY_LENGTH,
        "Rows": sources.MAX_ROWS,
        "Columns": sources.MAX_COLUMNS,
        "Cells": sources.MAX_CELLS,
        "Sheets": sources.MAX_SHEETS,
        "Rows of a repeated series": signal.MOST_SAMPLES,
        "Output values": record.MOST_OUTPUT_VALUES,
        "Switches": simulation.MOST_SWITCHES,
    }.items():
        assert re.search(rf"\| {what}[^|]*\| {limit:,} ", page), what
