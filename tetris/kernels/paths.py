"""An instance's path sets as arrays for the kernels, and the way back from rows to plans."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._support.limits import limit
from ..instance import Instance, Path
from ..numerology import THRESHOLD_SLACK
from ..schedule import Plan
from .compiled import kernel
from .recurrence import FIDELITY, Goal, Workspace, backtrack, new_table, optimise
from .rows import ENTRY, Hardware, Line, as_lists, delivered_fidelity, hardware_of, loss_of, numerology_fields

TERMS = np.dtype([("threshold", "f8"), ("release", "i8"), ("deadline", "i8")])  # `Instance.terms_of` a group


class Paths(NamedTuple):
    """Every path p of every *group*: requests that are interchangeable, as they have one path set and equal terms."""

    nodes: np.ndarray  # [p, k], padded to the longest path
    losses: np.ndarray  # [p, k], of the links
    hops: np.ndarray  # [p]
    prob: np.ndarray  # [p], Eq. 4
    group: np.ndarray  # [p], never falling
    members: np.ndarray  # the requests, group after group
    first: np.ndarray  # [g], where group g starts in `members`
    size: np.ndarray  # [g]
    terms: np.ndarray  # [g], of `TERMS`
    hardware: Hardware

    def nodes_of(self, p: int | np.integer) -> np.ndarray:
        """Path p's nodes, without padding. Kernels use `nodes_on`."""
        return self.nodes[p, : self.hops[p] + 1]

    def ids_of(self, p: int, instance: Instance) -> Path:
        """Path p as the instance has it, by its nodes' ids."""
        return tuple([instance.nodes[v].id for v in self.nodes_of(p).tolist()])

    def thresholds(self) -> np.ndarray:
        """The least fidelity that is accepted on each path."""
        return self.terms["threshold"][self.group]


class Choices(NamedTuple):
    """Numerologies, each with its request and its path's position in `Paths`."""

    request: np.ndarray
    path: np.ndarray
    rows: np.ndarray


class Odds(NamedTuple):
    """How likely each step along path p is to succeed. Padding is 1."""

    link: np.ndarray  # [p, k], Pr(u,v) of the link from node k to node k + 1
    swap: np.ndarray  # [p, k], Pr(v) of node k; 1 at the two ends, which never swap


def path_arrays(instance: Instance) -> Paths:
    """The `Paths` of a routed instance."""
    groups: dict[tuple[tuple[Path, ...], float | None, int, int | None], list[int]] = {}
    for i, request in enumerate(instance.requests):
        if request.paths:
            key = request.paths, request.fidelity_threshold, request.release, request.deadline
            groups.setdefault(key, []).append(i)
    terms = [instance.terms_of(instance.requests[members[0]]) for members in groups.values()]
    paths: dict[Path, int] = {}  # groups may share a path, which is worked out once
    place = np.array([paths.setdefault(path, len(paths)) for key in groups for path in key[0]], np.int64)
    hops = np.array([len(path) - 1 for path in paths], np.int64)[place]
    limit("hops^3 x slots over all paths", int((hops**3).sum()) * instance.slots)
    width = max(map(len, paths), default=2)
    nodes, losses = np.zeros((len(paths), width), np.int64), np.zeros((len(paths), width - 1))
    for p, path in enumerate(paths):
        nodes[p, : len(path)] = [instance.index[v] for v in path]
        losses[p, : len(path) - 1] = [loss_of(instance.link(u, v).fidelity) for u, v in pairwise(path)]
    size = np.array([len(members) for members in groups.values()], np.int64)
    return Paths(
        nodes[place],
        losses[place],
        hops,
        prob=np.array([instance.path_prob(path) for path in paths], float)[place],
        group=np.array([g for g, key in enumerate(groups) for _ in key[0]], np.int64),
        members=np.array([i for members in groups.values() for i in members], np.int64),
        first=size.cumsum() - size,
        size=size,
        terms=np.array([(threshold - THRESHOLD_SLACK, first, last) for threshold, first, last in terms], TERMS),
        hardware=hardware_of(instance, instance.nodes),
    )


def certain_odds(paths: Paths) -> Odds:
    """`Odds` under which no step fails."""
    return Odds(np.ones(paths.nodes.shape), np.ones(paths.nodes.shape))


def odds_of(instance: Instance, paths: Paths) -> Odds:
    """The instance's own `Odds`."""
    odds = certain_odds(paths)
    for p, hops in enumerate(paths.hops):
        nodes = [instance.nodes[v] for v in paths.nodes_of(p)]
        odds.link[p, :hops] = [instance.link_prob(u.id, v.id) for u, v in pairwise(nodes)]
        odds.swap[p, 1:hops] = [node.swap_prob for node in nodes[1:-1]]
    return odds


@kernel
def nodes_on(paths: Paths, p: int) -> np.ndarray:
    """Path p's nodes, without padding."""
    return paths.nodes[p, : paths.hops[p] + 1]


@kernel
def line_of(paths: Paths, p: int) -> Line:
    """Path p, as the recurrence takes it."""
    losses, terms = paths.losses[p, : paths.hops[p]], paths.terms[paths.group[p]]
    return Line(nodes_on(paths, p), losses, paths.hardware, terms["release"], terms["deadline"], terms["threshold"])


@kernel
def requests_on(paths: Paths, p: int) -> np.ndarray:
    """The requests of path p's group."""
    first = paths.first[paths.group[p]]
    return paths.members[first : first + paths.size[paths.group[p]]]


@kernel
def new_rows(paths: Paths, count: int) -> np.ndarray:
    """Room for `count` numerologies."""
    return np.zeros((count, paths.nodes.shape[1]), ENTRY)


@kernel
def workspace(paths: Paths, memory: np.ndarray, prices: np.ndarray) -> Workspace:
    """A `Workspace` that is large enough for every path."""
    return Workspace(memory, prices, new_table(paths.losses.shape[1], memory.shape[1]))


@kernel
def candidate(goal: Goal, line: Line, space: Workspace, row: np.ndarray) -> float:
    """Write a path's best numerology for `goal` into `row`. Its fidelity, or 0 if it is not acceptable."""
    if optimise(goal, line, space) == np.inf:
        return 0.0
    backtrack(goal, line, space, row)
    fidelity = delivered_fidelity(row, line)
    return fidelity if fidelity >= line.threshold else 0.0


def greatest_fidelities(paths: Paths, memory: np.ndarray) -> np.ndarray:
    """F_max(p) for each path alone in the network; 0 for a path that cannot reach the threshold."""
    return _greatest(FIDELITY, paths, memory)


@kernel
def _greatest(goal: Goal, paths: Paths, memory: np.ndarray) -> np.ndarray:
    space, row = workspace(paths, memory, np.empty((0, 0))), new_rows(paths, 1)[0]
    best = np.zeros(len(paths.hops))
    for p in range(len(best)):
        best[p] = candidate(goal, line_of(paths, p), space, row)
    return best


@kernel
def fidelities(paths: Paths, path: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """F(m) of each row, on its path."""
    found = np.empty(len(path))
    for n, p in enumerate(path):
        found[n] = delivered_fidelity(rows[n], line_of(paths, p))
    return found


def to_plans(instance: Instance, paths: Paths, chosen: Choices) -> list[Plan]:
    """The chosen rows as scored plans, in the same order."""
    path, prob = chosen.path.tolist(), paths.prob.tolist()
    ids = {p: paths.ids_of(p, instance) for p in set(path)}
    scores = fidelities(paths, chosen.path, chosen.rows).tolist()
    return [
        Plan(*numerology_fields(ids[p], row), request, fidelity, prob[p])
        for p, row, request, fidelity in zip(path, as_lists(chosen.rows), chosen.request.tolist(), scores)
    ]
