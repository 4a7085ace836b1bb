"""The facade that ties the layers together."""

from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from plantwide.flowsheet import file
from plantwide.flowsheet.as_written import Original, rewritten
from plantwide.flowsheet.paths import build_mended, with_unit_entries
from plantwide.flowsheet.shipped import shipped_file
from plantwide.reading.toml.file import read_toml
from plantwide.solvable import FilePath, Solvable, located


class Flowsheet(Solvable):
    """A plant, from `load` or from unit objects. It is immutable; `with_settings` gives a changed copy.

    Each argument is the table of that name in a flowsheet file. A unit may be an object or a table.
    Two flowsheets are equal if their files would be.

    Attributes:
        name: Its title.
        units: By name.
        streams: By name, each as "unit.port -> unit".
        cycle: The days that each phase of the timer lasts.
        period: Their sum; 0 without a timer.
        parameters: By model, those that were set plant-wide.
        models: Its own models by name, beside the shipped ones.
        assumptions: Each value that stands in for a figure of a feed or a separator, and each fitted parameter.
        graph: A frozen networkx graph. Nodes are unit names, with the unit as `unit`. Edge keys are stream names.

    Methods: with_settings, solve, simulate, save, to_toml, diagram
    """

    def diagram(self) -> str:
        """The flowsheet as an SVG drawing, which is also how a notebook shows it."""
        return str(self._presenter().diagram(self))

    def _repr_svg_(self) -> str:
        return self.diagram()

    def _presenter(self) -> ModuleType:
        """What shows it and its results. It loads on first use, since a solve needs none of it."""
        from plantwide.reports import display

        return display


def load(path: FilePath) -> Flowsheet:
    """Read a flowsheet file."""
    return load_with(path, {})


def load_with(path: FilePath, settings: Mapping[str, Any]) -> Flowsheet:
    """Read a flowsheet file with these setting paths changed. They may supply what the file lacks."""
    source = read_toml(Path(path))
    with located(source):
        arguments = file.plant_arguments(source)
        flowsheet, needed = build_mended(Flowsheet, arguments, settings, source.name)
    text = rewritten(source.text, source.data, with_unit_entries(source.data, needed))
    original = Original(text, source.newline, Path(path).absolute().parent, flowsheet.as_tables())
    vars(flowsheet).update(_source=source, _original=original)
    return flowsheet.with_settings(settings) if settings else flowsheet


def load_shipped(name: str) -> Flowsheet:
    """One of the flowsheets that come with plantwide, such as "piggery"."""
    return load(shipped_file(name))
