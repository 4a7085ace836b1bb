"""The sections that close every report: enough to run it again."""

from collections.abc import Callable

from plantwide import __version__
from plantwide.models.parameters import ASSUMED
from plantwide.reports.labels import pretty
from plantwide.reports.page import Block, Cell, Code, ReportTable, Section, Text
from plantwide.reports.settings import parameters_of, settings_of
from plantwide.solvable import Solvable

FILE_NAME = "plant.toml"
Rows = list[tuple[str, float | str, str, str]]


def sections(plant: Solvable, command: str = f"plantwide solve {FILE_NAME}") -> list[Section]:
    """`command` is what makes this report's figures from the flowsheet, saved as `FILE_NAME`."""
    blocks: list[Block] = [
        how_to_repeat("the flowsheet below"),
        Code("Command", command),
        Code(FILE_NAME, plant.to_toml()),
    ]
    return [assumed(plant), Section("Inputs", blocks)]


def how_to_repeat(what: str) -> Text:
    return Text(
        f"To run it again with plantwide {__version__}, save {what} under its name, with any files that it names."
    )


def assumed_rows(plant: Solvable) -> Rows:
    """The path, value, unit and origin of each figure that stands in for a measurement."""
    return [(each.name, each.value, each.unit, each.source) for each in plant.assumptions]


def assumed_parameters(plant: Solvable) -> Rows:
    """The path, value, unit and meaning of each parameter that is left at an assumed default."""
    sources = {f"parameters.{m.name}.{each.name}": each.source for m in plant.layout.models for each in m.parameters}
    fitted = {each.name for each in plant.assumptions}
    return [
        (each.path, each.value, each.unit, each.meaning)
        for each in parameters_of(plant)
        if sources[each.path].startswith(ASSUMED) and not each.given and each.path not in fitted
    ]


def default_factors(plant: Solvable) -> Rows:
    return [
        (each.path, each.value, each.unit, each.meaning)
        for each in settings_of(plant)
        if each.path.startswith("energy.") and not each.given
    ]


def assumed(*plants: Solvable, energy: bool = True) -> Section:
    def table(caption: str, last: str, rows_of: Callable[[Solvable], Rows]) -> ReportTable:
        cells: list[list[Cell]] = [
            [path, value if isinstance(value, str) else f"{value:.4g}", pretty(unit), text]
            for path, value, unit, text in dict.fromkeys(row for plant in plants for row in rows_of(plant))
        ]
        return ReportTable(caption, ["Setting", "Value", "Unit", last], cells, text_columns=(0, 2, 3))

    tables = [
        table("Figures that were not measured", "From", assumed_rows),
        table("Factors of energy and cost, left at their defaults", "Meaning and origin", default_factors)
        if energy
        else None,
        table("Model parameters with no published source", "Meaning", assumed_parameters),
    ]
    return Section("Assumed values", tables)
