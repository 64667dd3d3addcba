"""The `plan` policy: carry out a schedule to the letter. A request ends at its first failure."""

import numpy as np

from ..kernels.compiled import kernel
from .world import ATTEMPT, SWAP, Ledger, Rules, advance, deliver, record, settle


@kernel
def follow(
    chains: np.ndarray,
    hops: np.ndarray,
    rows: np.ndarray,
    rules: Rules,
    ledger: Ledger,
    rng: np.random.Generator,
    runs: np.ndarray,
) -> None:
    """Fill `runs` with totals. Chain c follows the numerology ``rows[c]``."""
    for totals in runs:
        for c, length in enumerate(hops):
            slot, alive = rows[c, 0], True
            for k in range(length):
                chains[c, k]["reach"], slot = 0, min(slot, rows[c, 2 * k + 1])
            while alive and slot < rows[c, 0]:
                for k in range(length):
                    chains[c, k]["order"] = ATTEMPT * (rows[c, 2 * k + 1] == slot) + SWAP * (rows[c, 2 * k] == slot)
                if len(ledger.events):
                    record(chains, c, length, slot, ledger)
                alive = advance(chains, c, length, slot, rules, ledger, rng)
                slot += 1
            if alive:
                deliver(chains, c, length, slot, rules, ledger)
        settle(ledger, totals)
