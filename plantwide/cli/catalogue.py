"""The commands that tell what a flowsheet may hold: `units`, `models`, `presets` and `schema`."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from plantwide.cli.commands import app
from plantwide.cli.common import STANDARD_OUTPUT, Json, outputs, show, write_json

FORMAT = 1


def _list(
    command: str, name: str | None, known: Iterable[str], describe: Callable[[str], dict[str, Any]], json: str | None
) -> None:
    from plantwide.reports import catalogue

    entries = [describe(each) for each in (known if name is None else [name])]
    with outputs(json, keep=()) as (stream,):
        write_json(stream, lambda: {"format": FORMAT, command: entries})
    show(lambda: catalogue.overview(entries, command) if name is None else catalogue.details(entries[0]), (), json)


@app.command()
def units(name: Annotated[str | None, typer.Argument(metavar="[TYPE]")] = None, json: Json = None) -> None:
    """List the unit types, or the settings of one."""
    from plantwide.flowsheet.schema import describe_unit_type
    from plantwide.units import UNIT_TYPES

    _list("units", name, UNIT_TYPES, describe_unit_type, json)


@app.command()
def models(name: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None, json: Json = None) -> None:
    """List the models, or the components and parameters of one."""
    from plantwide.flowsheet.schema import describe_model
    from plantwide.models import MODELS

    _list("models", name, MODELS, describe_model, json)


@app.command()
def presets(name: Annotated[str | None, typer.Argument(metavar="[PRESET]")] = None, json: Json = None) -> None:
    """List the presets of an analysis, or the figures of one."""
    from plantwide.flowsheet.schema import describe_preset
    from plantwide.models.analysis.presets import PRESETS

    _list("presets", name, PRESETS, describe_preset, json)


@app.command()
def schema(json: Json = STANDARD_OUTPUT) -> None:
    """Write the JSON Schema of the flowsheet file, for editors."""
    from plantwide.flowsheet.schema import flowsheet_schema

    with outputs(json, keep=()) as (stream,):
        write_json(stream, flowsheet_schema)
