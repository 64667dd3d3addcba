"""UB: bounds that no schedule without purification exceeds, from the dual of LP (8).

The paper plots the fractional solution's value, which falls short of the LP's optimum. This approaches it from
above. For any memory prices β ≥ 0 and path weights w, no schedule's total weight exceeds

    Σ c·β + Σᵢ max(0, maxₚ (wₚ - least Σ θ·β on p)).

The weight Pr(p) bounds the accepted requests and Pr(p)·F_max(p) the fidelity sum. β is Garg-Könemann's last
prices, times the scalar that gives the least bound.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.sharing import once_a_trial
from ..instance import Instance
from ..kernels.compiled import kernel
from ..kernels.packing import Packing, pack
from ..kernels.paths import Paths, greatest_fidelities, line_of, path_arrays, workspace
from ..kernels.recurrence import COST, Goal, optimise

OMEGA = 0.3  # FNPR's step by default, and UB's always: a larger one loosens it


@dataclass(frozen=True)
class Bounds:
    """No schedule on the same path sets exceeds either value, unless it purifies."""

    expected_fidelity_sum: float
    expected_accepted: float


class Relaxed(NamedTuple):
    """LP (8), solved nearly, and the bounds that its prices prove."""

    paths: Paths
    packing: Packing
    bounds: Bounds


def ub(instance: Instance) -> Bounds:
    """Both bounds for a routed instance."""
    return once_a_trial(relax, instance, OMEGA).bounds


def relax(instance: Instance, omega: float) -> Relaxed:
    """Pack with the step `omega`. A path that cannot reach the threshold even alone is left out."""
    paths, memory = path_arrays(instance), instance.memory()
    best = greatest_fidelities(paths, memory)
    weight = np.where(best > 0, paths.prob, 0)
    packing = pack(paths, weight, memory, omega, len(instance.requests))
    cost = least_costs(COST, paths, memory, packing.prices)
    supply = math.fsum((memory * packing.prices)[packing.prices > 0].tolist())
    bounds = [float(_best_multiple(paths, each, cost, supply)) for each in (weight * best, weight)]
    return Relaxed(paths, packing, Bounds(*bounds))


@kernel
def least_costs(oracle: Goal, paths: Paths, memory: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Eq. 11 for every path: the `paper.recurrences.cost` of what `paper.recurrences.f_hat` finds."""
    space, cost = workspace(paths, memory, prices), np.empty(len(paths.hops))
    for p in range(len(cost)):
        cost[p] = optimise(oracle, line_of(paths, p), space)
    return cost


@kernel
def _best_multiple(paths: Paths, weight: np.ndarray, cost: np.ndarray, supply: float) -> float:
    """The least bound that a multiple of the prices proves.

    The bound is convex in the multiple, so bisect on the sign of its slope, on a logarithmic scale.
    """
    low, high, least = 0.0, 0.0, np.inf
    for step in range(48):
        scale = math.sqrt(low) * math.sqrt(high)
        # Each group takes its path of greatest gain at these prices, if any gains.
        gain, paid = np.zeros(len(paths.size)), np.zeros(len(paths.size))
        for p, group in enumerate(paths.group):
            if weight[p] > 0 and weight[p] - scale * cost[p] > gain[group]:
                gain[group], paid[group] = weight[p] - scale * cost[p], cost[p]
        bound, slope = scale * supply, supply
        for group, size in enumerate(paths.size):
            bound += size * gain[group]
            slope -= size * paid[group]
        least = min(least, bound)
        if step == 0:  # the multiple was 0, and its bound brackets the search
            if slope >= 0 or supply == 0:
                break
            low, high = 1e-15 * bound / supply, bound / supply
        elif slope < 0:
            low = scale
        else:
            high = scale
    return least
