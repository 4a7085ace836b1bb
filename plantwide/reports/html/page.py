"""What a report is made of. Every string is plain text: the templates escape it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Cell = str | float | None


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    """Headline figures, in large type."""

    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Warnings:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Code:
    caption: str
    text: str


@dataclass(frozen=True)
class Table:
    """A heading may have its unit on a second line. Numbers get four digits, and None is an empty cell."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: Sequence[int] = (0,)

    @property
    def filled(self) -> list[int]:
        """The columns that are shown: those with anything in them."""
        return [column for column in range(len(self.headings)) if any(row[column] is not None for row in self.rows)]


@dataclass(frozen=True)
class Plot:
    """`figure` is a Plotly figure or its dictionary, in which users' names have been through `figures.style.plain`."""

    name: str  # its key in `figures()`
    caption: str
    figure: Any
    note: str = ""


@dataclass(frozen=True)
class Drawing:
    """A flowsheet. `svg` is markup, and comes from `reports.diagram` alone."""

    svg: str
    width: float


Block = Tiles | Text | Warnings | Code | Table | Plot | Drawing


@dataclass(frozen=True)
class Section:
    """A block that is None, or a table or list with nothing in it, is left out; so is a section of only those."""

    title: str
    blocks: Sequence[Block | None]

    @property
    def shown(self) -> list[Block]:
        return [block for block in self.blocks if block and getattr(block, "rows", getattr(block, "sentences", True))]


@dataclass(frozen=True)
class Page:
    """The first section is the answer, and is what a notebook shows."""

    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def plots(self) -> list[Plot]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Plot)]
