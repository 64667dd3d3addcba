"""Beyond the paper: exact pricing for LP (7), where fidelity and prices count together.

The recurrence is that of `kernels.recurrence`, but a state keeps a set of (loss, cost) labels in place of one value.
Decay and swapping are monotone in loss, so a label that another beats on both counts can be dropped. So can
one that misses the threshold or the wanted gain even if the rest of the path goes as well as it could.

A cost is that of one pair in expectation: a step that succeeds with probability q is paid for 1/q times. LP (7)
reserves memory once and never retries, so it prices under `certain_odds`; `simulation.bound` uses the true odds.
A finished pair never waits, nor does a link that is certain: that only loses fidelity and holds more memory.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiled import kernel
from ...kernels.paths import Odds, Paths, new_rows, nodes_and_losses
from ...kernels.recurrence import scarce_nodes
from ...kernels.rows import fidelity_of, wait

LOSS, COST, SLOT, SPLIT, LEFT, RIGHT = range(6)  # a label; LEFT and RIGHT are its children's places, or -1
Range = tuple[int, int]  # a set of labels is ``pool[start:top]``


class _Filter(NamedTuple):
    """Which labels of one pair are worth keeping. The rest of the path adds at least `rest_loss` and `rest_cost`."""

    prob: float
    threshold: float
    floor: float
    every: bool
    rest_loss: float
    rest_cost: float


@kernel
def price_path(
    paths: Paths,
    odds: Odds,
    p: int,
    memory: np.ndarray,
    prices: np.ndarray,
    floor: float,
    every: bool,
    pool: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Acceptable numerologies on path p whose gain Pr(p)·F(m) - Σ θ·β is above `floor`, and those gains.

    These are all such numerologies if `every`, and else each delivery slot's Pareto set, which holds the
    greatest gain. The last value is False if the labels did not fit into `pool`.
    """
    nodes, losses = nodes_and_losses(paths, p)
    hops, slots, scarce = len(losses), memory.shape[1], scarce_nodes(nodes, memory)
    least_loss, least_cost = _least_before(paths, p, odds.link[p], prices)
    place = np.zeros((hops + 1, hops + 1, 2, 2, slots, 2), np.int32)  # each state's range in the pool
    top = 0
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            rest_loss = least_loss[hops] - least_loss[j] + least_loss[i]
            rest_cost = least_cost[hops] - least_cost[j] + least_cost[i]
            wanted = _Filter(paths.prob[p], paths.threshold, floor, every, rest_loss, rest_cost)
            may_wait = span < hops and (span > 1 or odds.link[p, i] < 1)
            for a in range(1 + scarce[i]):
                for b in range(1 + scarce[j]):
                    for t in range(1, slots):
                        if memory[s, t] <= a or memory[d, t] <= b:
                            continue
                        start, here = top, prices[s, t] + prices[d, t]
                        # The pair of slot t is a new link, or comes from a swap, or has waited.
                        if span == 1 and memory[s, t - 1] > a and memory[d, t - 1] > b:
                            cost = here + prices[s, t - 1] / odds.link[p, i] + prices[d, t - 1] / odds.link[p, i]
                            top = _offer(pool, start, top, every, (losses[i], cost, t, i, -1, -1))
                        for k in range(i + 1, j):
                            swap = here, t, k, 1 / odds.swap[p, k]
                            for c in range(1 + scarce[k]):
                                left = _labels(place, (i, k, a, c, t - 1))
                                right = _labels(place, (k, j, scarce[k] - c, b, t - 1))
                                top = _offer_swaps(pool, (start, top), wanted, (left, right), swap)
                        if may_wait:
                            top = _offer_waits(pool, (start, top), wanted, _labels(place, (i, j, a, b, t - 1)), here)
                        if top == len(pool):
                            return new_rows(paths, 0), np.zeros(0), False
                        if span < hops:  # whatever comes next, the pair decays for this slot
                            for x in range(start, top):
                                pool[x, LOSS] = wait(pool[x, LOSS], paths.decay)
                        place[i, j, a, b, t, 0], place[i, j, a, b, t, 1] = start, top

    # Of the whole path's labels, turn those that are wanted into rows.
    whole = _Filter(paths.prob[p], paths.threshold, floor, every, 0.0, 0.0)
    rows, gains, count = new_rows(paths, top - _first_root(place, top)), np.zeros(top), 0
    for x in range(top - len(rows), top):
        if _is_promising(whole, pool[x, LOSS], pool[x, COST]):
            gains[count] = paths.prob[p] * fidelity_of(pool[x, LOSS]) - pool[x, COST]
            _backtrack(pool, x, hops, rows[count])
            count += 1
    return rows[:count], gains[:count], True


@kernel
def _least_before(paths: Paths, p: int, link_prob: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least loss and cost that the first k links add: each decays for one slot and is held for two."""
    nodes, losses = nodes_and_losses(paths, p)
    loss, cost = np.zeros(len(nodes)), np.zeros(len(nodes))
    for k in range(len(losses)):
        u, v, least = nodes[k], nodes[k + 1], 1e300
        for t in range(1, prices.shape[1]):
            least = min(least, (prices[u, t - 1] + prices[v, t - 1]) / link_prob[k] + prices[u, t] + prices[v, t])
        loss[k + 1], cost[k + 1] = loss[k] + wait(losses[k], paths.decay), cost[k] + least
    return loss, cost


@kernel
def _labels(place: np.ndarray, state: tuple[int, int, int, int, int]) -> Range:
    """Where a state's labels lie in the pool."""
    i, j, a, b, t = state
    return place[i, j, a, b, t, 0], place[i, j, a, b, t, 1]


@kernel
def _is_promising(wanted: _Filter, loss: float, cost: float) -> bool:
    fidelity = fidelity_of(loss + wanted.rest_loss)
    return fidelity >= wanted.threshold and wanted.prob * fidelity - (cost + wanted.rest_cost) > wanted.floor


@kernel
def _offer_swaps(
    pool: np.ndarray, own: Range, wanted: _Filter, sides: tuple[Range, Range], swap: tuple[float, int, int, float]
) -> int:
    """Offer every swap of a label on the left with one on the right. The new top."""
    (start, top), (left, right), (price, t, k, tries) = own, sides, swap
    for x in range(left[0], left[1]):
        for y in range(right[0], right[1]):
            loss, cost = pool[x, LOSS] + pool[y, LOSS], price + tries * pool[x, COST] + tries * pool[y, COST]
            if _is_promising(wanted, loss, cost):
                top = _offer(pool, start, top, wanted.every, (loss, cost, t, k, x, y))
        if top == len(pool):
            break
    return top


@kernel
def _offer_waits(pool: np.ndarray, own: Range, wanted: _Filter, before: Range, price: float) -> int:
    """Offer each label of the slot `before`, kept for this one at its `price`. The new top."""
    start, top = own
    for x in range(before[0], before[1]):
        loss, cost = pool[x, LOSS], price + pool[x, COST]
        if _is_promising(wanted, loss, cost):
            made = int(pool[x, SLOT]), int(pool[x, SPLIT]), int(pool[x, LEFT]), int(pool[x, RIGHT])
            top = _offer(pool, start, top, wanted.every, (loss, cost, *made))
    return top


@kernel
def _offer(pool: np.ndarray, start: int, top: int, every: bool, label: tuple) -> int:
    """Add a label to the set ``pool[start:top]``, dropping what is beaten unless `every`. The new top."""
    if top == len(pool):
        return top
    x = top if every else start
    while x < top:
        if pool[x, LOSS] <= label[0] and pool[x, COST] <= label[1]:
            return top
        if pool[x, LOSS] >= label[0] and pool[x, COST] >= label[1]:
            top -= 1
            for field in range(pool.shape[1]):
                pool[x, field] = pool[top, field]
        else:
            x += 1
    pool[top, LOSS], pool[top, COST], pool[top, SLOT], pool[top, SPLIT], pool[top, LEFT], pool[top, RIGHT] = label
    return top + 1


@kernel
def _first_root(place: np.ndarray, top: int) -> int:
    """Where the whole path's labels, the last to be made, begin."""
    for t in range(place.shape[4]):
        top -= place[0, -1, 0, 0, t, 1] - place[0, -1, 0, 0, t, 0]
    return top


@kernel
def _backtrack(pool: np.ndarray, root: int, hops: int, row: np.ndarray) -> None:
    """Write the numerology of the label `root` into `row`."""
    row[0]["release"] = row[hops]["release"] = int(pool[root, SLOT]) + 1
    pending = [root]
    while pending:
        x = pending.pop()
        k, slot = int(pool[x, SPLIT]), int(pool[x, SLOT])
        if pool[x, LEFT] < 0:
            row[k]["entangle"] = slot
        else:
            row[k]["release"] = slot
            pending.append(int(pool[x, LEFT]))
            pending.append(int(pool[x, RIGHT]))
