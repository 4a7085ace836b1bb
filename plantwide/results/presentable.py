"""The methods that show a result. They load `reports` when called, which is the layers' one declared exception."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from types import ModuleType


def display() -> "ModuleType":
    from plantwide.reports import display

    return display


class Presentable:
    """For a result that has a page in `reports.html`, and keeps its flowsheet as `flowsheet`."""

    def _flowsheet(self) -> object:
        return getattr(self, "flowsheet", None)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the report, as `--report` does."""
        display().report(self, self._flowsheet(), path)

    def figures(self) -> dict[str, Any]:
        """Each plot of the report by name, as a Plotly figure."""
        return dict(display().figures(self, self._flowsheet()))

    def _repr_html_(self) -> str:
        return str(display().summary(self, self._flowsheet()))
