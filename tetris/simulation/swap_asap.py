"""The policies `swap-asap` and `ranked-asap`: bind a path's memory, retry every free link, and swap at once.

Waiting requests are admitted in order, each on the first of its paths that can reach the threshold and has two
free units at every inner node and one at each end. They keep these until delivery. Should a node's memory
shrink below what is bound, the requests that come last lose their pairs and wait again. A request is admitted no
sooner than its `release`, and gives up after its `deadline`.

`ranked-asap` differs in three ways. Paths and requests are taken in order of Pr(p) / nodes. A node that has swapped
is free for others; a try that needs it back and finds it full waits again. And once every request has had its turn,
each may start another try, up to four.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..algorithms.baselines import asap
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, greatest_fidelities, path_arrays
from ..kernels.rows import fidelity_of
from ..routing import route_missing
from .world import (
    ATTEMPT,
    SWAP,
    Ledger,
    Physics,
    Policy,
    advance,
    attempt_link,
    blank_chains,
    deliver,
    end_run,
    log_chain,
    reset,
)

TRIES = 4  # for a request, under `ranked-asap`


class Routes(NamedTuple):
    """Each path's blank chain, hops and terms. Chain c is a try for ``request[c]``, on one of ``choices[c]``.

    A choice of -1 is none. If `frees`, a try gives up its memory at a node while one of its pairs spans that node.
    """

    blanks: np.ndarray
    hops: np.ndarray
    terms: np.ndarray
    choices: np.ndarray
    request: np.ndarray
    frees: bool


def swap_asap(instance: Instance, *, swaps: str = "single", cutoff: int | None = None, admit: str = "any") -> Policy:
    """The policy, with the options of `simulate`."""
    instance = route_missing(instance)
    if admit == "first":  # just the requests that the baseline serves, each on the path that it takes
        admitted = {plan.request: [plan.path] for plan in asap(instance).accepted}
        instance = instance.with_paths(admitted.get(i, ()) for i in range(len(instance.requests)))
    paths = path_arrays(instance)
    choices = _choices(instance, paths, swaps, np.arange(len(paths.hops)))
    routes = Routes(
        blank_chains(instance, paths), paths.hops, paths.terms[paths.group], choices, np.arange(len(choices)), False
    )
    oldest = instance.slots if cutoff is None else min(cutoff, instance.slots)
    return partial(run_swap_asap, routes, swaps != "single", Physics(paths.hardware, swaps == "instant", oldest))


def ranked_asap(instance: Instance) -> Policy:
    """The policy that also ranks the requests."""
    paths = path_arrays(route_missing(instance))
    merit = paths.prob / (paths.hops + 1)
    choices = _choices(instance, paths, "single", np.argsort(-merit, kind="stable"))
    best = np.append(merit, 0)[choices].max(axis=1, initial=0)  # a choice of -1 reads the appended 0
    request = np.tile(np.argsort(-best, kind="stable"), TRIES)
    routes = Routes(
        blank_chains(instance, paths), paths.hops, paths.terms[paths.group], choices[request], request, True
    )
    return partial(run_swap_asap, routes, False, Physics(paths.hardware))


def _choices(instance: Instance, paths: Paths, swaps: str, order: np.ndarray) -> np.ndarray:
    """For each request, its paths that can reach the threshold, in this `order`."""
    if swaps == "single":
        viable = greatest_fidelities(paths, np.full_like(instance.memory(), 2)) > 0
    else:  # faster swaps reach further than any numerology does, so only its links and gates rule a path out
        gates = [paths.hardware.nodes["gate"][paths.nodes_of(p)[1:-1]].sum() for p in range(len(paths.hops))]
        viable = 0.25 + 0.75 * np.exp(-paths.losses.sum(axis=1) - gates) >= paths.thresholds()
    order = order[viable[order]]
    choices = np.full((len(instance.requests), np.bincount(paths.group).max(initial=0)), -1)
    for group, (first, size) in enumerate(zip(paths.first, paths.size)):
        own = order[paths.group[order] == group]
        choices[paths.members[first : first + size], : len(own)] = own
    return choices


@kernel
def run_swap_asap(
    routes: Routes, whole_runs: bool, physics: Physics, ledger: Ledger, rng: np.random.Generator, runs: np.ndarray
) -> None:
    """Fill `runs` with totals."""
    blanks, hops, terms, choices, request, frees = routes
    count, (nodes, slots) = len(choices), ledger.free.shape
    chains = np.empty((count, blanks.shape[1]), blanks.dtype)
    for totals in runs:
        path, done, room = np.full(count, -1), np.zeros(count, np.bool_), np.zeros(nodes, np.int64)
        for slot in range(1, slots + 1):
            for v in range(nodes):
                room[v] = ledger.free[v, slot - 1]
            # The tries under way keep their memory, if it is still there.
            for c in range(count):
                if path[c] >= 0 and slot > terms[path[c]]["deadline"]:
                    path[c] = -1
                if path[c] >= 0 and frees:
                    _drop_below_threshold(chains, c, hops[path[c]], terms[path[c]]["threshold"])
                if path[c] >= 0 and (done[request[c]] or not _bind(chains, c, hops[path[c]], frees, room)):
                    path[c] = -1
            # The others start on their first path that has room.
            for c in range(count):
                for n in range(choices.shape[1]):
                    p = choices[c, n]
                    if p < 0 or path[c] >= 0 or done[request[c]]:
                        break
                    if terms[p]["release"] <= slot <= terms[p]["deadline"] and _bind(blanks, p, hops[p], False, room):
                        path[c] = p
                        reset(chains, c, blanks, p)
            # Each try delivers, or else attempts and swaps what it can.
            for c in range(count):
                if path[c] < 0 or done[request[c]]:
                    continue
                length, threshold = hops[path[c]], terms[path[c]]["threshold"]
                _drop_below_threshold(chains, c, length, threshold)
                done[request[c]] = deliver(chains, c, length, slot, request[c], physics, ledger)
                if not done[request[c]]:
                    _give_orders(chains, c, length, whole_runs, frees)
                    if len(ledger.events):
                        log_chain(chains, c, length, slot, ledger)
                    for k in range(length):
                        if physics.instant and chains[c, k]["order"] & ATTEMPT:
                            attempt_link(chains, c, k, rng)
                    advance(chains, c, length, slot, physics, ledger, rng)
                    if physics.instant and fidelity_of(chains[c, 0]["loss"]) >= threshold:
                        done[request[c]] = deliver(chains, c, length, slot, request[c], physics, ledger)
        end_run(ledger, totals)


@kernel
def _bind(chains: np.ndarray, c: int, hops: int, frees: bool, room: np.ndarray) -> bool:
    """Take chain c's units from `room`, if they are there."""
    for taking in (False, True):  # first only look
        k = 0
        while k <= hops:
            node, units = chains[c, k]["node"], 2 if 0 < k < hops else 1
            if room[node] < units:
                return False
            if taking:
                room[node] -= units
            k = max(k + 1, chains[c, k]["reach"]) if frees else k + 1
    return True


@kernel
def _drop_below_threshold(chains: np.ndarray, c: int, hops: int, threshold: float) -> None:
    """Drop the pairs that are below the threshold."""
    for k in range(hops):
        cell = chains[c, k]
        if cell["reach"] and fidelity_of(cell["loss"]) < threshold:
            cell["reach"] = 0


@kernel
def _give_orders(chains: np.ndarray, c: int, hops: int, whole_runs: bool, frees: bool) -> None:
    """Attempt each link whose two qubits are free and bound to this chain, and match pairs from the source."""
    for k in range(hops):
        attempt = ATTEMPT if chains[c, k]["reach"] == 0 else 0
        swap = SWAP if whole_runs and k > 0 else 0
        chains[c, k]["order"] = attempt | swap
    for k in range(hops):
        far = chains[c, k]["reach"]
        if far:  # the pair uses a qubit of the link that ends at `far`, and swaps there if it has not at k
            for link in range(k if frees else far - 1, far):
                chains[c, link]["order"] &= ~ATTEMPT
            if chains[c, far]["reach"] and not chains[c, k]["order"] & SWAP:
                chains[c, far]["order"] |= SWAP
