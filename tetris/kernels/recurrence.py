"""The paper's three dynamic programs, which are one recurrence.

Let g(t, (s,d), (σs,σd)) be the least value of a pair (s,d) that exists in slot t, where s has at least σs
units in every slot in which it holds its qubit, and d at least σd. With W for a slot's decay and β for prices,

    g(t, (s,d)) = βᵗs + βᵗd + min( loss(s,d) + βᵗ⁻¹s + βᵗ⁻¹d,                  a link, attempted in t - 1
                                   W g(t-1, (s,k)) + W g(t-1, (k,d)),          a swap at k in t - 1
                                   W g(t-1, (s,d)) )                           a wait

In a swap, the side that reached k last needs σ = 2 there; both ways round are tried (Eqs. 14, 18, 21).

- Eqs. 12-14, `paper.recurrences.f_hat`: no losses, no decay, and β the dual prices.
- Eqs. 16-18, `paper.recurrences.f`: the links' losses (see `rows`), Eq. 5 as W, and no prices.
- Eqs. 19-21, `paper.recurrences.f_bar`: as the first, with β = 1/c.

`optimise` and then `backtrack` give the very numerology that those do, but leave the threshold to the caller.
Below, s, k and d are the path's nodes number i, k and j; a is σs - 1 and b is σd - 1; and t is a column, a slot less 1.

Beyond the paper, W depends on the pair's ends, a swap adds its gate's loss, and a request has a window of slots.

A path of h hops takes O(h³·|T|) steps.
"""

from typing import NamedTuple

import numpy as np

from .compiled import kernel
from .rows import Line, decay_between, wait

TIE = 1e-12  # values this close, relatively, are equal, and the first is taken


class Goal(NamedTuple):
    """What to optimise. `sign` -1 seeks the greatest loss, the only case where `links_wait` matters."""

    priced: bool = False
    sign: float = 1.0
    links_wait: bool = True


FIDELITY, COST = Goal(), Goal(priced=True)


class Workspace(NamedTuple):
    """What the recurrence reads, and the `new_table` that it fills."""

    memory: np.ndarray  # [node, t]
    prices: np.ndarray  # [node, t]
    table: np.ndarray  # [i, j, a, b, t]


@kernel
def new_table(hops: int, slots: int) -> np.ndarray:
    """Room for W g on a path of up to so many hops."""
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
def optimise(goal: Goal, line: Line, space: Workspace) -> float:
    """Fill the table, shorter pairs first, and return the best root's entry, infinite if none fits."""
    if goal.priced and _is_ample(line.nodes, space.memory):
        _fill_with_costs(line, space.prices, space.table)
    else:
        _fill(goal, line, space)
    best = np.inf
    for t in range(line.release, line.deadline):
        best = min(best, space.table[0, len(line.nodes) - 1, 0, 0, t])
    return best


@kernel
def _gate_loss(goal: Goal, line: Line, k: int) -> float:
    return 0.0 if goal.priced else goal.sign * line.hardware.nodes[line.nodes[k]]["gate"]


@kernel
def _fill(goal: Goal, line: Line, space: Workspace) -> None:
    (memory, prices, table), (nodes, losses, hardware, release, deadline, _) = space, line
    hops, scarce = len(nodes) - 1, scarce_nodes(nodes, memory)
    for span in range(1, hops + 1):
        is_link = span == 1
        may_wait = not is_link or hops == 1 or goal.links_wait
        for i in range(hops + 1 - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            decay = decay_between(hardware, s, d)
            for a in range(1 + scarce[i]):
                for b in range(1 + scarce[j]):
                    # h (Eqs. 14, 18, 21): for every slot, the best swap in the slot before.
                    for t in range(deadline):
                        table[i, j, a, b, t] = np.inf
                    for k in range(i + 1, j):
                        gate = _gate_loss(goal, line, k)
                        for left in range(1 + scarce[k]):
                            right = scarce[k] - left
                            for t in range(deadline - 1):
                                swapped = table[i, k, a, left, t] + table[k, j, right, b, t] + gate
                                table[i, j, a, b, t + 1] = min(table[i, j, a, b, t + 1], swapped)
                    # g (Eqs. 13, 17, 20): the best of that swap, a wait and an attempt; then the slot's price or decay.
                    waited = np.inf
                    for t in range(release, deadline):
                        value = min(table[i, j, a, b, t], waited)
                        if is_link and memory[s, t - 1] > a and memory[d, t - 1] > b:
                            fresh = prices[s, t - 1] + prices[d, t - 1] if goal.priced else losses[i]
                            value = min(value, goal.sign * fresh)
                        if value == np.inf or memory[s, t] <= a or memory[d, t] <= b:
                            value = np.inf
                        elif goal.priced:
                            value += prices[s, t] + prices[d, t]
                        else:
                            value = goal.sign * wait(goal.sign * value, decay)
                        table[i, j, a, b, t] = value
                        waited = value if may_wait else np.inf


@kernel
def _is_ample(nodes: np.ndarray, memory: np.ndarray) -> bool:
    """Whether every node has two units in every slot, so that any numerology fits."""
    for v in nodes:
        for t in range(memory.shape[1]):
            if memory[v, t] < 2:
                return False
    return True


@kernel
def _fill_with_costs(line: Line, prices: np.ndarray, table: np.ndarray) -> None:
    """Equals `_fill` for `COST` on ample memory, and is three times as fast. FNPR spends most of its time here."""
    nodes = line.nodes
    for span in range(1, len(nodes)):
        for i in range(len(nodes) - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            table[i, j, 0, 0, 0] = value = np.inf
            for t in range(1, prices.shape[1]):
                made = prices[s, t - 1] + prices[d, t - 1] if span == 1 and t >= line.release else np.inf
                for k in range(np.uint64(i + 1), np.uint64(j)):  # unsigned, so numba need not test for k < 0
                    made = min(made, table[i, k, 0, 0, t - 1] + table[k, j, 0, 0, t - 1])
                value = min(made, value) + (prices[s, t] + prices[d, t])
                table[i, j, 0, 0, t] = value


@kernel
def _better(value: float, best: float) -> bool:
    return value + TIE * abs(value) < best


@kernel
def backtrack(goal: Goal, line: Line, space: Workspace, row: np.ndarray) -> None:
    """Eqs. 12, 16, 19: write the best root's numerology into `row`, from a table that `optimise` filled.

    Ties go to the earliest delivery, then to making a pair rather than keeping one, then to the first k.
    """
    (memory, prices, table), nodes, losses = space, line.nodes, line.losses
    hops, scarce = len(nodes) - 1, scarce_nodes(nodes, memory)
    root = line.release
    for t in range(line.release, line.deadline):
        if _better(table[0, hops, 0, 0, t], table[0, hops, 0, 0, root]):
            root = t
    row[0]["release"] = row[hops]["release"] = root + 1
    pending, top = [(0, hops, 0, 0, root)] * hops, 1  # a stack of fixed size, since `append` and `pop` keep resizing
    while top:
        top -= 1
        i, j, a, b, t = pending[top]
        s, d = nodes[i], nodes[j]
        best, split, side = np.inf, 0, 0
        if j == i + 1 and memory[s, t - 1] > a and memory[d, t - 1] > b:
            best = goal.sign * (prices[s, t - 1] + prices[d, t - 1] if goal.priced else losses[i])
        for k in range(i + 1, j):
            for left in range(1 + scarce[k]):
                swapped = (
                    table[i, k, a, left, t - 1] + table[k, j, scarce[k] - left, b, t - 1] + _gate_loss(goal, line, k)
                )
                if _better(swapped, best):
                    best, split, side = swapped, k, left
        if (j > i + 1 or hops == 1 or goal.links_wait) and _better(table[i, j, a, b, t - 1], best):
            pending[top] = i, j, a, b, t - 1
            top += 1
        elif j == i + 1:
            row[i]["entangle"] = t
        else:
            row[split]["release"] = t
            pending[top] = i, split, a, side, t - 1
            pending[top + 1] = split, j, scarce[split] - side, b, t - 1
            top += 2
