"""All that a study needs of the solvers, beyond a flowsheet's own `solve` and `simulate`.

`InTime` and `AtRest` predict result paths, with their sensitivities to a set of `Parameters`.
Use them within `working(plant)`. Studies import from here, and never from `plantwide.solvers`.
"""

from plantwide.prediction.predictors import AtRest, InTime, Parameters, Predictor
from plantwide.prediction.quantities import CUMULATIVE, kind_of, paths_in_time
from plantwide.solvable import Solvable
from plantwide.solvers.equations import structure
from plantwide.solvers.sensitivity import Perturbation
from plantwide.solvers.solve import INCOMPLETE

__all__ = [
    "CUMULATIVE",
    "INCOMPLETE",
    "AtRest",
    "InTime",
    "Parameters",
    "Perturbation",
    "Predictor",
    "kind_of",
    "paths_in_time",
    "structure",
    "working",
]

# A context that locks a plant's compiled equations, and gives input errors their line in its file.
working = Solvable._working
