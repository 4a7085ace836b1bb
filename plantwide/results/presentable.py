"""All that a result knows of the layers that use it: how to show itself, and the public type of its flowsheet.

`reports` loads only when one of these methods is called, which is the layers' one declared exception.
"""

import os
from typing import TYPE_CHECKING, Any, cast

from plantwide.flowsheet.plant import Plant

if TYPE_CHECKING:
    from types import ModuleType

    from plantwide import Flowsheet


def display() -> "ModuleType":
    from plantwide.reports import display

    return display


def as_given(plant: Plant) -> "Flowsheet":
    """The solvers see only a `Plant` in the flowsheet that they were given."""
    return cast("Flowsheet", plant)


class Presentable:
    """A result that has a page in `reports.html`.

    Methods: to_html, figures
    """

    flowsheet: "Flowsheet"

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the report, as `--report` does."""
        display().report(self, self.flowsheet, path)

    def figures(self) -> dict[str, Any]:
        """Each plot of the report by name, as a Plotly figure."""
        return dict(display().figures(self, self.flowsheet))

    def _repr_html_(self) -> str:
        return str(display().summary(self, self.flowsheet))
