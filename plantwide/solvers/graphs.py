"""Orders and loops in graphs of dependence."""

from collections import Counter
from collections.abc import Callable, Hashable
from itertools import islice, pairwise
from typing import Any, TypeVar

import casadi as ca
import networkx as nx

Node = TypeVar("Node", bound=Hashable)
CYCLES_COUNTED = 2000  # enough to find the busiest edge; a graph can have exponentially many


def ordered_blocks(depends_on: ca.Sparsity) -> list[list[int]]:
    """Groups of rows that depend on each other, each after those that it needs."""
    _, members, offsets = (depends_on + ca.Sparsity.diag(depends_on.size1())).scc()
    return [sorted(members[start:end]) for start, end in pairwise(offsets)][::-1]


def feedback_edges(
    graph: "nx.DiGraph[Node]", preference: Callable[[tuple[Node, Node]], Any]
) -> list[tuple[Node, Node]]:
    """Few edges without which the graph has no loop: each time the one in most loops, then the lowest `preference`."""
    rest, cut = graph.copy(), []
    for _ in range(graph.number_of_edges()):
        loops = islice(nx.simple_cycles(rest), CYCLES_COUNTED)
        counts = Counter(edge for loop in loops for edge in pairwise([*loop, loop[0]]))
        if not counts:
            break
        cut.append(min(counts, key=lambda edge: (-counts[edge], preference(edge))))
        rest.remove_edge(*cut[-1])
    # A later cut can make an earlier one needless.
    for source, target in list(cut):
        if source != target and not nx.has_path(rest, target, source):
            rest.add_edge(source, target)
            cut.remove((source, target))
    return cut
