"""The lists of unit types, models and presets, on a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

Entry = Mapping[str, Any]


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(box=None, pad_edge=False, show_header=any(headings), header_style="bold")
    for number, heading in enumerate(headings):
        table.add_column(Text(heading), no_wrap=number == 0, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def overview(entries: Sequence[Entry], command: str) -> Group:
    rows = [(entry["name"], entry["meaning"]) for entry in entries]
    return Group(_table(["", ""], rows), Text(f"\nFor one in full: plantwide {command} NAME"))


def details(entry: Entry) -> Group:
    parts: list[RenderableType] = [Text.assemble((entry["name"], "bold"), f": {entry['meaning']}")]
    if entry.get("outlets"):
        parts.append(Text(f"Outlets: {', '.join(entry['outlets'])}"))
    if settings := entry.get("settings"):
        rows = [
            (
                each["name"],
                _cell(each["unit"]),
                "required" if each["required"] else _cell(each["default"]),
                ": ".join(filter(None, [each["meaning"], ", ".join(map(repr, each["choices"] or ()))])),
            )
            for each in settings
        ]
        parts += [Text(""), _table(["Setting", "Unit", "Default", "Meaning"], rows)]
    for section, title, keys in (
        ("components", "Component", ("unit", "meaning")),
        ("parameters", "Parameter", ("value", "unit", "meaning", "source")),
        ("values", "Figure", ("value", "unit", "meaning", "source")),
    ):
        if section in entry:
            body = [[_cell(each[key]) for key in ("name", *keys)] for each in entry[section]]
            parts += [Text(""), _table([title, *map(str.capitalize, keys)], body)]
    return Group(*parts)
