"""The protocol, one slot at a time: what every policy's orders do to pairs and memory.

A *chain* is one try at an end-to-end pair along a path. Its node k has a qubit for each side. Policies write
`orders`; `advance` carries them out against chance and counts the qubits in use. Outcomes are known at the end
of the slot. Pairs carry their loss, as in `kernels.rows`.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.limits import LIMITS
from ..instance import Instance
from ..kernels.compiled import kernel, uninterrupted
from ..kernels.paths import Paths, odds_of
from ..kernels.rows import Hardware, decay_between, fidelity_of, wait

# The bits of an order at node k: attempt the link to k + 1; swap here; the attempt may fail, since another will follow.
ATTEMPT, SWAP, MAY_FAIL = 1, 2, 4
EVENTS = ("attempt", "pair", "delivery", "failed attempt", "swap", "failed swap", "purification", "failed purification")
ATTEMPTED, HELD, HANDED_OVER, FAILED_ATTEMPT, SWAPPED, FAILED_SWAP, PURIFIED, FAILED_PURIFICATION = range(len(EVENTS))
EVENT = np.dtype([("slot", "i8"), ("chain", "i8"), ("kind", "i8"), ("u", "i8"), ("v", "i8"), ("fidelity", "f8")])
FIDELITY_SUM, DELIVERED, SLOT_SUM, LOGGED = range(4)  # a run's totals; the third sums the deliveries' slots

# A chain's entry k. `reach` is the far end of the pair that starts at k, or 0. The first four are the path's.
CELL = np.dtype(
    [
        ("node", "i8"),
        ("swap_prob", "f8"),
        ("link_prob", "f8"),
        ("link_loss", "f8"),
        ("reach", "i8"),
        ("loss", "f8"),
        ("age", "i8"),
        ("order", "i8"),
    ]
)


class Physics(NamedTuple):
    """What a run takes as given. With `instant` swaps, a link is made, swapped and delivered within one slot."""

    hardware: Hardware
    instant: bool = False
    cutoff: int = LIMITS["slots"]  # an age that no pair reaches


class Ledger(NamedTuple):
    """What the world records of a run."""

    memory: np.ndarray  # [node, slot]
    free: np.ndarray  # [node, slot], memory not in use
    totals: np.ndarray
    served: np.ndarray  # [request, FIDELITY_SUM or DELIVERED], summed over all runs
    events: np.ndarray  # empty unless a run is traced


Policy = Callable[[Ledger, np.random.Generator, np.ndarray], None]  # it fills each row of the array with a run's totals


def run_policy(policy: Policy, instance: Instance, runs: int, seed: int, logged: int = 0) -> tuple[np.ndarray, Ledger]:
    """Each run's totals, and the ledger, which has a run's first `logged` events."""
    rng, memory = np.random.default_rng(seed), instance.memory()
    totals, served = np.zeros((runs, 4)), np.zeros((len(instance.requests), 2))
    ledger = Ledger(memory, memory.copy(), np.zeros(4), served, np.zeros(logged, EVENT))
    done, batch = 0, 1
    while done < runs:  # Ctrl-C is heard between batches, so they grow only while they are quick. No result changes.
        started = time.monotonic()
        with uninterrupted():
            policy(ledger, rng, totals[done : done + batch])
        done += batch
        if time.monotonic() - started < 0.1:
            batch *= 8
    return totals, ledger


def blank_chains(instance: Instance, paths: Paths, entry: np.dtype = CELL) -> np.ndarray:
    """A chain without pairs for each path. Another kind of `entry` must have the path's four fields too."""
    blanks = np.zeros(paths.nodes.shape, entry)
    blanks["node"], blanks["link_loss"][:, :-1] = paths.nodes, paths.losses
    blanks["link_prob"], blanks["swap_prob"] = odds_of(instance, paths)
    return blanks


@kernel
def reset(chains: np.ndarray, c: int, blanks: np.ndarray, p: int) -> None:
    """Start chain c afresh on path p."""
    for k in range(blanks.shape[1]):
        chains[c, k] = blanks[p, k]


@kernel
def end_run(ledger: Ledger, totals: np.ndarray) -> None:
    """End a run: move its results to `totals`, make sure that it kept within memory, and clear the ledger."""
    free, memory, least = ledger.free.ravel(), ledger.memory.ravel(), 0
    for n in range(len(free)):
        least = min(least, free[n])
        free[n] = memory[n]
    if least < 0:
        raise RuntimeError("a policy used more memory than a node has")
    for n in range(len(totals)):
        totals[n], ledger.totals[n] = ledger.totals[n], 0.0


@kernel
def log_event(ledger: Ledger, slot: int, c: int, kind: int, u: int, v: int, loss: float) -> None:
    """Count an event, and write it down if the run is traced."""
    n = int(ledger.totals[LOGGED])
    ledger.totals[LOGGED] += 1
    if n < len(ledger.events):
        event = ledger.events[n]
        event["slot"], event["chain"], event["kind"] = slot, c, kind
        event["u"], event["v"], event["fidelity"] = u, v, fidelity_of(loss)


@kernel
def aged(loss: float, u: int, v: int, physics: Physics) -> float:
    """The loss of a pair that nodes u and v hold, a slot later."""
    return wait(loss, decay_between(physics.hardware, u, v))


@kernel
def advance(
    chains: np.ndarray, c: int, hops: int, slot: int, physics: Physics, ledger: Ledger, rng: np.random.Generator
) -> bool:
    """Carry out chain c's orders for one slot, and say whether all of them succeeded.

    Swaps ordered at both ends of a pair form one run, which yields a pair only if all of them succeed.
    """
    free, traced, succeeded = ledger.free, len(ledger.events) > 0, True
    # Each pair and each attempt holds a qubit at both ends, and pairs decay.
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"] or cell["order"] & ATTEMPT:
            free[cell["node"], slot - 1] -= 1
            free[chains[c, max(cell["reach"], k + 1)]["node"], slot - 1] -= 1
        if cell["reach"] and not physics.instant:
            cell["loss"] = aged(cell["loss"], cell["node"], chains[c, cell["reach"]]["node"], physics)
    # From the source onward, each pair absorbs those that are swapped onto it, and free links are attempted.
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"]:
            works = True
            while chains[c, cell["reach"]]["order"] & SWAP and chains[c, cell["reach"]]["reach"]:
                other = chains[c, cell["reach"]]
                swapped = rng.random() < other["swap_prob"]
                if traced:
                    log_event(
                        ledger, slot, c, SWAPPED if swapped else FAILED_SWAP, other["node"], other["node"], np.nan
                    )
                works &= swapped
                cell["loss"] += other["loss"] + physics.hardware.nodes[other["node"]]["gate"]
                cell["age"] = max(cell["age"], other["age"])
                cell["reach"], other["reach"] = other["reach"], 0
            succeeded &= works
            is_finished = physics.instant and cell["reach"] == hops and k == 0
            if not works or (cell["age"] >= physics.cutoff and not is_finished):
                cell["reach"] = 0
            elif physics.instant and not is_finished:
                cell["loss"] = aged(cell["loss"], cell["node"], chains[c, cell["reach"]]["node"], physics)
            cell["age"] += 1
        elif cell["order"] & ATTEMPT and not physics.instant:
            made = attempt_link(chains, c, k, rng)
            if traced and not made:
                log_event(ledger, slot, c, FAILED_ATTEMPT, cell["node"], chains[c, k + 1]["node"], np.nan)
            succeeded &= made or bool(cell["order"] & MAY_FAIL)
    return succeeded


@kernel
def attempt_link(chains: np.ndarray, c: int, k: int, rng: np.random.Generator) -> bool:
    """Try link k."""
    cell = chains[c, k]
    if rng.random() < cell["link_prob"]:
        cell["reach"], cell["loss"], cell["age"] = k + 1, cell["link_loss"], 0
    return cell["reach"] > 0


@kernel
def log_chain(chains: np.ndarray, c: int, hops: int, slot: int, ledger: Ledger) -> None:
    """Log the pairs that chain c holds in this slot, and the links that it attempts."""
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"]:
            log_event(ledger, slot, c, HELD, cell["node"], chains[c, cell["reach"]]["node"], cell["loss"])
        elif cell["order"] & ATTEMPT:
            log_event(ledger, slot, c, ATTEMPTED, cell["node"], chains[c, k + 1]["node"], np.nan)


@kernel
def deliver(chains: np.ndarray, c: int, hops: int, slot: int, request: int, physics: Physics, ledger: Ledger) -> bool:
    """Hand over chain c's end-to-end pair, if it has one. The policy sees to its threshold."""
    cell = chains[c, 0]
    if cell["reach"] != hops:
        return False
    hand_over(ledger, slot, c, request, (cell["node"], chains[c, hops]["node"]), cell["loss"], physics)
    return True


@kernel
def hand_over(
    ledger: Ledger, slot: int, c: int, request: int, ends: tuple[int, int], loss: float, physics: Physics
) -> None:
    """Book a delivery."""
    source, target = ends
    if not physics.instant:
        ledger.free[source, slot - 1] -= 1
        ledger.free[target, slot - 1] -= 1
    for column, amount in ((FIDELITY_SUM, fidelity_of(loss)), (DELIVERED, 1.0)):
        ledger.totals[column] += amount
        ledger.served[request, column] += amount
    ledger.totals[SLOT_SUM] += slot
    if len(ledger.events):
        log_event(ledger, slot, c, HANDED_OVER, source, target, loss)
