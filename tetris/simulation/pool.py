"""The protocol for pairs that belong to no request: any two that meet on a path can be joined.

A pair is known by its *segment*, the stretch of a path that it spans. Paths that run together share their segments,
unless their requests are released in different slots.
In each slot a policy calls `order_wait`, `order_swap` and `order_attempt`, and every pair without an order is dropped.
`carry_out` then does as ordered. It alone draws random numbers, so the policy cannot see what will succeed.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import kernel
from ..kernels.paths import Paths
from ..kernels.rows import fidelity_of
from .world import ATTEMPTED, FAILED_ATTEMPT, FAILED_SWAP, HELD, SWAPPED, Ledger, Physics, aged, log_event

# An order should leave a pair on `segment`. A swap at `node` joins a pair of `loss` with one of `second_loss`.
ORDER = np.dtype(
    [
        ("kind", "i8"),
        ("chain", "i8"),
        ("segment", "i8"),
        ("prob", "f8"),
        ("loss", "f8"),
        ("node", "i8"),
        ("second_loss", "f8"),
    ]
)
# A segment from u to v. Its pairs that have no order yet are ``losses[next:stop]``, the best first.
# `expected` is how many it should have in the next slot, by the orders so far.
SEGMENT = np.dtype([("u", "i8"), ("v", "i8"), ("next", "i8"), ("stop", "i8"), ("expected", "f8")])


class Pool(NamedTuple):
    """The pairs that exist in this slot, and the orders given so far."""

    segments: np.ndarray
    losses: np.ndarray
    room: np.ndarray  # [node], the memory that no order has taken
    orders: np.ndarray
    given: np.ndarray  # its one entry counts the orders
    threshold: float  # no request accepts less


def new_pool(paths: Paths, memory: np.ndarray) -> tuple[Pool, np.ndarray]:
    """An empty pool, and a table of segments: row `paths.hops[:p].sum()` + i, column j is path p's from i to j."""
    known: dict[tuple[tuple[int, ...], int], int] = {}
    table, row = np.zeros((paths.hops.sum(), paths.nodes.shape[1]), np.int32), 0
    for p, hops in enumerate(paths.hops):
        nodes, release = tuple(paths.nodes_of(p).tolist()), int(paths.terms["release"][paths.group[p]])
        for i, j in combinations(range(hops + 1), 2):
            forth, back = (nodes[i : j + 1], release), (nodes[i : j + 1][::-1], release)
            table[row + i, j] = known.setdefault(back if back in known else forth, len(known))
        row += hops
    segments = np.array([(stretch[0], stretch[-1], 0, 0, 0.0) for stretch, _ in known], SEGMENT)
    most = memory.max(axis=1, initial=0).sum() // 2
    room, given = np.zeros(len(memory), np.int64), np.zeros(1, np.int64)
    return Pool(segments, np.zeros(most), room, np.zeros(most, ORDER), given, paths.thresholds().min(initial=1)), table


@kernel
def best_loss(pool: Pool, s: int) -> float:
    """The loss of the best pair on segment s that has no order, or infinity."""
    segment = pool.segments[s]
    return pool.losses[segment["next"]] if segment["next"] < segment["stop"] else np.inf


@kernel
def has_room(pool: Pool, s: int) -> bool:
    """Whether both ends of segment s have a free unit."""
    return pool.room[pool.segments[s]["u"]] > 0 and pool.room[pool.segments[s]["v"]] > 0


@kernel
def claim_best(pool: Pool, s: int) -> float:
    """Give the `best_loss` pair its memory for this slot, and return its loss."""
    loss, segment = best_loss(pool, s), pool.segments[s]
    segment["next"] += 1
    pool.room[segment["u"]] -= 1
    pool.room[segment["v"]] -= 1
    return loss


@kernel
def order_wait(pool: Pool, chain: int, s: int) -> None:
    """Let the best pair on segment s wait."""
    _order(pool, HELD, chain, s, 1.0)["loss"] = claim_best(pool, s)


@kernel
def order_swap(pool: Pool, chain: int, halves: tuple[int, int], s: int, node: int, prob: float) -> None:
    """Swap the best pairs on two segments that meet at `node`, for one on segment s."""
    order = _order(pool, SWAPPED, chain, s, prob)
    first, second = halves  # which are put in the order of segment s
    if pool.segments[s]["u"] != pool.segments[first]["u"] and pool.segments[s]["u"] != pool.segments[first]["v"]:
        first, second = second, first
    order["node"], order["loss"], order["second_loss"] = node, claim_best(pool, first), claim_best(pool, second)


@kernel
def order_attempt(pool: Pool, chain: int, s: int, prob: float, loss: float) -> None:
    """Attempt the link that is segment s."""
    _order(pool, ATTEMPTED, chain, s, prob)["loss"] = loss
    pool.room[pool.segments[s]["u"]] -= 1
    pool.room[pool.segments[s]["v"]] -= 1


@kernel
def _order(pool: Pool, kind: int, chain: int, s: int, prob: float) -> np.void:
    order = pool.orders[pool.given[0]]
    order["kind"], order["chain"], order["segment"], order["prob"] = kind, chain, s, prob
    pool.segments[s]["expected"] += prob
    pool.given[0] += 1
    return order


@kernel
def carry_out(pool: Pool, slot: int, physics: Physics, ledger: Ledger, rng: np.random.Generator) -> None:
    """Carry out this slot's orders against chance. What succeeds is the next slot's pool."""
    made, losses, count = np.empty(pool.given[0], np.int64), np.empty(pool.given[0]), 0
    for order in pool.orders[: pool.given[0]]:
        u, v = pool.segments[order["segment"]]["u"], pool.segments[order["segment"]]["v"]
        chain, node, loss = order["chain"], order["node"], order["loss"]
        works = order["kind"] == HELD or rng.random() < order["prob"]
        ledger.free[u, slot - 1] -= 1
        ledger.free[v, slot - 1] -= 1
        if order["kind"] == ATTEMPTED:
            log_event(ledger, slot, chain, ATTEMPTED, u, v, np.nan)
            if not works:
                log_event(ledger, slot, chain, FAILED_ATTEMPT, u, v, np.nan)
        elif order["kind"] == HELD:
            log_event(ledger, slot, chain, HELD, u, v, loss)
            loss = aged(loss, u, v, physics)
        else:
            ledger.free[node, slot - 1] -= 2
            log_event(ledger, slot, chain, HELD, u, node, loss)
            log_event(ledger, slot, chain, HELD, node, v, order["second_loss"])
            log_event(ledger, slot, chain, SWAPPED if works else FAILED_SWAP, node, node, np.nan)
            loss = (
                aged(loss, u, node, physics)
                + aged(order["second_loss"], node, v, physics)
                + physics.hardware.nodes[node]["gate"]
            )
        if works and fidelity_of(loss) >= pool.threshold:
            made[count], losses[count] = order["segment"], loss
            count += 1
    clear(pool)
    # Sort by segment, and the best first within one: the second term is at most a half.
    for n, x in enumerate(np.argsort(made[:count] - 0.5 * np.exp(-losses[:count]))):
        segment = pool.segments[made[x]]
        if segment["stop"] == 0:
            segment["next"] = n
        segment["stop"], pool.losses[n] = n + 1, losses[x]


@kernel
def clear(pool: Pool) -> None:
    """Drop all pairs and orders."""
    pool.given[0] = 0
    for s in range(len(pool.segments)):
        segment = pool.segments[s]
        segment["next"], segment["stop"], segment["expected"] = 0, 0, 0.0
