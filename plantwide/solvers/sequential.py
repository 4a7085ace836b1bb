"""The sequential-modular method: unit after unit, round each loop until it stops changing.

The flowsheet is partitioned into its loops, which are solved from upstream down. Each loop is torn
at a few streams, whose values are guessed. One pass solves every unit in turn and so recomputes the
tears, and an accelerator chooses the next guess. See Biegler, Grossmann and Westerberg (1997),
Systematic Methods of Chemical Process Design, Prentice Hall.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from plantwide.arrays import Array, Mask
from plantwide.errors import InputError, unknown
from plantwide.solvers.acceleration import ACCELERATORS, Anderson
from plantwide.solvers.design import Design
from plantwide.solvers.equations import Wire
from plantwide.solvers.graphs import feedback_edges
from plantwide.solvers.groups import Group
from plantwide.solvers.modules import Module
from plantwide.solvers.roots import COLD_STEP, NEWTON_STEP, NoRootError

# Under a timer, units exchange means, which costs more accuracy than this tolerance does.
STEADY_TEAR_TOLERANCE, CYCLE_TEAR_TOLERANCE = 1e-6, 1e-3
# A loop still open at LATE_PASS magnifies its units' errors, so they are then solved more closely.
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


def converge_tears(
    design: Design,
    accelerator: str,
    tears: Collection[str] | None,
    most_passes: int,
) -> Passes:
    """Converge each loop in turn. Without `tears`, few are chosen that open every loop."""
    graph = design.assembly.groups
    torn = _given_tears(design, graph, tears) if tears is not None else _chosen_tears(graph)
    opened: nx.DiGraph[Group] = nx.DiGraph(nx.restricted_view(graph, [], torn))
    rank = {group: place for place, group in enumerate(nx.lexicographical_topological_sort(opened))}
    names = tuple(sorted({_name(wire) for edge in torn for wire in graph.edges[edge]["wires"]}))

    y, most_needed, failure = design.start.copy(), 1, None
    table = design.wires_at(y)  # a row for each phase, and a column for each wire
    loops = nx.condensation(graph)
    for node in nx.topological_sort(loops):
        members = loops.nodes[node]["members"]
        wires = dict.fromkeys(wire for edge in torn if {*edge} <= members for wire in graph.edges[edge]["wires"])
        modules = [Module(design, group) for group in sorted(members, key=rank.__getitem__)]
        count, failure = _converge_loop(
            design,
            modules,
            list(wires),
            y,
            table,
            accelerator,
            most_passes,
        )
        most_needed = max(most_needed, count)
        if failure:
            break
    return Passes(y, names, most_needed, failure)


def _converge_loop(
    design: Design,
    modules: Sequence[Module],
    torn: Sequence[Wire],
    y: Array,
    table: Array,
    accelerator_name: str,
    most_passes: int,
) -> tuple[int, str | None]:
    """Update the states `y` and the wires' `table` in place. Returns the passes, and any failure."""
    columns = [design.assembly.wire_index[wire] for wire in torn]
    scales, signed = np.array([_scale_and_sign(design, wire) for wire in torn] * len(table)).reshape(-1, 2).T
    tolerance = CYCLE_TEAR_TOLERANCE if design.system.timed else STEADY_TEAR_TOLERANCE
    # A cycle has kinks, where a substrate just runs out as a phase ends. Passes on the far side of
    # a kink would mislead Anderson's method, so it forgets those that lie far away.
    forgets = design.system.timed and accelerator_name == "anderson"
    accelerator = Anderson(radius=1.0) if forgets else ACCELERATORS[accelerator_name]()
    for count in range(1, most_passes + 1):
        guess = table[:, columns].ravel()
        try:
            _one_pass(modules, y, table, count)
        except NoRootError as error:
            return count, f"a unit had no state of its own in pass {count}: {error}"
        computed = table[:, columns].ravel()
        scale = np.abs(computed) + scales
        change = np.abs(computed - guess) / scale
        if change.max(initial=0) < tolerance:
            return count, None
        guess = accelerator.next_guess(guess, computed, scale)
        table[:, columns] = _bounded(guess, computed, scale, signed > 0).reshape(len(table), -1)
    worst = torn[int(change.argmax()) % len(torn)]
    return most_passes, (
        f"after {most_passes} passes, {worst.name} of {worst.owner!r} "
        f"still changed by {100 * change.max():.2g} % in one"
    )


def _one_pass(modules: Sequence[Module], y: Array, table: Array, count: int) -> None:
    step = COLD_STEP if count == 1 else NEWTON_STEP
    tolerance = UNIT_TOLERANCE if count <= LATE_PASS else LATE_UNIT_TOLERANCE
    for module in modules:
        own = y[module.places]
        start = np.where(module.system.populations, np.maximum(own, TRACE_OF_LIFE), own)
        root = module.solve(table, start, step, tolerance)
        y[module.places] = root.refined
        module.write(table, root.point)


def _scale_and_sign(design: Design, wire: Wire) -> tuple[float, bool]:
    """The least amount of a wire that matters, and whether it may be negative."""
    if wire.kind != "stream" or wire.name in ("flow", "temperature"):
        return 1e-6, True
    component = design.plant.layout.stream_models[wire.owner].by_name[wire.name]
    return component.scale, component.signed


def _bounded(guess: Array, computed: Array, scale: Array, signed: Mask) -> Array:
    """The accelerator's guess, kept near the computed value."""
    room = (MOST_EXTRAPOLATION - 1) * scale
    lowest = np.where(signed, computed - room, np.minimum(computed, computed / MOST_EXTRAPOLATION))
    return np.clip(guess, lowest, computed + room)


def _name(wire: Wire) -> str:
    return wire.owner if wire.kind == "stream" else f"{wire.owner}.{wire.name}"


def _chosen_tears(graph: "nx.DiGraph[Group]") -> list[tuple[Group, Group]]:
    def preference(edge: tuple[Group, Group]) -> tuple[bool, int, tuple[Group, Group]]:
        # A stream before a signal; then the one that leads furthest back, as an engineer would choose.
        source, target = (graph.nodes[group]["depth"] for group in edge)
        return any(wire.kind != "stream" for wire in graph.edges[edge]["wires"]), target - source, edge

    return feedback_edges(graph, preference)


def _given_tears(
    design: Design,
    graph: "nx.DiGraph[Group]",
    tears: Collection[str],
) -> list[tuple[Group, Group]]:
    """The edges of the user's streams, and any that the loops of signals need besides."""
    for name in tears:
        if name not in design.plant.streams:
            raise InputError(f"tears: {unknown('stream', name, design.plant.streams)}")
    water = nx.subgraph_view(design.plant.graph, filter_edge=lambda *edge: edge[-1] not in tears)
    if not nx.is_directed_acyclic_graph(water):
        streams = ", ".join(edge[-1] for edge in nx.find_cycle(water))
        raise InputError(f"tears: the loop of the streams {streams} is not torn; add one of them")
    torn = [edge for edge in graph.edges if any(_name(wire) in tears for wire in graph.edges[edge]["wires"])]
    torn = [(a, b) for a, b in torn if nx.has_path(graph, b, a)]
    return torn + _chosen_tears(nx.DiGraph(nx.restricted_view(graph, [], torn)))
