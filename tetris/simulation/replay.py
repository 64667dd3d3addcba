"""Beyond the paper: carry out a schedule in SeQUeNCe, a discrete-event simulator of quantum networks.

SeQUeNCe's memories, fibres, single-heralded generation and Bell-diagonal swapping do the physics. This module is only
the timetable, and computes no fidelity. Slot s runs from (s − 1)τ to sτ. A swap acts as its slot ends, and a pair is
read as its delivery slot begins. Plans that fit in memory cannot affect each other, so each runs on a chain of its own.
"""

import importlib.metadata
import logging
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import accumulate, combinations, pairwise
from typing import Any

import numpy as np

from .. import physics
from ..errors import InputError, integer, one_of, shown
from ..instance import Instance, Link
from ..schedule import Plan, Schedule
from ..solver import solve
from .plan import checked
from .runs import Outcome

# Without SeQUeNCe, `replay` says what to install.
with suppress(ImportError), warnings.catch_warnings(action="ignore", category=SyntaxWarning):
    from sequence.components.optical_channel import ClassicalChannel, QuantumChannel
    from sequence.constants import BELL_DIAGONAL_STATE_FORMALISM, SINGLE_HERALDED
    from sequence.entanglement_management.generation import EntanglementGenerationB, SingleHeraldedA
    from sequence.entanglement_management.swapping import swapping_bds
    from sequence.kernel.event import Event
    from sequence.kernel.process import Process
    from sequence.kernel.quantum_manager import QuantumManager
    from sequence.kernel.timeline import Timeline
    from sequence.topology.node import BSMNode, QuantumRouter

TIMINGS = ("model", "attempts", "flight")
_MS = 10**9  # SeQUeNCe counts picoseconds
_TICK = 50  # stands for no time at all: just enough for one of its protocols to finish
_CLOCK = 10**15  # not far past this, its channels can no longer tell one picosecond from the next
_SLACK = 1e-6  # the most that ticks take from a fidelity


def replay(
    instance: Instance, schedule: Schedule | None = None, timing: str = "model", runs: int = 100, seed: int = 0
) -> Outcome:
    """Carry out a schedule many times in SeQUeNCe. This needs the ``sequence`` extra, and Python 3.12 or later.

    Every pair that arrives counts, as in the model. If some arrive below the threshold, a note says how many.

    Parameters
    ----------
    instance
        The problem, with κ = 1, A = 0.25 and B = 0.75, since SeQUeNCe's memories decay at a constant rate.
    schedule
        FLTO's by default. Only its slots and paths are read, never its stated values.
    timing
        ``model`` assumes what the paper does: a link is new as its slot ends, and travel takes no time. ``attempts``
        spaces a link's attempts `entangle_ms` apart, so an early success waits out its slot. ``flight`` also sends
        photons and messages at the speed of light in fibre, three flights to an attempt, so a long link gets fewer.
    runs, seed
        How many runs, and their random seed.
    """
    schedule, fidelities = deliveries(instance, schedule, timing, runs, seed)
    arrived = fidelities > 0
    if poor := np.count_nonzero(arrived & (fidelities < instance.fidelity_threshold - _SLACK)):
        message = "%d of the %d pairs delivered were below the threshold of %g; they are counted"
        logging.getLogger("tetris").warning(message, poor, arrived.sum(), instance.fidelity_threshold)
    reach_km = instance.slot_ms * physics.LIGHT_KM_PER_MS / 3 if timing == "flight" else math.inf
    if far := [link for link in _links_of(instance, schedule) if (link.length_km or 0) >= reach_km]:
        message = "a slot has no time for an attempt's three flights beyond %.0f km, so plans over %s never succeed"
        logging.getLogger("tetris").warning(message, reach_km, _named(far[0]) + " and others" * (len(set(far)) > 1))
    totals = np.array([fidelities.sum(axis=1), arrived.sum(axis=1)])
    value, count = totals.mean(axis=1).tolist()
    errors = (totals.std(axis=1, ddof=1) / len(arrived) ** 0.5).tolist() if len(arrived) > 1 else [None, None]
    slot = float(np.average([plan.deliver for plan in schedule.accepted], weights=arrived.sum(0))) if count else None
    return Outcome("plan", len(arrived), value, count, errors[0], errors[1], slot)


def deliveries(
    instance: Instance, schedule: Schedule | None, timing: str, runs: int, seed: int
) -> tuple[Schedule, np.ndarray]:
    """The schedule as the model scores it, and the fidelity that each run (row) gave each plan (column), or 0."""
    timing, runs, seed = one_of("timing", timing, TIMINGS), integer("runs", runs, 1, 100_000), integer("seed", seed)
    if not isinstance(instance, Instance):
        raise InputError(f"instance: expected an Instance, as from load_instance, got {shown(instance)}")
    schedule = solve(instance) if schedule is None else checked(replace(instance, fidelity_threshold=0), schedule)
    if reasons := [*_obstacles(instance, schedule, timing), *filter(None, [missing()])]:
        raise InputError(". Also, ".join(reasons))
    fidelities = np.zeros((runs, len(schedule.accepted)))
    with _bell_diagonal():
        for column, plan in enumerate(schedule.accepted):
            rng = np.random.default_rng([seed, plan.request])
            chain = _Chain(instance, plan, timing, rng)
            for run in range(runs):
                chain = chain if chain.timeline.now() < _CLOCK else _Chain(instance, plan, timing, rng)
                fidelities[run, column] = chain.run()
    return schedule, fidelities


def missing() -> str | None:
    """What must be installed before a replay, if anything."""
    with suppress(importlib.metadata.PackageNotFoundError):
        if importlib.metadata.version("sequence").startswith("1.3.") and "Timeline" in globals():
            return None
    python = "with Python 3.12 or later, " if sys.version_info < (3, 12) else ""
    return f'a replay needs SeQUeNCe 1.3: {python}install the `sequence` extra, by pip install ".[sequence]" in a clone'


def _obstacles(instance: Instance, schedule: Schedule, timing: str) -> Iterator[str]:
    """What SeQUeNCe cannot represent, each with the nearest thing that it can."""
    decay = instance.decoherence
    if decay.kappa != 1:
        yield (
            f"kappa is {decay.kappa:g}, but SeQUeNCe's memories decay at a constant rate: set decoherence.kappa to 1 "
            "(generate --kappa 1) and solve again"
        )
    if (decay.a, decay.b) != (0.25, 0.75):
        yield f"a and b are {decay.a:g} and {decay.b:g}, but its pairs decay from 1 to 1/4: set them to 0.25 and 0.75"
    links = _links_of(instance, schedule)
    if poor := next((link for link in links if link.fidelity < 0.5), None):
        yield f"{_named(poor)} has fidelity {poor.fidelity:g}, but SeQUeNCe makes none below 0.5: raise it to 0.5"
    if timing == "flight" and (bare := next((link for link in links if link.length_km is None), None)):
        yield f"{_named(bare)} has no length_km, and so no time of flight: give it one, or use the timing 'attempts'"
    if _attempts(instance) > 10_000:
        yield f"a slot has {_attempts(instance):,} attempts, and each is simulated: raise entangle_ms to allow 10,000"
    if not _attempts(instance) * _TICK * 1000 <= instance.slot_ms * _MS <= _CLOCK / instance.slots:
        yield "SeQUeNCe's clock needs 50 ns for an attempt, and 1000 s at most for a batch: scale all times alike"


def _links_of(instance: Instance, schedule: Schedule) -> list[Link]:
    return [instance.link(u, v) for plan in schedule.accepted for u, v in pairwise(plan.path)]


def _named(link: Link) -> str:
    return f"link {shown(link.source)} - {shown(link.target)}"


def _attempts(instance: Instance) -> int:
    """ξ; but one, where the slot is too short for any and links state their probabilities regardless."""
    return max(physics.attempts_per_slot(instance.slot_ms, instance.entangle_ms), 1)


def _loss_db(instance: Instance, link: Link) -> float:
    """The loss of one attempt. It is the fibre's own, unless the link states a probability that Eq. 3 does not give."""
    prob, attempts = instance.link_prob(link.source, link.target), _attempts(instance)
    km, loss = link.length_km, instance.loss_per_km
    if km is not None and math.isclose(prob, physics.link_prob(km, attempts, loss), rel_tol=1e-5):
        return km * loss * physics.DB_PER_LOSS
    once = 1.0 if prob == 1 else -math.expm1(math.log1p(-prob) / attempts)
    return -10 * math.log10(once) if once > 0 else math.inf


@contextmanager
def _bell_diagonal() -> Iterator[None]:
    """SeQUeNCe's formalism and protocol are global, and the caller may have a simulation of their own."""
    formalism, protocol = QuantumManager.get_active_formalism(), EntanglementGenerationB.get_global_type()
    QuantumManager.set_global_manager_formalism(BELL_DIAGONAL_STATE_FORMALISM)
    EntanglementGenerationB.set_global_type(SINGLE_HERALDED)
    try:
        yield
    finally:
        QuantumManager.set_global_manager_formalism(formalism)
        EntanglementGenerationB.set_global_type(protocol)


class _Chain:
    """One plan's nodes and fibres, and the steps that its timetable starts. Nodes and links go by place on the path."""

    def __init__(self, instance: Instance, plan: Plan, timing: str, rng: np.random.Generator) -> None:
        self.instance, self.plan, self.timing, self.timeline = instance, plan, timing, Timeline()
        self.links = [instance.link(u, v) for u, v in pairwise(plan.path)]
        self.slot = round(instance.slot_ms * _MS)
        lengths = [(link.length_km or 0) * (timing == "flight") for link in self.links]
        self.flights = [2 * round(km / physics.LIGHT_KM_PER_MS * _MS / 2) for km in lengths]
        self.places = [0, *accumulate(self.flights)]
        # Each qubit depolarizes at the rate 4 / (3 T), and a pair has two. So T = 8𝒯/3 gives Eq. 1 at κ = 1.
        seconds = 8 / 3 * instance.decoherence.coherence_ms / 1000
        memory = {"coherence_time": seconds, "decoherence_errors": [1 / 3] * 3, "cutoff_flag": False, "frequency": 0}
        self.nodes = [
            QuantumRouter(f"n{k}", self.timeline, 2, rng, {"MemoryArray": memory}) for k in range(len(plan.path))
        ]
        self.left, self.right = zip(*(list(node.components[node.memo_arr_name]) for node in self.nodes))
        for i, j in combinations(range(len(self.nodes)), 2):
            self._wire(self.nodes[i], self.nodes[j], self.places[j] - self.places[i])
        for k in range(len(self.links)):
            self._lay_fibre(k, rng)
        self.timeline.init()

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
        zero = self.timeline.now() + _TICK  # a qubit born at time 0 would never decay
        for k, entangle in enumerate(plan.entangle):
            self._try_next(k, iter(self._starts(k, zero + (entangle - 1) * slot)))
        heard = 0  # when both ends know of the last swap
        for k, swap in sorted(enumerate(plan.swap, start=1), key=lambda step: step[1]):
            self._at(zero + swap * slot, "swap", k)
            heard = swap * slot + max(self.places[k], self.places[-1] - self.places[k])
        if heard < plan.deliver * slot:
            self._at(zero + max(heard, (plan.deliver - 1) * slot) + _TICK, "deliver")
        self.timeline.run()
        for qubit in (*self.left, *self.right):
            qubit.owner.resource_manager.update(None, qubit, "RAW")
        return self.fidelity

    def _starts(self, k: int, opening: int) -> range:
        """When each of link k's attempts begins, in the slot that opens at this time."""
        count, closing = _attempts(self.instance), opening + self.slot
        if self.timing == "model":
            return range(closing - count * _TICK, closing, _TICK)
        handshake = 3 * self.flights[k] + _TICK  # a request, its reply, and then photon and herald, half way each
        period = max(min(math.floor(self.instance.entangle_ms * _MS), self.slot), handshake)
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
            prob = self.instance.nodes[self.instance.index[self.plan.path[k]]].swap_prob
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
