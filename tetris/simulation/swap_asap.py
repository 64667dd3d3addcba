"""The `swap-asap` policy: bind a path's memory, retry every free link, and swap as soon as possible.

Waiting requests are admitted in order, each on the first of its paths that can reach the threshold and has two
free units at every inner node and one at each end. They keep these until delivery. Should a node's memory
shrink below what is bound, the requests that come last lose their pairs and wait again.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import integer
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import greatest_fidelities, tabulate
from ..kernels.rows import fidelity_of
from .world import ATTEMPT, SWAP, Ledger, Policy, Rules, advance, attempt, blank_chains, deliver, record, reset, settle

SWAPS = ("single", "run", "instant")


class Routes(NamedTuple):
    """Each path's blank chain and hops. Request i may take the paths ``choices[i]``, where -1 is none."""

    blanks: np.ndarray
    hops: np.ndarray
    choices: np.ndarray


def prepare(instance: Instance, swaps: str, cutoff: int | None) -> Policy:
    """The policy on a routed instance, with the options of `simulate`."""
    paths = tabulate(instance)
    if swaps == "single":
        viable = greatest_fidelities(paths, np.full_like(instance.memory(), 2)) > 0
    else:  # faster swaps reach further than any numerology does, so only the links' own losses rule a path out
        viable = 0.25 + 0.75 * np.exp(-paths.losses.sum(axis=1)) >= paths.threshold
    choices = np.full((len(instance.requests), np.bincount(paths.group).max(initial=0)), -1)
    for group, (first, size) in enumerate(zip(paths.first, paths.size)):
        own = np.flatnonzero(viable & (paths.group == group))
        choices[paths.members[first : first + size], : len(own)] = own
    oldest = instance.slots if cutoff is None else min(integer("cutoff", cutoff), instance.slots)
    rules = Rules(paths.decay, paths.threshold, swaps == "instant", oldest)
    return partial(react, Routes(blank_chains(instance, paths), paths.hops, choices), swaps != "single", rules)


@kernel
def react(
    routes: Routes, whole_runs: bool, rules: Rules, ledger: Ledger, rng: np.random.Generator, runs: np.ndarray
) -> None:
    """Fill `runs` with totals. Request i is chain i."""
    blanks, hops, choices = routes
    count, (nodes, slots) = len(choices), ledger.free.shape
    chains = np.empty((count, blanks.shape[1]), blanks.dtype)
    for totals in runs:
        path, done, room = np.full(count, -1), np.zeros(count, np.bool_), np.zeros(nodes, np.int64)
        for slot in range(1, slots + 1):
            for v in range(nodes):
                room[v] = ledger.free[v, slot - 1]
            for i in range(count):
                if path[i] >= 0 and not _bind(blanks, path[i], hops[path[i]], room):
                    path[i] = -1
            for i in range(count):
                for n in range(choices.shape[1]):
                    p = choices[i, n]
                    if p >= 0 and path[i] < 0 and not done[i] and _bind(blanks, p, hops[p], room):
                        path[i] = p
                        reset(chains, i, blanks, p)
            for i in range(count):
                if path[i] < 0:
                    continue
                length = hops[path[i]]
                done[i] = deliver(chains, i, length, slot, rules, ledger)
                if not done[i]:
                    _give_orders(chains, i, length, whole_runs, rules.threshold)
                    if len(ledger.events):
                        record(chains, i, length, slot, ledger)
                    for k in range(length if rules.instant else 0):
                        if chains[i, k]["order"] & ATTEMPT:
                            attempt(chains, i, k, rng)
                    advance(chains, i, length, slot, rules, ledger, rng)
                    done[i] = rules.instant and deliver(chains, i, length, slot, rules, ledger)
                if done[i]:
                    path[i] = -1
        settle(ledger, totals)


@kernel
def _bind(blanks: np.ndarray, p: int, hops: int, room: np.ndarray) -> bool:
    """Take path p's units from `room`, if they are there."""
    for k in range(hops + 1):
        if room[blanks[p, k]["node"]] < 1 + (0 < k < hops):
            return False
    for k in range(hops + 1):
        room[blanks[p, k]["node"]] -= 1 + (0 < k < hops)
    return True


@kernel
def _give_orders(chains: np.ndarray, c: int, hops: int, whole_runs: bool, threshold: float) -> None:
    """Drop pairs below the threshold, attempt each link whose two qubits are free, and match from the source."""
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"] and fidelity_of(cell["loss"]) < threshold:
            cell["reach"] = 0
        cell["order"] = ATTEMPT * (cell["reach"] == 0) + SWAP * (whole_runs and k > 0)
    for k in range(hops):
        far = chains[c, k]["reach"]
        if far:
            chains[c, far - 1]["order"] &= ~ATTEMPT
            if chains[c, far]["reach"] and not chains[c, k]["order"] & SWAP:
                chains[c, far]["order"] |= SWAP
