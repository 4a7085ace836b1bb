"""A plant-wide wastewater flowsheet simulator. The names in `__all__` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from plantwide.errors import BalanceError, InputError, NotConvergedError, OscillationError, PlantwideError

if TYPE_CHECKING:
    from plantwide.api import Flowsheet, load, load_shipped
    from plantwide.models.analysis.presets import Assumption
    from plantwide.models.analysis.sheet import Analysis
    from plantwide.results.audit import Audit
    from plantwide.results.result import Result
    from plantwide.results.run import Run
    from plantwide.results.saved_state import SavedState, load_state
    from plantwide.units.controllers import OnOffController, PiController
    from plantwide.units.converters import AdmToAsm, AsmToAdm
    from plantwide.units.digester import Digester
    from plantwide.units.feed import Feed
    from plantwide.units.junctions import Discharge, Mixer, Overflow, Splitter
    from plantwide.units.primary_clarifier import PrimaryClarifier
    from plantwide.units.reactor import Reactor
    from plantwide.units.separator import Separator
    from plantwide.units.settlers import IdealSettler, Settler
    from plantwide.units.storage import Storage
    from plantwide.units.thickener import Dewatering, Thickener

__version__ = "0.1.0"
__all__ = [
    "AdmToAsm", "Analysis", "AsmToAdm", "Assumption", "Audit", "BalanceError", "Dewatering", "Digester", "Discharge",
    "Feed", "Flowsheet", "IdealSettler", "InputError", "Mixer", "NotConvergedError", "OnOffController",
    "OscillationError", "Overflow", "PiController", "PlantwideError", "PrimaryClarifier", "Reactor", "Result", "Run",
    "SavedState", "Separator", "Settler", "Splitter", "Storage", "Thickener", "load", "load_shipped", "load_state",
]  # fmt: skip

_HOMES = ("api", "units", "results.audit", "units.feed")


def __getattr__(name: str) -> object:
    # The numerical libraries load on first use, so that `plantwide --help` answers at once.
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"plantwide.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'plantwide' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
