"""Beyond the paper: a bound on what any policy can deliver, from counting pairs in expectation.

Every delivered pair has a history, and that history is a numerology m. Let x(m) be how many a policy delivers by m,
on average. No policy knows a step's outcome before it takes the step. So for each pair that comes out of a swap at v,
1/Pr(v) copies of both inputs went in, on average, and for each link made there were 1/Pr(u,v) attempts. All of
these held memory. Whatever the policy observes, x therefore satisfies LP (7) with three changes: the value is F(m),
θ is scaled by those factors, and memory is respected on average. That LP's optimum bounds every policy.

`certified`'s column generation solves it. The bound returned is the dual one, which holds at any prices.
"""

from typing import NamedTuple

import numpy as np

from .._support.interrupts import plain_interrupts
from .._support.sharing import at_cap, once_a_trial
from ..beyond.certified.master import SCALE, WIDEST, Relaxation
from ..beyond.certified.purified import links_of
from ..instance import Instance
from ..kernels.paths import Odds, Paths, odds_of, path_arrays
from ..routing import route_missing

GAP = 1e-3  # how far above the LP's optimum the bound may stay
MARGIN = 1e-5  # how far prices are raised, relatively, to outweigh the solver's rounding
ROUNDS = 200
HUGE = 1e150  # entries are cut off here, which can only raise the bound
AT_CAP = "policy_bound stopped at its cap on work: it is still a bound, but may be above its linear program's optimum"


class Proof(NamedTuple):
    """A bound, the prices by node and slot that prove it, and whether a cap kept it from being tighter."""

    bound: float
    prices: np.ndarray
    is_capped: bool


@plain_interrupts()
def policy_bound(instance: Instance) -> float:
    """A proven bound on the mean fidelity sum of every policy on the instance's path sets.

    It covers any policy, ours or yours, that obeys the paper's protocol: a pair takes part in one swap a slot, and
    none is purified. It ignores that two pairs must exist at once to be joined, so it is loose where memories are
    small. Requests without paths are routed by `greedy`.

    It is the optimum of a linear program, rounded up by at most 0.1%. With paths of more than about 16 hops the
    work may reach its cap. The value is then higher, but still a bound, and a warning is logged.

    Examples
    --------
    One unit of memory and two slots allow one attempt:

    >>> import tetris
    >>> round(tetris.policy_bound(tetris.chain([0.9], prob=0.5, memory=1, slots=2)), 3)
    0.45
    """
    proof = once_a_trial(solve_relaxation, route_missing(instance))
    if proof.is_capped:
        at_cap(AT_CAP)
    return proof.bound


def solve_relaxation(instance: Instance) -> Proof:
    """`policy_bound` on a routed instance, without its warning."""
    paths, proving = path_arrays(instance), np.zeros(instance.memory().shape)
    if not len(paths.hops):
        return Proof(0.0, proving, False)
    program, bound = _InExpectation(instance, paths), np.inf
    for _ in range(ROUNDS):
        prices, _, latest, grew = program.generate_columns(program.memory)
        if latest < bound:
            bound, proving = latest, prices[0]
        is_reached = bound <= program.value * (1 + GAP)
        if is_reached or not grew or program.work_left <= 0:
            break
    is_exact = not grew and program.width.min() == WIDEST
    return Proof(float(bound), proving, not (is_reached or is_exact))


class _InExpectation(Relaxation):
    """The LP above. An unlikely link makes its entries huge, so each column is scaled to a greatest entry of 1."""

    def __init__(self, instance: Instance, paths: Paths) -> None:
        odds, memory = odds_of(instance, paths), instance.memory()
        possible = np.minimum(odds.link, odds.swap).min(axis=1) > 0
        contested = np.zeros((2, *memory.shape), bool)  # in expectation, there is no row for plans that hold two units
        for p in np.flatnonzero(possible):
            contested[0, paths.nodes_of(p)] = True
        odds, links = Odds(*np.maximum(odds, 1 / HUGE)), links_of(instance, paths, max_pairs=1)
        super().__init__(paths._replace(prob=possible.astype(float)), odds, links, memory, contested, effort=1)
        self.unit = self.value = 0.0  # what the solver's 1 is worth, and the LP's optimum so far

    def extend(self, values: np.ndarray, entries: list[tuple[np.ndarray, np.ndarray]]) -> None:
        entries = [(rows, np.minimum(units, HUGE)) for rows, units in entries]
        sizes = np.array([units.max() for _, units in entries])
        self.unit = self.unit or (values / sizes).max(initial=0) / SCALE
        scaled = [(rows, units / size) for (rows, units), size in zip(entries, sizes)]
        super().extend(values / sizes / self.unit, scaled)

    def duals(self) -> np.ndarray:
        """The prices, raised a little, so that they also cover columns too small for the solver to notice."""
        duals = super().duals() * self.unit
        self.value = float(duals @ self.limits)
        return duals + MARGIN * (duals + self.value / len(duals) / np.maximum(self.limits, 1))
