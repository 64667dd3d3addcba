"""Small instances that the paper or the book reasons about."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import networkx as nx

from tetris.errors import integer
from tetris.experiments.constructions import chain
from tetris.experiments.instances import link_fidelities
from tetris.experiments.sampling import waxman
from tetris.experiments.setups import random_stream, setup_named
from tetris.instance import Instance, Request
from tetris.numerology import Numerology

# Section I's example: the links, the slot that its numbers imply, and the trees of Fig. 1(b) and (c).
EXAMPLE_LINKS = (0.98, 0.98, 0.95, 0.9)
EXAMPLE_SLOT_MS = 0.8
EXAMPLE_PATH = ("v1", "v2", "v3", "v4", "v5")
SKEWED = Numerology(EXAMPLE_PATH, entangle=(1, 1, 2, 3), swap=(2, 3, 4), deliver=5)
COMPLETE = Numerology(EXAMPLE_PATH, entangle=(1, 1, 1, 1), swap=(2, 3, 2), deliver=4)


def named_chain(fidelities: Sequence[float], **settings: Any) -> Instance:
    """`chain`, with its nodes named v1, v2 and so on, as in the paper."""
    return chain(fidelities, names=[f"v{k + 1}" for k in range(len(fidelities) + 1)], **settings)


def four_requests() -> Instance:
    """The instance on which the book works FLTO and FNPR through: five nodes of three units, and five slots."""
    line = named_chain([0.98, 0.95, 0.95, 0.98], memory=3, prob=0.9, slots=5)
    line = replace(line, links=[*line.links[:-1], replace(line.links[-1], prob=0.95)])  # so that no two paths tie
    return with_requests(line, [(0, 4), (1, 3), (1, 4), (2, 4)])


def with_requests(line: Instance, spans: Sequence[tuple[int, int]]) -> Instance:
    """A chain with these requests instead of its own. A span gives the places of a request's ends, from 0."""
    paths = [tuple(node.id for node in line.nodes[i : j + 1]) for i, j in spans]
    return replace(line, requests=[Request(path[0], path[-1], (path,)) for path in paths])


def topology(setup: str = "simulator", seed: int = 0, trial: int = 0, **parameters: Any) -> nx.Graph:
    """The random network of `generate`, with each node's place as ``x_km`` and ``y_km``."""
    chosen = setup_named(setup, **parameters)
    return waxman(chosen.nodes, chosen.alpha, random_stream(seed, trial, "topology"))


def random_links(setup: str, count: int, trials: int, seed: int) -> list[list[float]]:
    """For each trial, `count` link fidelities as the setup draws them."""
    streams = [random_stream(seed, n, "fidelity") for n in range(integer("trials", trials, 1))]
    return [link_fidelities(setup_named(setup), count, stream) for stream in streams]
