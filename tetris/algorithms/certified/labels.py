"""Beyond the paper: exact pricing for LP (7), where fidelity and prices count together.

The recurrence is that of `kernels.recurrence`, but a state keeps a set of (loss, cost) labels in place of one value.
Decay and swapping are monotone in loss, so a label that another beats on both counts can be dropped. So can
one that misses the threshold or the wanted gain even if the rest of the path goes as well as it could.

A cost is that of one pair in expectation: a step that succeeds with probability q is paid for 1/q times. LP (7)
reserves memory once and never retries, so it prices under `certain_odds`; `simulation.bound` uses the true odds.
A finished pair never waits, nor does a link that is certain: that only loses fidelity and holds more memory.

A plan's second unit at a node may cost more than its first: the price of a unit is ``prices[σ - 1, node, t]``. In a
swap both ways round are tried, and the cheaper is the true one, in which the side that came later has σ = 2.

On a long path the sets grow too large, so they may be held to a `width`. Two neighbours then become one label, with
the loss of one and the cost of the other. That can only overstate a gain, so a bound made of gains stays true.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiled import kernel
from ...kernels.paths import Odds, Paths, new_rows, nodes_and_losses
from ...kernels.recurrence import scarce_nodes
from ...kernels.rows import fidelity_of, wait

LOSS, COST, SLOT, SPLIT, LEFT, RIGHT = range(6)  # a label; LEFT and RIGHT are its children's places, or -1
Range = tuple[int, int]  # a set of labels is ``pool[start:top]``


class Query(NamedTuple):
    """Which numerologies `price_path` is to find, and how hard it may try."""

    floor: float  # only those of greater gain
    every: bool  # all of them, or else each delivery slot's Pareto set, which holds the greatest gain
    width: int  # the most labels in a Pareto set
    offers: float  # the most labels to try


class _Filter(NamedTuple):
    """Which labels of one pair are worth keeping. The rest of the path adds at least `rest_loss` and `rest_cost`."""

    prob: float
    threshold: float
    query: Query
    rest_loss: float
    rest_cost: float


@kernel
def price_path(
    paths: Paths, odds: Odds, p: int, memory: np.ndarray, prices: np.ndarray, query: Query, pool: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Acceptable numerologies on path p, and their gains Pr(p)·F(m) - Σ θ·β.

    The last value counts the offers. It is infinite if they ran out, or if the labels did not fit into `pool`.
    Where labels were merged, a gain may be too high and a numerology may miss the threshold.
    """
    nodes, losses = nodes_and_losses(paths, p)
    hops, slots, scarce = len(losses), memory.shape[1], scarce_nodes(nodes, memory)
    for k in range(1, hops):
        for t in range(slots):
            scarce[k] |= prices[1, nodes[k], t] > prices[0, nodes[k], t]
    least_loss, least_cost = _least_before(paths, p, odds.link[p], prices[0])
    place = np.zeros((hops + 1, hops + 1, 2, 2, slots, 2), np.int32)  # each state's range in the pool
    top = offers = 0
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            rest_loss = least_loss[hops] - least_loss[j] + least_loss[i]
            rest_cost = least_cost[hops] - least_cost[j] + least_cost[i]
            wanted = _Filter(paths.prob[p], paths.threshold, query, rest_loss, rest_cost)
            may_wait = span < hops and (span > 1 or odds.link[p, i] < 1)
            for a in range(1 + scarce[i]):
                for b in range(1 + scarce[j]):
                    for t in range(1, slots):
                        if memory[s, t] <= a or memory[d, t] <= b:
                            continue
                        start, here = top, prices[a, s, t] + prices[b, d, t]
                        # The pair of slot t is a new link, or comes from a swap, or has waited.
                        if span == 1 and memory[s, t - 1] > a and memory[d, t - 1] > b:
                            cost = here + (prices[a, s, t - 1] + prices[b, d, t - 1]) / odds.link[p, i]
                            top = _offer(pool, start, top, query, (losses[i], cost, t, i, -1, -1))
                        for k in range(i + 1, j):
                            swap = here, t, k, 1 / odds.swap[p, k]
                            for c in range(1 + scarce[k]):
                                left = _labels(place, (i, k, a, c, t - 1))
                                right = _labels(place, (k, j, scarce[k] - c, b, t - 1))
                                offers += 1 + (left[1] - left[0]) * (right[1] - right[0])
                                if offers > query.offers:
                                    return new_rows(paths, 0), np.zeros(0), np.inf
                                top = _offer_swaps(pool, (start, top), wanted, (left, right), swap)
                        if may_wait:
                            top = _offer_waits(pool, (start, top), wanted, _labels(place, (i, j, a, b, t - 1)), here)
                        if top == len(pool):
                            return new_rows(paths, 0), np.zeros(0), np.inf
                        if span < hops:  # whatever comes next, the pair decays for this slot
                            for x in range(start, top):
                                pool[x, LOSS] = wait(pool[x, LOSS], paths.decay)
                        place[i, j, a, b, t, 0], place[i, j, a, b, t, 1] = start, top

    # Of the whole path's labels, turn those that are wanted into rows.
    whole = _Filter(paths.prob[p], paths.threshold, query, 0.0, 0.0)
    rows, gains, count = new_rows(paths, top - _first_root(place, top)), np.zeros(top), 0
    for x in range(top - len(rows), top):
        if _is_promising(whole, pool[x, LOSS], pool[x, COST]):
            gains[count] = paths.prob[p] * fidelity_of(pool[x, LOSS]) - pool[x, COST]
            _backtrack(pool, x, hops, rows[count])
            count += 1
    return rows[:count], gains[:count], float(offers)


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
    gain = wanted.prob * fidelity - (cost + wanted.rest_cost)
    return fidelity >= wanted.threshold and gain > wanted.query.floor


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
                top = _offer(pool, start, top, wanted.query, (loss, cost, t, k, x, y))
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
            top = _offer(pool, start, top, wanted.query, (loss, cost, *made))
    return top


@kernel
def _offer(pool: np.ndarray, start: int, top: int, query: Query, label: tuple) -> int:
    """Add a label to the set ``pool[start:top]``, dropping what is beaten unless every one is wanted. The new top."""
    if top == len(pool):
        return top
    x = top if query.every else start
    while x < top:
        if pool[x, LOSS] <= label[0] and pool[x, COST] <= label[1]:
            return top
        if pool[x, LOSS] >= label[0] and pool[x, COST] >= label[1]:
            top -= 1
            for field in range(pool.shape[1]):
                pool[x, field] = pool[top, field]
        else:
            x += 1
    if top - start == query.width and not query.every:
        _merge(pool, (start, top), label)
        return top
    _write(pool, top, label)
    return top + 1


@kernel
def _merge(pool: np.ndarray, own: Range, label: tuple) -> None:
    """Of a label and the one nearest to it in loss, keep the cheaper, and credit it with the other's lower loss."""
    nearest = own[0]
    for x in range(own[0], own[1]):
        if abs(pool[x, LOSS] - label[0]) < abs(pool[nearest, LOSS] - label[0]):
            nearest = x
    loss = min(pool[nearest, LOSS], label[0])
    if label[1] < pool[nearest, COST]:
        _write(pool, nearest, label)
    pool[nearest, LOSS] = loss


@kernel
def _write(pool: np.ndarray, x: int, label: tuple) -> None:
    pool[x, LOSS], pool[x, COST], pool[x, SLOT], pool[x, SPLIT], pool[x, LEFT], pool[x, RIGHT] = label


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
