"""One plan of a `replay`, built from SeQUeNCe's parts. Importing this needs SeQUeNCe.

Its memories, fibres, single-heralded generation and Bell-diagonal swapping do the physics. This module is only the
timetable, and computes no fidelity. Slot s runs from (s − 1)τ to sτ. A swap acts as its slot ends, and a pair is
read as its delivery slot begins.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, combinations
from typing import Any
from unittest import mock

import numpy as np
from sequence.components.optical_channel import ClassicalChannel, QuantumChannel
from sequence.constants import BELL_DIAGONAL_STATE_FORMALISM, SINGLE_HERALDED
from sequence.entanglement_management.generation import EntanglementGenerationB, SingleHeraldedA
from sequence.entanglement_management.swapping import swapping_bds
from sequence.kernel.event import Event
from sequence.kernel.process import Process
from sequence.kernel.quantum_manager import QuantumManager
from sequence.kernel.timeline import Timeline
from sequence.topology.node import BSMNode, QuantumRouter
from sequence.utils import metrics

from .. import physics
from ..instance import Instance, Link, Node, links_on
from ..schedule import Plan
from .sequence_clock import CLOCK, MS, TICK, attempts_in_slot


def run_plan(instance: Instance, plan: Plan, timing: str, runs: int, rng: np.random.Generator) -> list[float]:
    """The fidelity that each run delivers, or 0."""
    fidelities = []
    with _own_settings():
        chain = _Chain(instance, plan, timing, rng)
        for _ in range(runs):
            if chain.timeline.now() >= CLOCK:
                chain = _Chain(instance, plan, timing, rng)
            fidelities.append(chain.run())
    return fidelities


def _loss_db(instance: Instance, link: Link) -> float:
    """The loss of one attempt. It is the fibre's own, unless the link states a probability that Eq. 3 does not give."""
    prob, attempts = instance.link_prob(link.source, link.target), attempts_in_slot(instance)
    km, loss = link.length_km, instance.loss_per_km
    if km is not None and math.isclose(prob, physics.link_prob(km, attempts, loss), rel_tol=1e-5):
        return km * loss * physics.DB_PER_LOSS
    once = 1.0 if prob == 1 else -math.expm1(math.log1p(-prob) / attempts)
    return -10 * math.log10(once) if once > 0 else math.inf


@contextmanager
def _own_settings() -> Iterator[None]:
    """SeQUeNCe's formalism, protocol and metrics are global, and the caller may have a simulation of their own."""
    formalism, protocol = QuantumManager.get_active_formalism(), EntanglementGenerationB.get_global_type()
    QuantumManager.set_global_manager_formalism(BELL_DIAGONAL_STATE_FORMALISM)
    EntanglementGenerationB.set_global_type(SINGLE_HERALDED)
    try:
        # Its metrics cannot be switched off, and every new timeline would become their clock.
        with mock.patch.multiple(metrics, record=_ignore, register_time_provider=_ignore):
            yield
    finally:
        QuantumManager.set_global_manager_formalism(formalism)
        EntanglementGenerationB.set_global_type(protocol)


def _ignore(*args: object, **kwargs: object) -> None:
    pass


class _Chain:
    """One plan's nodes and fibres, and the steps that its timetable starts. Nodes and links go by place on the path."""

    def __init__(self, instance: Instance, plan: Plan, timing: str, rng: np.random.Generator) -> None:
        self.instance, self.plan, self.timing, self.timeline = instance, plan, timing, Timeline()
        self.links = links_on(instance, [plan.path])
        self.slot = round(instance.slot_ms * MS)
        lengths = [(link.length_km or 0) if timing == "flight" else 0 for link in self.links]
        # Each link's time of flight is made even, since a photon goes half way.
        self.flights = [2 * round(km / physics.LIGHT_KM_PER_MS * MS / 2) for km in lengths]
        self.places = [0, *accumulate(self.flights)]
        self.nodes = [self._router(k, instance.node(v), rng) for k, v in enumerate(plan.path)]
        self.left, self.right = zip(*(list(node.components[node.memo_arr_name]) for node in self.nodes))
        for i, j in combinations(range(len(self.nodes)), 2):
            self._wire(self.nodes[i], self.nodes[j], self.places[j] - self.places[i])
        for k in range(len(self.links)):
            self._lay_fibre(k, rng)
        self.timeline.init()

    def _router(self, k: int, node: Node, rng: np.random.Generator) -> QuantumRouter:
        seconds = physics.SEQUENCE_COHERENCE * (node.coherence_ms or self.instance.decoherence.coherence_ms) / 1000
        memory = {"coherence_time": seconds, "decoherence_errors": [1 / 3] * 3, "cutoff_flag": False, "frequency": 0}
        return QuantumRouter(f"n{k}", self.timeline, 2, rng, {"MemoryArray": memory}, gate_fid=node.gate_fidelity)

    def _wire(self, one: Any, other: Any, delay: int) -> None:
        for sender, receiver in [(one, other), (other, one)]:
            ClassicalChannel(f"c{sender.name}{receiver.name}", self.timeline, 0, delay).set_ends(sender, receiver.name)

    def _lay_fibre(self, k: int, rng: np.random.Generator) -> None:
        """Each end sends a photon half way, to a Bell-state measurement that is perfect, as Eq. 3 assumes."""
        ends, delay = self.nodes[k : k + 2], self.flights[k] // 2
        perfect = {"success_rate": 1, "detectors": [{"efficiency": 1, "count_rate": 1e12, "time_resolution": 1}] * 2}
        templates = {"encoding_type": "single_heralded", "SingleHeraldedBSM": perfect}
        middle = BSMNode(f"m{k}", self.timeline, [end.name for end in ends], rng, templates)
        arm = {"distance": 1, "attenuation": _loss_db(self.instance, self.links[k]) / 2, "frequency": 1e12}
        for end in ends:
            fibre = QuantumChannel(
                f"q{end.name}m{k}", self.timeline, light_speed=1 / delay if delay else math.inf, **arm
            )
            fibre.set_ends(end, middle.name)
            self._wire(end, middle, delay)

    def run(self) -> float:
        """Follow the timetable once. The fidelity that SeQUeNCe delivers, or 0."""
        plan, slot = self.plan, self.slot
        self.alive, self.fidelity = True, 0.0
        zero = self.timeline.now() + TICK  # a qubit born at time 0 would never decay
        for k, entangle in enumerate(plan.entangle):
            self._try_next(k, iter(self._starts(k, zero + (entangle - 1) * slot)))
        heard = 0  # when both ends know of the last swap
        for k, swap in sorted(enumerate(plan.swap, start=1), key=lambda step: step[1]):
            self._at(zero + swap * slot, "swap", k)
            heard = swap * slot + max(self.places[k], self.places[-1] - self.places[k])
        if heard < plan.deliver * slot:
            self._at(zero + max(heard, (plan.deliver - 1) * slot) + TICK, "deliver")
        self.timeline.run()
        for qubit in (*self.left, *self.right):
            qubit.owner.resource_manager.update(None, qubit, "RAW")
        return self.fidelity

    def _starts(self, k: int, opening: int) -> range:
        """When each of link k's attempts begins, in the slot that opens at this time."""
        count, closing = attempts_in_slot(self.instance), opening + self.slot
        if self.timing == "model":
            return range(closing - count * TICK, closing, TICK)
        handshake = 3 * self.flights[k] + TICK  # a request, its reply, and then photon and herald, half way each
        period = max(min(math.floor(self.instance.entangle_ms * MS), self.slot), handshake)
        return range(opening + period - handshake, closing - handshake + 1, period)[:count]

    def _at(self, time: int, step: str, *arguments: object) -> None:
        self.timeline.schedule(Event(time, Process(self, step, list(arguments))))

    def _try_next(self, k: int, starts: Iterator[int]) -> None:
        if (time := next(starts, None)) is not None:
            self._at(time, "attempt", k, starts)

    def _holds(self, *qubits: Any) -> bool:
        """Whether these qubits are entangled, and their nodes have heard with what."""
        busy = [protocol.memory for qubit in qubits for protocol in qubit.owner.protocols]
        return all(qubit.entangled_memory["memo_id"] and qubit not in busy for qubit in qubits)

    def attempt(self, k: int, later: Iterator[int]) -> None:
        """Try link k, unless an earlier attempt has made it."""
        ends = self.right[k], self.left[k + 1]
        if self.alive and not self._holds(*ends):
            halves = [
                SingleHeraldedA(qubit.owner, f"g{k}", f"m{k}", other.owner.name, qubit, self.links[k].fidelity)
                for qubit, other in (ends, ends[::-1])
            ]
            for half, other in (halves, halves[::-1]):
                half.owner.protocols.append(half)
                half.set_others(other.name, other.owner.name, [other.memory.name])
            for half in halves:
                half.start()
            self._try_next(k, later)

    def swap(self, k: int) -> None:
        """Swap at node k. SeQUeNCe's own records, and not the plan, say which far ends that joins."""
        node, qubits = self.nodes[k], (self.left[k], self.right[k])
        self.alive = self.alive and self._holds(*qubits)
        if self.alive:
            prob = self.instance.node(self.plan.path[k]).swap_prob
            swapper = swapping_bds.EntanglementSwappingA_BDS(node, f"s{k}", *qubits, prob, is_twirled=False)
            for qubit in qubits:
                far = self.timeline.get_entity_by_name(qubit.entangled_memory["memo_id"])
                listener = swapping_bds.EntanglementSwappingB_BDS(far.owner, f"s{k}", far)
                far.owner.protocols.append(listener)
                listener.set_others(swapper.name, node.name, [qubit.name])
                swapper.set_others(listener.name, far.owner.name, [far.name])
            swapper.start()
            self.alive = swapper.is_success

    def deliver(self) -> None:
        """Read the end-to-end pair. Decay is applied lazily, qubit by qubit."""
        source, target = self.right[0], self.left[-1]
        if self.alive and self._holds(source, target) and source.entangled_memory["memo_id"] == target.name:
            source.bds_decohere()
            target.bds_decohere()
            self.fidelity = source.get_bds_fidelity()
