"""The experiment of "What the model leaves out": which schedules are replayed in SeQUeNCe, and what is kept of each."""

import time
from dataclasses import replace

import numpy as np

from tetris.experiments.instances import generate
from tetris.instance import Instance
from tetris.schedule import Schedule
from tetris.simulation.replay import TIMINGS, deliveries
from tetris.solver import solve

from .link_timing import as_timed

SETUP = "published"
MARGIN = 0.05
ALGORITHMS = ["flto", "fnpr", "nesting", "linear", "asap"]
Row = dict[str, str | float | None]


def instance_of(trial: int) -> Instance:
    """A trial of the book's setup, at the one κ that SeQUeNCe has."""
    return generate(SETUP, trial=trial, kappa=1)


def schedules(instance: Instance, timing: str) -> dict[str, Schedule]:
    """The paper's algorithms and the strongest baseline; and, where the model errs, FLTO with each remedy."""
    found = {name: solve(instance, name) for name in ALGORITHMS}
    found["nesting-any"] = solve(instance, "nesting", start="any")
    if timing != "model":
        timed = as_timed(instance, flight=timing == "flight")
        found["margin"] = solve(replace(instance, fidelity_threshold=instance.fidelity_threshold + MARGIN))
        found["timed"] = solve(timed)
        found["paths"] = solve(instance, routing="fidelity")
        found["timed-paths"] = solve(timed, routing="fidelity")
    return found


def without_losses(instance: Instance) -> Instance:
    """Every attempt and swap succeeds, so that a single run shows every plan's fidelity."""
    nodes = [replace(node, swap_prob=1) for node in instance.nodes]
    return replace(instance, nodes=nodes, links=[replace(link, prob=1) for link in instance.links])


def measure(trial: int, runs: int) -> list[Row]:
    """A row for each timing and schedule of one trial."""
    instance = instance_of(trial)
    return [
        {"trial": trial, "timing": timing, "schedule": name, **replayed(instance, schedule, timing, runs, trial)}
        for timing in TIMINGS
        for name, schedule in schedules(instance, timing).items()
    ]


def replayed(instance: Instance, schedule: Schedule, timing: str, runs: int, seed: int) -> Row:
    """What a schedule states, and the means of what SeQUeNCe delivers. A usable pair meets the threshold."""
    start = time.process_time()
    _, fidelities = deliveries(instance, schedule, timing, runs, seed)
    seconds = (time.process_time() - start) / runs
    arrived, usable = fidelities > 0, fidelities > instance.fidelity_threshold - 1e-6
    seen = arrived.any(axis=0)
    means = fidelities[:, seen].sum(axis=0) / arrived[:, seen].sum(axis=0)
    gap = None
    if timing == "model":
        (sure,) = deliveries(without_losses(instance), schedule, timing, 1, seed)[1]
        gap = np.abs(sure - [plan.fidelity for plan in schedule.accepted]).max(initial=0)
    return {
        "stated_sum": schedule.expected_fidelity_sum,
        "stated_pairs": schedule.expected_accepted,
        "sum": fidelities.sum() / runs,
        "pairs": arrived.sum() / runs,
        "usable_sum": fidelities[usable].sum() / runs,
        "usable_pairs": usable.sum() / runs,
        "plans": len(schedule.accepted),
        "plans_seen": int(seen.sum()),
        "plans_below": int((means < instance.fidelity_threshold - 1e-6).sum()),
        "gap_without_losses": gap,
        "seconds": seconds,
    }
