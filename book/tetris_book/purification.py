"""Simple rules for purifying links, and what they and `certified`'s choice for each link gain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tetris import extended
from tetris.experiments.instances import generate
from tetris.experiments.statistics import Estimate, ratio, values
from tetris.instance import Instance, Path
from tetris.numerology import Numerology, fidelity
from tetris.solver import solve

Plans = dict[int, Numerology]
Rule = Callable[[Instance, Path, float], list[int]]  # the pairs for each link of a path, given a threshold


def nested(path: Path, pairs: list[int], start: int = 1) -> Numerology:
    """Nesting's plan, with links of so many pairs that are all ready in the same slot."""
    last = start + extended.rounds(max(pairs))
    entangle = tuple(last - extended.rounds(count) for count in pairs)
    swap = tuple(last + (k & -k).bit_length() for k in range(1, len(path) - 1))
    return Numerology(path, entangle, swap, max([last, *swap]) + 1, pairs=tuple(pairs))


def purify_every_link(instance: Instance) -> Plans:
    """Make each link from two pairs, whether it needs them or not."""
    return _first_fit(instance, lambda _, path, threshold: [2] * (len(path) - 1))


def purify_as_needed(instance: Instance, most: int = 4) -> Plans:
    """While a plan misses its threshold, add a pair to the link where that raises the fidelity most."""
    return _first_fit(instance, partial(_as_needed, most=most))


def _as_needed(instance: Instance, path: Path, threshold: float, most: int) -> list[int]:
    # Eq. 2 multiplies the links' 4F - 1, so the best next pair is the one that raises a factor most.
    links = [[extended.purified_link(instance, ends, n + 1)[0] for n in range(most)] for ends in pairwise(path)]
    factors, pairs = 4 * np.array(links) - 1, [1] * len(links)
    while fidelity(instance, nested(path, pairs)) < threshold:
        rises = [link[n] / link[n - 1] if n < most else 0 for link, n in zip(factors, pairs)]
        if max(rises) <= 1:
            break
        pairs[np.argmax(rises)] += 1
    return pairs


def _first_fit(instance: Instance, rule: Rule) -> Plans:
    """Give each request the first start with room. Those with the most worth for their memory go first."""

    @cache
    def offer(path: Path, threshold: float) -> tuple[float, Numerology, np.ndarray] | None:
        """The rule's plan, between its merit and its memory, if it meets the threshold."""
        plan = nested(path, rule(instance, path, threshold))
        delivered, units = fidelity(instance, plan), plan.memory()
        merit = extended.plan_prob(instance, plan) * delivered / units.sum()
        return (merit, plan, units) if delivered >= threshold else None

    offers = []
    for i, request in enumerate(instance.requests):
        threshold, release, deadline = extended.terms_of(instance, request)
        for merit, plan, units in filter(None, [offer(path, threshold) for path in request.paths or ()]):
            offers += [(merit, i, plan, units, start) for start in range(release, deadline - plan.deliver + 2)]

    memory, chosen = instance.memory(), {}
    for _, i, plan, units, start in sorted(offers, key=lambda offer: -offer[0]):
        cells = [instance.index[v] for v in plan.path], slice(start - 1, start - 1 + plan.deliver)
        if i not in chosen and (memory[cells] >= units).all():
            memory[cells] -= units
            chosen[i] = nested(plan.path, list(plan.pairs), start)
    return chosen


def gain(ours: Any, theirs: Any) -> Estimate:
    """By how much one paired sample's mean exceeds another's."""
    share = ratio(ours, theirs)
    return Estimate(share.value - 1, share.error)


def gains(table: pd.DataFrame, by: list[str], ours: str, rivals: list[str]) -> pd.Series:
    """At each point of a sweep, the `gain` of one algorithm over whichever rival does best there."""

    def at_point(part: pd.DataFrame) -> Estimate:
        return gain(values(part, ours), max((values(part, rival) for rival in rivals), key=np.mean))

    return pd.Series({point: at_point(part) for point, part in table.groupby(by)}).rename_axis(by)


def gain_of_the_rule(trials: int, seed: int, gate_fidelity: float = 1, **parameters: Any) -> Estimate:
    """The `gain` of `purify_as_needed` over FLTO, with this gate at every node. The `parameters` go to `generate`."""
    sums = []
    for trial in range(trials):
        drawn = generate(seed=seed, trial=trial, **parameters)
        instance = replace(drawn, nodes=[replace(node, gate_fidelity=gate_fidelity) for node in drawn.nodes])
        sums.append((solve(instance, purify_as_needed).expected_fidelity_sum, solve(instance).expected_fidelity_sum))
    return gain(*np.transpose(sums))
