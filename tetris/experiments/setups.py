"""Section VII-A: the three setups, and the random streams of their trials."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .. import physics
from .._support.limits import LIMITS, limit_size
from ..errors import integer, number, one_of


@dataclass(frozen=True)
class Setup:
    """Everything that `generate` and `sweep` can vary about an instance. The defaults are ``simulator``."""

    nodes: int = 100
    """Nodes of the random network. Its area grows with them, by 150 × 300 km for each 100."""
    alpha: float = 0.03
    """Waxman's alpha, which sets how far links reach (0.06 in ``text``)."""
    requests: Any = 50
    """How many requests to draw; or a CSV file or list of (source, target) pairs."""
    request_law: str = "repeated"
    """``repeated`` draws a pair 2 to 6 hops apart, 3 to 6 times over; ``uniform`` any pair, once (as in ``text``).
    ``borrowed`` (as in ``published``) repeats pairs that are 6 to 8 hops apart in a second random network; on your
    own network, which has no second, it repeats any pair."""
    slots: int = 13
    """Slots in the batch."""
    slot_ms: float = 2.0
    """The slot's length τ."""
    entangle_ms: float = 0.25
    """The time of one attempt to entangle."""
    loss_per_km: float = 0.045
    """λ of Eq. 3."""
    attempts: int | None = None
    """Hold ξ at this, in place of ⌊slot_ms / entangle_ms⌋."""
    link_prob: float | None = None
    """One probability for every link, in place of Eq. 3."""
    min_fidelity: float = 0.7
    """The least link fidelity."""
    max_fidelity: float = 0.98
    """The greatest link fidelity."""
    fidelity_law: str = "half-normal"
    """``half-normal`` is near the greatest, by 0.15 of the range; ``uniform`` covers it (as in ``text``)."""
    memory: int = 10
    """A node's mean memory."""
    memory_spread: int = 1
    """Memory is uniform within this many units of the mean (4 in ``text``), and never below 0."""
    swap_prob: float = 0.9
    """Every node's swap probability."""
    fidelity_threshold: float = 0.5
    """The threshold F̂."""
    a: float = 0.25
    """A of Eq. 1."""
    b: float = 0.75
    """B of Eq. 1."""
    coherence_ms: float = 40.0
    """𝒯 of Eq. 1."""
    kappa: float = 2.0
    """κ of Eq. 1."""

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "nodes": integer("nodes", self.nodes, 2),
            "slots": integer("slots", self.slots, 1),
            "request_law": one_of("request_law", self.request_law, ["repeated", "uniform", "borrowed"]),
            "fidelity_law": one_of("fidelity_law", self.fidelity_law, ["half-normal", "uniform"]),
            "loss_per_km": number("loss_per_km", self.loss_per_km),
            "max_fidelity": number("max_fidelity", self.max_fidelity, 0.25, 1, above=True),
            **vars(physics.Decoherence(self.a, self.b, self.coherence_ms, self.kappa)),
        }
        checked["min_fidelity"] = number("min_fidelity", self.min_fidelity, 0.25, self.max_fidelity, above=True)
        for name in ["alpha", "slot_ms", "entangle_ms"]:
            checked[name] = number(name, getattr(self, name), above=True)
        for name in ["memory", "memory_spread", "attempts", "swap_prob", "fidelity_threshold", "link_prob"]:
            if (value := getattr(self, name)) is not None or name not in ("attempts", "link_prob"):
                whole = name in ("memory", "memory_spread", "attempts")
                most = LIMITS["memory units at a node"]
                checked[name] = integer(name, value, 0, most) if whole else number(name, value, 0, 1)
        if not isinstance(self.requests, Iterable) and not hasattr(self.requests, "__fspath__"):
            checked["requests"] = integer("requests", self.requests)
        vars(self).update(checked)
        limit_size(self.nodes, 0, self.requests if isinstance(self.requests, int) else 0, self.slots)


SETUPS = {
    "simulator": Setup(),
    "text": Setup(alpha=0.06, request_law="uniform", fidelity_law="uniform", memory_spread=4),
    "published": Setup(request_law="borrowed"),
}
PARAMETERS = [field.name for field in fields(Setup)]
PURPOSES = ["topology", "fidelity", "memory", "requests", "algorithm", "second topology"]


def setup_named(name: str, **changes: Any) -> Setup:
    """One of `SETUPS`, changed."""
    for key in changes:
        one_of("parameter", key, PARAMETERS)
    return replace(SETUPS[one_of("setup", name, SETUPS)], **changes)


def stream(seed: int, trial: int, purpose: str) -> np.random.Generator:
    """Random numbers of their own for each trial and purpose, so that one parameter moves no other's draws."""
    key = integer("trial", trial), PURPOSES.index(purpose)
    return np.random.default_rng(np.random.SeedSequence(integer("seed", seed), spawn_key=key))
