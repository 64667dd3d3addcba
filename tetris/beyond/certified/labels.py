"""Exact pricing for LP (7), where fidelity and prices count together.

The recurrence is that of `kernels.recurrence`, but a state keeps a set of (loss, cost) labels in place of one value.
Decay and swapping are monotone in loss, so a label that another beats on both counts can be dropped. So can
one that misses the threshold or the wanted gain even if the rest of the path goes as well as it could.

A cost is that of one pair in expectation: a step that succeeds with probability q is paid for 1/q times. LP (7)
reserves memory once and never retries, so it prices under `certain_odds`; `simulation.bound` uses the true odds.
A finished pair never waits, nor does a link that is certain: that only loses fidelity and holds more memory.

A plan's second unit at a node may cost more than its first: the price of a unit is ``prices[σ - 1, node, t]``. In a
swap both ways round are tried, and the cheaper is the true one, in which the side that came later has σ = 2.

With purification a label also has its share of Pr(p), and a purified link may wait. Its use of memory rises and
falls, so σ no longer ensures that it fits beside the next link. Where two links could be too many for a node, a label
therefore notes when and how its link at that *end* was made, and beats only those that leave the next no more room.

On a long path the sets grow too large, so they may be held to a `width`. Two neighbours then become one label, with
the better of each count. That can only overstate a gain, so a bound made of gains stays true.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels.compiled import kernel
from ...kernels.paths import Odds, Paths, line_of, new_rows
from ...kernels.recurrence import scarce_nodes
from ...kernels.rows import Line, decay_between, fidelity_of, wait
from .purified import ROUNDS, WAYS, Links, link_units

# A label. An end is WAYS times the slot of its link's first attempt, plus its spare pairs; or 0 if it is not noted.
# SLOT has the pair's last step. LEFT and RIGHT are its children's places; a link has -1 and its spare pairs there.
LOSS, COST, SHARE, NEAR_END, FAR_END, SLOT, SPLIT, LEFT, RIGHT = FIELDS = range(9)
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


class _Swap(NamedTuple):
    """A swap at the path's node k: the `price` of its result's slot, its expected `tries`, and its gate's loss."""

    k: int
    node: int
    price: float
    tries: float
    gate: float


class _Room(NamedTuple):
    """The pair between nodes s and d in column t, and the `most` units that another link may want beside it."""

    memory: np.ndarray
    s: int
    d: int
    t: int
    most: int


@kernel
def price_path(
    paths: Paths,
    odds: Odds,
    links: Links,
    p: int,
    memory: np.ndarray,
    prices: np.ndarray,
    query: Query,
    pool: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Acceptable numerologies on path p, and their gains Pr(p)·F(m) - Σ θ·β.

    The last value counts the offers. It is infinite if they ran out, or if the labels did not fit into `pool`.
    Where labels were merged, a gain may be too high and a numerology may miss the threshold or not fit.
    """
    line, most = line_of(paths, p), links.loss.shape[2]
    nodes, hops, slots = line.nodes, paths.hops[p], memory.shape[1]
    scarce, noted = scarce_nodes(nodes, memory), np.zeros(hops + 1, np.int64)
    for k in range(1, hops):
        for t in range(slots):
            scarce[k] |= prices[1, nodes[k], t] > prices[0, nodes[k], t]
            noted[k] |= most > 1 and memory[nodes[k], t] < 2 * most
    least_loss, least_cost = _least_before(line, links.loss[p], odds.link[p], prices[0])
    place = np.zeros((hops + 1, hops + 1, 2, 2, slots, 2), np.int32)  # each state's range in the pool
    top: Any = np.int64(0)  # for a literal 0, numba would compile every helper a second time
    offers = 0
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            s, d = nodes[i], nodes[j]
            decay = decay_between(line.hardware, s, d)
            rest_loss = least_loss[hops] - least_loss[j] + least_loss[i]
            rest_cost = least_cost[hops] - least_cost[j] + least_cost[i]
            wanted = _Filter(paths.prob[p], line.threshold, query, rest_loss, rest_cost)
            for a in range(1 + scarce[i]):
                for b in range(1 + scarce[j]):
                    for t in range(line.release, line.deadline):
                        if memory[s, t] <= a or memory[d, t] <= b:
                            continue
                        start, here, room = top, prices[a, s, t] + prices[b, d, t], _Room(memory, s, d, t, most)
                        # The pair of slot t is a new link, or comes from a swap, or has waited.
                        if span == 1:
                            for spare in range(most):
                                slot, loss, share = t - ROUNDS[spare], links.loss[p, i, spare], links.share[p, i, spare]
                                if slot < line.release or loss == np.inf:
                                    continue
                                cost = here + _cost_of_making(room, prices, (a, b), spare) / odds.link[p, i]
                                if cost < np.inf and (spare == 0 or _is_promising(wanted, loss, cost, share)):
                                    end, made = float(WAYS * slot + spare), (float(t), float(i), -1.0, float(spare))
                                    label = loss, cost, share, noted[i] * end, noted[j] * end, *made
                                    top = _offer(pool, (start, top), query, room, label)
                        for k in range(i + 1, j):
                            swap = _Swap(k, nodes[k], here, 1 / odds.swap[p, k], line.hardware.nodes[nodes[k]]["gate"])
                            for c in range(1 + scarce[k]):
                                left = _labels(place, (i, k, a, c, t - 1))
                                right = _labels(place, (k, j, scarce[k] - c, b, t - 1))
                                swaps = (left[1] - left[0]) * (right[1] - right[0])
                                offers += 1 + swaps
                                if offers > query.offers:
                                    return new_rows(paths, 0), np.zeros(0), np.inf
                                if swaps:
                                    top = _offer_swaps(pool, (start, top), wanted, room, (left, right), swap)
                        before = _labels(place, (i, j, a, b, t - 1))
                        if span < hops and before[0] < before[1]:
                            is_certain = span == 1 and odds.link[p, i] == 1
                            top = _offer_waits(pool, (start, top), wanted, room, before, (here, is_certain))
                        if top == len(pool):
                            return new_rows(paths, 0), np.zeros(0), np.inf
                        if span < hops:  # whatever comes next, the pair decays for this slot
                            for x in range(start, top):
                                pool[x, LOSS] = wait(pool[x, LOSS], decay)
                        place[i, j, a, b, t, 0], place[i, j, a, b, t, 1] = start, top

    # Of the whole path's labels, turn those that are wanted into rows.
    whole = _Filter(paths.prob[p], line.threshold, query, 0.0, 0.0)
    rows, gains, count = new_rows(paths, top - _first_root(place, top)), np.zeros(top), 0
    for x in range(top - len(rows), top):
        if _is_promising(whole, pool[x, LOSS], pool[x, COST], pool[x, SHARE]):
            gains[count] = paths.prob[p] * pool[x, SHARE] * fidelity_of(pool[x, LOSS]) - pool[x, COST]
            _backtrack(pool, x, hops, rows[count])
            count += 1
    return rows[:count], gains[:count], float(offers)


@kernel
def _least_before(
    line: Line, losses: np.ndarray, link_prob: np.ndarray, prices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least loss and cost that the first k links add: each decays for one slot and is held for two."""
    loss, cost = np.zeros(len(line.nodes)), np.zeros(len(line.nodes))
    for k in range(len(line.losses)):
        u, v, least = line.nodes[k], line.nodes[k + 1], 1e300
        for t in range(line.release, line.deadline):
            least = min(least, (prices[u, t - 1] + prices[v, t - 1]) / link_prob[k] + prices[u, t] + prices[v, t])
        loss[k + 1] = loss[k] + wait(losses[k].min(), decay_between(line.hardware, u, v))
        cost[k + 1] = cost[k] + least
    return loss, cost


@kernel
def _cost_of_making(room: _Room, prices: np.ndarray, others: tuple[int, int], spare: int) -> float:
    """The price of what a new link has held until now, beside the `others` at its ends; infinite if it did not fit."""
    (memory, s, d, now, _), (a, b), cost = room, others, 0.0
    for age, t in enumerate(range(now - 1 - ROUNDS[spare], now)):
        units = link_units(spare, age)
        if memory[s, t] < units + a or memory[d, t] < units + b:
            return np.inf
        cost += prices[a, s, t] + prices[b, d, t] + (units - 1) * (prices[0, s, t] + prices[0, d, t])
    return cost


@kernel
def _labels(place: np.ndarray, state: tuple[int, int, int, int, int]) -> Range:
    """Where a state's labels lie in the pool."""
    i, j, a, b, t = state
    return place[i, j, a, b, t, 0], place[i, j, a, b, t, 1]


@kernel
def _is_promising(wanted: _Filter, loss: float, cost: float, share: float) -> bool:
    fidelity = fidelity_of(loss + wanted.rest_loss)
    gain = wanted.prob * share * fidelity - (cost + wanted.rest_cost)
    return fidelity >= wanted.threshold and gain > wanted.query.floor


@kernel
def _offer_swaps(
    pool: np.ndarray, own: Range, wanted: _Filter, room: _Room, sides: tuple[Range, Range], swap: _Swap
) -> int:
    """Offer every swap of a label on the left with one on the right. The new top."""
    (start, top), (left, right) = own, sides
    for x in range(left[0], left[1]):
        for y in range(right[0], right[1]):
            loss, share = pool[x, LOSS] + pool[y, LOSS] + swap.gate, pool[x, SHARE] * pool[y, SHARE]
            cost = swap.price + swap.tries * pool[x, COST] + swap.tries * pool[y, COST]
            ends = pool[x, FAR_END], pool[y, NEAR_END]
            if _is_promising(wanted, loss, cost, share) and _both_fit(room, swap.node, *ends):
                made = float(room.t), float(swap.k), float(x), float(y)
                label = loss, cost, share, pool[x, NEAR_END], pool[y, FAR_END], *made
                top = _offer(pool, (start, top), wanted.query, room, label)
    return top


@kernel
def _offer_waits(
    pool: np.ndarray, own: Range, wanted: _Filter, room: _Room, before: Range, terms: tuple[float, bool]
) -> int:
    """Offer each label of the slot `before`, kept for this one at a price, unless it is a certain link. The new top."""
    (start, top), (price, is_certain) = own, terms
    for x in range(before[0], before[1]):
        loss, cost, share = pool[x, LOSS], price + pool[x, COST], pool[x, SHARE]
        if not (is_certain and pool[x, RIGHT] == 0) and _is_promising(wanted, loss, cost, share):
            made = pool[x, NEAR_END], pool[x, FAR_END], pool[x, SLOT], pool[x, SPLIT], pool[x, LEFT], pool[x, RIGHT]
            top = _offer(pool, (start, top), wanted.query, room, (loss, cost, share, *made))
    return top


# The next few run for every label. Each has one way out, for numba would otherwise count its references to the arrays,
# which doubles the time.


@kernel
def _offer(pool: np.ndarray, own: Range, query: Query, room: _Room, label: tuple) -> int:
    """Add a label to the set `own`, dropping what is beaten unless every one is wanted. The new top."""
    start, top = own
    x, ours, is_new = top if query.every else start, label[:5], top < len(pool)
    while is_new & (x < top):
        theirs = pool[x, LOSS], pool[x, COST], pool[x, SHARE], pool[x, NEAR_END], pool[x, FAR_END]
        is_new = not _beats(room, theirs, ours)
        if is_new and _beats(room, ours, theirs):
            top -= 1
            for field in range(pool.shape[1]):
                pool[x, field] = pool[top, field]
        else:
            x += 1
    if is_new and top - start == query.width and not query.every:
        _merge(pool, (start, top), label)
    elif is_new:
        _write(pool, top, label)
        top += 1
    return top


@kernel
def _beats(room: _Room, one: tuple, other: tuple) -> bool:
    """Whether whatever gains when built on the `other` label gains as much on this `one`.

    A plan that gains is worth more than it costs, so a greater share makes up for a cost that is greater in proportion.
    At each end, it must so far have left the next link as much room as the other has, or enough.
    """
    beats = (
        one[LOSS] <= other[LOSS] and one[SHARE] >= other[SHARE] and one[COST] * other[SHARE] <= other[COST] * one[SHARE]
    )
    for t in range(room.t if beats and one[NEAR_END:] != other[NEAR_END:] else 0):
        beats &= _held(one[NEAR_END], t) <= max(_held(other[NEAR_END], t), room.memory[room.s, t] - room.most)
        beats &= _held(one[FAR_END], t) <= max(_held(other[FAR_END], t), room.memory[room.d, t] - room.most)
    return beats


@kernel
def _both_fit(room: _Room, v: int, one: float, other: float) -> bool:
    """Whether node v has had room for both of the ends that meet there."""
    fit = True
    for t in range(room.t if one and other else 0):
        fit &= _held(one, t) + _held(other, t) <= room.memory[v, t]
    return fit


@kernel
def _held(end: float, t: int) -> int:
    """The units that an end holds in column t."""
    slot, spare = divmod(int(end), WAYS)
    return link_units(spare, t + 1 - slot) if slot else 0


@kernel
def _merge(pool: np.ndarray, own: Range, label: tuple) -> None:
    """Of a label and the one nearest to it in loss, keep the cheaper, and credit it with the other's merits."""
    nearest = own[0]
    for x in range(own[0], own[1]):
        if abs(pool[x, LOSS] - label[LOSS]) < abs(pool[nearest, LOSS] - label[LOSS]):
            nearest = x
    loss, share = min(pool[nearest, LOSS], label[LOSS]), max(pool[nearest, SHARE], label[SHARE])
    if label[COST] < pool[nearest, COST]:
        _write(pool, nearest, label)
    pool[nearest, LOSS], pool[nearest, SHARE], pool[nearest, NEAR_END], pool[nearest, FAR_END] = loss, share, 0, 0


@kernel
def _write(pool: np.ndarray, x: int, label: tuple) -> None:
    pool[x, LOSS], pool[x, COST], pool[x, SHARE], pool[x, NEAR_END], pool[x, FAR_END] = label[:5]
    pool[x, SLOT], pool[x, SPLIT], pool[x, LEFT], pool[x, RIGHT] = label[5:]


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
            spare = int(pool[x, RIGHT])
            row[k]["entangle"], row[k]["spare"] = slot - ROUNDS[spare], spare
        else:
            row[k]["release"] = slot
            pending.append(int(pool[x, LEFT]))
            pending.append(int(pool[x, RIGHT]))
