"""What is wrong with a table, gathered so that one run names all of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from plantwide.errors import InputError

_LISTED_ROWS = 5
_LISTED_PROBLEMS = 40


@dataclass
class Findings:
    """`problems` stop the reading, and `notes` become warnings. `place` is the table's file and sheet."""

    place: str
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep an `InputError` that is raised inside for later, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.problems.append(error.message)

    def check(self) -> None:
        """Raise one `InputError` with a line for each problem, if there are any."""
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            raise InputError(problems[0], self.place)
        if problems:
            lines = [f"- {problem}" for problem in problems[:_LISTED_PROBLEMS]]
            if len(problems) > _LISTED_PROBLEMS:
                lines.append(f"- and {len(problems) - _LISTED_PROBLEMS} more.")
            raise InputError("\n".join([f"{len(problems)} things are wrong:", *lines]), self.place)


def listed_rows(rows: Sequence[int]) -> str:
    """As in "row 4", or "rows 4, 7, 9, 12, 13 and 20 more"."""
    more = f" and {len(rows) - _LISTED_ROWS} more" if len(rows) > _LISTED_ROWS else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, rows[:_LISTED_ROWS]))}{more}"
