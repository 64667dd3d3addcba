"""The paper's claims, each as a list of tests on our own results, and the rule that turns them into a verdict."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, product
from typing import Any, NamedTuple

import pandas as pd

from ..examples import EXAMPLE_LINKS, EXAMPLE_SLOT_MS
from ..physics import Decoherence
from .chains import fidelity_ratios, two_trees
from .setups import Setup
from .statistics import ACCEPTED, FIDELITY, Estimate, margin, mean, ratio, values
from .sweeps import sweep

# The figures' grids.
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
NEAR = 0.95  # "near" the optimum, or near 1, is within 5%
OURS, BASELINES = {"fnpr": "FNPR", "flto": "FLTO"}, {"nesting": "Nesting", "linear": "Linear", "asap": "ASAP"}
WORDS = {FIDELITY: "fidelity sum", ACCEPTED: "accepted"}


class Test(NamedTuple):
    """One part of a claim: what is tested, what the paper says, what we find, and whether that bears it out."""

    test: str
    paper: str
    ours: str
    passed: bool


class Results:
    """The sweeps that the claims need. `common` goes to `sweep`, so the figures' cached results serve here too."""

    def __init__(self, **common: Any) -> None:
        self.common = common
        self.along = cache(lambda *names: sweep({name: GRIDS[name] for name in names}, [*OURS, *BASELINES], **common))

    def change(self, x: str, metric: str, rises: bool) -> Test:
        """Whether a metric moves as claimed between the ends of a grid, for both FNPR and FLTO."""
        low, high, table = GRIDS[x][0], GRIDS[x][-1], self.along(x)
        moves = {a: mean(values(table, a, metric, **{x: high}) - values(table, a, metric, **{x: low})) for a in OURS}
        ours = ", ".join(f"{OURS[a]} {move:.2f}" for a, move in moves.items())
        passed = all(move.low > 0 if rises else move.high < 0 for move in moves.values())
        return Test(f"Change in {WORDS[metric]}, {x} {low} to {high}", "rises" if rises else "falls", ours, passed)


def _margins(table: pd.DataFrame, names: list[str], ours: str, baselines: Any = BASELINES) -> list[Estimate]:
    points = table[names].drop_duplicates().to_dict("records")
    return sorted(margin(values(table, ours, **at), values(table, b, **at)) for at in points for b in baselines)


def _reaches(test: str, paper: int, ours: Estimate) -> Test:
    return Test(test, f"{paper}%", f"{ours:.0%}", ours.high >= paper / 100)


def _always_ahead(test: str, margins: list[Estimate]) -> Test:
    return Test(test, "above 0", f"{margins[0]:.0%}", all(estimate.low > 0 for estimate in margins))


def _outperform(results: Results) -> Iterator[Test]:
    table, names = results.along("routing", "requests"), ["routing", "requests"]
    for ours, figures in [("fnpr", (60, 78, 63)), ("flto", (60, 77, 62))]:
        yield _always_ahead(f"{OURS[ours]}'s least margin in Fig. 8", _margins(table, names, ours))
        for baseline, paper in zip(BASELINES, figures):
            greatest = _margins(table, names, ours, [baseline])[-1]
            yield _reaches(f"{OURS[ours]}'s greatest margin over {BASELINES[baseline]}", paper, greatest)


def _trends(results: Results) -> Iterator[Test]:
    for x, metric in product(["requests", "swap_prob", "slots", "memory", "min_fidelity", "entangle_ms"], WORDS):
        yield results.change(x, metric, rises=x != "entangle_ms")
    yield results.change("fidelity_threshold", FIDELITY, rises=False)


def _longer_slots(results: Results) -> Iterator[Test]:
    yield from (results.change("slot_ms", metric, rises=False) for metric in WORDS)


def _each_has_merits(results: Results) -> Iterator[Test]:
    ends = [
        ("slot_ms", 0, "fnpr"),
        ("slots", 0, "fnpr"),
        ("min_fidelity", -1, "fnpr"),
        ("slot_ms", -1, "flto"),
        ("slots", -1, "flto"),
    ]
    for x, end, winner in ends:
        (loser,), at = set(OURS) - {winner}, {x: GRIDS[x][end]}
        lead = margin(values(results.along(x), winner, **at), values(results.along(x), loser, **at))
        yield Test(f"{OURS[winner]}'s margin over {OURS[loser]} at {x} {at[x]}", "above 0", f"{lead:.1%}", lead.low > 0)


def _low_probabilities(results: Results) -> Iterator[Test]:
    wide = sweep({"link_prob": DECADES}, [*OURS, *BASELINES], **results.common)
    for ours, least in [("fnpr", 20), ("flto", 18)]:
        margins = _margins(results.along("link_prob"), ["link_prob"], ours)
        yield _reaches(f"{OURS[ours]}'s least margin, 0.005 to 0.015", least, margins[0])
        yield _reaches(f"{OURS[ours]}'s greatest margin there", 75, margins[-1])
        yield _always_ahead(f"{OURS[ours]}'s least margin, 0.0001 to 1", _margins(wide, ["link_prob"], ours))


def _near_optimum(results: Results) -> Iterator[Test]:
    table = sweep({"slots": [5, 13]}, ["fnpr", "certified-bound"], **results.common)
    for slots in (5, 13):
        share = ratio(values(table, "fnpr", slots=slots), values(table, "certified-bound", slots=slots))
        yield Test(
            f"FNPR's share of the certified bound, {slots} slots", "near 100%", f"{share:.1%}", share.low >= NEAR
        )
    ratios = fidelity_ratios([0.97] * 6, [5, 10, 15], [1.0, 1.7, 2.4], links_wait=True).to_numpy().diagonal()
    passed = all(a < b for a, b in pairwise(ratios)) and ratios[0] <= 1 / NEAR
    test = "Fmax/Fmin at 15 slots of 2.4 ms, 10 of 1.7 and 5 of 1"
    yield Test(test, "tends to 1", ", ".join(f"{value:.2f}" for value in ratios[::-1]), bool(passed))


def _example(results: Results) -> Iterator[Test]:
    printed = "0.975, 0.787, 0.889, 0.891"
    for slot_ms, why in [(Setup.slot_ms, "the default, as footnote 1 says"), (EXAMPLE_SLOT_MS, "the value they imply")]:
        found = [Decoherence().wait(0.98, slot_ms), two_trees(EXAMPLE_LINKS, slot_ms)["Skewed"]]
        ours = ", ".join(f"{value:.3f}" for value in [*found, *two_trees([0.98] * 4, slot_ms).values()])
        yield Test(f"Section I's numbers at τ = {slot_ms} ms, {why}", printed, ours, ours == printed)
    for links, kappa, paper in [(EXAMPLE_LINKS, 2.0, 1), (EXAMPLE_LINKS, 1.0, 0), ((0.98,) * 4, 2.0, -1)]:
        skewed, complete = two_trees(links, EXAMPLE_SLOT_MS, kappa).values()
        lead = round(skewed - complete, 9) + 0.0
        test = f"Skewed less complete tree, {'equal' if paper < 0 else 'unequal'} links, κ = {kappa:g}"
        yield Test(
            test, ["not above 0", "above 0", "below 0"][paper], f"{lead:.4f}", [lead <= 0, lead > 0, lead < 0][paper]
        )


def _planning(results: Results) -> Iterator[Test]:
    common = {name: value for name, value in results.common.items() if name != "start"}
    table = sweep({}, [*OURS, "swap-asap"], **common)
    for ours in OURS:
        lead = margin(values(table, ours), values(table, "swap-asap"))
        yield Test(
            f"{OURS[ours]}'s margin over ASAP with its retries", "above 0 (implied)", f"{lead:.0%}", lead.low > 0
        )


CLAIMS: dict[str, Callable[[Results], Iterator[Test]]] = {
    "1. FNPR and FLTO beat the baselines by up to 60 to 78%, under any routing": _outperform,
    "2. More of any resource helps; slower entangling and a higher threshold hurt": _trends,
    "3. A longer slot lowers both metrics": _longer_slots,
    "4. FNPR wins at short slots, few slots and good links; FLTO at long and many": _each_has_merits,
    "5. The lead is 18 to 75% at low link probabilities, and there is a lead at every probability": _low_probabilities,
    "6. FNPR is near the optimum, and Fmax/Fmin tends to 1": _near_optimum,
    "7. Section I's example, and Appendix A's account of it": _example,
    "8. Planning beats swapping as soon as possible with retries": _planning,
}


def judge(**common: Any) -> dict[str, list[Test]]:
    """Every claim's tests. `common` goes to `sweep`."""
    results = Results(**common)
    return {claim: list(tests(results)) for claim, tests in CLAIMS.items()}


def verdict(tests: list[Test]) -> str:
    """A claim holds if all its tests pass, does not hold if none does, and else holds in part."""
    passed = sum(test.passed for test in tests)
    return "holds" if passed == len(tests) else "holds in part" if passed else "does not hold"
