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

from ..algorithms import flto
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, greatest_fidelities, odds_of, tabulate
from ..kernels.rows import fidelity_of, wait
from .bound import solve_relaxation
from .plan import Timetable, follow_slot, timetable_of
from .pool import Pool, attempt, best, empty, has_room, keep, new_pool, resolve, take
from .replanning import STEP, Table, replan
from .tries import apportion, give_orders, lost_a_pair
from .world import Ledger, Policy, Rules, deliver, hand_over, settle

SURE = 0.7  # FLTO plans the paths whose Pr(p) is at least this
BASE_PRICE = 0.1  # of a node's whole memory for a slot, on top of the bound's price, which is often 0

# These only limit the work.
LONG = 16  # with a path of more hops the bound takes too long, and the base price stands alone
NEEDLESS = 0.01  # no try starts for a smaller chance of being needed
STOCK = 3  # spare attempts stop at this many pairs for each waiting request
USABLE = 200  # units of a node's memory, for each request that may pass through it


class _Routes(NamedTuple):
    """What the policy knows of path p. Its segments start at row ``row[p]`` of `segments`."""

    steps: np.ndarray
    hops: np.ndarray
    group: np.ndarray
    viable: np.ndarray
    segments: np.ndarray
    row: np.ndarray
    prices: np.ndarray  # [node, slot]
    usable: np.ndarray  # [node]


class _Demand(NamedTuple):
    """Group g has ``waiting[g]`` requests. ``odds[first[g] + n]`` is the chance that just n of its tries succeed."""

    waiting: np.ndarray
    first: np.ndarray
    odds: np.ndarray


def prepare(instance: Instance) -> Policy:
    """The policy on a routed instance."""
    paths, memory = tabulate(instance), instance.memory()
    odds, usable = odds_of(instance, paths), np.zeros(len(memory), np.int64)
    for p, group in enumerate(paths.group):
        usable[paths.nodes_of(p)] += USABLE * paths.size[group]
    pool, segments = new_pool(paths, np.minimum(memory, usable[:, None]))
    steps = np.zeros(paths.nodes.shape, STEP)
    steps["node"], steps["link_loss"][:, :-1] = paths.nodes, paths.losses
    steps["link_prob"], steps["swap_prob"] = odds
    viable = (greatest_fidelities(paths, memory) > 0) & (np.minimum(*odds).min(axis=1) > 1e-100)
    prices = BASE_PRICE / np.maximum(memory, 1)
    if paths.hops.max(initial=0) <= LONG:
        prices += solve_relaxation(instance)[1]
    routes = _Routes(steps, paths.hops, paths.group, viable, segments, paths.hops.cumsum() - paths.hops, prices, usable)
    demand = _Demand(paths.size.copy(), paths.first, np.zeros(len(paths.members)))
    width = paths.nodes.shape[1]
    shape = width, width, min(width, instance.slots)
    table = Table(np.empty(shape), np.empty(shape), np.empty(shape, np.int64))
    rules = Rules(paths.decay, paths.threshold, False, instance.slots)
    return partial(adapt, _plan_the_sure(instance, paths), routes, demand, pool, table, rules)


def _plan_the_sure(instance: Instance, paths: Paths) -> Timetable:
    sure = np.flatnonzero(paths.prob >= SURE)
    own = {field: getattr(paths, field)[sure] for field in ("nodes", "losses", "hops", "prob", "group")}
    chosen = flto.choose(paths._replace(**own), instance.memory())[0]
    return timetable_of(instance, paths, sure[chosen.path], chosen.rows)


@kernel
def adapt(
    sure: Timetable,
    routes: _Routes,
    demand: _Demand,
    pool: Pool,
    table: Table,
    rules: Rules,
    ledger: Ledger,
    rng: np.random.Generator,
    runs: np.ndarray,
) -> None:
    """Fill `runs` with totals."""
    nodes, slots = ledger.free.shape
    for totals in runs:
        empty(pool)
        for group, size in enumerate(sure.size):
            demand.waiting[group] = size
        alive = np.ones(len(sure.hops), np.bool_)
        sure.chains["reach"][:] = 0
        for slot in range(1, slots + 1):
            under_way = _follow_the_sure(sure, alive, demand.waiting, slot, rules, ledger, rng)
            for v in range(nodes):
                pool.room[v] = min(ledger.free[v, slot - 1], routes.usable[v])
            _deliver(routes, demand.waiting, pool, slot, len(alive), rules, ledger)
            demand.odds[:] = 0.0
            for first in demand.first:
                demand.odds[first] = 1.0
            for c in under_way:
                _count_on(demand, sure.group[c], sure.prob[c])
            offering, chain = _share_memory(routes, demand, pool, table, slot, len(alive), rules)
            _use_what_is_left(routes, offering, demand.waiting, pool, chain, rules)
            resolve(pool, slot, rules, ledger, rng)
        settle(ledger, totals)


@kernel
def _follow_the_sure(
    sure: Timetable,
    alive: np.ndarray,
    waiting: np.ndarray,
    slot: int,
    rules: Rules,
    ledger: Ledger,
    rng: np.random.Generator,
) -> list[int]:
    """Take FLTO's plans through this slot. Return those that were under way before its outcomes were known."""
    under_way = []
    for c, hops in enumerate(sure.hops):
        if alive[c] and waiting[sure.group[c]]:
            if slot == sure.rows[c, 0]["release"]:
                waiting[sure.group[c]] -= deliver(sure.chains, c, hops, slot, rules, ledger)
                alive[c] = False
            else:
                under_way.append(c)
                alive[c] = follow_slot(sure.chains, sure.rows, c, hops, slot, rules, ledger, rng)
    return under_way


@kernel
def _deliver(
    routes: _Routes, waiting: np.ndarray, pool: Pool, slot: int, chain: int, rules: Rules, ledger: Ledger
) -> None:
    """Step 1."""
    for p, hops in enumerate(routes.hops):
        whole, group = routes.segments[routes.row[p], hops], routes.group[p]
        while waiting[group] and best(pool, whole) < np.inf and has_room(pool, whole):
            source, target = routes.steps[p, 0]["node"], routes.steps[p, hops]["node"]
            hand_over(ledger, slot, chain, source, target, take(pool, whole), rules)
            waiting[group] -= 1


@kernel
def _share_memory(
    routes: _Routes, demand: _Demand, pool: Pool, table: Table, slot: int, chain: int, rules: Rules
) -> tuple[np.ndarray, int]:
    """Step 2, numbering tries from `chain`. Return which paths had a plan, and the next number.

    An index hardly ever rises, so the queue may hold old ones, and only its head is worked out again.
    """
    count, prices = len(routes.hops), routes.prices[:, slot - 1 :]
    offering, fidelity, length = np.zeros(count, np.bool_), np.zeros(count), np.zeros(count, np.int64)
    queue = [(-np.inf, p) for p in range(count) if routes.viable[p]]
    while queue:
        p = heapq.heappop(queue)[1]
        steps, segment = routes.steps[p, : routes.hops[p] + 1], routes.segments[routes.row[p] :]
        need = _need(demand, routes.group[p])
        if need < NEEDLESS:
            continue
        if not offering[p] or lost_a_pair(steps, segment, pool):
            fidelity[p], length[p] = replan(steps, segment, pool, prices, rules, table)
            if fidelity[p] == 0:
                continue
            offering[p] = True
        cost = 0.0
        for step in steps:
            cost += step["units"] / (pool.room[step["node"]] + 1)
        index = need * fidelity[p] / cost  # Eq. 22
        if not queue or index >= -queue[0][0]:
            fits, attempts = apportion(steps, pool.room, slot + length[p] < routes.prices.shape[1])
            if not fits:
                continue
            _count_on(demand, routes.group[p], give_orders(steps, attempts, segment, pool, chain))
            chain += 1
        heapq.heappush(queue, (-index, p))
    return offering, chain


@kernel
def _need(demand: _Demand, group: int) -> float:
    """The chance that the group's tries so far are too few."""
    return demand.odds[demand.first[group] : demand.first[group] + demand.waiting[group]].sum()


@kernel
def _count_on(demand: _Demand, group: int, chance: float) -> None:
    """Add a try that succeeds with this `chance`."""
    odds = demand.odds[demand.first[group] :]
    for n in range(demand.waiting[group] - 1, -1, -1):
        odds[n] = odds[n] * (1 - chance) + (odds[n - 1] * chance if n else 0.0)


@kernel
def _use_what_is_left(
    routes: _Routes, offering: np.ndarray, waiting: np.ndarray, pool: Pool, chain: int, rules: Rules
) -> None:
    """Step 4. It costs nothing, since any pair can be dropped in the next slot."""
    queue = []
    for p in np.flatnonzero(offering):
        segment = routes.segments[routes.row[p] :]
        for i in range(routes.hops[p]):
            step = routes.steps[p, i]
            for j in range(i + 1, routes.hops[p] + 1):
                s, instead = segment[i, j], step["link_prob"] * fidelity_of(step["link_loss"]) if j == i + 1 else 0.0
                while best(pool, s) < np.inf and has_room(pool, s):
                    if fidelity_of(wait(best(pool, s), rules.decay)) <= instead:  # a fresh attempt is worth more
                        break
                    keep(pool, chain, s)
            queue.append((0.0, p, i))
    while queue:
        listed, p, k = heapq.heappop(queue)
        step, s = routes.steps[p, k], routes.segments[routes.row[p] + k, k + 1]
        expected = pool.segments[s]["expected"] + step["link_prob"] / 2
        if has_room(pool, s) and expected < STOCK * waiting[routes.group[p]]:
            if expected <= listed:
                attempt(pool, chain, s, step["link_prob"], step["link_loss"])
            heapq.heappush(queue, (pool.segments[s]["expected"] + step["link_prob"] / 2, p, k))
