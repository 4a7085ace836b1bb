"""Fitting a flowsheet's settings and parameters to measurements. `fit` has the stages."""
