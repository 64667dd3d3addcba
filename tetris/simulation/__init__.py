"""Beyond the paper: run its protocol against chance, under a plan or a policy that reacts. See `simulate`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, integer, one_of
from ..instance import Instance, NodeId, Request
from ..kernels.paths import greatest_fidelities, tabulate
from ..routing import complete
from ..schedule import TOLERANCE, Schedule, check, score, total
from ..solver import solve
from . import adaptive, plan, swap_asap
from .world import EVENTS, Ledger, Rules, blank_chains

POLICIES = ("plan", "swap-asap", "adaptive")
SWAPS = ("single", "run", "instant")


@dataclass(frozen=True)
class Outcome:
    """Means over `runs` runs, with their standard errors (None after a single run).

    `delivery_slot` is the mean slot of a delivery, or None if there was none.
    """

    policy: str
    runs: int
    fidelity_sum: float
    delivered: float
    fidelity_sum_error: float | None
    delivered_error: float | None
    delivery_slot: float | None


class Event(NamedTuple):
    """In `slot`, try number `chain` has an ``attempt``, a ``pair`` or a ``delivery`` between two nodes.

    Each holds one unit of memory at both. An attempt's `fidelity` is NaN.
    """

    slot: int
    chain: int
    kind: str
    source: NodeId
    target: NodeId
    fidelity: float


def simulate(
    instance: Instance,
    policy: str = "plan",
    schedule: Schedule | None = None,
    runs: int = 1000,
    seed: int = 0,
    *,
    swaps: str = "single",
    cutoff: int | None = None,
) -> Outcome:
    """Run one batch many times, with links and swaps that succeed at random.

    Parameters
    ----------
    instance
        The problem. Requests without paths are routed by `greedy`.
    policy
        ``plan`` carries out a schedule with no retry; ``swap-asap`` retries on bound memory; ``adaptive``
        plans again in every slot.
    schedule
        For ``plan``; FLTO's by default. Only its slots and paths are read, never its stated values.
    runs, seed
        How many runs, and their random seed.
    swaps
        For ``swap-asap``. ``single`` is the paper's rule: a pair takes part in one swap a slot. ``run`` joins
        any number of adjacent pairs at once. ``instant`` does so in no time, in the slot of the attempt.
    cutoff
        For ``swap-asap``: drop a pair once its oldest part has waited this many slots.

    Examples
    --------
    >>> import tetris
    >>> tetris.simulate(tetris.chain([0.9, 0.9], prob=1, swap_prob=1), "swap-asap", runs=10).delivery_slot
    3.0
    """
    runs = integer("runs", runs, 1, 10_000_000)
    totals = _prepare(instance, policy, schedule, swaps, cutoff)[0](runs, seed, np.zeros((0, 6)))
    means = totals.mean(axis=0).tolist()
    errors = (totals.std(axis=0, ddof=1) / runs**0.5).tolist() if runs > 1 else [None, None]
    return Outcome(policy, runs, *means[:2], *errors[:2], means[2] / means[1] if means[1] else None)  # type: ignore


def trace(instance: Instance, policy: str = "plan", schedule: Schedule | None = None, seed: int = 0) -> list[Event]:
    """All that happens in the first run of `simulate` with this seed, in order of slots."""
    run, qubits = _prepare(instance, policy, schedule, "single", None)
    events = np.zeros((qubits * instance.slots + 1, 6))
    logged = events[: int(run(1, seed, events)[0, 3])]
    names = [node.id for node in instance.nodes]
    rows = zip(logged[:, :5].astype(int).tolist(), logged[:, 5].tolist())
    found = [Event(slot, c, EVENTS[kind], names[u], names[v], value) for (slot, c, kind, u, v), value in rows]
    return sorted(found, key=lambda event: event[:2])


def _prepare(
    instance: Instance, policy: str, schedule: Schedule | None, swaps: str, cutoff: int | None
) -> tuple[Callable[[int, int, np.ndarray], np.ndarray], int]:
    """A function that gives each run's totals, and the most events that a slot can have."""
    one_of("policy", policy, POLICIES)
    one_of("swaps", swaps, SWAPS)
    if schedule is not None and policy != "plan":
        raise InputError(f"schedule: only the plan policy follows one, not {policy!r}")
    if (swaps != "single" or cutoff is not None) and policy != "swap-asap":
        raise InputError(f"swaps and cutoff: only the swap-asap policy has them, not {policy!r}")
    if policy == "plan":
        instance, rows = _planned(instance, solve(instance) if schedule is None else schedule)
    instance = complete(instance)
    paths, memory = tabulate(instance), instance.memory()
    blanks = blank_chains(instance, paths)
    oldest = instance.slots if cutoff is None else min(integer("cutoff", cutoff), instance.slots)
    threshold = instance.fidelity_threshold - TOLERANCE if policy == "plan" else paths.threshold
    rules = Rules(paths.decay, threshold, swaps == "instant", oldest)
    many: Any
    arguments: tuple[Any, ...]
    if policy == "plan":
        path = np.arange(len(paths.size)).repeat(paths.size)[paths.members.argsort()]
        many, arguments = plan.follow, (blanks[path], paths.hops[path], rows)
    elif policy == "swap-asap":
        # Faster swaps reach further than any numerology does, so then only the links' own losses rule a path out.
        at_best = 0.25 + 0.75 * np.exp(-paths.losses.sum(axis=1))
        viable = greatest_fidelities(paths, 0 * memory + 2) > 0 if swaps == "single" else at_best >= threshold
        choices = np.full((len(instance.requests), np.bincount(paths.group).max(initial=0)), -1)
        for group, (first, size) in enumerate(zip(paths.first, paths.size)):
            own = np.flatnonzero(viable & (paths.group == group))
            choices[paths.members[first : first + size], : len(own)] = own
        many, arguments = swap_asap.react, (blanks, paths.hops, choices, swaps != "single")
    else:
        many, arguments = adaptive.adapt, (paths, blanks)

    def run(runs: int, seed: int, events: np.ndarray) -> np.ndarray:
        rng, totals = np.random.default_rng(integer("seed", seed)), np.zeros((runs, 4))
        for batch in np.array_split(totals, -(-runs // 500)):  # Ctrl-C is heard between batches
            many(*arguments, rules, Ledger(memory, memory.copy(), np.zeros(4), events), rng, batch)
        return totals

    return run, blanks.shape[1] * adaptive.tries(len(instance.requests))


def _planned(instance: Instance, schedule: Schedule) -> tuple[Instance, np.ndarray]:
    """An instance with one request for each of a feasible schedule's plans, and those plans as rows."""
    plans = [score(instance, given.request, given) for given in schedule.accepted]
    check(instance, replace(total(schedule.algorithm, plans), routing=schedule.routing))
    rows = np.zeros((len(plans), 2 * max((len(m.path) for m in plans), default=2) - 1), np.int64)
    for row, m in zip(rows, plans):
        row[: 2 * len(m.path) : 2] = m.deliver, *m.swap, m.deliver
        row[1 : 2 * len(m.entangle) : 2] = m.entangle
    return replace(instance, requests=[Request(m.path[0], m.path[-1], (m.path,)) for m in plans]), rows
