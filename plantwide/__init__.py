"""A plant-wide wastewater flowsheet simulator. The names in `__all__` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from plantwide.errors import BalanceError, InputError, NotConvergedError, OscillationError, PlantwideError

if TYPE_CHECKING:
    from plantwide.api import Flowsheet, load, load_shipped
    from plantwide.models.analysis.presets import Assumption
    from plantwide.models.analysis.sheet import Analysis
    from plantwide.models.file.written import load_model
    from plantwide.results.audit import Audit
    from plantwide.results.result import Result
    from plantwide.results.run import Run
    from plantwide.results.saved_state import SavedState, load_state
    from plantwide.studies.calibration import Calibration, calibrate
    from plantwide.studies.comparison import compare
    from plantwide.studies.findings import Comparison, Optimum, Sweep, Uncertainty
    from plantwide.studies.grid import sweep
    from plantwide.studies.optimisation import optimise
    from plantwide.studies.sampling import uncertainty
    from plantwide.studies.surrogate import Prediction, Surrogate, SurrogateFit, fit_surrogate, load_surrogate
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
    "AdmToAsm", "Analysis", "AsmToAdm", "Assumption", "Audit", "BalanceError", "Calibration", "Comparison",
    "Dewatering", "Digester", "Discharge", "Feed", "Flowsheet", "IdealSettler", "InputError", "Mixer",
    "NotConvergedError", "OnOffController", "Optimum", "OscillationError", "Overflow", "PiController",
    "PlantwideError", "Prediction", "PrimaryClarifier", "Reactor", "Result", "Run", "SavedState", "Separator",
    "Settler", "Splitter", "Storage", "Surrogate", "SurrogateFit", "Sweep", "Thickener", "Uncertainty", "calibrate",
    "compare", "fit_surrogate", "load", "load_model", "load_shipped", "load_state", "load_surrogate", "optimise",
    "sweep", "uncertainty",
]  # fmt: skip

_HOMES = {
    "api": "Flowsheet load load_shipped",
    "models.analysis.presets": "Assumption",
    "models.analysis.sheet": "Analysis",
    "models.file.written": "load_model",
    "results.audit": "Audit",
    "results.result": "Result",
    "results.run": "Run",
    "results.saved_state": "SavedState load_state",
    "studies.calibration": "Calibration calibrate",
    "studies.comparison": "compare",
    "studies.findings": "Comparison Optimum Sweep Uncertainty",
    "studies.grid": "sweep",
    "studies.optimisation": "optimise",
    "studies.sampling": "uncertainty",
    "studies.surrogate": "Prediction Surrogate SurrogateFit fit_surrogate load_surrogate",
    "units.controllers": "OnOffController PiController",
    "units.converters": "AdmToAsm AsmToAdm",
    "units.digester": "Digester",
    "units.feed": "Feed",
    "units.junctions": "Discharge Mixer Overflow Splitter",
    "units.primary_clarifier": "PrimaryClarifier",
    "units.reactor": "Reactor",
    "units.separator": "Separator",
    "units.settlers": "IdealSettler Settler",
    "units.storage": "Storage",
    "units.thickener": "Dewatering Thickener",
}


def __getattr__(name: str) -> object:
    # The numerical libraries load on first use, so that `plantwide --help` answers at once.
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"plantwide.{home}"), name)
    raise AttributeError(f"module 'plantwide' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
