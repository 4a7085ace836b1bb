"""What the commands that read a user's table share: its options, and messages that name them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from plantwide.errors import InputError

TimeUnit = Annotated[str | None, typer.Option(metavar="UNIT", help="Of bare times, if they are not days.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")]
DecimalMark = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, if it is unclear.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
TextCells = Annotated[
    str | None,
    typer.Option(metavar="gap|SHARE", help="Take text among numbers as gaps; with a share, <1 as that share of 1."),
]

# The library's messages name its keywords; here they are flags.
_FLAGS = {
    r"\bday_first = true": "--day-first",
    r"\bday_first = false": "--month-first",
    r"`day_first`": "--day-first or --month-first",
    r"\blast_value = false": "--no-last-value",
    r'\btext_cells = "?(gap|[\d.]*\d)"?': r"--text-cells \1",
    r"`text_cells`": "--text-cells",
    r'\btime_unit = "(\w+)"': r"--time-unit \1",
    r"`?\b(time|day|hold)_(unit|zero|out)\b`?": r"--\1-\2",
    r'columns = \{ (\S+) = (".*?") \}': r"--column \1=\2",
    r'\b(time|sheet|decimal) = (?=")': r"--\1 ",
    r"`(sheet|inputs|memberships)`": r"--\1",
    r"`columns`": "--column",
}


def with_flags(text: str) -> str:
    for keyword, flag in _FLAGS.items():
        text = re.sub(keyword, flag, text)
    return text


@contextmanager
def naming_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # Only a key that stands alone is a keyword; a longer one is a place in the user's file.
        key = (with_flags(str(error.key[0])),) if len(error.key) == 1 else error.key
        raise InputError(with_flags(error.message), error.file, error.line, key) from None
