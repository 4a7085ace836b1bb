"""The plant's headline figures, read from its ledger."""

import networkx as nx

from plantwide.flowsheet.plant import Plant
from plantwide.models.chemistry import NORMAL_MOLAR_VOLUME
from plantwide.models.model import DECLARED
from plantwide.results.audit import Audit, Balance

METHANE_COD = 64.0  # kg/kmol


def leaving(balance: Balance, name: str) -> float:
    """The sum of the terms of this name that leave units on their own."""
    return sum((term.amount for term in balance.terms if term.unit is not None and term.name == name), 0.0)


def _fed(balance: Balance) -> float:
    return sum((term.amount for term in balance.terms if term.side == "in" and term.unit is None), 0.0)


def indicators(audit: Audit, days: float = 1.0) -> dict[str, float]:
    """Means per day over the `days` that the audit covers."""
    cod, nitrogen = audit.plant["COD"], audit.plant["N"]
    as_gas = sum(
        (
            term.amount
            for term in nitrogen.terms
            if term.side == "out" and term.unit and not term.name.startswith(DECLARED)
        ),
        0.0,
    )
    fed, methane = _fed(nitrogen), leaving(cod, "methane in biogas")
    return {
        "nitrogen_removal": as_gas / fed if fed > 0 else 0.0,
        "nitrogen_fed_kg_per_day": fed / days,
        "nitrogen_removed_kg_per_day": as_gas / days,
        "methane_kg_cod_per_day": methane / days,
        "methane_nm3_per_day": methane / METHANE_COD * NORMAL_MOLAR_VOLUME / days,
        "methane_stripped_kg_cod_per_day": leaving(cod, "methane stripped") / days,
        "oxygen_kg_per_day": leaving(cod, "oxygen") / days,
    }


def exported_streams(plant: Plant) -> list[str]:
    """The discharged streams that hold nothing but what came by a solids outlet."""
    layout = plant.layout
    by_water: nx.DiGraph[str] = nx.DiGraph()
    by_water.add_edges_from(
        (link.source, link.target)
        for link in layout.connections.values()
        if link.port != plant.units[link.source].solids_port
    )
    reached = {name for layer in nx.bfs_layers(by_water, layout.sources) for name in layer}
    return [stream for stream in layout.discharged if layout.connections[stream].target not in reached]


def exports(plant: Plant, audit: Audit, days: float = 1.0) -> dict[str, float]:
    """Nitrogen that leaves in separated solids. It is moved, and so is no part of `nitrogen_removal`."""
    nitrogen, streams = audit.plant["N"], exported_streams(plant)
    fed = _fed(nitrogen)
    exported = sum((t.amount for t in nitrogen.terms if t.side == "out" and not t.unit and t.name in streams), 0.0)
    return {"nitrogen_export": exported / fed if fed > 0 else 0.0, "nitrogen_exported_kg_per_day": exported / days}
