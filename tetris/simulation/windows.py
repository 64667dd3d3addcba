"""The policy `windows`: a timetable that is fixed beforehand, and gives each link several slots to succeed in.

A link is attempted in each slot of its *window* until it succeeds, and holds its memory from the first. Swaps keep
their slots, so a node needs no news but its own links' heralds. Such a try is a numerology whose links wait. It takes
that numerology's memory, and delivers at least its fidelity, which must meet the threshold.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import physics
from ..algorithms.baselines import shifted
from ..instance import Instance, Path, Terms
from ..kernels.paths import Paths, path_arrays
from ..kernels.rows import rows_of
from ..numerology import Numerology, fidelity
from ..routing import route_missing
from .plan import MOST_TRIES, pooled_tries
from .world import Policy

GAIN = 0.02  # a window grows only if that raises its link's chance by more than this share
NEEDLESS = 0.001  # no try is made for a smaller chance of being needed


class Try(NamedTuple):
    """A numerology that starts in slot 1, its chance of success, and Pr·F for each unit of memory."""

    m: Numerology
    prob: float
    merit: float


def windows(instance: Instance) -> Policy:
    """The policy whose links retry within their windows."""
    paths = path_arrays(route_missing(instance))
    chosen = place_tries(instance, paths)
    path = np.array([p for p, _ in chosen], np.int64)
    return pooled_tries(instance, paths, path, rows_of([m for _, m in chosen]), retries=True)


def balanced_swaps(hops: int) -> list[int]:
    """How many slots before the delivery each inner node swaps, in a tree that halves the path."""
    if hops == 1:
        return []
    left, right = ([lead + 1 for lead in balanced_swaps(half)] for half in physics.halves(hops))
    return [*left, 1, *right]


def widenings(instance: Instance, path: Path, terms: Terms) -> Iterator[Try]:
    """Ever likelier tries on a path. Each gives one more slot to the link that gains most by it."""
    threshold, release, deadline = terms
    longest = deadline - release  # from the first attempt to the delivery
    swap_leads = balanced_swaps(len(path) - 1)
    link_leads = np.array([max(ends) for ends in pairwise([0, *swap_leads, 0])])  # when each link is swapped
    once = np.array([instance.link_prob(*link) for link in pairwise(path)])
    swap_probs = [instance.node(v).swap_prob for v in path[1:-1]]
    width, chance = np.ones_like(link_leads), once.copy()
    while max(leads := link_leads + width) <= longest:
        deliver = int(max(leads)) + 1
        m = Numerology(path, tuple((deliver - leads).tolist()), tuple(deliver - lead for lead in swap_leads), deliver)
        prob, least = physics.path_prob(chance, swap_probs), fidelity(instance, m)
        if least < threshold or prob == 0:
            return
        merit = prob * least / m.memory().sum()
        yield Try(m, prob, float(f"{merit:.10g}"))  # rounded, so that no machine's last bit breaks a tie
        more = np.where(leads < longest, (1 - chance) * once, 0)
        k = np.argmax(more / chance)
        if more[k] <= GAIN * chance[k]:
            return
        width[k], chance[k] = width[k] + 1, chance[k] + more[k]


def place_tries(instance: Instance, paths: Paths) -> list[tuple[int, Numerology]]:
    """Place tries in order of their merit times the chance that they are needed, each at the first start with room.

    That chance and the memory only fall, so the queue may hold old values, and only its head is worked out again.
    """
    memory, queue, chosen = instance.memory(), [], []
    for p, group in enumerate(paths.group):
        path, terms = paths.ids_of(p, instance), paths.terms[group].item()
        _, release, deadline = terms
        for n, each in enumerate(widenings(instance, path, terms)):
            queue.append((-each.merit, p, n, each, range(release - 1, deadline - each.m.deliver + 1)))
    heapq.heapify(queue)
    odds = [np.eye(1, size)[0] for size in paths.size]  # that 0, 1, ... of a group's tries succeed, while too few do
    tries_left = MOST_TRIES * paths.size
    while queue:
        listed, p, n, each, delays = heapq.heappop(queue)
        m, group, nodes = each.m, paths.group[p], paths.nodes_of(p)
        need = odds[group].sum()
        if need < NEEDLESS or not tries_left[group]:
            continue
        if need * each.merit >= -listed:
            held = m.memory()
            t = next((t for t in delays if (memory[nodes, t : t + m.deliver] >= held).all()), None)
            if t is None:
                continue
            memory[nodes, t : t + m.deliver] -= held
            chosen.append((p, Numerology(m.path, shifted(m.entangle, t), shifted(m.swap, t), m.deliver + t)))
            odds[group] = np.convolve(odds[group], [1 - each.prob, each.prob])[:-1]
            tries_left[group] -= 1
            delays = range(t, delays.stop)
        heapq.heappush(queue, (-odds[group].sum() * each.merit, p, n, each, delays))
    return chosen
