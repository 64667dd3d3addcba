"""The traditional protocol that the paper argues against, in which a request binds its memory for a whole long slot.

A long slot is `steps` of the paper's short slots. Every link is attempted in the first step, and every pair is
delivered in the last. `long_slots` keeps to the paper's model. The two variants after it do not, so they give a
fidelity sum and no schedule.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial, reduce
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from tetris.errors import integer
from tetris.experiments.instances import generate
from tetris.instance import Instance, Path, refuse_extensions
from tetris.numerology import Numerology, fewest_slots, fidelity
from tetris.physics import swap_fidelity
from tetris.solver import solve
from tetris_book.estimates import ratio

from .alternatives import by_merit

Shape = Callable[[Path], np.ndarray | None]  # the units that a path holds by node and step, or None if it is of no use
Served = dict[int, tuple[Path, int]]  # each request's path, and the step in which it starts

LENGTHS = [3, 4, 5, 6, 7]
WITHIN, TWO_STEPS, AT_ONCE = "Long slots", "Long slots, two steps to entangle", "Long slots, all swaps at once"


def fill(instance: Instance, shape: Shape, every: int, sort: bool) -> Served:
    """Give each request the first start with room. Starts are `every` steps apart."""
    refuse_extensions(instance, "long slots")
    memory, served = instance.memory(), {}
    starts = range(0, instance.slots, every)
    for i in by_merit(instance) if sort else range(len(instance.requests)):
        for path, start in product(instance.requests[i].paths or (), starts):
            units = shape(path)
            if units is None or start + units.shape[1] > instance.slots:
                continue
            nodes = [instance.index[v] for v in path]
            window = memory[:, start : start + units.shape[1]]
            if (window[nodes] >= units).all():
                window[nodes] -= units
                served[i] = path, start + 1
                break
    return served


def rectangle(path: Path, steps: int) -> np.ndarray:
    """One unit at each end and two at each repeater, for the whole long slot."""
    return np.outer([1, *[2] * (len(path) - 2), 1], [1] * steps)


def long_slots(instance: Instance, steps: int, sort: bool = True) -> dict[int, Numerology]:
    """A numerology for each request served, with the swaps in Nesting's order."""

    def plan(path: Path, start: int) -> Numerology:
        # Odd repeaters swap first, then those that are twice an odd number, and so on.
        swaps = [start + (k & -k).bit_length() for k in range(1, len(path) - 1)]
        attempts = [start] * (len(path) - 1)
        return Numerology(path, tuple(attempts), tuple(swaps), start + steps - 1)

    @cache
    def shape(path: Path) -> np.ndarray | None:
        if steps < fewest_slots(len(path) - 1):
            return None
        is_good = fidelity(instance, plan(path, 1)) >= instance.fidelity_threshold
        return rectangle(path, steps) if is_good else None

    served = fill(instance, shape, steps, sort)
    return {i: plan(path, start) for i, (path, start) in served.items()}


def two_steps_to_entangle(instance: Instance, steps: int, sort: bool = True) -> float:
    """Long slots that spend two steps on their links, for an instance whose memory is the same in every slot.

    A link gets twice the photons. To err against it, each is taken to succeed in the first step, and to decay in the
    second. The two steps can then be planned as one.
    """
    links = [
        replace(
            link,
            prob=1 - (1 - instance.link_prob(link.source, link.target)) ** 2,
            fidelity=instance.decoherence.wait(link.fidelity, instance.slot_ms),
        )
        for link in instance.links
    ]
    merged = replace(instance, links=links, slots=max(instance.slots // steps * (steps - 1), 1))
    return solve(merged, partial(long_slots, steps=steps - 1, sort=sort)).expected_fidelity_sum


def all_at_once(instance: Instance, steps: int, sort: bool = True, short_slots: bool = False) -> float:
    """Long slots in which all repeaters swap together. The swap takes all the steps between the first and the last.

    As in Eq. 6, the links decay while it lasts. With `short_slots`, a request may start in any step, and the swap
    frees the repeaters.
    """
    ms = (integer("steps", steps, 3) - 2) * instance.slot_ms

    def delivered(path: Path) -> float:
        links = [instance.decoherence.wait(instance.link(u, v).fidelity, ms) for u, v in pairwise(path)]
        return reduce(swap_fidelity, links)

    @cache
    def shape(path: Path) -> np.ndarray | None:
        units = rectangle(path, steps)
        if short_slots:
            units[1:-1, -1] = 0
        return units if delivered(path) >= instance.fidelity_threshold else None

    served = fill(instance, shape, 1 if short_slots else steps, sort)
    return sum(instance.path_prob(path) * delivered(path) for path, _ in served.values())


def within_the_model(instance: Instance, steps: int, sort: bool = True) -> float:
    """The expected fidelity sum of `long_slots`, whose schedule `solve` checks."""
    return solve(instance, partial(long_slots, steps=steps, sort=sort)).expected_fidelity_sum


def draw(trials: int, setup: str, seed: int, **parameters: Any) -> list[Instance]:
    """The instances that a sweep would draw."""
    return [generate(setup, seed, trial=n, **parameters) for n in range(integer("trials", trials, 1))]


def shares_of_flto(instances: list[Instance], lengths: list[int], kinds: dict[str, Any]) -> pd.DataFrame:
    """A row for each length, and a column for each kind of long slots: a function of an instance and `steps`."""
    flto = [solve(instance).expected_fidelity_sum for instance in instances]
    shares = {
        name: [ratio([kind(instance, steps) for instance in instances], flto) for steps in lengths]
        for name, kind in kinds.items()
    }
    return pd.DataFrame(shares, pd.Index(lengths, name="Steps in a long slot"))
