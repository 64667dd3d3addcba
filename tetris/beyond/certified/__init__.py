"""A schedule with a proof of its quality, by column generation on (7) itself.

1. Start from FLTO's schedule. Solve the LP relaxation of (7) over the numerologies known so far, and let exact
   pricing (`labels`) add those that its prices β say would help. At any β, with αᵢ request i's greatest gain
   Pr(p)·F(m) - Σ θ·β (or 0), no schedule exceeds L = Σ c·β + Σ αᵢ.
2. Round the LP's solution. If that is not enough, run `search`, and then solve the integer program over the
   numerologies known, from the better of the two schedules.
3. If the gap is still open, note that a schedule which uses a numerology of gain αᵢ - s is worth at most L - s.
   So list every numerology within the s that would close the gap, and solve again: the integer program's own
   bound then holds for all schedules that matter.

The LP has one kind of row that (7) lacks: a node with c units has room for only ⌊c/2⌋ plans that hold two.

With `max_pairs` above 1, the numerologies include those that purify their links, and the bound covers them too.

Rounds, the work within them, listed numerologies and the solver's nodes are capped by counts, never by time. At a
cap the result is the best schedule so far with the bound that was proved, and a warning is logged.
"""

import numpy as np

from ..._support.sharing import at_cap, once_a_trial
from ...algorithms import flto
from ...algorithms.bound import ub
from ...instance import Instance
from ...kernels.paths import path_arrays, to_plans
from ...schedule import Schedule, schedule_of
from .. import search
from .master import NOISE, SCALE, Master, greatest_worths
from .purified import links_of, purified_plans

ROUNDS, LISTED, NODES = 100, 3000, 50  # the caps at effort 1; `gap=0` has ten times as much
GAP = 0.005


def certified(
    instance: Instance, *, seed: int = 0, gap: float = GAP, effort: float = 1.0, max_pairs: int = 1
) -> Schedule:
    """Schedule to within `gap` of the optimum, with a proven `upper_bound`."""
    schedule = once_a_trial(_solve, instance, seed, gap, effort, max_pairs)
    value, bound = schedule.expected_fidelity_sum, schedule.upper_bound or 0.0
    if stopped_short(value, bound, gap):
        message = "certified stopped at its cap: the optimum may be %.2g%% higher, not the %g%% asked for; raise effort"
        at_cap(message, 100 * (bound / value - 1), 100 * gap)
    return schedule


def certified_bound(
    instance: Instance, *, seed: int = 0, gap: float = GAP, effort: float = 1.0, max_pairs: int = 1
) -> float:
    """The bound that `certified` proves."""
    return once_a_trial(_solve, instance, seed, gap, effort, max_pairs).upper_bound or 0.0


def stopped_short(value: float, bound: float, gap: float) -> bool:
    """Whether a result's bound is further above its value than `gap` and the solver's rounding allow."""
    return value > 0 and bound > value * (1 + gap + 1e-6)


def _solve(instance: Instance, seed: int, gap: float, effort: float, max_pairs: int) -> Schedule:
    paths, memory = path_arrays(instance), instance.memory()
    start = flto.choose(paths, memory.copy())
    links = links_of(instance, paths, max_pairs)
    best = greatest_worths(paths, links, memory)
    # Values reach the solver in this unit. If nothing is worth anything, there is nothing to solve.
    unit = float(best.max(initial=0)) / SCALE
    if unit < 1e-300:
        return schedule_of("certified", to_plans(instance, paths, start), unit * SCALE * len(instance.requests))
    work = effort * (10 if gap == 0 else 1)
    master = Master(paths._replace(prob=np.where(best > 0, paths.prob, 0) / unit), links, memory, start, work)
    rounds, listed, nodes = (max(1, round(cap * work)) for cap in (ROUNDS, LISTED, NODES))
    bound, factor = np.inf, 1 + gap

    def is_open() -> bool:
        return bound > master.value() * factor + NOISE

    # Step 1.
    for _ in range(rounds):
        prices, gains, latest, grew = master.generate_columns(memory)
        bound = min(bound, latest)
        if not (grew and is_open() and master.work_left > 0):
            break

    # Step 2.
    if is_open():
        master.dive(rounds)
    # `search` does not purify, so it cannot help a schedule that has already passed UB.
    if is_open() and (max_pairs == 1 or master.value() * unit < ub(instance).expected_fidelity_sum):
        master.offer(search.improve(paths, memory, start, seed, effort))
    if is_open() and master.work_left > 0:
        master.improve(bound / factor, gap / 4, nodes)

    # Step 3.
    slack = latest - master.value() * factor
    if is_open() and master.work_left > 0 and master.list_all(prices, gains - slack, listed):
        bound = min(bound, max(master.improve(bound / factor, gap, nodes), latest - slack))
    if is_open() and max_pairs == 1:  # on a long path, step 1 may have stopped above UB
        bound = min(bound, ub(instance).expected_fidelity_sum / unit + NOISE)

    plans = purified_plans(instance, paths, master.choices())
    # Requests worth too little for the solver to notice are served from what is left.
    plans += to_plans(instance, paths, flto.choose(*master.leftover(paths)))
    return schedule_of("certified", plans, float(bound * unit))
