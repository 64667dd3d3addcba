"""Small instances that the paper reasons about."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from .instance import Instance, Link, Node, NodeId, Request, as_tuple
from .numerology import Numerology

# Section I's example: the links, the slot that its numbers imply, and the trees of Fig. 1(b) and (c).
EXAMPLE_LINKS = (0.98, 0.98, 0.95, 0.9)
EXAMPLE_SLOT_MS = 0.8
EXAMPLE_PATH = ("v1", "v2", "v3", "v4", "v5")
SKEWED = Numerology(EXAMPLE_PATH, entangle=(1, 1, 2, 3), swap=(2, 3, 4), deliver=5)
COMPLETE = Numerology(EXAMPLE_PATH, entangle=(1, 1, 1, 1), swap=(2, 3, 2), deliver=4)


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
