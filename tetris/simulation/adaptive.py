"""The `adaptive` policy, ours: pool all pairs, and plan again in every slot.

1. Deliver the pairs that are finished.
2. Every path offers a *try*: its best plan from the pairs in the pool (`replanning`), at the prices that prove
   `policy_bound`. The try of highest index gets its memory for this slot, and its path offers another. The index
   is Eq. 22 times the chance that the tries before it leave one of its requests unserved.
3. A try attempts an unlikely link several times, and holds the others back until it has a fair chance (`tries`).
4. Memory that is still free keeps the leftover pairs, and attempts the links that are shortest of pairs.

Planning slot by slot packs memory less well than FLTO does. So paths on which hardly anything can fail are first
planned by FLTO, and those plans go before all else while they last.
"""

import heapq
from functools import partial
from typing import NamedTuple

import numpy as np

from .._support.sharing import at_cap, once_a_trial
from ..algorithms import flto
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, greatest_fidelities, path_arrays
from ..kernels.rows import fidelity_of
from ..routing import route_missing
from .bound import solve_relaxation
from .plan import Timetable, follow_slot, next_served, timetable_of
from .pool import Pool, best_loss, carry_out, claim_best, clear, has_room, new_pool, order_attempt, order_wait
from .replanning import LONG, STEP, PlanTable, replan
from .tries import give_orders, lost_a_pair, share_attempts
from .world import Ledger, Physics, Policy, aged, blank_chains, deliver, end_run, hand_over

RELIABLE = 0.7  # FLTO plans the paths whose Pr(p) is at least this
BASE_PRICE = 0.1  # of a node's whole memory for a slot, on top of the bound's price, which is often 0

# These only limit the work.
NEEDLESS = 0.01  # no try starts for a smaller chance of being needed
STOCK = 3  # spare attempts stop at this many pairs for each waiting request
USABLE = 200  # units of a node's memory, for each request that may pass through it
AT_CAP = f"adaptive caps its work on paths of over {LONG} hops: it tries only quick plans, at flat prices of memory"


class _Routes(NamedTuple):
    """What the policy knows of path p. Its segments start at row ``row[p]`` of `segments`."""

    steps: np.ndarray
    hops: np.ndarray
    group: np.ndarray
    terms: np.ndarray  # [group]
    viable: np.ndarray
    segments: np.ndarray
    row: np.ndarray
    prices: np.ndarray  # [node, slot]
    usable: np.ndarray  # [node]


class _Requests(NamedTuple):
    """Group g has ``waiting[g]`` requests. ``odds[first[g] + n]`` is the chance that just n of its tries succeed."""

    waiting: np.ndarray
    first: np.ndarray
    odds: np.ndarray


def adaptive(instance: Instance) -> Policy:
    """The policy that plans again in every slot."""
    instance = route_missing(instance)
    paths, memory = path_arrays(instance), instance.memory()
    usable = np.zeros(len(memory), np.int64)
    for p, group in enumerate(paths.group):
        usable[paths.nodes_of(p)] += USABLE * paths.size[group]
    pool, segments = new_pool(paths, np.minimum(memory, usable[:, None]))
    steps = blank_chains(instance, paths, STEP)
    is_acceptable = greatest_fidelities(paths, memory) > 0
    viable = is_acceptable & (np.minimum(steps["link_prob"], steps["swap_prob"]).min(axis=1) > 1e-100)
    prices = BASE_PRICE / np.maximum(memory, 1)
    if is_acceptable[paths.hops > LONG].any():  # the bound would be slow, so the base price stands alone
        at_cap(AT_CAP)
    else:
        prices += once_a_trial(solve_relaxation, instance).prices
    first_row = paths.hops.cumsum() - paths.hops
    routes = _Routes(steps, paths.hops, paths.group, paths.terms, viable, segments, first_row, prices, usable)
    requests = _Requests(paths.size.copy(), paths.first, np.zeros(len(paths.members)))
    width = paths.nodes.shape[1]
    shape = width, width, min(width, instance.slots)
    table = PlanTable(np.empty(shape), np.empty(shape), np.empty(shape, np.int64))
    return partial(
        run_adaptive, _plan_reliable_paths(instance, paths), routes, requests, pool, table, Physics(paths.hardware)
    )


def _plan_reliable_paths(instance: Instance, paths: Paths) -> Timetable:
    reliable = np.flatnonzero(paths.prob >= RELIABLE)
    own = {field: getattr(paths, field)[reliable] for field in ("nodes", "losses", "hops", "prob", "group")}
    chosen = flto.choose(paths._replace(**own), instance.memory())
    return timetable_of(instance, paths, reliable[chosen.path], chosen.rows)


@kernel
def run_adaptive(
    reliable: Timetable,
    routes: _Routes,
    requests: _Requests,
    pool: Pool,
    table: PlanTable,
    physics: Physics,
    ledger: Ledger,
    rng: np.random.Generator,
    runs: np.ndarray,
) -> None:
    """Fill `runs` with totals."""
    nodes, slots = ledger.free.shape
    for totals in runs:
        clear(pool)
        for group, size in enumerate(reliable.size):
            requests.waiting[group] = size
        alive = np.ones(len(reliable.hops), np.bool_)
        reliable.chains["reach"][:] = 0
        for slot in range(1, slots + 1):
            under_way = _follow_reliable_plans(reliable, alive, requests.waiting, slot, physics, ledger, rng)
            for v in range(nodes):
                pool.room[v] = min(ledger.free[v, slot - 1], routes.usable[v])
            _deliver(reliable, routes, requests.waiting, pool, slot, physics, ledger)
            # No try has been counted yet, so it is certain that none succeeds.
            requests.odds[:] = 0.0
            for first in requests.first:
                requests.odds[first] = 1.0
            for c in under_way:
                _add_success_chance(requests, reliable.group[c], reliable.prob[c])
            offering, chain = _share_memory(routes, requests, pool, table, slot, len(alive), physics)
            _use_what_is_left(routes, offering, requests.waiting, pool, chain, physics)
            carry_out(pool, slot, physics, ledger, rng)
        end_run(ledger, totals)


@kernel
def _follow_reliable_plans(
    reliable: Timetable,
    alive: np.ndarray,
    waiting: np.ndarray,
    slot: int,
    physics: Physics,
    ledger: Ledger,
    rng: np.random.Generator,
) -> list[int]:
    """Take FLTO's plans through this slot. Return those that were under way before its outcomes were known."""
    under_way = []
    for c, hops in enumerate(reliable.hops):
        if alive[c] and waiting[reliable.group[c]]:
            if slot == reliable.rows[c, 0]["release"]:
                request = next_served(reliable, waiting, reliable.group[c])
                deliver(reliable.chains, c, hops, slot, request, physics, ledger)
                alive[c] = False
            else:
                under_way.append(c)
                alive[c] = follow_slot(reliable.chains, reliable.rows, c, hops, slot, False, physics, ledger, rng)
    return under_way


@kernel
def _deliver(
    reliable: Timetable, routes: _Routes, waiting: np.ndarray, pool: Pool, slot: int, physics: Physics, ledger: Ledger
) -> None:
    """Step 1."""
    for p, hops in enumerate(routes.hops):
        whole, group = routes.segments[routes.row[p], hops], routes.group[p]
        while waiting[group] and best_loss(pool, whole) < np.inf and has_room(pool, whole):
            terms = routes.terms[group]
            if slot > terms["deadline"] or fidelity_of(best_loss(pool, whole)) < terms["threshold"]:
                break
            ends = routes.steps[p, 0]["node"], routes.steps[p, hops]["node"]
            request = next_served(reliable, waiting, group)
            hand_over(ledger, slot, len(reliable.hops), request, ends, claim_best(pool, whole), physics)


@kernel
def _share_memory(
    routes: _Routes, requests: _Requests, pool: Pool, table: PlanTable, slot: int, chain: int, physics: Physics
) -> tuple[np.ndarray, int]:
    """Step 2, numbering tries from `chain`. Return which paths had a plan, and the next number.

    An index hardly ever rises, so the queue may hold old ones, and only its head is worked out again.
    """
    count = len(routes.hops)
    offering, fidelity, length = np.zeros(count, np.bool_), np.zeros(count), np.zeros(count, np.int64)
    queue = [(-np.inf, p) for p in range(count) if routes.viable[p]]
    while queue:
        p = heapq.heappop(queue)[1]
        steps, segment = routes.steps[p, : routes.hops[p] + 1], routes.segments[routes.row[p] :]
        need, terms = _chance_needed(requests, routes.group[p]), routes.terms[routes.group[p]]
        if need < NEEDLESS or not terms["release"] <= slot <= terms["deadline"]:
            continue
        if not offering[p] or lost_a_pair(steps, segment, pool):
            prices = routes.prices[:, slot - 1 : terms["deadline"]]
            fidelity[p], length[p] = replan(steps, segment, pool, prices, terms["threshold"], physics, table)
            if fidelity[p] == 0:
                continue
            offering[p] = True
        cost = 0.0
        for step in steps:
            cost += step["units"] / (pool.room[step["node"]] + 1)
        index = need * fidelity[p] / cost  # Eq. 22
        if not queue or index >= -queue[0][0]:
            fits, attempts = share_attempts(steps, pool.room, slot + length[p] < terms["deadline"])
            if not fits:
                continue
            _add_success_chance(requests, routes.group[p], give_orders(steps, attempts, segment, pool, chain))
            chain += 1
        heapq.heappush(queue, (-index, p))
    return offering, chain


@kernel
def _chance_needed(requests: _Requests, group: int) -> float:
    """The chance that the group's tries so far are too few."""
    return requests.odds[requests.first[group] : requests.first[group] + requests.waiting[group]].sum()


@kernel
def _add_success_chance(requests: _Requests, group: int, chance: float) -> None:
    """Add a try that succeeds with this `chance`."""
    odds = requests.odds[requests.first[group] :]
    for n in range(requests.waiting[group] - 1, -1, -1):
        odds[n] = odds[n] * (1 - chance) + (odds[n - 1] * chance if n else 0.0)


@kernel
def _use_what_is_left(
    routes: _Routes, offering: np.ndarray, waiting: np.ndarray, pool: Pool, chain: int, physics: Physics
) -> None:
    """Step 4. It costs nothing, since any pair can be dropped in the next slot."""
    queue = []
    for p in np.flatnonzero(offering):
        segment = routes.segments[routes.row[p] :]
        for i in range(routes.hops[p]):
            step = routes.steps[p, i]
            for j in range(i + 1, routes.hops[p] + 1):
                s = segment[i, j]
                instead = step["link_prob"] * fidelity_of(step["link_loss"]) if j == i + 1 else 0.0
                while best_loss(pool, s) < np.inf and has_room(pool, s):
                    kept = aged(best_loss(pool, s), step["node"], routes.steps[p, j]["node"], physics)
                    if fidelity_of(kept) <= instead:  # a fresh attempt is worth more
                        break
                    order_wait(pool, chain, s)
            queue.append((0.0, p, i))
    # Spare attempts go, one at a time, to the link that expects the fewest pairs.
    while queue:
        listed, p, k = heapq.heappop(queue)
        step, s = routes.steps[p, k], routes.segments[routes.row[p] + k, k + 1]
        expected = pool.segments[s]["expected"] + step["link_prob"] / 2
        if has_room(pool, s) and expected < STOCK * waiting[routes.group[p]]:
            if expected <= listed:  # else its place in the queue was out of date
                order_attempt(pool, chain, s, step["link_prob"], step["link_loss"])
            heapq.heappush(queue, (pool.segments[s]["expected"] + step["link_prob"] / 2, p, k))
