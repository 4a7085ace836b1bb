"""The commands that tell what a flowsheet may hold: `units`, `models`, `presets` and `schema`."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from plantwide.cli.commands import app
from plantwide.cli.common import STANDARD_OUTPUT, Json, load, outputs, show, write_json

FORMAT = 1


def _print(
    command: str, entries: list[dict[str, Any]], json: str | None, *, in_full: bool, read: Iterable[Path] = ()
) -> None:
    from plantwide.reports.terminal import catalogue

    with outputs(json, keep=read) as (stream,):
        write_json(stream, lambda: {"format": FORMAT, command: entries})
    show(lambda: catalogue.in_full(entries) if in_full else catalogue.overview(entries, command), (), json)


@app.command()
def units(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="A unit type.")] = None, json: Json = None
) -> None:
    """List the unit types, or the settings of one."""
    from plantwide.flowsheet.catalogue import describe_unit_type
    from plantwide.units import UNIT_TYPES

    names = UNIT_TYPES if name is None else [name]
    _print("units", [describe_unit_type(each) for each in names], json, in_full=name is not None)


@app.command()
def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A model's name, a model file, or a flowsheet.")
    ] = None,
    json: Json = None,
) -> None:
    """List the models, or print one with its Petersen matrix."""
    from plantwide.flowsheet.catalogue import describe_model
    from plantwide.models import load_model, model_named, model_names
    from plantwide.reading.toml.file import read_toml

    read = []
    if name is None:
        found = [model_named(each) for each in model_names()]
    elif name not in model_names() and (name.lower().endswith(".toml") or os.path.isfile(name)):  # noqa: PTH113
        path = Path(name)
        held = load(path, None).layout.models if "units" in read_toml(path).data else [load_model(path)]
        found = sorted(held, key=lambda model: model.name)
        read = [path, *(Path(model.file) for model in found if model.file)]
    else:
        found = [model_named(name)]
    _print("models", [describe_model(model) for model in found], json, in_full=name is not None, read=read)


@app.command()
def presets(
    name: Annotated[str | None, typer.Argument(metavar="[PRESET]", help="A preset's name.")] = None, json: Json = None
) -> None:
    """List the presets of an analysis, or the figures of one."""
    from plantwide.flowsheet.catalogue import describe_preset
    from plantwide.influent.presets import PRESETS

    names = PRESETS if name is None else [name]
    _print("presets", [describe_preset(each) for each in names], json, in_full=name is not None)


@app.command()
def schema(json: Json = STANDARD_OUTPUT) -> None:
    """Write the JSON Schema of the flowsheet file, for editors."""
    from plantwide.flowsheet.schema import flowsheet_schema

    with outputs(json, keep=()) as (stream,):
        write_json(stream, flowsheet_schema)
