"""`simulate`: the front for every policy."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._support.fields import checked_options
from .._support.interrupts import plain_interrupts
from ..errors import InputError, one_of
from ..instance import Instance
from ..names import POLICIES, built_in, options_for
from ..schedule import METRICS, REQUEST_COLUMNS, RequestRow, Schedule, request_rows
from .world import DELIVERED, FIDELITY_SUM, SLOT_SUM, run_policy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Outcome:
    """Means over `runs` runs, with their standard errors (None after a single run).

    `delivery_slot` is the mean slot of a delivery, or None if there was none.
    """

    policy: str
    runs: int
    fidelity_sum: float
    delivered: float
    fidelity_sum_error: float | None
    delivered_error: float | None
    delivery_slot: float | None
    per_request: tuple[RequestRow, ...] = field(default=(), repr=False, compare=False)

    def to_frame(self) -> "pd.DataFrame":
        """Each request's share of the two means, in the columns that `sweep` has with ``per_request``."""
        from .._support.text_frame import TextFrame

        return TextFrame(self.per_request, columns=[*REQUEST_COLUMNS, *METRICS])


@plain_interrupts()
def simulate(
    instance: Instance,
    policy: str = "plan",
    schedule: Schedule | None = None,
    runs: int = 1000,
    seed: int = 0,
    *,
    swaps: str = "single",
    cutoff: int | None = None,
    admit: str = "any",
) -> Outcome:
    """Run one batch many times, with links and swaps that succeed at random.

    Parameters
    ----------
    instance
        The problem. Requests without paths are routed by `greedy`.
    policy
        ``plan`` carries out a schedule with no retry, and ``backups`` adds spare tries to FLTO's. ``windows`` is a
        timetable too, but gives each link several slots to succeed in. ``swap-asap`` retries on bound memory, and
        ``ranked-asap`` also serves the likeliest requests first. ``adaptive`` plans again in every slot. Only ``plan``
        purifies, where its schedule does.
    schedule
        For ``plan``; FLTO's by default. Only its slots and paths are read, never its stated values.
    runs, seed
        How many runs, and their random seed.
    swaps
        For ``swap-asap``. ``single`` is the paper's rule: a pair takes part in one swap a slot. ``run`` joins
        any number of adjacent pairs at once. ``instant`` does so in no time, in the slot of the attempt.
    cutoff
        For ``swap-asap``: drop a pair once its oldest part has waited this many slots.
    admit
        For ``swap-asap``. ``any`` admits a waiting request in any slot in which a path has room. ``first`` admits
        only what the baseline ``asap`` does in slot 1, so that the two differ in nothing but the retries.

    Examples
    --------
    >>> import tetris
    >>> tetris.simulate(tetris.chain([0.9, 0.9], prob=1, swap_prob=1), "swap-asap", runs=10).delivery_slot
    3.0
    """
    one_of("policy", policy, POLICIES)
    given = checked_options(
        {"schedule": schedule, "runs": runs, "seed": seed, "swaps": swaps, "cutoff": cutoff, "admit": admit}
    )
    if schedule is not None and policy != "plan":
        raise InputError(f"schedule: only the plan policy follows one, not {policy!r}")
    if (swaps, cutoff, admit) != ("single", None, "any") and policy != "swap-asap":
        raise InputError(f"swaps, cutoff and admit: only the swap-asap policy has them, not {policy!r}")
    ready = built_in(policy)(instance, **options_for(policy, given))
    totals, ledger = run_policy(ready, instance, given["runs"], given["seed"])
    return outcome_of(policy, instance, totals, ledger.served)


def outcome_of(policy: str, instance: Instance, totals: np.ndarray, served: np.ndarray) -> Outcome:
    """The means of runs. `totals` has a row for each run and `served` for each request, with the columns of `world`."""
    runs, means = len(totals), totals.mean(axis=0).tolist()
    errors = (totals.std(axis=0, ddof=1) / runs**0.5).tolist() if runs > 1 else [None] * len(means)
    slot = means[SLOT_SUM] / means[DELIVERED] if means[DELIVERED] else None
    estimates = means[FIDELITY_SUM], means[DELIVERED], errors[FIDELITY_SUM], errors[DELIVERED]
    per_request = request_rows(instance, dict(enumerate((served / runs).tolist())))
    return Outcome(policy, runs, *estimates, slot, per_request)
