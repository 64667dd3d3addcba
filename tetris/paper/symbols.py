"""Section IV's symbols. A request is i, a path p, a numerology m, a node v and a slot t, counted from 1."""

import math
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from tetris.errors import InputError
from tetris.instance import Instance, NodeId, Path, refuse_extensions
from tetris.numerology import THRESHOLD_SLACK, Numerology, fidelity, remaining_memory

Cell = tuple[NodeId, int]  # (v, t)
Memory = dict[Cell, int]  # c[v, t] is the paper's cᵗ(v)
Prices = Mapping[Cell, float]  # β[v, t] is its βᵗᵥ
Chosen = dict[int, Numerology]  # the numerology of each request that is served
Option = TypeVar("Option")


def path_sets(instance: Instance) -> list[tuple[Path, ...]]:
    """P(i), for each request i."""
    refuse_extensions(instance, "tetris.paper")
    if any(request.paths is None for request in instance.requests):
        raise InputError("instance: a request has no path set yet; use tetris.route or tetris.solve")
    return [request.paths or () for request in instance.requests]


def memory_left(instance: Instance, chosen: Chosen) -> Memory:
    """c, less what the chosen numerologies hold."""
    left = remaining_memory(instance, chosen.values())
    return {(instance.nodes[row].id, column + 1): int(units) for (row, column), units in np.ndenumerate(left)}


def θ(m: Numerology) -> Memory:
    """Definition 2: the units that m holds, wherever it holds any."""
    return {(m.path[row], column + 1): int(units) for (row, column), units in np.ndenumerate(m.memory()) if units}


def fits(held: Memory, c: Memory) -> bool:
    """Constraint (7c). There is no memory outside the batch."""
    return all(units <= c.get(cell, 0) for cell, units in held.items())


def meets_threshold(instance: Instance, m: Numerology) -> bool:
    """Constraint (7d): F(m) ≥ F̂."""
    refuse_extensions(instance, "tetris.paper")
    return fidelity(instance, m) >= instance.fidelity_threshold - THRESHOLD_SLACK


def expected_fidelity(instance: Instance, m: Numerology) -> float:
    """Pr(p)·F(m): what m adds to the objective (7a)."""
    return instance.path_prob(m.path) * fidelity(instance, m)


def argmin(values: Mapping[Option, float]) -> Option:
    """The first option of least value. Ties are common, so rounding must not decide them."""
    least = min(values.values())
    return next(option for option, value in values.items() if math.isclose(value, least, rel_tol=1e-12))


def argmax(values: Mapping[Option, float]) -> Option:
    """The first option of greatest value."""
    return argmin({option: -value for option, value in values.items()})
