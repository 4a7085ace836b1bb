"""Models learnt from a table: ANFIS, beside ARX and persistence."""

from plantwide.studies.surrogate.fit import SurrogateFit, fit_surrogate
from plantwide.studies.surrogate.model import Surrogate, load_surrogate
from plantwide.studies.surrogate.prediction import Prediction

__all__ = ["Prediction", "Surrogate", "SurrogateFit", "fit_surrogate", "load_surrogate"]
