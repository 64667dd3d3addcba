"""The two policies without feedback. Both carry out a timetable to the letter, and a try ends at its first failure.

`plan` has one try for each request of a schedule. `backups` runs FLTO again and again on the memory left over, so
a request may have several. Identical requests pool their tries, and the earliest successes count.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algorithms import flto
from ..errors import InputError, shown
from ..instance import Instance, Request
from ..kernels.compiled import kernel
from ..kernels.paths import Paths, fidelities, tabulate
from ..kernels.rows import ENTRY, rows_of
from ..schedule import TOLERANCE, Schedule, check, score, total
from .world import ATTEMPT, SWAP, Ledger, Policy, Rules, advance, blank_chains, deliver, record, settle

ROUNDS = 100  # the most times that `backups` runs FLTO, however large the memories are


class Timetable(NamedTuple):
    """Chain c, of ``hops[c]`` links, follows the numerology ``rows[c]`` for one of ``size[group[c]]`` requests."""

    chains: np.ndarray
    hops: np.ndarray
    rows: np.ndarray
    prob: np.ndarray  # Eq. 4
    group: np.ndarray
    size: np.ndarray


def checked(instance: Instance, schedule: Schedule) -> Schedule:
    """A schedule's slots and paths, scored afresh on this instance, where they must be feasible."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"schedule: expected a Schedule, as from solve or load_schedule, got {shown(schedule)}")
    plans = [score(instance, given.request, given) for given in schedule.accepted]
    check(instance, scored := replace(total(schedule.algorithm, plans), routing=schedule.routing))
    return scored


def prepare(instance: Instance, schedule: Schedule) -> Policy:
    """The policy that follows a feasible schedule. Only its slots and paths are read."""
    plans = list(checked(instance, schedule).accepted)
    planned = replace(instance, requests=[Request(m.path[0], m.path[-1], (m.path,)) for m in plans])
    paths = tabulate(planned)
    path = np.arange(len(paths.size)).repeat(paths.size)[paths.members.argsort()]  # of each plan
    return _following(planned, paths, path, rows_of(plans))


def prepare_backups(instance: Instance) -> Policy:
    """The `backups` policy on a routed instance."""
    paths, memory = tabulate(instance), instance.memory()
    rounds = [flto.choose(paths, memory)[0]]
    while len(rounds[-1].path) and len(rounds) < ROUNDS:
        rounds.append(flto.choose(paths, memory)[0])
    path = np.concatenate([chosen.path for chosen in rounds])
    rows = np.concatenate([chosen.rows for chosen in rounds], dtype=ENTRY)
    order = np.lexsort((-fidelities(paths, path, rows), rows["release"][:, 0]))  # by delivery slot, then the best first
    return _following(instance, paths, path[order], rows[order])


def timetable_of(instance: Instance, paths: Paths, path: np.ndarray, rows: np.ndarray) -> Timetable:
    """These numerologies, each on its `path`."""
    chains = blank_chains(instance, paths)[path]
    return Timetable(chains, paths.hops[path], rows, paths.prob[path], paths.group[path], paths.size)


def _following(instance: Instance, paths: Paths, path: np.ndarray, rows: np.ndarray) -> Policy:
    rules = Rules(paths.decay, instance.fidelity_threshold - TOLERANCE, False, instance.slots)
    return partial(follow, timetable_of(instance, paths, path, rows), rules)


@kernel
def follow(timetable: Timetable, rules: Rules, ledger: Ledger, rng: np.random.Generator, runs: np.ndarray) -> None:
    """Fill `runs` with totals."""
    chains, rows, group = timetable.chains, timetable.rows, timetable.group
    for totals in runs:
        waiting = timetable.size.copy()
        for c, hops in enumerate(timetable.hops):
            slot = delivery = rows[c, 0]["release"]
            for k in range(hops):
                chains[c, k]["reach"], slot = 0, min(slot, rows[c, k]["entangle"])
            while slot < delivery and follow_slot(chains, rows, c, hops, slot, rules, ledger, rng):
                slot += 1
            if slot == delivery and waiting[group[c]]:
                waiting[group[c]] -= deliver(chains, c, hops, slot, rules, ledger)
        settle(ledger, totals)


@kernel
def follow_slot(
    chains: np.ndarray,
    rows: np.ndarray,
    c: int,
    hops: int,
    slot: int,
    rules: Rules,
    ledger: Ledger,
    rng: np.random.Generator,
) -> bool:
    """Do what chain c's numerology says for this slot, and say whether all of it succeeded."""
    for k in range(hops):
        entry = rows[c, k]
        chains[c, k]["order"] = ATTEMPT * (entry["entangle"] == slot) + SWAP * (entry["release"] == slot)
    if len(ledger.events):
        record(chains, c, hops, slot, ledger)
    return advance(chains, c, hops, slot, rules, ledger, rng)
