"""The groups of units that can be solved on their own, and the wires between them."""

import casadi as ca
import networkx as nx

from plantwide.solvers.equations import PlantEquations
from plantwide.symbolic import vector

Group = tuple[str, ...]


def group_graph(equations: PlantEquations) -> "nx.DiGraph[Group]":
    """Each group has its `depth`, in streams from the nearest feed, and each edge lists its `wires`."""
    units, layout = _unit_graph(equations), equations.layout
    depth = {unit: steps for steps, layer in enumerate(nx.bfs_layers(layout.graph, layout.sources)) for unit in layer}
    groups = _groups(equations, units)
    group_of = {unit: group for group in groups for unit in group}
    graph: nx.DiGraph[Group] = nx.DiGraph()
    for group in groups:
        graph.add_node(group, depth=min(depth.get(unit, len(depth)) for unit in group))
    for source, target in units.edges:
        edge = group_of[source], group_of[target]
        if edge[0] != edge[1]:
            wires = [wire for wire in equations.uses[target] if wire in equations.defines[source]]
            graph.add_edge(*edge, wires=graph.get_edge_data(*edge, default={}).get("wires", []) + wires)
    return graph


def _unit_graph(equations: PlantEquations) -> "nx.DiGraph[str]":
    """An edge leads from each unit to those that use its wires."""
    producer = {wire: unit for unit, defined in equations.defines.items() for wire in defined}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(equations.units)
    graph.add_edges_from((producer[wire], unit) for unit, used in equations.uses.items() for wire in used)
    return graph


def _groups(equations: PlantEquations, graph: "nx.DiGraph[str]") -> list[Group]:
    """One unit each, except that a controller has no steady state apart from the loops that it closes."""
    water = equations.layout.graph
    together: nx.Graph[str] = nx.Graph()
    together.add_nodes_from(graph)
    for unit, written in equations.units.items():
        if written.drives:
            for driven in graph.successors(unit):
                _join_loop(together, graph, driven, unit)
                # A controlled flow goes all the way round its recycle.
                for fed in water.successors(driven) if _sets_flow(equations, driven) else ():
                    _join_loop(together, water, fed, driven)
    return sorted(tuple(sorted(group)) for group in nx.connected_components(together))


def _join_loop(together: "nx.Graph[str]", graph: "nx.DiGraph[str]", start: str, end: str) -> None:
    if start in graph and nx.has_path(graph, start, end):
        nx.add_path(together, [end, *nx.shortest_path(graph, start, end)])


def _sets_flow(equations: PlantEquations, unit: str) -> bool:
    flows = vector(outlet.flow for outlet in equations.units[unit].outlets.values())
    controlled = vector(equations.wires[wire] for wire in equations.uses[unit] if wire.kind == "setting")
    return bool(flows.numel() and controlled.numel() and ca.depends_on(flows, controlled))
