"""The plant's headline figures, read from its ledger."""

from plantwide.models.chemistry import NORMAL_MOLAR_VOLUME
from plantwide.results.audit import Audit, Balance

METHANE_COD = 64.0  # kg/kmol


def leaving(balance: Balance, name: str) -> float:
    """The sum of the terms of this name that leave units on their own."""
    return sum((term.amount for term in balance.terms if term.unit is not None and term.name == name), 0.0)


def indicators(audit: Audit, days: float = 1.0) -> dict[str, float]:
    """Means per day over the `days` that the audit covers."""
    cod, nitrogen = audit.plant["COD"], audit.plant["N"]
    as_gas = sum(
        (
            term.amount
            for term in nitrogen.terms
            if term.side == "out" and term.unit and not term.name.startswith("declared")
        ),
        0.0,
    )
    fed, methane = nitrogen.total("in"), leaving(cod, "methane in biogas")
    return {
        "nitrogen_removal": as_gas / fed if fed > 0 else 0.0,
        "nitrogen_fed_kg_per_day": fed / days,
        "nitrogen_removed_kg_per_day": as_gas / days,
        "methane_kg_cod_per_day": methane / days,
        "methane_nm3_per_day": methane / METHANE_COD * NORMAL_MOLAR_VOLUME / days,
        "methane_stripped_kg_cod_per_day": leaving(cod, "methane stripped") / days,
        "oxygen_kg_per_day": leaving(cod, "oxygen") / days,
    }
