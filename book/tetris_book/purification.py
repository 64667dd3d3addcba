"""Simple rules for purifying links, and what they gain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tetris import physics
from tetris.experiments.instances import generate
from tetris.instance import Instance, Path, purified_link
from tetris.numerology import Numerology, fidelity, success_prob
from tetris.solver import solve
from tetris_book.estimates import Estimate, ratio

Plans = dict[int, Numerology]
Rule = Callable[[Instance, Path, float], list[int]]  # the pairs for each link of a path, given a threshold


def nested(path: Path, pairs: list[int], start: int = 1) -> Numerology:
    """Nesting's plan, with links of so many pairs that are all ready in the same slot."""
    last = start + physics.rounds(max(pairs))
    entangle = tuple(last - physics.rounds(count) for count in pairs)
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
    links = [[purified_link(instance, ends, n + 1)[0] for n in range(most)] for ends in pairwise(path)]
    factors, pairs = 4 * np.array(links) - 1, [1] * len(links)
    is_in_reach = 1 + 3 * np.prod(factors.max(axis=1) / 3) >= 4 * threshold  # with the best links, and no decay
    while is_in_reach and fidelity(instance, nested(path, pairs)) < threshold:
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
        merit = success_prob(instance, plan) * delivered / units.sum()
        return (merit, plan, units) if delivered >= threshold else None

    offers = []
    for i, request in enumerate(instance.requests):
        threshold, release, deadline = instance.terms_of(request)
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


def gains_of_the_rule(cases: dict[str, dict[str, Any]], trials: int, seed: int) -> pd.Series:
    """Each case's `gain` of `purify_as_needed` over FLTO. It has keywords of `generate`, or all nodes' gate."""

    def sums(trial: int, gate_fidelity: float = 1, **parameters: Any) -> list[float]:
        drawn = generate(seed=seed, trial=trial, **parameters)
        instance = replace(drawn, nodes=[replace(node, gate_fidelity=gate_fidelity) for node in drawn.nodes])
        return [solve(instance, purify_as_needed).expected_fidelity_sum, solve(instance).expected_fidelity_sum]

    by_case = np.transpose([[sums(trial, **case) for case in cases.values()] for trial in range(trials)], (1, 2, 0))
    return pd.Series({name: gain(ours, theirs) for name, (ours, theirs) in zip(cases, by_case)})
