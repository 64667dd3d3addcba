"""The scoreboard's rules: from an interval to a test's outcome, and from outcomes to a claim's verdict.

Every test asks whether a quantity lies in a range. It passes if its interval lies inside the range, and fails if the
interval lies outside. Otherwise the trials are doubled, and a test that is still open at the last look is undecided.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tetris_book.estimates import Estimate

PASSES, FAILS, UNDECIDED = "passes", "fails", "undecided"
LOOKS = (1, 2, 4, 8)  # multiples of a figure's trials
CONFIDENCE = 1 - 0.05 / len(LOOKS)  # so that all the looks together mislead at most 5% of the time
TOLERANCE = 0.05  # of a margin that the paper states, and of "near"


class Range(NamedTuple):
    """The values, ends excluded, that would bear a claim out."""

    low: float = -math.inf
    high: float = math.inf


POSITIVE, NEGATIVE = Range(low=0), Range(high=0)


class Finding(NamedTuple):
    """The outcome of one test, and the estimate and the trials that it rests on."""

    outcome: str
    estimate: Estimate
    trials: int


def outcome(estimate: Estimate, claimed: Range) -> str:
    """Where an interval lies. An estimate without one decides nothing."""
    if claimed.low < estimate.low and estimate.high < claimed.high:
        return PASSES
    if estimate.high <= claimed.low or estimate.low >= claimed.high:
        return FAILS
    return UNDECIDED


def settle(measure: Callable[[int], Estimate], claimed: Range, looks: Iterable[int]) -> Finding:
    """Measure on each number of trials in `looks`, until the outcome is clear."""
    for trials in looks:
        estimate = measure(trials)
        if (found := outcome(estimate, claimed)) != UNDECIDED:
            break
    return Finding(found, estimate, trials)


def weakest(findings: Iterable[Finding]) -> Finding:
    """What decides a claim about every point: a failure, else an open test, else the least estimate."""
    return min(findings, key=lambda found: ([FAILS, UNDECIDED, PASSES].index(found.outcome), found.estimate.value))


def verdict(outcomes: list[str]) -> str:
    """A claim's verdict, in words. Undecided tests count for neither side, and it says how many there are."""
    passed, failed, undecided = (outcomes.count(each) for each in (PASSES, FAILS, UNDECIDED))
    if not (passed or failed):
        return "? Undecided"
    words = "◐ Holds in part" if passed and failed else "✓ Holds" if passed else "✗ Does not hold"
    return f"{words}, with {undecided} of {len(outcomes)} tests undecided" if undecided else words
