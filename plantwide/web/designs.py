"""What the live page asks of a flowsheet. This runs in the worker process."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from plantwide.api import Flowsheet
from plantwide.errors import InputError, PlantwideError
from plantwide.reports.headlines import as_read, headlines
from plantwide.reports.html import render, results, views
from plantwide.reports.html.markup import fragment
from plantwide.results.indicators import INDICATORS
from plantwide.results.result import Result

RESULTS_KEPT = 16
Answer = dict[str, Any]


class Designs:
    """Every design is a copy of one flowsheet, so that its equations are built once."""

    def __init__(self, plant: Flowsheet) -> None:
        self._plant = plant
        self._solved = lru_cache(RESULTS_KEPT)(self._solve)

    def answer(self, task: str, settings: Mapping[str, str]) -> Answer:
        """A failure has `error`, and `path` if it lies with one of the settings."""
        try:
            if task == "flowsheet":
                return {"text": self._plant.with_settings(settings).to_toml()}
            result = self._solved(tuple(sorted(settings.items())))
            return {"text": render(result, result.flowsheet)} if task == "report" else _view(result.flowsheet, result)
        except InputError as error:
            path = ".".join(map(str, error.key[1:] if error.key[:1] == ("units",) else error.key))
            if path in settings:
                return {"error": error.message, "path": path}
            return {"error": ": ".join(filter(None, [path, error.message]))}
        except PlantwideError as error:
            return {"error": str(error)}

    def _solve(self, changes: tuple[tuple[str, str], ...]) -> Result:
        return self._plant.with_settings(dict(changes)).solve()


def _view(plant: Flowsheet, result: Result) -> Answer:
    # A pinned design is compared by each headline, in every unit that it has, and by what leaves the plant.
    leading = {tile.label for tile in headlines(result.indicators)}
    figures = [
        (each.label, *reversed(as_read(each, result.indicators)))
        for each in INDICATORS
        if each.label in leading and each.key in result
    ]
    for stream in plant.layout.discharged:
        figures += [(f"{stream}: {label}", unit, value) for label, unit, value in views.quality_figures(result, stream)]
    details = results.flowsheet(result, plant), results.tanks(result, plant), views.fates(plant, result.audit())
    return {
        "summary": fragment([results.summary(result, plant, "Result")]),
        "details": fragment(details),
        "figures": figures,
    }
