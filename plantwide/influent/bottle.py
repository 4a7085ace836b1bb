"""The methane that a digester model makes of each component, given all the time that it needs."""

import numpy as np

from plantwide.models.model import Model, number
from plantwide.models.substances import METHANE, OXIDANTS
from plantwide.symbolic import Values


def methane_yields(model: Model, p: Values) -> dict[str, float]:
    """The share of each component's COD that ends as methane. Biomass grows on the way, and dies to leave inerts.

    Without oxidants one process uses each component, so its yield is the sum of those of its products.
    """
    names = [
        part.name
        for part in model.components
        if "COD" in part.holds and part.form not in OXIDANTS and part.name not in model.added
    ]
    products = np.zeros((len(names), len(names)))
    for row in model.coefficients(p).values():
        used = [name for name, amount in row.items() if number(amount) < 0 and "COD" in model.columns[name].holds]
        if len(used) == 1 and used[0] in names and not products[names.index(used[0])].any():
            made = [max(number(row.get(name, 0.0)), 0.0) for name in names]
            products[names.index(used[0])] = np.array(made) / -number(row[used[0]])
    is_methane = np.array([float(model.by_name[name].substance == METHANE) for name in names])
    return dict(zip(names, np.linalg.solve(np.eye(len(names)) - products, is_methane).tolist(), strict=True))
