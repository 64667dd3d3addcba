"""What the fast FLTO and FNPR have made at each step."""

import numpy as np

from tetris.algorithms import flto, fnpr
from tetris.algorithms.bound import OMEGA, relax
from tetris.instance import Instance
from tetris.kernels.paths import path_arrays, to_plans
from tetris.schedule import Plan


def rounds(instance: Instance) -> list[Plan]:
    """FLTO's plans, in the order in which it accepts them."""
    paths = path_arrays(instance)
    return to_plans(instance, paths, flto.choose(paths, instance.memory()))


class Stages:
    """FNPR on a routed instance: its `packing`, and each request's column of it, or -1, after each later step."""

    def __init__(self, instance: Instance, omega: float = OMEGA, seed: int = 0) -> None:
        self.instance, self.relaxed = instance, relax(instance, omega)
        self.packing, self.upper_bound = self.relaxed.packing, self.relaxed.bounds.expected_fidelity_sum
        self.rounded, self.trimmed, self.filled = fnpr.round_and_repair(instance, self.relaxed, seed)

    def plans(self, stage: np.ndarray) -> list[Plan]:
        """One of the later steps as plans."""
        return fnpr.plans_of(self.instance, self.relaxed, np.flatnonzero(stage >= 0), stage[stage >= 0])

    def fractional(self) -> list[tuple[Plan, float]]:
        """The packing as plans, each with its x̂."""
        paths = self.relaxed.paths
        group = paths.group[self.packing.path]
        columns = np.arange(len(group)).repeat(paths.size[group])
        members = np.array([paths.members[paths.first[g] + n] for g in group for n in range(paths.size[g])], int)
        plans = fnpr.plans_of(self.instance, self.relaxed, members, columns)
        return list(zip(plans, self.packing.share[columns].tolist()))
