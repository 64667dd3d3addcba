"""The dynamic programs for one path, in the library's own terms: the pieces to build a scheduler from."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..instance import Instance, NodeId
from ..kernels.recurrence import COST, FIDELITY, Goal, Workspace, backtrack, new_table, optimise
from ..kernels.rows import ENTRY, Line, as_lists, hardware_of, loss_of, numerology_fields
from ..numerology import Numerology


def best_fidelity(instance: Instance, path: Sequence[NodeId], memory: np.ndarray | None = None) -> Numerology | None:
    """Eqs. 16-18: the numerology of greatest fidelity on `path`, or None if none fits.

    `memory` is an array of nodes by slots, such as `remaining_memory` gives; the default is all of it.
    The threshold is not applied: compare `fidelity` with it. For a request with a `release` or a `deadline`, give no
    memory outside those slots.

    Examples
    --------
    >>> import tetris
    >>> tetris.best_fidelity(tetris.chain([0.98, 0.98, 0.98, 0.98]), range(5))
    Numerology(path=(0, 1, 2, 3, 4), entangle=(1, 1, 1, 1), swap=(2, 3, 2), deliver=4)
    """
    return _solve(FIDELITY, instance, path, memory)


def worst_fidelity(
    instance: Instance, path: Sequence[NodeId], memory: np.ndarray | None = None, links_wait: bool = True
) -> Numerology | None:
    """The numerology of least fidelity, F_min of Section V, or None if none fits.

    With ``links_wait=False`` a single link is swapped in the slot in which it first exists.
    """
    return _solve(Goal(sign=-1.0, links_wait=bool(links_wait)), instance, path, memory)


def least_cost(
    instance: Instance, path: Sequence[NodeId], memory: np.ndarray | None = None, prices: np.ndarray | None = None
) -> Numerology | None:
    """The numerology of least Σ θ·price on `path`, or None if none fits. The threshold is not applied.

    With `prices`, an array of nodes by slots, this is the separation oracle of Eqs. 12-14. Without, a unit
    costs 1/`memory`, and this is Eqs. 19-21.
    """
    return _solve(COST, instance, path, memory, prices)


def _solve(
    goal: Goal, instance: Instance, path: Sequence[NodeId], memory: np.ndarray | None, prices: np.ndarray | None = None
) -> Numerology | None:
    path = tuple(path)
    instance.check_path(path)
    rows = [instance.index[v] for v in path]
    shape = len(instance.nodes), instance.slots
    for name, array in [("memory", memory), ("prices", prices)]:
        if array is not None and np.shape(array) != shape:
            raise InputError(f"{name}: expected an array of nodes by slots, {shape}, got {np.shape(array)}")
    # The kernels get only the path's own rows, so for them its nodes are 0, 1, 2, ...
    units = np.asarray(instance.memory() if memory is None else memory)[rows].astype(np.int64, order="C")
    price = 1 / np.maximum(units, 1) if prices is None else np.asarray(prices)[rows].astype(float, order="C")
    if not np.isfinite(price).all():
        raise InputError(f"prices: expected finite numbers, got {price[~np.isfinite(price)][0]}")
    losses = np.array([loss_of(instance.link(u, v).fidelity) for u, v in pairwise(path)])
    space = Workspace(units, price, new_table(len(losses), instance.slots))
    hardware = hardware_of(instance, [instance.nodes[row] for row in rows])
    problem = goal, Line(np.arange(len(path)), losses, hardware, 1, instance.slots, 0.0), space
    if optimise(*problem) == np.inf:
        return None
    row = np.zeros(len(path), ENTRY)
    backtrack(*problem, row)
    return Numerology(*numerology_fields(path, as_lists(row)))
