"""The experiments of Figs. 8 to 11: their grids, which the scoreboard tests too."""

from typing import Any

OURS, BASELINES = ["fnpr", "flto"], ["nesting", "linear", "asap"]
GRIDS: dict[str, list[Any]] = {
    "requests": [10, 30, 50, 70, 90],
    "routing": ["greedy", "qcast", "reps"],
    "swap_prob": [0.5, 0.6, 0.7, 0.8, 0.9],
    "entangle_ms": [0.1, 0.25, 0.4, 0.55, 0.7],
    "slot_ms": [1.25, 1.5, 2.0, 2.25, 2.3],
    "slots": [5, 9, 13, 17, 21],
    "memory": [6, 8, 10, 12, 14],
    "min_fidelity": [0.6, 0.7, 0.8, 0.9, 0.95],
    "fidelity_threshold": [0.4, 0.45, 0.5, 0.55, 0.6],
    "link_prob": [0.005, 0.0075, 0.01, 0.0125, 0.015],
}
DECADES = [0.0001, 0.001, 0.01, 0.1, 1.0]
FIGS_9_AND_10 = ["swap_prob", "entangle_ms", "slot_ms", "slots", "memory", "min_fidelity", "fidelity_threshold"]
