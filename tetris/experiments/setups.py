"""Section VII-A: the three setups, the hard families that go beyond them, and the random streams of their trials."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from .. import physics
from .._support.fields import check_fields
from .._support.limits import limit_size
from ..errors import InputError, integer, number, one_of


@dataclass(frozen=True)
class Setup:
    """Everything that `generate` and `sweep` can vary about an instance. The defaults are ``simulator``."""

    nodes: int = 100
    """Nodes of the random network. Its area grows with them, by 150 × 300 km for each 100."""
    alpha: float = 0.03
    """Waxman's alpha, which sets how far links reach (0.06 in ``text``)."""
    requests: Any = 50
    """How many requests to draw; or a CSV file, a DataFrame, or any iterable of (source, target) pairs or requests."""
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
    """λ of Eq. 3, in 1/km: a photon survives l km with probability exp(−λl)."""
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
    """𝒯 of Eq. 1. Infinity switches decay off."""
    kappa: float = 2.0
    """κ of Eq. 1."""
    loss_db_per_km: float | None = None
    """The fibre's attenuation as a data sheet gives it, in place of `loss_per_km`. λ = 0.045 is 0.195 dB/km."""
    max_link_km: float | None = None
    """Cut each longer fibre into equal links by adding repeaters, which make no requests. They have the hardware that
    all the network's nodes state alike, and else the setup's."""
    efficiency: float = 1.0
    """The chance that an attempt succeeds on a fibre of no length: coupling, detectors and the Bell measurement
    together. It multiplies exp(−λl) in Eq. 3."""
    delay_ms_per_km: float = 0.0
    """What each km adds to `entangle_ms`, while an attempt's herald travels: 0.005 with a station at the midpoint, and
    0.01 for a round trip. A link that is too long for one attempt in a slot has probability 0."""

    def __post_init__(self) -> None:
        check_fields(self, nodes=partial(integer, low=2), requests=_requests)
        if self.loss_db_per_km is not None:
            object.__setattr__(self, "loss_per_km", self.loss_db_per_km / physics.DB_PER_LOSS)
        if self.delay_ms_per_km and self.attempts is not None:
            raise InputError("attempts and delay_ms_per_km each set the attempts in a slot; give one")
        physics.Decoherence(self.a, self.b, self.coherence_ms, self.kappa)  # which checks them together
        number("min_fidelity", self.min_fidelity, 0.25, self.max_fidelity, above=True)
        limit_size(self.nodes, 0, self.requests if isinstance(self.requests, int) else 0, self.slots)


def _requests(name: str, value: object) -> object:
    return value if isinstance(value, Iterable | os.PathLike) else integer(name, value)


# Beyond the paper: where memory is so scarce, or so sought after, that the scheduler matters.
HARD_FAMILIES = {
    "two-units": Setup(memory=2, memory_spread=0),
    "three-units": Setup(memory=3, memory_spread=0),
    "short-batch": Setup(memory=3, memory_spread=0, slots=6),
    "fast-decay": Setup(memory=3, memory_spread=0, requests=150, coherence_ms=20),
    "long-paths": Setup(
        request_law="borrowed",
        memory=4,
        memory_spread=0,
        slots=7,
        coherence_ms=200,
        min_fidelity=0.95,
        link_prob=1,
        swap_prob=1,
    ),
    "crowded": Setup(requests=300),
}
SETUPS = {
    "simulator": Setup(),
    "text": Setup(alpha=0.06, request_law="uniform", fidelity_law="uniform", memory_spread=4),
    "published": Setup(request_law="borrowed"),
    **HARD_FAMILIES,
}
PARAMETERS = [field.name for field in fields(Setup)]
PURPOSES = ["topology", "fidelity", "memory", "requests", "algorithm", "second topology"]


def setup_named(name: str, **changes: Any) -> Setup:
    """One of `SETUPS`, changed."""
    for key in changes:
        one_of("parameter", key, PARAMETERS)
    if "loss_per_km" in changes and changes.get("loss_db_per_km") is not None:
        raise InputError("loss_per_km and loss_db_per_km are one quantity in two units; give one")
    return replace(SETUPS[one_of("setup", name, SETUPS)], **changes)


def random_stream(seed: int, trial: int, purpose: str) -> np.random.Generator:
    """Random numbers of their own for each trial and purpose, so that one parameter moves no other's draws."""
    key = integer("trial", trial), PURPOSES.index(purpose)
    return np.random.default_rng(np.random.SeedSequence(integer("seed", seed), spawn_key=key))
