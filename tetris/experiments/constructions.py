"""Instances that are built, not drawn: a line of links, and Theorem 1's reduction."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from .._support.fields import as_tuple
from .._support.limits import limit
from ..errors import InputError, short_repr
from ..instance import Instance, Link, Node, NodeId, Request
from ..physics import Decoherence


def chain(
    fidelities: Sequence[float],
    *,
    names: Sequence[NodeId] | None = None,
    memory: int = 2,
    prob: float = 0.9,
    swap_prob: float = 0.9,
    **settings: Any,
) -> Instance:
    """A line of links with these `fidelities`, and one request from end to end.

    Nodes are numbered from 0 unless they have `names`. `settings` are fields of `Instance`, such as `slots`.
    """
    fidelities = as_tuple("fidelities", fidelities)
    path = tuple(range(len(fidelities) + 1) if names is None else names)
    nodes = [Node(name, memory, swap_prob) for name in path]
    links = [Link(u, v, value, prob) for (u, v), value in zip(pairwise(path), fidelities, strict=True)]
    return Instance(nodes, links, [Request(path[0], path[-1], (path,))], **settings)


def from_independent_set(graph: nx.Graph) -> Instance:
    """The instance whose feasible schedules serve exactly the independent sets of `graph`.

    Request i stands for the graph's i-th vertex. With d = ⌈log₂ n⌉ it has one path of 2^d links and the batch
    has d + 2 slots, so only the complete tree fits, and it fills every inner node in slot 1. The paths of two
    neighbours share one inner node, ``C{i}-{j}``. Links are perfect and decay is negligible, so a schedule's
    value is its number of requests.

    Examples
    --------
    >>> import networkx, tetris
    >>> tetris.solve(tetris.from_independent_set(networkx.cycle_graph(5)), "certified", gap=0).expected_fidelity_sum
    2.0
    """
    if (loop := next(nx.nodes_with_selfloops(graph), None)) is not None:
        raise InputError(f"graph: vertex {short_repr(loop)} is its own neighbour; remove self-loops first")
    simple = nx.convert_node_labels_to_integers(nx.Graph(graph))
    depth = max(len(simple) - 1, 0).bit_length()
    limit("hops in a path", 2**depth)
    nodes: dict[str, Node] = {}
    links, requests = [], []
    for i in simple:
        path = [f"r{i + 1}.{k + 1}" for k in range(2**depth + 1)]
        for j in simple[i]:
            place = j + 1 if j < i else j  # the inner nodes stand for the other vertices, in order
            path[place] = f"C{min(i, j) + 1}-{max(i, j) + 1}"
        nodes |= {name: Node(name, 1 if name in (path[0], path[-1]) else 2, 1.0) for name in path}
        links += [Link(u, v, 1.0, 1.0) for u, v in pairwise(path)]
        requests.append(Request(path[0], path[-1], (tuple(path),)))
    lasting = Decoherence(coherence_ms=1e12)
    return Instance(list(nodes.values()), links, requests, depth + 2, fidelity_threshold=0, decoherence=lasting)
