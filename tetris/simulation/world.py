"""The protocol, one slot at a time: what every policy's orders do to pairs and memory.

A *chain* is one try at an end-to-end pair along a path. Its node k has a qubit for each side. Policies write
`orders`; `advance` carries them out against chance and counts the qubits in use. Outcomes are known at the end
of the slot. Pairs carry their loss, as in `kernels.rows`.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import integer
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths
from ..kernels.rows import Decay, fidelity_of, wait

ATTEMPT, SWAP = 1, 2  # bits of an order at node k: attempt the link to k + 1; swap here
EVENTS = ("attempt", "pair", "delivery")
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


class Rules(NamedTuple):
    """The physics of a run. With `instant` swaps, a link is made, swapped and delivered within one slot."""

    decay: Decay
    threshold: float
    instant: bool
    cutoff: int


class Ledger(NamedTuple):
    """What the world records of a run."""

    memory: np.ndarray  # [node, slot]
    free: np.ndarray  # [node, slot], memory not in use
    totals: np.ndarray
    events: np.ndarray  # empty unless a run is traced


Policy = Callable[[Ledger, np.random.Generator, np.ndarray], None]  # it fills each row of the array with a run's totals


def play(policy: Policy, instance: Instance, runs: int, seed: int, log: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each run's totals, and a run's first `log` events."""
    rng, memory = np.random.default_rng(integer("seed", seed)), instance.memory()
    totals, events = np.zeros((runs, 4)), np.zeros(log, EVENT)
    for batch in np.array_split(totals, -(-runs // 500)):  # Ctrl-C is heard between batches
        policy(Ledger(memory, memory.copy(), np.zeros(4), events), rng, batch)
    return totals, events


def blank_chains(instance: Instance, paths: Paths) -> np.ndarray:
    """A chain without pairs for each path."""
    blanks = np.zeros(paths.nodes.shape, CELL)
    blanks["node"], blanks["link_loss"][:, :-1] = paths.nodes, paths.losses
    blanks["swap_prob"] = np.array([node.swap_prob for node in instance.nodes])[paths.nodes]
    for p, hops in enumerate(paths.hops):
        names = [instance.nodes[v].id for v in paths.nodes_of(p)]
        blanks["link_prob"][p, :hops] = [instance.link_prob(u, v) for u, v in pairwise(names)]
    return blanks


@kernel
def reset(chains: np.ndarray, c: int, blanks: np.ndarray, p: int) -> None:
    """Start chain c afresh on path p."""
    for k in range(blanks.shape[1]):
        chains[c, k] = blanks[p, k]


@kernel
def settle(ledger: Ledger, totals: np.ndarray) -> None:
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
def _log(ledger: Ledger, slot: int, c: int, kind: int, u: int, v: int, loss: float) -> None:
    n = int(ledger.totals[LOGGED])
    ledger.totals[LOGGED] += 1
    if n < len(ledger.events):
        event = ledger.events[n]
        event["slot"], event["chain"], event["kind"] = slot, c, kind
        event["u"], event["v"], event["fidelity"] = u, v, fidelity_of(loss)


@kernel
def advance(
    chains: np.ndarray, c: int, hops: int, slot: int, rules: Rules, ledger: Ledger, rng: np.random.Generator
) -> bool:
    """Carry out chain c's orders for one slot, and say whether all of them succeeded.

    Swaps ordered at both ends of a pair form one run, which yields a pair only if all of them succeed.
    """
    free, succeeded = ledger.free, True
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"] or cell["order"] & ATTEMPT:
            free[cell["node"], slot - 1] -= 1
            free[chains[c, max(cell["reach"], k + 1)]["node"], slot - 1] -= 1
        if cell["reach"] and not rules.instant:
            cell["loss"] = wait(cell["loss"], rules.decay)
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"]:
            works = True
            while chains[c, cell["reach"]]["order"] & SWAP and chains[c, cell["reach"]]["reach"]:
                other = chains[c, cell["reach"]]
                works &= rng.random() < other["swap_prob"]
                cell["loss"], cell["age"] = cell["loss"] + other["loss"], max(cell["age"], other["age"])
                cell["reach"], other["reach"] = other["reach"], 0
            succeeded &= works
            at_once = rules.instant and cell["reach"] == hops and k == 0
            if not works or (cell["age"] >= rules.cutoff and not at_once):
                cell["reach"] = 0
            elif rules.instant and not at_once:
                cell["loss"] = wait(cell["loss"], rules.decay)
            cell["age"] += 1
        elif cell["order"] & ATTEMPT and not rules.instant:
            succeeded &= attempt(chains, c, k, rng)
    return succeeded


@kernel
def attempt(chains: np.ndarray, c: int, k: int, rng: np.random.Generator) -> bool:
    """Try link k."""
    cell = chains[c, k]
    if rng.random() < cell["link_prob"]:
        cell["reach"], cell["loss"], cell["age"] = k + 1, cell["link_loss"], 0
    return cell["reach"] > 0


@kernel
def record(chains: np.ndarray, c: int, hops: int, slot: int, ledger: Ledger) -> None:
    """Log the pairs that chain c holds in this slot, and the links that it attempts."""
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"] or cell["order"] & ATTEMPT:
            far = chains[c, max(cell["reach"], k + 1)]["node"]
            _log(ledger, slot, c, int(cell["reach"] > 0), cell["node"], far, cell["loss"] if cell["reach"] else np.nan)


@kernel
def deliver(chains: np.ndarray, c: int, hops: int, slot: int, rules: Rules, ledger: Ledger) -> bool:
    """Hand over chain c's end-to-end pair, if it has one at or above the threshold."""
    cell, source, target = chains[c, 0], chains[c, 0]["node"], chains[c, hops]["node"]
    if cell["reach"] != hops or fidelity_of(cell["loss"]) < rules.threshold:
        return False
    if not rules.instant:
        ledger.free[source, slot - 1] -= 1
        ledger.free[target, slot - 1] -= 1
    ledger.totals[FIDELITY_SUM] += fidelity_of(cell["loss"])
    ledger.totals[DELIVERED] += 1
    ledger.totals[SLOT_SUM] += slot
    if len(ledger.events):
        _log(ledger, slot, c, 2, source, target, cell["loss"])
    return True
