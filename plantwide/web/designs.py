"""What the live page asks of a flowsheet. This runs in the worker process."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from plantwide.api import Flowsheet
from plantwide.errors import InputError, PlantwideError
from plantwide.reports.headlines import headlines
from plantwide.reports.html import render, results, views
from plantwide.reports.html.markup import fragment
from plantwide.results.result import Result

RESULTS_KEPT = 16
Answer = dict[str, Any]
Changes = tuple[tuple[str, str], ...]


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
            plant, result = self._solved(tuple(sorted(settings.items())))
            return {"text": render(result, plant)} if task == "report" else _view(plant, result)
        except InputError as error:
            path = ".".join(map(str, error.key[1:] if error.key[:1] == ("units",) else error.key))
            if path in settings:
                return {"error": error.message, "path": path}
            return {"error": ": ".join(filter(None, [path, error.message]))}
        except PlantwideError as error:
            return {"error": str(error)}

    def _solve(self, changes: Changes) -> tuple[Flowsheet, Result]:
        plant = self._plant.with_settings(dict(changes))
        return plant, plant.solve()


def _view(plant: Flowsheet, result: Result) -> Answer:
    figures = [
        (line.label, line.unit, result[line.key] * (100 if line.unit == "%" else 1))
        for line in headlines(result.indicators)
    ]
    for stream in plant.layout.discharged:
        for heading, value in zip(views.QUALITY, views.quality(plant, result, stream), strict=True):
            label, unit = heading.split("\n")
            figures += [(f"{stream}: {label}", unit, value)] if value is not None else []
    details = results.flowsheet(result, plant), results.tanks(result, plant), views.fates(plant, result.audit())
    return {
        "summary": fragment([results.summary(result, plant, "Result")]),
        "details": fragment(details),
        "figures": figures,
    }
