"""Beyond the paper: carry out a schedule in SeQUeNCe, a discrete-event simulator of quantum networks.

This module checks what SeQUeNCe can represent, and sums up the runs. Plans that fit in memory cannot affect each
other, so each runs on a chain of its own, which `sequence_chain` builds.
"""

import importlib.metadata
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .. import physics
from ..errors import InputError, integer, log, one_of
from ..instance import Instance, Link, link_name, links_on, require_instance
from ..schedule import Schedule, is_purified
from .plan import feasible
from .runs import Outcome, outcome_of
from .sequence_clock import CLOCK, MS, TICK, attempts_in_slot

TIMINGS = ("model", "attempts", "flight")
_SLACK = 1e-6  # the most that ticks take from a fidelity


def replay(
    instance: Instance, schedule: Schedule | None = None, timing: str = "model", runs: int = 100, seed: int = 0
) -> Outcome:
    """Carry out a schedule many times in SeQUeNCe. This needs the ``sequence`` extra, and Python 3.12 to 3.14.

    A pair counts only if it meets its request's threshold, as in `simulate`. A note says how many others arrived.

    Parameters
    ----------
    instance
        The problem, with κ = 1, A = 0.25 and B = 0.75, since SeQUeNCe's memories decay at a constant rate.
        Each node's `coherence_ms` and `gate_fidelity` are passed on.
    schedule
        One without purification; FLTO's by default. Only its slots and paths are read, never its stated values.
    timing
        ``model`` assumes what the paper does: a link is new as its slot ends, and travel takes no time. ``attempts``
        spaces a link's attempts `entangle_ms` apart, so an early success waits out its slot. ``flight`` also sends
        photons and messages at the speed of light in fibre, three flights to an attempt, so a long link gets fewer.
    runs, seed
        How many runs, and their random seed.
    """
    schedule, fidelities = deliveries(instance, schedule, timing, runs, seed)
    arrived = fidelities > 0
    thresholds = np.array([instance.terms_of(instance.requests[plan.request])[0] for plan in schedule.accepted])
    usable = arrived & (fidelities >= thresholds - _SLACK)
    if poor := np.count_nonzero(arrived & ~usable):
        missed = f"the threshold of {thresholds[0]:g}" if len(set(thresholds)) == 1 else "their requests' thresholds"
        log.warning("%d of the %d pairs that arrived were below %s, and do not count", poor, arrived.sum(), missed)
    is_expected = np.array([(1 - plan.prob) ** runs < 0.001 for plan in schedule.accepted], bool)
    if timing == "flight" and (lost := np.count_nonzero(is_expected & ~arrived.any(axis=0))):
        message = (
            "%d of %d plans never delivered, though the model expects them to. Light covers %.0f km in a slot. An "
            "attempt needs three flights in that time, and the news of a swap must arrive before the next step"
        )
        log.warning(message, lost, len(is_expected), instance.slot_ms * physics.LIGHT_KM_PER_MS)
    slots = [plan.deliver for plan in schedule.accepted]
    counted = fidelities * usable
    totals = np.column_stack([counted.sum(axis=1), usable.sum(axis=1), usable @ slots])
    served = np.zeros((len(instance.requests), 2))
    served[[plan.request for plan in schedule.accepted]] = np.sum([counted, usable], axis=1).T
    return outcome_of("plan", instance, totals, served)


def deliveries(
    instance: Instance, schedule: Schedule | None, timing: str, runs: int, seed: int
) -> tuple[Schedule, np.ndarray]:
    """The schedule as the model scores it, and the fidelity that each run (row) gave each plan (column), or 0."""
    timing, runs, seed = one_of("timing", timing, TIMINGS), integer("runs", runs, 1, 100_000), integer("seed", seed)
    require_instance(instance)
    lenient = replace(instance, requests=[replace(request, fidelity_threshold=0) for request in instance.requests])
    schedule = feasible(instance if schedule is None else lenient, schedule)
    if reasons := [*_obstacles(instance, schedule, timing), *filter(None, [missing()])]:
        raise InputError(". Also, ".join(reasons))
    from .sequence_chain import run_plan

    fidelities = np.zeros((runs, len(schedule.accepted)))
    for column, plan in enumerate(schedule.accepted):
        fidelities[:, column] = run_plan(instance, plan, timing, runs, np.random.default_rng([seed, plan.request]))
    return schedule, fidelities


def missing() -> str | None:
    """What must be installed before a replay, if anything."""
    with suppress(ImportError), warnings.catch_warnings(action="ignore", category=SyntaxWarning):
        if importlib.metadata.version("sequence").startswith("1.3."):
            importlib.import_module(".sequence_chain", __package__)
            return None
    python = "" if (3, 12) <= sys.version_info < (3, 15) else "with Python 3.12 to 3.14, "
    return f'a replay needs SeQUeNCe 1.3: {python}install the `sequence` extra, by pip install ".[sequence]" in a clone'


def _obstacles(instance: Instance, schedule: Schedule, timing: str) -> Iterator[str]:
    """What SeQUeNCe cannot represent, each with the nearest thing that it can."""
    if is_purified(schedule):
        yield "pairs: a replay does not purify, but simulate does: run that, or solve again without max_pairs"
    decay = instance.decoherence
    if decay.kappa != 1:
        yield (
            f"kappa is {decay.kappa:g}, but SeQUeNCe's memories decay at a constant rate: set decoherence.kappa to 1 "
            "(generate --kappa 1) and solve again"
        )
    if (decay.a, decay.b) != (0.25, 0.75):
        yield f"a and b are {decay.a:g} and {decay.b:g}, but its pairs decay from 1 to 1/4: set them to 0.25 and 0.75"
    links = links_on(instance, [plan.path for plan in schedule.accepted])
    if poor := next((link for link in links if link.fidelity < 0.5), None):
        yield f"{_named(poor)} has fidelity {poor.fidelity:g}, but SeQUeNCe makes none below 0.5: raise it to 0.5"
    if timing == "flight" and (bare := next((link for link in links if link.length_km is None), None)):
        yield f"{_named(bare)} has no length_km, and so no time of flight: give it one, or use the timing 'attempts'"
    attempts = attempts_in_slot(instance)
    if attempts > 10_000:
        yield f"a slot has {attempts:,} attempts, and each is simulated: raise entangle_ms to allow 10,000"
    if not attempts * TICK * 1000 <= instance.slot_ms * MS <= CLOCK / instance.slots:
        yield "SeQUeNCe's clock needs 50 ns for an attempt, and 1000 s at most for a batch: scale all times alike"


def _named(link: Link) -> str:
    return f"link {link_name(link.source, link.target)}"
