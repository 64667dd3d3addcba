"""The `swap-asap` policy: bind a path's memory, retry every free link, and swap as soon as possible.

Waiting requests are admitted in order, each on the first of its paths that can reach the threshold and has two
free units at every inner node and one at each end. They keep these until delivery. Should a node's memory
shrink below what is bound, the requests that come last lose their pairs and wait again.
"""

import numpy as np

from ..kernels.compiled import kernel
from ..kernels.rows import fidelity_of
from .world import ATTEMPT, SWAP, Ledger, Rules, advance, attempt, deliver, record, reset, settle


@kernel
def react(
    blanks: np.ndarray,
    hops: np.ndarray,
    choices: np.ndarray,
    whole_runs: bool,
    rules: Rules,
    ledger: Ledger,
    rng: np.random.Generator,
    runs: np.ndarray,
) -> None:
    """Fill `runs` with totals. Request i, which is chain i, may take the paths ``choices[i]`` (-1 for none)."""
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
