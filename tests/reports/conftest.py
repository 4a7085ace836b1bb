from functools import cache

import pytest
from small_plants import feed, line, tank

import plantwide as pw

MARKUP = "<img src=x onerror=alert(1)><b>$x$ [red]&amp;"
FORMULA = "=1+1"


@pytest.fixture(scope="session")
def solved(shipped):
    return cache(lambda name: shipped(name).solve(other_states=name == "adm1"))


@pytest.fixture(scope="session")
def awkward():
    """A plant whose names are HTML, terminal markup and a formula."""
    plain = line(
        {"feed": feed(concentrations={"S_I": 30, "X_I": 5, "S_NH": 20}), MARKUP: tank(kla=10, aerated_during="<i>air")},
        cycle={"<i>air": "1 h"},
    )
    return pw.Flowsheet(
        plain.units,
        {"in": f"feed -> {MARKUP}", FORMULA: f"{MARKUP} -> out"},
        name=f"{FORMULA}</title></script>{MARKUP}",
        cycle={"<i>air": "12 h", "rest": "12 h"},
    )
