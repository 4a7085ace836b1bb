"""A model's matrix and rates as plain numbers."""

import casadi as ca

from plantwide.symbolic import Values


def _processes(model, c, celsius, p):
    c = dict.fromkeys(model.by_name, 0.0) | c
    return model.processes(Values(c | model.speciation(Values(c), p, celsius)), p, celsius)


def rates(model, c, celsius=20.0, **overrides):
    return {process.name: process.rate for process in _processes(model, c, celsius, model.values(overrides))}


def matrix(model, **overrides):
    p = model.values(overrides)
    processes = _processes(model, {}, 20.0, p)
    return {process.name: row for process, row in zip(processes, model.matrix(processes, p), strict=True)}


def production(model, c, celsius=20.0):
    """Through the compiled function that the units use."""
    made, _ = model.react(Values(dict.fromkeys(model.by_name, 0.0) | c), model.values({}), celsius)
    return {name: float(ca.evalf(value.sx)) for name, value in made.items()}
