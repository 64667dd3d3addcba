"""The `adaptive` policy, ours: in every slot, plan each try again from the pairs that it has.

1. Every try under way is planned anew over the slots that remain (`_replan`). A surviving pair is a leaf that
   the plan may use or drop. Every path also offers a fresh try.
2. Tries get this slot's memory in the order of an index like Eq. 22: expected fidelity over scarce memory,
   times the chance that the tries before it leave one of its requests unserved. So a second try for the same
   request starts only where memory has no better use.
3. A try that lacks an unlikely link asks only for that link while there is time, since the others would hold
   memory and decay until it succeeds. Memory that is still spare then attempts those others too.

It sees only what has happened. Identical requests pool their tries.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, tabulate
from ..kernels.rows import fidelity_of, wait
from .world import ATTEMPT, SWAP, Ledger, Policy, Rules, advance, blank_chains, deliver, record, reset, settle

UNLIKELY = 0.7  # a link less likely than this goes first
LOSS_WEIGHT = 0.6  # -d ln F / d loss near the usual threshold, which puts losses and -ln Pr on one scale
HURRY = 0.05  # what a slot's delay counts for on that scale
SPARE = 4  # an order's bit: attempt this link if memory is left over
NEEDLESS = 1e-3  # no try starts for a smaller chance of being needed

CHANCE, WORTH = range(2)


class _Tries(NamedTuple):
    """Try c of every array. The first tries are the paths' fresh offers, and the rest are under way."""

    chains: np.ndarray
    path: np.ndarray  # [c], or -1 for none
    outlook: np.ndarray  # [c, CHANCE or WORTH]
    units: np.ndarray  # [c, k], the memory, summed over slots, that it should need at its path's node k


class _Tables(NamedTuple):
    """Room for `_replan`, by a pair's two ends and the slots from now."""

    value: np.ndarray  # the loss after t slots and one more, and -ln Pr of the links to make
    choice: np.ndarray  # the node that swaps or the link that is attempted; -1 is a wait


def prepare(instance: Instance) -> Policy:
    """The policy on a routed instance."""
    paths = tabulate(instance)
    return partial(
        adapt, paths, blank_chains(instance, paths), Rules(paths.decay, paths.threshold, False, instance.slots)
    )


@kernel
def adapt(
    paths: Paths, blanks: np.ndarray, rules: Rules, ledger: Ledger, rng: np.random.Generator, runs: np.ndarray
) -> None:
    """Fill `runs` with totals."""
    offers, (nodes, slots), width = len(blanks), ledger.free.shape, blanks.shape[1]
    most = offers + tries(len(paths.members))
    chains, room = np.empty((most, width), blanks.dtype), np.zeros(nodes, np.int64)
    path = np.empty(most, np.int64)
    state = _Tries(chains, path, np.zeros((most, 2)), np.zeros((most, width)))
    tables = _Tables(np.empty((width, width, width + 1, 2)), np.empty((width, width, width + 1), np.int64))
    for totals in runs:
        waiting, path[:] = paths.size.copy(), -1
        for slot in range(1, slots + 1):
            for c in range(offers, most):
                if path[c] >= 0:
                    hops, group = paths.hops[path[c]], paths.group[path[c]]
                    held = min(
                        ledger.free[chains[c, 0]["node"], slot - 1], ledger.free[chains[c, hops]["node"], slot - 1]
                    )
                    if waiting[group] and held > 0 and deliver(chains, c, hops, slot, rules, ledger):
                        waiting[group] -= 1
                        path[c] = -1
            for c in range(most):
                if c < offers:
                    path[c] = c
                    reset(chains, c, blanks, c)
                if path[c] >= 0 and not (
                    waiting[paths.group[path[c]]]
                    and _replan(state, c, paths.hops[path[c]], slots - slot, rules, tables)
                    and (c < offers or _holds_pair(chains[c]))
                ):
                    path[c] = -1
            for v in range(nodes):
                room[v] = ledger.free[v, slot - 1]
            for c in _share_memory(paths, state, waiting, room):
                hops = paths.hops[path[c]]
                _grant(chains[c], hops, SPARE, room)
                if len(ledger.events):
                    record(chains, c, hops, slot, ledger)
                advance(chains, c, hops, slot, rules, ledger, rng)
        settle(ledger, totals)


@kernel
def tries(requests: int) -> int:
    """The most tries that may be under way at once."""
    return 4 * requests + 16


@kernel
def _holds_pair(chain: np.ndarray) -> bool:
    reach = 0
    for cell in chain:
        reach += cell["reach"]
    return reach > 0


@kernel
def _replan(state: _Tries, c: int, hops: int, left: int, rules: Rules, tables: _Tables) -> bool:
    """Plan try c over the `left` slots after this one: Eqs. 16-18 with the pairs at hand as further leaves.

    It writes this slot's orders, drops the pairs that the plan does not use, and gives the try its outlook and
    units. False if no plan is acceptable.
    """
    chain, outlook, (table, choice) = state.chains[c], state.outlook[c], tables
    horizon, root, least = min(left, hops), -1, np.inf
    for span in range(1, hops + 1):
        for i in range(hops + 1 - span):
            j = i + span
            for t in range(horizon + 1):
                loss, risk, how = np.inf, 0.0, -1
                if t > 0 and span < hops:
                    loss, risk = table[i, j, t - 1, 0], table[i, j, t - 1, 1]
                elif t == 0 and chain[i]["reach"] == j and span < hops:
                    loss = chain[i]["loss"]
                for k in range(i + (span > 1), j if t > 0 else 0):
                    if span == 1:
                        made, risked = chain[i]["link_loss"], -math.log(max(chain[i]["link_prob"], 1e-300))
                    else:
                        made = table[i, k, t - 1, 0] + table[k, j, t - 1, 0]
                        risked = table[i, k, t - 1, 1] + table[k, j, t - 1, 1] + 1 - chain[k]["swap_prob"]
                    if LOSS_WEIGHT * made + risked < LOSS_WEIGHT * loss + risk - 1e-9:
                        loss, risk, how = made, risked, k
                table[i, j, t, 0] = wait(loss, rules.decay) if loss < np.inf else loss
                table[i, j, t, 1], choice[i, j, t] = risk, how
                score = LOSS_WEIGHT * loss + risk + HURRY * t
                if span == hops and score < least and fidelity_of(loss) >= rules.threshold:
                    root, least, outlook[WORTH] = t, score, fidelity_of(loss)
    if root >= 0:
        _give_orders(state, c, hops, root, left > root, choice)
    return root >= 0


@kernel
def _give_orders(state: _Tries, c: int, hops: int, root: int, has_time: bool, choice: np.ndarray) -> None:
    """Read this slot's part of try c's plan off `choice`."""
    chain, outlook, units = state.chains[c], state.outlook[c], state.units[c]
    kept = np.zeros(hops, np.bool_)
    for k in range(hops + 1):
        chain[k]["order"], units[k] = 0, 0.0
    pending, chance, retried = [(0, hops, root)], 1.0, 1.0
    while pending:
        i, j, t = pending.pop()
        k, stay = choice[i, j, t], 1.0
        if t == 0:
            kept[i] = True
        elif k < 0:
            pending.append((i, j, t - 1))
        elif j > i + 1:
            chance *= chain[k]["swap_prob"]
            chain[k]["order"] |= SWAP * (t == 1)
            pending.append((i, k, t - 1))
            pending.append((k, j, t - 1))
        else:
            prob = max(chain[i]["link_prob"], 1e-300)
            first = has_time and prob < UNLIKELY
            chance, retried, stay = (chance * prob, retried * (prob if first else 1), 1 + (1 / prob if first else 1))
            chain[i]["order"] |= ATTEMPT if t == 1 or first else SPARE
        units[i] += stay
        units[j] += stay
    for k in range(hops):
        chain[k]["reach"] *= kept[k]
        if retried < 1 and chain[k]["order"] & ATTEMPT and chain[k]["link_prob"] >= UNLIKELY:
            chain[k]["order"] += SPARE - ATTEMPT
    outlook[CHANCE] = chance
    outlook[WORTH] *= chance / max(retried, 1e-300)  # a link that is retried counts in `units` instead


@kernel
def _share_memory(paths: Paths, state: _Tries, waiting: np.ndarray, room: np.ndarray) -> list[int]:
    """Give `room` to tries, the highest index first, and return them. The others end."""
    chains, path, outlook, units = state
    offers = len(paths.hops)
    candidates, chosen = [c for c in range(len(path)) if path[c] >= 0], [0][:0]
    # For each group, the odds that 0, 1, ... of its chosen tries succeed, and that this is too few.
    odds, needed = np.zeros(len(paths.members)), np.full(len(waiting), 1.0)
    for first in paths.first:
        odds[first] = 1.0
    unused = offers
    while candidates:
        best, highest = 0, -1.0
        for n, c in enumerate(candidates):
            cost = 0.0
            for k in range(paths.hops[path[c]] + 1):
                cost += units[c, k] / (room[chains[c, k]["node"]] + 1)
            index = needed[paths.group[path[c]]] * outlook[c, WORTH] / cost
            if index > highest * (1 + 1e-9):
                best, highest = n, index
        c = candidates[best]
        p, hops, group = path[c], paths.hops[path[c]], paths.group[path[c]]
        while unused < len(path) and path[unused] >= 0:
            unused += 1
        starts = c < offers and unused < len(path) and needed[group] > NEEDLESS
        if not ((starts or c >= offers) and _take_all(chains[c], hops, ATTEMPT * starts, room)):
            path[candidates.pop(best)] = -1
            continue
        if starts:
            reset(chains, unused, chains, c)
            path[unused] = p
        else:
            _grant(chains[candidates.pop(best)], hops, ATTEMPT, room)
        chosen.append(unused if starts else c)
        first, chance = paths.first[group], outlook[c, CHANCE]
        needed[group] -= chance * odds[first + waiting[group] - 1]
        for n in range(first + waiting[group] - 1, first - 1, -1):
            odds[n] = odds[n] * (1 - chance) + (odds[n - 1] * chance if n > first else 0)
    return chosen


@kernel
def _take_all(chain: np.ndarray, hops: int, orders: int, room: np.ndarray) -> bool:
    """Take memory for the chain's pairs and for its links with these `orders`, or for none of them."""
    for sign in (1, -1):
        enough = True
        for k in range(hops):
            if chain[k]["reach"] or chain[k]["order"] & orders:
                for v in (chain[k]["node"], chain[max(chain[k]["reach"], k + 1)]["node"]):
                    room[v] -= sign
                    enough &= room[v] >= 0
        if enough:
            break
    return sign == 1


@kernel
def _grant(chain: np.ndarray, hops: int, order: int, room: np.ndarray) -> None:
    """Attempt each link with this `order` that `room` allows, and call off the others."""
    for k in range(hops):
        if chain[k]["order"] & order:
            u, v = chain[k]["node"], chain[k + 1]["node"]
            chain[k]["order"] -= order
            if room[u] > 0 and room[v] > 0:
                room[u], room[v], chain[k]["order"] = room[u] - 1, room[v] - 1, chain[k]["order"] | ATTEMPT
