"""Experiments on a single path: the spread of fidelity (Fig. 7) and the two trees of Fig. 1 (Fig. 12)."""

from collections.abc import Iterable, Sequence

import pandas as pd

from tetris.algorithms.single import best_fidelity, worst_fidelity
from tetris.errors import integer
from tetris.experiments.constructions import chain
from tetris.experiments.instances import link_fidelities
from tetris.experiments.setups import random_stream, setup_named
from tetris.numerology import fidelity
from tetris.physics import Decoherence

from .examples import COMPLETE, EXAMPLE_PATH, SKEWED


def random_links(setup: str, count: int, trials: int, seed: int) -> list[list[float]]:
    """For each trial, `count` link fidelities as the setup draws them."""
    chosen, count = setup_named(setup), integer("links", count, 1)
    return [
        link_fidelities(chosen, count, random_stream(seed, n, "fidelity")) for n in range(integer("trials", trials, 1))
    ]


def fidelity_ratio(links: Sequence[float], slots: int, slot_ms: float, links_wait: bool) -> float:
    """F_max/F_min with free memory, on as many of the `links` as the batch can serve, and at most slots - 1."""
    slots = integer("slots", slots, 2)
    instance = chain(links[: min(slots - 1, 2 ** (slots - 2))], slots=slots, slot_ms=slot_ms)
    path = [node.id for node in instance.nodes]
    best, worst = best_fidelity(instance, path), worst_fidelity(instance, path, links_wait=links_wait)
    assert best is not None and worst is not None
    return fidelity(instance, best) / fidelity(instance, worst)


def fidelity_ratios(
    links: Sequence[float], slots: Iterable[int], slot_ms: Iterable[float], links_wait: bool
) -> pd.DataFrame:
    """`fidelity_ratio`, with a row for each batch size and a column for each slot length."""
    index = pd.Index(slots, name="slots")
    return pd.DataFrame({ms: [fidelity_ratio(links, n, ms, links_wait) for n in index] for ms in slot_ms}, index)


def two_trees(links: Sequence[float], slot_ms: float, kappa: float = 2.0) -> dict[str, float]:
    """The fidelities of Fig. 1's skewed and complete trees, on four links."""
    instance = chain(links, names=EXAMPLE_PATH, slot_ms=slot_ms, decoherence=Decoherence(kappa=kappa))
    return {"Skewed": fidelity(instance, SKEWED), "Complete": fidelity(instance, COMPLETE)}
