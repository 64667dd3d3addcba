"""Definition 4: what is asked. A network, a batch of slots, and requests with their path sets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from . import physics
from ._support.fields import as_tuple, check_fields, derived, node_id, per_slot
from ._support.limits import limit, limit_size
from .errors import InputError, error_prefix, short_repr

NodeId = int | str
Path = tuple[NodeId, ...]
Ends = tuple[NodeId, NodeId]  # of a link or a pair
Terms = tuple[float, int, int]  # a request's fidelity threshold, and the first and the last slot that it may use

# The fields that go beyond the paper, each with the value that leaves it unused.
NODE_EXTENSIONS: dict[str, Any] = {"coherence_ms": None, "gate_fidelity": 1.0}
NODE_HARDWARE = ["memory", "swap_prob", *NODE_EXTENSIONS]
REQUEST_EXTENSIONS: dict[str, Any] = {"fidelity_threshold": None, "release": 1, "deadline": None}


def link_name(u: object, v: object) -> str:
    """How a message names the link between two nodes."""
    return f"{short_repr(u)} - {short_repr(v)}"


@dataclass(frozen=True)
class Node:
    """A node, with its `memory` c(v), one count or one for each slot, and `swap_prob` Pr(v).

    Beyond the paper, it may have its own `coherence_ms`, in place of the instance's, and a `gate_fidelity` in (0, 1].
    """

    id: NodeId
    memory: int | tuple[int, ...]
    swap_prob: float
    coherence_ms: float | None = None
    gate_fidelity: float = 1.0

    def __post_init__(self) -> None:
        check_fields(self, memory=per_slot)


@dataclass(frozen=True)
class Link:
    """An undirected link with initial `fidelity` F(u,v). Without `prob`, Eq. 3 gives it from `length_km`."""

    source: NodeId
    target: NodeId
    fidelity: float
    prob: float | None = None
    length_km: float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        _check_ends_differ(self)
        if self.prob is None and self.length_km is None:
            raise InputError("prob: a link needs prob or length_km, and has neither")


@dataclass(frozen=True)
class Request:
    """A source-destination pair and its path set P(i). `paths=None` asks for it to be routed.

    Beyond the paper, it may have its own `fidelity_threshold`, in place of the instance's. It attempts nothing before
    slot `release`, and is delivered by slot `deadline`, or the batch's last if that comes first.
    """

    source: NodeId
    target: NodeId
    paths: tuple[Path, ...] | None = None
    fidelity_threshold: float | None = None
    release: int = 1
    deadline: int | None = None

    def __post_init__(self) -> None:
        check_fields(self, paths=self._path_set)
        _check_ends_differ(self)
        if self.deadline is not None and self.deadline < self.release:
            raise InputError(f"deadline: slot {self.deadline} is before the release, in slot {self.release}")

    def _path_set(self, name: str, value: object) -> tuple[Path, ...]:
        paths = []
        for p, given in enumerate(as_tuple(name, value)):
            place = f"{name}[{p}]"
            path = tuple(node_id(place, node) for node in as_tuple(place, given))
            if not path or (path[0], path[-1]) != (self.source, self.target):
                ends = f"{short_repr(self.source)} to {short_repr(self.target)}"
                raise InputError(f"{place}: {short_repr(list(path))} does not run from {ends}")
            paths.append(path)
        return tuple(paths)


def _check_ends_differ(pair: Link | Request) -> None:
    if pair.source == pair.target:
        raise InputError(f"target: {short_repr(pair.target)} is also the source")


@dataclass(frozen=True, repr=False)
class Instance:
    """One TETRIS problem, checked when it is made. `dataclasses.replace` gives a changed copy.

    `slots` is the paper's ``|T|``, `slot_ms` its τ and `fidelity_threshold` its F̂. `entangle_ms` (𝔗) and
    `loss_per_km` (λ) matter only to links without `prob`, and `generate` gives every link one. `index` maps a node's id
    to its position in `nodes`, which is its row in every array of nodes by slots.
    """

    nodes: Sequence[Node]
    links: Sequence[Link]
    requests: Sequence[Request]
    slots: int = 13
    slot_ms: float = 2.0
    fidelity_threshold: float = 0.5
    decoherence: physics.Decoherence = physics.Decoherence()
    entangle_ms: float = 0.25
    loss_per_km: float = 0.045
    index: dict[NodeId, int] = field(init=False, compare=False, default_factory=dict)
    _link_index: dict[Ends, int] = field(init=False, compare=False, default_factory=dict)

    def __post_init__(self) -> None:
        check_fields(self, nodes=as_tuple, links=as_tuple, requests=as_tuple)
        for name, kind in [("nodes", Node), ("links", Link), ("requests", Request)]:
            for i, item in enumerate(getattr(self, name)):
                if not isinstance(item, kind):
                    raise InputError(f"{name}[{i}]: expected a {kind.__name__}, got {short_repr(item)}")
        if not isinstance(self.decoherence, physics.Decoherence):
            raise InputError(f"decoherence: expected a Decoherence, got {short_repr(self.decoherence)}")
        limit_size(len(self.nodes), len(self.links), len(self.requests), self.slots)
        self._index_network()
        self._check_requests()

    def _index_network(self) -> None:
        for i, node in enumerate(self.nodes):
            if self.index.setdefault(node.id, i) != i:
                raise InputError(f"nodes[{i}].id: {short_repr(node.id)} is used twice")
            if isinstance(node.memory, tuple) and len(node.memory) != self.slots:
                found = f"{short_repr(list(node.memory))} has {len(node.memory)} entries"
                raise InputError(f"nodes[{i}].memory: {found} for {self.slots} slots")
        ceiling = self.decoherence.a + self.decoherence.b
        for i, link in enumerate(self.links):
            self._check_ends("links", i, link)
            ends = link.source, link.target
            if ends in self._link_index:
                raise InputError(f"links[{i}]: {short_repr(ends[0])} and {short_repr(ends[1])} are linked twice")
            if link.fidelity > ceiling + 1e-12:
                raise InputError(f"links[{i}].fidelity: {link.fidelity} is above a + b = {ceiling}")
            self._link_index[ends] = self._link_index[link.target, link.source] = i

    def _check_requests(self) -> None:
        seen: set[Path] = set()
        for i, request in enumerate(self.requests):
            self._check_ends("requests", i, request)
            for p, path in enumerate(request.paths or ()):
                if path not in seen:
                    with error_prefix(f"requests[{i}].paths[{p}]: "):
                        self.check_path(path)
                    seen.add(path)

    def _check_ends(self, name: str, i: int, pair: Link | Request) -> None:
        for end, node in [("source", pair.source), ("target", pair.target)]:
            if node not in self.index:
                raise InputError(f"{name}[{i}].{end}: unknown node {short_repr(node)}")

    def check_path(self, path: Sequence[NodeId]) -> None:
        """Raise `InputError` unless `path` is a simple path of this network."""
        if len(path) < 2:
            raise InputError(f"a path needs two nodes or more, got {short_repr(list(path))}")
        limit("hops in a path", len(path) - 1)
        limit("hops^2 x slots of a path", (len(path) - 1) ** 2 * self.slots)
        for k, node in enumerate(path):
            if node not in self.index:
                raise InputError(f"unknown node {short_repr(node)}")
            if node in path[:k]:
                raise InputError(f"node {short_repr(node)} is repeated in {short_repr(list(path))}")
        for u, v in pairwise(path):
            self.link(u, v)

    @cached_property
    def extensions(self) -> tuple[str, ...]:
        """The fields beyond the paper's model that any node or request uses."""
        kinds = [(self.nodes, NODE_EXTENSIONS), (self.requests, REQUEST_EXTENSIONS)]
        return tuple(
            name
            for items, unused in kinds
            for name, value in unused.items()
            if any(getattr(item, name) != value for item in items)
        )

    def node(self, v: NodeId) -> Node:
        """The node with this id."""
        return self.nodes[self.index[v]]

    def link(self, u: NodeId, v: NodeId) -> Link:
        """The link between two nodes, in either order."""
        try:
            return self.links[self._link_index[u, v]]
        except KeyError:
            raise InputError(f"no link between {short_repr(u)} and {short_repr(v)}") from None

    def link_prob(self, u: NodeId, v: NodeId) -> float:
        """Pr(u,v): the link's own `prob`, or else Eq. 3."""
        link = self.link(u, v)
        if link.prob is not None:
            return link.prob
        attempts = physics.attempts_per_slot(self.slot_ms, self.entangle_ms)
        return physics.link_prob(link.length_km or 0.0, attempts, self.loss_per_km)

    def path_prob(self, path: Sequence[NodeId]) -> float:
        """Pr(p) of Eq. 4."""
        links = [self.link_prob(u, v) for u, v in pairwise(path)]
        return physics.path_prob(links, [self.node(v).swap_prob for v in path[1:-1]])

    def terms_of(self, request: Request) -> Terms:
        """A request's fidelity threshold, first slot and last slot: its own, or else the instance's."""
        threshold = self.fidelity_threshold if request.fidelity_threshold is None else request.fidelity_threshold
        deadline = self.slots if request.deadline is None else min(request.deadline, self.slots)
        return threshold, request.release, deadline

    def memory(self) -> np.ndarray:
        """cᵗ(v) as a new array: a row for each node, and a column for each slot (slot 1 is column 0)."""
        steady = [node.memory if isinstance(node.memory, int) else 0 for node in self.nodes]
        memory = np.array(steady, np.int64).repeat(self.slots).reshape(-1, self.slots)
        for v, node in enumerate(self.nodes):
            if isinstance(node.memory, tuple):
                memory[v] = node.memory
        return memory

    def with_paths(self, path_sets: Iterable[Iterable[Sequence[NodeId]] | None]) -> "Instance":
        """A copy with these path sets, one for each request."""
        sets = as_tuple("path sets", path_sets)
        if len(sets) != len(self.requests):
            raise InputError(f"path sets: got {len(sets)} for {len(self.requests)} requests")
        requests, made = [], {}
        for i, (request, paths) in enumerate(zip(self.requests, sets)):
            own = request.fidelity_threshold, request.release, request.deadline
            key = request.source, request.target, id(paths), own  # repeats of a request often share one list
            if key not in made:
                with error_prefix(f"requests[{i}]."):
                    made[key] = Request(request.source, request.target, paths, *own)
            requests.append(made[key])
        routed = derived(self, requests=tuple(requests))
        routed._check_requests()
        return routed

    def __repr__(self) -> str:
        return (
            f"<Instance: {len(self.nodes)} nodes, {len(self.links)} links, {len(self.requests)} requests, "
            f"{self.slots} slots of {self.slot_ms:g} ms, fidelity threshold {self.fidelity_threshold:g}>"
        )


def require_instance(value: object) -> None:
    """Refuse anything but an `Instance`, such as the name of its file."""
    if not isinstance(value, Instance):
        raise InputError(f"instance: expected an Instance, as from load_instance, got {short_repr(value)}")


def links_on(instance: Instance, paths: Iterable[Path]) -> list[Link]:
    """The links along these paths, each once."""
    return list(dict.fromkeys(instance.link(u, v) for path in paths for u, v in pairwise(path)))


def refuse_extensions(instance: Instance, who: str) -> None:
    """Raise `InputError` if the instance goes beyond the paper's model, to which `who` keeps."""
    if instance.extensions:
        raise InputError(
            f"{', '.join(instance.extensions)}: {who} cannot model that for a single node or request; "
            "the built-in schedulers, such as 'flto', do so under rules='equations'"
        )


def decoherence_between(instance: Instance, ends: Ends) -> physics.Decoherence:
    """Eq. 1's constants for a pair that these two nodes hold."""
    return physics.shared_decay(instance.decoherence, *(instance.node(v).coherence_ms for v in ends))


def wait(instance: Instance, ends: Ends, fidelity: float, slots: int = 1) -> float:
    """Eq. 5 at the pair's own rate."""
    return decoherence_between(instance, ends).wait(fidelity, slots * instance.slot_ms)


def purify_between(instance: Instance, ends: Ends, first: float, second: float) -> tuple[float, float]:
    """`physics.purify` at two nodes, once both pairs have decayed for the slot that it takes."""
    gate = instance.node(ends[0]).gate_fidelity * instance.node(ends[1]).gate_fidelity
    return physics.purify(wait(instance, ends, first), wait(instance, ends, second), gate)


def purified_link(instance: Instance, ends: Ends, pairs: int) -> tuple[float, float]:
    """A link of so many raw pairs: its fidelity, and its chance of success as a share of a single pair's."""
    if pairs == 1:
        return instance.link(*ends).fidelity, 1.0
    (first, first_share), (second, second_share) = (purified_link(instance, ends, n) for n in physics.halves(pairs))
    fidelity, success = purify_between(instance, ends, first, second)
    return fidelity, first_share * second_share * instance.link_prob(*ends) * success
