"""The best way to finish one path from here: Eqs. 16-21 as one recurrence, with the pool's pairs as further leaves.

A pair's cost is the priced memory that it takes on average, as in `bound`: an attempt is paid for 1/Pr(u,v) times,
and a swap's inputs 1/Pr(v) times. A pair that exists is free. The plan is to have a high F / cost, like Eq. 22, so
each state keeps the least  cost / (the path's cost from scratch) + LOSS_WEIGHT · loss.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import kernel
from ..kernels.rows import fidelity_of
from .pool import Pool, best_loss
from .world import Physics, aged

LOSS_WEIGHT = 0.6  # -d ln F / d loss, which is 0.5 at F = 0.5 and 0.75 at F = 1
LONG = 16  # on a path of more hops, a plan may take only one slot more than the fastest does from nothing

# Node k of a path, with the link to node k + 1. The first four fields are the path's, and the rest are its plan.
STEP = np.dtype(
    [
        ("node", "i8"),
        ("swap_prob", "f8"),
        ("link_prob", "f8"),
        ("link_loss", "f8"),
        ("reach", "i8"),  # the far end of the pooled pair that the plan uses from here, or 0
        ("loss", "f8"),  # that pair's loss
        ("swaps_now", "?"),
        ("start", "i8"),  # in how many slots the link is to be attempted; -1 if it is not needed
        ("units", "f8"),  # the memory, summed over slots, that a delivery should still take here
    ]
)


class PlanTable(NamedTuple):
    """By a pair's two ends and the slot, counted from now, in which it exists."""

    loss: np.ndarray  # at the end of that slot, except for the whole path's pair, which is delivered at its start
    cost: np.ndarray
    choice: np.ndarray  # the node that swaps or the link that is attempted in the slot before; -1 is a wait


@kernel
def replan(
    steps: np.ndarray,
    segment: np.ndarray,
    pool: Pool,
    prices: np.ndarray,
    threshold: float,
    physics: Physics,
    table: PlanTable,
) -> tuple[float, int]:
    """Write a plan into `steps`. Its fidelity, which is 0 if none is acceptable, and the slots that it takes.

    `prices` is by node and slot, from this slot to the request's last.
    """
    hops, scratch = len(steps) - 1, 0.0
    horizon = min(hops if hops <= LONG else math.ceil(math.log2(hops)) + 2, prices.shape[1] - 1)
    for k in range(hops):
        scratch += (prices[steps[k]["node"], 0] + prices[steps[k + 1]["node"], 0]) * (1 + 1 / steps[k]["link_prob"])
    for strictness in (1.0, 8.0, 1e9):  # if the plan misses the threshold, care more about fidelity
        weight = strictness * LOSS_WEIGHT * scratch
        _fill_table(steps, segment, pool, prices[:, : horizon + 1], weight, physics, table)
        root, least = 0, np.inf
        for t in range(1, horizon + 1):
            loss = table.loss[0, hops, t]
            score = table.cost[0, hops, t] + weight * loss
            if score < least and fidelity_of(loss) >= threshold:
                root, least = t, score
        if root:
            _backtrack(steps, segment, pool, root, table.choice)
            return fidelity_of(table.loss[0, hops, root]), root
        if table.loss[0, hops, horizon] == np.inf:  # time is too short for any plan
            break
    return 0.0, 0


@kernel
def _fill_table(
    steps: np.ndarray,
    segment: np.ndarray,
    pool: Pool,
    prices: np.ndarray,
    weight: float,
    physics: Physics,
    table: PlanTable,
) -> None:
    """The recurrence. A pair is in the pool, or has waited, or was attempted, or comes from a swap."""
    (losses, costs, choice), hops = table, len(steps) - 1
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            u, v = steps[i]["node"], steps[j]["node"]
            for t in range(prices.shape[1]):
                loss, cost, how = np.inf, 0.0, -1
                if span < hops:
                    loss, cost = (
                        (losses[i, j, t - 1], costs[i, j, t - 1]) if t else (best_loss(pool, segment[i, j]), 0.0)
                    )
                # A link is attempted, and a longer pair swapped at an inner node, in the slot before, if there is one.
                first = i if span == 1 else i + 1
                for k in range(first, j if t > 0 else first):
                    if span == 1:
                        made = steps[i]["link_loss"]
                        paid = (prices[u, t - 1] + prices[v, t - 1]) / steps[i]["link_prob"]
                    else:
                        gate = physics.hardware.nodes[steps[k]["node"]]["gate"]
                        made = losses[i, k, t - 1] + losses[k, j, t - 1] + gate
                        if made == np.inf:
                            continue
                        paid = (costs[i, k, t - 1] + costs[k, j, t - 1]) / steps[k]["swap_prob"]
                    if (paid + weight * made) * (1 + 1e-12) < cost + weight * loss:
                        loss, cost, how = made, paid, k
                losses[i, j, t] = aged(loss, u, v, physics) if span < hops and loss < np.inf else loss
                costs[i, j, t], choice[i, j, t] = cost + prices[u, t] + prices[v, t], how


@kernel
def _backtrack(steps: np.ndarray, segment: np.ndarray, pool: Pool, root: int, choice: np.ndarray) -> None:
    """Walk back from the delivery in slot `root`, counting the copies of each pair that it needs."""
    for k in range(len(steps)):
        step = steps[k]
        step["reach"], step["swaps_now"], step["start"], step["units"] = 0, False, -1, 0.0
    pending = [(0, len(steps) - 1, root, 1.0)]
    while pending:
        i, j, t, copies = pending.pop()
        k, units = choice[i, j, t], copies
        if t == 0:
            steps[i]["reach"], steps[i]["loss"] = j, best_loss(pool, segment[i, j])
        elif k < 0:
            pending.append((i, j, t - 1, copies))
        elif j == i + 1:
            steps[i]["start"] = t - 1
            units += copies / steps[i]["link_prob"]
        else:
            steps[k]["swaps_now"] = t == 1
            pending.append((i, k, t - 1, copies / steps[k]["swap_prob"]))
            pending.append((k, j, t - 1, copies / steps[k]["swap_prob"]))
        steps[i]["units"] += units
        steps[j]["units"] += units
