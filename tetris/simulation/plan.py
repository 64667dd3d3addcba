"""Timetables, which need no feedback. They are carried out to the letter, and a try ends at its first failure.

`plan` has one try for each request of a schedule. `backups` runs FLTO again and again on the memory left over, so
a request may have several. Identical requests pool their tries, and the earliest successes count.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._support.fields import derived
from ..algorithms import flto
from ..errors import InputError, short_repr
from ..instance import Instance, Request, require_instance
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, fidelities, path_arrays
from ..kernels.rows import ENTRY, rows_of
from ..routing import route_missing
from ..schedule import Schedule, rescored
from ..solver import solve
from .purifying import purify_links, steps_of
from .world import ATTEMPT, MAY_FAIL, SWAP, Ledger, Physics, Policy, advance, blank_chains, deliver, end_run, log_chain

MOST_TRIES = 100  # for each request, however large the memories are


class Timetable(NamedTuple):
    """Chain c, of ``hops[c]`` links, follows the numerology ``rows[c]`` for one of ``size[group[c]]`` requests.

    Those of group g end at ``stop[g]`` in `requests`, and are served in their order.
    """

    chains: np.ndarray
    hops: np.ndarray
    rows: np.ndarray
    prob: np.ndarray  # Eq. 4
    group: np.ndarray
    size: np.ndarray
    stop: np.ndarray
    requests: np.ndarray


def feasible(instance: Instance, schedule: Schedule | None) -> Schedule:
    """A schedule's slots and paths, scored afresh on this instance, where they must be feasible. None is FLTO's."""
    if schedule is None:
        return solve(instance)
    if not isinstance(schedule, Schedule):
        raise InputError(f"schedule: expected a Schedule, as from solve or load_schedule, got {short_repr(schedule)}")
    return rescored(instance, schedule, schedule.algorithm, schedule.routing)


def plan(instance: Instance, *, schedule: Schedule | None = None) -> Policy:
    """The policy that follows a schedule."""
    require_instance(instance)
    plans = feasible(instance, schedule).accepted
    planned = derived(instance, requests=[Request(m.path[0], m.path[-1], (m.path,)) for m in plans])
    paths = path_arrays(planned)
    path = np.arange(len(paths.size)).repeat(paths.size)[paths.members.argsort()]  # of each plan
    each, requests = np.arange(len(plans)), np.array([m.request for m in plans], np.int64)
    timetable = timetable_of(planned, paths, path, rows_of(plans))
    unpooled = timetable._replace(group=each, size=np.ones_like(each), stop=each + 1, requests=requests)
    return partial(run_timetable, unpooled, steps_of(instance, plans), False, Physics(paths.hardware))


def backups(instance: Instance) -> Policy:
    """The policy with spare tries."""
    paths, memory = path_arrays(route_missing(instance)), instance.memory()
    rounds = [flto.choose(paths, memory)]
    while len(rounds[-1].path) and len(rounds) < MOST_TRIES:
        rounds.append(flto.choose(paths, memory))
    path = np.concatenate([chosen.path for chosen in rounds])
    rows = np.concatenate([chosen.rows for chosen in rounds], dtype=ENTRY)
    return pooled_tries(instance, paths, path, rows, retries=False)


def pooled_tries(instance: Instance, paths: Paths, path: np.ndarray, rows: np.ndarray, retries: bool) -> Policy:
    """The policy that makes these tries. With `retries`, a link is attempted until it succeeds or its swap is due."""
    order = np.lexsort((-fidelities(paths, path, rows), rows["release"][:, 0]))  # by delivery slot, then the best first
    timetable = timetable_of(instance, paths, path[order], rows[order])
    return partial(run_timetable, timetable, steps_of(instance, []), retries, Physics(paths.hardware))


def timetable_of(instance: Instance, paths: Paths, path: np.ndarray, rows: np.ndarray) -> Timetable:
    """These numerologies, each on its `path`."""
    chains, groups = blank_chains(instance, paths)[path], (paths.size, paths.first + paths.size, paths.members)
    return Timetable(chains, paths.hops[path], rows, paths.prob[path], paths.group[path], *groups)


@kernel
def next_served(timetable: Timetable, waiting: np.ndarray, group: int) -> int:
    """Take a group's first request off those `waiting`."""
    request = timetable.requests[timetable.stop[group] - waiting[group]]
    waiting[group] -= 1
    return request


@kernel
def run_timetable(
    timetable: Timetable,
    steps: np.ndarray,
    retries: bool,
    physics: Physics,
    ledger: Ledger,
    rng: np.random.Generator,
    runs: np.ndarray,
) -> None:
    """Fill `runs` with totals. The `steps` make the purified links."""
    chains, rows, group = timetable.chains, timetable.rows, timetable.group
    first = np.searchsorted(steps["chain"], np.arange(len(rows) + 1))
    for totals in runs:
        waiting = timetable.size.copy()
        for c, hops in enumerate(timetable.hops):
            # Clear the chain and find its first slot. Then follow it until something fails.
            slot = delivery = rows[c, 0]["release"]
            for k in range(hops):
                chains[c, k]["reach"], slot = 0, min(slot, rows[c, k]["entangle"])
            works = True
            while works and slot < delivery:
                works = follow_slot(chains, rows, c, hops, slot, retries, physics, ledger, rng)
                if first[c] < first[c + 1]:
                    works &= purify_links(chains, steps[first[c] : first[c + 1]], slot, ledger, rng)
                slot += 1
            if works and waiting[group[c]]:
                deliver(chains, c, hops, slot, next_served(timetable, waiting, group[c]), physics, ledger)
        end_run(ledger, totals)


@kernel
def follow_slot(
    chains: np.ndarray,
    rows: np.ndarray,
    c: int,
    hops: int,
    slot: int,
    retries: bool,
    physics: Physics,
    ledger: Ledger,
    rng: np.random.Generator,
) -> bool:
    """Do what chain c's numerology says for this slot, and say whether all of it succeeded."""
    for k in range(hops):
        entry = rows[c, k]
        last = min(entry["release"], rows[c, k + 1]["release"]) - 1 if retries else entry["entangle"]
        attempt = ATTEMPT if entry["entangle"] <= slot <= last and not entry["spare"] else 0
        swap = SWAP if entry["release"] == slot else 0
        chains[c, k]["order"] = attempt | swap | (MAY_FAIL if slot < last else 0)
    if len(ledger.events):
        log_chain(chains, c, hops, slot, ledger)
    return advance(chains, c, hops, slot, physics, ledger, rng)
