"""A unit solved on its own, with the wires from other units held at their means over each phase."""

import casadi as ca
import networkx as nx
import numpy as np

from plantwide.solvers.design import Design
from plantwide.solvers.equations import PlantEquations, Wire
from plantwide.solvers.kernel import Array
from plantwide.solvers.problems import Periodic, Phase, Point, Problem, Steady
from plantwide.solvers.roots import COLD, NoRootError, Root, find_root
from plantwide.solvers.stepper import IntegrationError
from plantwide.symbolic import vector
from plantwide.units.unit import TINY

MARCHES = (0.0, 10.0, 100.0)  # days in true time before each attempt


def unit_graph(equations: PlantEquations) -> "nx.DiGraph[str]":
    """Who needs whom. Each edge lists its `wires`."""
    producer = {wire: unit for unit, defined in equations.defines.items() for wire in defined}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(equations.units)
    for unit, used in equations.uses.items():
        for wire in used:
            if not graph.has_edge(producer[wire], unit):
                graph.add_edge(producer[wire], unit, wires=[])
            graph.edges[producer[wire], unit]["wires"].append(wire)
    return graph


def module_groups(equations: PlantEquations) -> list[tuple[str, ...]]:
    """One unit each, except that a controller has no steady state apart from the loops that it closes."""
    graph, water = unit_graph(equations), equations.layout.graph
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


class Module:
    """It reads and writes a table of wires, with a row for each phase and the coupled plant's columns."""

    def __init__(self, design: Design, units: tuple[str, ...]) -> None:
        self.design, self.system = design, design.assembly.module(units)
        index = design.assembly.wire_index
        self.places = design.assembly.places(self.system)
        self._needs = [index[wire] for wire in self.system.outside]
        self._gives = [index[wire] for wire in self.system.wires]
        self._needed_means, self._given_means = (FlowWeighting(self.system.outside), FlowWeighting(self.system.wires))

    def problem(self, table: Array) -> Problem:
        """A unit that the timer does not act on sees a steady feed, the mean over the cycle."""
        if self.system.timed and self.system.size:
            return Periodic(self.system, self._phases(table))
        means = self._needed_means.mean(table[:, self._needs], self.design.shares)
        return Steady(self.system, np.concatenate([self.design.mean_inputs, means]))

    def solve(self, table: Array, y: Array, step: float, tolerance: float) -> Root:
        problem = self.problem(table)
        for days in MARCHES:
            try:
                start = problem.march(y, days) if days else y
                root = find_root(problem, start, COLD if days else step, tolerance=tolerance)
            except (NoRootError, IntegrationError) as error:
                failure = error
            else:
                assert root is not None
                return root
        raise NoRootError(str(failure))

    def returns(self, table: Array, y: Array, rest: Array) -> bool:
        """Whether the unit goes from `y` back to where it rests."""
        try:
            return find_root(self.problem(table), y, known=[rest]) is None
        except (NoRootError, IntegrationError):
            return False

    def write(self, table: Array, point: Point) -> None:
        for row, phase in enumerate(self._phases(table)):
            course = point.courses[row if len(point.courses) > 1 else 0]
            samples = self.system.wire_kernel.along(course, phase.inputs)
            table[row, self._gives] = self._given_means.mean(samples, point.weights)

    def _phases(self, table: Array) -> list[Phase]:
        return [
            Phase(phase.name, phase.duration, np.concatenate([phase.inputs, row[self._needs]]))
            for phase, row in zip(self.design.phases, table, strict=True)
        ]


class FlowWeighting:
    """Means of wires over time, in which a stream's contents count by its flow."""

    def __init__(self, wires: list[Wire]) -> None:
        index = {wire: place for place, wire in enumerate(wires)}
        carried = [wire for wire in wires if wire.kind == "stream" and wire.name != "flow"]
        self._carried = [index[wire] for wire in carried]
        self._carriers = [index[wire._replace(name="flow")] for wire in carried]

    def mean(self, samples: Array, weights: Array) -> Array:
        if len(samples) == 1:
            return np.asarray(samples[0])
        means = weights @ samples
        flows = np.maximum(samples[:, self._carriers], 0) + TINY
        means[self._carried] = weights @ (flows * samples[:, self._carried]) / (weights @ flows)
        return np.asarray(means)
