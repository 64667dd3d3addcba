"""Lemma 3 and Theorem 3, set beside what FNPR's rounding does on random instances."""

import math

import pandas as pd

from ..algorithms.fnpr import stages
from ..algorithms.options import Options
from ..algorithms.single import best_fidelity, worst_fidelity
from ..errors import integer
from ..numerology import fidelity, remaining_memory
from .instances import generate


def guarantees(setup: str, trials: int, seed: int, omega: float) -> pd.DataFrame:
    """A row for each trial, without a fidelity threshold, since both results are about TETRIS-N.

    ``overload`` is the fullest node and slot after rounding, as a multiple of its memory, and ``lemma_3`` its
    bound. ``share`` is the rounded solution's expected fidelity sum over UB, so at most its share of the
    optimum, and ``theorem_3`` is the share that is promised: F_min / (F_max·(1 + omega)).
    """
    rows = []
    for trial in range(integer("trials", trials, 1)):
        instance = generate(setup, seed, trial=trial, fidelity_threshold=0)
        result, memory = stages(instance, Options(seed=trial, omega=omega)), instance.memory()
        load = memory - remaining_memory(instance, result.plans(result.rounded))
        paths = {path for request in instance.requests for path in request.paths or ()}
        extremes = [extreme(instance, path) for path in paths for extreme in (best_fidelity, worst_fidelity)]
        fidelities = [fidelity(instance, numerology) for numerology in extremes if numerology]
        expected = math.fsum(plan.prob * plan.fidelity * share for plan, share in result.fractional())
        rows.append(
            {
                "overload": (load / memory).max(),
                "lemma_3": 1 + 4 * math.log(memory.size),
                "share": expected / result.upper_bound,
                "theorem_3": min(fidelities) / max(fidelities) / (1 + omega),
            }
        )
    return pd.DataFrame(rows)
