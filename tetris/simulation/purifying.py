"""Beyond the paper: make a plan's purified links against chance, with a draw for each attempt and purification."""

from collections.abc import Sequence

import numpy as np

from .. import physics
from ..instance import Instance, purify_between
from ..kernels.compiled import kernel
from ..kernels.rows import loss_of
from ..numerology import StrategyTree, link_tree
from ..schedule import Plan
from .world import ATTEMPTED, FAILED_ATTEMPT, FAILED_PURIFICATION, HELD, PURIFIED, Ledger, log_event

# In `slot`, a step on a chain's `link` succeeds with `prob`. A purification has two `inputs`, given as their losses,
# and an attempt has NaN there. The link's last step has the `loss` that it leaves, and the others NaN.
STEP = np.dtype([("chain", "i8"), ("link", "i8"), ("slot", "i8"), ("prob", "f8"), ("inputs", "f8", 2), ("loss", "f8")])


def steps_of(instance: Instance, plans: Sequence[Plan]) -> np.ndarray:
    """The steps of all purified links, plan after plan."""
    steps = []

    def add(chain: int, link: int, pair: StrategyTree, is_last: bool) -> float:
        """Add the steps that make a pair, and return its fidelity."""
        ends = pair.source, pair.target
        fidelity, prob, inputs = instance.link(*ends).fidelity, instance.link_prob(*ends), [np.nan, np.nan]
        if pair.children:
            inputs = [add(chain, link, child, False) for child in pair.children]
            fidelity, prob = purify_between(instance, ends, *inputs)
        losses = [loss_of(each) for each in (*inputs, fidelity if is_last else np.nan)]
        steps.append((chain, link, pair.born - 1, prob, losses[:2], losses[2]))
        return fidelity

    for chain, plan in enumerate(plans):
        for link, pairs in enumerate(plan.pairs):
            if pairs > 1:
                born = plan.entangle[link] + physics.rounds(pairs) + 1
                add(chain, link, link_tree(plan.path[link], plan.path[link + 1], born, born, pairs), True)
    return np.array(steps, STEP)


@kernel
def purify_links(chains: np.ndarray, steps: np.ndarray, slot: int, ledger: Ledger, rng: np.random.Generator) -> bool:
    """Take those of a chain's steps that fall in this slot, and say whether all of them succeeded."""
    succeeded = True
    for step in steps:
        if step["slot"] != slot:
            continue
        c, k = step["chain"], step["link"]
        u, v = chains[c, k]["node"], chains[c, k + 1]["node"]
        works, is_attempt = rng.random() < step["prob"], np.isnan(step["inputs"][0])
        for loss in step["inputs"][: 1 if is_attempt else 2]:
            ledger.free[u, slot - 1] -= 1
            ledger.free[v, slot - 1] -= 1
            log_event(ledger, slot, c, ATTEMPTED if is_attempt else HELD, u, v, loss)
        if not is_attempt:
            log_event(ledger, slot, c, PURIFIED if works else FAILED_PURIFICATION, u, v, np.nan)
        elif not works:
            log_event(ledger, slot, c, FAILED_ATTEMPT, u, v, np.nan)
        if not np.isnan(step["loss"]):
            chains[c, k]["reach"], chains[c, k]["loss"], chains[c, k]["age"] = k + 1, step["loss"], 0
        succeeded &= works
    return succeeded
