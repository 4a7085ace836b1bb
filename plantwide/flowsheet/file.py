"""The flowsheet file: TOML, format 1."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from plantwide.errors import InputError
from plantwide.flowsheet.plant import Plant
from plantwide.reading.settings import Settings
from plantwide.reading.toml_file import TomlFile
from plantwide.reading.writing import replacing

FORMAT = 1
PATH_SETTINGS = ("series",)


class Document(Settings):
    """The top level of the file. `Plant` checks what the tables hold."""

    format: int = Field(description=f"format = {FORMAT}, on the first line")
    name: str = ""
    cycle: dict[str, Any] = Field({})
    parameters: dict[str, Any] = Field({})
    models: dict[str, Any] = Field({}, description="your own models by name: each a file's path, or its tables")
    units: dict[str, Any] = Field(description="a [units.NAME] table for each unit")
    streams: dict[str, Any] = Field(description='[streams], with lines like raw = "slurry -> basin"')
    schedule: list[Any] = Field([])
    evaluation: dict[str, Any] | None = None
    energy: dict[str, Any] | None = None


def plant_arguments(file: TomlFile) -> dict[str, Any]:
    """The arguments of `Plant` that a file holds, with its paths made absolute."""
    version = file.data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        advice = (
            "Upgrade plantwide to open it" if type(version) is int and version > FORMAT else f"Write format = {FORMAT}"
        )
        raise InputError(f"this plantwide reads format {FORMAT}, not {version!r}. {advice}", key=("format",))
    arguments = dict(Document(**(file.data | {"format": version})))
    del arguments["format"]
    folder = Path(file.name).absolute().parent

    def absolute(path: str) -> str:
        return str(folder / path.replace("\\", "/"))

    models = {name: absolute(each) if isinstance(each, str) else each for name, each in arguments["models"].items()}
    return dict(_with_paths(arguments, absolute)) | {"models": models}


def save(plant: Plant, path: Path) -> None:
    with replacing(path) as stream:
        stream.write(as_text(plant, path.absolute().parent))


def as_text(plant: Plant, folder: Path) -> str:
    """The plant's file, were it to lie in this folder."""
    import tomli_w

    def relative(target: str) -> str:
        try:
            return Path(os.path.relpath(target, folder)).as_posix()
        except ValueError:  # another drive
            return target

    return tomli_w.dumps({"format": FORMAT, **_with_paths(plant.as_tables(), relative)})


def _with_paths(value: Any, convert: Any, key: str = "") -> Any:
    if isinstance(value, Mapping):
        # A stream, a phase or a part of a model may have any name, that of a path setting too.
        return {
            name: inner
            if not key and name in ("streams", "cycle", "models", "parameters", "evaluation", "energy")
            else _with_paths(inner, convert, name)
            for name, inner in value.items()
        }
    if isinstance(value, list):
        return [_with_paths(inner, convert, key) for inner in value]
    return convert(value) if isinstance(value, str) and key.rpartition(".")[2] in PATH_SETTINGS else value
