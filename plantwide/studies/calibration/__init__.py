"""Fitting a flowsheet's settings and parameters to measurements."""

from plantwide.studies.calibration.fit import calibrate
from plantwide.studies.calibration.results import Agreement, Calibration, Estimate

__all__ = ["Agreement", "Calibration", "Estimate", "calibrate"]
