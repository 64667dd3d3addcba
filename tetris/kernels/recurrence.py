"""The paper's three dynamic programs, which are one recurrence.

Let g(t, (s,d), (σs,σd)) be the least value of a pair (s,d) that exists in slot t, where s has at least σs
units in every slot in which it holds its qubit, and d at least σd. With W for a slot's decay and β for prices,

    g(t, (s,d)) = βᵗs + βᵗd + min( loss(s,d) + βᵗ⁻¹s + βᵗ⁻¹d,                  a link, attempted in t - 1
                                   W g(t-1, (s,k)) + W g(t-1, (k,d)),          a swap at k in t - 1
                                   W g(t-1, (s,d)) )                           a wait

In a swap, the side that reached k last needs σ = 2 there; both ways round are tried (Eqs. 14, 18, 21).

- Eqs. 12-14, the separation oracle: no losses, no decay, and β the dual prices.
- Eqs. 16-18, the greatest fidelity: the links' losses (see `rows`), Eq. 5 as W, and no prices.
- Eqs. 19-21, the least resource cost: as the oracle, with β = 1/c.

A path of h hops takes O(h³·|T|) steps.
"""

from typing import NamedTuple

import numpy as np

from .compiled import kernel
from .rows import Decay, wait

TIE = 1e-12  # values this close, relatively, are equal, and the first is taken


class Goal(NamedTuple):
    """What to optimise. `sign` -1 seeks the greatest loss, the only case where `links_wait` matters."""

    decay: Decay
    priced: bool = False
    sign: float = 1.0
    links_wait: bool = True


COST = Goal(Decay(0.0, 1.0, 0.25, 0.75), priced=True)


@kernel
def new_table(hops: int, slots: int) -> np.ndarray:
    """Room for W g, indexed by the positions of s and d, σs - 1, σd - 1 and t - 1."""
    return np.empty((hops + 1, hops + 1, 2, 2, slots))


@kernel
def scarce_nodes(nodes: np.ndarray, memory: np.ndarray) -> np.ndarray:
    """1 where σ = 2 differs from σ = 1: at an inner node that has exactly one unit in some slot."""
    scarce = np.zeros(len(nodes), np.int64)
    for k in range(1, len(nodes) - 1):
        for t in range(memory.shape[1]):
            scarce[k] |= memory[nodes[k], t] == 1
    return scarce


@kernel
def optimise(
    goal: Goal, nodes: np.ndarray, losses: np.ndarray, memory: np.ndarray, prices: np.ndarray, table: np.ndarray
) -> float:
    """Fill `table` (Eqs. 13-14, 17-18, 20-21) and return the best root's entry, infinite if none fits."""
    hops, slots = len(nodes) - 1, memory.shape[1]
    scarce = scarce_nodes(nodes, memory)
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            for a in range(1 + scarce[i]):
                for b in range(1 + scarce[j]):
                    for t in range(slots):
                        table[i, j, a, b, t] = np.inf
                    for k in range(i + 1, j):
                        for c in range(1 + scarce[k]):
                            other = scarce[k] - c
                            for t in range(slots - 1):
                                swapped = table[i, k, a, c, t] + table[k, j, other, b, t]
                                table[i, j, a, b, t + 1] = min(table[i, j, a, b, t + 1], swapped)
                    waited = np.inf
                    for t in range(1, slots):
                        value = min(table[i, j, a, b, t], waited)
                        if span == 1 and memory[s, t - 1] > a and memory[d, t - 1] > b:
                            fresh = prices[s, t - 1] + prices[d, t - 1] if goal.priced else losses[i]
                            value = min(value, goal.sign * fresh)
                        if value == np.inf or memory[s, t] <= a or memory[d, t] <= b:
                            value = np.inf
                        elif goal.priced:
                            value += prices[s, t] + prices[d, t]
                        else:
                            value = goal.sign * wait(goal.sign * value, goal.decay)
                        table[i, j, a, b, t] = value
                        waited = value if span > 1 or hops == 1 or goal.links_wait else np.inf
    best = np.inf
    for t in range(slots):
        best = min(best, table[0, hops, 0, 0, t])
    return best


@kernel
def _better(value: float, best: float) -> bool:
    return value + TIE * abs(value) < best


@kernel
def trace(
    goal: Goal,
    nodes: np.ndarray,
    losses: np.ndarray,
    memory: np.ndarray,
    prices: np.ndarray,
    table: np.ndarray,
    row: np.ndarray,
) -> None:
    """Eqs. 12, 16, 19: write the best root's numerology into `row`, from a table that `optimise` filled.

    Ties go to the earliest delivery, then to making a pair rather than keeping one, then to the first k.
    """
    hops, scarce = len(nodes) - 1, scarce_nodes(nodes, memory)
    root = 0
    for t in range(memory.shape[1]):
        if _better(table[0, hops, 0, 0, t], table[0, hops, 0, 0, root]):
            root = t
    row[0] = row[2 * hops] = root + 1
    pending = [(0, hops, 0, 0, root)]
    while pending:
        i, j, a, b, t = pending.pop()
        s, d = nodes[i], nodes[j]
        best, split, side = np.inf, 0, 0
        if j == i + 1 and memory[s, t - 1] > a and memory[d, t - 1] > b:
            best = goal.sign * (prices[s, t - 1] + prices[d, t - 1] if goal.priced else losses[i])
        for k in range(i + 1, j):
            for c in range(1 + scarce[k]):
                swapped = table[i, k, a, c, t - 1] + table[k, j, scarce[k] - c, b, t - 1]
                if _better(swapped, best):
                    best, split, side = swapped, k, c
        if (j > i + 1 or hops == 1 or goal.links_wait) and _better(table[i, j, a, b, t - 1], best):
            pending.append((i, j, a, b, t - 1))
        elif j == i + 1:
            row[2 * i + 1] = t
        else:
            row[2 * split] = t
            pending.append((i, split, a, side, t - 1))
            pending.append((split, j, scarce[split] - side, b, t - 1))
