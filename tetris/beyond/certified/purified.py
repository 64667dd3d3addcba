"""Purified links as `certified` sees them. `physics` has their formulas.

A link is made in one of a few ways, each known by its *spare* pairs: those beyond the first.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ... import physics
from ..._support.fields import MOST_PAIRS
from ...instance import Instance, purified_link
from ...kernels.compiled import kernel
from ...kernels.paths import Choices, Paths, line_of, to_plans
from ...kernels.rows import Line, delivered_fidelity, loss_of
from ...schedule import Plan, score

WAYS = MOST_PAIRS
ROUNDS = np.array([physics.rounds(spare + 1) for spare in range(WAYS)])
# `physics.link_units`, by spare pairs and by slots since the first attempt. The last column is all 1.
UNITS = np.array([(*physics.link_units(spare + 1), 1, 1, 1)[:5] for spare in range(WAYS)])


class Links(NamedTuple):
    """`instance.purified_link`, for link k of path p. The loss is infinite where fewer pairs would do as well."""

    loss: np.ndarray  # [p, k, spare]
    share: np.ndarray  # [p, k, spare], of Pr(p)

    def max_pairs(self) -> int:
        """The most raw pairs that a link may take."""
        return self.loss.shape[2]


def links_of(instance: Instance, paths: Paths, max_pairs: int) -> Links:
    """The ways of making each link from up to so many pairs."""
    shape = *paths.losses.shape, max_pairs
    loss, share = np.full(shape, np.inf), np.ones(shape)
    loss[:, :, 0] = paths.losses
    for p in range(len(loss) if max_pairs > 1 else 0):
        for k, ends in enumerate(pairwise(paths.ids_of(p, instance))):
            ways = [purified_link(instance, ends, spare + 1) for spare in range(max_pairs)]
            for spare, (fidelity, chance) in enumerate(ways):
                if not any(f >= fidelity and c >= chance for f, c in ways[:spare]):
                    loss[p, k, spare], share[p, k, spare] = loss_of(fidelity), chance
    return Links(loss, share)


@kernel
def link_units(spare: int, age: int) -> int:
    """The units that a link holds at one end, `age` slots after its first attempt."""
    return 0 if age < 0 else UNITS[spare, min(age, UNITS.shape[1] - 1)]


@kernel
def scores(paths: Paths, links: Links, path: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's F(m), and its share of Pr(p). To F(m), a purified link is a better one that is attempted later."""
    fidelity, share = np.empty(len(path)), np.ones(len(path))
    for n, p in enumerate(path):
        nodes, losses, hardware, release, deadline, threshold = line_of(paths, p)
        row, losses = rows[n].copy(), losses.copy()
        for k in range(len(losses)):
            spare = row[k]["spare"]
            losses[k] = links.loss[p, k, spare]
            share[n] *= links.share[p, k, spare]
            row[k]["entangle"] += ROUNDS[spare]
        fidelity[n] = delivered_fidelity(row, Line(nodes, losses, hardware, release, deadline, threshold))
    return fidelity, share


def purified_plans(instance: Instance, paths: Paths, chosen: Choices) -> list[Plan]:
    """`to_plans`, for rows that may have spare pairs."""
    plans = to_plans(instance, paths, chosen)
    for n in np.flatnonzero(chosen.rows["spare"].any(axis=1)):
        pairs = chosen.rows["spare"][n, : len(plans[n].entangle)] + 1
        plans[n] = score(instance, plans[n].request, replace(plans[n], pairs=pairs))
    return plans
