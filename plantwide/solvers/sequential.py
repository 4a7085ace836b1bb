"""The sequential-modular method: unit after unit, round each loop until its tear streams stop changing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from plantwide.errors import InputError, unknown
from plantwide.solvers.acceleration import ACCELERATORS, Anderson
from plantwide.solvers.design import Design
from plantwide.solvers.equations import Wire
from plantwide.solvers.graphs import feedback_edges
from plantwide.solvers.groups import Group
from plantwide.solvers.kernel import Array, Mask
from plantwide.solvers.modules import Module
from plantwide.solvers.roots import COLD, NEWTON, NoRootError

# Under a timer, units exchange means, which costs more accuracy than this tolerance does.
STEADY_TOLERANCE, CYCLE_TOLERANCE = 1e-6, 1e-3
# A loop that is still open after this many passes magnifies its units' errors, so they are then solved more closely.
UNIT_TOLERANCE, LATE_UNIT_TOLERANCE, LATE_PASS = 3e-3, 3e-4, 15
TRACE_OF_LIFE = 1e-3  # in scales; lets a population that one pass lost come back in the next
MOST_EXTRAPOLATION = 3.0  # factor between a tear's computed value and its next guess


@dataclass(frozen=True)
class Passes:
    """Where the passes ended. `failure` says why, if they did not converge."""

    y: Array
    tears: tuple[str, ...]
    count: int  # the most that any loop needed
    failure: str | None


def converge_tears(design: Design, accelerator: str, tears: Collection[str] | None, most_passes: int) -> Passes:
    graph = design.assembly.groups
    torn = _given_tears(design, graph, tears) if tears is not None else _chosen_tears(graph)
    opened = graph.copy()
    opened.remove_edges_from(torn)
    rank = {group: place for place, group in enumerate(nx.lexicographical_topological_sort(opened))}
    names = tuple(sorted({_name(wire) for edge in torn for wire in graph.edges[edge]["wires"]}))

    sweep, count = _Sweep(design), 1
    loops = nx.condensation(graph)
    for loop in nx.topological_sort(loops):
        members = loops.nodes[loop]["members"]
        wires = dict.fromkeys(wire for edge in torn if {*edge} <= members for wire in graph.edges[edge]["wires"])
        modules = [Module(design, group) for group in sorted(members, key=rank.__getitem__)]
        passes, failure = sweep.converge(modules, list(wires), accelerator, most_passes)
        count = max(count, passes)
        if failure:
            return Passes(sweep.y, names, count, failure)
    return Passes(sweep.y, names, count, None)


class _Sweep:
    def __init__(self, design: Design) -> None:
        self.design, self.y = design, design.start.copy()
        self.table = design.wires_at(self.y)

    def converge(
        self, modules: Sequence[Module], torn: Sequence[Wire], method: str, most: int
    ) -> tuple[int, str | None]:
        columns = [self.design.assembly.wire_index[wire] for wire in torn]
        traits = np.array([self._traits(wire) for wire in torn] * len(self.table)).reshape(-1, 2)
        scales, signed = traits[:, 0], traits[:, 1] > 0
        tolerance = CYCLE_TOLERANCE if self.design.system.timed else STEADY_TOLERANCE
        accelerator = ACCELERATORS[method]()
        if self.design.system.timed and isinstance(accelerator, Anderson):
            # A cycle has kinks, where a substrate just runs out before a phase ends. Passes from beyond one mislead.
            accelerator = Anderson(radius=1.0)
        for count in range(1, most + 1):
            guess = self.table[:, columns].ravel()
            unit_tolerance = UNIT_TOLERANCE if count <= LATE_PASS else LATE_UNIT_TOLERANCE
            try:
                for module in modules:
                    self._solve(module, COLD if count == 1 else NEWTON, unit_tolerance)
            except NoRootError as error:
                return count, f"a unit had no state of its own in pass {count}: {error}"
            computed = self.table[:, columns].ravel()
            scale = np.abs(computed) + scales
            change = np.abs(computed - guess) / scale
            if change.max(initial=0) < tolerance:
                return count, None
            reach = np.clip(accelerator.next_guess(guess, computed, scale), *_bounds(computed, scale, signed))
            self.table[:, columns] = reach.reshape(len(self.table), -1)
        worst = torn[int(change.argmax()) % len(torn)]
        return (
            most,
            f"after {most} passes, {worst.name} of {worst.owner!r} still changed by {100 * change.max():.2g} % in one",
        )

    def _solve(self, module: Module, step: float, tolerance: float) -> None:
        y = self.y[module.places]
        root = module.solve(
            self.table, np.where(module.system.populations, np.maximum(y, TRACE_OF_LIFE), y), step, tolerance
        )
        self.y[module.places] = root.better
        module.write(self.table, root.point)

    def _traits(self, wire: Wire) -> tuple[float, bool]:
        """The least amount of a wire that matters, and whether it may be negative."""
        if wire.kind != "stream" or wire.name in ("flow", "temperature"):
            return 1e-6, True
        component = self.design.plant.layout.stream_models[wire.owner].by_name[wire.name]
        return component.scale, component.signed


def _bounds(computed: Array, scale: Array, signed: Mask) -> tuple[Array, Array]:
    room = (MOST_EXTRAPOLATION - 1) * scale
    return np.where(signed, computed - room, np.minimum(computed, computed / MOST_EXTRAPOLATION)), computed + room


def _name(wire: Wire) -> str:
    return wire.owner if wire.kind == "stream" else f"{wire.owner}.{wire.name}"


def _chosen_tears(graph: "nx.DiGraph[Group]") -> list[tuple[Group, Group]]:
    def preference(edge: tuple[Group, Group]) -> tuple[bool, int, tuple[Group, Group]]:
        # A stream before a signal; then the one that leads furthest back, as an engineer would choose.
        source, target = (graph.nodes[group]["depth"] for group in edge)
        return any(wire.kind != "stream" for wire in graph.edges[edge]["wires"]), target - source, edge

    return feedback_edges(graph, preference)


def _given_tears(design: Design, graph: "nx.DiGraph[Group]", tears: Collection[str]) -> list[tuple[Group, Group]]:
    """The edges of the user's streams, and any that the loops of signals need besides."""
    for name in tears:
        if name not in design.plant.streams:
            raise InputError(f"tears: {unknown('stream', name, design.plant.streams)}")
    water = design.plant.graph.copy()
    water.remove_edges_from([edge for edge in water.edges(keys=True) if edge[2] in tears])
    if not nx.is_directed_acyclic_graph(water):
        streams = ", ".join(edge[-1] for edge in nx.find_cycle(water))
        raise InputError(f"tears: the loop of the streams {streams} is not torn; add one of them")
    torn = [edge for edge in graph.edges if any(_name(wire) in tears for wire in graph.edges[edge]["wires"])]
    torn = [(a, b) for a, b in torn if nx.has_path(graph, b, a)]
    rest = graph.copy()
    rest.remove_edges_from(torn)
    return torn + _chosen_tears(rest)
