"""Networks whose nodes' memories differ, and what it costs to plan as if they did not."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tetris.errors import number
from tetris.experiments.statistics import ratio
from tetris.instance import Instance
from tetris.schedule import make_schedule
from tetris.solver import solve

# The one coherence time that a planner might assume, from the nodes' own and κ.
GUESSES: dict[str, Callable[[np.ndarray, float], float]] = {
    "The mean time": lambda times, kappa: times.mean(),
    "The mean rate": lambda times, kappa: (times**-kappa).mean() ** (-1 / kappa),
    "The worst node": lambda times, kappa: times.min(),
}


def spread_out(instance: Instance, factor: float, seed: int) -> Instance:
    """Give each node a coherence time of its own, log-uniform in a range `factor` wide around the instance's."""
    exponents = np.random.default_rng(seed).uniform(-0.5, 0.5, len(instance.nodes))
    times = instance.decoherence.coherence_ms * number("spread", factor, 1) ** exponents
    return replace(instance, nodes=[replace(node, coherence_ms=ms) for node, ms in zip(instance.nodes, times)])


def plan_for(instance: Instance, guess: str) -> tuple[int, int, float]:
    """FLTO's plans for even nodes, on the real ones: how many there are, how many miss, and the others' worth."""
    times = np.array([node.coherence_ms for node in instance.nodes])
    assumed = replace(instance.decoherence, coherence_ms=GUESSES[guess](times, instance.decoherence.kappa))
    even = replace(instance, nodes=[replace(node, coherence_ms=None) for node in instance.nodes], decoherence=assumed)
    plans = make_schedule(instance, {plan.request: plan for plan in solve(even).accepted}).accepted
    usable = [plan for plan in plans if plan.fidelity >= instance.fidelity_threshold - 1e-9]
    return len(plans), len(plans) - len(usable), sum(plan.prob * plan.fidelity for plan in usable)


def cost_of_guessing(instances: Sequence[Instance], factors: Sequence[float]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By spread and guess: the share of plans that miss, and the rest's worth as a share of an informed FLTO's."""
    missed, worth = {}, {}
    for factor in factors:
        uneven = [spread_out(instance, factor, seed) for seed, instance in enumerate(instances)]
        informed = [solve(instance).expected_fidelity_sum for instance in uneven]
        found = {guess: np.transpose([plan_for(instance, guess) for instance in uneven]) for guess in GUESSES}
        missed[factor] = {guess: ratio(misses, plans) for guess, (plans, misses, _) in found.items()}
        worth[factor] = {guess: ratio(usable, informed) for guess, (_, _, usable) in found.items()}
    return pd.DataFrame.from_dict(missed, "index"), pd.DataFrame.from_dict(worth, "index")
