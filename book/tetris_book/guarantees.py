"""Lemma 3 and Theorem 3, set beside what FNPR's rounding does."""

import math

import numpy as np
import pandas as pd

from tetris.algorithms.single import best_fidelity, worst_fidelity
from tetris.errors import integer
from tetris.experiments.instances import generate
from tetris.instance import Instance
from tetris.numerology import fidelity, remaining_memory
from tetris_book.stages import Stages


def guarantees(setup: str, trials: int, seed: int, omega: float) -> pd.DataFrame:
    """A row for each trial, without a fidelity threshold, since both results are about TETRIS-N.

    It has the columns of `overloads`, and two more. ``share`` is the rounded solution's expected fidelity sum over
    UB, so at most its share of the optimum. ``theorem_3`` is the share that is promised, F_min / (F_max·(1 + ω)).
    The paper's ω is the error of the LP's solution, not the step: a step of `omega` gives 1/(1 + ω) = (1 - omega)².
    """
    rows = []
    for trial in range(integer("trials", trials, 1)):
        instance = generate(setup, seed, trial=trial, fidelity_threshold=0)
        result = Stages(instance, seed=trial, omega=omega)
        paths = {path for request in instance.requests for path in request.paths or ()}
        extremes = [extreme(instance, path) for path in paths for extreme in (best_fidelity, worst_fidelity)]
        fidelities = [fidelity(instance, numerology) for numerology in extremes if numerology]
        expected = math.fsum(plan.prob * plan.fidelity * share for plan, share in result.fractional())
        promised = min(fidelities) / max(fidelities) * (1 - omega) ** 2
        rows.append(_overload(result) | {"share": expected / result.upper_bound, "theorem_3": promised})
    return pd.DataFrame(rows)


def overloads(instance: Instance, roundings: int, omega: float) -> pd.DataFrame:
    """A row for each of so many roundings on one instance. All three columns are multiples of a node's memory.

    ``overload`` is the fullest node and slot, and ``lemma_3`` its bound. ``possible`` is what serving every request
    in the same slot would give: where the bound is above that, it says nothing.
    """
    seeds = range(integer("roundings", roundings, 1))
    return pd.DataFrame([_overload(Stages(instance, seed=seed, omega=omega)) for seed in seeds])


def _overload(result: Stages) -> dict[str, float]:
    instance, memory = result.instance, result.instance.memory()
    load = memory - remaining_memory(instance, result.plans(result.rounded))
    most = np.zeros((len(memory), 1))
    for request in instance.requests:
        for node in {node for path in request.paths or () for node in path}:
            most[instance.index[node]] += 1 if node in (request.source, request.target) else 2
    return {
        "overload": (load / memory).max(),
        "lemma_3": 1 + 4 * math.log(memory.size),
        "possible": (most / memory).max(),
    }
