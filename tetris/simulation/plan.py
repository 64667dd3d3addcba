"""The `plan` policy: carry out a schedule to the letter. A request ends at its first failure."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..instance import Instance, Request
from ..kernels.compiled import kernel
from ..kernels.paths import tabulate
from ..kernels.rows import rows_of
from ..schedule import TOLERANCE, Schedule, check, score, total
from .world import ATTEMPT, SWAP, Ledger, Policy, Rules, advance, blank_chains, deliver, record, settle


class Timetable(NamedTuple):
    """Chain c, of ``hops[c]`` links, follows the numerology ``rows[c]``."""

    chains: np.ndarray
    hops: np.ndarray
    rows: np.ndarray


def prepare(instance: Instance, schedule: Schedule) -> Policy:
    """The policy that follows a feasible schedule. Only its slots and paths are read."""
    plans = [score(instance, given.request, given) for given in schedule.accepted]
    check(instance, replace(total(schedule.algorithm, plans), routing=schedule.routing))
    planned = replace(instance, requests=[Request(m.path[0], m.path[-1], (m.path,)) for m in plans])
    paths = tabulate(planned)
    path = np.arange(len(paths.size)).repeat(paths.size)[paths.members.argsort()]  # of each plan
    timetable = Timetable(blank_chains(planned, paths)[path], paths.hops[path], rows_of(plans))
    return partial(
        follow, timetable, Rules(paths.decay, instance.fidelity_threshold - TOLERANCE, False, instance.slots)
    )


@kernel
def follow(timetable: Timetable, rules: Rules, ledger: Ledger, rng: np.random.Generator, runs: np.ndarray) -> None:
    """Fill `runs` with totals."""
    chains, rows = timetable.chains, timetable.rows
    for totals in runs:
        for c, hops in enumerate(timetable.hops):
            slot = delivery = rows[c, 0]["release"]
            for k in range(hops):
                chains[c, k]["reach"], slot = 0, min(slot, rows[c, k]["entangle"])
            alive = True
            while alive and slot < delivery:
                for k in range(hops):
                    entry = rows[c, k]
                    chains[c, k]["order"] = ATTEMPT * (entry["entangle"] == slot) + SWAP * (entry["release"] == slot)
                if len(ledger.events):
                    record(chains, c, hops, slot, ledger)
                alive = advance(chains, c, hops, slot, rules, ledger, rng)
                slot += 1
            if alive:
                deliver(chains, c, hops, slot, rules, ledger)
        settle(ledger, totals)
