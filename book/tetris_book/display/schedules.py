"""A schedule as tables for readers: its plans, and the orders that its nodes get."""

from collections.abc import Iterable

import pandas as pd

from tetris.schedule import Operation, Schedule


def plans(schedule: Schedule) -> pd.DataFrame:
    """A row for each accepted request."""
    rows = [
        (plan.request, " – ".join(map(str, plan.path)), plan.deliver, plan.fidelity, plan.prob)
        for plan in schedule.accepted
    ]
    return pd.DataFrame(rows, columns=["Request", "Path", "Delivery slot", "Fidelity", "Probability"])


def orders(steps: Iterable[Operation]) -> pd.DataFrame:
    """A row for each slot in which something happens, in words. What both ends of a pair do is said once."""
    by_slot: dict[int, list[str]] = {}
    for step in steps:
        by_slot.setdefault(step.slot, []).append(_in_words(step))
    rows = [(slot, " ".join(dict.fromkeys(sentences))) for slot, sentences in by_slot.items()]
    return pd.DataFrame(rows, columns=["Slot", "What the nodes do"])


def _in_words(step: Operation) -> str:
    if step.action == "swap":
        return "{} swaps, which joins {} to {}.".format(step.node, *step.peers)
    ends = " and ".join(sorted(map(str, [step.node, *step.peers])))
    return f"{ends} attempt their link." if step.action == "entangle" else f"{ends} deliver their pair."
