"""Where COD and nitrogen go, from the audit's ledger."""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx

from plantwide.flowsheet.plant import Plant
from plantwide.reports.figures.courses import basins
from plantwide.reports.figures.style import COLOURS, INK, NEUTRAL, Figure, figure, plain
from plantwide.reports.labels import shown
from plantwide.results.audit import Audit, Term

SMALLEST_SHARE = 0.002  # of the feed; thinner flows are not drawn
OXIDISED, NITROGEN_GAS = "Oxidised", "N₂ gas"
_FATES = {OXIDISED: "oxygen", NITROGEN_GAS: "nitrogen gas", "Methane": "methane", "Methane stripped": "methane"}


class Place(NamedTuple):
    name: str
    is_unit: bool = True


def net_flows(plant: Plant, audit: Audit, quantity: str) -> "nx.DiGraph[Place]":
    """The ledger as a graph without loops, whose edges have an `amount`. Every unit in it still balances."""
    graph: nx.DiGraph[Place] = nx.DiGraph()
    places = _places(plant)
    for source, target, amount in _entries(plant, audit, quantity):
        _add(graph, places.get(source, source), places.get(target, target), amount)
    for name, unit in plant.units.items():
        only_routes = len(plant.layout.outlets[name]) == 1 or unit.type in ("splitter", "overflow")
        if only_routes and name in audit.units and not unit.capacity() and Place(name) in graph:
            _bridge(graph, Place(name))
    for _ in range(graph.number_of_edges()):  # each turn removes an edge
        try:
            loop = [edge[:2] for edge in nx.find_cycle(graph)]
        except nx.NetworkXNoCycle:
            break
        circulating = min(graph.edges[edge]["amount"] for edge in loop)
        for source, target in loop:
            _add(graph, source, target, -circulating)
    return graph


def _places(plant: Plant) -> dict[Place, Place]:
    """Basins in series count as one, since the nitrate that passes between them is negative COD."""
    places = {}
    for group in nx.weakly_connected_components(plant.graph.subgraph(basins(plant))):
        first, *others = nx.topological_sort(plant.graph.subgraph(group))
        places |= {Place(name): Place(f"{first} to {others[-1]}") for name in group if others}
    return places


def _entries(plant: Plant, audit: Audit, quantity: str) -> Iterator[tuple[Place, Place, float]]:
    ledgers = [audit.plant, *audit.units.values()]
    terms = [term for ledger in ledgers if quantity in ledger for term in ledger[quantity].terms]
    for stream, amount in {term.name: term.amount for term in terms if term.unit is None}.items():
        link = plant.layout.connections[stream]
        yield Place(link.source), Place(link.target), amount
    for term in audit.plant[quantity].terms:
        if term.unit is not None:
            yield Place(term.unit), Place(_fate(term, quantity), is_unit=False), term.amount


def _fate(term: Term, quantity: str) -> str:
    if term.side == "stock" or term.name.startswith("declared"):
        return "Stock"
    if quantity == "COD" and term.name in ("oxygen", "N2"):
        return OXIDISED
    if term.name.startswith("N2"):
        return NITROGEN_GAS if quantity == "N" else "N₂ released (negative COD)"
    return "Methane" if term.name == "methane in biogas" else term.name[:1].upper() + term.name[1:]


def _add(graph: "nx.DiGraph[Place]", source: Place, target: Place, amount: float) -> None:
    """Keep one positive net flow between two places."""
    for a, b, sign in ((source, target, 1), (target, source, -1)):
        if graph.has_edge(a, b):
            amount += sign * graph.edges[a, b]["amount"]
            graph.remove_edge(a, b)
    if amount and source != target:
        graph.add_edge(*((source, target) if amount > 0 else (target, source)), amount=abs(amount))


def _bridge(graph: "nx.DiGraph[Place]", place: Place) -> None:
    """Take out a junction, whose outflows each have their share of every inflow."""
    entering, leaving = list(graph.in_edges(place, data="amount")), list(graph.out_edges(place, data="amount"))
    graph.remove_node(place)
    whole = sum(amount for *_, amount in leaving)
    for source, _, inflow in entering:
        for _, target, outflow in leaving:
            _add(graph, source, target, inflow * outflow / whole)


def sankey(plant: Plant, audit: Audit, quantity: str, days: float = 1.0) -> Figure | None:
    """None if the plant is fed none of it."""
    graph = net_flows(plant, audit, quantity)
    fed = sum(abs(term.amount) for term in audit.plant[quantity].terms if term.side == "in")
    if fed / days < 1e-9:
        return None
    drawn: nx.DiGraph[Place] = nx.DiGraph()
    drawn.add_edges_from(edge for edge in graph.edges(data=True) if edge[2]["amount"] >= SMALLEST_SHARE * fed)
    if not drawn:
        return None
    places, links, unit = list(drawn), list(drawn.edges(data="amount")), f"kg {quantity}/d"

    def label(place: Place) -> str:
        passing = max(degree(place, weight="amount") for degree in (graph.in_degree, graph.out_degree))
        return f"{plain(place.name, 18)}<br>{shown(passing / days)}"

    def colour(place: Place, otherwise: str) -> str:
        return otherwise if place.is_unit else COLOURS.get(_FATES.get(place.name, ""), otherwise)

    trace = {
        "type": "sankey",
        "valueformat": ",.4~r",
        "valuesuffix": f" {unit}",
        "textfont": {"color": INK, "size": 13, "shadow": "none"},
        "node": {
            "label": [label(place) for place in places],
            "color": [colour(place, INK) for place in places],
            "pad": 38,
            "thickness": 12,
            "line": {"width": 0},
            "align": "left",
        },
        "link": {
            "source": [places.index(source) for source, _, _ in links],
            "target": [places.index(target) for _, target, _ in links],
            "value": [amount / days for *_, amount in links],
            "color": [_faded(colour(target, NEUTRAL)) for _, target, _ in links],
        },
    }
    widest = max(map(len, nx.topological_generations(drawn)))
    return figure([trace], 220 + 55 * widest, margin={"l": 4, "r": 4, "t": 24, "b": 28})


def _faded(colour: str) -> str:
    return f"rgba({', '.join(map(str, bytes.fromhex(colour[1:])))}, 0.35)"
